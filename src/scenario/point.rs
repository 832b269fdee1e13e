//! From one value of each key to a point of a sweep: a model, its patterns and a cue.

use super::{Files, Settings, catalogue, search};
use crate::data::ReadOptions;
use crate::error::Result;
use crate::keys::{Entry, Parameters, Value};
use crate::learning::Rule;
use crate::learning::own::OwnRule;
use crate::model::{Model, Network};
use crate::random::share_of;
use crate::state::{Matrix, States, Units};
use crate::stimulus::cues::Cue;
use crate::stimulus::patterns::{Activity, Drawing, PatternSet, Source};
use std::sync::Arc;

#[derive(Clone)]
pub struct Point {
    /// Points that differ only in their cue share this, and so share their networks.
    pub model: Arc<Model>,
    pub patterns: PatternSet,
    pub cue: Cue,
}

const DRAWING_KEYS: [&str; 4] = ["coding", "exact", "correlation", "grey"];

/// Finds the keys that apply to these values.
pub fn parameters<'a>(given: Vec<(&'a Entry, &'a Value)>, origin: &'a str) -> Parameters<'a> {
    let keys = catalogue::GENERAL.iter().collect();
    let mut parameters = Parameters { given, keys, origin, ..Parameters::default() };
    if let Some(kind) = catalogue::kind(&parameters.text("model.kind")) {
        parameters.keys = catalogue::keys_of(kind, None);
        let rule = rule_name(&parameters).and_then(|name| catalogue::rule(&name));
        parameters.keys = catalogue::keys_of(kind, rule);
        let names = parameters.entry("model.kind").map_or(&[][..], |entry| &entry.values);
        let kinds = || names.iter().filter_map(|name| catalogue::kind(name.text()?));
        parameters
            .keys
            .retain(|key| !key.is_borrowed || !kinds().any(|kind| catalogue::owns(kind, key.name)));
    }
    parameters
}

/// The learning rule that the model names, if its kind takes one.
fn rule_name(parameters: &Parameters) -> Option<String> {
    let key = catalogue::rule_key(catalogue::kind(&parameters.text("model.kind"))?)?;
    Some(parameters.text(key.name))
}

impl Settings {
    /// The model that these keys describe, such as `kind = 'hopfield', rule = 'storkey'`.
    pub fn model(keys: &str, neurons: usize) -> Result<Model> {
        let settings = Self::from_toml(&format!("model = {{ {keys} }}"), "model", keys)?;
        settings.model_of(&settings.single()?, neurons, &mut Files::default())
    }

    /// That model, having stored `patterns`.
    pub fn stored(keys: &str, patterns: &Matrix) -> Result<Arc<Network>> {
        let model = Self::model(keys, patterns.columns())?;
        model
            .store(Arc::new(States::from_values(patterns.clone(), model.units())), None)
            .map(Arc::new)
    }

    /// The only value of each key of the first model, for uses that are no sweep.
    pub fn single(&self) -> Result<Parameters<'_>> {
        self.check()?;
        if let Some(swept) = self.entries().find(|entry| entry.is_swept) {
            return Err(swept.error(format!(
                "`{}` takes one value here; only a sweep takes a list",
                swept.key
            )));
        }
        let given = self.entries().map(|entry| (entry, &entry.values[0])).collect();
        Ok(parameters(given, &self.models[0].origin))
    }

    /// The model's rule, if it is one of the user's own.
    pub fn own_rule(&self, parameters: &Parameters) -> Option<&Arc<OwnRule>> {
        let name = rule_name(parameters)?;
        self.own_rules.iter().find(|rule| rule.name == name)
    }

    pub fn model_of(
        &self,
        parameters: &Parameters,
        neurons: usize,
        files: &mut Files,
    ) -> Result<Model> {
        let parameters = &files.attach(parameters, neurons)?;
        let kind = parameters
            .choice("model.kind", crate::model::KINDS.iter().map(|kind| (kind.name, kind)))?;
        let rule: Option<Arc<dyn Rule>> =
            match rule_name(parameters).and_then(|name| catalogue::rule(&name)) {
                Some(definition) => Some((definition.read)(parameters)?),
                None => self.own_rule(parameters).map(|rule| rule.clone() as _),
            };
        let max_steps = parameters.number("model.max_steps")? as u32;
        Ok(Model { equations: (kind.read)(parameters, rule)?, max_steps })
    }

    /// The model and the patterns that it stores.
    pub fn network(
        &self,
        parameters: &Parameters,
        files: &mut Files,
    ) -> Result<(Model, PatternSet)> {
        let (file, weights) = (files.patterns(parameters)?, files.weights(parameters)?);
        let (misplaced, remedy) = if file.is_some() {
            (DRAWING_KEYS.to_vec(), "does not apply to")
        } else {
            ([&["binarise"][..], &ReadOptions::KEYS].concat(), "needs")
        };
        if let Some(entry) =
            misplaced.iter().find_map(|key| parameters.entry(&format!("patterns.{key}")))
        {
            return Err(entry.error(format!("`{}` {remedy} `patterns.file`; remove it", entry.key)));
        }
        let neurons = match (parameters.optional("neurons").map(|neurons| neurons as usize), &file)
        {
            (Some(neurons), Some(file)) if neurons != file.columns() => {
                return Err(parameters.error(
                    "neurons",
                    format!(
                        "`neurons` is {neurons}, but the file's patterns have {} units; remove \
                         the key",
                        file.columns()
                    ),
                ));
            }
            (neurons, file) => {
                neurons.or(file.as_ref().or(weights.as_ref()).map(|values| values.columns()))
            }
        };
        let neurons = neurons.ok_or_else(|| {
            parameters.error(
                "neurons",
                "`neurons` is missing; add a line such as neurons = 2000 at the top",
            )
        })?;
        let model = self.model_of(parameters, neurons, files)?;

        let count_key = if parameters.entry("patterns.load").is_some() {
            "patterns.load"
        } else {
            "patterns.count"
        };
        let to_count = |value: f64| {
            if count_key == "patterns.load" { share_of(value, neurons) } else { value as usize }
        };
        // A search starts out with the most patterns that it may try.
        let searched =
            parameters.entry(count_key).and_then(|entry| entry.search.as_ref()).map(|ends| {
                let most = ends
                    .iter()
                    .filter_map(Value::number)
                    .map(to_count)
                    .max()
                    .or(file.as_ref().map(|file| file.rows()));
                most.unwrap_or_else(|| {
                    search::most_patterns(model.units(), model.equations.has_weights(), neurons)
                })
            });
        let implied = file.as_ref().map(|file| file.rows()).or(weights.map(|_| 1));
        let count = searched.or(parameters.optional(count_key).map(to_count)).or(implied);
        let count = count.ok_or_else(|| {
            parameters.error(
                count_key,
                "the number of patterns is missing; add `count`, `load` or `file` under [patterns]",
            )
        })?;
        let most = file.as_ref().map_or(16_000_000, |file| file.rows());
        if !(1..=most).contains(&count) {
            return Err(parameters.error(
                count_key,
                format!(
                    "`{count_key}` asks for {count} patterns at N = {neurons}; it must give 1 to \
                     {most}"
                ),
            ));
        }
        let source = match file {
            Some(values) => {
                Source::File(files.converted(parameters, &values, model.equations.domain())?)
            }
            None => Source::Drawn(drawing(parameters, neurons, model.units())?),
        };
        Ok((model, PatternSet { neurons, count, source, is_regenerated: false }))
    }
}

fn drawing(parameters: &Parameters, neurons: usize, units: Units) -> Result<Drawing> {
    let activity = match (parameters.optional("patterns.coding"), parameters.flag("patterns.grey"))
    {
        (None, false) => Activity::Fair,
        (None, true) if units == Units::Real => Activity::Grey,
        (_, true) => {
            return Err(parameters.error(
                "patterns.grey",
                "`patterns.grey` needs real-valued units and no `coding`; remove it",
            ));
        }
        (Some(coding), false) => {
            let active = share_of(coding, neurons);
            if active == 0 || active == neurons {
                let message = format!(
                    "`patterns.coding` = {coding} makes {active} of {neurons} units active; \
                     choose it so that some are and some are not"
                );
                return Err(parameters.error("patterns.coding", message));
            }
            if parameters.flag("patterns.exact") {
                Activity::Exactly(active)
            } else {
                Activity::Independent { chance: coding, active }
            }
        }
    };
    Ok(Drawing { activity, correlation: parameters.number("patterns.correlation")? })
}

/// The cue, for a network with such units and this many patterns.
pub fn cue(parameters: &Parameters, units: Units, patterns: usize) -> Result<Cue> {
    let refusal = |key: &str, cause: String| Err(parameters.error(key, format!("`{key}` {cause}")));
    // A search starts out with no noise.
    let amount = |key: &str| match parameters.entry(key).and_then(|entry| entry.search.as_ref()) {
        Some(_) => Some(f64::from(["cue.overlap", "cue.mixture"].contains(&key))),
        None => parameters.optional(key),
    };
    if let Some(share) = amount("cue.erase") {
        return Ok(Cue::Erase(share));
    }
    if let Some(overlap) = amount("cue.overlap") {
        if units == Units::ZeroOne && overlap < 0.0 {
            return refusal("cue.overlap", "cannot be negative for 0/1 units; give 0 to 1".into());
        }
        return Ok(Cue::Overlap(overlap));
    }
    if let Some(deviation) = amount("cue.gaussian") {
        if units != Units::Real {
            let kind = parameters.text("model.kind");
            let cause =
                format!("needs real-valued units, and {kind} has binary ones; use `cue.flip`");
            return refusal("cue.gaussian", cause);
        }
        return Ok(Cue::Gaussian(deviation));
    }
    if let Some(voters) = amount("cue.mixture").map(|voters| voters as usize) {
        let cause = if voters % 2 == 0 {
            format!("is {voters}, and an even number can tie; give an odd one")
        } else if voters > patterns {
            format!("is {voters}, but {patterns} patterns are stored; mix fewer or store more")
        } else {
            return Ok(Cue::Mixture(voters));
        };
        return refusal("cue.mixture", cause);
    }
    if parameters.flag("cue.random") {
        return Ok(Cue::Random);
    }
    Ok(Cue::Flip(amount("cue.flip").unwrap_or(0.0)))
}
