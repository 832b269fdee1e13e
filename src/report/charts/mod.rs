//! Chooses the plots of a sweep from what it swept.

mod axes;
mod curves;
mod edge_marks;
mod edges;
mod growth;
mod maps;
mod pages;
mod retrieval_line;
mod scaling;
mod side_by_side;
#[cfg(test)]
mod tests;
mod words;

pub use curves::{Theory, mean_overlap_curves, recall_curves};
pub use scaling::scaling_plots;

use super::plot::Plot;
use crate::analysis::summary::Summary;

/// Gives the plots of one sort that a sweep has data for.
type Sort = fn(&Summary) -> Vec<Plot>;

/// What was measured at each point.
const OF_POINTS: &[Sort] = &[
    |summary| mean_overlap_curves(summary, Theory::Drawn),
    curves::time_average_curves,
    recall_curves,
    curves::spurious_curves,
    curves::measure_curves,
    maps::heat_maps,
];

/// Where recall ends.
const OF_EDGES: &[Sort] = &[
    growth::growth_plots,
    scaling_plots,
    edges::capacity_plots,
    edges::basin_plots,
    edges::temperature_plots,
];

/// Every plot that the sweep has data for, the main one first. They are made as they are asked for.
pub fn each(summary: &Summary) -> impl Iterator<Item = Plot> {
    // A search asks for edges, and its points are only the way to them.
    let sorts = match summary.grid.search {
        Some(_) => [OF_EDGES, OF_POINTS],
        None => [OF_POINTS, OF_EDGES],
    };
    sorts.into_iter().flatten().flat_map(move |sort| sort(summary))
}

/// The same plots, all at once.
pub fn all(summary: &Summary) -> Vec<Plot> {
    each(summary).collect()
}
