//! Refuses a file whose values cannot fit in memory, before they are decoded.

use crate::backend::memory;
use crate::error::{Result, refuse};

/// The most numbers in one file: 2 GiB once they are read.
pub const MOST_VALUES: usize = 1 << 28;

/// A value is held as it was stored, as an f64, and once more while it is turned or gathered.
const BYTES_A_VALUE: f64 = 24.0;

pub fn check(bytes: f64) -> Result<()> {
    memory::check(bytes, "its contents", "save a smaller part")
}

/// The number of values in an array that is still to be made, if there is room for it.
pub fn size_to_make(dimensions: &[usize]) -> Result<usize> {
    let size = checked_size(dimensions)?;
    check(BYTES_A_VALUE * size as f64)?;
    Ok(size)
}

/// The number of values in an array, if it is within the limit.
pub fn checked_size(dimensions: &[usize]) -> Result<usize> {
    match dimensions.iter().try_fold(1usize, |size, &length| size.checked_mul(length)) {
        Some(0) => refuse!(
            "the array is empty, with shape {dimensions:?}; it needs at least one row of numbers"
        ),
        Some(size) if size <= MOST_VALUES => Ok(size),
        _ => refuse!(
            "the data has shape {dimensions:?}, and the limit is {MOST_VALUES} values; save a \
             smaller part"
        ),
    }
}

pub fn check_text(text: &[u8]) -> Result<()> {
    check(memory_for_text(text))
}

/// Judges a long text by its start, because reading all of it would take seconds.
pub fn check_start_of_text(start: &[u8], length: u64) -> Result<()> {
    if length < 64 << 20 || start.is_empty() {
        return Ok(());
    }
    // The rest may hold fewer values in each byte, so the estimate leaves a margin.
    let repeats = 0.9 * length as f64 / start.len() as f64;
    if repeats * words(start).count() as f64 > MOST_VALUES as f64 {
        refuse!(
            "to judge by its start, the text passes the limit of {MOST_VALUES} values; save a \
             smaller part"
        );
    }
    check(repeats * memory_for_text(start))
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| byte.is_ascii_whitespace() || b",;|[]".contains(byte))
        .filter(|word| !word.is_empty())
}

/// Text is held up to three times while it is decoded, and each line is a list of its own.
fn memory_for_text(text: &[u8]) -> f64 {
    let mut values = 0;
    for word in words(text) {
        // Any other word may be a row of bits or of a drawing.
        let is_decimal = word.contains(&b'.') && word.iter().any(u8::is_ascii_digit);
        values += if is_decimal { 1 } else { word.len() };
    }
    let lines = text.iter().filter(|&&byte| byte == b'\n').count();
    3.0 * text.len() as f64 + BYTES_A_VALUE * values as f64 + 128.0 * lines as f64
}
