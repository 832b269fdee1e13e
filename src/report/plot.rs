//! What a plot shows, and the choice of axes and styles that makes it a [`Figure`].

use super::axis::{Axis, Scale, Span};
use super::edge_mark::Strip;
use super::figure::{Figure, Pen, Placement, Trace};
use super::series::{Bends, GREY};
use super::svg;

pub use super::edge_mark::EdgeMark;
pub use super::field::Field;
pub use super::series::{BLACK, MOST_SERIES, Series, Style};

/// A band may extend the y axis by this share of the range of the curves, and is cut off beyond it.
const ROOM_FOR_BANDS: f64 = 0.25;

/// A horizontal line across a plot.
#[derive(Clone)]
pub struct Level {
    pub y: f64,
    /// What it stands for.
    pub label: String,
}

#[derive(Clone, Default)]
pub struct Plot {
    /// The file's name, without `.svg`.
    pub name: String,
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    /// What stands at x = 1, 2, 3 and so on, if x is no number.
    pub x_names: Vec<String>,
    /// Every y must then be positive.
    pub has_logarithmic_y: bool,
    pub series: Vec<Series>,
    pub level: Option<Level>,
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
        svg::of(&self.figure())
    }

    pub fn figure(&self) -> Figure {
        let x = self.x_axis();
        let mut y = self.y_axis();
        // Many bands lie over each other, so each must be fainter.
        let curves = self.series.iter().filter(|series| series.style == Style::Curve).count();
        let band_opacity = (50 / curves.max(1)).min(16) as f64 / 100.0;
        let mut traces = Vec::new();
        for series in &self.series {
            traces.push(series.trace(self.bends(series).unwrap_or_default(), band_opacity));
        }
        if let Some(level) = &self.level {
            traces.push(Trace {
                label: level.label.clone(),
                colour: GREY,
                placement: Placement::AtY,
                points: vec![[0.0, level.y], [1.0, level.y]],
                pen: Some(Pen::dashed(1.0, &[2.0, 3.0])),
                ..Trace::default()
            });
        }
        if !self.edges.is_empty() {
            let strip = Strip::new(&self.edges, &x);
            y = y.with_headroom(strip.height());
            traces.extend(strip.traces(&self.edge_label));
        }
        let field = self.field.clone();
        Figure { name: self.name.clone(), title: self.title.clone(), x, y, field, traces }
    }

    /// `None` unless an edge was read from this series.
    fn bends(&self, series: &Series) -> Option<Bends> {
        let level = self.level.as_ref()?;
        let edge = self.edges.iter().find(|edge| edge.colour == series.colour)?;
        Some(edge.bends(level.y))
    }

    fn x_axis(&self) -> Axis {
        let label = &self.x_label;
        if let Some(field) = &self.field {
            return field.axis(label, &field.xs);
        }
        if !self.x_names.is_empty() {
            let limits = Span { from: 0.5, to: self.x_names.len() as f64 + 0.5 };
            return Axis::new(label, Scale::Named(self.x_names.clone()), limits);
        }
        // The samples of a theory say nothing of how the swept values were chosen.
        let measured = self.xs_of(|series| series.style != Style::Dashed);
        let all = self.xs_of(|_| true);
        let limits = match all[..] {
            [only] => Span { from: only - 0.5, to: only + 0.5 },
            _ => Span::of(all),
        };
        let is_whole = measured.iter().all(|x| x.fract() == 0.0);
        Axis { is_whole, ..Axis::new(label, Scale::for_values(&measured), limits).padded() }
    }

    /// The different values of x in the series that are `wanted`, lowest first.
    fn xs_of(&self, wanted: fn(&Series) -> bool) -> Vec<f64> {
        let series = self.series.iter().filter(|series| wanted(series));
        let mut xs: Vec<f64> = series.flat_map(Series::drawn_points).map(|point| point.x).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        xs
    }

    fn y_axis(&self) -> Axis {
        let label = &self.y_label;
        if let Some(field) = &self.field {
            return field.axis(label, &field.ys);
        }
        let mut needed: Vec<f64> = self.level.iter().map(|level| level.y).collect();
        let mut ends_of_bands = Vec::new();
        for series in &self.series {
            for point in series.drawn_points() {
                needed.push(point.y);
                let ends =
                    if series.style == Style::Curve { &mut ends_of_bands } else { &mut needed };
                ends.extend([point.low, point.high]);
            }
        }
        let scale = if self.has_logarithmic_y { Scale::Logarithmic } else { Scale::Linear };
        let tight = Axis::new(label, scale.clone(), Span::of(needed.iter().copied()));
        let lowest = tight.value_at(-ROOM_FOR_BANDS);
        let highest = tight.value_at(1.0 + ROOM_FOR_BANDS);
        needed.extend(ends_of_bands.iter().map(|end| end.clamp(lowest, highest)));
        Axis::new(label, scale, Span::of(needed)).padded()
    }
}
