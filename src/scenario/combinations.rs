//! The combinations of values that a scenario's lists and ranges stand for.
//!
//! Each model has one point for every combination of the values of its own keys and the common
//! ones. The cue's keys change fastest, so that points which can share a network lie side by side.

use super::catalogue;
use super::limits::MOST_POINTS;
use super::model_table::ModelTable;
use super::settings::Settings;
use crate::error::Result;
use crate::keys::{Chosen, Entry};
use crate::stimulus::cues;

/// Those of one `[[model]]` table. Its points are each of the first list with each of the second.
pub struct Combinations<'a> {
    pub of_network: Vec<Vec<Chosen<'a>>>,
    pub of_cue: Vec<Vec<Chosen<'a>>>,
}

impl<'a> Combinations<'a> {
    pub fn new(settings: &'a Settings, table: &'a ModelTable) -> Self {
        let entries = settings.common.iter().chain(&table.entries);
        let (of_cue, of_network): (Vec<&Entry>, Vec<&Entry>) =
            entries.partition(|entry| cues::is_cue_key(&entry.key));
        Self { of_network: combinations(of_network), of_cue: combinations(of_cue) }
    }
}

/// Every way to choose one value of each entry. The key that comes last in the catalogue changes
/// fastest, so the order does not depend on how the scenario was written.
fn combinations(mut entries: Vec<&Entry>) -> Vec<Vec<Chosen<'_>>> {
    entries.sort_by_key(|entry| catalogue::place(&entry.key));
    let mut combinations = vec![Vec::new()];
    for entry in entries {
        let choices = Chosen::each_of(entry);
        let mut longer = Vec::new();
        for combination in &combinations {
            for &choice in &choices {
                longer.push([&combination[..], &[choice]].concat());
            }
        }
        combinations = longer;
    }
    combinations
}

/// Counts the points without making them, and refuses too many.
pub fn check_number_of_points(settings: &Settings) -> Result<()> {
    // The count is a float, as it can pass any integer's range.
    let combinations_of = |entries: &[Entry]| -> f64 {
        entries.iter().map(|entry| entry.values.len().max(1) as f64).product()
    };
    let of_models: f64 = settings.models.iter().map(|model| combinations_of(&model.entries)).sum();
    let points = combinations_of(&settings.common) * of_models;
    if points > MOST_POINTS as f64
        && let Some(longest) = settings.entries().max_by_key(|entry| entry.values.len())
    {
        return Err(longest.error(format!(
            "the sweep has {points} points, and the limit is {MOST_POINTS}; give {} or another key \
             fewer values",
            settings.spelling.key(&longest.key)
        )));
    }
    Ok(())
}
