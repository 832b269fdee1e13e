//! Tells a user when the patterns that they stored are not held, and why.

use super::recalled::Recalled;
use super::recaller::Recaller;
use super::setup::Trained;
use crate::analysis::activity::{Activity, CROWDED};
use crate::analysis::correlation::Correlation;
use crate::analysis::outcome::RecallOutcome;
use crate::analysis::overlap::{attains, overlap};
use crate::analysis::stability;
use crate::error::Result;
use crate::remarks::{RemarkKind, Remarks};
use crate::spelling::Client;
use crate::state::Units;
use crate::stimulus::Batch;

/// Only the first patterns are tried, to bound the time.
const MOST_TRIED: usize = 1000;

/// Lets the stored patterns themselves settle, and warns if some move away. It costs as much as a
/// recall, so only the command does it unasked.
pub fn try_patterns(recaller: &Recaller, success: f64) -> Result<Remarks> {
    let Trained { setup, network, .. } = &*recaller.trained;
    let mut remarks = Remarks::default();
    if !network.has_patterns() || !network.can_come_to_rest() {
        return Ok(remarks);
    }
    let tried = network.patterns.select(0..network.patterns.len().min(MOST_TRIED));
    let settled = recaller.prepared.settle(&Batch::of(tried.clone(), 1))?;
    let mut moved = 0;
    for (pattern, end) in settled.ends.iter().enumerate() {
        let is_held = match network.units {
            Units::Real => attains(overlap(network, &settled.states, pattern, pattern), success),
            // A cycle may end on the very state that it started from.
            Units::ZeroOne | Units::PlusMinus => {
                end.period <= 1 && tried.bits().row(pattern) == settled.states.bits().row(pattern)
            }
        };
        if !is_held {
            moved += 1;
        }
    }
    if moved > 0 {
        let first = if tried.len() < network.patterns.len() { "first " } else { "" };
        let reason = Correlation::of(network).explain(&setup.model, network, setup.spelling);
        remarks.warn(format!(
            "{moved} of the {first}{} stored patterns are not fixed points. The likely reason: \
                 {reason}",
            tried.len()
        ));
    }
    Ok(remarks)
}

/// Warns if the patterns are so alike that a Hopfield network's rule holds few of them. It runs no
/// trial. A high load draws no warning, as that is what is studied.
pub fn alike_patterns(trained: &Trained) -> Remarks {
    let Trained { setup, network, .. } = trained;
    let mut remarks = Remarks::default();
    if network.hopfield().is_none() || !network.has_patterns() || !network.can_come_to_rest() {
        return remarks;
    }
    let correlation = Correlation::of(network);
    if !correlation.is_high() {
        return remarks;
    }
    let weakest = stability::weakest_units(network).unwrap_or_default();
    let unstable = weakest.iter().filter(|unit| unit.stability < 0.0).count();
    if 2 * unstable > weakest.len() {
        let reason = correlation.explain(&setup.model, network, setup.spelling);
        let count = weakest.len();
        remarks.warn(format!(
            "{unstable} of the {count} stored patterns are not fixed points: {reason}"
        ));
    }
    remarks
}

/// Says why the cues did not run where they should have, and whether recalled states of 0/1 units have
/// far more active units than their patterns.
pub fn of_results(recalled: &Recalled) -> Remarks {
    let mut remarks = Remarks::default();
    remarks.add_all(RemarkKind::Warning, recalled.warnings.clone());
    let excess = excess_activity(recalled);
    if excess > CROWDED {
        let spelling = recalled.spelling;
        let mut keys = spelling.key("model.threshold");
        // Only the command lets its user choose what counts as recalled.
        if spelling.client == Client::Command {
            keys = format!("{} or {keys}", spelling.key("success"));
        }
        remarks.add(
            RemarkKind::Caveat,
            format!(
                "the recalled states have {:.0}% more active units than their patterns, which the \
                 overlap hardly shows; raise {keys}",
                100.0 * excess
            ),
        );
    }
    remarks
}

/// The share by which the recalled states have more active units than their patterns.
fn excess_activity(recalled: &Recalled) -> f64 {
    let network = recalled.network();
    if network.units != Units::ZeroOne {
        return 0.0;
    }
    let mut activity = Activity::default();
    for verdict in &recalled.verdicts {
        let Some(matched) = verdict.matched else { continue };
        let state = recalled.settled.states.bits().row(verdict.cue);
        let pattern = network.patterns.bits().row(matched.nearest);
        if matched.outcome == RecallOutcome::Recalled {
            activity = activity.plus(Activity::of_recalled(state, pattern, network.neurons()));
        }
    }
    activity.excess()
}
