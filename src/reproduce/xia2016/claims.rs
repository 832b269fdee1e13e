//! What the paper claims of its learning rule, its synapses, and their capacities and basins.

use super::networks::{
    NAMES, SIGMOIDS, SYNAPSES, Sample, THRESHOLDS, model, networks_and_control, scenario,
};
use crate::analysis::statistics::Estimate;
use crate::analysis::summary::Summary;
use crate::error::Result;
use crate::model::sparse::Sigmoid;
use crate::report::charts::{self, Theory};
use crate::reproduce::finding::{Finding, Test, difference};
use crate::reproduce::lab::Lab;

const CAPACITY_SHARE: f64 = 0.03;
const BASIN_TOLERANCE: f64 = 0.03;

pub fn printed_rule(lab: &mut Lab) -> Result<()> {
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
pub fn slopes(lab: &mut Lab) -> Result<()> {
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
pub fn depression(lab: &mut Lab) -> Result<()> {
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

const NO_GAIN: &str = "We measure the same capacity for all three networks. The cause of the \
                       published gain is unknown.";
const NO_EFFECT: &str =
    "This depression lowers the resources by about 1%, which moves the fields too little.";

/// A published difference counts as reproduced if we find it to within half of its size.
fn effect(claim: &str, published: f64, ours: Estimate) -> Finding {
    Finding::measured(claim, Test::Near(published, published.abs() / 2.0), ours)
}

/// Table V and Figure 7.
pub fn capacities(lab: &mut Lab) -> Result<()> {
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
pub fn basins(lab: &mut Lab) -> Result<()> {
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
