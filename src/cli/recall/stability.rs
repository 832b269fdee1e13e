//! Tells the user when the patterns that they stored are not fixed points, and why.

use crate::analysis::correlation::Correlation;
use crate::analysis::overlap::{attains, overlap};
use crate::analysis::stability;
use crate::backend::Prepared;
use crate::error::Result;
use crate::folder::Folder;
use crate::model::{Model, Network};
use crate::report::table::{Cell, Table};
use crate::spelling::Spelling;
use crate::state::States;
use crate::stimulus::Batch;

/// Only the first patterns are tried, to bound the time.
const SAMPLE: usize = 1000;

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
            Correlation::of(&network).explain(model, &network, Spelling::COMMAND)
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
