//! The grid of a sweep: its axes, and each point's coordinates. It is saved with the results, so
//! they can be analysed without the scenario or its files.

use crate::keys::Value;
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
pub struct Grid {
    pub networks: u32,
    /// Trials on each network.
    pub trials: u64,
    pub success: f64,
    pub criterion: Criterion,
    pub sweeps_neurons: bool,
    pub sweeps_patterns: bool,
    /// The other swept keys.
    pub columns: Vec<String>,
    pub points: Vec<Coordinates>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coordinates {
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

impl Coordinates {
    pub fn load(&self) -> f64 {
        self.patterns as f64 / self.neurons as f64
    }
}

impl Grid {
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

    pub fn value(&self, coordinates: &Coordinates, axis: &str) -> Option<Value> {
        match axis {
            Self::NEURONS => Some(Value::Whole(coordinates.neurons as i64)),
            Self::PATTERNS => Some(Value::Whole(coordinates.patterns as i64)),
            _ => coordinates.values[self.columns.iter().position(|column| column == axis)?].clone(),
        }
    }

    pub fn number(&self, coordinates: &Coordinates, axis: &str) -> Option<f64> {
        self.value(coordinates, axis)?.number()
    }

    /// The model's name and the swept values, but for those of the `ignored` axes. Points with the
    /// same description lie on one curve along those axes.
    pub fn describe(&self, coordinates: &Coordinates, ignored: &[&str]) -> String {
        let mut text = coordinates.model.clone();
        for axis in self.axes().filter(|axis| !ignored.contains(axis)) {
            let Some(value) = self.value(coordinates, axis) else { continue };
            text += &match (axis, coordinates.nominal_load) {
                (Self::NEURONS, _) => format!(", N = {value}"),
                (Self::PATTERNS, Some(load)) => format!(", load = {load}"),
                (Self::PATTERNS, None) => format!(", P = {value}"),
                ("model.kind", _) if value.text() == Some(&coordinates.model) => continue,
                _ => format!(", {} = {value}", axis.trim_start_matches("model.")),
            };
        }
        text
    }

    /// Like [`Self::describe`], but no model's name can pass for another's values.
    pub fn identity(&self, coordinates: &Coordinates, ignored: &[&str]) -> String {
        format!("{} {}", coordinates.model.len(), self.describe(coordinates, ignored))
    }
}
