//! Bytes to text, for every kind of text file that we read.

use crate::error::{Result, refuse};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and makes every line end in
/// `\n`. Anything else is taken as Windows-1252: all legacy code pages agree on digits and
/// punctuation, so a wrong guess can only garble a title.
pub fn text(bytes: &[u8]) -> Result<String> {
    let mut decoded = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf_32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf_32(rest, u32::from_be_bytes),
        _ => encoding_of(bytes).decode(bytes).0.into_owned(),
    };
    // DOS ends a file with Ctrl-Z, and joining files leaves byte-order marks inside.
    decoded.truncate(decoded.trim_end_matches(['\x1a', '\0']).len());
    if decoded.contains(|c: char| c < ' ' && !c.is_whitespace()) {
        refuse!(
            "this is not text, nor a picture, a spreadsheet, or a NumPy, MATLAB or IDX file; save it \
             in one of those formats"
        );
    }
    for invisible in ["\u{feff}", "\u{200b}"] {
        replace(&mut decoded, invisible, "");
    }
    for line_end in ["\r\r\n", "\r\n", "\r", "\u{85}", "\u{2028}"] {
        replace(&mut decoded, line_end, "\n");
    }
    Ok(decoded)
}

/// Copies the text only if there is something to replace, as it may be large.
fn replace(text: &mut String, old: &str, new: &str) {
    if text.contains(old) {
        *text = text.replace(old, new);
    }
}

/// Whether [`text`] has to guess a code page.
pub fn is_guessed(bytes: &[u8]) -> bool {
    Encoding::for_bom(bytes).is_none()
        && !bytes.starts_with(&[0, 0])
        && encoding_of(bytes) == WINDOWS_1252
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16, every second byte of Latin text is zero.
    let pairs = || bytes.as_chunks::<2>().0.iter().take(256);
    let mostly_zero =
        |half: usize| 2 * pairs().filter(|pair| pair[half] == 0).count() > pairs().count();
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

fn utf_32(bytes: &[u8], word: fn([u8; 4]) -> u32) -> String {
    let character =
        |bytes: &[u8; 4]| char::from_u32(word(*bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(character).collect()
}
