//! Chooses the plots of a sweep from what it swept.

mod axes;
mod curves;
mod edge_marks;
mod edges;
mod maps;
mod pages;
mod retrieval_line;
mod scaling;

pub use curves::{Theory, mean_overlap_curves, recall_curves};
pub use scaling::scaling_plots;

use super::plot::Plot;
use crate::analysis::summary::Summary;

/// Every plot that the sweep has data for, the main one first.
pub fn all(summary: &Summary) -> Vec<Plot> {
    [
        mean_overlap_curves(summary, Theory::Drawn),
        curves::time_average_curves(summary),
        recall_curves(summary),
        curves::spurious_curves(summary),
        maps::heat_maps(summary),
        edges::capacity_plots(summary),
        edges::basin_plots(summary),
        edges::temperature_plots(summary),
        scaling_plots(summary),
    ]
    .concat()
}
