//! Tells the user when the patterns that they stored are not fixed points, and why.

use crate::analysis::overlap::{attains, overlap};
use crate::analysis::stability;
use crate::backend::Prepared;
use crate::error::Result;
use crate::folder::Folder;
use crate::model::{Dynamics, Model, Network};
use crate::report::table::{Cell, Table};
use crate::state::matrix::dot;
use crate::state::{Matrix, States, Units};
use crate::stimulus::Batch;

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

fn likely_reason(model: &Model, network: &Network) -> String {
    let patterns = &*network.patterns;
    let (neurons, load) =
        (patterns.neurons() as f64, patterns.len() as f64 / patterns.neurons() as f64);
    let correlation = mean_correlation(patterns, matches!(network.dynamics, Dynamics::Sparse(_)));
    let by_chance = (2.0 / (std::f64::consts::PI * neurons)).sqrt();
    let measured =
        format!("mean correlation {correlation:.2}, where random patterns have {by_chance:.2}");
    let cause = match correlation > 1.5 * by_chance {
        true => format!("the patterns are correlated ({measured})"),
        false => format!("the load P/N is {load:.2} ({measured})"),
    };
    model.equations.advice(&cause, patterns)
}

/// Settles the stored patterns themselves. Returns a warning if some move away.
pub fn diagnose(model: &Model, prepared: &Prepared, success: f64) -> Result<Option<String>> {
    let network = prepared.network().clone();
    if network.look_back() == 0 {
        return Ok(None);
    }
    let tried = network.patterns.select(0..network.patterns.len().min(SAMPLE));
    let settled = prepared.settle(&Batch::of(tried.clone(), 1))?;
    let moved = |&k: &usize| match &tried {
        States::Binary(_) | States::Regenerated(_) => {
            settled.ends[k].period > 1 || tried.bits().row(k) != settled.states.bits().row(k)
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
            likely_reason(model, &network)
        )
    }))
}

/// Writes `stability.csv` for a Hopfield network, and returns a line about it.
pub fn write(folder: &Folder, network: &Network) -> Result<Option<String>> {
    let Some(least) = stability::least(network) else { return Ok(None) };
    let mut table = Table::new(["pattern", "least_stability", "unit"]);
    for (pattern, &(stability, unit)) in least.iter().enumerate() {
        table.rows.push(vec![Cell::exact(pattern), stability.into(), Cell::exact(unit)]);
    }
    folder.write("stability.csv", |writer| table.write_csv(writer))?;
    let weakest = least.iter().enumerate().min_by(|a, b| a.1.0.total_cmp(&b.1.0));
    Ok(weakest.map(|(pattern, (stability, unit))| {
        format!("The least stability is {stability:.3}, at unit {unit} of pattern {pattern}; a pattern with one below 0 is not held.")
    }))
}
