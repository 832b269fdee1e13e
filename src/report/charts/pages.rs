//! Gathers measurements into curves, and shares the curves out among plots, since one plot has only
//! so many colours. The curves of one plot are a *page*.

use super::axes::{numeric_axes, position};
use super::words::legend_entry;
use crate::analysis::curves::grouped;
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::statistics::Estimate;
use crate::report::axis::Span;
use crate::report::plot::{MOST_SERIES, Plot, Series, Style};
use crate::report::series::Curve;

/// The most plots of one sort. The CSV files hold everything.
const MOST_PLOTS: usize = 12;

/// A value to draw, and the point of the grid that it belongs to.
pub struct Measurement<'a> {
    pub coordinates: &'a Coordinates,
    pub estimate: Estimate,
}

/// One curve for each group of measurements that differ only along `axis`, or also along the
/// `ignored` axes. Without an axis, each is a single mark that has yet to be placed.
pub fn curves_along<'a>(
    grid: &Grid,
    measurements: Vec<Measurement<'a>>,
    axis: Option<&str>,
    ignored: &[&str],
) -> Vec<Curve<'a>> {
    let varying: Vec<&str> = ignored.iter().copied().chain(axis).collect();
    let x_of = |measurement: &Measurement| position(grid, measurement.coordinates, axis?);
    let span = Span::of(measurements.iter().filter_map(x_of));
    let groups =
        grouped(measurements, |measurement| grid.identity(measurement.coordinates, &varying));

    let mut curves = Vec::new();
    for (index, group) in groups.iter().enumerate() {
        let first = &group[0];
        let colour = index % MOST_SERIES;
        let xs: Option<Vec<f64>> = group.iter().map(x_of).collect();
        let mut points: Vec<(f64, Estimate)> = match xs {
            Some(xs) => xs.into_iter().zip(group.iter().map(|each| each.estimate)).collect(),
            // A model that lacks the key is the same at every value of it.
            None if axis.is_some() => vec![(span.from, first.estimate), (span.to, first.estimate)],
            None => vec![(0.0, first.estimate)],
        };
        points.sort_by(|(left, _), (right, _)| left.total_cmp(right));
        let style = if points.len() > 1 { Style::Curve } else { Style::Marks };
        let label = legend_entry(grid, first.coordinates, &varying);
        let series = Series { label, colour, style, points };
        curves.push(Curve { coordinates: first.coordinates, series });
    }
    curves
}

/// Copies of `frame` that share out the curves. `extra` gives what is drawn beside those of a page.
pub fn paged(
    grid: &Grid,
    frame: &Plot,
    curves: &[Curve],
    extra: impl Fn(&[Curve]) -> Vec<Series>,
) -> Vec<Plot> {
    let mut plots = Vec::new();
    for page in pages(grid, curves).iter().take(MOST_PLOTS) {
        let mut series: Vec<Series> = page.iter().map(|curve| curve.series.clone()).collect();
        series.extend(extra(page));
        plots.push(Plot { series, ..frame.clone() });
    }
    numbered(plots)
}

/// Curves that differ only in numbers, such as those of one rule, are a *family*. Where one plot
/// cannot hold all curves, each family gets its own, in the same colours. If the families do not
/// suit that, the pages are filled in order.
fn pages<'a>(grid: &Grid, curves: &[Curve<'a>]) -> Vec<Vec<Curve<'a>>> {
    let numeric = numeric_axes(grid);
    let mut families =
        grouped(curves.iter().cloned(), |curve| grid.identity(curve.coordinates, &numeric));
    let families_suit = families.len() <= MOST_PLOTS
        && families.iter().all(|family| (2..=MOST_SERIES).contains(&family.len()));
    if curves.len() <= MOST_SERIES || !families_suit {
        return curves.chunks(MOST_SERIES).map(|page| page.to_vec()).collect();
    }
    for family in &mut families {
        for (colour, curve) in family.iter_mut().enumerate() {
            curve.series.colour = colour;
        }
    }
    families
}

/// Gives plots of one sort the names `NAME`, `NAME-2` and so on, and drops those that are too many.
pub fn numbered(mut plots: Vec<Plot>) -> Vec<Plot> {
    plots.truncate(MOST_PLOTS);
    for (index, plot) in plots.iter_mut().enumerate().skip(1) {
        plot.name += &format!("-{}", index + 1);
    }
    plots
}

#[cfg(test)]
mod tests {
    use crate::{Backend, Scenario};

    #[test]
    fn curves_that_need_several_plots_get_one_for_each_rule() {
        let keys = "neurons = 40\nnetworks = 1\ntrials = 2\npatterns.count = [1, 2, 3, 4, 5, 6, 7]\n\
                    cue.flip = [0, 0.1, 0.2, 0.3, 0.4]\n\
                    model = { kind = 'hopfield', rule = ['hebb', 'storkey', 'clipped'] }";
        let results = Scenario::from_toml(keys).unwrap().run(&Backend::cpu()).unwrap();
        let plots = super::super::recall_curves(results.summary().unwrap());
        assert_eq!(plots.len(), 3);
        for (plot, rule) in plots.iter().zip(["hebb", "storkey", "clipped"]) {
            assert_eq!(
                plot.series.iter().map(|series| series.colour).collect::<Vec<_>>(),
                [0, 1, 2, 3, 4]
            );
            assert!(plot.series.iter().all(|series| series.label.contains(rule)));
        }
    }
}
