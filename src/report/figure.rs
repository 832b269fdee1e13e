//! The description of a plot from which it is drawn, as SVG or by Matplotlib.
//!
//! A figure has made every choice: the scales, the colours, the markers and the legend. It holds little
//! but *traces*, each of which is a line, markers, error bars, a band, or several of those. So a new
//! sort of plot needs no change to what draws it. `python/hopsweep/_plot.py` reads these types as JSON.

use super::axis::Axis;
use super::field::Field;
use serde::Serialize;

#[derive(Serialize)]
pub struct Figure {
    /// The name of its SVG file, without `.svg`.
    pub name: String,
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// A heat map or contours, behind the traces.
    pub field: Option<Field>,
    /// In the order of the legend. All their bands lie behind all their lines.
    pub traces: Vec<Trace>,
}

#[derive(Clone, Default, Serialize)]
pub struct Trace {
    /// Empty to stay out of the legend.
    pub label: String,
    /// As `#rrggbb`.
    pub colour: &'static str,
    pub placement: Placement,
    /// Each `[x, y]`. A trace without any appears only in the legend.
    pub points: Vec<[f64; 2]>,
    /// The line through the points, if they are joined.
    pub pen: Option<Pen>,
    pub marker: Option<Marker>,
    /// The `[low, high]` of an error bar at each point, or none.
    pub error_bars: Vec<[f64; 2]>,
    pub band: Option<Band>,
    /// Whether it shows a theory or a fit, and not results.
    pub is_theory: bool,
}

/// What the numbers of a trace's points are. A *share* runs from 0 to 1 along the frame.
#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Placement {
    /// x and y are values.
    #[default]
    Values,
    /// x is a share, and y a value.
    AtY,
    /// x is a value, and y a share.
    AtX,
}

/// Lengths are in pixels of the SVG picture.
#[derive(Clone, Copy, Serialize)]
pub struct Pen {
    pub width: f64,
    /// The lengths of dashes and gaps in turn. Empty for a solid line.
    pub dashes: &'static [f64],
    pub opacity: f64,
}

impl Pen {
    pub const fn solid(width: f64) -> Self {
        Self::dashed(width, &[])
    }

    pub const fn dashed(width: f64, dashes: &'static [f64]) -> Self {
        Self { width, dashes, opacity: 1.0 }
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct Marker {
    pub shape: Shape,
    pub is_hollow: bool,
}

/// The last four are triangles, named by where they point.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Disc,
    Square,
    Diamond,
    Up,
    Down,
    Left,
    Right,
}

/// The shaded interval around a curve.
#[derive(Clone, Serialize)]
pub struct Band {
    /// Its lower side from left to right, and its upper side back. It may reach beyond the frame.
    pub outline: Vec<[f64; 2]>,
    pub opacity: f64,
}
