//! From one value of each key to a model, a kind of pattern and a cue.

use super::keys;
use super::parse::Entry;
use super::settings::default_of;
use super::{Files, Settings, Value};
use crate::data::Role;
use crate::error::{Error, Result, bad_input};
use crate::model::dense::{Dense, Interaction};
use crate::model::hopfield::{self, Hopfield};
use crate::model::ndram::Ndram;
use crate::model::product::Product;
use crate::model::schedule::Schedule;
use crate::model::softmax::Softmax;
use crate::model::sparse::{self, Depression, Sigmoid, Sparse};
use crate::model::threshold::Threshold;
use crate::model::{Kind, Model, Network};
use crate::state::{Matrix, States, Units};
use crate::sweep::cues::Cue;
use std::sync::Arc;

/// One value for each entry.
#[derive(Clone)]
pub struct Choice<'a> {
    pub values: Vec<(&'a Entry, &'a Value)>,
    /// Where a missing key should have been.
    pub origin: &'a str,
}

impl Settings {
    /// The model that these keys describe, such as `kind = 'hopfield', rule = 'storkey'`.
    pub fn model(keys: &str, neurons: usize) -> Result<Model> {
        Self::from_toml(&format!("model = {{ {keys} }}"), "model", keys)?
            .single()?
            .model(neurons, &mut Files::default())
    }

    /// That model, having stored `patterns`.
    pub fn network(keys: &str, patterns: &Matrix) -> Result<Arc<Network>> {
        let model = Self::model(keys, patterns.columns())?;
        model
            .store(Arc::new(States::from_values(patterns.clone(), model.units())), None)
            .map(Arc::new)
    }

    /// The only value of each key of the first model, for uses that are no sweep.
    pub fn single(&self) -> Result<Choice<'_>> {
        self.check()?;
        if let Some(swept) = self.entries().find(|entry| entry.is_swept) {
            return Err(
                swept.error(format!("`{}` takes one value here; only `run` sweeps", swept.key))
            );
        }
        let values = self.entries().map(|entry| (entry, &entry.values[0])).collect();
        Ok(Choice { values, origin: &self.models[0].origin })
    }
}

impl<'a> Choice<'a> {
    pub fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.values.iter().map(|(entry, _)| *entry).find(|entry| entry.key == key)
    }

    fn given(&self, key: &str) -> Option<&'a Value> {
        self.values.iter().find(|(entry, _)| entry.key == key).map(|(_, value)| *value)
    }

    pub fn kind(&self) -> &'a str {
        self.given("model.kind").and_then(Value::text).unwrap_or(keys::KINDS[0])
    }

    /// The given value or the default. `None` also if the model's kind has no such key.
    pub fn value(&self, key: &str) -> Option<Value> {
        let default = keys::find(key, &[self.kind()])?.default;
        self.given(key).cloned().or_else(|| (!default.is_empty()).then(|| default_of(default)))
    }

    pub fn optional(&self, key: &str) -> Option<f64> {
        self.value(key)?.number()
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        self.optional(key).ok_or_else(|| bad_input!("{}: `{key}` is missing; add it", self.origin))
    }

    pub fn text(&self, key: &str) -> String {
        self.value(key).map(|value| value.to_string()).unwrap_or_default()
    }

    pub fn flag(&self, key: &str) -> bool {
        self.value(key) == Some(Value::Flag(true))
    }

    pub fn seed(&self) -> u64 {
        if let Some(Value::Whole(seed)) = self.value("seed") { seed as u64 } else { 0 }
    }

    /// An error that points at `key`, or at the model if the key was not given.
    pub fn error(&self, key: &str, message: impl std::fmt::Display) -> Error {
        bad_input!("{}: {message}", self.entry(key).map_or(self.origin, |entry| &entry.origin))
    }

    /// The weights, if they come from a file.
    pub fn weights(&self, files: &mut Files) -> Result<Option<Arc<Matrix>>> {
        self.file("model.weights").map(|entry| files.matrix(entry, Role::Square)).transpose()
    }

    fn file(&self, key: &str) -> Option<&'a Entry> {
        self.entry(key).filter(|_| self.value(key).is_some())
    }

    pub fn model(&self, neurons: usize, files: &mut Files) -> Result<Model> {
        let weights = self.weights(files)?;
        if let Some(size) =
            weights.as_ref().map(|weights| weights.rows()).filter(|&size| size != neurons)
        {
            return Err(self.error(
                "model.weights",
                format!(
                    "the weights are for {size} units, but the network has {neurons}; make the \
                     sizes match"
                ),
            ));
        }
        let number = |key: &str| self.number(&format!("model.{key}"));
        let kind = match self.kind() {
            "sparse" => Kind::Sparse(self.sparse()?),
            "hopfield" => Kind::Hopfield(Hopfield {
                rule: match (weights, self.text("model.rule").as_str()) {
                    (Some(weights), _) => hopfield::Rule::Given(weights),
                    (_, "storkey") => hopfield::Rule::Storkey,
                    (_, "projection") => hopfield::Rule::Projection,
                    _ => hopfield::Rule::Hebb,
                },
                schedule: self.schedule(neurons, files)?,
                self_coupling: number("self_coupling")?,
                temperature: number("temperature")?,
            }),
            "threshold" => Kind::Threshold(Threshold {
                weights,
                thresholds: self.thresholds(neurons, files)?,
                self_coupling: number("self_coupling")?,
                schedule: self.schedule(neurons, files)?,
            }),
            "dense" => Kind::Dense(Dense {
                interaction: self
                    .optional("model.interaction")
                    .map_or(Interaction::Exponential, |n| Interaction::Power(n as u32)),
                schedule: self.schedule(neurons, files)?,
            }),
            "ndram" => Kind::Ndram(Ndram {
                delta: number("delta")?,
                zeta: number("zeta")?,
                eta: self.optional("model.eta"),
                iterations: number("iterations")? as u32,
                epochs: number("epochs")? as u32,
                learning_tolerance: number("learning_tolerance")?,
                tolerance: number("tolerance")?,
                half_precision: self.text("model.precision") == "f16",
            }),
            "product" => Kind::Product(Product {
                exponent: self.optional("model.exponent"),
                rate: number("rate")?,
                tolerance: number("tolerance")?,
            }),
            _ => Kind::Softmax(Softmax {
                beta: self.optional("model.beta"),
                normalise: self.flag("model.normalise"),
                tolerance: number("tolerance")?,
            }),
        };
        Ok(Model { kind, max_steps: number("max_steps")? as u32 })
    }

    /// Two keys that come together or not at all.
    fn pair(&self, first: &str, second: &str) -> Result<Option<(f64, f64)>> {
        match (self.optional(first), self.optional(second)) {
            (Some(_), None) => {
                Err(self.error(first, format!("`{first}` needs `{second}` beside it; add that")))
            }
            (None, Some(_)) => {
                Err(self.error(second, format!("`{second}` needs `{first}` beside it; add that")))
            }
            (first, second) => Ok(first.zip(second)),
        }
    }

    fn sparse(&self) -> Result<Sparse> {
        let rule = match self.text("model.rule").as_str() {
            "hebb" => sparse::Rule::Hebb,
            "willshaw" => sparse::Rule::Willshaw,
            _ => sparse::Rule::Covariance,
        };
        let sigmoid =
            self.pair("model.sigmoid.a", "model.sigmoid.b")?.map(|(a, b)| Sigmoid { a, b });
        let depression = self.pair("model.depression.tau", "model.depression.delta")?;
        let threshold = self.optional("model.threshold");
        if threshold.is_none() && (sigmoid.is_some() || rule != sparse::Rule::Covariance) {
            return Err(self.error(
                "model.threshold",
                "`model.threshold` has a default only for the covariance rule without a sigmoid; \
                 add it",
            ));
        }
        Ok(Sparse {
            rule,
            threshold,
            sigmoid,
            depression: depression.map(|(tau, delta)| Depression { tau, delta }),
        })
    }

    fn thresholds(&self, neurons: usize, files: &mut Files) -> Result<Option<Vec<f64>>> {
        let Some(entry) = self.file("model.thresholds") else { return Ok(None) };
        let thresholds = files.matrix(entry, Role::Vector)?.values().to_vec();
        if thresholds.len() != neurons {
            return Err(entry.error(format!(
                "there are {} thresholds for {neurons} units; give one for each unit",
                thresholds.len()
            )));
        }
        Ok(Some(thresholds))
    }

    fn schedule(&self, neurons: usize, files: &mut Files) -> Result<Schedule> {
        let blocks = self.entry("model.blocks").or(self.entry("model.block_size"));
        let update = self.entry("model.update");
        let is_ever_blocks = update
            .is_none_or(|update| update.values.iter().any(|value| value.text() == Some("blocks")));
        if let Some(unused) = blocks.filter(|_| !is_ever_blocks) {
            return Err(unused.error(format!(
                "`{}` needs update = \"blocks\"; set that, or remove the key",
                unused.key
            )));
        }
        let name = if update.is_none() && blocks.is_some() {
            "blocks".into()
        } else {
            self.text("model.update")
        };
        Ok(match (name.as_str(), self.file("model.blocks"), self.optional("model.block_size")) {
            ("synchronous", ..) => Schedule::Synchronous,
            ("sequential", ..) => Schedule::Consecutive(1),
            ("random", ..) => Schedule::Random,
            (_, Some(entry), _) => Schedule::Listed(files.partition(entry, neurons)?),
            (_, _, Some(size)) => Schedule::Consecutive(size as usize),
            _ => {
                return Err(self.error(
                    "model.update",
                    "update = \"blocks\" needs `model.block_size` or a file in `model.blocks`; \
                     add one",
                ));
            }
        })
    }

    /// The cue, for a network with such units and this many patterns.
    pub fn cue(&self, units: Units, patterns: usize) -> Result<Cue> {
        let is_cue = |(entry, value): &&(&Entry, &Value)| {
            entry.key.starts_with("cue.") && **value != Value::Flag(false)
        };
        let Some((entry, value)) = self.values.iter().find(is_cue) else {
            return Ok(Cue::Flip(0.0));
        };
        let amount = value.number().unwrap_or(0.0);
        let cause = match entry.key.as_str() {
            "cue.flip" => return Ok(Cue::Flip(amount)),
            "cue.erase" => return Ok(Cue::Erase(amount)),
            "cue.overlap" if units == Units::ZeroOne && amount < 0.0 => {
                "cannot be negative for 0/1 units; give 0 to 1".into()
            }
            "cue.overlap" => return Ok(Cue::Overlap(amount)),
            "cue.gaussian" if units != Units::Real => format!(
                "needs real-valued units, and {} has binary ones; use `cue.flip`",
                self.kind()
            ),
            "cue.gaussian" => return Ok(Cue::Gaussian(amount)),
            "cue.mixture" if amount % 2.0 == 0.0 => {
                format!("is {amount}, and an even number can tie; give an odd one")
            }
            "cue.mixture" if amount as usize > patterns => {
                format!("is {amount}, but {patterns} patterns are stored; mix fewer or store more")
            }
            "cue.mixture" => return Ok(Cue::Mixture(amount as usize)),
            _ => return Ok(Cue::Random),
        };
        Err(entry.error(format!("`{}` {cause}", entry.key)))
    }
}
