//! What mean-field theory predicts for the curves and edges of a sweep.

use super::axis::Span;
use super::series::{BLACK, Curve, Series, Style};
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::premises::NoTheory;
use crate::analysis::theory::{self, Retrieval};

/// The steps of a predicted curve.
const SAMPLES: u32 = 24;

/// Above the capacity, a trial that starts on a pattern still keeps an overlap of about 0.35. Theory
/// knows nothing of that, so it gives no capacity for a `success` under this.
const LOWEST_SUCCESS: f64 = 0.5;

/// The temperature at which theory's overlap falls through `success` at this point's load, to three
/// decimals.
pub fn critical_temperature(coordinates: &Coordinates, success: f64) -> Result<f64, NoTheory> {
    coordinates.theory()?;
    let temperature =
        theory::temperature_at_overlap(coordinates.load(), success).ok_or(NoTheory::NoSuchState)?;
    Ok((temperature * 1e3).round() / 1e3)
}

/// The load at which theory's overlap falls through `success` at this point's temperature.
pub fn critical_load(coordinates: &Coordinates, success: f64) -> Result<f64, NoTheory> {
    let temperature = coordinates.theory()?;
    if success < LOWEST_SUCCESS {
        return Err(NoTheory::LowSuccess);
    }
    let load = theory::load_at_overlap(temperature, success);
    if load > 0.0 { Ok(load) } else { Err(NoTheory::NoSuchState) }
}

/// The points `[load, temperature]` of the line under which retrieval exists, and has at least this
/// `overlap`.
pub fn retrieval_line(overlap: f64) -> Vec<[f64; 2]> {
    let mut points = Vec::new();
    for step in 0..=50 {
        let temperature = f64::from(step) / 50.0;
        let load = theory::load_at_overlap(temperature, overlap);
        points.push([load, temperature]);
        if load == 0.0 {
            break;
        }
    }
    points
}

/// A curve of the theory, with what stays fixed along it.
#[derive(Clone, Copy, PartialEq)]
enum Predicted {
    /// x is the load times `x_per_load`, which is N where the axis counts patterns.
    AlongLoad {
        temperature: f64,
        x_per_load: f64,
    },
    AlongTemperature {
        load: f64,
    },
}

impl Predicted {
    /// The x at which the retrieval state ends.
    fn end(self) -> f64 {
        match self {
            Self::AlongLoad { temperature, x_per_load } => {
                theory::capacity(temperature) * x_per_load
            }
            Self::AlongTemperature { load } => theory::retrieval_temperature(load).unwrap_or(0.0),
        }
    }

    fn state_at(self, x: f64) -> Option<Retrieval> {
        match self {
            Self::AlongLoad { temperature, x_per_load } => {
                theory::retrieval(x / x_per_load, temperature)
            }
            Self::AlongTemperature { load } => theory::retrieval(load, x),
        }
    }

    /// Its points `[x, y]` within `xs`, as far as retrieval exists.
    fn points(self, xs: Span, y_of: fn(Retrieval) -> f64) -> Vec<[f64; 2]> {
        let last = xs.to.min(self.end() * (1.0 - 1e-9));
        let mut points = Vec::new();
        if last <= xs.from {
            return points;
        }
        for sample in 0..=SAMPLES {
            // The samples crowd towards the end, where the curve bends down.
            let share_left = (1.0 - f64::from(sample) / f64::from(SAMPLES)).powi(2);
            let x = last - (last - xs.from) * share_left;
            if let Some(state) = self.state_at(x) {
                points.push([x, y_of(state)]);
            }
        }
        points
    }
}

/// A dashed line for each curve that theory describes, in its colour, or one in black if they all
/// have the same. Where `as_load`, an axis of patterns shows P/N.
pub fn for_curves(
    page: &[Curve],
    axis: &str,
    as_load: bool,
    y_of: fn(Retrieval) -> f64,
) -> Vec<Series> {
    let xs = Span::of(page.iter().flat_map(|curve| &curve.series.points).map(|(x, _)| *x));
    let mut known = Vec::new();
    let mut lines = Vec::new();
    for Curve { coordinates, series } in page {
        let Ok(temperature) = coordinates.theory() else { continue };
        let x_per_load = if as_load { 1.0 } else { coordinates.neurons as f64 };
        let predicted = match axis {
            Grid::PATTERNS => Predicted::AlongLoad { temperature, x_per_load },
            Grid::TEMPERATURE => Predicted::AlongTemperature { load: coordinates.load() },
            _ => continue,
        };
        if !known.contains(&predicted) {
            known.push(predicted);
            lines.push(Series::exact("", series.colour, Style::Dashed, predicted.points(xs, y_of)));
        }
    }
    lines.retain(|line| !line.points.is_empty());
    if lines.is_empty() {
        return lines;
    }
    if known.len() == 1 {
        lines[0].label = "Replica theory for N → ∞".into();
        lines[0].colour = BLACK;
    } else {
        let label = "Replica theory for N → ∞, in each colour";
        lines.push(Series::exact(label, BLACK, Style::Dashed, []));
    }
    lines
}
