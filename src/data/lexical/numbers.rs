//! The cells of a text table, and how their numbers are spelled.

use crate::data::options::Decimal;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    /// `T` or `F`, which is a truth value among its like and else a label.
    Letter(f64),
    /// Empty, or a word for a missing number, such as NaN or NA.
    Missing,
    Text,
}

/// Without the spaces, quotes and brackets around it.
pub fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || "\"'[]".contains(c))
}

/// Whether `cell` could be a whole number with `separator` between its thousands, like 1,234.
pub fn has_thousands(cell: &str, separator: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+', '−']).split(separator);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads =
        |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0') && digits(group);
    cell.contains(separator)
        && groups.next().is_some_and(leads)
        && groups.all(|group| group.len() == 3 && digits(group))
}

fn finite(number: f64) -> Cell {
    if number.is_finite() { Cell::Number(number) } else { Cell::Missing }
}

pub fn parse(cell: &str, decimal: Decimal) -> Cell {
    let mark = if decimal == Decimal::Comma { ',' } else { '.' };
    // The other mark may stand between the thousands.
    let separator = if decimal == Decimal::Comma { '.' } else { ',' };
    // Nearly every cell is spelled as Rust spells numbers.
    if let Ok(number) = cell.parse()
        && !cell.contains(separator)
    {
        return finite(number);
    }
    parse_word(cell).unwrap_or_else(|| parse_local_number(cell, mark, separator))
}

/// The words for truth values and for missing numbers.
fn parse_word(cell: &str) -> Option<Cell> {
    match cell.to_ascii_lowercase().as_str() {
        _ if cell == "T" || cell == "F" => Some(Cell::Letter(f64::from(cell == "T"))),
        "true" => Some(Cell::Number(1.0)),
        "false" => Some(Cell::Number(0.0)),
        "" | "na" | "n/a" | "<na>" | "null" | "none" | "-" | "?" => Some(Cell::Missing),
        // A spreadsheet's error, such as #DIV/0!.
        word if word.starts_with('#') && word.len() > 3 => Some(Cell::Missing),
        _ => None,
    }
}

/// A number with a decimal comma, separators between its thousands, or a typographic minus.
fn parse_local_number(cell: &str, mark: char, separator: char) -> Cell {
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    if cell.ends_with(',')
        || cell.starts_with(',')
        || (whole.contains(separator) && !has_thousands(whole, separator))
    {
        return Cell::Text;
    }
    let point = if cell.contains(mark) { "." } else { "" };
    let plain =
        format!("{}{point}{fraction}", whole.replace(separator, "")).replace(['−', '–'], "-");
    plain.parse().map_or(Cell::Text, finite)
}

/// Whether `cell` is a number with either decimal mark.
pub fn is_number(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma]
        .iter()
        .any(|&decimal| matches!(parse(cell, decimal), Cell::Number(_) | Cell::Letter(_)))
}

/// Whether `cell` is made of the digits 0 and 1 alone.
pub fn is_bits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| b"01".contains(&byte))
}

/// The parts of a text, whatever separates them.
pub fn tokens(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    let separates = |c: char| c.is_whitespace() || ",;|:=[](){}\"'".contains(c);
    text.split(separates).filter(|token| !token.is_empty())
}

/// How many of a text's [`tokens`] are numbers, and how many are not. It judges a line before the
/// delimiter is known.
pub struct Census {
    pub numbers: usize,
    pub words: usize,
}

impl Census {
    pub fn of(text: &str) -> Self {
        let mut census = Self { numbers: 0, words: 0 };
        for token in tokens(text) {
            match parse(token, Decimal::Point) {
                Cell::Number(_) => census.numbers += 1,
                _ => census.words += 1,
            }
        }
        census
    }

    /// Whether the text could be a row of numbers, perhaps with a flaw.
    pub fn is_numeric(&self) -> bool {
        self.numbers > 0 && self.numbers >= 2 * self.words
    }

    /// Whether the text has too many words to be a row of numbers.
    pub fn is_prose(&self) -> bool {
        2 * self.words > self.numbers
    }
}
