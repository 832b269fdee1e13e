//! One line or set of marks in a plot, and how it looks.

use super::figure::{Band, Marker, Pen, Shape, Trace};
use crate::analysis::grid::Coordinates;
use crate::analysis::statistics::Estimate;

/// Okabe and Ito's colours, which stay distinct with colour blindness.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// The marker of each colour.
const SHAPES: [Shape; 7] =
    [Shape::Disc, Shape::Square, Shape::Up, Shape::Diamond, Shape::Down, Shape::Left, Shape::Right];
/// Each colour serves twice. The second time it has a broken line and another marker, which is hollow.
pub const MOST_SERIES: usize = 2 * COLOURS.len();
pub const BLACK: usize = 6;
/// For what belongs to no one series.
pub(super) const GREY: &str = "#555555";

/// The markers of a curve with more points would hide its line.
const MOST_MARKERS: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// A line with markers, in its error band.
    Curve,
    /// Markers with error bars.
    Marks,
    Dashed,
    /// A line that stands out on a heat map.
    Bold,
    /// One of many faint lines.
    Thin,
}

#[derive(Clone)]
pub struct Series {
    /// Empty to stay out of the legend.
    pub label: String,
    /// A number under [`MOST_SERIES`], which picks the colour and the marker.
    pub colour: usize,
    pub style: Style,
    /// Each x with its y.
    pub points: Vec<(f64, Estimate)>,
}

/// A series that shows points of a sweep.
#[derive(Clone)]
pub struct Curve<'a> {
    /// Those of its first point, which give the values of every key that is fixed along it.
    pub coordinates: &'a Coordinates,
    pub series: Series,
}

/// A point with the ends of its interval.
#[derive(Clone, Copy)]
pub(super) struct DrawnPoint {
    pub x: f64,
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

/// A further corner for each side of a curve's band.
#[derive(Clone, Copy, Default)]
pub(super) struct Bends {
    pub lower: Option<[f64; 2]>,
    pub upper: Option<[f64; 2]>,
}

pub(super) fn stroke(colour: usize) -> &'static str {
    COLOURS[colour % COLOURS.len()]
}

fn repeats_a_colour(colour: usize) -> bool {
    colour % MOST_SERIES >= COLOURS.len()
}

pub(super) fn marker(colour: usize) -> Marker {
    let is_hollow = repeats_a_colour(colour);
    let shift = if is_hollow { 3 } else { 0 };
    Marker { shape: SHAPES[(colour + shift) % SHAPES.len()], is_hollow }
}

/// The outline of the band: its lower side from left to right, and its upper side back.
fn outline(points: &[DrawnPoint], bends: Bends) -> Vec<[f64; 2]> {
    let side = |height: fn(&DrawnPoint) -> f64, bend: Option<[f64; 2]>| {
        let mut corners: Vec<[f64; 2]> =
            points.iter().map(|point| [point.x, height(point)]).chain(bend).collect();
        corners.sort_by(|left, right| left[0].total_cmp(&right[0]));
        corners
    };
    let mut outline = side(|point| point.low, bends.lower);
    outline.extend(side(|point| point.high, bends.upper).into_iter().rev());
    outline
}

impl Series {
    /// Points `[x, y]` without errors.
    pub fn exact(
        label: &str,
        colour: usize,
        style: Style,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let points = points.into_iter().map(|[x, y]| (x, Estimate::around(y, None))).collect();
        Self { label: label.into(), colour, style, points }
    }

    /// The points that have a finite value.
    pub(super) fn drawn_points(&self) -> Vec<DrawnPoint> {
        let mut drawn = Vec::new();
        for &(x, estimate) in &self.points {
            let Some(y) = estimate.value else { continue };
            let low = estimate.low.unwrap_or(y);
            let high = estimate.high.unwrap_or(y);
            if [x, y, low, high].iter().all(|value| value.is_finite()) {
                drawn.push(DrawnPoint { x, y, low, high });
            }
        }
        drawn
    }

    /// The series in its colour and style. `bends` and `band_opacity` are for a curve's band.
    pub(super) fn trace(&self, bends: Bends, band_opacity: f64) -> Trace {
        let drawn = self.drawn_points();
        let mut trace = Trace {
            label: self.label.clone(),
            colour: stroke(self.colour),
            points: drawn.iter().map(|point| [point.x, point.y]).collect(),
            is_theory: self.style == Style::Dashed,
            ..Trace::default()
        };
        match self.style {
            Style::Curve => {
                let dashes: &[f64] =
                    if repeats_a_colour(self.colour) { &[7.0, 2.0, 2.0, 2.0] } else { &[] };
                trace.pen = Some(Pen::dashed(1.6, dashes));
                trace.marker = (drawn.len() <= MOST_MARKERS).then(|| marker(self.colour));
                trace.band = Some(Band { outline: outline(&drawn, bends), opacity: band_opacity });
            }
            Style::Marks => {
                trace.marker = Some(marker(self.colour));
                if drawn.iter().any(|point| point.low < point.high) {
                    trace.error_bars = drawn.iter().map(|point| [point.low, point.high]).collect();
                }
            }
            Style::Dashed => trace.pen = Some(Pen::dashed(1.4, &[6.0, 4.0])),
            Style::Bold => trace.pen = Some(Pen::solid(3.0)),
            Style::Thin => trace.pen = Some(Pen { opacity: 0.45, ..Pen::solid(1.0) }),
        }
        trace
    }
}
