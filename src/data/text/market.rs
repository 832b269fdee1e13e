//! Matrix Market's exchange format (Boisvert, Pozo and Remington 1996).

use super::shortened;
use crate::data::Table;
use crate::data::array::size_to_make;
use crate::error::{Result, bad_input, refuse};
use crate::state::Matrix;

pub fn is_market(text: &str) -> bool {
    let start = text.trim_start().trim_start_matches('%');
    text.trim_start().starts_with('%')
        && start.get(..12).is_some_and(|start| start.eq_ignore_ascii_case("MatrixMarket"))
}

/// The `count` numbers of a line.
fn numbers((number, line): (usize, &str), count: usize) -> Result<Vec<f64>> {
    let values: Option<Vec<f64>> = line.split_whitespace().map(|cell| cell.parse().ok()).collect();
    let is_right =
        |values: &Vec<f64>| values.len() == count && values.iter().all(|v| v.is_finite());
    values.filter(is_right).ok_or_else(|| {
        bad_input!("line {number}: `{}` is not {count} number(s); correct it", shortened(line))
    })
}

pub fn read(text: &str) -> Result<Table> {
    let banner = text.trim_start().lines().next().unwrap_or_default().to_lowercase();
    let words: Vec<&str> = banner.split_whitespace().skip(1).collect();
    let ["matrix", format @ ("coordinate" | "array"), field, symmetry] = words[..] else {
        refuse!("line 1: write `%%MatrixMarket matrix coordinate real general` or the like");
    };
    // What an entry is multiplied by to give its mirror image.
    let mirror = match (field, symmetry) {
        ("real" | "double" | "integer" | "unsigned-integer" | "pattern", _) => match symmetry {
            "general" => None,
            "symmetric" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => refuse!("line 1: `{symmetry}` matrices are not read; save it as `general`"),
        },
        _ => refuse!("line 1: `{field}` values are not read; save real numbers"),
    };
    let is_content = |line: &str| !line.trim().is_empty() && !line.trim_start().starts_with('%');
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| is_content(line));
    let size_line =
        lines.next().ok_or_else(|| bad_input!("the matrix has no size; save it again"))?;
    let is_sparse = format == "coordinate";
    let size = numbers(size_line, 2 + usize::from(is_sparse))?;
    let (rows, columns) = (size[0] as usize, size[1] as usize);
    if size.iter().any(|side| side.fract() != 0.0) || (mirror.is_some() && rows != columns) {
        refuse!("line {}: this is no size of a {symmetry} matrix; correct it", size_line.0);
    }
    let mut is_set = vec![
        false;
        size_to_make(&[rows, columns])
            .map_err(|error| error.at(format!("line {}", size_line.0)))?
    ];

    // An array lists its columns in turn, and of a symmetric one only the lower triangle.
    let first_row = |column| mirror.map_or(0, |sign| column + usize::from(sign < 0.0));
    let mut places =
        (0..columns).flat_map(|column| (first_row(column)..rows).map(move |row| (row, column)));
    let expected = if is_sparse { size[2] as usize } else { places.clone().count() };
    let (mut values, mut found) = (Matrix::zeros(rows, columns), 0);
    for line in lines {
        let count = if is_sparse { 3 - usize::from(field == "pattern") } else { 1 };
        let entry = numbers(line, count)?;
        let index = |value: f64, length: usize| {
            (value.fract() == 0.0 && value >= 1.0 && value <= length as f64)
                .then(|| value as usize - 1)
        };
        let place = if is_sparse {
            index(entry[0], rows).zip(index(entry[1], columns))
        } else {
            places.next()
        };
        let Some((row, column)) = place.filter(|(row, column)| !is_set[row * columns + column])
        else {
            refuse!(
                "line {}: this entry lies outside the {rows} × {columns} matrix, or repeats an \
                 earlier one; correct it",
                line.0
            );
        };
        let value = if count == 2 { 1.0 } else { entry[count - 1] };
        if let Some(sign) = mirror {
            (values[(column, row)], is_set[column * columns + row]) = (sign * value, true);
        }
        (values[(row, column)], is_set[row * columns + column]) = (value, true);
        found += 1;
    }
    if found != expected {
        refuse!(
            "line {} promises {expected} entries, but there are {found}; copy the file again",
            size_line.0
        );
    }
    Ok(Table::new(values, None))
}
