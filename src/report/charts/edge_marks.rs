//! Marks each curve's edge on the plots that run along its axis.

use super::words::{legend_entry, uses_load};
use crate::analysis::curves::Edge;
use crate::analysis::grid::Grid;
use crate::analysis::summary::Summary;
use crate::report::plot::{EdgeMark, Plot};
use crate::stimulus::cues;
use std::collections::HashMap;

fn edges_along<'a>(summary: &'a Summary, axis: &str) -> &'a [Edge] {
    match axis {
        Grid::PATTERNS => &summary.capacities,
        Grid::TEMPERATURE => &summary.temperatures,
        key if cues::is_cue_key(key) => &summary.basins,
        _ => &[],
    }
}

/// The `plots` must show one curve for each edge along `axis`, under that curve's entry of the legend.
pub fn mark_edges(summary: &Summary, axis: Option<&str>, mut plots: Vec<Plot>) -> Vec<Plot> {
    let Some(axis) = axis else { return plots };
    let grid = &summary.grid;
    let mut edge_of_curve = HashMap::new();
    for edge in edges_along(summary, axis) {
        edge_of_curve.insert(legend_entry(grid, &edge.coordinates, &[axis]), edge);
    }
    let noun = match axis {
        Grid::PATTERNS => "Capacity",
        Grid::TEMPERATURE => "Retrieval temperature",
        _ => "Edge of the basin",
    };
    for plot in &mut plots {
        plot.edge_label = format!("{noun} (top), 95% interval");
        for series in &plot.series {
            if let Some(edge) = edge_of_curve.get(&series.label) {
                plot.edges.extend(mark(grid, edge, axis, series.colour));
            }
        }
    }
    plots
}

/// `None` if the edge lies outside its curve.
fn mark(grid: &Grid, edge: &Edge, axis: &str, colour: usize) -> Option<EdgeMark> {
    let as_load = axis == Grid::PATTERNS && uses_load(grid);
    let estimate = if as_load { edge.as_load() } else { edge.estimate };
    let mut mark =
        EdgeMark { colour, at: estimate.value?, easy_end: estimate.low, hard_end: estimate.high };
    if cues::gets_harder_as_it_falls(axis) {
        std::mem::swap(&mut mark.easy_end, &mut mark.hard_end);
    }
    Some(mark)
}

#[cfg(test)]
mod tests {
    use super::super::{Theory, mean_overlap_curves};
    use crate::{Backend, Scenario};

    #[test]
    fn the_main_plot_has_the_band_of_the_capacitys_interval() {
        let keys = "neurons = 300\ntrials = 20\nsuccess = 0.97\nmodel.kind = 'hopfield'\n\
                    patterns.count = { from = 5, to = 65, step = 10 }";
        let results = Scenario::from_toml(keys).unwrap().run(&Backend::cpu()).unwrap();
        let plot = &mean_overlap_curves(results.summary().unwrap(), Theory::LeftOut)[0];
        let capacity = results.capacities[0].estimate;
        let mark = &plot.edges[0];
        assert_eq!(
            [Some(mark.at), mark.easy_end, mark.hard_end],
            [capacity.value, capacity.low, capacity.high]
        );
        // The wider interval of the column `overlap_low` is under the level even at P = 5.
        assert!(results.curve[0].overlap.low < Some(0.97));
        for (patterns, band) in &plot.series[0].points {
            assert!(*patterns > capacity.low.unwrap() || band.low >= Some(0.97), "{patterns}");
        }
    }
}
