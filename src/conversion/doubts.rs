//! Doubts about a user's patterns: rows and columns may be swapped, a column may hold labels, and some
//! patterns may be blank or repeat others.

use super::provenance::Provenance;
use crate::data;
use crate::model::Model;
use crate::remarks::{RemarkKind, Remarks};
use crate::spelling::{Setting, Spelling};
use crate::state::{Matrix, States, Units, bits};

/// A user's patterns, as they are to be stored in one model.
pub struct Patterns<'a> {
    pub given: &'a Matrix,
    pub provenance: &'a Provenance,
    /// The same patterns in the model's values.
    pub converted: &'a States,
    pub model: &'a Model,
    pub spelling: Spelling,
}

impl Patterns<'_> {
    /// Every doubt, each with the name of the file if there is one.
    pub fn doubts(&self) -> Remarks {
        let Self { given, provenance, converted, model, spelling } = *self;
        let mut remarks = Remarks::default();
        if converted.len() as f64 > most_likely_patterns(converted, model) {
            remarks.add_all(RemarkKind::Warning, orientation(given, provenance, spelling));
        }
        // The reader of a file has raised these already.
        if !provenance.is_file() {
            remarks
                .add_all(RemarkKind::Warning, data::doubts_about_array(given, provenance.pictures));
        }
        remarks.append(blank_and_repeated(converted, provenance, spelling));
        provenance.locate_remarks(remarks)
    }
}

/// A warning if the rows outnumber their units, and nothing confirms that they are the patterns.
pub fn orientation(values: &Matrix, provenance: &Provenance, spelling: Spelling) -> Option<String> {
    let count = values.rows();
    let units = values.columns();
    if count <= units || provenance.pictures.is_some() || provenance.is_arranged {
        return None;
    }
    let remedy = if provenance.is_file() {
        let shape = spelling.with(Setting::Shape, format!("{units}x{count}"));
        let transpose = spelling.with(Setting::Transpose, true);
        format!("say {shape}, and if each column is a pattern, {transpose}")
    } else {
        "flatten it, and if each column is a pattern, transpose the array".into()
    };
    Some(format!(
        "there are more patterns ({count}) than units ({units}); if the rows make one picture {remedy}"
    ))
}

/// The number of patterns above which it is likelier that rows and columns have been swapped than
/// that someone means to store so many.
fn most_likely_patterns(patterns: &States, model: &Model) -> f64 {
    let neurons = patterns.neurons() as f64;
    // Models that keep their patterns, such as dense memory, are made to hold far more than N.
    if !model.equations.has_weights() {
        return f64::INFINITY;
    }
    if model.units() != Units::ZeroOne {
        return neurons;
    }
    // With a small share f of active units, a matrix holds up to N/(2f·|ln f|) patterns (Tsodyks and
    // Feigelman 1988).
    let active = bits::count(patterns.bits().words()) as f64;
    let coding = active / (neurons * patterns.len() as f64);
    if coding > 0.0 && coding < 0.25 { neurons / (-2.0 * coding * coding.ln()) } else { neurons }
}

/// Such as "patterns 1, 4 (counted from 0) are". Those from a folder also get their files' names.
fn subject(patterns: &[usize], provenance: &Provenance) -> String {
    let name = |&pattern: &usize| match provenance.row_files.get(pattern) {
        Some(file) => format!("{pattern} [{file}]"),
        None => pattern.to_string(),
    };
    let shown: Vec<String> = patterns.iter().take(5).map(name).collect();
    match patterns.len() {
        1 => format!("pattern {} (counted from 0) is", shown[0]),
        2..=5 => format!("patterns {} (counted from 0) are", shown.join(", ")),
        count => format!("{count} patterns, from {} on (counted from 0), are", shown[0]),
    }
}

fn is_blank(patterns: &States, pattern: usize) -> bool {
    match patterns {
        States::Binary(_) | States::Regenerated(_) => {
            let active = bits::count(patterns.bits().row(pattern));
            active == 0 || active == patterns.neurons()
        }
        States::Real(all) => {
            let values = all.row(pattern);
            values.iter().all(|&value| value == values[0])
        }
    }
}

/// The bits of a pattern, by which equal ones are found.
fn words(patterns: &States, pattern: usize) -> &[u64] {
    match patterns {
        States::Binary(_) | States::Regenerated(_) => patterns.bits().row(pattern),
        States::Real(all) => bytemuck::cast_slice(all.row(pattern)),
    }
}

/// The patterns that equal an earlier one.
fn repeats(patterns: &States) -> Vec<usize> {
    // Sorting compares few words of most pairs, where a hash would read them all. It is stable, so
    // the earliest of equal patterns comes first.
    let mut order: Vec<usize> = (0..patterns.len()).collect();
    order.sort_by_key(|&pattern| words(patterns, pattern));
    let mut repeats = Vec::new();
    for pair in order.windows(2) {
        if words(patterns, pair[0]) == words(patterns, pair[1]) {
            repeats.push(pair[1]);
        }
    }
    repeats.sort_unstable();
    repeats
}

fn blank_and_repeated(patterns: &States, provenance: &Provenance, spelling: Spelling) -> Remarks {
    let mut blank: Vec<usize> = (0..patterns.len()).collect();
    blank.retain(|&pattern| patterns.neurons() > 1 && is_blank(patterns, pattern));
    let repeated = repeats(patterns);

    let mut remarks = Remarks::default();
    if !blank.is_empty() {
        let source = if provenance.is_file() { "file" } else { "values" };
        let binarise = spelling.name(Setting::Binarise);
        let subject = subject(&blank, provenance);
        remarks.warn(format!(
            "{subject} blank, with all units alike; look at the {source}, and at {binarise}"
        ));
    }
    if !repeated.is_empty() {
        let means = if provenance.is_file() {
            format!(" with {}", spelling.name(Setting::Rows))
        } else {
            String::new()
        };
        let subject = subject(&repeated, provenance);
        remarks.warn(format!("{subject} identical to an earlier one; leave out repeats{means}"));
    }
    remarks
}
