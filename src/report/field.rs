//! Values over a grid, drawn behind a plot as a heat map or as contour lines.

use super::axis::{Axes, Axis, Frame, Span};
use super::canvas::Canvas;
use super::series::Series;

/// Nine samples of the viridis colour map, which reads well in grey and with colour blindness.
const VIRIDIS: [[f64; 3]; 9] = [
    [68.0, 1.0, 84.0],
    [71.0, 45.0, 123.0],
    [59.0, 82.0, 139.0],
    [44.0, 114.0, 142.0],
    [33.0, 145.0, 140.0],
    [40.0, 174.0, 128.0],
    [94.0, 201.0, 98.0],
    [173.0, 220.0, 48.0],
    [253.0, 231.0, 37.0],
];
const CONTOUR_LINES: usize = 24;
const SHADES_IN_BAR: u32 = 64;

#[derive(Clone)]
pub struct Field {
    /// What the values are, for the colour bar.
    pub label: String,
    /// The x of each column, rising.
    pub xs: Vec<f64>,
    /// The y of each row, rising.
    pub ys: Vec<f64>,
    /// Row after row. NaN where there is no value.
    pub values: Vec<f64>,
    pub as_contours: bool,
}

/// The colour at a `share` of the way through the colour map.
fn colour(share: f64) -> String {
    let last = VIRIDIS.len() - 1;
    let position = share.clamp(0.0, 1.0) * last as f64;
    let below = (position as usize).min(last - 1);
    let mut colour = String::from("#");
    for (from, to) in VIRIDIS[below].into_iter().zip(VIRIDIS[below + 1]) {
        let channel = from + (position - below as f64) * (to - from);
        colour += &format!("{:02x}", channel as u8);
    }
    colour
}

/// A straight piece of a contour line, between two points `[x, y]`.
struct Segment {
    from: [f64; 2],
    to: [f64; 2],
}

/// A point of the grid, with the field's value there.
#[derive(Clone, Copy)]
struct Corner {
    x: f64,
    y: f64,
    value: f64,
}

impl Field {
    /// Contours of a function over the square from −`reach` to `reach`.
    pub fn contours(label: &str, reach: f64, value: impl Fn([f64; 2]) -> f64) -> Self {
        let places: Vec<f64> =
            (0..=90).map(|step| reach * (f64::from(step) / 45.0 - 1.0)).collect();
        let mut values = Vec::new();
        for &y in &places {
            values.extend(places.iter().map(|&x| value([x, y])));
        }
        Self { label: label.into(), xs: places.clone(), ys: places, values, as_contours: true }
    }

    /// A heat map has equal cells however its values are spaced, so its axes count cells.
    pub(super) fn axes(&self, frame: Frame) -> Axes {
        let axis = |places: &[f64], pixels: Span| {
            if self.as_contours {
                Axis::linear(Span::of(places.iter().copied()), pixels, 0.0)
            } else {
                Axis::cells(places, pixels)
            }
        };
        Axes { x: axis(&self.xs, frame.rightwards()), y: axis(&self.ys, frame.upwards()) }
    }

    /// The series as it lies on a heat map, whose axes count cells.
    pub fn in_cells(&self, mut series: Series) -> Series {
        for (x, y) in &mut series.points {
            *x = position_in_cells(&self.xs, *x);
            y.value = y.value.map(|y| position_in_cells(&self.ys, y));
        }
        series
    }

    /// Draws the field within the frame, and its colour bar to the right of that.
    pub(super) fn draw(&self, canvas: &mut Canvas, axes: &Axes, frame: Frame) {
        let range = Span::of(self.values.iter().copied());
        if self.as_contours {
            self.draw_contours(canvas, axes, range);
        } else {
            self.draw_cells(canvas, axes, range);
        }
        self.draw_colour_bar(canvas, frame, range);
    }

    fn draw_contours(&self, canvas: &mut Canvas, axes: &Axes, range: Span) {
        let in_pixels = |[x, y]: [f64; 2]| format!("{:.1} {:.1}", axes.x.pixel(x), axes.y.pixel(y));
        for line in 0..CONTOUR_LINES {
            let share = (line as f64 + 0.5) / CONTOUR_LINES as f64;
            let mut path = String::new();
            for segment in self.segments(range.at_share(share)) {
                path += &format!("M{}L{}", in_pixels(segment.from), in_pixels(segment.to));
            }
            let colour = colour(share);
            canvas.add(&format!(
                r#"<path d="{path}" fill="none" stroke="{colour}" stroke-linecap="round"/>"#
            ));
        }
    }

    fn draw_cells(&self, canvas: &mut Canvas, axes: &Axes, range: Span) {
        for (index, &value) in self.values.iter().enumerate() {
            if !value.is_finite() {
                continue;
            }
            let column = (index % self.xs.len()) as f64;
            let row = (index / self.xs.len()) as f64;
            let cell = Frame {
                left: axes.x.pixel(column),
                right: axes.x.pixel(column + 1.0),
                top: axes.y.pixel(row + 1.0),
                bottom: axes.y.pixel(row),
            };
            canvas.rectangle(cell, &colour(range.share_at(value)));
        }
    }

    fn draw_colour_bar(&self, canvas: &mut Canvas, frame: Frame, range: Span) {
        let left = frame.right + 16.0;
        let upwards = frame.upwards();
        let shades = f64::from(SHADES_IN_BAR);
        for shade in (0..SHADES_IN_BAR).map(f64::from) {
            let stripe = Frame {
                left,
                right: left + 14.0,
                top: upwards.at_share((shade + 1.0) / shades),
                bottom: upwards.at_share(shade / shades),
            };
            canvas.rectangle(stripe, &colour(shade / (shades - 1.0)));
        }
        let axis = Axis::linear(range, upwards, 0.0);
        for tick in &axis.ticks {
            canvas.text([left + 19.0, axis.pixel(tick.value) + 4.0], "start", &tick.label);
        }
        canvas.upright_text([left + 82.0, upwards.middle()], &self.label);
    }

    fn corner(&self, row: usize, column: usize) -> Corner {
        let value = self.values[row * self.xs.len() + column];
        Corner { x: self.xs[column], y: self.ys[row], value }
    }

    /// The line on which the field equals `level`, by marching squares: in each square of the grid,
    /// the points where that line crosses the sides are joined in pairs.
    fn segments(&self, level: f64) -> Vec<Segment> {
        let mut segments = Vec::new();
        for row in 1..self.ys.len() {
            for column in 1..self.xs.len() {
                let corners = [
                    self.corner(row - 1, column - 1),
                    self.corner(row - 1, column),
                    self.corner(row, column),
                    self.corner(row, column - 1),
                ];
                let mut crossings = (0..4)
                    .filter_map(|side| crossing(corners[side], corners[(side + 1) % 4], level));
                while let Some(from) = crossings.next()
                    && let Some(to) = crossings.next()
                {
                    segments.push(Segment { from, to });
                }
            }
        }
        segments
    }
}

/// The point between two corners at which the field passes `level`, if it does.
fn crossing(from: Corner, to: Corner, level: f64) -> Option<[f64; 2]> {
    let share = (level - from.value) / (to.value - from.value);
    if (from.value < level) == (to.value < level) || !share.is_finite() {
        return None;
    }
    Some([from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)])
}

/// Interpolates between the middles of the cells, where cell k stands for `places[k]`.
fn position_in_cells(places: &[f64], value: f64) -> f64 {
    let above = places.partition_point(|place| *place <= value).clamp(1, places.len() - 1);
    let below = above - 1;
    below as f64 + 0.5 + (value - places[below]) / (places[above] - places[below])
}
