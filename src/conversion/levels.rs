//! Which values a set of patterns or cues uses.

use crate::simd::vectorised;
use crate::state::Matrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Fewer values are not worth handing to another thread.
pub const VALUES_A_TASK: usize = 1 << 16;

/// A lower and a higher value, such as those that stand for a silent and for an active unit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ends {
    pub low: f64,
    pub high: f64,
}

impl Ends {
    pub const SIGNS: Self = Self { low: -1.0, high: 1.0 };
    pub const BITS: Self = Self { low: 0.0, high: 1.0 };
    pub const BYTES: Self = Self { low: 0.0, high: 255.0 };

    /// The range of no values, which any other covers.
    const NONE: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    /// The lowest and the highest of some finite values.
    fn around(values: &[f64]) -> Self {
        // Each lane has ends of its own, so that the loop vectorises.
        const LANES: usize = 16;
        let (groups, rest) = values.as_chunks::<LANES>();
        let mut lows = [f64::INFINITY; LANES];
        let mut highs = [f64::NEG_INFINITY; LANES];
        vectorised!(|_| for group in groups {
            for lane in 0..LANES {
                lows[lane] = if group[lane] < lows[lane] { group[lane] } else { lows[lane] };
                highs[lane] = if group[lane] > highs[lane] { group[lane] } else { highs[lane] };
            }
        });
        let low = lows.iter().chain(rest).copied().fold(f64::INFINITY, f64::min);
        let high = highs.iter().chain(rest).copied().fold(f64::NEG_INFINITY, f64::max);
        Self { low, high }
    }

    fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    /// Whether `value` is one of the two.
    #[inline(always)]
    pub fn has(self, value: f64) -> bool {
        (value == self.low) | (value == self.high)
    }

    /// Whether all of `inner` lies between the two.
    pub fn covers(self, inner: Ends) -> bool {
        self.low <= inner.low && inner.high <= self.high
    }

    /// Whether `value` is the middle. A picture's bytes cannot hold 127.5, so 127 and 128 count too.
    pub fn has_middle(self, value: f64) -> bool {
        value == self.middle() || (self == Self::BYTES && (value == 127.0 || value == 128.0))
    }
}

/// The values between the lowest and the highest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Between {
    Nothing,
    One(f64),
    Several,
}

/// A summary of the values in a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    /// The lowest and the highest value.
    pub range: Ends,
    pub between: Between,
}

impl Levels {
    /// The matrix may not be empty.
    pub fn of(matrix: &Matrix) -> Self {
        let pieces = || matrix.values().par_chunks(VALUES_A_TASK);
        let range = pieces().map(Ends::around).reduce(|| Ends::NONE, Ends::join);
        let is_inner = |value: &f64| !range.has(*value);
        // Counting has no early exit, so it vectorises.
        let holds_inner = |piece: &&[f64]| {
            vectorised!(|_| piece.iter().filter(|value| is_inner(value)).count() > 0)
        };
        let Some(piece) = pieces().find_any(holds_inner) else { return Self::only(range) };
        let first = piece.iter().copied().find(is_inner).unwrap_or_default();
        let is_only = matrix.values().iter().all(|&value| value == first || range.has(value));
        Self { range, between: if is_only { Between::One(first) } else { Between::Several } }
    }

    /// These two values and no other.
    pub fn only(range: Ends) -> Self {
        Self { range, between: Between::Nothing }
    }

    /// Whether this value may be among them.
    pub fn may_have(self, value: f64) -> bool {
        self.range.has(value) || [Between::One(value), Between::Several].contains(&self.between)
    }

    /// Whether all values are the same.
    pub fn is_uniform(self) -> bool {
        self.range.low == self.range.high
    }

    /// Whether there is no value but these two.
    pub fn is_within(self, pair: Ends) -> bool {
        self.between == Between::Nothing && pair.has(self.range.low) && pair.has(self.range.high)
    }

    /// Whether the values are −1, 0 and 1, or −1 and one of the others.
    pub fn is_signed(self) -> bool {
        let has_only_zero_between = matches!(self.between, Between::Nothing | Between::One(0.0));
        self.range.low == -1.0 && Ends::BITS.has(self.range.high) && has_only_zero_between
    }

    /// The two values of binary states, in which the middle may mark unknown units. `None` for grey
    /// values.
    pub fn binary_ends(self) -> Option<Ends> {
        if self.is_signed() {
            return Some(Ends::SIGNS);
        }
        match self.between {
            Between::Nothing => Some(self.range),
            Between::One(value) if self.range.has_middle(value) => Some(self.range),
            Between::One(_) | Between::Several => None,
        }
    }

    /// The levels of these values together with one more.
    pub fn with(self, value: f64) -> Self {
        let range = self.range.join(Ends { low: value, high: value });
        let mut between = self.between;
        for inner in [self.range.low, self.range.high, value] {
            if range.has(inner) || between == Between::One(inner) {
                continue;
            }
            between = match between {
                Between::Nothing => Between::One(inner),
                Between::One(_) | Between::Several => Between::Several,
            };
        }
        Self { range, between }
    }
}
