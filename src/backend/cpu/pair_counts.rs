//! Counts the patterns that two units share, where the patterns are very sparse.
//!
//! Comparing two units' bits takes time in proportion to P, however few of the bits are set. Here each
//! unit has a list of the patterns in which it is active, and each pattern a list of its active units.
//! All counts together then take about P·K² steps for K active units, in place of P·N²/32.

use super::tiles::TILE;
use crate::backend::integer::Columns;
use crate::simd::vectorised;
use crate::state::bits;
use rayon::prelude::*;

/// Up to this share of active units, the lists are faster than the widest popcount, and take little
/// more memory than the bits.
const LARGEST_CODING_LEVEL: f64 = 1.0 / 32.0;

/// The patterns as lists, cut into tiles of units.
pub struct PairCounts {
    tiles: Vec<TileLists>,
}

/// The lists of one tile's units. A unit's *lane* is its place within the tile.
struct TileLists {
    /// For each lane, the patterns in which its unit is active.
    patterns: Vec<Vec<u32>>,
    /// The active lanes of pattern k are `lanes[starts[k]..starts[k + 1]]`.
    lanes: Vec<u8>,
    starts: Vec<u32>,
}

impl PairCounts {
    /// `None` if the patterns are too dense to gain from lists.
    pub fn if_sparse(columns: &Columns, neurons: usize) -> Option<Self> {
        let ones_in = |line: &[u32]| {
            vectorised!(|_| line.iter().map(|word| word.count_ones()).sum::<u32>()) as usize
        };
        let lines = columns.words.par_chunks(columns.stride).with_min_len(256);
        let active: usize = lines.map(ones_in).sum();
        if active as f64 > LARGEST_CODING_LEVEL * neurons as f64 * columns.patterns as f64 {
            return None;
        }
        let tiles = (0..neurons.div_ceil(TILE)).into_par_iter();
        Some(Self { tiles: tiles.map(|tile| TileLists::new(columns, tile)).collect() })
    }

    /// For unit `row` and each unit of the tile, the number of patterns in which both are active.
    pub fn of_tile(&self, row: usize, tile: usize) -> [i32; TILE] {
        let TileLists { lanes, starts, .. } = &self.tiles[tile];
        let mut counts = [0; TILE];
        for &pattern in &self.tiles[row / TILE].patterns[row % TILE] {
            let start = starts[pattern as usize] as usize;
            let end = starts[pattern as usize + 1] as usize;
            for &lane in &lanes[start..end] {
                counts[usize::from(lane)] += 1;
            }
        }
        counts
    }
}

impl TileLists {
    fn new(columns: &Columns, tile: usize) -> Self {
        let mut patterns = vec![Vec::new(); TILE];
        let mut lanes = Vec::new();
        let mut starts = vec![0];
        // A line holds 32 patterns. These are the active lanes of each.
        let mut of_line: [Vec<u8>; 32] = Default::default();
        for (index, line) in columns.words.chunks_exact(columns.stride).enumerate() {
            for (lane, &word) in line[tile * TILE..][..TILE].iter().enumerate() {
                if word == 0 {
                    continue;
                }
                for bit in bits::ones_of_word(word.into()) {
                    patterns[lane].push((32 * index + bit) as u32);
                    of_line[bit].push(lane as u8);
                }
            }
            for of_pattern in &mut of_line {
                lanes.append(of_pattern);
                starts.push(lanes.len() as u32);
            }
        }
        patterns.iter_mut().for_each(Vec::shrink_to_fit);
        lanes.shrink_to_fit();
        starts.shrink_to_fit();
        Self { patterns, lanes, starts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::integer::Synapses;
    use crate::random::hash;
    use crate::spelling::Spelling;
    use crate::state::Matrix;
    use crate::testing::network;

    #[test]
    fn the_lists_give_the_literal_counts_and_are_made_only_for_sparse_patterns() {
        const NEURONS: usize = 301;
        const PATTERNS: usize = 171;
        for one_in in [4, 40, 300] {
            let is_active =
                |k: usize, unit: usize| hash(k as u32, unit as u32).is_multiple_of(one_in);
            let values = Matrix::from_fn(PATTERNS, NEURONS, |k, unit| is_active(k, unit).into());
            let network = network("kind = 'sparse'", &values);
            let stored = network.sparse().unwrap();
            let synapses = Synapses::new(stored, network.patterns.bits(), Spelling::RUST).unwrap();
            let lists = PairCounts::if_sparse(&synapses.columns, NEURONS);
            assert_eq!(lists.is_some(), one_in > 32);
            let Some(lists) = lists else { continue };
            for i in 0..NEURONS {
                let counts = [lists.of_tile(i, 0), lists.of_tile(i, 1)].concat();
                for (j, &count) in counts.iter().enumerate() {
                    let shared = (0..PATTERNS).filter(|&k| is_active(k, i) && is_active(k, j));
                    assert_eq!(count as usize, if j < NEURONS { shared.count() } else { 0 });
                }
            }
        }
    }
}
