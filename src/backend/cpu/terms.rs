//! What each pattern adds to the opposing field of a unit, for a network that runs on its patterns.
//!
//! From a pattern's agreements, the table of [gains](crate::backend::integer::gains) says what it adds
//! for a unit that agrees with it, and for one that differs. The first less the second is the pattern's
//! *term*. A unit's opposing field is that of one which differs from every pattern, plus the terms of
//! the patterns that it agrees with.
//!
//! A term has up to 25 bits, but vectors of 16 bits sum twice as many at a time. So it is split into a
//! *high part* and a *low part*, and the low parts are summed only if their bounds leave a doubt.

use super::agreements::{BLOCK, BlockedColumns};
use super::bounds::Bounds;
use crate::backend::integer::gains::Gain;
use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};

/// The bits of a high part, besides its sign.
const HIGH_BITS: u32 = 15;

/// What a pattern with a certain number of agreements adds to an opposing field.
#[derive(Clone, Copy)]
struct Contribution {
    if_differing: i32,
    term: i32,
}

impl Contribution {
    /// With both gains in multiples of 2^`top_exponent`.
    #[inline(always)]
    fn new(to_agreeing: Gain, to_differing: Gain, top_exponent: i32) -> Self {
        let if_differing = to_differing.aligned(top_exponent);
        Self { if_differing, term: -to_agreeing.aligned(top_exponent) - if_differing }
    }
}

/// A pattern whose term is larger than all others together, as is usual under a steep interaction.
struct Leader {
    pattern: usize,
    /// On what all other patterns add.
    others: Bounds,
}

pub struct Terms {
    /// The opposing field of a unit that differs from every pattern.
    pub if_all_differ: i64,
    pub whole: Vec<i32>,
    /// A term is (high part << `shift`) + low part. The parts are padded with zeros to whole blocks.
    high_parts: Vec<i16>,
    low_parts: Vec<i16>,
    shift: u32,
    /// On what the low parts add.
    low_bounds: Bounds,
    leader: Option<Leader>,
    /// Working memory: contributions by number of agreements. Those below the fewest are stale.
    contributions: Vec<Contribution>,
}

impl Terms {
    pub fn new(patterns: usize) -> Self {
        let parts = vec![0; patterns.next_multiple_of(BLOCK)];
        Self {
            if_all_differ: 0,
            whole: vec![0; patterns],
            high_parts: parts.clone(),
            low_parts: parts,
            shift: 0,
            low_bounds: Bounds::default(),
            leader: None,
            contributions: Vec::new(),
        }
    }

    /// Makes these the terms of patterns with these `agreements`.
    pub fn find(&mut self, gains: &[Gain], agreements: &[i32]) {
        vectorised!(|_| {
            self.look_up(gains, agreements);
            self.split();
        });
    }

    /// Finds the whole terms, with all gains on the scale of the largest that any pattern reads.
    #[inline(always)]
    fn look_up(&mut self, gains: &[Gain], agreements: &[i32]) {
        let mut fewest = i32::MAX;
        let mut most = 0;
        for &agreements in agreements {
            fewest = fewest.min(agreements);
            most = most.max(agreements);
        }
        let fewest = fewest.min(most) as usize;
        let in_reach = &gains[fewest..most as usize + 2];
        if in_reach.len() > agreements.len() {
            let top = top_exponent(gains, agreements);
            return self.fill(agreements, |m| Contribution::new(gains[m], gains[m + 1], top));
        }

        // Many patterns have equal agreements, so each contribution is made only once. Gains nearly
        // always grow towards the ends of their table, which spares a search of all patterns.
        let mut top = top_exponent(gains, &[fewest as i32, most]);
        if in_reach.iter().map(|gain| gain.exponent).fold(top, i32::max) > top {
            top = top_exponent(gains, agreements);
        }
        let mut contributions = std::mem::take(&mut self.contributions);
        contributions.resize(most as usize + 1, Contribution { if_differing: 0, term: 0 });
        for ((contribution, &gain), &next) in
            contributions[fewest..].iter_mut().zip(in_reach).zip(&in_reach[1..])
        {
            // A gain that no pattern reads may lie above the top. Its contribution is not used.
            *contribution =
                Contribution::new(gain, next, top.max(gain.exponent).max(next.exponent));
        }
        self.fill(agreements, |m| contributions[m]);
        self.contributions = contributions;
    }

    #[inline(always)]
    fn fill(&mut self, agreements: &[i32], contribution: impl Fn(usize) -> Contribution) {
        let mut if_all_differ = 0;
        let mut term_of = |agreements: i32| {
            let contribution = contribution(agreements as usize);
            if_all_differ += i64::from(contribution.if_differing);
            contribution.term
        };
        // Looking up eight terms before storing any is a third faster than one by one.
        let (groups, last_terms) = self.whole.as_chunks_mut::<8>();
        let (agreements, last_agreements) = agreements.as_chunks::<8>();
        for (group, agreements) in groups.iter_mut().zip(agreements) {
            let mut terms = [0; 8];
            for (term, &agreements) in terms.iter_mut().zip(agreements) {
                *term = term_of(agreements);
            }
            *group = terms;
        }
        for (term, &agreements) in last_terms.iter_mut().zip(last_agreements) {
            *term = term_of(agreements);
        }
        self.if_all_differ = if_all_differ;
    }

    /// Finds the parts of the terms, and the bounds that follow from them.
    #[inline(always)]
    fn split(&mut self) {
        let largest = self.whole.iter().map(|term| term.abs()).fold(0, i32::max);
        let shift = (i32::BITS - largest.leading_zeros()).saturating_sub(HIGH_BITS);
        let half_step = (1 << shift) / 2;
        let parts = self.high_parts.iter_mut().zip(&mut self.low_parts);
        for ((high_part, low_part), &term) in parts.zip(&self.whole) {
            let high = ((term + half_step) >> shift).min(i16::MAX.into());
            *high_part = high as i16;
            *low_part = (term - (high << shift)) as i16;
        }
        let patterns = self.whole.len();
        self.shift = shift;
        self.low_bounds = Bounds::of_subset_sums(&self.low_parts[..patterns]);

        self.leader = None;
        let mut high_bounds = Bounds::of_subset_sums(&self.high_parts[..patterns]);
        if (high_bounds.most - high_bounds.least) << shift < 2 * i64::from(largest)
            && let Some(pattern) = self.whole.iter().position(|term| term.abs() == largest)
        {
            high_bounds.least -= i64::from(self.high_parts[pattern].min(0));
            high_bounds.most -= i64::from(self.high_parts[pattern].max(0));
            let others = high_bounds.scaled(shift) + self.low_bounds;
            self.leader = Some(Leader { pattern, others });
        }
    }

    /// Whether the opposing field of `unit` exceeds `threshold`. It sums no more than it must.
    pub fn exceed(
        &self,
        threshold: i64,
        patterns: &BitMatrix,
        columns: &BlockedColumns,
        state: &[u64],
        unit: usize,
    ) -> bool {
        let needed = threshold - self.if_all_differ;
        if let Some(Leader { pattern, others }) = self.leader {
            let agrees = bits::get(patterns.row(pattern), unit) == bits::get(state, unit);
            let from_leader = i64::from(agrees) * i64::from(self.high_parts[pattern]);
            if let Some(answer) = others.exceeds(needed - (from_leader << self.shift)) {
                return answer;
            }
        }
        let needed =
            needed - (columns.sum_of_agreeing(&self.high_parts, state, unit) << self.shift);
        match self.low_bounds.exceeds(needed) {
            Some(answer) => answer,
            None => columns.sum_of_agreeing(&self.low_parts, state, unit) > needed,
        }
    }
}

/// The largest exponent among the gains that patterns with these `agreements` read.
#[inline(always)]
fn top_exponent(gains: &[Gain], agreements: &[i32]) -> i32 {
    let exponents = agreements.iter().flat_map(|&m| &gains[m as usize..][..2]);
    exponents.map(|gain| gain.exponent).max().unwrap_or(0)
}
