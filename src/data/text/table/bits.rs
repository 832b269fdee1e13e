//! Rows of bare digits, such as `101100`, in which each digit is a value.

use super::dialect::cells;
use super::lines::sample;
use crate::data::lexical::lines::Line;
use crate::data::lexical::numbers::{is_bits, is_number};
use crate::data::options::Delimiter;

/// The length of the cells like `101100`, if the values are written that way.
pub fn length_of_bits(lines: &[Line], delimiter: Delimiter) -> Option<usize> {
    let rows: Vec<Vec<&str>> = sample(lines).map(|line| cells(line, delimiter)).collect();
    let is_run = |cell: &&str| cell.len() > 1 && is_bits(cell);
    let length = rows.iter().flatten().copied().filter(is_run).map(str::len).max()?;
    // Beside other cells, a short one like 100 is a number.
    if length < 4 && rows.iter().any(|row| row.len() > 1 && row.iter().any(is_run)) {
        return None;
    }
    let mut numeric_rows = 0;
    let mut rows_of_bits = 0;
    for row in &rows {
        numeric_rows += usize::from(row.iter().any(|cell| is_number(cell)));
        if row.iter().any(|cell| cell.len() == length && is_bits(cell)) {
            rows_of_bits += 1;
            // One number beside the bits may be their label. With more, they are a number too.
            if row.iter().filter(|cell| is_number(cell) && cell.len() != length).count() > 1 {
                return None;
            }
        }
    }
    if 2 * rows_of_bits >= numeric_rows { Some(length) } else { None }
}

/// The line with each bit as a cell of its own, between tabs. A cell with one wrong character is
/// spread too, so that the error can point at that character.
pub fn spread(line: &str, delimiter: Delimiter, length: usize) -> String {
    let mut spread = Vec::new();
    for cell in cells(line, delimiter) {
        let holds_bits = match cell.chars().filter(|c| !"01".contains(*c)).count() {
            0 => 2 * cell.len() > length,
            1 => cell.chars().count() == length,
            _ => false,
        };
        if !holds_bits {
            spread.push(cell.to_string());
            continue;
        }
        for character in cell.chars() {
            // A stray digit must not pass as a value.
            let is_stray_digit = ('2'..='9').contains(&character);
            spread.push(if is_stray_digit { format!("<{character}>") } else { character.into() });
        }
    }
    spread.join("\t")
}
