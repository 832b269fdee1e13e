//! Warns where a *blank* state, whose units are all alike, would count as recalled.
//!
//! If only K of a ±1 pattern's N units are active, a state with none has the overlap 1 − 2K/N. The
//! overlap of 0/1 units is free of this, unless a pattern is itself blank.

use super::inspected::Inspected;
use crate::analysis::overlap::attains;
use crate::analysis::warnings::{Remedy, Warning};
use crate::model::Model;
use crate::state::matrix::dot;
use crate::state::{States, Units, bits};
use crate::stimulus::patterns::Source;
use std::collections::HashMap;
use std::sync::Arc;

const BLANK_PATTERNS: &str = "some patterns have all their units alike, so a blank state passes \
                                  for their recall; store patterns with more active units";

#[derive(Default)]
pub struct BlankStates {
    /// For each file's patterns, under their address, the overlaps of a blank state with them.
    of_files: HashMap<*const States, Vec<f64>>,
}

impl BlankStates {
    pub fn warning(&mut self, here: Inspected) -> Option<Warning> {
        let overlap = self.highest_overlap(here)?;
        if attains(overlap, 1.0) {
            return Some(Warning::new(BLANK_PATTERNS));
        }
        let success = here.grid.success;
        if !is_recalled(&here.point.model, overlap, success) {
            return None;
        }
        let text = format!("{}, or", passes_for_recall(success));
        Some(Warning::ending_in(text, Remedy::Raise("success".into())))
    }

    /// The largest cosine between a blank state and a pattern of this point. `None` for patterns that
    /// are drawn with no bias.
    fn highest_overlap(&mut self, here: Inspected) -> Option<f64> {
        let patterns = &here.point.patterns;
        if let Source::File(states) = &patterns.source {
            let highest =
                self.of_files.entry(Arc::as_ptr(states)).or_insert_with(|| running_highest(states));
            return highest.get(patterns.count - 1).copied();
        }
        let active = patterns.active()?;
        let mut minority = active.min(patterns.neurons - active) as f64;
        if here.exact_active().is_none() {
            // The count varies by its square root at most, and three such deviations are rare.
            minority = (minority - 3.0 * minority.sqrt()).max(0.0).ceil();
        }
        Some(1.0 - 2.0 * minority / patterns.neurons as f64)
    }
}

/// Whether the model takes a blank state for recalled, if it has this cosine with its pattern. That
/// says nothing of the overlap of 0/1 units, and by distance a blank state is far from any pattern.
fn is_recalled(model: &Model, cosine: f64, success: f64) -> bool {
    let overlap_is_cosine =
        model.units() != Units::ZeroOne && !model.equations.judges_by_distance();
    overlap_is_cosine && attains(cosine, success)
}

fn passes_for_recall(success: f64) -> String {
    format!(
        "a blank state, with all its units alike, has an overlap of at least {success} with these \
         patterns, and so passes for recall; see the column `missed`"
    )
}

/// The same warnings for a generator's patterns, which are known only once it has made them.
pub fn blank_state_warning(model: &Model, patterns: &States, success: f64) -> Option<String> {
    let overlap = *running_highest(patterns).last()?;
    if attains(overlap, 1.0) {
        return Some(BLANK_PATTERNS.into());
    }
    is_recalled(model, overlap, success).then(|| passes_for_recall(success))
}

/// For each k, the largest cosine between a blank state and any of the patterns 0 to k.
fn running_highest(patterns: &States) -> Vec<f64> {
    let neurons = patterns.neurons() as f64;
    let mut highest = 0f64;
    let mut all = Vec::new();
    for k in 0..patterns.len() {
        let cosine = if let States::Real(patterns) = patterns {
            let row = patterns.row(k);
            row.iter().sum::<f64>() / (neurons * dot(row, row)).sqrt()
        } else {
            2.0 * bits::count(&patterns.row(k)) as f64 / neurons - 1.0
        };
        highest = highest.max(cosine.abs());
        all.push(highest);
    }
    all
}
