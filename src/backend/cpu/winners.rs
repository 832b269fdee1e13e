//! Winners-take-all: the units with the largest fields are the active ones. Its GPU twin is
//! `shaders/couplings/winners.wgsl`.

use crate::state::bits;
use std::cmp::Reverse;

/// Makes `state` the `count` units with the largest fields. On a tie the lower index wins.
pub fn choose(fields: &[i32], count: usize, state: &mut [u64]) {
    // These pairs order by falling field, and then by rising index.
    let mut ranked: Vec<_> = fields.iter().map(Reverse).zip(0u32..).collect();
    if count < ranked.len() {
        // The winners need only come first, in any order, which takes linear time.
        ranked.select_nth_unstable(count);
    }
    state.fill(0);
    for &(_, unit) in &ranked[..count] {
        bits::set(state, unit as usize);
    }
}
