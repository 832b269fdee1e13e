//! The grid of a sweep: its axes, and each point's coordinates. It is saved with the results, so
//! they can be analysed without the scenario or its files.

use super::search::{Range, Search};
use super::statistics::{Estimate, Evidence, PointStatistics};
use super::tally::Tally;
use crate::keys::Value;
use crate::stimulus::targets::Targets;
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
    /// In a search, one for each curve, at the easiest end of its axis.
    pub points: Vec<Coordinates>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<Search>,
    /// Whether the patterns come from a file, so that all networks of a point are the same one.
    #[serde(default)]
    pub has_fixed_patterns: bool,
    /// Each model's name, and what sort of network it is.
    #[serde(default)]
    pub models: Vec<(String, String)>,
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
    #[serde(default)]
    pub targets: Targets,
    /// How many different trials can start from one pattern, if they are few enough to repeat.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variety: Option<u64>,
    /// Where a search may look along this curve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<Range>,
}

impl Coordinates {
    pub fn load(&self) -> f64 {
        self.patterns as f64 / self.neurons as f64
    }
}

impl Grid {
    pub const NEURONS: &str = "neurons";
    pub const PATTERNS: &str = "patterns";

    pub const TEMPERATURE: &str = "model.temperature";

    /// A point of the grid, or of a search with its `place` along that curve.
    pub fn coordinates(&self, point: usize, place: u64) -> Coordinates {
        let mut coordinates = self.points[point].clone();
        let (Some(search), Some(range)) = (&self.search, coordinates.range.take()) else {
            return coordinates;
        };
        match self.columns.iter().position(|column| *column == search.axis) {
            Some(column) => {
                coordinates.values[column] = Some(Value::from_real(range.value(place)));
                coordinates.variety.take_if(|_| place > 0 && search.axis != "cue.mixture");
            }
            None => {
                coordinates.patterns = place as usize;
                let load = (coordinates.load() * 1e9).round() / 1e9;
                coordinates.nominal_load = coordinates.nominal_load.map(|_| load);
            }
        }
        coordinates
    }

    /// Whether an edge can be read along this axis. A search visits other places on each curve, so
    /// only its own axis has one.
    pub fn has_edge(&self, axis: &str) -> bool {
        self.is_swept(axis) && self.search.as_ref().is_none_or(|search| search.axis == axis)
    }

    /// `networks` holds one tally a network.
    pub fn statistics(&self, coordinates: &Coordinates, networks: &[Tally]) -> PointStatistics {
        let possible = coordinates
            .variety
            .map_or(u64::MAX, |variety| variety.saturating_mul(coordinates.patterns as u64));
        let per_network = self.trials.min(possible);
        let all = per_network * networks.len() as u64;
        let is_one_network =
            self.has_fixed_patterns && (all > possible || coordinates.variety == Some(1));
        let distinct = match coordinates.variety {
            // Every network starts from the same patterns.
            Some(1) if is_one_network => per_network,
            _ if is_one_network => possible,
            _ => all,
        };
        PointStatistics::new(networks, Evidence { distinct, is_one_network })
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
