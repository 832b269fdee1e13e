//! Bounds on a sum of which only some terms are taken.

use std::ops::Add;

/// The whole numbers from `least` to `most`, among which an unknown one lies.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub least: i64,
    pub most: i64,
}

impl Bounds {
    /// The bounds on the sum of any subset of `terms`: that of the negative ones, and that of the
    /// positive ones. Each term must lie within ±2¹⁹.
    #[inline(always)]
    pub fn of_subset_sums<T: Copy + Into<i32>>(terms: &[T]) -> Self {
        let mut bounds = Self::default();
        // So few terms cannot overflow 32 bits.
        for terms in terms.chunks(1 << 11) {
            let mut all = 0;
            let mut positive = 0;
            for &term in terms {
                all += term.into();
                positive += term.into().max(0);
            }
            bounds.least += i64::from(all - positive);
            bounds.most += i64::from(positive);
        }
        bounds
    }

    /// The bounds on 2^`shift` times the number.
    pub fn scaled(self, shift: u32) -> Self {
        Self { least: self.least << shift, most: self.most << shift }
    }

    /// Whether the number exceeds `threshold`, or `None` if the bounds do not tell.
    #[inline(always)]
    pub fn exceeds(self, threshold: i64) -> Option<bool> {
        let surely = self.least > threshold;
        let possibly = self.most > threshold;
        if surely == possibly { Some(surely) } else { None }
    }
}

impl Add for Bounds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { least: self.least + other.least, most: self.most + other.most }
    }
}
