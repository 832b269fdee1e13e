//! Turns a batch's final states into its record.

use super::record::{Record, Timings};
use crate::analysis::activity::{Activity, time_averages};
use crate::analysis::overlap::{Judge, Outcome, all_nearest, attains, overlap};
use crate::analysis::tally::{Tally, TrialResult};
use crate::backend::{Done, Job};
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::state::{States, Units};
use rayon::prelude::*;
use std::time::Instant;

/// `with_nearest` finds each trial's nearest pattern, which takes P overlaps.
pub fn judge(
    plan: &Plan,
    id: BatchId,
    done: Done,
    prepare_seconds: f64,
    with_nearest: bool,
) -> Record {
    let Done { job: Job { network, batch, .. }, settled, backend, device, seconds, warnings } =
        done;
    let (started, judge) = (Instant::now(), Judge::new(&network, plan.grid.success));
    let target = |row: usize| {
        network.target_after(
            batch.targets[row].unwrap_or(0) as usize,
            settled.ends[row].steps as usize,
        )
    };
    let (states, rows) = (&settled.states, 0..settled.ends.len());
    let is_lost = |row| !attains(overlap(&network, states, row, target(row)), plan.grid.success);
    let needs_nearest =
        with_nearest || (network.patterns.stored_rows() == 0 && rows.clone().any(is_lost));
    let nearest = if needs_nearest { all_nearest(&network, states) } else { Vec::new() };
    let result = |row: usize| {
        let (nearest, end) = (nearest.get(row).copied(), settled.ends[row]);
        let (overlap, outcome) =
            judge.verdict(states, row, target(row), nearest.map(|(_, overlap)| overlap));
        TrialResult(overlap, outcome, end.steps, end.ending(), nearest.filter(|_| with_nearest))
    };
    // Binary trials are judged so quickly that only long runs of them are worth sharing out.
    let least_run = if network.units == Units::Real { 1 } else { 512 };
    let trials: Vec<_> = rows.into_par_iter().with_min_len(least_run).map(result).collect();
    let mut tally = Tally::of(&trials);
    if let States::Binary(states) = &settled.states {
        let (neurons, mut activity) = (network.neurons(), Activity::default());
        for (row, trial) in trials.iter().enumerate() {
            let pattern = &*network.patterns.row(target(row));
            let is_counted = network.units == Units::ZeroOne && trial.1 == Outcome::Recalled;
            activity = activity.plus(Activity::of(states.row(row), pattern, neurons, is_counted));
            if let Some(burn_in) = network.burn_in() {
                let [overlap, q] = time_averages(
                    &settled.counts[row],
                    network.max_steps - burn_in,
                    pattern,
                    neurons,
                );
                let sums = tally.averages.get_or_insert_default();
                *sums = [sums[0] + overlap, sums[1] + q];
            }
        }
        tally.activity = Some(activity);
    }
    let seconds = Timings {
        prepare: prepare_seconds,
        settle: seconds,
        judge: started.elapsed().as_secs_f64(),
    };
    Record {
        batch: id,
        tally,
        backend,
        device,
        seconds,
        warnings,
        learning: network.warnings.clone(),
        trials,
    }
}
