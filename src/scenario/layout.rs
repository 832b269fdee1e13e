//! What a sweep's points are called. It is saved with the results, so they can be analysed without
//! the scenario or its files.

use super::Value;
use serde::{Deserialize, Serialize};

/// Which curve an edge is read from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Criterion {
    /// Where the mean overlap falls through `success`.
    Overlap,
    /// Where half of the trials are recalled.
    Recalled,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub networks: u32,
    /// Trials on each network.
    pub trials: u64,
    pub success: f64,
    pub criterion: Criterion,
    pub sweeps_neurons: bool,
    pub sweeps_patterns: bool,
    /// The other swept keys.
    pub columns: Vec<String>,
    pub points: Vec<Label>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Label {
    pub model: String,
    pub neurons: usize,
    pub patterns: usize,
    /// `patterns.load` as it was asked for, before P was rounded.
    pub nominal_load: Option<f64>,
    /// One for each column. `None` where the model has no such key.
    pub values: Vec<Option<Value>>,
    /// The temperature, if this is the plain Hebbian network that mean-field theory describes.
    pub theory_temperature: Option<f64>,
}

impl Label {
    pub fn load(&self) -> f64 {
        self.patterns as f64 / self.neurons as f64
    }
}

impl Layout {
    pub const NEURONS: &str = "neurons";
    pub const PATTERNS: &str = "patterns";

    /// The swept axes: patterns, the columns, and neurons.
    pub fn axes(&self) -> impl Iterator<Item = &str> {
        let columns = self.columns.iter().map(String::as_str);
        self.sweeps_patterns
            .then_some(Self::PATTERNS)
            .into_iter()
            .chain(columns)
            .chain(self.sweeps_neurons.then_some(Self::NEURONS))
    }

    pub fn is_swept(&self, axis: &str) -> bool {
        self.axes().any(|swept| swept == axis)
    }

    /// The cue's key, if its amount is swept.
    pub fn swept_cue(&self) -> Option<&str> {
        self.axes().find(|axis| axis.starts_with("cue.") && *axis != "cue.random")
    }

    pub fn value(&self, label: &Label, axis: &str) -> Option<Value> {
        match axis {
            Self::NEURONS => Some(Value::Whole(label.neurons as i64)),
            Self::PATTERNS => Some(Value::Whole(label.patterns as i64)),
            _ => label.values[self.columns.iter().position(|column| column == axis)?].clone(),
        }
    }

    pub fn number(&self, label: &Label, axis: &str) -> Option<f64> {
        self.value(label, axis)?.number()
    }

    /// The model's name and the swept values, but for those of the `ignored` axes. Points with the
    /// same description lie on one curve along those axes.
    pub fn describe(&self, label: &Label, ignored: &[&str]) -> String {
        let part = |axis: &str| match (axis, label.nominal_load) {
            (Self::NEURONS, _) => Some(format!(", N = {}", label.neurons)),
            (Self::PATTERNS, Some(load)) => Some(format!(", load = {load}")),
            (Self::PATTERNS, None) => Some(format!(", P = {}", label.patterns)),
            ("model.kind", _) if self.value(label, axis)?.text() == Some(&label.model) => None,
            _ => Some(format!(
                ", {} = {}",
                axis.trim_start_matches("model."),
                self.value(label, axis)?
            )),
        };
        label.model.clone()
            + &self
                .axes()
                .filter(|axis| !ignored.contains(axis))
                .filter_map(part)
                .collect::<String>()
    }

    /// Like [`Self::describe`], but no model's name can pass for another's values.
    pub fn identity(&self, label: &Label, ignored: &[&str]) -> String {
        format!("{} {}", label.model.len(), self.describe(label, ignored))
    }
}
