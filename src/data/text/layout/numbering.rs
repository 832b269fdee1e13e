//! Tells a row or column that only numbers the others from one of data.

use super::Row;
use crate::data::Role;
use crate::error::{Result, bad_input};

/// Whether the values are 0, 1, 2 … or 1, 2, 3 …
pub fn counts_up(values: impl IntoIterator<Item = f64>) -> bool {
    let mut values = values.into_iter();
    let first = values.next().filter(|first| [0.0, 1.0].contains(first));
    first.is_some_and(|first| {
        (1..).zip(values).all(|(offset, value)| value == first + f64::from(offset))
    })
}

/// Whether there are enough values to tell that they are binary or within ±1, as no numbering is.
fn are_small_or_binary(values: impl Iterator<Item = f64> + Clone) -> bool {
    let mut values = values.filter(|value| !value.is_nan());
    values.clone().count() >= 8
        && (values.clone().all(|value| value.abs() <= 1.0)
            || values.all(|value| value == 0.0 || value == 255.0))
}

/// Judges a row or column that counts up to `last`, given the other values of the table.
/// `Some(true)` means that it only numbers them, `Some(false)` that it is data, and `None` that it
/// could be either.
pub fn is_numbering(last: f64, others: impl Iterator<Item = f64> + Clone) -> Option<bool> {
    let is_signs =
        others.clone().any(|value| value == -1.0) && others.clone().all(|value| value.abs() == 1.0);
    match last {
        // 0, 1 is ordinary data, unless all else is ±1.
        ..2.0 => (!is_signs).then_some(false),
        // A long run is no accident, and a run of two may well be one.
        7.0.. => Some(true),
        _ if are_small_or_binary(others.clone()) => Some(true),
        _ => (last == 2.0 && others.count() < 3).then_some(false),
    }
}

pub fn has_numbered_header(rows: &[Row], role: Role) -> Result<bool> {
    let [first, rest @ ..] = rows else { return Ok(false) };
    // pandas leaves the corner above its index empty, or puts the index's name there.
    let has_corner = first.values[0].is_nan();
    // A column of names or labels may follow the numbered ones.
    let width = first.values.len();
    let is_last_named = width > 3 && first.is_word(width - 1);
    let numbers = &first.values[usize::from(has_corner)..width - usize::from(is_last_named)];
    let rises = numbers.iter().all(|number| number.fract() == 0.0 && *number >= 0.0)
        && numbers.is_sorted_by(|a, b| a < b);
    if rest.is_empty() || numbers.is_empty() || !rises {
        return Ok(false);
    }
    if has_corner {
        // A short run, like 0, 1, may be data behind a flawed cell, so an index must stand below
        // it.
        let is_index = counts_up(rest.iter().map(|row| row.values[0]))
            || rest.iter().all(|row| row.is_word(0));
        return Ok(
            (first.cell(0).is_empty() || first.is_word(0)) && (numbers.len() > 2 || is_index)
        );
    }
    if is_last_named && width > 4 && counts_up(numbers.iter().copied()) {
        return Ok(true);
    }
    let index = usize::from(rest[0].values.len() == width + 1);
    let (last, others) = (
        numbers[numbers.len() - 1],
        rest.iter().flat_map(|row| row.values.iter().skip(index).copied()),
    );
    let has_point = |row: &Row| row.line.contains('.');
    let verdict = match role {
        // One row too many is a header only if it is pandas's 0, 1, 2 … Over two units that is also
        // ordinary data, so the rest must be symmetric as well.
        Role::Square => Some(
            rest.len() == numbers.len()
                && last + 1.0 == numbers.len() as f64
                && match rest {
                    [_] => false,
                    [upper, lower] => upper.values.get(1) == lower.values.first(),
                    _ => true,
                },
        ),
        _ if role == Role::Vector || numbers.len() < 2 => Some(false),
        // A slice of a numbered table starts anywhere, and may skip.
        _ if !counts_up(numbers.iter().copied()) => {
            (last < 2.0 || numbers == [0.0, 255.0] || !are_small_or_binary(others)).then_some(false)
        }
        _ if last < 2.0 && !has_point(first) && rest.iter().all(has_point) => None,
        _ => is_numbering(last, others),
    };
    verdict.ok_or_else(|| {
        bad_input!(
            "line {} counts up, so it may be a header or data; say --header yes or --header no",
            first.number
        )
    })
}
