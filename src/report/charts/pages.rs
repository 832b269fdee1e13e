//! Gathers points into series, and shares the series out among plots.

use super::axes::{numeric_axes, place};
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::statistics::Estimate;
use crate::analysis::summary::grouped;
use crate::report::axis::extent;
use crate::report::plot::{MOST_SERIES, Plot, Series, Style};

/// The most plots of one sort. The CSV files hold everything.
const MOST_PLOTS: usize = 12;

/// One series for each group of `items` that differ only along `axis`, or only in the `settled`
/// axes too. Items without that axis, or all if there is none, stand side by side as single marks.
/// Each comes with the coordinates of its first item.
pub fn series_along<'a>(
    grid: &Grid,
    items: Vec<(&'a Coordinates, Estimate)>,
    axis: Option<&str>,
    settled: &[&str],
) -> Vec<(&'a Coordinates, Series)> {
    let ignored: Vec<&str> = settled.iter().copied().chain(axis).collect();
    let span = extent(items.iter().filter_map(|(coordinates, _)| place(grid, coordinates, axis?)));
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

/// Series that differ only in numbers, such as those of one rule, are a family. Where one plot
/// cannot hold all series, each family of several gets its own, in the same colours.
fn pages<'a>(
    grid: &Grid,
    series: &[(&'a Coordinates, Series)],
) -> Vec<Vec<(&'a Coordinates, Series)>> {
    let numbers = numeric_axes(grid);
    let mut families =
        grouped(series.iter().cloned(), |(coordinates, _)| grid.identity(coordinates, &numbers));
    let fit_plots = families.len() <= MOST_PLOTS
        && families.iter().all(|family| (2..=MOST_SERIES).contains(&family.len()));
    if series.len() <= MOST_SERIES || !fit_plots {
        return series.chunks(MOST_SERIES).map(<[_]>::to_vec).collect();
    }
    for family in &mut families {
        for (colour, (_, series)) in family.iter_mut().enumerate() {
            series.colour = colour;
        }
    }
    families
}

/// Copies of `frame` that share out the series, as there are only so many colours.
/// `extra` gives what is drawn beside a page's series.
pub fn paged(
    grid: &Grid,
    frame: Plot,
    series: &[(&Coordinates, Series)],
    extra: impl Fn(&[(&Coordinates, Series)]) -> Vec<Series>,
) -> Vec<Plot> {
    let mut plots = Vec::new();
    for page in pages(grid, series).iter().take(MOST_PLOTS) {
        let series = page.iter().map(|(_, series)| series.clone()).chain(extra(page)).collect();
        plots.push(Plot { series, ..frame.clone() });
    }
    numbered(plots.into_iter())
}

pub fn numbered(plots: impl Iterator<Item = Plot>) -> Vec<Plot> {
    let name = |(index, plot): (usize, Plot)| {
        if index == 0 {
            plot
        } else {
            Plot { name: format!("{}-{}", plot.name, index + 1), ..plot }
        }
    };
    plots.take(MOST_PLOTS).enumerate().map(name).collect()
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
                Vec::from_iter(plot.series.iter().map(|series| series.colour)),
                [0, 1, 2, 3, 4]
            );
            assert!(plot.series.iter().all(|series| series.label.contains(rule)));
        }
    }
}
