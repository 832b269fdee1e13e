//! Very sparse patterns, as lists of their active units.
//!
//! Comparing two units' bits takes time in proportion to P, however few of the bits are set. Here each
//! unit has a list of the patterns in which it is active, and each pattern a list of its active units.
//! Counting the patterns that each two units share then takes P·K² steps for K active units, in place
//! of P·N²/32.

use crate::simd::vectorised;
use crate::state::{BitMatrix, bits};
use rayon::prelude::*;

/// Up to this share of active units, the lists are faster than the widest popcount, and take no more
/// memory than two copies of the bits.
const LARGEST_CODING_LEVEL: f64 = 1.0 / 40.0;

pub struct ActiveLists {
    /// The active units of pattern k are `units[starts[k]..starts[k + 1]]`.
    units: Vec<u32>,
    starts: Vec<usize>,
    /// For each unit, the patterns in which it is active.
    patterns_of_unit: Vec<Vec<u32>>,
}

impl ActiveLists {
    /// `None` if the patterns are too dense to gain from lists.
    pub fn if_sparse(patterns: &BitMatrix) -> Option<Self> {
        const WORDS_A_TASK: usize = 1 << 18;
        let parts = patterns.words().par_chunks(WORDS_A_TASK);
        let active: usize = parts.map(|words| vectorised!(|_| bits::count(words))).sum();
        let neurons = patterns.columns();
        if active as f64 > LARGEST_CODING_LEVEL * neurons as f64 * patterns.rows() as f64 {
            return None;
        }

        let mut units = Vec::with_capacity(active);
        let mut starts = vec![0];
        vectorised!(|_| for pattern in patterns.iter() {
            list_active(pattern, &mut units);
            starts.push(units.len());
        });
        let mut uses = vec![0; neurons];
        for &unit in &units {
            uses[unit as usize] += 1;
        }
        let mut patterns_of_unit: Vec<Vec<u32>> =
            uses.into_iter().map(Vec::with_capacity).collect();
        for (pattern, bounds) in starts.windows(2).enumerate() {
            for &unit in &units[bounds[0]..bounds[1]] {
                patterns_of_unit[unit as usize].push(pattern as u32);
            }
        }
        Some(Self { units, starts, patterns_of_unit })
    }

    /// The number of patterns in which the unit is active.
    pub fn uses(&self, unit: usize) -> usize {
        self.patterns_of_unit[unit].len()
    }

    /// Adds to each unit's count the number of patterns in which both it and `unit` are active.
    pub fn count_shared(&self, unit: usize, counts: &mut [i32]) {
        // The patterns' lists are far apart. Copying them first lets many loads wait at once.
        const AT_ONCE: usize = 64;
        let mut others = Vec::new();
        for patterns in self.patterns_of_unit[unit].chunks(AT_ONCE) {
            others.clear();
            for &pattern in patterns {
                let listed = self.starts[pattern as usize]..self.starts[pattern as usize + 1];
                others.extend_from_slice(&self.units[listed]);
            }
            for &other in &others {
                counts[other as usize] += 1;
            }
        }
    }
}

/// Appends the active units of a pattern. Most of its words are zero, and a branch on each would often be
/// mispredicted. So the others are first marked in a mask.
#[inline(always)]
fn list_active(pattern: &[u64], units: &mut Vec<u32>) {
    for (number, words) in pattern.chunks(64).enumerate() {
        let mut marked = 0;
        for (place, &word) in words.iter().enumerate() {
            marked |= u64::from(word != 0) << place;
        }
        for place in bits::ones_of_word(marked) {
            let first_unit = 64 * (64 * number + place);
            for bit in bits::ones_of_word(words[place]) {
                units.push((first_unit + bit) as u32);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;

    #[test]
    fn the_lists_give_the_literal_counts_and_are_made_only_for_sparse_patterns() {
        const NEURONS: usize = 4301;
        const PATTERNS: usize = 171;
        for one_in in [4, 50, 3000] {
            let is_active = |k: usize, unit: usize| {
                unit == 7 || hash(k as u32, unit as u32).is_multiple_of(one_in)
            };
            let lists = ActiveLists::if_sparse(&BitMatrix::from_fn(PATTERNS, NEURONS, is_active));
            assert_eq!(lists.is_some(), one_in > 40);
            let Some(lists) = lists else { continue };
            for i in [0, 7, 300, 4096, NEURONS - 1] {
                let mut counts = vec![0; NEURONS];
                lists.count_shared(i, &mut counts);
                assert_eq!(lists.uses(i), counts[i] as usize);
                for (j, &count) in counts.iter().enumerate() {
                    let shared = (0..PATTERNS).filter(|&k| is_active(k, i) && is_active(k, j));
                    assert_eq!(count as usize, shared.count());
                }
            }
        }
    }
}
