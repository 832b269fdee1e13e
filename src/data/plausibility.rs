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

/// Warnings about blank and repeated `patterns`, which are in the model's values.
pub fn of_patterns(path: &Path, patterns: &States) -> Vec<String> {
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
    warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect()
}
