//! Lists of strings that stand for numbers, such as `["101100", "011001"]`.

use crate::data::array::Array;
use crate::data::lexical::drawing::{Drawing, is_drawing};
use crate::data::lexical::lines::Line;
use crate::data::lexical::numbers::{self, Cell, is_bits};
use crate::data::options::Decimal;
use crate::error::Result;
use crate::state::Matrix;

/// The values of the strings, if they are rows of bits, numbers, or rows of a drawing.
pub fn as_array(strings: &[String]) -> Result<Option<Array>> {
    let width = strings.first().map_or(0, String::len);
    if width > 1 && strings.iter().all(|row| row.len() == width && is_bits(row)) {
        let bit = |row: usize, unit: usize| f64::from(strings[row].as_bytes()[unit] - b'0');
        return Ok(Some(Matrix::from_fn(strings.len(), width, bit).into()));
    }
    if let Some(values) = strings.iter().map(|text| as_number(text)).collect() {
        return Ok(Some(Array { dimensions: vec![strings.len()], values }));
    }
    if strings.iter().any(|row| row.chars().count() > 1) && is_drawing(&strings.join("\n")) {
        let lines: Vec<Line> =
            (1..).zip(strings).map(|(number, text)| Line { number, text }).collect();
        return Ok(Some(Drawing::read(&lines)?.pixels.into()));
    }
    Ok(None)
}

/// A string such as "101" is a row of bits, even where the rows differ in length.
fn as_number(text: &str) -> Option<f64> {
    match numbers::parse(text.trim(), Decimal::Point) {
        Cell::Number(number) if text.len() == 1 || !is_bits(text) => Some(number),
        _ => None,
    }
}
