//! Warnings about patterns that are probably not what the user meant.

use super::{ReadOptions, Table};
use crate::state::{States, bits};
use std::collections::HashMap;
use std::path::Path;

/// Such as "patterns 1, 4 (counted from 0) are".
fn subject(patterns: &[usize]) -> String {
    let shown: Vec<String> = patterns.iter().take(5).map(usize::to_string).collect();
    match patterns.len() {
        1 => format!("pattern {} (counted from 0) is", shown[0]),
        2..=5 => format!("patterns {} (counted from 0) are", shown.join(", ")),
        count => format!("{count} patterns, from {} on (counted from 0), are", shown[0]),
    }
}

/// A warning if the rows of a file, which nothing confirms to be patterns, outnumber their units.
pub fn orientation(path: &Path, table: &Table, options: &ReadOptions) -> Option<String> {
    let (count, units) = (table.values.rows(), table.values.columns());
    (count > units && table.shape.is_none() && options.shape.is_none() && !options.transpose).then(|| {
        format!(
            "{}: there are more patterns ({count}) than units ({units}); if the rows make one picture \
             say --shape {units}x{count}, and if each column is a pattern, --transpose",
            path.display()
        )
    })
}

/// A warning if the first column looks like times or numbers of trials, which would become a unit.
pub fn rising_column(table: &Table, options: &ReadOptions) -> Option<String> {
    let rows = &table.values;
    let is_told =
        options.index.is_some() || options.label_column.is_some() || table.shape.is_some();
    let rises = rows.iter().map(|row| row[0]).is_sorted_by(|upper, lower| upper < lower);
    if is_told || !rises || rows.rows() < 3 || rows.columns() < 3 {
        return None;
    }
    let mut others = rows.iter().flat_map(|row| &row[1..]);
    let is_binary = others.all(|value| [-1.0, 0.0, 1.0, 255.0].contains(value));
    // Six random values rise in one table of 720.
    (is_binary || rows.rows() >= 6).then(|| {
        "the first column rises on every row, as times or IDs do, but was read as a unit; \
         --label-column first drops it"
            .into()
    })
}

/// Warnings about blank and repeated `patterns`, which are in the model's values.
pub fn of_patterns(patterns: &States) -> Vec<String> {
    let (count, neurons) = (patterns.len(), patterns.neurons());
    let (mut blank, mut repeats, mut seen) = (Vec::new(), Vec::new(), HashMap::new());
    for k in 0..count {
        let (is_blank, words) = match patterns {
            States::Binary(_) | States::Regenerated(_) => {
                let row = patterns.bits().row(k);
                ([0, neurons].contains(&bits::count(row)), row)
            }
            States::Real(all) => {
                let row = all.row(k);
                (row.iter().all(|&value| value == row[0]), bytemuck::cast_slice(row))
            }
        };
        blank.extend((is_blank && neurons > 1).then_some(k));
        repeats.extend((*seen.entry(words).or_insert(k) != k).then_some(k));
    }
    let mut warnings = Vec::new();
    if !blank.is_empty() {
        warnings.push(format!(
            "{} blank, with all units alike; look at the file, and at --binarise",
            subject(&blank)
        ));
    }
    if !repeats.is_empty() {
        warnings.push(format!(
            "{} identical to an earlier one; leave out repeats with --rows",
            subject(&repeats)
        ));
    }
    warnings
}
