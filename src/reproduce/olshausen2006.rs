//! Olshausen (2006), a handout on attractor networks.

use super::finding::{Finding, Test, difference};
use super::lab::Lab;
use crate::analysis::theory::replica_capacity;
use crate::error::Result;
use crate::learning::given::GivenWeights;
use crate::model::Model;
use crate::model::ending::Ending;
use crate::model::hopfield::Hopfield;
use crate::model::schedule::Schedule;
use crate::report::charts::{self, Theory};
use crate::report::plot::{Plot, Series, Style};
use crate::scenario::builtin;
use crate::state::{Matrix, States, Units};
use crate::stimulus::Batch;
use crate::verify::Case;
use std::sync::Arc;

/// The edge of recall as simulations usually define it: half of the trials end above overlap 0.9.
const EDGE: &str = "success = 0.9\ncriterion = 'recalled'\ncue.flip = 0.1\nmodel = { kind = \
                    'hopfield', update = 'sequential' }";

fn capacity(lab: &mut Lab) -> Result<()> {
    let summary = lab.sweep(&format!(
        "neurons = 2000\nnetworks = 6\ntrials = 100\npatterns.count = {{ from = 100, to = 400, \
         step = 20 }}\n{EDGE}"
    ))?;
    let load = summary.capacities[0].estimate.scaled(1.0 / 2000.0);
    lab.find(Finding::measured(
        "Capacity as a share of N, at N = 2000",
        Test::Near(0.15, 0.02),
        load,
    ));
    for (label, point) in summary
        .grid
        .points
        .iter()
        .zip(&summary.points)
        .filter(|(label, _)| [200, 400].contains(&label.patterns))
    {
        lab.find(Finding::measured(
            format!("Overlap at P = {}, from 10% flipped", label.patterns),
            Test::Control,
            point.overlap,
        ));
    }
    lab.plot_as(
        "capacity",
        "The Hopfield network at N = 2000, from 10% flipped",
        charts::mean_overlap_curves(&summary, Theory::Drawn),
    );

    let scaling = lab.sweep(builtin::text("scaling")?)?;
    let limit = scaling.limits[0].fit.map(|fit| fit.limit).unwrap_or_default();
    lab.find(Finding::measured(
        "Capacity for N → ∞, against replica theory",
        Test::Near(replica_capacity(), 0.009),
        limit,
    ));
    lab.find(Finding::measured(
        "Capacity for N → ∞, against published simulations",
        Test::Near(0.145, 0.009),
        limit,
    ));
    lab.plot_as(
        "scaling",
        "The capacity extrapolated to N → ∞, with 95% intervals",
        charts::scaling_plots(&scaling),
    );
    Ok(())
}

fn correlated(lab: &mut Lab) -> Result<()> {
    let patterns =
        "patterns = { count = { from = 10, to = 200, step = 10 }, correlation = [0, 0.01, 0.03] }";
    let summary =
        lab.sweep(&format!("neurons = 1000\nnetworks = 6\ntrials = 60\n{patterns}\n{EDGE}"))?;
    let loss = difference(summary.capacities[0].estimate, summary.capacities[2].estimate);
    lab.find(Finding::measured(
        "Patterns of capacity lost to a correlation of 0.03, at N = 1000",
        Test::Above(0.0),
        loss,
    ));
    lab.plot_as(
        "correlated",
        "Correlated patterns lower the capacity (N = 1000)",
        charts::recall_curves(&summary),
    );
    Ok(())
}

fn descent(lab: &mut Lab) -> Result<()> {
    let case = Case::new("kind = 'hopfield'", 500, 70, 40)?;
    let network = case.network()?;
    let energies =
        |path: &Matrix| path.iter().filter_map(|state| network.energy(state)).collect::<Vec<f64>>();
    let descents: Vec<Vec<f64>> =
        lab.paths(&network, &case.batch())?.iter().map(energies).collect();
    let rises = descents
        .iter()
        .flat_map(|energies| energies.windows(2))
        .filter(|pair| pair[1] > pair[0])
        .count();
    lab.find(Finding::computed(
        "Sweeps that raise the energy, in 40 trials with one-at-a-time updates",
        Test::Near(0.0, 0.0),
        rises as f64,
    ));
    let line = |energies: &Vec<f64>| {
        Series::exact(
            "",
            0,
            Style::Thin,
            (0..).zip(energies).map(|(sweep, &energy)| [f64::from(sweep), energy]),
        )
    };
    lab.plot(Plot {
        series: descents.iter().map(line).collect(),
        ..Plot::new("energy", "Energy of 40 trials at N = 500, P = 70", "Sweep", "Energy")
    });
    Ok(())
}

fn oscillation(lab: &mut Lab) -> Result<()> {
    let rule = Arc::new(GivenWeights {
        weights: Arc::new(Matrix::new(2, 2, vec![0.0, 1.0, -1.0, 0.0])),
        self_coupling: Some(0.0),
    });
    let equations = Arc::new(Hopfield::plain(rule, Schedule::Consecutive(1)));
    let states = States::from_values(
        Matrix::new(4, 2, vec![1.0, 1.0, 1.0, -1.0, -1.0, 1.0, -1.0, -1.0]),
        Units::PlusMinus,
    );
    let network =
        Arc::new(Model { equations, max_steps: 100 }.store(Arc::new(states.select([0])), None)?);
    let batch = Batch::of(states, 1);
    let cycling = lab
        .settle(&network, &batch)?
        .ends
        .iter()
        .filter(|end| end.ending() == Ending::Cycled)
        .count();
    lab.find(Finding::computed(
        "States of two units with w₀₁ = −w₁₀ that oscillate for ever",
        Test::Near(4.0, 0.0),
        cycling as f64,
    ));
    Ok(())
}

pub fn run(lab: &mut Lab) -> Result<()> {
    [capacity, correlated, descent, oscillation]
        .iter()
        .try_for_each(|experiment| experiment(lab))?;
    let summary = lab.sweep(builtin::text("temperature")?)?;
    lab.plot_as(
        "temperature",
        "Recall of three patterns melts at T = 1 (N = 2000)",
        charts::mean_overlap_curves(&summary, Theory::Drawn),
    );
    Ok(())
}
