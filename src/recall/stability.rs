//! Tells the user when the patterns that they stored are not fixed points, and why.

use crate::analysis::overlap::{attains, overlap};
use crate::analysis::theory::replica_capacity;
use crate::backend::{Batch, Runner};
use crate::error::Result;
use crate::model::hopfield::{Hopfield, Rule};
use crate::model::{Kind, Model};
use crate::state::matrix::dot;
use crate::state::{Matrix, States, Units};

/// Only the first patterns are tried, to bound the time.
const SAMPLE: usize = 1000;

/// The mean size of the cosine between two patterns, with binary units as ±1. Sparse patterns are
/// centred first, as their rule does.
fn mean_correlation(patterns: &States, is_sparse: bool) -> f64 {
    let mut values: Matrix =
        patterns.select(0..patterns.len().min(200)).to_matrix(Units::PlusMinus);
    let centre = if is_sparse {
        values.values().iter().sum::<f64>() / values.values().len() as f64
    } else {
        0.0
    };
    values.values_mut().iter_mut().for_each(|value| *value -= centre);
    let (dots, lengths) = (
        values.dots(&values),
        values.iter().map(|row| dot(row, row).sqrt().max(1e-300)).collect::<Vec<_>>(),
    );
    let pairs = (0..values.rows()).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs.clone().map(|(i, j)| (dots[(i, j)] / lengths[i] / lengths[j]).abs()).sum::<f64>()
        / pairs.count().max(1) as f64
}

fn likely_reason(model: &Model, patterns: &States) -> String {
    let (neurons, load) =
        (patterns.neurons() as f64, patterns.len() as f64 / patterns.neurons() as f64);
    let correlation = mean_correlation(patterns, matches!(model.kind, Kind::Sparse(_)));
    let by_chance = (2.0 / (std::f64::consts::PI * neurons)).sqrt();
    let measured =
        format!("mean correlation {correlation:.2}, where random patterns have {by_chance:.2}");
    let cause = match correlation > 1.5 * by_chance {
        true => format!("the patterns are correlated ({measured})"),
        false => format!("the load P/N is {load:.2} ({measured})"),
    };
    match &model.kind {
        _ if model.given_weights().is_some() => {
            "the weights come from a file, not from these patterns".into()
        }
        Kind::Hopfield(Hopfield { self_coupling: ..0.0, .. }) => {
            "a negative model.self_coupling pushes units to flip".into()
        }
        Kind::Hopfield(Hopfield { rule: Rule::Hebb, .. }) => format!(
            "{cause}, and the Hebb rule needs uncorrelated patterns at a load under {:.2}; use \
             the projection rule (--set model.rule=projection)",
            replica_capacity()
        ),
        Kind::Hopfield(_) | Kind::Threshold(_) => {
            format!("{cause}; use the hopfield model with the projection rule")
        }
        Kind::Sparse(_) => format!(
            "{cause}, or model.threshold does not suit their activity; try another threshold"
        ),
        Kind::Dense(_) => format!("{cause}; raise model.interaction"),
        Kind::Softmax(softmax)
            if softmax.normalise
                && patterns.real().iter().any(|row| row.iter().all(|value| *value == row[0])) =>
        {
            "a pattern is constant, so centring leaves nothing of it; set model.normalise=false"
                .into()
        }
        Kind::Ndram(_) => "learning did not settle on them; raise model.epochs, or lower \
                           model.learning_tolerance"
            .into(),
        Kind::Product(_) | Kind::Softmax(_) => {
            format!("{cause}; raise model.beta and keep model.normalise on")
        }
    }
}

/// Settles the stored patterns themselves. Returns a warning if some move away, or if every state
/// would stay.
pub fn diagnose(model: &Model, runner: &mut Runner, success: f64) -> Result<Option<String>> {
    let network = runner.network().clone();
    if network.look_back() == 0 {
        return Ok(None);
    }
    if let (Kind::Hopfield(Hopfield { rule: Rule::Projection, .. }), true) =
        (&model.kind, 2 * network.patterns.len() > network.neurons())
    {
        let is_blank = network.weights().is_some_and(|weights| {
            weights
                .iter()
                .enumerate()
                .all(|(i, row)| row.iter().enumerate().all(|(j, &w)| i == j || w == 0.0))
        });
        if is_blank {
            return Ok(Some(
                "the patterns span every direction, so under the projection rule every state is a \
                 fixed point and no cue is corrected; store fewer, or use --model softmax"
                    .into(),
            ));
        }
    }
    let tried = network.patterns.select(0..network.patterns.len().min(SAMPLE));
    let settled = runner.settle(&Batch::of(tried.clone(), 1))?;
    let moved = |&k: &usize| match &tried {
        States::Binary(patterns) => {
            settled.ends[k].period > 1 || patterns.row(k) != settled.states.bits().row(k)
        }
        States::Real(_) => !attains(overlap(&network, &settled.states, k, k), success),
    };
    let unstable = (0..tried.len()).filter(moved).count();
    let first = if tried.len() < network.patterns.len() { "first " } else { "" };
    Ok((unstable > 0).then(|| {
        format!(
            "{unstable} of the {first}{} stored patterns are not fixed points. The likely reason: \
             {}",
            tried.len(),
            likely_reason(model, &network.patterns)
        )
    }))
}
