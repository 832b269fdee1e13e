//! The patterns, arranged for building couplings from them.
//!
//! A unit's *column* is its bits in all patterns. A Hebbian or sparse coupling follows from counting
//! the set bits in the XOR or the AND of two columns. Neighbouring units lie side by side here, so
//! one vector instruction compares a unit with many others.

use crate::state::BitMatrix;

/// The most units that a builder of couplings reads at once.
pub const WIDEST_READ: usize = 256;

/// Word `w` of unit `j`, which holds its bits in patterns 32w to 32w + 31, is `words[w * stride + j]`.
pub struct Columns {
    pub words: Vec<u32>,
    /// The number of units, padded with silent ones so that no read runs past the end of a line.
    pub stride: usize,
    pub patterns: usize,
}

impl Columns {
    /// `transposed` has a row for each unit and a column for each pattern.
    pub fn new(transposed: &BitMatrix) -> Self {
        let stride = transposed.rows().next_multiple_of(WIDEST_READ);
        let patterns = transposed.columns();
        let mut words = vec![0; stride * patterns.div_ceil(32)];
        for (word, line) in words.chunks_exact_mut(stride).enumerate() {
            for (slot, column) in line.iter_mut().zip(transposed.iter()) {
                // Each 64-bit word of the column gives two words, its low half first.
                *slot = (column[word / 2] >> (word % 2 * 32)) as u32;
            }
        }
        Self { words, stride, patterns }
    }
}
