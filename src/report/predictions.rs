//! What mean-field theory predicts for the curves of a plot.

use super::axis::extent;
use super::plot::{BLACK, Series, Style};
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::theory::{self, Retrieval};

/// Points of a predicted curve. They crowd towards its end, where it bends down.
const SAMPLES: u32 = 24;

/// A prediction along `axis`, for a curve that is drawn between `ends`. Where `as_load`, the axis of
/// patterns shows P/N. Empty if theory says nothing.
fn along(
    coordinates: &Coordinates,
    axis: &str,
    ends: [f64; 2],
    as_load: bool,
    value: fn(Retrieval) -> f64,
) -> Vec<[f64; 2]> {
    let Some(temperature) = coordinates.theory_temperature else { return Vec::new() };
    let per_load = if as_load { 1.0 } else { coordinates.neurons as f64 };
    let last = match axis {
        Grid::PATTERNS => theory::capacity(temperature) * per_load,
        Grid::TEMPERATURE => theory::retrieval_temperature(coordinates.load()).unwrap_or(0.0),
        _ => return Vec::new(),
    };
    let (first, last, mut points) = (ends[0], ends[1].min(last * (1.0 - 1e-9)), Vec::new());
    for sample in (0..=SAMPLES).filter(|_| first < last) {
        let x = last - (last - first) * (1.0 - f64::from(sample) / f64::from(SAMPLES)).powi(2);
        let state = if axis == Grid::PATTERNS {
            theory::retrieval(x / per_load, temperature)
        } else {
            theory::retrieval(coordinates.load(), x)
        };
        points.extend(state.map(|state| [x, value(state)]));
    }
    points
}

/// A dashed line for each series that theory describes, in its colour, or one in black if they all
/// have the same. Each series comes with the coordinates of one of its points.
pub fn for_series(
    page: &[(&Coordinates, Series)],
    axis: &str,
    as_load: bool,
    value: fn(Retrieval) -> f64,
) -> Vec<Series> {
    let ends = extent(page.iter().flat_map(|(_, series)| &series.points).map(|(x, _)| *x));
    let (mut lines, mut drawn) = (Vec::new(), Vec::new());
    for (coordinates, series) in
        page.iter().filter(|(coordinates, _)| coordinates.theory_temperature.is_some())
    {
        let setting = match axis {
            Grid::PATTERNS => {
                [coordinates.theory_temperature, (!as_load).then_some(coordinates.neurons as f64)]
            }
            _ => [Some(coordinates.load()), None],
        };
        if !drawn.contains(&setting) {
            drawn.push(setting);
            lines.push(Series::exact(
                "",
                series.colour,
                Style::Dashed,
                along(coordinates, axis, ends, as_load, value),
            ));
        }
    }
    lines.retain(|line| !line.points.is_empty());
    match &mut lines[..] {
        [] => {}
        [only] if drawn.len() == 1 => {
            (only.label, only.colour) =
                ("Replica theory for N → ∞, as far as retrieval exists".into(), BLACK)
        }
        _ => lines.push(Series::exact(
            "Replica theory for N → ∞, in each curve's colour",
            BLACK,
            Style::Dashed,
            [],
        )),
    }
    lines
}

/// The line in the plane of load and temperature under which retrieval exists.
pub fn retrieval_line() -> Vec<[f64; 2]> {
    (0..=50)
        .map(|step| f64::from(step) / 50.0)
        .map(|temperature| [theory::capacity(temperature), temperature])
        .collect()
}
