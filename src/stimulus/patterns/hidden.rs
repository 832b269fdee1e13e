//! Hidden patterns: how the shown ones follow from them, and on which of the two a network is tested.
//!
//! To add a derivation, write a file with a `DEFINITION` and an implementation of `Derivation`, and add
//! it to the end of the list below. `features.rs` is one to copy.

use super::derivation::{Count, Definition, Derivation};
use super::{examples, features};
use crate::error::{Error, Result};
use crate::keys::{Accepts, Key, Parameters};
use crate::spelling::Setting;
use crate::state::States;
use std::sync::Arc;

/// Every derivation, in the order of their keys in saved results.
const DERIVATIONS: &[&Definition] = &[&examples::DEFINITION, &features::DEFINITION];

const TESTED: Key = Key::swept("patterns.tested", Accepts::Choice(&["hidden", "stored"]), "")
    .labelled("Tested patterns");

/// Says that the patterns which are drawn, or read from a file, are hidden from the network.
#[derive(Clone, Debug)]
pub struct Hidden {
    pub derivation: Arc<dyn Derivation>,
    /// Whether trials start from the hidden patterns, and are judged against them. Otherwise they use
    /// the shown ones.
    pub are_tested: bool,
}

/// The keys of hidden patterns.
pub fn keys() -> Vec<&'static Key> {
    let mut keys = Vec::new();
    for definition in DERIVATIONS {
        keys.push(&definition.key);
        keys.extend(definition.other_keys);
    }
    keys.push(&TESTED);
    keys
}

/// The key by which the parameters ask for hidden patterns, if they do.
pub fn asking_key(parameters: &Parameters) -> Option<&'static str> {
    let mut names = DERIVATIONS.iter().map(|definition| definition.key.name);
    names.find(|name| parameters.entry(name).is_some())
}

impl Hidden {
    /// `None` if the network is shown the patterns themselves. `file` holds them, unless they are drawn.
    pub fn read(parameters: &Parameters, file: Option<&States>) -> Result<Option<Self>> {
        let asking_key = asking_key(parameters);
        let mut derivation = None;
        for definition in DERIVATIONS {
            if asking_key == Some(definition.key.name) {
                derivation = Some((definition.read)(parameters, file)?);
            } else {
                check_unused(definition, asking_key, parameters)?;
            }
        }
        let tested = parameters.text(TESTED.name);
        let (Some(key), Some(derivation)) = (asking_key, derivation) else {
            if !tested.is_empty() && parameters.entry("patterns.generator").is_some() {
                let complaint = "does not apply to a generator, which itself gives the tested \
                                 patterns; remove it";
                return Err(parameters.refusal(TESTED.name, complaint));
            }
            return if tested == "hidden" { Err(nothing_is_hidden(parameters)) } else { Ok(None) };
        };
        let hidden = Self { derivation, are_tested: tested != "stored" };
        hidden.check_has_meaning(key, parameters)?;
        Ok(Some(hidden))
    }

    /// How many patterns the network is tested on.
    pub fn tested(&self) -> Count {
        if self.are_tested { self.derivation.hidden() } else { self.derivation.shown() }
    }

    /// `key` is the one that asked for hidden patterns.
    fn check_has_meaning(&self, key: &str, parameters: &Parameters) -> Result<()> {
        let spelling = parameters.spelling;
        if parameters.entry("model.weights").is_some() {
            let weights = spelling.key("model.weights");
            let complaint =
                format!("says what a network learns from, but {weights} are not learned; keep one");
            return Err(parameters.refusal(key, complaint));
        }
        if !self.are_tested {
            return Ok(());
        }
        let test_stored = spelling.with(Setting::Key(TESTED.name), "stored");
        if chains_shown_patterns(parameters) {
            let complaint = format!(
                "hides patterns, but this model leads from each stored pattern to the next, and the \
                 hidden ones form no sequence; remove it, or use {test_stored}"
            );
            return Err(parameters.refusal(key, complaint));
        }
        let number = parameters.entry("patterns.count").or(parameters.entry("patterns.load"));
        if let Count::Fixed(_) = self.tested()
            && let Some(entry) = number.filter(|entry| entry.is_searched())
        {
            let complaint = format!(
                "cannot be searched, as more patterns only help to find the hidden {}; give a list or \
                 a range, or use {test_stored}",
                spelling.key(key)
            );
            return Err(parameters.refusal(&entry.key, complaint));
        }
        Ok(())
    }
}

/// Whether the model itself makes each pattern that it is shown lead to the next one.
fn chains_shown_patterns(parameters: &Parameters) -> bool {
    let advances = parameters.optional("model.advance").is_some_and(|advance| advance != 0.0);
    parameters.text("model.rule") == "sequence"
        || (advances && parameters.text("model.kind") == "dense")
}

/// Refuses the keys of a derivation that is not the one in use.
fn check_unused(
    definition: &Definition,
    asking_key: Option<&str>,
    parameters: &Parameters,
) -> Result<()> {
    let own_key = definition.key.name;
    if let Some(rival) = asking_key
        && parameters.entry(own_key).is_some()
    {
        let rival = parameters.spelling.key(rival);
        let complaint = format!("and {rival} are two ways to hide patterns; keep one");
        return Err(parameters.refusal(own_key, complaint));
    }
    for key in definition.other_keys {
        if parameters.entry(key.name).is_some() {
            let complaint =
                format!("needs {} beside it; add that", parameters.spelling.key(own_key));
            return Err(parameters.refusal(key.name, complaint));
        }
    }
    Ok(())
}

fn nothing_is_hidden(parameters: &Parameters) -> Error {
    let spelled = |definition: &&Definition| parameters.spelling.key(definition.key.name);
    let keys: Vec<String> = DERIVATIONS.iter().map(spelled).collect();
    let complaint = format!(
        "asks for hidden patterns, and there are none; add {}, or remove it",
        keys.join(" or ")
    );
    parameters.refusal(TESTED.name, complaint)
}
