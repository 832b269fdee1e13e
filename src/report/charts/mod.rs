//! Chooses the plots of a sweep from what it swept.

mod axes;
mod curves;
mod edges;
mod maps;
mod pages;

pub use curves::{overlap_curves, recall_curves};
pub use edges::scaling_plots;

use super::plot::Plot;
use crate::analysis::grid::Grid;
use crate::analysis::summary::Summary;
use curves::{average_curves, spurious_curves};
use edges::edge_plots;
use maps::heat_maps;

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
