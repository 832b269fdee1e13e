//! The names by which results tell a scenario's models apart.

use super::limits::MOST_UNNAMED_MODELS;
use super::model_table::ModelTable;
use crate::error::Result;
use crate::keys::name_within_table;
use crate::spelling::Spelling;
use std::collections::{HashMap, HashSet};

/// How the rows of one `[[model]]` table are named.
pub enum ModelName {
    Given(String),
    /// By their kind, with a number that tells them from earlier unnamed models of that kind.
    Numbered(usize),
}

impl ModelName {
    /// A table may sweep `kind`, so its rows' name can depend on theirs.
    pub fn for_kind(&self, kind: &str) -> String {
        match self {
            ModelName::Given(name) => name.clone(),
            ModelName::Numbered(1) => kind.into(),
            ModelName::Numbered(number) => format!("{kind}-{number}"),
        }
    }
}

/// One name for each table. An unnamed one gets the lowest number that is free for all its kinds.
pub fn of(models: &[ModelTable], spelling: Spelling) -> Result<Vec<ModelName>> {
    let mut taken = given_names(models, spelling)?;
    // A name never becomes free again, so each list of kinds goes on from its last number.
    let mut last_numbers: HashMap<Vec<&str>, usize> = HashMap::new();
    let mut names = Vec::new();
    for model in models {
        if let Some(entry) = model.entry("model.name") {
            names.push(ModelName::Given(entry.in_words()));
            continue;
        }
        let mut kinds: Vec<&str> = model.kinds().iter().map(|kind| kind.name).collect();
        kinds.sort_unstable();
        let names_with = |number: usize| -> Vec<String> {
            kinds.iter().map(|kind| ModelName::Numbered(number).for_kind(kind)).collect()
        };
        let number = last_numbers.entry(kinds.clone()).or_insert(1);
        while names_with(*number).iter().any(|name| taken.contains(name)) {
            *number += 1;
        }
        taken.extend(names_with(*number));
        names.push(ModelName::Numbered(*number));
    }
    Ok(names)
}

/// The names that the user gave. It refuses one that is given twice, and too many models with none.
fn given_names(models: &[ModelTable], spelling: Spelling) -> Result<HashSet<String>> {
    let key = name_within_table("model.name", spelling);
    let mut names = HashSet::new();
    let mut unnamed = 0;
    for model in models {
        if let Some(entry) = model.entry("model.name") {
            let name = entry.in_words();
            if !names.insert(name.clone()) {
                let message = format!("two models have the {key} {name:?}; give each its own");
                return Err(entry.error(message));
            }
            continue;
        }
        unnamed += 1;
        if unnamed > MOST_UNNAMED_MODELS {
            return Err(model.origin.error(format!(
                "more than {MOST_UNNAMED_MODELS} models have no {key}; name them, or give one \
                 model a list of values"
            )));
        }
    }
    Ok(names)
}
