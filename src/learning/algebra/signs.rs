//! A matrix of ±1 times a real matrix, with a quarter of the operations of a general product.
//!
//! A row of the result is a sum of the real matrix's rows, each with a sign. Four of those rows have only
//! 16 such sums, which make a *table*. Each row of signs then picks one entry with four of its bits, and
//! adds that. (This is known as the method of the four Russians.)
//!
//! The tables must stay in the L1 cache. So they cover a *strip* of 128 bytes of each row, and a *run* of
//! 32 rows, whose signs are one word. The order of the additions is fixed, so neither the threads nor the
//! instruction set change a bit of the result.

use super::products::both;
use crate::error::Result;
use crate::simd::vectorised;
use crate::state::bits::unpack;
use crate::state::{BitMatrix, Matrix};
use crate::watch::Watch;
use faer::reborrow::ReborrowMut;
use faer::traits::RealField;
use faer::traits::math_utils::zero;
use faer::{MatMut, MatRef};
use rayon::prelude::*;
use std::ops::Range;

/// The terms in a run.
const RUN: usize = 32;
/// The tables of a run.
const TABLES: usize = RUN / 4;
/// The most rows of the result that share one set of tables. Their sums stay in the L2 cache.
const MOST_ROWS: usize = 1024;
/// Fewer multiplications than this are not worth handing to another thread.
const WORTH_SHARING: usize = 1 << 22;

/// The bits as numbers, +1 where they are set and −1 elsewhere.
pub fn signs_of(bits: &BitMatrix) -> Matrix {
    let mut signs = Matrix::zeros(bits.rows(), bits.columns());
    signs.par_iter_mut().enumerate().with_min_len(64).for_each(|(index, row)| {
        vectorised!(|_| unpack(bits.row(index), row, -1.0, 1.0));
    });
    signs
}

/// A matrix of ±1, laid out for products.
pub struct Signs {
    rows: usize,
    columns: usize,
    /// For one run of columns after another, each row's word. A set bit is +1.
    words: Vec<u32>,
}

impl Signs {
    pub fn new(bits: &BitMatrix) -> Self {
        let runs = bits.columns().div_ceil(RUN);
        let mut words = Vec::with_capacity(runs * bits.rows());
        for run in 0..runs {
            words.extend(bits.iter().map(|row| (row[run / 2] >> (run % 2 * RUN)) as u32));
        }
        Self { rows: bits.rows(), columns: bits.columns(), words }
    }

    /// This matrix times `right`.
    pub fn by<'a, T>(&'a self, right: MatRef<'a, T>) -> SignProduct<'a, T> {
        assert_eq!(self.columns, right.nrows());
        SignProduct { signs: self, first_row: 0, rows: self.rows, right }
    }
}

/// `signs`·`right`, which is yet to be computed.
#[derive(Clone, Copy)]
pub struct SignProduct<'a, T> {
    signs: &'a Signs,
    /// It takes so many `rows` of the signs, from this one on.
    first_row: usize,
    rows: usize,
    right: MatRef<'a, T>,
}

/// One row's values in a strip.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Strip<T, const WIDTH: usize>([T; WIDTH]);

impl<T: RealField + Copy> SignProduct<'_, T> {
    /// Only these rows of the result.
    pub fn rows(self, rows: Range<usize>) -> Self {
        assert!(rows.end <= self.rows);
        Self { first_row: self.first_row + rows.start, rows: rows.len(), ..self }
    }

    pub fn write_to(self, result: MatMut<T>, watch: &Watch) -> Result<()> {
        assert_eq!(result.shape(), (self.rows, self.right.ncols()));
        if size_of::<T>() == size_of::<f32>() {
            self.write_in_parts::<32>(result, watch)
        } else {
            self.write_in_parts::<16>(result, watch)
        }
    }

    fn write_in_parts<const WIDTH: usize>(self, result: MatMut<T>, watch: &Watch) -> Result<()> {
        let (rows, columns) = result.shape();
        if rows > MOST_ROWS {
            let (top, bottom) = result.split_at_row_mut(rows / 2);
            return both(
                || self.rows(0..rows / 2).write_in_parts::<WIDTH>(top, watch),
                || self.rows(rows / 2..rows).write_in_parts::<WIDTH>(bottom, watch),
            );
        }
        if columns > 4 * WIDTH && rows * columns * self.signs.columns > WORTH_SHARING {
            let half = (columns / 2).next_multiple_of(WIDTH);
            let (front_result, back_result) = result.split_at_col_mut(half);
            let (front, back) = self.right.split_at_col(half);
            return both(
                || Self { right: front, ..self }.write_in_parts::<WIDTH>(front_result, watch),
                || Self { right: back, ..self }.write_in_parts::<WIDTH>(back_result, watch),
            );
        }
        watch.check()?;
        vectorised!(|_| self.write_strips::<WIDTH>(result));
        Ok(())
    }

    #[inline(always)]
    fn write_strips<const WIDTH: usize>(self, mut result: MatMut<T>) {
        let (rows, columns) = result.shape();
        let zeros = Strip([zero::<T>(); WIDTH]);
        let mut sums = vec![zeros; rows];
        let mut terms = [zeros; RUN];
        let mut tables = [[zeros; 16]; TABLES];
        for start in (0..columns).step_by(WIDTH) {
            let width = WIDTH.min(columns - start);
            sums.fill(zeros);
            for (run, words) in self.signs.words.chunks(self.signs.rows.max(1)).enumerate() {
                let count = RUN.min(self.signs.columns - run * RUN);
                read_strips(self.right.submatrix(run * RUN, start, count, width), &mut terms);
                // The last run may be short, and then its other signs must pick nothing.
                terms[count..].fill(zeros);
                for (table, four) in tables.iter_mut().zip(terms.as_chunks().0) {
                    fill_table(table, four);
                }
                for (sum, &word) in sums.iter_mut().zip(&words[self.first_row..]) {
                    add_entries(sum, &tables, word);
                }
            }
            write_sums(&sums, result.rb_mut().subcols_mut(start, width));
        }
    }
}

impl SignProduct<'_, f64> {
    pub fn to_matrix(self, watch: &Watch) -> Result<Matrix> {
        let mut result = Matrix::zeros(self.rows, self.right.ncols());
        self.write_to(result.view_mut(), watch)?;
        Ok(result)
    }
}

/// Copies each row of `source` to the start of a strip.
#[inline(always)]
fn read_strips<T: Copy, const WIDTH: usize>(
    source: MatRef<T>,
    strips: &mut [Strip<T, WIDTH>; RUN],
) {
    if let Some(source) = source.try_as_row_major()
        && source.ncols() == WIDTH
    {
        for (row, strip) in strips[..source.nrows()].iter_mut().enumerate() {
            strip.0.copy_from_slice(source.row(row).as_slice());
        }
        return;
    }
    for column in 0..source.ncols().min(WIDTH) {
        for row in 0..source.nrows().min(RUN) {
            strips[row].0[column] = source[(row, column)];
        }
    }
}

/// Bit k of an entry's number is the sign of term k.
#[inline(always)]
fn fill_table<T: RealField + Copy, const WIDTH: usize>(
    table: &mut [Strip<T, WIDTH>; 16],
    terms: &[Strip<T, WIDTH>; 4],
) {
    let sums_of_two = |a: T, b: T| [-a - b, a - b, b - a, a + b];
    for lane in 0..WIDTH {
        let low = sums_of_two(terms[0].0[lane], terms[1].0[lane]);
        let high = sums_of_two(terms[2].0[lane], terms[3].0[lane]);
        for entry in 0..16 {
            table[entry].0[lane] = low[entry % 4] + high[entry / 4];
        }
    }
}

#[inline(always)]
fn add_entries<T: RealField + Copy, const WIDTH: usize>(
    sum: &mut Strip<T, WIDTH>,
    tables: &[[Strip<T, WIDTH>; 16]; TABLES],
    word: u32,
) {
    let mut lanes = sum.0;
    for (number, table) in tables.iter().enumerate() {
        let entry = &table[(word >> (4 * number)) as usize % 16].0;
        for lane in 0..WIDTH {
            lanes[lane] += entry[lane];
        }
    }
    sum.0 = lanes;
}

/// Copies the start of each strip to a row of `target`.
#[inline(always)]
fn write_sums<T: Copy, const WIDTH: usize>(sums: &[Strip<T, WIDTH>], mut target: MatMut<T>) {
    if let Some(mut target) = target.rb_mut().try_as_row_major_mut()
        && target.ncols() == WIDTH
    {
        for (row, sum) in sums.iter().enumerate() {
            target.rb_mut().row_mut(row).as_slice_mut().copy_from_slice(&sum.0);
        }
        return;
    }
    // Where the target is stored by columns, a few rows at a time fill its cache lines.
    for (group, sums) in sums.chunks(RUN).enumerate() {
        for column in 0..target.ncols().min(WIDTH) {
            for (row, sum) in sums.iter().enumerate() {
                target[(group * RUN + row, column)] = sum.0[column];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::hash;
    use crate::state::{States, Units};

    #[test]
    fn products_of_whole_numbers_are_exact_at_any_size_and_in_any_layout() {
        let watch = &Watch::default();
        let random = |row: usize, column: usize| hash(row as u32, column as u32);
        for [rows, terms, columns] in [[1, 1, 1], [5, 32, 16], [70, 67, 45], [1031, 35, 150]] {
            let bits = BitMatrix::from_fn(rows, terms, |row, term| random(row, term) % 2 == 0);
            let signs = Signs::new(&bits);
            let right = Matrix::from_fn(terms, columns, |k, i| f64::from(random(i, k) % 99) - 49.0);
            let left = signs_of(&bits);
            assert!(left == States::Binary(bits).to_matrix(Units::PlusMinus));
            let expected = Matrix::product(left.view(), right.view());
            assert!(signs.by(right.view()).to_matrix(watch).unwrap() == expected);

            let by_columns = right.transposed();
            let mut transposed = Matrix::zeros(columns, rows - rows / 3);
            let product = signs.by(by_columns.view().transpose()).rows(rows / 3..rows);
            product.write_to(transposed.view_mut().transpose_mut(), watch).unwrap();
            assert!(transposed.transposed().values() == &expected.values()[rows / 3 * columns..]);

            let single: Vec<f32> = right.values().iter().map(|&value| value as f32).collect();
            let single = MatRef::from_row_major_slice(&single, terms, columns);
            let mut found = vec![f32::NAN; rows * columns];
            let result = MatMut::from_row_major_slice_mut(&mut found, rows, columns);
            signs.by(single).write_to(result, watch).unwrap();
            assert!(found.into_iter().map(f64::from).eq(expected.into_values()));
        }
    }
}
