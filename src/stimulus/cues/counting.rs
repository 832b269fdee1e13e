//! Counts the ways to pick the units that a cue changes.

use crate::random::share_of;

/// The binomial coefficient, or `None` if working it out overflows 64 bits.
pub fn ways_to_choose(all: usize, chosen: usize) -> Option<u64> {
    let mut ways = 1u64;
    for taken in 0..chosen.min(all - chosen) as u64 {
        ways = ways.checked_mul(all as u64 - taken)? / (taken + 1);
    }
    Some(ways)
}

/// The ways to choose exactly this share of the units.
pub fn ways_to_choose_share(share: f64, neurons: usize) -> Option<u64> {
    ways_to_choose(neurons, share_of(share, neurons))
}
