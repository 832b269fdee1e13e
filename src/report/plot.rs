//! Plots as SVG. The markup is written here because the plotting crates round to whole pixels or
//! need system fonts, and a figure for a paper should have neither fault.

use super::axis::{Axis, extent};
pub use super::field::Field;
use super::html::escape;
use crate::analysis::statistics::Estimate;

/// Okabe and Ito's colours, which stay distinct with colour blindness. Each has its own marker too.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const MARKERS: [&str; 7] = [
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "m-2.8-2.8h5.6v5.6h-5.6z",
    "m0-3.8l3.6 6.4h-7.2z",
    "m0-3.8l3.8 3.8l-3.8 3.8l-3.8-3.8z",
    "m0 3.8l3.6-6.4h-7.2z",
    "m-3.8 0l6.4 3.6v-7.2z",
    "m3.8 0l-6.4 3.6v-7.2z",
];
/// The second time round, a colour has a broken line and another marker, which is hollow.
pub const MOST_SERIES: usize = 2 * COLOURS.len();
pub const BLACK: usize = 6;

const WIDTH: f64 = 640.0;
const LEFT: f64 = 84.0;
const LINE_HEIGHT: f64 = 18.0;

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
    pub colour: usize,
    pub style: Style,
    pub points: Vec<(f64, Estimate)>,
}

impl Series {
    /// Points without errors.
    pub fn exact(
        label: &str,
        colour: usize,
        style: Style,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let points = points
            .into_iter()
            .map(|[x, y]| (x, Estimate { value: Some(y), ..Estimate::default() }))
            .collect();
        Self { label: label.into(), colour, style, points }
    }

    /// Each drawn point as x, y and the two ends of its interval.
    fn drawn(&self) -> impl DoubleEndedIterator<Item = [f64; 4]> {
        let complete = |(x, y): &(f64, Estimate)| {
            y.value.map(|value| [*x, value, y.low.unwrap_or(value), y.high.unwrap_or(value)])
        };
        self.points
            .iter()
            .filter_map(complete)
            .filter(|point| point.iter().all(|value| value.is_finite()))
    }
}

#[derive(Clone, Default)]
pub struct Plot {
    /// The file's name, without `.svg`.
    pub name: String,
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
    /// A horizontal line, and what it stands for.
    pub level: Option<(f64, String)>,
    pub field: Option<Field>,
}

/// About how many average characters `text` is wide.
fn size(text: &str) -> f64 {
    let width = |character: char| match character {
        '\u{2e80}'.. => 2.0,
        'M' | 'W' | '@' | 'm' | 'w' => 1.7,
        _ if character.is_uppercase() => 1.3,
        _ => 1.0,
    };
    text.chars().map(width).sum()
}

/// Breaks text into lines of at most `width` characters, between words where it can.
fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive(' ') {
        let parts: Vec<String> = if size(word) > width as f64 {
            word.chars().map(String::from).collect()
        } else {
            vec![word.into()]
        };
        for part in parts {
            match lines.last_mut() {
                Some(line) if size(line) + size(part.trim_end()) <= width as f64 => *line += &part,
                _ => lines.push(part),
            }
        }
    }
    lines
}

/// The elements of an SVG. Text is escaped here and nowhere else.
#[derive(Default)]
pub struct Canvas(String);

impl Canvas {
    pub fn add(&mut self, markup: String) {
        self.0 += &markup;
        self.0.push('\n');
    }

    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &str) {
        self.add(format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escape(text)
        ));
    }

    pub fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        self.add(format!(r#"<text transform="translate({x:.1} {y:.1}) rotate(-90)" text-anchor="middle">{}</text>"#, escape(text)));
    }

    pub fn rectangle(&mut self, [left, right]: [f64; 2], [top, bottom]: [f64; 2], fill: &str) {
        self.add(format!(r#"<path d="M{left:.2} {top:.2}H{right:.2}V{bottom:.2}H{left:.2}z" fill="{fill}" shape-rendering="crispEdges"/>"#));
    }

    fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>, colour: &str, attributes: &str) {
        let points: Vec<String> =
            points.into_iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect();
        self.add(format!(
            r#"<polyline points="{}" fill="none" stroke="{colour}" {attributes}/>"#,
            points.join(" ")
        ));
    }

    /// Draws a series whose points are already in pixels.
    fn series(&mut self, series: &Series, points: &[[f64; 4]]) {
        let (first, is_second) =
            (series.colour % COLOURS.len(), series.colour % MOST_SERIES >= COLOURS.len());
        let (colour, marker) =
            (COLOURS[first], MARKERS[(first + 3 * usize::from(is_second)) % MARKERS.len()]);
        let line = points.iter().map(|&[x, y, ..]| [x, y]);
        match series.style {
            Style::Curve => {
                let outline = points
                    .iter()
                    .map(|p| (p[0], p[2]))
                    .chain(points.iter().rev().map(|p| (p[0], p[3])));
                let outline: Vec<String> = outline.map(|(x, y)| format!("{x:.2},{y:.2}")).collect();
                self.add(format!(
                    r#"<polygon points="{}" fill="{colour}" fill-opacity="0.18"/>"#,
                    outline.join(" ")
                ));
                let dashes = if is_second { r#" stroke-dasharray="7 2 2 2""# } else { "" };
                self.line(line, colour, &format!(r#"stroke-width="1.6"{dashes}"#));
            }
            Style::Marks => points.iter().for_each(|&[x, _, low, high]| {
                self.line([[x, low], [x, high]], colour, r#"stroke-width="1.6""#)
            }),
            Style::Dashed => {
                self.line(line, colour, r#"stroke-width="1.4" stroke-dasharray="6 4""#)
            }
            Style::Bold => self.line(line, colour, r#"stroke-width="3""#),
            Style::Thin => self.line(line, colour, r#"stroke-opacity="0.45""#),
        }
        if series.style == Style::Marks || (series.style == Style::Curve && points.len() <= 60) {
            let markers: String =
                points.iter().map(|[x, y, ..]| format!("M{x:.2} {y:.2}{marker}")).collect();
            let paint = if is_second { r##"fill="#fff" stroke"## } else { "fill" };
            self.add(format!(r#"<path d="{markers}" {paint}="{colour}"/>"#));
        }
    }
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

    fn axes(&self, across: [f64; 2], down: [f64; 2]) -> [Axis; 2] {
        let finest = |values: &[f64]| f64::from(values.iter().all(|value| value.fract() == 0.0));
        if let Some(field) = &self.field {
            return field.axes(across, down);
        }
        let padded =
            |[low, high]: [f64; 2]| [low - 0.04 * (high - low), high + 0.04 * (high - low)];
        let points = || self.series.iter().flat_map(Series::drawn);
        let mut xs: Vec<f64> = points().map(|[x, ..]| x).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        // Values that crowd at the low end of a wide range were chosen by ratios.
        let [low, high] = extent(xs.iter().copied());
        let by_ratios =
            xs.len() > 2 && low > 0.0 && high >= 20.0 * low && xs[xs.len() / 2] < high / 5.0;
        let x = match by_ratios {
            true => Axis::logarithmic(padded([low.log10(), high.log10()]), across),
            false if xs.len() == 1 => Axis::linear([xs[0] - 0.5, xs[0] + 0.5], across, finest(&xs)),
            false => Axis::linear(padded([low, high]), across, finest(&xs)),
        };
        let ys = points()
            .flat_map(|[_, y, low, high]| [y, low, high])
            .chain(self.level.as_ref().map(|(level, _)| *level));
        [x, Axis::linear(padded(extent(ys)), down, 0.0)]
    }

    pub fn svg(&self) -> String {
        let mut canvas = Canvas::default();
        let title = wrap(&self.title, 70);
        let (top, right) = (
            16.0 + 20.0 * title.len() as f64,
            WIDTH - if self.field.is_some() { 116.0 } else { 30.0 },
        );
        let is_square = self.field.as_ref().is_some_and(|field| field.xs == field.ys);
        let bottom = top + if is_square { right - LEFT } else { 320.0 };
        canvas.add(r#"<g font-size="15" font-weight="bold">"#.into());
        (1..).zip(&title).for_each(|(line, text)| {
            canvas.text([WIDTH / 2.0, 4.0 + 20.0 * f64::from(line)], "middle", text.trim_end())
        });
        canvas.add("</g>".into());

        let [x, y] = self.axes([LEFT, right], [bottom, top]);
        if let Some(field) = &self.field {
            field.draw(&mut canvas, [&x, &y], right + 16.0, [top, bottom]);
        }
        for (at, label) in x.ticks.iter().map(|(value, label)| (x.pixel(*value), label)) {
            canvas.line([[at, bottom], [at, bottom + 5.0]], "#222", "");
            canvas.text([at, bottom + 19.0], "middle", label);
        }
        for (at, label) in y.ticks.iter().map(|(value, label)| (y.pixel(*value), label)) {
            if self.field.is_none() {
                canvas.line([[LEFT, at], [right, at]], "#e8e8e8", "");
            }
            canvas.line([[LEFT - 5.0, at], [LEFT, at]], "#222", "");
            canvas.text([LEFT - 8.0, at + 4.0], "end", label);
        }
        canvas.line(
            [[LEFT, top], [LEFT, bottom], [right, bottom], [right, top], [LEFT, top]],
            "#222",
            "",
        );
        canvas.text([(LEFT + right) / 2.0, bottom + 40.0], "middle", &self.x_label);
        canvas.upright_text([18.0, (top + bottom) / 2.0], &self.y_label);

        let dotted = r#"stroke-dasharray="2 3""#;
        if let Some((level, _)) = self.level {
            canvas.line([[LEFT, y.pixel(level)], [right, y.pixel(level)]], "#555", dotted);
        }
        let mut legend = bottom + 48.0;
        let mut entry = |canvas: &mut Canvas, label: &str| {
            let first = legend + LINE_HEIGHT - 4.0;
            for line in wrap(label, 68) {
                legend += LINE_HEIGHT;
                canvas.text([LEFT + 38.0, legend], "start", &line);
            }
            first
        };
        for series in &self.series {
            let pixels = |[at, value, low, high]: [f64; 4]| {
                [x.pixel(at), y.pixel(value), y.pixel(low), y.pixel(high)]
            };
            canvas.series(series, &series.drawn().map(pixels).collect::<Vec<_>>());
            if !series.label.is_empty() {
                let at = entry(&mut canvas, &series.label);
                let across: &[f64] =
                    if series.style == Style::Marks { &[15.0] } else { &[0.0, 30.0] };
                canvas.series(
                    series,
                    &across
                        .iter()
                        .map(|offset| [LEFT + offset, at, at + 5.0, at - 5.0])
                        .collect::<Vec<_>>(),
                );
            }
        }
        if let Some((_, label)) = &self.level {
            let at = entry(&mut canvas, label);
            canvas.line([[LEFT, at], [LEFT + 30.0, at]], "#555", dotted);
        }
        let (height, title) = (legend + 12.0, escape(&self.title));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" font-family=\"Helvetica, Arial, \
             sans-serif\" font-size=\"13\" fill=\"#222\">\n<title>{title}</title>\n<rect \
             width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            canvas.0
        )
    }
}
