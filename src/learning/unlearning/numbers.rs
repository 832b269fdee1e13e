//! The types in which dreams keep their weights, and rows of them that suit vector instructions.

use crate::state::elementary::ROUNDER;
use crate::state::matrix::dot;
use bytemuck::{Pod, Zeroable};
use fearless_simd::{Simd, i16x32, i32x16, prelude::*};
use std::marker::PhantomData;
use std::ops::{Add, Deref, DerefMut, Mul, Neg};

/// Rows are padded with zeros to a multiple of this many values, so that their loops have no tail.
pub const PADDED_TO: usize = 64;

pub trait Number:
    Pod + Send + Sync + Add<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    fn nearest(value: f64) -> Self;

    /// Whether a field of this type opposes a unit with this sign.
    fn opposes(self, sign: Self) -> bool;
}

pub trait Weight: Number + Into<f64> {
    /// A type that holds a sum of weights.
    type Field: Number + From<Self>;

    /// The most dreams that may be added to the weights at once.
    const ROUND: usize;

    /// The dot product of two padded rows.
    fn field<S: Simd>(simd: S, row: &[Self], state: &[Self]) -> Self::Field;
}

/// The changes of six dreams make a table of 64 rows, which stays in the L2 cache.
const ROUND_OF_WHOLE_WEIGHTS: usize = 6;

macro_rules! whole_number {
    ($integer:ty) => {
        impl Number for $integer {
            #[inline(always)]
            fn nearest(value: f64) -> Self {
                (value + ROUNDER).to_bits() as Self
            }

            #[inline(always)]
            fn opposes(self, sign: Self) -> bool {
                self * sign < 0
            }
        }
    };
}

whole_number!(i16);
whole_number!(i32);

impl Number for f64 {
    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn opposes(self, sign: Self) -> bool {
        /// A smaller field is a tie that rounding has broken.
        const LEAST_FIELD: f64 = 1e-7;
        self * sign < -LEAST_FIELD
    }
}

impl Weight for i16 {
    type Field = i32;
    const ROUND: usize = ROUND_OF_WHOLE_WEIGHTS;

    #[inline(always)]
    fn field<S: Simd>(simd: S, row: &[Self], state: &[Self]) -> i32 {
        let mut sums = i32x16::splat(simd, 0);
        for (weights, signs) in row.chunks_exact(32).zip(state.chunks_exact(32)) {
            let signs = i16x32::from_slice(simd, signs);
            sums += i16x32::from_slice(simd, weights).pairwise_dot_product(signs);
        }
        sums.reduce_sum()
    }
}

impl Weight for i32 {
    type Field = i32;
    const ROUND: usize = ROUND_OF_WHOLE_WEIGHTS;

    #[inline(always)]
    fn field<S: Simd>(_: S, row: &[Self], state: &[Self]) -> i32 {
        row.iter().zip(state).map(|(weight, sign)| weight * sign).sum()
    }
}

impl Weight for f64 {
    type Field = f64;
    /// Adding several dreams at once would round differently.
    const ROUND: usize = 1;

    #[inline(always)]
    fn field<S: Simd>(_: S, row: &[Self], state: &[Self]) -> f64 {
        dot(row, state)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// Padded rows that start on a cache line, since a vector that spans two lines takes twice as long.
pub struct Aligned<T> {
    lines: Vec<CacheLine>,
    values: PhantomData<T>,
}

impl<T: Number> Aligned<T> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let bytes = rows * columns.next_multiple_of(PADDED_TO) * size_of::<T>();
        Self {
            lines: vec![CacheLine::zeroed(); bytes / size_of::<CacheLine>()],
            values: PhantomData,
        }
    }

    /// One row with the numbers nearest to these.
    #[inline(always)]
    pub fn row_of(values: &[f64]) -> Self {
        let mut row = Self::zeros(1, values.len());
        for (number, &value) in row.iter_mut().zip(values) {
            *number = T::nearest(value);
        }
        row
    }
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.lines)
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.lines)
    }
}
