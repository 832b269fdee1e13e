//! The capacity as a load against 1/√N, with the straight line that gives its limit for large N.

use super::pages::numbered;
use super::words::legend_entry;
use crate::analysis::grid::Grid;
use crate::analysis::limit::Limit;
use crate::analysis::scaling::{Fit, LoadAtSize};
use crate::analysis::summary::Summary;
use crate::report::plot::{BLACK, Level, MOST_SERIES, Plot, Series, Style};
use crate::report::predictions;

pub fn scaling_plots(summary: &Summary) -> Vec<Plot> {
    let fitted: Vec<&Limit> = summary.limits.iter().filter(|limit| limit.fit.is_ok()).collect();
    let title = "Capacity extrapolated to N → ∞, with 95% intervals";
    let frame = Plot::new("scaling", title, "1/√N", "Capacity P/N");
    let mut plots = Vec::new();
    for page in fitted.chunks(MOST_SERIES) {
        let mut plot = Plot { level: level_of_theory(&summary.grid, page), ..frame.clone() };
        for (colour, limit) in page.iter().enumerate() {
            let Ok(fit) = &limit.fit else { continue };
            let marks = marks(&summary.grid, limit, fit, colour);
            plot.series.push(fitted_line(fit, &marks));
            plot.series.push(marks);
        }
        plot.series.push(Series::exact("Fit, with its limit at 0", BLACK, Style::Dashed, []));
        plots.push(plot);
    }
    numbered(plots)
}

/// Theory's limit, for the first of these curves that has one.
fn level_of_theory(grid: &Grid, page: &[&Limit]) -> Option<Level> {
    page.iter().find_map(|limit| {
        let load = predictions::critical_load(&limit.coordinates, grid.success).ok()?;
        let mut label = format!("Replica theory: {load:.4}");
        if page.len() > 1 {
            label += &format!(", for {}", legend_entry(grid, &limit.coordinates, &Limit::AXES));
        }
        Some(Level { y: load, label })
    })
}

/// The limit at 0, and the load that was measured at each size.
fn marks(grid: &Grid, limit: &Limit, fit: &Fit, colour: usize) -> Series {
    let mut points = vec![(0.0, fit.limit)];
    for &LoadAtSize { neurons, load } in &limit.loads {
        points.push(((neurons as f64).sqrt().recip(), load));
    }
    let label = legend_entry(grid, &limit.coordinates, &Limit::AXES);
    Series { label, colour, style: Style::Marks, points }
}

/// The line from the limit to the mark of the smallest network.
fn fitted_line(fit: &Fit, marks: &Series) -> Series {
    let limit = fit.limit.value.unwrap_or(0.0);
    let last_x = marks.points.iter().map(|(x, _)| *x).fold(0.0, f64::max);
    let ends = [[0.0, limit], [last_x, limit + fit.slope * last_x]];
    Series::exact("", marks.colour, Style::Dashed, ends)
}
