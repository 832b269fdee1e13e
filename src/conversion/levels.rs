//! Which values a set of patterns or cues uses.

use crate::state::Matrix;
use serde::{Deserialize, Serialize};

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

    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    /// Whether `value` is one of the two.
    pub fn has(self, value: f64) -> bool {
        value == self.low || value == self.high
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
        let mut range = Ends { low: f64::INFINITY, high: f64::NEG_INFINITY };
        for &value in matrix.values() {
            range.low = range.low.min(value);
            range.high = range.high.max(value);
        }
        let mut inner = matrix.values().iter().copied().filter(|&value| !range.has(value));
        let between = match inner.next() {
            None => Between::Nothing,
            Some(first) if inner.all(|value| value == first) => Between::One(first),
            Some(_) => Between::Several,
        };
        Self { range, between }
    }

    /// These two values and no other.
    pub fn only(range: Ends) -> Self {
        Self { range, between: Between::Nothing }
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
        let range = Ends { low: self.range.low.min(value), high: self.range.high.max(value) };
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
