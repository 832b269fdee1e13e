//! Runs pieces through a backend. One thread prepares the next piece and another judges the last,
//! so that neither the cores nor a GPU wait for the host.

use super::patterns::PatternCache;
use super::pieces::{self, Piece};
use crate::analysis::overlap::Judge;
use crate::analysis::summary::Summary;
use crate::analysis::tally::{Tally, TrialResult};
use crate::backend::{Backend, BackendKind, Batch, Runner, Settled};
use crate::error::Result;
use crate::model::Network;
use crate::scenario::{Layout, Plan};
use crate::state::Units;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Instant;

/// A finished piece.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub piece: Piece,
    pub tally: Tally,
    pub backend: BackendKind,
    pub device: String,
    pub seconds: Timings,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Every trial, if `trials.csv` was asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trials: Vec<TrialResult>,
}

/// Seconds in each of the three stages, which overlap.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Timings {
    /// Drawing patterns and cues, and learning in floating point.
    pub prepare: f64,
    /// Building integer couplings and running the trials.
    pub settle: f64,
    pub judge: f64,
}

impl Timings {
    pub fn add(&mut self, other: Timings) {
        self.prepare += other.prepare;
        self.settle += other.settle;
        self.judge += other.judge;
    }
}

struct Prepared {
    piece: Piece,
    network: Arc<Network>,
    batch: Batch,
    seconds: f64,
}

/// Runs `todo` in order and hands each result to `finished`. The first error of any stage ends it.
pub fn run(
    plan: &Plan,
    backend: &Backend,
    todo: &[Piece],
    mut finished: impl FnMut(Record) -> Result<()> + Send,
) -> Result<()> {
    let (to_settle, prepared) = sync_channel::<Prepared>(0);
    let (to_judge, settled) = sync_channel::<(Record, Arc<Network>, Settled)>(1);
    std::thread::scope(|scope| {
        let preparing = scope.spawn(|| prepare(plan, todo, to_settle));
        let judging = scope.spawn(move || {
            settled.into_iter().try_for_each(|(record, network, settled)| {
                finished(judge(record, &network, &settled, plan.layout.success))
            })
        });
        let settling = move || -> Result<()> {
            let mut current: Option<Runner> = None;
            for Prepared { piece, network, batch, seconds } in prepared {
                let started = Instant::now();
                current.take_if(|runner| !Arc::ptr_eq(runner.network(), &network));
                let runner = current.get_or_insert_with(|| backend.runner(network.clone()));
                let settled = runner.settle(&batch)?;
                let name = &plan.layout.points[piece.point].model;
                let own_warnings =
                    network.warnings.iter().map(|warning| format!("{name}: {warning}"));
                let record = Record {
                    piece,
                    tally: Tally::default(),
                    backend: runner.kind(),
                    device: backend.description_of(runner.kind()),
                    seconds: Timings {
                        prepare: seconds,
                        settle: started.elapsed().as_secs_f64(),
                        judge: 0.0,
                    },
                    warnings: own_warnings.chain(backend.take_warnings()).collect(),
                    trials: Vec::new(),
                };
                if to_judge.send((record, network, settled)).is_err() {
                    break;
                }
            }
            Ok(())
        };
        // Returning from `settling` drops both channel ends, which stops the other two threads.
        let settling = settling();
        let [judging, preparing] = [judging, preparing]
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        settling.and(judging).and(preparing)
    })
}

fn prepare(plan: &Plan, todo: &[Piece], to_settle: SyncSender<Prepared>) -> Result<()> {
    let mut cache = PatternCache::default();
    let same_network = |a: &Piece, b: &Piece| {
        a.network == b.network
            && Arc::ptr_eq(&plan.points[a.point].model, &plan.points[b.point].model)
    };
    for pieces in todo.chunk_by(same_network) {
        let mut started = Instant::now();
        let (point, seeds) = (&plan.points[pieces[0].point], (plan.seed, pieces[0].network));
        let patterns = cache.get(&point.patterns, seeds, point.model.units());
        let name = || plan.layout.describe(&plan.layout.points[pieces[0].point], &[]);
        let network = Arc::new(
            point
                .model
                .store(patterns, point.patterns.active())
                .map_err(|error| error.at(name()))?,
        );
        for &piece in pieces {
            let trials = piece.first_trial..piece.first_trial + piece.trials;
            let batch =
                plan.points[piece.point].cue.batch(&network.patterns, network.units, seeds, trials);
            if to_settle
                .send(Prepared {
                    piece,
                    network: network.clone(),
                    batch,
                    seconds: started.elapsed().as_secs_f64(),
                })
                .is_err()
            {
                return Ok(());
            }
            started = Instant::now();
        }
    }
    Ok(())
}

fn judge(mut record: Record, network: &Network, settled: &Settled, success: f64) -> Record {
    let (started, judge) = (Instant::now(), Judge::new(network, success));
    let result = |row: usize| {
        let target = (record.piece.first_trial + row as u64) % network.patterns.len() as u64;
        let ((overlap, outcome), end) =
            (judge.verdict(&settled.states, row, target as usize), settled.ends[row]);
        TrialResult(overlap, outcome, end.steps, end.ending())
    };
    // Binary trials are judged too quickly for sharing them out to pay.
    let rows = 0..settled.ends.len();
    let trials: Vec<_> = if network.units == Units::Real {
        rows.into_par_iter().map(result).collect()
    } else {
        rows.map(result).collect()
    };
    record.tally = Tally::of(&trials);
    record.trials = trials;
    record.seconds.judge = started.elapsed().as_secs_f64();
    record
}

/// The finished pieces of a sweep, and what their records have in common.
#[derive(Default)]
pub struct Finished {
    pub tallies: BTreeMap<Piece, Tally>,
    /// Each device that ran pieces. The one that ran the latest comes last.
    pub devices: Vec<(BackendKind, String)>,
    pub seconds: Timings,
    pub warnings: Vec<String>,
}

impl Finished {
    pub fn add(&mut self, record: &Record) {
        self.tallies.insert(record.piece, record.tally);
        self.devices.retain(|(_, device)| *device != record.device);
        self.devices.push((record.backend, record.device.clone()));
        self.seconds.add(record.seconds);
        for warning in &record.warnings {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
    }

    /// Adds the pieces in their own order, whatever order they ran in.
    pub fn summary(&self, layout: &Layout) -> Summary {
        let networks = layout.networks as usize;
        let mut sums = vec![Tally::default(); layout.points.len() * networks];
        self.tallies.iter().for_each(|(piece, tally)| {
            sums[piece.point * networks + piece.network as usize].add(tally)
        });
        Summary::new(layout.clone(), &sums)
    }
}

/// Runs a whole sweep without a folder.
pub fn run_in_memory(plan: &Plan, backend: &Backend) -> Result<Finished> {
    plan.check_memory(backend.kind())?;
    let mut finished = Finished::default();
    run(plan, backend, &pieces::of(plan, None), |record| {
        finished.add(&record);
        Ok(())
    })?;
    Ok(finished)
}
