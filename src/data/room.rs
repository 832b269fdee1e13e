//! Refuses a file whose values cannot fit in memory, before they are decoded.

use crate::backend::memory;
use crate::error::Result;

/// A value is held as it was stored, as an f64, and once more while it is turned or gathered.
pub const BYTES_A_VALUE: f64 = 24.0;

pub fn check(bytes: f64) -> Result<()> {
    memory::check(bytes, "its contents", "save a smaller part")
}

/// Text is held up to three times while it is decoded, and each line is a list of its own.
pub fn check_text(text: &[u8]) -> Result<()> {
    let mut values = 0;
    for word in text.split(|byte| byte.is_ascii_whitespace() || b",;|[]".contains(byte)) {
        // Any other word may be a row of bits or of a drawing.
        let is_decimal = word.contains(&b'.') && word.iter().any(u8::is_ascii_digit);
        values += if is_decimal { 1 } else { word.len() };
    }
    let lines = text.iter().filter(|&&byte| byte == b'\n').count();
    check(3.0 * text.len() as f64 + BYTES_A_VALUE * values as f64 + 128.0 * lines as f64)
}
