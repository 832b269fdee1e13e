//! The result files and the terminal text of a sweep.

use super::html::Page;
use super::table::{Cell, CsvWriter, Table};
use super::{charts, terminal};
use crate::analysis::overlap::Outcome;
use crate::analysis::summary::Summary;
use crate::analysis::tally::TrialResult;
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::scenario::{Label, Layout};
use crate::sweep::journal::Journal;
use std::io;

/// The columns that say which point or curve a row is about.
struct Keys<'a> {
    layout: &'a Layout,
    names: Vec<&'a str>,
}

impl<'a> Keys<'a> {
    /// The model, the `sizes`, and every swept key but `without`.
    fn new(layout: &'a Layout, sizes: &[&'a str], without: &str) -> Self {
        let swept = layout.columns.iter().map(String::as_str).filter(|column| *column != without);
        Self { layout, names: ["model"].iter().chain(sizes).copied().chain(swept).collect() }
    }

    fn header(&self, results: &[&str]) -> Vec<String> {
        self.names.iter().chain(results).map(|name| name.to_string()).collect()
    }

    fn row(&self, label: &Label, results: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
        let key = |name: &&str| match *name {
            "model" => label.model.as_str().into(),
            "load" => label.load().into(),
            axis => self.layout.value(label, axis).into(),
        };
        self.names.iter().map(key).chain(results).collect()
    }

    fn table(&self, results: &[&str], rows: impl Iterator<Item = (&'a Label, Vec<Cell>)>) -> Table {
        Table {
            header: self.header(results),
            rows: rows.map(|(label, results)| self.row(label, results)).collect(),
        }
    }
}

const POINT_SIZES: [&str; 3] = ["neurons", "patterns", "load"];

fn curve_table(summary: &Summary) -> Table {
    let results = [
        "trials",
        "overlap",
        "overlap_se",
        "recalled",
        "recalled_low",
        "recalled_high",
        "degraded",
        "other",
        "spurious",
        "silent",
        "steps",
        "fixed",
        "cycled",
        "unsettled",
    ];
    let rows = summary.layout.points.iter().zip(&summary.points).map(|(label, point)| {
        let total = &point.total;
        let mut cells =
            vec![Cell::exact(total.trials), point.overlap.value.into(), point.overlap_se.into()];
        cells.extend(Cell::interval(point.recalled));
        let counts = total.outcomes[1..].iter().chain([&total.steps]).chain(&total.endings);
        cells.extend(counts.map(|&count| total.share(count).into()));
        (label, cells)
    });
    Keys::new(&summary.layout, &POINT_SIZES, "").table(&results, rows)
}

/// Each CSV file that the sweep has rows for.
fn tables(summary: &Summary) -> Vec<(&'static str, Table)> {
    let layout = &summary.layout;
    let capacities = summary.capacities.iter().map(|edge| {
        let load = Cell::interval(edge.estimate.scaled(1.0 / edge.label.neurons as f64));
        (&edge.label, [&[edge.estimate.value.into()], &load[..]].concat())
    });
    let basins =
        summary.basins.iter().map(|edge| (&edge.label, Cell::interval(edge.estimate).into()));
    let limits = summary.limits.iter().map(|limit| {
        (&limit.label, Cell::interval(limit.fit.map(|fit| fit.limit).unwrap_or_default()).into())
    });
    let cue = layout.swept_cue().unwrap_or_default();
    let mut tables = vec![
        (
            "capacity.csv",
            Keys::new(layout, &["neurons"], "")
                .table(&["patterns", "load", "load_low", "load_high"], capacities),
        ),
        (
            "basin.csv",
            Keys::new(layout, &["neurons", "patterns"], cue)
                .table(&["critical", "critical_low", "critical_high"], basins),
        ),
        (
            "scaling.csv",
            Keys::new(layout, &[], "").table(&["load", "load_low", "load_high"], limits),
        ),
        ("curve.csv", curve_table(summary)),
    ];
    tables.retain(|(_, table)| !table.rows.is_empty());
    tables
}

/// Writes `trials.csv` from the journal, a piece at a time.
pub fn write_trials(folder: &Folder, journal: &Journal) -> Result<()> {
    let layout = &journal.header.layout;
    let keys = Keys::new(layout, &POINT_SIZES, "");
    folder.write("trials.csv", |writer| {
        let mut writer = CsvWriter::new(
            writer,
            &keys.header(&["network", "trial", "target", "overlap", "outcome", "steps", "ending"]),
        )?;
        let written = journal.for_each_record(|record| {
            let label = &layout.points[record.piece.point];
            let mut rows = record.numbered_trials().map(
                |(trial, &TrialResult(overlap, outcome, steps, ending))| {
                    let numbers =
                        [record.piece.network.into(), trial, trial % label.patterns as u64]
                            .map(Cell::exact);
                    let results = [
                        overlap.into(),
                        Outcome::NAMES[outcome as usize].into(),
                        Cell::exact(steps),
                        Cell::Text(ending.to_string()),
                    ];
                    keys.row(label, numbers.into_iter().chain(results))
                },
            );
            rows.try_for_each(|row| writer.row(&row)).map_err(Error::io("write", folder.path()))
        });
        written.map_err(|error| {
            if let Error::Io { source, .. } = error { source } else { io::Error::other(error) }
        })?;
        writer.finish()
    })
}

/// Writes the CSV files, the plots and the page.
pub fn write(
    folder: &Folder,
    journal: &Journal,
    summary: &Summary,
    warnings: &[String],
) -> Result<()> {
    let (header, layout, tables) = (&journal.header, &summary.layout, tables(summary));
    tables
        .iter()
        .try_for_each(|(name, table)| folder.write(name, |writer| table.write_csv(writer)))?;

    let mut page = Page::new(&format!("hopsweep: {}", header.name));
    for (heading, lines) in terminal::headline(summary) {
        page.add("h2", &heading);
        page.list(&lines);
    }
    let errors = match layout.networks {
        1 => "There is one network a point, so the intervals describe that network alone and \
              leave out how networks differ."
            .into(),
        networks => format!(
            "The intervals come from the spread between {networks} independent networks a point."
        ),
    };
    page.add("p", &format!("{} trials a network. {errors}", layout.trials));
    page.add("h2", "Plots");
    page.plots(&charts::all(summary));
    if !warnings.is_empty() {
        page.add("h2", "Warnings");
        page.list(&warnings[..warnings.len().min(100)]);
    }
    page.add("h2", "Tables");
    tables.iter().for_each(|(name, table)| page.folded_table(name, table));
    page.add("h2", "To repeat this run");
    page.add("pre", &header.command);
    page.add(
        "p",
        "The scenario, with its defaults filled in. Saved to a file, it runs with hopsweep run \
         FILE.",
    );
    page.add("pre", &header.scenario.to_string());
    let devices: Vec<&str> =
        journal.finished.devices.iter().map(|(_, device)| device.as_str()).collect();
    page.add("p", &format!("hopsweep {} on {}.", env!("CARGO_PKG_VERSION"), devices.join(" and ")));
    page.save(folder)
}

/// The curve as a table and as a sketch, then the headline.
pub fn text(summary: &Summary) -> String {
    let details = [
        "recalled_low",
        "recalled_high",
        "degraded",
        "other",
        "spurious",
        "silent",
        "fixed",
        "cycled",
        "unsettled",
    ];
    let mut parts = vec![curve_table(summary).without(&details).text(100)];
    parts.extend(
        charts::overlap_curves(summary)
            .first()
            .map(terminal::sketch)
            .filter(|sketch| !sketch.is_empty()),
    );
    parts.extend(
        terminal::headline(summary)
            .into_iter()
            .map(|(heading, lines)| format!("{heading}\n  {}\n", lines.join("\n  "))),
    );
    parts.join("\n")
}
