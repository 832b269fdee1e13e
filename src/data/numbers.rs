//! The cells of a text table, and how their numbers are spelled.

use super::options::Decimal;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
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

pub fn parse(cell: &str, decimal: Decimal) -> Cell {
    let (mark, separator) = if decimal == Decimal::Comma { (',', '.') } else { ('.', ',') };
    let finite =
        |number: f64| if number.is_finite() { Cell::Number(number) } else { Cell::Missing };
    if let (Ok(number), false) = (cell.parse(), cell.contains(separator)) {
        return finite(number);
    }
    match cell.to_ascii_lowercase().as_str() {
        _ if cell == "T" || cell == "F" => return Cell::Number(f64::from(cell == "T")),
        "true" => return Cell::Number(1.0),
        "false" => return Cell::Number(0.0),
        "" | "na" | "n/a" | "<na>" | "null" | "none" | "-" | "?" => return Cell::Missing,
        error if error.starts_with('#') && error.len() > 3 => return Cell::Missing,
        _ => {}
    }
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
        .any(|&decimal| matches!(parse(cell, decimal), Cell::Number(_)))
}
