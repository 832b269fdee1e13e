//! The CSV files of a sweep. Each function declares one file: its columns in order, each with its
//! name, its meaning and its value. New columns go after the old ones.

use super::layout::Layout;
use super::layout::OnTerminal::{Hidden, UnlessEmpty};
use super::predictions;
use super::table::{Cell, Table};
use crate::analysis::curves::Edge;
use crate::analysis::grid::{Coordinates, Grid};
use crate::analysis::limit::Limit;
use crate::analysis::measures::MeasuredTrials;
use crate::analysis::outcome::TargetOutcome::{Degraded, Other, Silent, Spurious};
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::Summary;
use crate::analysis::trial::TrialResult;
use crate::model::ending::Ending::{Cycled, Fixed, Unsettled};

const CURVE: &str = "curve.csv";
const CAPACITY: &str = "capacity.csv";
const BASIN: &str = "basin.csv";
const SCALING: &str = "scaling.csv";
const TEMPERATURE: &str = "temperature.csv";
pub const TRIALS: &str = "trials.csv";

pub const FILES: [&str; 6] = [CURVE, CAPACITY, BASIN, SCALING, TEMPERATURE, TRIALS];

const LOW: &str = "The lower end of its interval";
const HIGH: &str = "The upper end of its interval";

/// A row of `curve.csv`.
struct PointRow<'a> {
    coordinates: &'a Coordinates,
    point: &'a PointStatistics,
}

/// A row of `trials.csv`.
pub struct TrialRow<'a> {
    pub coordinates: &'a Coordinates,
    pub network: u32,
    /// Its number among the trials of its network.
    pub number: u64,
    pub result: TrialResult,
    /// The user's measures of its batch, and its own place among them.
    pub measured: &'a MeasuredTrials,
    pub index: usize,
}

#[rustfmt::skip]
fn curve<'a>(grid: &'a Grid) -> Layout<'a, PointRow<'a>> {
    Layout::<PointRow>::new(CURVE)
        .model().neurons().patterns().load().swept_keys(grid, None)
        .column("trials", "The trials of all networks",
            |row| Cell::exact(row.point.total.trials))
        .column("overlap", "The mean final overlap with the target",
            |row| row.point.overlap.value)
        .column("overlap_se", "Its standard error",
            |row| row.point.overlap_se.map(Cell::Error))
        .column("recalled", "The share of trials whose overlap reached `success`",
            |row| row.point.recalled.value)
        .column("recalled_low", LOW,
            |row| row.point.recalled.low).on_terminal(Hidden)
        .column("recalled_high", HIGH,
            |row| row.point.recalled.high).on_terminal(Hidden)
        .column("degraded", "The share that fell short of `success`, with an overlap of at least 0.8",
            |row| row.point.total.outcome_share(Degraded)).on_terminal(Hidden)
        .column("other", "The share that reached another pattern, or an inverse",
            |row| row.point.total.outcome_share(Other)).on_terminal(Hidden)
        .column("spurious", "The share that ended anywhere else",
            |row| row.point.total.outcome_share(Spurious)).on_terminal(Hidden)
        .column("silent", "The share that ended with none of their 0/1 units active",
            |row| row.point.total.outcome_share(Silent)).on_terminal(Hidden)
        .column("steps", "The mean number of steps",
            |row| row.point.total.mean_steps())
        .column("fixed", "The share of trials that ended at a fixed point",
            |row| row.point.total.ending_share(Fixed)).on_terminal(Hidden)
        .column("cycled", "The share that ended in a cycle",
            |row| row.point.total.ending_share(Cycled)).on_terminal(Hidden)
        .column("unsettled", "The share that were still changing at `max_steps`",
            |row| row.point.total.ending_share(Unsettled)).on_terminal(Hidden)
        .column("activity", "The mean share of binary units that are active at the end",
            |row| row.point.total.mean_active()).on_terminal(Hidden)
        .column("missed", "The mean share of the target's active units that are silent",
            |row| row.point.total.mean_missed()).on_terminal(Hidden)
        .column("false_active", "The mean share of the target's silent units that are active",
            |row| row.point.total.mean_false_active()).on_terminal(Hidden)
        .column("mean_overlap", "With `burn_in`, the overlap averaged over the steps after it",
            |row| row.point.total.mean_overlap_over_time()).on_terminal(UnlessEmpty)
        .column("q", "With `burn_in`, the mean over units of a unit's squared time average",
            |row| row.point.total.mean_q()).on_terminal(UnlessEmpty)
        .column("overlap_low", "The lower end of the interval of `overlap`",
            |row| row.point.overlap.low).on_terminal(Hidden)
        .column("overlap_high", "The upper end of the interval of `overlap`",
            |row| row.point.overlap.high).on_terminal(Hidden)
        .means_of_measures(grid)
}

impl<'a> Layout<'a, PointRow<'a>> {
    fn means_of_measures(mut self, grid: &'a Grid) -> Self {
        for name in &grid.measures {
            let [mean, error] = columns_of_measure(name);
            self = self
                .column(&mean, "The mean of a measure of your own", move |row| {
                    row.point.measures.get(name)?.estimate.value.map(Cell::Significant)
                })
                .column(&error, "Its standard error", move |row| {
                    row.point.measures.get(name)?.standard_error.map(Cell::Significant)
                });
        }
        self
    }
}

/// The columns of `curve.csv` that a measure of this name adds.
pub fn columns_of_measure(name: &str) -> [String; 2] {
    [name.into(), format!("{name}_se")]
}

/// The columns that every `curve.csv` or every `trials.csv` has.
pub fn fixed_columns() -> Vec<String> {
    let grid = Grid::default();
    [curve(&grid).header(), trials(&grid).header()].concat()
}

#[rustfmt::skip]
fn capacity(grid: &Grid) -> Layout<'_, Edge> {
    Layout::<Edge>::new(CAPACITY)
        .model().neurons().swept_keys(grid, None)
        .column("patterns", "The capacity, in patterns", |edge| edge.estimate.value)
        .with_interval("load", "The capacity as a load P/N", Edge::as_load)
}

#[rustfmt::skip]
fn basin(grid: &Grid) -> Layout<'_, Edge> {
    Layout::<Edge>::new(BASIN)
        .model().neurons().patterns().swept_keys(grid, grid.swept_cue())
        .with_interval("critical", "The edge of the basin, in the cue's own unit", |edge| edge.estimate)
}

#[rustfmt::skip]
fn scaling(grid: &Grid) -> Layout<'_, Limit> {
    Layout::<Limit>::new(SCALING)
        .model().swept_keys(grid, None)
        .with_interval("load", "The capacity as a load, for N → ∞", Limit::load)
        .with_interval("exponent", "The b of P ∝ Nᵇ", |limit| limit.exponent)
}

#[rustfmt::skip]
fn temperature(grid: &Grid) -> Layout<'_, Edge> {
    Layout::<Edge>::new(TEMPERATURE)
        .model().neurons().patterns().load().swept_keys(grid, Some(Grid::TEMPERATURE))
        .with_interval("critical", "The temperature at which recall ends", |edge| edge.estimate)
        .column("theory", "Where the overlap of mean-field theory falls through `success`",
            |edge| predictions::critical_temperature(&edge.coordinates, grid.success).ok())
}

#[rustfmt::skip]
pub fn trials<'a, 'row>(grid: &'a Grid) -> Layout<'a, TrialRow<'row>> {
    Layout::<TrialRow>::new(TRIALS)
        .model().neurons().patterns().load().swept_keys(grid, None)
        .column("network", "The network's number, from 0",
            |row| Cell::exact(row.network))
        .column("trial", "The trial's number on that network, from 0",
            |row| Cell::exact(row.number))
        .column("target", "The pattern that the cue was made from",
            |row| Cell::exact(row.target(grid)))
        .column("overlap", "The final overlap with the target",
            |row| row.result.overlap)
        .column("outcome", "`recalled`, `degraded`, `other`, `spurious` or `silent`",
            |row| row.result.outcome.name())
        .column("steps", "The number of steps",
            |row| Cell::exact(row.result.steps))
        .column("ending", "`fixed`, `cycled` or `unsettled`",
            |row| Cell::Text(row.result.ending.to_string()))
        .column("nearest", "The pattern with the largest overlap in magnitude",
            |row| row.result.nearest.map(|nearest| Cell::exact(nearest.pattern)))
        .column("nearest_overlap", "That overlap, which is negative for an inverse",
            |row| row.result.nearest.map(|nearest| nearest.overlap))
        .values_of_measures(grid)
}

impl<'a> Layout<'a, TrialRow<'_>> {
    fn values_of_measures(mut self, grid: &'a Grid) -> Self {
        for name in &grid.measures {
            self = self.column(name, "A measure of your own", move |row| {
                row.measured.get(name)?.get(row.index).copied().map(Cell::Significant)
            });
        }
        self
    }
}

impl TrialRow<'_> {
    fn target(&self, grid: &Grid) -> u32 {
        self.coordinates.targets.of(self.number, grid.trials, self.coordinates.tested_patterns())
    }
}

/// A row that is about one point of the grid, or about a curve through it.
trait AtPoint {
    fn coordinates(&self) -> &Coordinates;
}

impl AtPoint for PointRow<'_> {
    fn coordinates(&self) -> &Coordinates {
        self.coordinates
    }
}

impl AtPoint for TrialRow<'_> {
    fn coordinates(&self) -> &Coordinates {
        self.coordinates
    }
}

impl AtPoint for Edge {
    fn coordinates(&self) -> &Coordinates {
        &self.coordinates
    }
}

impl AtPoint for Limit {
    fn coordinates(&self) -> &Coordinates {
        &self.coordinates
    }
}

/// The columns that several files have.
#[expect(private_bounds, reason = "these methods are private too")]
impl<'a, Row: AtPoint> Layout<'a, Row> {
    fn model(self) -> Self {
        self.column("model", "The model's name", |row| Cell::Text(row.coordinates().model.clone()))
    }

    fn neurons(self) -> Self {
        self.column("neurons", "N", |row| Cell::exact(row.coordinates().neurons))
    }

    fn patterns(self) -> Self {
        self.column("patterns", "P", |row| Cell::exact(row.coordinates().patterns))
    }

    fn load(self) -> Self {
        self.column("load", "P/N", |row| row.coordinates().load())
    }

    /// The columns `name`, `name_low` and `name_high`.
    fn with_interval(
        self,
        name: &str,
        meaning: &'static str,
        estimate: fn(&Row) -> Estimate,
    ) -> Self
    where
        Row: 'a,
    {
        self.column(name, meaning, move |row| estimate(row).value)
            .column(&format!("{name}_low"), LOW, move |row| estimate(row).low)
            .column(&format!("{name}_high"), HIGH, move |row| estimate(row).high)
    }

    /// One column for each other swept key, but for the `axis` along which a row's curve runs.
    fn swept_keys(mut self, grid: &'a Grid, axis: Option<&str>) -> Self {
        for key in &grid.columns {
            if axis != Some(key) {
                let is_real = grid.real_columns.contains(key);
                let value = move |row: &Row| match Cell::from(grid.value(row.coordinates(), key)) {
                    Cell::Exact(number) if is_real => Cell::Real(number),
                    other => other,
                };
                self = self.column(key, "A swept key", value);
            }
        }
        self
    }
}

/// A table, with the name of its file.
pub struct NamedTable {
    pub file: &'static str,
    pub table: Table,
}

impl NamedTable {
    fn new<Row>(layout: Layout<Row>, rows: &[Row]) -> Self {
        Self { file: layout.file, table: layout.table(rows) }
    }
}

fn point_rows(summary: &Summary) -> Vec<PointRow<'_>> {
    let pairs = summary.grid.points.iter().zip(&summary.points);
    pairs.map(|(coordinates, point)| PointRow { coordinates, point }).collect()
}

/// Each table that the sweep has rows for. `trials.csv` is not among them, as it is too long to keep.
pub fn all(summary: &Summary) -> Vec<NamedTable> {
    let grid = &summary.grid;
    let mut tables = vec![
        NamedTable::new(capacity(grid), &summary.capacities),
        NamedTable::new(basin(grid), &summary.basins),
        NamedTable::new(scaling(grid), &summary.limits),
        NamedTable::new(temperature(grid), &summary.temperatures),
        NamedTable::new(curve(grid), &point_rows(summary)),
    ];
    tables.retain(|named| !named.table.rows.is_empty());
    tables
}

/// The main columns of `curve.csv`.
pub fn for_terminal(summary: &Summary) -> Table {
    curve(&summary.grid).terminal_table(&point_rows(summary))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Backend, Scenario};

    /// The first table under the heading of this file in `docs/reference/results.md`.
    fn documented(file: &str) -> String {
        let page = include_str!("../../docs/reference/results.md");
        let heading = format!("### `{file}`");
        let lines = page.lines().skip_while(|line| *line != heading);
        let table = lines.skip_while(|line| !line.starts_with('|'));
        table.take_while(|line| line.starts_with('|')).map(|line| format!("{line}\n")).collect()
    }

    #[test]
    fn the_docs_list_exactly_the_declared_columns() {
        fn check<Row>(layout: Layout<Row>) -> &'static str {
            let declared = layout.documentation();
            assert!(documented(layout.file) == declared, "{} needs:\n{declared}", layout.file);
            layout.file
        }
        let one_point = "neurons = 20\ntrials = 1\npatterns.count = 1\nmodel.kind = 'hopfield'";
        let results = Scenario::from_toml(one_point).unwrap().run(&Backend::cpu()).unwrap();
        let grid = &results.summary().unwrap().grid;
        let checked = [
            check(curve(grid)),
            check(capacity(grid)),
            check(basin(grid)),
            check(scaling(grid)),
            check(temperature(grid)),
            check(trials(grid)),
        ];
        assert_eq!(checked, FILES);
    }
}
