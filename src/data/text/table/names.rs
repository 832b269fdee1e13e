//! The names by which a header marks a column as no data.

use crate::data::lexical::numbers::{self, Cell};
use crate::data::options::Decimal;

/// The rising places of the columns that a CSV file with these names would lose by name alone: an
/// index in front, and a column of labels at either end. At least one column is left.
pub fn columns_dropped_by_name(names: &[&str]) -> Vec<usize> {
    let mut dropped = Vec::new();
    for name in &names[..names.len().saturating_sub(1)] {
        let is_index =
            if dropped.is_empty() { is_index_name(name) } else { is_earlier_index(name) };
        if !is_index {
            break;
        }
        dropped.push(dropped.len());
    }
    let start = dropped.len();
    dropped.extend(label_among(&names[start..]).map(|label| start + label));
    dropped
}

pub fn is_index_name(name: &str) -> bool {
    ["", "unnamed: 0", "index", "id"].contains(&name.to_lowercase().as_str())
}

/// A table that pandas has read and saved again keeps its old index beside the new one.
pub fn is_earlier_index(name: &str) -> bool {
    name.starts_with("Unnamed: ")
}

/// The place of the column of labels, which is the first or the last.
pub fn label_among(names: &[&str]) -> Option<usize> {
    let [.., before_last, last] = *names else { return None };
    let is_label =
        |name: &str| ["label", "class", "target"].contains(&name.to_lowercase().as_str());
    if is_label(names[0]) {
        return Some(0);
    }
    // A name after numbered columns has been added to the data, whatever it is.
    let kind = |name| numbers::parse(name, Decimal::Point);
    let is_added = matches!(kind(before_last), Cell::Number(_))
        && matches!(kind(last), Cell::Text | Cell::Letter(_));
    if is_label(last) || is_added { Some(names.len() - 1) } else { None }
}
