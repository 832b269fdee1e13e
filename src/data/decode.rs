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
    let invisible = ["\u{feff}", "\u{200b}"].map(|mark| (mark, ""));
    let line_ends = ["\r\r\n", "\r\n", "\r", "\u{85}", "\u{2028}"].map(|end| (end, "\n"));
    for (old, new) in invisible.into_iter().chain(line_ends) {
        if decoded.contains(old) {
            decoded = decoded.replace(old, new);
        }
    }
    Ok(decoded)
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

/// The lines that hold something, each with its number from 1 and without its comment.
/// The second result counts the comments.
pub fn content_lines(text: &str) -> (Vec<(usize, &str)>, usize) {
    // Spreadsheets write errors like #N/A and #DIV/0! where a number should be.
    let is_comment = |rest: &str| {
        !["#N/A", "#DIV/", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"]
            .iter()
            .any(|error| rest.starts_with(error))
    };
    let mut comments = 0;
    let lines = (1..).zip(text.lines()).filter_map(|(number, line)| {
        let start = line.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        if (start.starts_with(['#', '%']) || start.starts_with("//")) && is_comment(start) {
            comments += 1;
            return None;
        }
        let follows_space = |at: usize| line[..at].ends_with(char::is_whitespace);
        let comment = line
            .match_indices(['#', '%'])
            .map(|(at, _)| at)
            .find(|&at| follows_space(at) && is_comment(&line[at..]) && line[at..].len() > 1);
        comments += usize::from(comment.is_some());
        let line = line[..comment.unwrap_or(line.len())]
            .trim_end_matches(|c: char| c.is_whitespace() || ",;".contains(c));
        line.contains(|c: char| !c.is_whitespace() && !",;\"[]".contains(c))
            .then_some((number, line))
    });
    (lines.collect(), comments)
}
