//! The mark of a capacity or another edge on the plot of its curve: an upright line at the edge, and a
//! bar along the plot's level for its interval.

use super::axis::{Axes, Frame};
use super::canvas::Canvas;
use super::series::{Bends, stroke};

#[derive(Clone)]
pub struct EdgeMark {
    /// That of its curve.
    pub colour: usize,
    /// The x of the edge.
    pub at: f64,
    /// Where the lower side of the curve's band meets the level.
    pub easy_end: Option<f64>,
    /// Where the upper side does.
    pub hard_end: Option<f64>,
}

impl EdgeMark {
    /// `level` is the y of the plot's level, if the edge was read from this plot.
    pub(super) fn draw(&self, canvas: &mut Canvas, axes: &Axes, frame: Frame, level: Option<f64>) {
        let colour = stroke(self.colour);
        let x = axes.x.pixel(self.at);
        draw_line(canvas, [[x, frame.bottom], [x, frame.top]], colour);
        let Some(level) = level else { return };
        for end in [self.easy_end, self.hard_end].into_iter().flatten() {
            draw_half_bar(canvas, x, [axes.x.pixel(end), axes.y.pixel(level)], colour);
        }
    }

    /// The band is bent outwards between two points, so that it meets the level at the interval's ends.
    pub(super) fn bends(&self, axes: &Axes, level: f64) -> Bends {
        // An end may lie right on a point. A hair towards the edge keeps the two in order.
        let at_level = |end: f64| [axes.x.pixel(end + 1e-6 * (self.at - end)), axes.y.pixel(level)];
        Bends { lower: self.easy_end.map(at_level), upper: self.hard_end.map(at_level) }
    }

    /// What stands for all marks in a legend.
    pub(super) fn draw_sample(canvas: &mut Canvas, [x, y]: [f64; 2], has_bar: bool) {
        let colour = "#555";
        draw_line(canvas, [[x, y + 7.0], [x, y - 7.0]], colour);
        if has_bar {
            draw_half_bar(canvas, x, [x - 12.0, y], colour);
            draw_half_bar(canvas, x, [x + 12.0, y], colour);
        }
    }
}

fn draw_line(canvas: &mut Canvas, ends: [[f64; 2]; 2], colour: &str) {
    canvas.line(&ends, colour, r#"stroke-opacity="0.7" stroke-dasharray="3 2""#);
}

/// A bar from `middle` to an end, with a cap there.
fn draw_half_bar(canvas: &mut Canvas, middle: f64, [x, y]: [f64; 2], colour: &str) {
    canvas.line(&[[middle, y], [x, y], [x, y - 5.0], [x, y + 5.0]], colour, r#"stroke-width="2""#);
}
