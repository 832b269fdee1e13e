//! Warns of swept values that round to the same count of patterns or units, and so give the same rows.

use super::inspected::Inspected;
use crate::analysis::warnings::{Warning, Warnings};
use crate::state::Units;
use std::collections::{BTreeMap, BTreeSet};

/// More groups of values than this are only counted.
const MOST_NAMED: usize = 12;
/// A group of more values is named by its ends.
const MOST_IN_FULL: usize = 4;

/// A key whose values are rounded to a count, with all else that the count depends on.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rounding {
    key: &'static str,
    /// What is counted.
    noun: &'static str,
    neurons: usize,
    /// The active units of 0/1 patterns, on which a cue may depend.
    active: Option<usize>,
}

/// The values that give each count. They are kept as their bits, since floats have no order.
type ValuesByCount = BTreeMap<usize, BTreeSet<u64>>;

#[derive(Default)]
pub struct Repeats(BTreeMap<Rounding, ValuesByCount>);

impl Repeats {
    pub fn inspect(&mut self, here: Inspected) {
        let neurons = here.point.patterns.neurons;
        let mut note = |key, noun, active, count: Option<usize>| {
            if let Some(count) = count
                && let Some(value) = here.parameters.optional(key)
            {
                let counts = self.0.entry(Rounding { key, noun, neurons, active }).or_default();
                counts.entry(count).or_default().insert(value.to_bits());
            }
        };
        note("patterns.load", "patterns", None, Some(here.point.patterns.count));
        note("patterns.coding", "active units", None, here.exact_active());
        let active = here.exact_active().filter(|_| here.point.model.units() == Units::ZeroOne);
        note(here.point.cue.key(), "changed units", active, here.changed_units());
    }

    pub fn warn(self, warnings: &mut Warnings) {
        let mut given = BTreeSet::new();
        for (Rounding { key, noun, neurons, .. }, counts) in self.0 {
            let repeated = counts.iter().filter(|(_, values)| values.len() > 1);
            let mut groups: Vec<String> = repeated
                .map(|(count, values)| format!("{} give {count}", in_words(values)))
                .collect();
            if groups.len() > MOST_NAMED {
                let left_out = groups.split_off(MOST_NAMED - 1).len();
                groups.push(format!("and so do {left_out} more groups"));
            }
            let text = format!(
                "has values that give the same number of {noun} at N = {neurons}, so their rows repeat \
                 each other: {}",
                groups.join("; ")
            );
            if !groups.is_empty() && given.insert(text.clone()) {
                warnings.add_for_all(Warning::about(key, text));
            }
        }
    }
}

/// Such as "0.105 and 0.11". There must be several values.
fn in_words(values: &BTreeSet<u64>) -> String {
    let values: Vec<String> = values.iter().map(|&bits| f64::from_bits(bits).to_string()).collect();
    let last = values.len() - 1;
    if values.len() > MOST_IN_FULL {
        format!("{} to {}", values[0], values[last])
    } else {
        format!("{} and {}", values[..last].join(", "), values[last])
    }
}
