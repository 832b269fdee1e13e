//! Chooses the plots of a sweep from what it swept.

use super::plot::{BLACK, Field, MOST_SERIES, Plot, Series, Style};
use super::predictions;
use crate::analysis::grid::{Coordinates, Criterion, Grid};
use crate::analysis::overlap::Outcome;
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::{Edge, Summary, grouped};
use crate::analysis::theory::{self, Retrieval};
use crate::keys::Value;

/// The most plots of one sort. The CSV files hold everything.
const MOST_PLOTS: usize = 12;

/// The axes that have several values, all of them numbers.
fn numeric_axes(grid: &Grid) -> Vec<&str> {
    let mut axes = Vec::new();
    for axis in grid.axes() {
        let values = grid.points.iter().filter_map(|coordinates| grid.value(coordinates, axis));
        let numbers: Option<Vec<f64>> = values.map(|value| value.number()).collect();
        if numbers.is_some_and(|numbers| numbers.array_windows().any(|[a, b]| a != b)) {
            let places = grouped(&grid.points, |coordinates| {
                format!("{:?}", place(grid, coordinates, axis))
            });
            axes.push((axis, places.len()));
        }
    }
    // A searched axis, or else the one with the most values, makes the best curve.
    axes.sort_by_key(|&(axis, places)| {
        (!grid.has_edge(axis), axis == Grid::NEURONS, std::cmp::Reverse(places))
    });
    axes.into_iter().map(|(axis, _)| axis).collect()
}

fn uses_load(grid: &Grid) -> bool {
    grid.points[0].nominal_load.is_some()
}

fn place(grid: &Grid, coordinates: &Coordinates, axis: &str) -> Option<f64> {
    coordinates
        .nominal_load
        .filter(|_| axis == Grid::PATTERNS)
        .or_else(|| grid.number(coordinates, axis))
}

fn axis_label(grid: &Grid, axis: &str) -> String {
    match axis {
        Grid::PATTERNS if uses_load(grid) => "Load P/N".into(),
        Grid::PATTERNS => "Stored patterns P".into(),
        Grid::NEURONS => "Neurons N".into(),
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
/// Each comes with the coordinates of its first item.
fn series_along<'a>(
    grid: &Grid,
    items: Vec<(&'a Coordinates, Estimate)>,
    axis: Option<&str>,
    settled: &[&str],
) -> Vec<(&'a Coordinates, Series)> {
    let ignored: Vec<&str> = settled.iter().copied().chain(axis).collect();
    let span = super::axis::extent(
        items.iter().filter_map(|(coordinates, _)| place(grid, coordinates, axis?)),
    );
    let groups = grouped(items, |(coordinates, _)| grid.identity(coordinates, &ignored));
    let mut series = Vec::new();
    for (index, group) in groups.into_iter().enumerate() {
        let (label, colour) = (grid.describe(group[0].0, &ignored), index % MOST_SERIES);
        let placed =
            group.iter().map(|(coordinates, y)| Some((place(grid, coordinates, axis?)?, *y)));
        let mut points: Vec<(f64, Estimate)> = match (placed.collect(), axis) {
            (Some(points), _) => points,
            // A model that lacks the key is the same at every value of it.
            (None, Some(_)) => span.map(|x| (x, group[0].1)).into(),
            (None, None) => vec![(colour as f64 + 1.0, group[0].1)],
        };
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let style = if points.len() > 1 { Style::Curve } else { Style::Marks };
        series.push((group[0].0, Series { label, colour, style, points }));
    }
    series
}

/// Copies of `frame` that share out the series, as there are only so many colours.
/// `extra` gives what is drawn beside a page's series.
fn paged(
    frame: Plot,
    series: &[(&Coordinates, Series)],
    extra: impl Fn(&[(&Coordinates, Series)]) -> Vec<Series>,
) -> Vec<Plot> {
    let mut plots = Vec::new();
    for page in series.chunks(MOST_SERIES).take(MOST_PLOTS) {
        let series = page.iter().map(|(_, series)| series.clone()).chain(extra(page)).collect();
        plots.push(Plot { series, ..frame.clone() });
    }
    numbered(plots.into_iter())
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

fn x_label(grid: &Grid, axis: Option<&str>) -> String {
    axis.map_or("Entry of the legend".into(), |axis| axis_label(grid, axis))
}

fn subject(grid: &Grid) -> String {
    let size = if grid.sweeps_neurons {
        String::new()
    } else {
        format!(" at N = {}", grid.points[0].neurons)
    };
    format!("{size}, with 95% intervals")
}

/// `predicted` picks what theory has to say, if it is to be drawn.
fn point_plots(
    summary: &Summary,
    frame: Plot,
    value: fn(&PointStatistics) -> Option<Estimate>,
    predicted: Option<fn(Retrieval) -> f64>,
) -> Vec<Plot> {
    let grid = &summary.grid;
    let axis = numeric_axes(grid).first().copied();
    let items = grid
        .points
        .iter()
        .zip(&summary.points)
        .filter_map(|(coordinates, point)| Some((coordinates, value(point)?)))
        .collect();
    let frame =
        Plot { title: frame.title.clone() + &subject(grid), x_label: x_label(grid, axis), ..frame };
    paged(frame, &series_along(grid, items, axis, &[]), |page| match axis.zip(predicted) {
        Some((axis, predicted)) => predictions::for_series(page, axis, uses_load(grid), predicted),
        None => Vec::new(),
    })
}

/// The mean overlap along the main axis.
pub fn overlap_curves(summary: &Summary, with_theory: bool) -> Vec<Plot> {
    let grid = &summary.grid;
    let level = (grid.criterion == Criterion::Overlap)
        .then(|| (grid.success, format!("Success: overlap {}", grid.success)));
    let frame = Plot { level, ..Plot::new("curve", "Mean overlap", "", "Mean final overlap") };
    point_plots(
        summary,
        frame,
        |point| Some(point.overlap),
        with_theory.then_some(|state| state.overlap),
    )
}

/// The time-averaged overlap and q, where there is a burn-in.
fn average_curves(summary: &Summary) -> Vec<Plot> {
    let overlap =
        Plot::new("average-overlap", "Time-averaged overlap", "", "Overlap m, averaged over time");
    let q = Plot::new("average-q", "Edwards–Anderson order parameter", "", "q");
    [
        point_plots(
            summary,
            overlap,
            |point| Some(point.averages?[0]),
            Some(|state| state.overlap),
        ),
        point_plots(summary, q, |point| Some(point.averages?[1]), Some(|state| state.q)),
    ]
    .concat()
}

/// Theory's retrieval line over the swept range, if the axes are the patterns and the temperature.
fn retrieval_line(grid: &Grid, coordinates: &Coordinates, axes: [&str; 2]) -> Option<Series> {
    let is_turned = axes == [Grid::TEMPERATURE, Grid::PATTERNS];
    if (!is_turned && axes != [Grid::PATTERNS, Grid::TEMPERATURE])
        || (grid.sweeps_neurons && !uses_load(grid))
    {
        return None;
    }
    let per_load = if uses_load(grid) { 1.0 } else { coordinates.neurons as f64 };
    let [across, up] = axes.map(|axis| {
        super::axis::extent(
            grid.points.iter().filter_map(|coordinates| place(grid, coordinates, axis)),
        )
    });
    let mut points = Vec::new();
    for [load, temperature] in predictions::retrieval_line() {
        let [x, y] =
            if is_turned { [temperature, load * per_load] } else { [load * per_load, temperature] };
        if (across[0]..=across[1]).contains(&x)
            && (grid.search.is_some() || (up[0]..=up[1]).contains(&y))
        {
            points.push([x, y]);
        }
    }
    (!points.is_empty()).then(|| {
        Series::exact(
            "Replica theory: where retrieval ends for N → ∞",
            BLACK,
            Style::Dashed,
            points,
        )
    })
}

pub fn recall_curves(summary: &Summary) -> Vec<Plot> {
    let level =
        (summary.grid.criterion == Criterion::Recalled).then(|| (0.5, "Half of the trials".into()));
    let y_label = format!("Share of trials with overlap ≥ {}", summary.grid.success);
    point_plots(
        summary,
        Plot { level, ..Plot::new("recalled", "Trials recalled", "", &y_label) },
        |point| Some(point.recalled),
        None,
    )
}

/// The share of cues that end in a spurious state, at the points whose cues are random.
fn spurious_curves(summary: &Summary) -> Vec<Plot> {
    let grid = &summary.grid;
    let is_random = |coordinates: &Coordinates| {
        grid.number(coordinates, "cue.flip") == Some(0.5)
            || grid.value(coordinates, "cue.random") == Some(Value::Flag(true))
    };
    let mut items = Vec::new();
    for (coordinates, point) in
        grid.points.iter().zip(&summary.points).filter(|(coordinates, _)| is_random(coordinates))
    {
        let share = point.total.share(point.total.outcomes[Outcome::Spurious as usize]);
        items.push((coordinates, Estimate { value: Some(share), ..Estimate::default() }));
    }
    let Some(axis) = numeric_axes(grid).into_iter().find(|axis| !axis.starts_with("cue.")) else {
        return Vec::new();
    };
    let frame = Plot::new(
        "spurious",
        "Random cues that end in a spurious state",
        &axis_label(grid, axis),
        "Share of trials",
    );
    paged(frame, &series_along(grid, items, Some(axis), &["cue.flip", "cue.random"]), |_| {
        Vec::new()
    })
}

fn heat_maps(summary: &Summary) -> Vec<Plot> {
    let grid = &summary.grid;
    let (&[across, up, ..], None) = (&numeric_axes(grid)[..], &grid.search) else {
        return Vec::new();
    };
    // A phase diagram has the temperature upwards.
    let (across, up) = if [across, up] == [Grid::TEMPERATURE, Grid::PATTERNS] {
        (up, across)
    } else {
        (across, up)
    };
    let has_averages = summary.points.iter().any(|point| point.averages.is_some());
    let mut cells = Vec::new();
    for (coordinates, point) in grid.points.iter().zip(&summary.points) {
        if let [Some(x), Some(y)] = [across, up].map(|axis| place(grid, coordinates, axis)) {
            cells.push((
                coordinates,
                [x, y],
                point.total.time_averages()[0].unwrap_or(point.total.mean_overlap()),
            ));
        }
    }
    let mut maps = Vec::new();
    for cells in grouped(cells, |(coordinates, ..)| grid.identity(coordinates, &[across, up])) {
        let xs = distinct(cells.iter().map(|(_, [x, _], _)| *x));
        let ys = distinct(cells.iter().map(|(_, [_, y], _)| *y));
        if xs.len() < 2 || ys.len() < 2 {
            continue;
        }
        let mut values = vec![f64::NAN; xs.len() * ys.len()];
        for (_, [x, y], overlap) in &cells {
            let (column, row) =
                (xs.partition_point(|own| own < x), ys.partition_point(|own| own < y));
            values[row * xs.len() + column] = *overlap;
        }
        let title = format!("Mean overlap: {}", grid.describe(cells[0].0, &[across, up]));
        let label = if has_averages { "Overlap, averaged over time" } else { "Mean final overlap" };
        let field = Field { label: label.into(), xs, ys, values, as_contours: false };
        let frame = Plot::new("map", &title, &axis_label(grid, across), &axis_label(grid, up));
        let line = cells[0]
            .0
            .theory_temperature
            .and_then(|_| retrieval_line(grid, cells[0].0, [across, up]));
        // Vermilion shows on every colour of the map.
        let series = Vec::from_iter(
            line.map(|line| field.in_cells(Series { colour: 1, style: Style::Bold, ..line })),
        );
        maps.push(Plot { field: Some(field), series, ..frame });
    }
    numbered(maps.into_iter())
}

/// The different values, lowest first.
fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// Capacities or basins against another swept key, if there is one.
fn edge_plots(grid: &Grid, edges: &[Edge], along: &str, frame: Plot) -> Vec<Plot> {
    let is_other =
        |axis: &&str| *axis != along && (along != Grid::PATTERNS || *axis != Grid::NEURONS);
    let axis = numeric_axes(grid).into_iter().find(is_other);
    if axis.is_none() || edges.iter().filter(|edge| edge.estimate.value.is_some()).count() < 2 {
        return Vec::new();
    }
    let unit = |coordinates: &Coordinates| {
        if along == Grid::PATTERNS && uses_load(grid) {
            1.0 / coordinates.neurons as f64
        } else {
            1.0
        }
    };
    let items = edges
        .iter()
        .map(|edge| (&edge.coordinates, edge.estimate.scaled(unit(&edge.coordinates))))
        .collect();
    let frame = Plot {
        title: frame.title.clone() + &subject(grid),
        x_label: x_label(grid, axis),
        y_label: axis_label(grid, along),
        ..frame
    };
    let has_theory = |page: &[(&Coordinates, Series)]| {
        page.iter().any(|(coordinates, _)| coordinates.theory_temperature.is_some())
    };
    paged(frame, &series_along(grid, items, axis, &[along]), |page| {
        let line = axis
            .and_then(|axis| retrieval_line(grid, page[0].0, [axis, along]))
            .filter(|_| has_theory(page));
        Vec::from_iter(line)
    })
}

pub fn scaling_plots(summary: &Summary) -> Vec<Plot> {
    let fitted: Vec<_> =
        summary.limits.iter().filter_map(|limit| Some((limit, limit.fit?))).collect();
    let has_theory =
        fitted.iter().any(|(limit, _)| limit.coordinates.theory_temperature == Some(0.0));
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
    let mut plots = Vec::new();
    for page in fitted.chunks(MOST_SERIES) {
        let mut plot = frame.clone();
        for (colour, (limit, fit)) in page.iter().enumerate() {
            let mut points = vec![(0.0, fit.limit)];
            for (neurons, load) in &limit.sizes {
                points.push(((*neurons as f64).sqrt().recip(), *load));
            }
            let (start, reach) = (
                fit.limit.value.unwrap_or(0.0),
                points.iter().map(|(x, _)| *x).fold(0.0, f64::max),
            );
            let line = [[0.0, start], [reach, start + fit.slope * reach]];
            let label = summary.grid.describe(&limit.coordinates, &[Grid::PATTERNS, Grid::NEURONS])
                + " (the mark at 0 is the fitted limit)";
            plot.series.push(Series::exact("", colour, Style::Dashed, line));
            plot.series.push(Series { label, colour, style: Style::Marks, points });
        }
        plots.push(plot);
    }
    numbered(plots.into_iter())
}

pub fn all(summary: &Summary) -> Vec<Plot> {
    let grid = &summary.grid;
    let capacities = edge_plots(
        grid,
        &summary.capacities,
        Grid::PATTERNS,
        Plot::new("capacity", "Capacity", "", ""),
    );
    let basins = grid.swept_cue().map(|cue| {
        edge_plots(grid, &summary.basins, cue, Plot::new("basin", "Edge of the basin", "", ""))
    });
    [
        overlap_curves(summary, true),
        average_curves(summary),
        recall_curves(summary),
        spurious_curves(summary),
        heat_maps(summary),
        capacities,
        basins.unwrap_or_default(),
        edge_plots(
            grid,
            &summary.temperatures,
            Grid::TEMPERATURE,
            Plot::new("temperature", "Retrieval temperature", "", ""),
        ),
        scaling_plots(summary),
    ]
    .concat()
}
