//! Tells a row or column that only numbers the others from one of data.

use super::row::Row;
use crate::data::options::ReadOptions;
use crate::data::table::Role;
use crate::error::{Result, refuse};
use crate::spelling::Setting;

/// What a run of rising numbers is.
#[derive(Clone, Copy, PartialEq)]
pub enum NumberingVerdict {
    Numbering,
    Data,
    /// The user must say.
    Either,
}

/// Whether the values are 0, 1, 2 … or 1, 2, 3 …
pub fn counts_up(values: impl IntoIterator<Item = f64>) -> bool {
    let mut values = values.into_iter();
    let Some(first @ (0.0 | 1.0)) = values.next() else { return false };
    (1..).zip(values).all(|(offset, value)| value == first + f64::from(offset))
}

/// Whether there are enough values to tell that they are binary or within ±1, as no numbering is.
fn are_small_or_binary(values: impl Iterator<Item = f64> + Clone) -> bool {
    let values = || values.clone().filter(|value| !value.is_nan());
    let are_small = || values().all(|value| value.abs() <= 1.0);
    let are_black_and_white = || values().all(|value| value == 0.0 || value == 255.0);
    values().count() >= 8 && (are_small() || are_black_and_white())
}

/// Judges a row or column that counts up to `last`, given the other values of the table.
pub fn judge_run(last: f64, others: impl Iterator<Item = f64> + Clone) -> NumberingVerdict {
    if last < 2.0 {
        // 0, 1 is ordinary data, unless all else is ±1.
        let are_signs = others.clone().any(|value| value == -1.0)
            && others.clone().all(|value| value.abs() == 1.0);
        return if are_signs { NumberingVerdict::Either } else { NumberingVerdict::Data };
    }
    // A long run is no accident.
    if last >= 7.0 || are_small_or_binary(others.clone()) {
        return NumberingVerdict::Numbering;
    }
    // In a tiny table, a run up to 2 may well be one.
    if last == 2.0 && others.count() < 3 {
        NumberingVerdict::Data
    } else {
        NumberingVerdict::Either
    }
}

/// Whether the first of these rows only numbers the columns, as pandas's header does.
pub fn has_numbered_header(rows: &[Row], role: Role, options: &ReadOptions) -> Result<bool> {
    let [first, below @ ..] = rows else { return Ok(false) };
    // pandas leaves the corner above its index empty, or puts the index's name there.
    let has_corner = first.values[0].is_nan();
    // A column of names or labels may follow the numbered ones.
    let width = first.width();
    let is_last_named = width > 3 && first.is_word(width - 1);
    let numbers = &first.values[usize::from(has_corner)..width - usize::from(is_last_named)];
    let rises = numbers.iter().all(|number| number.fract() == 0.0 && *number >= 0.0)
        && numbers.is_sorted_by(|a, b| a < b);
    if below.is_empty() || numbers.is_empty() || !rises {
        return Ok(false);
    }
    if has_corner {
        // A short run, like 0, 1, may be data behind a flawed cell, so an index must stand below it.
        let has_index = counts_up(below.iter().map(|row| row.values[0]))
            || below.iter().all(|row| row.is_word(0));
        let is_lost_value = !first.cell(0).is_empty() && !first.is_word(0);
        return Ok(!is_lost_value && (numbers.len() > 2 || has_index));
    }
    if is_last_named && width > 4 && counts_up(numbers.iter().copied()) {
        return Ok(true);
    }
    match role {
        Role::Vector => Ok(false),
        Role::Square => Ok(numbers_a_square(numbers, below)),
        Role::Rows => match judge_above_patterns(first, numbers, below) {
            NumberingVerdict::Numbering => Ok(true),
            NumberingVerdict::Data => Ok(false),
            NumberingVerdict::Either => refuse!(
                "line {} counts up, so it may be a header or data; {}",
                first.line.number,
                options.say_yes_or_no(Setting::Header)
            ),
        },
    }
}

/// One row too many for a square is a header only if it is pandas's 0, 1, 2 … Over two units that
/// is also ordinary data, so the rest must be symmetric as well.
fn numbers_a_square(rising: &[f64], below: &[Row]) -> bool {
    let counts_from_zero = rising[rising.len() - 1] + 1.0 == rising.len() as f64;
    if below.len() != rising.len() || !counts_from_zero {
        return false;
    }
    match below {
        [_] => false,
        [upper, lower] => upper.values.get(1) == lower.values.first(),
        _ => true,
    }
}

/// Judges the `rising` whole numbers of the `first` row.
fn judge_above_patterns(first: &Row, rising: &[f64], below: &[Row]) -> NumberingVerdict {
    let [_, .., last] = *rising else { return NumberingVerdict::Data };
    let index_columns = usize::from(below[0].width() == first.width() + 1);
    let others = below.iter().flat_map(|row| row.values.iter().skip(index_columns).copied());
    if !counts_up(rising.iter().copied()) {
        // The header of a slice of a numbered table starts anywhere, and may skip.
        let fits_the_data = last < 2.0 || rising == [0.0, 255.0] || !are_small_or_binary(others);
        return if fits_the_data { NumberingVerdict::Data } else { NumberingVerdict::Either };
    }
    // Above rows that are all written with decimals, a bare 0, 1 stands out.
    let has_point = |row: &Row| row.line.text.contains('.');
    if last < 2.0 && !has_point(first) && below.iter().all(has_point) {
        return NumberingVerdict::Either;
    }
    judge_run(last, others)
}
