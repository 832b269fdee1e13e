//! A plot, and how it is laid out as an SVG picture: the title, the axes, the data and the legend.

use super::axis::{Axes, Axis, Frame, Span};
use super::canvas::{Canvas, wrap};
use super::series::{Bends, DrawnPoint};

pub use super::edge_mark::EdgeMark;
pub use super::field::Field;
pub use super::series::{BLACK, MOST_SERIES, Series, Style};

// Lengths are in pixels.
const WIDTH: f64 = 640.0;
/// The room for the labels of the y axis.
const LEFT: f64 = 84.0;
const TITLE_LINE_HEIGHT: f64 = 20.0;
const LEGEND_LINE_HEIGHT: f64 = 18.0;
/// The length of the piece of line that stands for a series in the legend.
const SAMPLE_LENGTH: f64 = 30.0;

const INK: &str = "#222";
const GRID_LINE: &str = "#e8e8e8";

#[derive(Clone, Default)]
pub struct Plot {
    /// The file's name, without `.svg`.
    pub name: String,
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
    /// The y of a horizontal line, and what it stands for.
    pub level: Option<(f64, String)>,
    /// Where recall ends along each curve.
    pub edges: Vec<EdgeMark>,
    /// What those marks stand for.
    pub edge_label: String,
    /// A heat map or contours, behind the series.
    pub field: Option<Field>,
}

impl Plot {
    pub fn new(name: &str, title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            name: name.into(),
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            ..Self::default()
        }
    }

    pub fn svg(&self) -> String {
        let mut canvas = Canvas::default();
        let title = wrap(&self.title, 70.0);
        draw_title(&mut canvas, &title);

        let frame = self.frame(title.len());
        let axes = self.axes(frame);
        if let Some(field) = &self.field {
            field.draw(&mut canvas, &axes, frame);
        }
        self.draw_axes(&mut canvas, &axes, frame);
        let level = self.level.as_ref().map(|(level, _)| *level);
        if let Some(level) = level {
            draw_level(&mut canvas, frame.rightwards(), axes.y.pixel(level));
        }

        let mut legend = Legend { baseline: frame.bottom + 48.0 };
        for series in &self.series {
            let bends = self.bends(series, &axes).unwrap_or_default();
            series.draw(&mut canvas, &in_pixels(series, &axes), bends);
            if !series.label.is_empty() {
                legend.add_series(&mut canvas, series);
            }
        }
        if let Some((_, label)) = &self.level {
            let y = legend.add_label(&mut canvas, label);
            draw_level(&mut canvas, Span { from: LEFT, to: LEFT + SAMPLE_LENGTH }, y);
        }
        for edge in &self.edges {
            edge.draw(&mut canvas, &axes, frame, level);
        }
        if !self.edges.is_empty() {
            let y = legend.add_label(&mut canvas, &self.edge_label);
            EdgeMark::draw_sample(&mut canvas, [LEFT + SAMPLE_LENGTH / 2.0, y], level.is_some());
        }
        canvas.into_svg(&self.title, WIDTH, legend.baseline + 12.0)
    }

    /// `None` unless an edge was read from this series.
    fn bends(&self, series: &Series, axes: &Axes) -> Option<Bends> {
        let (level, _) = self.level.as_ref()?;
        let edge = self.edges.iter().find(|edge| edge.colour == series.colour)?;
        Some(edge.bends(axes, *level))
    }

    fn frame(&self, title_lines: usize) -> Frame {
        let top = 16.0 + TITLE_LINE_HEIGHT * title_lines as f64;
        // A field needs room for its colour bar.
        let right = WIDTH - if self.field.is_some() { 116.0 } else { 30.0 };
        let is_square = self.field.as_ref().is_some_and(|field| field.xs == field.ys);
        let height = if is_square { right - LEFT } else { 320.0 };
        Frame { left: LEFT, right, top, bottom: top + height }
    }

    fn axes(&self, frame: Frame) -> Axes {
        if let Some(field) = &self.field {
            return field.axes(frame);
        }
        let points: Vec<DrawnPoint> = self.series.iter().flat_map(Series::drawn_points).collect();
        let xs = points.iter().map(|point| point.x).collect();
        let mut ys: Vec<f64> =
            points.iter().flat_map(|point| [point.y, point.low, point.high]).collect();
        if let Some((level, _)) = self.level {
            ys.push(level);
        }
        Axes {
            x: axis_through(xs, frame.rightwards()),
            y: Axis::linear(Span::of(ys).padded(), frame.upwards(), 0.0),
        }
    }

    fn draw_axes(&self, canvas: &mut Canvas, axes: &Axes, frame: Frame) {
        let Frame { left, right, top, bottom } = frame;
        for tick in &axes.x.ticks {
            let x = axes.x.pixel(tick.value);
            canvas.line(&[[x, bottom], [x, bottom + 5.0]], INK, "");
            canvas.text([x, bottom + 19.0], "middle", &tick.label);
        }
        for tick in &axes.y.ticks {
            let y = axes.y.pixel(tick.value);
            if self.field.is_none() {
                canvas.line(&[[left, y], [right, y]], GRID_LINE, "");
            }
            canvas.line(&[[left - 5.0, y], [left, y]], INK, "");
            canvas.text([left - 8.0, y + 4.0], "end", &tick.label);
        }
        let border = [[left, top], [left, bottom], [right, bottom], [right, top], [left, top]];
        canvas.line(&border, INK, "");
        canvas.text([frame.rightwards().middle(), bottom + 40.0], "middle", &self.x_label);
        canvas.upright_text([18.0, frame.upwards().middle()], &self.y_label);
    }
}

/// The x axis for these values of a swept key.
fn axis_through(mut xs: Vec<f64>, pixels: Span) -> Axis {
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let span = Span::of(xs.iter().copied());
    // Values that crowd at the low end of a wide range were chosen by ratios.
    let is_wide = span.from > 0.0 && span.to >= 20.0 * span.from;
    if xs.len() > 2 && is_wide && xs[xs.len() / 2] < span.to / 5.0 {
        let exponents = Span { from: span.from.log10(), to: span.to.log10() };
        return Axis::logarithmic(exponents.padded(), pixels);
    }
    let finest_step = if xs.iter().all(|x| x.fract() == 0.0) { 1.0 } else { 0.0 };
    let values = match xs[..] {
        [only] => Span { from: only - 0.5, to: only + 0.5 },
        _ => span.padded(),
    };
    Axis::linear(values, pixels, finest_step)
}

fn in_pixels(series: &Series, axes: &Axes) -> Vec<DrawnPoint> {
    let convert = |point: DrawnPoint| DrawnPoint {
        x: axes.x.pixel(point.x),
        y: axes.y.pixel(point.y),
        low: axes.y.pixel(point.low),
        high: axes.y.pixel(point.high),
    };
    series.drawn_points().into_iter().map(convert).collect()
}

fn draw_title(canvas: &mut Canvas, lines: &[String]) {
    canvas.add(r#"<g font-size="15" font-weight="bold">"#);
    let mut baseline = 4.0;
    for line in lines {
        baseline += TITLE_LINE_HEIGHT;
        canvas.text([WIDTH / 2.0, baseline], "middle", line.trim_end());
    }
    canvas.add("</g>");
}

fn draw_level(canvas: &mut Canvas, xs: Span, y: f64) {
    canvas.line(&[[xs.from, y], [xs.to, y]], "#555", r#"stroke-dasharray="2 3""#);
}

/// The legend under a plot, which grows downwards.
struct Legend {
    /// The y of its last line of text.
    baseline: f64,
}

impl Legend {
    /// Returns the y at which to draw what the label stands for.
    fn add_label(&mut self, canvas: &mut Canvas, label: &str) -> f64 {
        let middle_of_first_line = self.baseline + LEGEND_LINE_HEIGHT - 4.0;
        for line in wrap(label, 68.0) {
            self.baseline += LEGEND_LINE_HEIGHT;
            canvas.text([LEFT + SAMPLE_LENGTH + 8.0, self.baseline], "start", &line);
        }
        middle_of_first_line
    }

    fn add_series(&mut self, canvas: &mut Canvas, series: &Series) {
        let y = self.add_label(canvas, &series.label);
        let sample = |offset: f64| DrawnPoint { x: LEFT + offset, y, low: y + 5.0, high: y - 5.0 };
        if series.style == Style::Marks {
            series.draw(canvas, &[sample(SAMPLE_LENGTH / 2.0)], Bends::default());
        } else {
            series.draw(canvas, &[sample(0.0), sample(SAMPLE_LENGTH)], Bends::default());
        }
    }
}
