//! Noisy cues. A cue depends on its pattern and its trial's number, never on the model, so models
//! meet the same cues.

use super::Batch;
use crate::random::NetworkSeed;
use crate::random::{Purpose, Stream, share_of};
use crate::simd::vectorised;
use crate::state::matrix::value_range;
use crate::state::{BitMatrix, Matrix, States, Units, bits};
use rayon::prelude::*;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cue {
    /// Exactly this share of the units is inverted.
    Flip(f64),
    /// Starts at this overlap. For 0/1 units the number of active units is kept.
    Overlap(f64),
    /// This share of the units is silenced (0/1 and real units) or redrawn (±1).
    Erase(f64),
    /// Added noise of this deviation.
    Gaussian(f64),
    /// The majority vote of the target and the patterns after it, this many in all.
    Mixture(usize),
    Random,
}

impl Cue {
    pub fn flip(amount: f64) -> Self {
        Cue::Flip(amount)
    }

    pub fn overlap(amount: f64) -> Self {
        Cue::Overlap(amount)
    }

    pub fn erase(amount: f64) -> Self {
        Cue::Erase(amount)
    }

    pub fn gaussian(amount: f64) -> Self {
        Cue::Gaussian(amount)
    }

    pub fn mixture(amount: usize) -> Self {
        Cue::Mixture(amount)
    }

    pub fn random() -> Self {
        Cue::Random
    }

    /// The same kind of cue, in another amount.
    pub fn with_amount(self, amount: f64) -> Self {
        match self {
            Cue::Flip(_) => Cue::Flip(amount),
            Cue::Overlap(_) => Cue::Overlap(amount),
            Cue::Erase(_) => Cue::Erase(amount),
            Cue::Gaussian(_) => Cue::Gaussian(amount),
            Cue::Mixture(_) => Cue::Mixture(amount as usize),
            Cue::Random => Cue::Random,
        }
    }

    /// How many different cues one pattern can give, unless that is more than any sweep has trials.
    /// `active` is the number of active units that patterns are drawn with.
    pub fn variety(self, units: Units, neurons: usize, active: Option<usize>) -> Option<u64> {
        let choices = |share: f64| ways_to_choose(neurons, share_of(share, neurons));
        match self {
            Cue::Overlap(overlap) if units == Units::ZeroOne => {
                let active = active.unwrap_or(neurons / 2);
                let moved = moved_units(overlap, neurons, active);
                ways_to_choose(active, moved)?.checked_mul(ways_to_choose(neurons - active, moved)?)
            }
            Cue::Overlap(overlap) => choices((1.0 - overlap) / 2.0),
            Cue::Erase(share) if units == Units::PlusMinus => {
                choices(share)?.checked_mul(1u64.checked_shl(share_of(share, neurons) as u32)?)
            }
            Cue::Flip(share) | Cue::Erase(share) => choices(share),
            Cue::Gaussian(deviation) => (deviation == 0.0).then_some(1),
            Cue::Mixture(_) => Some(1),
            Cue::Random => None,
        }
    }

    /// The cues of these trials. Trial k starts from pattern k mod P.
    pub fn batch(
        self,
        patterns: &States,
        units: Units,
        seed: NetworkSeed,
        trials: Range<u64>,
    ) -> Batch {
        self.aimed_at(patterns, units, seed, trials, |trial| (trial % patterns.len() as u64) as u32)
    }

    /// The same, where `target` gives each trial's pattern.
    pub fn aimed_at(
        self,
        patterns: &States,
        units: Units,
        seed: NetworkSeed,
        trials: Range<u64>,
        target: impl Fn(u64) -> u32,
    ) -> Batch {
        let (count, neurons) = ((trials.end - trials.start) as usize, patterns.neurons());
        let targets: Vec<u32> = trials.clone().map(target).collect();
        let mut streams: Vec<Stream> =
            trials.map(|trial| seed.stream(Purpose::Cue, trial)).collect();
        let keys = streams.iter_mut().map(|stream| stream.bits() as u32).collect();
        let cues = match patterns {
            States::Binary(_) | States::Regenerated(_) => {
                let mut cues = BitMatrix::zeros(count, neurons);
                let starts = cues.par_iter_mut().zip(&targets).zip(&mut streams);
                starts.with_min_len((1 << 19) / neurons + 1).for_each_init(
                    || vec![0; BitMatrix::stride_for(neurons)],
                    |chosen, ((cue, &target), stream)| {
                        self.corrupt_binary(cue, (patterns, target as usize), units, chosen, stream)
                    },
                );
                States::Binary(cues)
            }
            States::Real(patterns) => {
                let starts = targets.iter().map(|&target| target as usize).zip(&mut streams);
                let ([low, high], _) = value_range(patterns);
                // Patterns that are nowhere negative, such as images, invert about their middle.
                let range = if low >= 0.0 && high > low {
                    [low, high]
                } else {
                    [-high.max(-low), high.max(-low)]
                };
                States::Real(Matrix::from_rows(
                    neurons,
                    starts.map(|(target, stream)| self.real(patterns, target, range, stream)),
                ))
            }
        };
        Batch { cues, keys, targets: targets.into_iter().map(Some).collect() }
    }

    /// The units that a cue touches, where that is a plain share of them.
    fn choose(self, chosen: &mut [u64], neurons: usize, stream: &mut Stream) {
        let share = match self {
            Cue::Flip(share) | Cue::Erase(share) => share,
            Cue::Overlap(overlap) => (1.0 - overlap) / 2.0,
            Cue::Gaussian(_) | Cue::Mixture(_) | Cue::Random => 0.0,
        };
        stream.choose(chosen, neurons, share_of(share, neurons));
    }

    fn corrupt_binary(
        self,
        cue: &mut [u64],
        (patterns, target): (&States, usize),
        units: Units,
        chosen: &mut [u64],
        stream: &mut Stream,
    ) {
        let (neurons, pattern) = (patterns.neurons(), &*patterns.row(target));
        cue.copy_from_slice(pattern);
        match (self, units) {
            (Cue::Overlap(overlap), Units::ZeroOne) => {
                move_active_units(cue, pattern, neurons, overlap, chosen, stream)
            }
            (Cue::Random, Units::ZeroOne) => stream.choose(cue, neurons, bits::count(pattern)),
            (Cue::Random, _) => stream.coin_flips(cue, neurons),
            (Cue::Mixture(voters), _) => {
                let mut votes = vec![0; neurons];
                for voter in target..target + voters {
                    for unit in bits::ones(&patterns.row(voter % patterns.len())) {
                        votes[unit] += 1;
                    }
                }
                cue.fill(0);
                for (unit, votes) in votes.into_iter().enumerate() {
                    if 2 * votes > voters {
                        bits::set(cue, unit);
                    }
                }
            }
            (Cue::Flip(_) | Cue::Overlap(_) | Cue::Erase(_) | Cue::Gaussian(_), _) => {
                self.choose(chosen, neurons, stream);
                for (word, chosen) in cue.iter_mut().zip(chosen) {
                    *word ^= *chosen
                        & match (self, units) {
                            (Cue::Erase(_), Units::ZeroOne) => *word,
                            (Cue::Erase(_), _) => stream.bits(),
                            _ => u64::MAX,
                        };
                }
            }
        }
    }

    fn real(
        self,
        patterns: &Matrix,
        target: usize,
        [low, high]: [f64; 2],
        stream: &mut Stream,
    ) -> Vec<f64> {
        let (mut cue, neurons) = (patterns.row(target).to_vec(), patterns.columns());
        match self {
            Cue::Gaussian(deviation) => {
                cue.iter_mut().for_each(|unit| *unit += deviation * stream.gaussian())
            }
            Cue::Random => cue.fill_with(|| low + (high - low) * stream.uniform()),
            // The median is the majority vote where units are binary.
            Cue::Mixture(voters) => {
                for (unit, value) in cue.iter_mut().enumerate() {
                    let mut votes: Vec<f64> = (0..voters)
                        .map(|k| patterns[((target + k) % patterns.rows(), unit)])
                        .collect();
                    *value = *votes.select_nth_unstable_by(voters / 2, f64::total_cmp).1;
                }
            }
            Cue::Flip(_) | Cue::Overlap(_) | Cue::Erase(_) => {
                let mut chosen = vec![0; neurons.div_ceil(64)];
                self.choose(&mut chosen, neurons, stream);
                let is_erasing = matches!(self, Cue::Erase(_));
                for unit in bits::ones(&chosen) {
                    cue[unit] = if is_erasing { 0.0 } else { low + high - cue[unit] };
                }
            }
        }
        cue
    }
}

/// Spreads the low bits of `bits` over the set bits of `places`.
#[inline(always)]
fn deposit(mut bits: u64, mut places: u64) -> u64 {
    let mut spread = 0;
    // Twelve at a time, as a loop that ends after each word's own count is mostly mispredicted.
    while places != 0 {
        for _ in 0..12 {
            spread |= places & places.wrapping_neg() & (bits & 1).wrapping_neg();
            (bits, places) = (bits >> 1, places & places.wrapping_sub(1));
        }
    }
    spread
}

/// The binomial coefficient, if it fits.
fn ways_to_choose(all: usize, chosen: usize) -> Option<u64> {
    let mut ways = 1u64;
    for taken in 0..chosen.min(all - chosen) as u64 {
        ways = ways.checked_mul(all as u64 - taken)? / (taken + 1);
    }
    Some(ways)
}

/// Moving n of K active units to silent places leaves the overlap 1 − n/(K·(1−f)).
fn moved_units(overlap: f64, neurons: usize, active: usize) -> usize {
    share_of((1.0 - overlap) * (neurons - active) as f64 / neurons as f64, active)
        .min(neurons - active)
}

fn move_active_units(
    cue: &mut [u64],
    pattern: &[u64],
    neurons: usize,
    overlap: f64,
    chosen: &mut [u64],
    stream: &mut Stream,
) {
    vectorised!(|_| {
        let active = bits::count(pattern);
        let moved = moved_units(overlap, neurons, active);
        // Active units are chosen by their rank, as they may be too few to hit by chance.
        stream.choose(chosen, active, moved);
        let mut first_rank = 0;
        for (cue, &units) in cue.iter_mut().zip(pattern) {
            // The chosen ranks among this word's units, as the low bits of one word.
            let [low, high] =
                [0, 1].map(|next| chosen.get(first_rank / 64 + next).copied().unwrap_or(0));
            let ranks = ((u128::from(high) << 64 | u128::from(low)) >> (first_rank % 64)) as u64;
            *cue ^= deposit(ranks, units);
            first_rank += units.count_ones() as usize;
        }
        let mut missing = moved;
        while missing > 0 {
            let unit = stream.below(neurons);
            let fresh = 1 << (unit % 64) & !pattern[unit / 64] & !cue[unit / 64];
            cue[unit / 64] |= fresh;
            missing -= usize::from(fresh != 0);
        }
    });
}
