//! Chooses the plots of a sweep from what it swept.

use super::plot::{BLACK, Field, MOST_SERIES, Plot, Series, Style};
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::{Edge, Summary, grouped};
use crate::analysis::theory;
use crate::scenario::{Criterion, Label, Layout};

/// The most plots of one sort. The CSV files hold everything.
const MOST_PLOTS: usize = 12;

/// The axes that have several values, all of them numbers.
fn numeric_axes(layout: &Layout) -> Vec<&str> {
    let is_numeric = |axis: &&str| {
        let numbers: Option<Vec<f64>> = layout
            .points
            .iter()
            .filter_map(|label| layout.value(label, axis))
            .map(|value| value.number())
            .collect();
        numbers.is_some_and(|numbers| numbers.iter().any(|&number| number != numbers[0]))
    };
    let mut axes: Vec<&str> = layout.axes().filter(is_numeric).collect();
    // The axis with the most values makes the best curve.
    let values = |axis: &str| {
        grouped(&layout.points, |label| {
            place(layout, label, axis).map_or(String::new(), |x| x.to_string())
        })
        .len()
    };
    axes.sort_by_key(|axis| (*axis == Layout::NEURONS, std::cmp::Reverse(values(axis))));
    axes
}

fn uses_load(layout: &Layout) -> bool {
    layout.points[0].nominal_load.is_some()
}

fn place(layout: &Layout, label: &Label, axis: &str) -> Option<f64> {
    label.nominal_load.filter(|_| axis == Layout::PATTERNS).or_else(|| layout.number(label, axis))
}

fn axis_label(layout: &Layout, axis: &str) -> String {
    match axis {
        Layout::PATTERNS if uses_load(layout) => "Load P/N".into(),
        Layout::PATTERNS => "Stored patterns P".into(),
        Layout::NEURONS => "Neurons N".into(),
        "cue.flip" => "Share of units flipped in the cue".into(),
        "cue.erase" => "Share of units erased in the cue".into(),
        "cue.overlap" => "Overlap of the cue".into(),
        "cue.gaussian" => "Deviation of the cue's noise".into(),
        "model.temperature" => "Temperature T".into(),
        other => other.into(),
    }
}

/// One series for each group of `items` that differ only along `axis`, or only in the `settled`
/// axes too. Items without that axis, or all if there is none, stand side by side as single marks.
fn series_along(
    layout: &Layout,
    items: Vec<(&Label, Estimate)>,
    axis: Option<&str>,
    settled: &[&str],
) -> Vec<Series> {
    let ignored: Vec<&str> = settled.iter().copied().chain(axis).collect();
    let span =
        super::axis::extent(items.iter().filter_map(|(label, _)| place(layout, label, axis?)));
    let groups =
        grouped(items, |(label, _)| layout.identity(label, &ignored)).into_iter().enumerate();
    let series = groups.map(|(index, group)| {
        let (label, colour) = (layout.describe(group[0].0, &ignored), index % MOST_SERIES);
        let placed = group.iter().map(|(label, y)| Some((place(layout, label, axis?)?, *y)));
        let mut points: Vec<(f64, Estimate)> = match (placed.collect(), axis) {
            (Some(points), _) => points,
            // A model that lacks the key is the same at every value of it.
            (None, Some(_)) => span.map(|x| (x, group[0].1)).into(),
            (None, None) => vec![(colour as f64 + 1.0, group[0].1)],
        };
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Series {
            label,
            colour,
            style: if points.len() > 1 { Style::Curve } else { Style::Marks },
            points,
        }
    });
    series.collect()
}

/// Copies of `frame` that share out the series, as there are only so many colours.
fn paged(frame: Plot, series: &[Series], extra: &[Series]) -> Vec<Plot> {
    let page = |series: &[Series]| Plot { series: [series, extra].concat(), ..frame.clone() };
    numbered(series.chunks(MOST_SERIES).map(page))
}

fn numbered(plots: impl Iterator<Item = Plot>) -> Vec<Plot> {
    let name = |(index, plot): (usize, Plot)| {
        if index == 0 {
            plot
        } else {
            Plot { name: format!("{}-{}", plot.name, index + 1), ..plot }
        }
    };
    plots.take(MOST_PLOTS).enumerate().map(name).collect()
}

fn x_label(layout: &Layout, axis: Option<&str>) -> String {
    axis.map_or("Entry of the legend".into(), |axis| axis_label(layout, axis))
}

/// What mean-field theory predicts along `axis`, if it applies to any point.
fn theory_along(layout: &Layout, axis: &str) -> Option<Series> {
    let applies = |label: &&Label| {
        label
            .theory_temperature
            .is_some_and(|temperature| axis == "model.temperature" || temperature == 0.0)
    };
    let labels: Vec<&Label> = layout.points.iter().filter(applies).collect();
    let neurons = labels.first()?.neurons as f64;
    let [low, high] =
        super::axis::extent(labels.iter().filter_map(|label| place(layout, label, axis)));
    let grid = |high: f64| (0..=120).map(move |step| low + (high - low) * f64::from(step) / 120.0);
    if axis == "model.temperature" {
        return Some(Series::exact(
            "Theory for few patterns: m = tanh(m/T)",
            BLACK,
            Style::Dashed,
            grid(high).map(|t| [t, theory::thermal_overlap(t)]),
        ));
    }
    let per_load = if uses_load(layout) { 1.0 } else { neurons };
    let end = high.min(theory::replica_capacity() * per_load * (1.0 - 1e-12));
    let points = grid(end).filter_map(|x| Some([x, theory::replica_overlap(x / per_load)?]));
    let label =
        format!("Replica theory for N → ∞, which ends at load {:.4}", theory::replica_capacity());
    (axis == Layout::PATTERNS && low < end && (uses_load(layout) || !layout.sweeps_neurons))
        .then(|| Series::exact(&label, BLACK, Style::Dashed, points))
}

fn subject(layout: &Layout) -> String {
    let size = if layout.sweeps_neurons {
        String::new()
    } else {
        format!(" at N = {}", layout.points[0].neurons)
    };
    format!("{size}, with 95% intervals")
}

fn point_plots(
    summary: &Summary,
    frame: Plot,
    value: fn(&PointStatistics) -> Estimate,
    theory: Option<Series>,
) -> Vec<Plot> {
    let layout = &summary.layout;
    let axis = numeric_axes(layout).first().copied();
    let items = layout.points.iter().zip(summary.points.iter().map(value)).collect();
    let frame = Plot {
        title: frame.title.clone() + &subject(layout),
        x_label: x_label(layout, axis),
        ..frame
    };
    paged(frame, &series_along(layout, items, axis, &[]), theory.as_slice())
}

/// The mean overlap along the main axis.
pub fn overlap_curves(summary: &Summary) -> Vec<Plot> {
    let layout = &summary.layout;
    let level = (layout.criterion == Criterion::Overlap)
        .then(|| (layout.success, format!("Success: overlap {}", layout.success)));
    let frame = Plot { level, ..Plot::new("curve", "Mean overlap", "", "Mean final overlap") };
    let theory = numeric_axes(layout).first().and_then(|axis| theory_along(layout, axis));
    point_plots(summary, frame, |point| point.overlap, theory)
}

pub fn recall_curves(summary: &Summary) -> Vec<Plot> {
    let level = (summary.layout.criterion == Criterion::Recalled)
        .then(|| (0.5, "Half of the trials".into()));
    let y_label = format!("Share of trials with overlap ≥ {}", summary.layout.success);
    point_plots(
        summary,
        Plot { level, ..Plot::new("recalled", "Trials recalled", "", &y_label) },
        |point| point.recalled,
        None,
    )
}

fn heat_maps(summary: &Summary) -> Vec<Plot> {
    let layout = &summary.layout;
    let [across, up, ..] = numeric_axes(layout)[..] else { return Vec::new() };
    let cell = |(label, point): (_, &PointStatistics)| {
        Some((
            label,
            [place(layout, label, across)?, place(layout, label, up)?],
            point.total.mean_overlap(),
        ))
    };
    let cells = layout.points.iter().zip(&summary.points).filter_map(cell);
    let maps = grouped(cells, |(label, ..)| layout.identity(label, &[across, up]))
        .into_iter()
        .filter_map(|cells| {
            let [xs, ys] = [0, 1].map(|axis| {
                let mut places: Vec<f64> = cells.iter().map(|(_, place, _)| place[axis]).collect();
                places.sort_by(f64::total_cmp);
                places.dedup();
                places
            });
            let mut values = vec![f64::NAN; xs.len() * ys.len()];
            cells.iter().for_each(|(_, [x, y], overlap)| {
                values[ys.partition_point(|own| own < y) * xs.len()
                    + xs.partition_point(|own| own < x)] = *overlap
            });
            let title = format!("Mean overlap: {}", layout.describe(cells[0].0, &[across, up]));
            let field = (xs.len() > 1 && ys.len() > 1).then(|| Field {
                label: "Mean final overlap".into(),
                xs,
                ys,
                values,
                as_contours: false,
            })?;
            Some(Plot {
                field: Some(field),
                ..Plot::new("map", &title, &axis_label(layout, across), &axis_label(layout, up))
            })
        });
    numbered(maps)
}

/// Capacities or basins against another swept key, if there is one.
fn edge_plots(layout: &Layout, edges: &[Edge], along: &str, frame: Plot) -> Vec<Plot> {
    let is_other =
        |axis: &&str| *axis != along && (along != Layout::PATTERNS || *axis != Layout::NEURONS);
    let axis = numeric_axes(layout).into_iter().find(is_other);
    if axis.is_none() || edges.iter().filter(|edge| edge.estimate.value.is_some()).count() < 2 {
        return Vec::new();
    }
    let unit = |label: &Label| {
        if along == Layout::PATTERNS && uses_load(layout) {
            1.0 / label.neurons as f64
        } else {
            1.0
        }
    };
    let items =
        edges.iter().map(|edge| (&edge.label, edge.estimate.scaled(unit(&edge.label)))).collect();
    let frame = Plot {
        title: frame.title.clone() + &subject(layout),
        x_label: x_label(layout, axis),
        y_label: axis_label(layout, along),
        ..frame
    };
    paged(frame, &series_along(layout, items, axis, &[along]), &[])
}

pub fn scaling_plots(summary: &Summary) -> Vec<Plot> {
    let fitted: Vec<_> =
        summary.limits.iter().filter_map(|limit| Some((limit, limit.fit?))).collect();
    let has_theory = fitted.iter().any(|(limit, _)| limit.label.theory_temperature == Some(0.0));
    let level = has_theory.then(|| {
        (theory::replica_capacity(), format!("Replica theory: {:.4}", theory::replica_capacity()))
    });
    let frame = Plot {
        level,
        ..Plot::new(
            "scaling",
            "Capacity extrapolated to N → ∞, with 95% intervals",
            "1/√N",
            "Capacity P/N",
        )
    };
    numbered(fitted.chunks(MOST_SERIES).map(|page| {
        let mut plot = frame.clone();
        for (colour, (limit, fit)) in page.iter().enumerate() {
            let sizes =
                limit.sizes.iter().map(|(neurons, load)| ((*neurons as f64).sqrt().recip(), *load));
            let points: Vec<_> = [(0.0, fit.limit)].into_iter().chain(sizes).collect();
            let line =
                points.iter().filter_map(|(x, _)| Some([*x, fit.limit.value? + fit.slope * x]));
            let ends = line
                .fold([[0.0, fit.limit.value.unwrap_or(0.0)]; 2], |[start, end], point| {
                    [start, if point[0] > end[0] { point } else { end }]
                });
            let label = summary.layout.describe(&limit.label, &[Layout::PATTERNS, Layout::NEURONS])
                + " (the mark at 0 is the fitted limit)";
            plot.series.extend([
                Series::exact("", colour, Style::Dashed, ends),
                Series { label, colour, style: Style::Marks, points },
            ]);
        }
        plot
    }))
}

pub fn all(summary: &Summary) -> Vec<Plot> {
    let layout = &summary.layout;
    let capacities = edge_plots(
        layout,
        &summary.capacities,
        Layout::PATTERNS,
        Plot::new("capacity", "Capacity", "", ""),
    );
    let basins = layout.swept_cue().map(|cue| {
        edge_plots(layout, &summary.basins, cue, Plot::new("basin", "Edge of the basin", "", ""))
    });
    [
        overlap_curves(summary),
        recall_curves(summary),
        heat_maps(summary),
        capacities,
        basins.unwrap_or_default(),
        scaling_plots(summary),
    ]
    .concat()
}
