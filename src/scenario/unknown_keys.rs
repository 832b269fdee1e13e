//! Explains why a key is not valid, and finds the one that was probably meant.

use super::{catalogue, remedies};
use crate::keys::{Key, PARAMETER_TABLES};
use crate::learning::RULES;
use crate::model::KINDS;
use crate::spelling::Spelling;

/// A key, and other words that the field has for it. They look nothing like its name.
struct Synonyms {
    key: &'static str,
    words: &'static [&'static str],
}

const SYNONYMS: &[Synonyms] = &[
    Synonyms { key: "neurons", words: &["n", "units", "nodes"] },
    Synonyms { key: "patterns.count", words: &["p", "number", "memories"] },
    Synonyms { key: "patterns.load", words: &["alpha", "α"] },
    Synonyms {
        key: "patterns.coding",
        words: &["sparsity", "sparseness", "activity", "density", "f"],
    },
    Synonyms { key: "patterns.file", words: &["path"] },
    Synonyms { key: "model.kind", words: &["type"] },
    Synonyms { key: "model.rule", words: &["learning", "learning_rule"] },
    Synonyms { key: "model.max_steps", words: &["steps", "max_iter", "max_iterations"] },
    Synonyms { key: "model.threshold", words: &["theta", "θ"] },
    Synonyms { key: "model.temperature", words: &["t"] },
    Synonyms { key: "model.connectivity", words: &["dilution"] },
];

/// Keys that users expect, since the patterns have their like.
const OF_OWN_CUES: [&str; 3] = ["cue.generator", "cue.file", "cue.values"];

/// Why `name` is none of the `valid` keys, and what to do. `holder` is what those keys belong to,
/// such as "hopfield with the storkey rule".
pub fn explain(name: &str, valid: &[&Key], holder: &str, spelling: Spelling) -> String {
    let key = spelling.key(name);
    if PARAMETER_TABLES.contains(&name) {
        return format!("{key} is a table, not a value; give each parameter under its name");
    }
    if OF_OWN_CUES.contains(&name) {
        let remedy = remedies::settle_own_cues(spelling);
        return format!(
            "unknown key {key}; cues are made from the patterns here, as by {}, so {remedy}",
            spelling.key("cue.flip")
        );
    }
    let members = members_of_table(name, valid);
    if !members.is_empty() {
        let members = remedies::list_of_keys(&members, spelling);
        return format!("{key} is a table, not a value; set its keys, such as {members}");
    }
    let owners = owners_of(name);
    if !owners.is_empty() {
        return format!("{key} is a key of {}, not of {holder}; remove it", owners.join(" and "));
    }

    let mut candidates: Vec<&str> = valid.iter().map(|key| key.name).collect();
    if remedies::is_library_call(spelling) && catalogue::is_model_key(name) {
        // A model by itself cannot be given the keys of a sweep.
        candidates.retain(|candidate| catalogue::is_model_key(candidate));
    }
    let nearest = synonym(name, &candidates).unwrap_or_else(|| most_alike(name, &candidates));
    let mut message =
        format!("unknown key {key}; the nearest valid key is {}", spelling.key(nearest));
    if name.contains('.') && !nearest.contains('.') {
        message += &format!(", which {}", remedies::top_level(spelling));
    }
    message
}

/// The table that was probably meant by a list of tables with this name, such as `[[models]]`.
pub fn nearest_table(name: &str) -> &'static str {
    const ALIKE: f64 = 0.8;
    let is_alike = |table: &&str| strsim::jaro_winkler(table, &name.to_lowercase()) > ALIKE;
    // Only the models come as a list.
    catalogue::TABLES.into_iter().find(is_alike).unwrap_or("model")
}

/// The first few keys within the table `name`, if it is one.
fn members_of_table(name: &str, valid: &[&Key]) -> Vec<&'static str> {
    let prefix = format!("{name}.");
    let mut members = Vec::new();
    for key in valid {
        if key.name.starts_with(&prefix) && !members.contains(&key.name) {
            members.push(key.name);
        }
    }
    members.truncate(6);
    members
}

/// The kinds and the rules that have this key, in words.
fn owners_of(name: &str) -> Vec<String> {
    let has_it = |keys: &[Key]| keys.iter().any(|key| key.name == name);
    let kinds: Vec<&str> =
        KINDS.iter().filter(|kind| has_it(kind.keys)).map(|kind| kind.name).collect();
    let mut owners = Vec::new();
    if !kinds.is_empty() {
        owners.push(format!("{} models", kinds.join(" and ")));
    }
    for rule in RULES {
        if has_it(rule.keys) {
            owners.push(format!("the {} rule", rule.name));
        }
    }
    owners
}

/// The last part of a key, in lower case.
fn last_word(key: &str) -> String {
    key.rsplit('.').next().unwrap_or_default().to_lowercase()
}

fn synonym(name: &str, candidates: &[&str]) -> Option<&'static str> {
    let word = last_word(name);
    let found = SYNONYMS.iter().find(|synonyms| synonyms.words.contains(&word.as_str()))?;
    if candidates.contains(&found.key) { Some(found.key) } else { None }
}

/// The last word counts most, so that a key in the wrong table is found.
fn most_alike(name: &str, candidates: &[&'static str]) -> &'static str {
    let likeness = |candidate: &str| {
        3.0 * strsim::jaro_winkler(&last_word(candidate), &last_word(name))
            + strsim::normalized_levenshtein(candidate, name)
    };
    let best = candidates.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    best.copied().unwrap_or_default()
}
