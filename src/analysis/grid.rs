//! The grid of a sweep: its axes, and each point's coordinates. It is saved with the results, so
//! they can be analysed without the scenario or its files.
//!
//! An *axis* is a swept key. N and P are the axes `neurons` and `patterns`, and every other axis is
//! a *column*, under the name of its key. A *curve* is the points that differ along one axis only.

use super::premises::{Learning, NoTheory, Premises};
use super::search::{Range, Search, Visit};
use super::statistics::{Estimate, Evidence, PointStatistics};
use super::tally::Tally;
use super::warnings::Warnings;
use crate::keys::Value;
use crate::stimulus::cues;
use crate::stimulus::patterns::Count;
use crate::stimulus::targets::Targets;
use serde::{Deserialize, Serialize};

/// Which curve an edge is read from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Criterion {
    /// Where the mean overlap falls through `success`.
    #[default]
    Overlap,
    /// Where half of the trials are recalled.
    Recalled,
}

impl Criterion {
    /// The words that the key `criterion` takes.
    pub const NAMES: [(&str, Criterion); 2] =
        [("overlap", Self::Overlap), ("recalled", Self::Recalled)];
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Grid {
    /// Networks at each point.
    pub networks: u32,
    /// Trials on each network.
    pub trials: u64,
    /// A trial is recalled from this overlap up.
    pub success: f64,
    pub criterion: Criterion,
    pub sweeps_neurons: bool,
    pub sweeps_patterns: bool,
    /// The other swept keys.
    pub columns: Vec<String>,
    /// Those of the columns whose keys take real numbers, even if the values here are all whole.
    #[serde(default)]
    pub real_columns: Vec<String>,
    /// In a search, one for each curve, at the easiest end of its axis.
    pub points: Vec<Coordinates>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<Search>,
    /// Whether the patterns come from a file, so that all networks of a point store the same ones.
    #[serde(default)]
    pub has_fixed_patterns: bool,
    #[serde(default)]
    pub models: Vec<ModelInWords>,
    /// The names of the user's measures, in the order of their columns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub measures: Vec<String>,
    /// What the scenario alone gives reason to warn of.
    #[serde(default)]
    pub cautions: Warnings,
}

/// The journal keeps it as a list of two.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "[String; 2]", into = "[String; 2]")]
pub struct ModelInWords {
    pub name: String,
    /// What sort of network it is.
    pub words: String,
}

impl From<[String; 2]> for ModelInWords {
    fn from([name, words]: [String; 2]) -> Self {
        Self { name, words }
    }
}

impl From<ModelInWords> for [String; 2] {
    fn from(model: ModelInWords) -> Self {
        [model.name, model.words]
    }
}

/// Where one point lies in the grid, and what else its analysis needs to know.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coordinates {
    /// The model's name.
    pub model: String,
    pub neurons: usize,
    pub patterns: usize,
    /// `patterns.load` as it was asked for, before P was rounded.
    pub nominal_load: Option<f64>,
    /// One for each column. `None` where the model has no such key.
    pub values: Vec<Option<Value>>,
    /// The temperature, if this is the plain Hebbian network that mean-field theory describes.
    pub theory_temperature: Option<f64>,
    #[serde(default)]
    pub premises: Premises,
    #[serde(default)]
    pub targets: Targets,
    /// How many patterns the targets are chosen from, if not P.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tested: Option<Count>,
    /// How many different trials can start from one pattern, if they are few enough to repeat.
    #[serde(rename = "variety", default, skip_serializing_if = "Option::is_none")]
    pub distinct_trials: Option<u64>,
    /// Where a search may look along this curve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<Range>,
}

impl Coordinates {
    pub fn load(&self) -> f64 {
        self.patterns as f64 / self.neurons as f64
    }

    /// How many patterns the trials can start from.
    pub fn tested_patterns(&self) -> usize {
        self.tested.unwrap_or(Count::P).at(self.patterns)
    }

    /// The temperature, if mean-field theory describes where this point's trials end.
    pub fn theory(&self) -> Result<f64, NoTheory> {
        let temperature = self.theory_temperature.ok_or(NoTheory::OtherNetwork)?;
        match self.premises.no_theory {
            Some(reason) => Err(reason),
            None => Ok(temperature),
        }
    }
}

impl Grid {
    pub const NEURONS: &str = "neurons";
    pub const PATTERNS: &str = "patterns";
    pub const TEMPERATURE: &str = "model.temperature";

    /// A point of the grid, or of a search with its `place` along that curve.
    pub fn coordinates(&self, point: usize, place: u64) -> Coordinates {
        let mut coordinates = self.points[point].clone();
        let Some(search) = &self.search else { return coordinates };
        let Some(range) = coordinates.range else { return coordinates };
        if let Some(column) = self.column(&search.axis) {
            coordinates.values[column] = Some(Value::from_real(range.value(place)));
            // The count was made for the intact cue, at place 0.
            if place > 0 && cues::axis(&search.axis).is_some_and(|axis| axis.is_random) {
                coordinates.distinct_trials = None;
            }
        } else {
            coordinates.patterns = place as usize;
            if coordinates.nominal_load.is_some() {
                coordinates.nominal_load = Some((coordinates.load() * 1e9).round() / 1e9);
            }
        }
        coordinates
    }

    fn column(&self, axis: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == axis)
    }

    /// Whether an edge can be read along this axis. A search visits other places on each curve, so
    /// only its own axis has one.
    pub fn has_edge(&self, axis: &str) -> bool {
        self.is_swept(axis) && self.search.as_ref().is_none_or(|search| search.axis == axis)
    }

    /// `networks` holds one tally a network.
    pub fn statistics(&self, coordinates: &Coordinates, networks: &[Tally]) -> PointStatistics {
        PointStatistics::new(networks, self.evidence(coordinates, networks))
    }

    /// What a search learns from a `place` on a `curve`, given the tally of each network there.
    pub fn visit(&self, curve: usize, place: u64, networks: &[Tally]) -> Visit {
        let mut coordinates = self.coordinates(curve, place);
        // Before format 3, all networks of one pattern file counted as one. A search that began then
        // must see the intervals that it saw then, or it would leave its path.
        if coordinates.range.is_some_and(|range| range.format_version < 3) {
            coordinates.premises.learning = Learning::Deterministic;
        }
        Visit { place, measure: self.measure(&self.statistics(&coordinates, networks)) }
    }

    /// Whether all networks of a point have the same patterns and the same weights.
    fn has_one_network(&self, coordinates: &Coordinates, networks: &[Tally]) -> bool {
        self.has_fixed_patterns
            && match coordinates.premises.learning {
                Learning::Deterministic => true,
                Learning::Seeded => false,
                Learning::Unknown => {
                    networks.iter().all(|other| other.overlap == networks[0].overlap)
                }
            }
    }

    /// How many of a point's trials are independent evidence. One that repeats another adds none.
    fn evidence(&self, coordinates: &Coordinates, networks: &[Tally]) -> Evidence {
        let possible_on_a_network = match coordinates.distinct_trials {
            Some(per_pattern) => per_pattern.saturating_mul(coordinates.tested_patterns() as u64),
            None => u64::MAX,
        };
        let on_each_network = self.trials.min(possible_on_a_network);
        let on_all_networks = on_each_network * networks.len() as u64;
        // Copies of one network can also repeat each other's trials.
        let are_copies = self.has_one_network(coordinates, networks);
        if are_copies && coordinates.distinct_trials == Some(1) {
            // Each pattern gives one trial, and every network starts from the same patterns.
            Evidence { distinct: on_each_network, is_one_network: true }
        } else if are_copies && on_all_networks > possible_on_a_network {
            Evidence { distinct: possible_on_a_network, is_one_network: true }
        } else {
            Evidence { distinct: on_all_networks, is_one_network: false }
        }
    }

    /// The measure on which edges are sought.
    pub fn measure(&self, point: &PointStatistics) -> Estimate {
        match self.criterion {
            Criterion::Overlap => point.band,
            Criterion::Recalled => point.recalled,
        }
    }

    /// The level that it falls through.
    pub fn level(&self) -> f64 {
        match self.criterion {
            Criterion::Overlap => self.success,
            Criterion::Recalled => 0.5,
        }
    }

    /// The swept axes: patterns, the columns, and neurons.
    pub fn axes(&self) -> impl Iterator<Item = &str> {
        let patterns = if self.sweeps_patterns { Some(Self::PATTERNS) } else { None };
        let neurons = if self.sweeps_neurons { Some(Self::NEURONS) } else { None };
        patterns.into_iter().chain(self.columns.iter().map(String::as_str)).chain(neurons)
    }

    pub fn is_swept(&self, axis: &str) -> bool {
        self.axes().any(|swept| swept == axis)
    }

    /// The cue's key, if its amount is swept.
    pub fn swept_cue(&self) -> Option<&str> {
        self.axes().find(|axis| cues::axis(axis).is_some())
    }

    /// A point's value along an axis, unless its model has no such key.
    pub fn value(&self, coordinates: &Coordinates, axis: &str) -> Option<Value> {
        match axis {
            Self::NEURONS => Some(Value::Whole(coordinates.neurons as i64)),
            Self::PATTERNS => Some(Value::Whole(coordinates.patterns as i64)),
            _ => coordinates.values[self.column(axis)?].clone(),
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
                // An unnamed model is called by its kind, which need not be said twice.
                ("model.kind", _) if value.text() == Some(&coordinates.model) => continue,
                _ => format!(", {} = {value}", axis.trim_start_matches("model.")),
            };
        }
        text
    }

    /// A text that is equal just for the points of one curve. It starts with the length of the
    /// model's name, since a name such as "a, P = 5" could else pass for another model's values.
    pub fn identity(&self, coordinates: &Coordinates, ignored: &[&str]) -> String {
        format!("{} {}", coordinates.model.len(), self.describe(coordinates, ignored))
    }
}
