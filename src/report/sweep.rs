//! The result files and the terminal text of a sweep.

use super::html::Page;
use super::table::{Cell, CsvWriter, Table};
use super::{charts, terminal};
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::overlap::Outcome;
use crate::analysis::summary::Summary;
use crate::analysis::tally::TrialResult;
use crate::error::Result;
use crate::folder::Folder;
use crate::scenario::batches::BatchId;
use std::io;

/// The columns that say which point or curve a row is about.
struct Keys<'a> {
    grid: &'a Grid,
    names: Vec<&'a str>,
}

impl<'a> Keys<'a> {
    /// The model, the `sizes`, and every swept key but `without`.
    fn new(grid: &'a Grid, sizes: &[&'a str], without: &str) -> Self {
        let swept = grid.columns.iter().map(String::as_str).filter(|column| *column != without);
        Self { grid, names: ["model"].iter().chain(sizes).copied().chain(swept).collect() }
    }

    fn header(&self, results: &[&str]) -> Vec<String> {
        self.names.iter().chain(results).map(|name| name.to_string()).collect()
    }

    fn row(&self, coordinates: &Coordinates, results: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
        let key = |name: &&str| match *name {
            "model" => coordinates.model.as_str().into(),
            "load" => coordinates.load().into(),
            axis => self.grid.value(coordinates, axis).into(),
        };
        self.names.iter().map(key).chain(results).collect()
    }

    fn table(
        &self,
        results: &[&str],
        rows: impl Iterator<Item = (&'a Coordinates, Vec<Cell>)>,
    ) -> Table {
        Table {
            header: self.header(results),
            rows: rows.map(|(coordinates, results)| self.row(coordinates, results)).collect(),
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
        "activity",
        "missed",
        "false_active",
        "mean_overlap",
        "q",
        "overlap_low",
        "overlap_high",
    ];
    let rows = summary.grid.points.iter().zip(&summary.points).map(|(coordinates, point)| {
        let total = &point.total;
        let mut cells = vec![
            Cell::exact(total.trials),
            point.overlap.value.into(),
            point.overlap_se.map(Cell::Error).into(),
        ];
        cells.extend(Cell::interval(point.recalled));
        let counts = total.outcomes[1..].iter().chain([&total.steps]).chain(&total.endings);
        cells.extend(counts.map(|&count| total.share(count).into()));
        let later = total.activities().into_iter().chain(total.time_averages());
        cells.extend(later.chain([point.overlap.low, point.overlap.high]).map(Cell::from));
        (coordinates, cells)
    });
    Keys::new(&summary.grid, &POINT_SIZES, "").table(&results, rows)
}

/// Each CSV file that the sweep has rows for.
pub fn tables(summary: &Summary) -> Vec<(&'static str, Table)> {
    let grid = &summary.grid;
    let capacities = summary.capacities.iter().map(|edge| {
        let load = Cell::interval(edge.estimate.scaled(1.0 / edge.coordinates.neurons as f64));
        (&edge.coordinates, [&[edge.estimate.value.into()], &load[..]].concat())
    });
    let basins =
        summary.basins.iter().map(|edge| (&edge.coordinates, Cell::interval(edge.estimate).into()));
    let limits = summary.limits.iter().map(|limit| {
        (
            &limit.coordinates,
            [limit.fit.map(|fit| fit.limit).unwrap_or_default(), limit.exponent]
                .map(Cell::interval)
                .concat(),
        )
    });
    let temperatures = summary.temperatures.iter().map(|edge| {
        (
            &edge.coordinates,
            [
                &Cell::interval(edge.estimate)[..],
                &[terminal::theory_temperature(&edge.coordinates, summary.grid.success).into()],
            ]
            .concat(),
        )
    });
    let cue = grid.swept_cue().unwrap_or_default();
    let mut tables = vec![
        (
            "capacity.csv",
            Keys::new(grid, &["neurons"], "")
                .table(&["patterns", "load", "load_low", "load_high"], capacities),
        ),
        (
            "basin.csv",
            Keys::new(grid, &["neurons", "patterns"], cue)
                .table(&["critical", "critical_low", "critical_high"], basins),
        ),
        (
            "scaling.csv",
            Keys::new(grid, &[], "").table(
                &["load", "load_low", "load_high", "exponent", "exponent_low", "exponent_high"],
                limits,
            ),
        ),
        (
            "temperature.csv",
            Keys::new(grid, &POINT_SIZES, Grid::TEMPERATURE)
                .table(&["critical", "critical_low", "critical_high", "theory"], temperatures),
        ),
        ("curve.csv", curve_table(summary)),
    ];
    tables.retain(|(_, table)| !table.rows.is_empty());
    tables
}

/// Writes `trials.csv`, a batch at a time.
pub struct TrialsWriter<'a> {
    keys: Keys<'a>,
    writer: CsvWriter<&'a mut dyn io::Write>,
}

impl<'a> TrialsWriter<'a> {
    pub fn new(writer: &'a mut dyn io::Write, grid: &'a Grid) -> io::Result<Self> {
        let keys = Keys::new(grid, &POINT_SIZES, "");
        let header = keys.header(&[
            "network",
            "trial",
            "target",
            "overlap",
            "outcome",
            "steps",
            "ending",
            "nearest",
            "nearest_overlap",
        ]);
        Ok(Self { writer: CsvWriter::new(writer, &header)?, keys })
    }

    pub fn add(&mut self, batch: BatchId, trials: &[TrialResult]) -> io::Result<()> {
        let grid = self.keys.grid;
        let coordinates = &grid.coordinates(batch.point, batch.place);
        for (trial, &TrialResult(overlap, outcome, steps, ending, nearest)) in
            (batch.first_trial..).zip(trials)
        {
            let cells = [
                Cell::exact(batch.network),
                Cell::exact(trial),
                Cell::exact(coordinates.targets.of(trial, grid.trials, coordinates.patterns)),
                overlap.into(),
                Outcome::NAMES[outcome as usize].into(),
                Cell::exact(steps),
                Cell::Text(ending.to_string()),
                nearest.map(|(pattern, _)| Cell::exact(pattern)).into(),
                nearest.map(|(_, overlap)| overlap).into(),
            ];
            self.writer.row(&self.keys.row(coordinates, cells))?;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.finish()
    }
}

/// Where a sweep's results come from.
pub struct Provenance<'a> {
    pub name: &'a str,
    /// Empty if only a program can run the sweep.
    pub command: &'a str,
    pub scenario: &'a toml::Table,
    pub devices: &'a [&'a str],
}

/// Writes the CSV files, the plots and the page.
pub fn write(
    folder: &Folder,
    provenance: &Provenance,
    summary: &Summary,
    warnings: &[String],
) -> Result<()> {
    let (grid, tables) = (&summary.grid, tables(summary));
    for (name, table) in &tables {
        folder.write(name, |writer| table.write_csv(writer))?;
    }

    let mut page = Page::new(&format!("hopsweep: {}", provenance.name));
    for (heading, lines) in terminal::headline(summary) {
        page.add("h2", &heading);
        page.list(&lines);
    }
    page.add("h2", "Networks");
    page.list(
        &grid.models.iter().map(|(name, words)| format!("{name}: {words}")).collect::<Vec<_>>(),
    );
    let errors = match grid.networks {
        2.. if grid.has_fixed_patterns => {
            "Every network stores the same patterns, so the intervals describe that one network."
                .into()
        }
        1 => "There is one network a point, so the intervals describe that network alone and \
              leave out how networks differ."
            .into(),
        networks => format!(
            "The intervals come from the spread between {networks} independent networks a point."
        ),
    };
    page.add("p", &format!("{} trials a network. {errors}", grid.trials));
    page.add("h2", "Plots");
    page.plots(&charts::all(summary));
    if !warnings.is_empty() {
        page.add("h2", "Warnings");
        page.list(&warnings[..warnings.len().min(100)]);
    }
    page.add("h2", "Tables");
    tables.iter().for_each(|(name, table)| page.folded_table(name, table));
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
    page.add(
        "p",
        &format!("hopsweep {} on {}.", env!("CARGO_PKG_VERSION"), provenance.devices.join(" and ")),
    );
    page.save(folder)
}

/// The curve as a table, and then the [`screen`].
pub fn text(summary: &Summary) -> String {
    let mut details = vec![
        "recalled_low",
        "recalled_high",
        "degraded",
        "other",
        "spurious",
        "silent",
        "fixed",
        "cycled",
        "unsettled",
        "activity",
        "missed",
        "false_active",
        "overlap_low",
        "overlap_high",
    ];
    if summary.points.iter().all(|point| point.averages.is_none()) {
        details.extend(["mean_overlap", "q"]);
    }
    format!("{}\n{}", curve_table(summary).without(&details).text(100), screen(summary))
}

/// A sketch of the curve, what the networks are, and the answers.
pub fn screen(summary: &Summary) -> String {
    let curves = charts::overlap_curves(summary, false);
    let mut text =
        curves.first().map(|plot| terminal::sketch(plot, &summary.grid.models)).unwrap_or_default();
    for (heading, lines) in terminal::headline(summary) {
        text += &format!("{heading}\n  {}\n", lines.join("\n  "));
    }
    text
}
