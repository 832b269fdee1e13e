//! One line or set of marks in a plot, and how it is drawn.

use super::canvas::Canvas;
use crate::analysis::statistics::Estimate;

/// Okabe and Ito's colours, which stay distinct with colour blindness.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// A marker for each colour, as an SVG path: a disc, a square, a diamond and four triangles.
const MARKERS: [&str; 7] = [
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "m-2.8-2.8h5.6v5.6h-5.6z",
    "m0-3.8l3.6 6.4h-7.2z",
    "m0-3.8l3.8 3.8l-3.8 3.8l-3.8-3.8z",
    "m0 3.8l3.6-6.4h-7.2z",
    "m-3.8 0l6.4 3.6v-7.2z",
    "m3.8 0l-6.4 3.6v-7.2z",
];
/// Each colour serves twice. The second time it has a broken line and another marker, which is hollow.
pub const MOST_SERIES: usize = 2 * COLOURS.len();
pub const BLACK: usize = 6;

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

/// A point with the ends of its interval, in the plot's own units or in pixels.
#[derive(Clone, Copy)]
pub(super) struct DrawnPoint {
    pub x: f64,
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

/// A further corner, in pixels, for each side of a curve's band.
#[derive(Clone, Copy, Default)]
pub(super) struct Bends {
    pub lower: Option<[f64; 2]>,
    pub upper: Option<[f64; 2]>,
}

pub(super) fn stroke(colour: usize) -> &'static str {
    COLOURS[colour % COLOURS.len()]
}

/// The outline of the band: its lower side from left to right, and its upper side back.
fn band(points: &[DrawnPoint], bends: Bends) -> Vec<[f64; 2]> {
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

    fn repeats_a_colour(&self) -> bool {
        self.colour % MOST_SERIES >= COLOURS.len()
    }

    /// Draws these `points`, which are in pixels, in this series' colour and style.
    pub(super) fn draw(&self, canvas: &mut Canvas, points: &[DrawnPoint], bends: Bends) {
        let colour = stroke(self.colour);
        let line: Vec<[f64; 2]> = points.iter().map(|point| [point.x, point.y]).collect();
        match self.style {
            Style::Curve => {
                canvas.shade(&band(points, bends), colour);
                let dashes =
                    if self.repeats_a_colour() { r#" stroke-dasharray="7 2 2 2""# } else { "" };
                canvas.line(&line, colour, &format!(r#"stroke-width="1.6"{dashes}"#));
                if points.len() <= MOST_MARKERS {
                    self.draw_markers(canvas, &line);
                }
            }
            Style::Marks => {
                for point in points {
                    let error_bar = [[point.x, point.low], [point.x, point.high]];
                    canvas.line(&error_bar, colour, r#"stroke-width="1.6""#);
                }
                self.draw_markers(canvas, &line);
            }
            Style::Dashed => {
                canvas.line(&line, colour, r#"stroke-width="1.4" stroke-dasharray="6 4""#)
            }
            Style::Bold => canvas.line(&line, colour, r#"stroke-width="3""#),
            Style::Thin => canvas.line(&line, colour, r#"stroke-opacity="0.45""#),
        }
    }

    fn draw_markers(&self, canvas: &mut Canvas, positions: &[[f64; 2]]) {
        let colour = stroke(self.colour);
        let mut marker = self.colour;
        let mut paint = format!(r#"fill="{colour}""#);
        if self.repeats_a_colour() {
            marker += 3;
            paint = format!(r##"fill="#fff" stroke="{colour}""##);
        }
        let shape = MARKERS[marker % MARKERS.len()];
        let path: String =
            positions.iter().map(|[x, y]| format!("M{x:.2} {y:.2}{shape}")).collect();
        canvas.add(&format!(r#"<path d="{path}" {paint}/>"#));
    }
}
