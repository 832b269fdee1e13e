//! A sweep's results as a whole: its files, its page, and its text for a terminal.

use super::charts::{self, Theory};
use super::headline::headline;
use super::html::Page;
use super::sketch::sketch;
use super::sweep_tables::{self, NamedTable};
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::premises::Learning;
use crate::analysis::summary::Summary;
use crate::error::Result;
use crate::folder::Folder;

const MOST_WARNINGS_ON_PAGE: usize = 100;
const MOST_ROWS_ON_TERMINAL: usize = 100;

/// Where a sweep's results come from.
pub struct RunProvenance<'a> {
    pub name: &'a str,
    /// Empty if only a program can run the sweep.
    pub command: &'a str,
    pub scenario: &'a toml::Table,
    pub devices: &'a [&'a str],
}

/// Writes the CSV files, the plots and the page.
pub fn write(
    folder: &Folder,
    provenance: &RunProvenance,
    summary: &Summary,
    warnings: &[String],
) -> Result<()> {
    let tables = sweep_tables::all(summary);
    for NamedTable { file, table } in &tables {
        folder.write(file, |writer| table.write_csv(writer))?;
    }

    let mut page = Page::new(&format!("hopsweep: {}", provenance.name));
    for section in headline(summary) {
        page.add("h2", &section.heading);
        page.list(&section.lines);
    }
    describe_networks(&mut page, &summary.grid);
    page.add("h2", "Plots");
    page.plots(&charts::all(summary));
    if !warnings.is_empty() {
        page.add("h2", "Warnings");
        page.list(&warnings[..warnings.len().min(MOST_WARNINGS_ON_PAGE)]);
    }
    page.add("h2", "Tables");
    for NamedTable { file, table } in &tables {
        page.folded_table(file, table);
    }
    say_how_to_repeat(&mut page, provenance);
    page.save(folder)
}

fn describe_networks(page: &mut Page, grid: &Grid) {
    page.add("h2", "Networks");
    let models: Vec<String> =
        grid.models.iter().map(|model| format!("{}: {}", model.name, model.words)).collect();
    page.list(&models);
    let intervals = match grid.networks {
        1 => "There is one network a point, so the intervals describe that network alone and \
              leave out how networks differ."
            .into(),
        _ if grid.has_fixed_patterns => {
            let is_fixed = |point: &Coordinates| point.premises.learning == Learning::Deterministic;
            let what = if grid.points.iter().all(is_fixed) {
                "that one network"
            } else {
                "those patterns alone. Where dilution or learning is random, they come from the spread \
                 between the networks"
            };
            format!("Every network has the same patterns, so the intervals describe {what}.")
        }
        networks => format!(
            "The intervals come from the spread between {networks} independent networks a point."
        ),
    };
    page.add("p", &format!("{} trials a network. {intervals}", grid.trials));
}

fn say_how_to_repeat(page: &mut Page, provenance: &RunProvenance) {
    page.add("h2", "To repeat this run");
    if !provenance.command.is_empty() {
        page.add("pre", provenance.command);
    }
    page.add(
        "p",
        "The scenario, with its defaults filled in. Saved to a file, it runs with hopsweep run \
         FILE.",
    );
    page.add("pre", &provenance.scenario.to_string());
    let devices = provenance.devices.join(" and ");
    page.add("p", &format!("hopsweep {} on {devices}.", env!("CARGO_PKG_VERSION")));
}

/// The curve as a table, and then the [`screen`].
pub fn text(summary: &Summary) -> String {
    let table = sweep_tables::for_terminal(summary).text(MOST_ROWS_ON_TERMINAL);
    format!("{table}\n{}", screen(summary))
}

/// A sketch of the curve, what the networks are, and the answers.
pub fn screen(summary: &Summary) -> String {
    let mut text = String::new();
    if let Some(plot) = charts::mean_overlap_curves(summary, Theory::LeftOut).first() {
        text += &sketch(plot, &summary.grid);
    }
    text + &answers(summary)
}

/// Each kind of answer under its heading.
pub fn answers(summary: &Summary) -> String {
    let mut text = String::new();
    for section in headline(summary) {
        text += &format!("{}\n  {}\n", section.heading, section.lines.join("\n  "));
    }
    text
}
