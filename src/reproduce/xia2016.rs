//! Xia, Shen, Wang, Weng and Yan (2016), Neural Network World 26, doi 10.14311/NNW.2016.26.022.

use super::finding::{Finding, Test, difference};
use super::lab::{Lab, sweep};
use crate::analysis::statistics::{Estimate, PointStatistics};
use crate::analysis::summary::Summary;
use crate::backend::Backend;
use crate::error::{Result, bad_input};
use crate::model::sparse::Sigmoid;
use crate::report::charts::{self, Theory};
use crate::report::plot::{BLACK, Plot, Series, Style};

/// The paper's cells are multiples of 1/1800, which suggests single trials with their wide scatter.
const CELL_TOLERANCE: f64 = 0.05;
const CAPACITY_SHARE: f64 = 0.03;
const BASIN_TOLERANCE: f64 = 0.03;

const NAMES: [&str; 3] = ["THNN", "ASS-SSNN", "ASS-DSNN"];
const THRESHOLDS: [f64; 3] = [0.42, 0.26, 0.26];
const SYNAPSES: [&str; 3] = [
    "",
    "sigmoid = { a = 25, b = 100 }",
    "sigmoid = { a = 25, b = 100 }\ndepression = { tau = 1.2, delta = 0.01 }",
];
const SIGMOIDS: [Sigmoid; 3] =
    [Sigmoid { a: 1.0, b: 4.0 }, Sigmoid { a: 4.0, b: 20.0 }, Sigmoid { a: 25.0, b: 100.0 }];

/// One row for each of the sigmoids.
const TABLE_ONE: [[f64; 4]; 3] = [
    [0.9922, 0.6017, 0.5333, 0.3972],
    [0.9939, 0.6467, 0.5539, 0.4187],
    [1.0, 0.9994, 0.8411, 0.6050],
];
const TABLE_ONE_THRESHOLDS: [f64; 4] = [0.25, 0.2, 0.15, 0.1];

fn model(name: &str, threshold: impl std::fmt::Debug, keys: &str) -> String {
    format!(
        "[[model]]\nname = '{name}'\nkind = 'sparse'\nmax_steps = 10\nthreshold = \
         {threshold:?}\n{keys}\n"
    )
}

/// How many networks each point draws, and how many trials it runs on each.
struct Sample {
    networks: u32,
    trials: u32,
}

fn scenario(sample: Sample, patterns: &str, cue: &str, models: &str) -> String {
    let Sample { networks, trials } = sample;
    format!(
        "neurons = 2000\nnetworks = {networks}\ntrials = {trials}\npatterns = {{ coding = 0.1, \
         count = {patterns} }}\ncue.overlap = {cue}\n{models}"
    )
}

/// The three networks, and THNN with a threshold as low as its basin needs to match the sigmoid's.
fn networks_and_control() -> String {
    (0..3).map(|k| model(NAMES[k], THRESHOLDS[k], SYNAPSES[k])).collect::<String>()
        + &model("THNN, threshold 0.35", 0.35, "")
}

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
        csv::Reader::from_reader(&include_bytes!("../../reference/xia2016-tables.csv")[..]);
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

fn tables(lab: &mut Lab) -> Result<()> {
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

fn printed_rule(lab: &mut Lab) -> Result<()> {
    let models: String = (0..3)
        .map(|k| model(NAMES[k], THRESHOLDS[k], &format!("rule = 'hebb'\n{}", SYNAPSES[k])))
        .collect();
    for (name, point) in NAMES.iter().zip(
        lab.sweep(&scenario(Sample { networks: 2, trials: 20 }, "300", "0.85", &models))?.points,
    ) {
        let finding = Finding::measured(
            format!("Eq. 1 as printed: overlap of {name} at P = 300"),
            Test::AtLeast(0.99),
            point.overlap,
        );
        lab.find(finding.because(
            "Every field is near 2, far above the threshold, so all units fire. All other rows \
             use the covariance rule.",
        ));
    }
    Ok(())
}

/// Figure 4.
fn slopes(lab: &mut Lab) -> Result<()> {
    let models: String = SIGMOIDS
        .map(|Sigmoid { a, b }| {
            model(&format!("a = {a}, b = {b}"), 0.26, &format!("sigmoid = {{ a = {a}, b = {b} }}"))
        })
        .concat();
    let summary = lab.sweep(&scenario(
        Sample { networks: 4, trials: 100 },
        "{ from = 150, to = 800, step = 50 }",
        "0.85",
        &models,
    ))?;
    for (edge, Sigmoid { b, .. }) in summary.capacities.iter().zip(&SIGMOIDS[..2]) {
        let gain = difference(summary.capacities[2].estimate, edge.estimate);
        lab.find(Finding::measured(
            format!("Figure 4: capacity with b = 100 less that with b = {b}"),
            Test::Above(0.0),
            gain,
        ));
    }
    lab.plot_as(
        "figure-4",
        "Figure 4: ASS-SSNN with three sigmoids, threshold 0.26",
        charts::mean_overlap_curves(&summary, Theory::Drawn),
    );
    Ok(())
}

/// Figures 5 and 6.
fn depression(lab: &mut Lab) -> Result<()> {
    let sweep = |lab: &Lab, depression: &str| {
        let keys = format!("{}\ndepression = {{ {depression} }}", SYNAPSES[1]);
        lab.sweep(&scenario(
            Sample { networks: 4, trials: 50 },
            "300",
            "[0.6, 0.5, 0.4]",
            &model("ASS-DSNN", 0.26, &keys),
        ))
    };
    // The cue changes fastest, so every third point is that of the noisiest cue.
    let noisiest = |summary: &Summary| {
        summary
            .points
            .iter()
            .skip(2)
            .step_by(3)
            .map(|point| point.overlap)
            .collect::<Vec<Estimate>>()
    };
    let by_delta = sweep(lab, "tau = 1.2, delta = [0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5]")?;
    lab.find(Finding::measured(
        "Figure 5: overlap with δ = 0.01, from a cue of 0.4",
        Test::AtLeast(0.99),
        noisiest(&by_delta)[1],
    ));
    lab.plot_as(
        "figure-5",
        "Figure 5: ASS-DSNN at P = 300 and τ = 1.2",
        charts::mean_overlap_curves(&by_delta, Theory::Drawn),
    );

    let by_tau = sweep(lab, "delta = 0.01, tau = [1, 1.2, 1.5, 2, 3, 4, 5]")?;
    let recalling = noisiest(&by_tau).iter().filter(|overlap| overlap.value >= Some(0.99)).count();
    let finding = Finding::computed(
        "Figure 6: values of τ, of seven, that recall from a cue of 0.4 (only 1.2 should)",
        Test::Near(1.0, 0.0),
        recalling as f64,
    );
    lab.find(finding.because(
        "With δ = 0.01 the resources stay above 0.95 for every τ up to 5, too little to matter.",
    ));
    lab.plot_as(
        "figure-6",
        "Figure 6: ASS-DSNN at P = 300 and δ = 0.01",
        charts::mean_overlap_curves(&by_tau, Theory::Drawn),
    );
    Ok(())
}

const STILL_DRIFTING: &str = "The far-off cells have low thresholds, where the state still drifts \
                              after 10 steps. More steps, and a = 5 in place of the printed 4, bring \
                              Table I near; both were found by trying.";
const NO_GAIN: &str = "We measure the same capacity for all three networks. The cause of the \
                       published gain is unknown.";
const NO_EFFECT: &str =
    "This depression lowers the resources by about 1%, which moves the fields too little.";

/// A published difference counts as reproduced if we find it to within half of its size.
fn effect(claim: &str, published: f64, ours: Estimate) -> Finding {
    Finding::measured(claim, Test::Near(published, published.abs() / 2.0), ours)
}

/// Table V and Figure 7.
fn capacities(lab: &mut Lab) -> Result<()> {
    let summary = lab.sweep(&scenario(
        Sample { networks: 12, trials: 400 },
        "{ from = 500, to = 800, step = 20 }",
        "0.85",
        &networks_and_control(),
    ))?;
    let ours: Vec<Estimate> = summary.capacities.iter().map(|edge| edge.estimate).collect();
    for ((name, published), ours) in NAMES.iter().zip([675.0, 754.0, 717.0]).zip(&ours) {
        lab.find(
            Finding::measured(
                format!("Table V: capacity of {name}"),
                Test::Near(published, CAPACITY_SHARE * published),
                *ours,
            )
            .because(NO_GAIN),
        );
    }
    lab.find(
        effect(
            "Figure 7: patterns that the sigmoid adds",
            754.0 - 675.0,
            difference(ours[1], ours[0]),
        )
        .because(NO_GAIN),
    );
    lab.find(
        effect(
            "Figure 7: patterns that depression adds",
            717.0 - 754.0,
            difference(ours[2], ours[1]),
        )
        .because(NO_EFFECT),
    );
    let control = Finding::measured("Capacity of THNN with threshold 0.35", Test::Control, ours[3]);
    lab.find(control.because(
        "A lower threshold widens THNN's basin too, but costs capacity. The sigmoid gives the \
         wide basin without that loss.",
    ));
    lab.plot_as(
        "figure-7",
        "Figure 7: capacity at N = 2000, from cues of overlap 0.85",
        charts::mean_overlap_curves(&summary, Theory::Drawn),
    );
    Ok(())
}

/// Table VI and Figure 8.
fn basins(lab: &mut Lab) -> Result<()> {
    let mut edges = Vec::new();
    for (patterns, published) in [(400, [0.53, 0.38, 0.36]), (500, [0.52, 0.38, 0.36])] {
        let summary = lab.sweep(&scenario(
            Sample { networks: 8, trials: 150 },
            &patterns.to_string(),
            "{ from = 0.3, to = 0.6, step = 0.01 }",
            &networks_and_control(),
        ))?;
        let ours: Vec<Estimate> = summary.basins.iter().map(|edge| edge.estimate).collect();
        for ((name, published), ours) in NAMES.iter().zip(published).zip(&ours) {
            let claim =
                format!("Table VI: lowest cue overlap that {name} recalls at P = {patterns}");
            lab.find(
                Finding::measured(claim, Test::Near(published, BASIN_TOLERANCE), *ours)
                    .because(NO_EFFECT),
            );
        }
        lab.find(Finding::measured(
            format!("Lowest cue overlap that THNN with threshold 0.35 recalls at P = {patterns}"),
            Test::Control,
            ours[3],
        ));
        lab.plot_as(
            &format!("figure-8-{patterns}"),
            &format!("Figure 8: basins at P = {patterns}"),
            charts::mean_overlap_curves(&summary, Theory::Drawn),
        );
        edges.push(ours);
    }
    lab.find(effect(
        "Figure 8: how far the sigmoid widens the basin at P = 400",
        0.15,
        difference(edges[0][0], edges[0][1]),
    ));
    lab.find(
        effect(
            "Figure 8: how far depression widens it further",
            0.02,
            difference(edges[0][1], edges[0][2]),
        )
        .because(NO_EFFECT),
    );
    let shift = Finding::measured(
        "Figure 8: shift of ASS-SSNN's edge from P = 400 to 500",
        Test::Near(0.0, BASIN_TOLERANCE),
        difference(edges[1][1], edges[0][1]),
    );
    lab.find(shift.because("More patterns add crosstalk, which narrows the basin."));
    Ok(())
}

pub fn run(lab: &mut Lab) -> Result<()> {
    [printed_rule, tables, slopes, depression, capacities, basins]
        .iter()
        .try_for_each(|experiment| experiment(lab))
}
