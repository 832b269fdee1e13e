//! Common slips in writing TOML. Those with only one reading are mended, and the others are told
//! what was probably meant.

/// Replaces no-break and other unusual spaces, which come with text that is copied from a web page
/// or a PDF file. Those within quotes are part of a name, and stay.
pub fn with_plain_spaces(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' | '\'' => length_of_string(rest),
            '#' => rest.find('\n').unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        if first.is_whitespace() && !first.is_ascii() {
            plain.push(' ');
        } else {
            plain.push_str(&rest[..length]);
        }
        rest = &rest[length..];
    }
    plain
}

/// The bytes of the TOML string with which `text` starts, or all of them if it never ends.
fn length_of_string(text: &str) -> usize {
    let text = text.as_bytes();
    let quote = text[0];
    let opening = if text.starts_with(&[quote; 3]) { &text[..3] } else { &text[..1] };
    let mut at = opening.len();
    while at < text.len() {
        if text[at..].starts_with(opening) {
            // A string in triple quotes may end with quotes of its own.
            let quotes = text[at..].iter().take_while(|&&byte| byte == quote).count();
            return at + if opening.len() == 3 { quotes } else { 1 };
        }
        let is_escape = quote == b'"' && text[at] == b'\\';
        at += if is_escape { 2 } else { 1 };
    }
    text.len()
}

/// The number in a text such as `.1`, `19/20`, `95%` or `−1`, none of which TOML takes.
pub fn number_meant(text: &str) -> Option<f64> {
    let plain = |text: &str| text.trim().replace('−', "-").parse::<f64>().ok();
    let number = if let Some((numerator, denominator)) = text.split_once('/') {
        plain(numerator)? / plain(denominator)?
    } else if let Some(percent) = text.strip_suffix('%') {
        plain(percent)? / 100.0
    } else {
        plain(text)?
    };
    if number.is_finite() { Some(number) } else { None }
}

/// A value that is not TOML, and how it should be written.
pub struct Slip<'a> {
    pub written: &'a str,
    pub meant: String,
}

/// The slip in the value at byte `column` of a line, if it is one that we know.
pub fn slip_at(line: &str, column: usize) -> Option<Slip<'_>> {
    let line = line.split('#').next()?;
    let (before, after) = line.split_at_checked(column)?;
    if !before.contains('=') {
        return None;
    }
    // A comma can be a decimal mark only where it is in no list or table.
    let whole_value = line.split_once('=')?.1.trim();
    if whole_value.contains(',')
        && let Some(number) = number_meant(&whole_value.replacen(',', ".", 1))
    {
        // In `1,000` the comma may just as well separate thousands.
        let (whole, decimals) = whole_value.split_once(',')?;
        let is_clear = whole == "0" || decimals.len() != 3;
        let slip = Slip { written: whole_value, meant: number.to_string() };
        return if is_clear { Some(slip) } else { None };
    }

    let ends_value = |character: char| "=,[]{}".contains(character);
    let start = before.rfind(ends_value).map_or(0, |at| at + 1);
    let end = column + after.find(ends_value).unwrap_or(after.len());
    let written = line[start..end].trim();
    let meant = value_meant(written)?;
    if meant == written { None } else { Some(Slip { written, meant }) }
}

fn value_meant(written: &str) -> Option<String> {
    if let Some(number) = number_meant(written) {
        return Some(number.to_string());
    }
    if written.to_lowercase().parse::<bool>().is_ok() {
        return Some(written.to_lowercase());
    }
    let word = written.trim_matches(['“', '”', '‘', '’']);
    let is_word = word.starts_with(char::is_alphabetic)
        && word.chars().all(|character| character.is_alphanumeric() || "_-./".contains(character));
    if is_word { Some(format!("\"{word}\"")) } else { None }
}
