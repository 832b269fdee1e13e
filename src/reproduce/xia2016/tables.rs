//! Tables I to IV, in which each published overlap is compared with ours.

use super::networks::{NAMES, SIGMOIDS, SYNAPSES, Sample, model, scenario};
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::backend::Backend;
use crate::error::{Result, bad_input};
use crate::model::sparse::Sigmoid;
use crate::report::plot::{BLACK, Plot, Series, Style};
use crate::reproduce::finding::{Finding, Test};
use crate::reproduce::lab::{Lab, sweep};

/// The paper's cells are multiples of 1/1800, which suggests single trials with their wide scatter.
const CELL_TOLERANCE: f64 = 0.05;

/// One row for each of the sigmoids.
const TABLE_ONE: [[f64; 4]; 3] = [
    [0.9922, 0.6017, 0.5333, 0.3972],
    [0.9939, 0.6467, 0.5539, 0.4187],
    [1.0, 0.9994, 0.8411, 0.6050],
];
const TABLE_ONE_THRESHOLDS: [f64; 4] = [0.25, 0.2, 0.15, 0.1];

const STILL_DRIFTING: &str = "The far-off cells have low thresholds, where the state still drifts \
                              after 10 steps. More steps, and a = 5 in place of the printed 4, bring \
                              Table I near; both were found by trying.";

/// A row of `reference/xia2016-tables.csv`.
#[derive(serde::Deserialize)]
pub struct TableCell {
    pub table: String,
    pub model: String,
    pub patterns: usize,
    pub threshold: f64,
    pub published: f64,
    /// An independent NumPy run, which the tests hold us to.
    #[cfg(test)]
    pub numpy: f64,
    #[cfg(test)]
    pub numpy_se: f64,
}

pub struct MeasuredCell {
    pub cell: TableCell,
    pub ours: PointStatistics,
}

/// Tables II to IV, with our measurement of each cell.
pub fn measure_tables(backend: &Backend) -> Result<Vec<MeasuredCell>> {
    let mut reader =
        csv::Reader::from_reader(&include_bytes!("../../../reference/xia2016-tables.csv")[..]);
    let measure = |cell: csv::Result<TableCell>| {
        let cell = cell.map_err(|error| bad_input!("the embedded tables: {error}"))?;
        let synapses = SYNAPSES[NAMES.iter().position(|name| *name == cell.model).unwrap_or(0)];
        let text = scenario(
            Sample { networks: 8, trials: 60 },
            &cell.patterns.to_string(),
            "0.85",
            &model(&cell.model, cell.threshold, synapses),
        );
        Ok(MeasuredCell { cell, ours: sweep(backend, &text)?.points.remove(0) })
    };
    reader.deserialize().map(measure).collect()
}

/// A published overlap beside ours.
struct Comparison {
    /// The table's Roman numeral.
    table: String,
    /// The model and the parameters of the cell, in words.
    place: String,
    published: f64,
    ours: Estimate,
}

/// Every cell of Tables I to IV, table after table.
fn compare_tables(lab: &Lab) -> Result<Vec<Comparison>> {
    let thresholds = TABLE_ONE_THRESHOLDS;
    let mut cells = Vec::new();
    for (Sigmoid { a, b }, published) in SIGMOIDS.into_iter().zip(TABLE_ONE) {
        let keys =
            format!("sigmoid = {{ a = {a}, b = {b} }}\ndepression = {{ tau = 1.2, delta = 0.01 }}");
        let models = model("ASS-DSNN", thresholds, &keys);
        let summary =
            lab.sweep(&scenario(Sample { networks: 4, trials: 15 }, "300", "0.85", &models))?;
        for (column, threshold) in thresholds.into_iter().enumerate() {
            cells.push(Comparison {
                table: "I".into(),
                place: format!("ASS-DSNN, a = {a}, b = {b}, threshold {threshold}"),
                published: published[column],
                ours: summary.points[column].overlap,
            });
        }
    }
    for MeasuredCell { cell, ours } in measure_tables(lab.backend)? {
        cells.push(Comparison {
            table: cell.table,
            place: format!("{}, P = {}, threshold {}", cell.model, cell.patterns, cell.threshold),
            published: cell.published,
            ours: ours.overlap,
        });
    }
    Ok(cells)
}

pub fn tables(lab: &mut Lab) -> Result<()> {
    let cells = compare_tables(lab)?;
    let mut plot = Plot::new(
        "tables",
        "Tables I to IV: our overlap against the published one",
        "Published overlap",
        "Our mean overlap, with 95% interval",
    );
    plot.series.push(Series::exact("Equal", BLACK, Style::Dashed, [[0.0, 0.0], [1.0, 1.0]]));
    for (colour, cells) in cells.chunk_by(|a, b| a.table == b.table).enumerate() {
        let label = format!("Table {}", cells[0].table);
        let distances: Vec<f64> = cells
            .iter()
            .map(|cell| (cell.ours.value.unwrap_or(f64::NAN) - cell.published).abs())
            .collect();
        let near = distances.iter().filter(|&&distance| distance <= CELL_TOLERANCE).count();
        let claim = format!(
            "{label}: median distance of our cells from the published ({near} of {} within \
             {CELL_TOLERANCE})",
            cells.len()
        );
        lab.find(
            Finding::computed(claim, Test::Near(0.0, CELL_TOLERANCE), median(distances))
                .because(STILL_DRIFTING),
        );
        lab.cells.extend(cells.iter().map(|Comparison { place, published, ours, .. }| {
            let finding = Finding::measured(
                format!("{label}: {place}"),
                Test::Near(*published, CELL_TOLERANCE),
                *ours,
            );
            finding.because(
                "The published cell looks like a single trial, and those scatter most where \
                 recall dies out.",
            )
        }));
        plot.series.push(Series {
            label,
            colour,
            style: Style::Marks,
            points: cells.iter().map(|cell| (cell.published, cell.ours)).collect(),
        });
    }
    lab.plot(plot);
    Ok(())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}
