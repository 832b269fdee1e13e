//! The pipeline on a GPU. While this thread settles one job, a second prepares the next, and a third
//! judges the last.

use super::lanes::Lane;
use crate::backend::Backend;
use crate::error::Error;
use crate::sweep::records::BatchRecord;
use crate::threads;
use std::sync::mpsc::{Sender, sync_channel};

/// Runs every batch. If the other two threads cannot start, this one does their work too.
pub fn run(lane: &Lane, backend: &Backend, records: &Sender<BatchRecord>) {
    let stages = lane.stages;
    // The channels are short, as each waiting job keeps its network in memory.
    let (to_settle, prepared) = sync_channel(0);
    let (to_judge, settled) = sync_channel(1);

    let prepare = move || {
        for job in stages.prepare_all(lane.trainer()) {
            if to_settle.send(job).is_err() {
                break;
            }
        }
    };
    let judge = move || {
        for done in settled {
            if stages.stop_on_error(lane.judge_and_send(done, records)).is_none() {
                break;
            }
        }
    };
    let hand_on = move |done| to_judge.send(done).map_err(|_| Error::Cancelled);

    // Leaving the scope drops this thread's ends of both channels, which ends the other threads.
    std::thread::scope(move |scope| {
        // The judge starts first, as it does nothing until it is handed a job.
        if threads::start(scope, judge).is_ok() && threads::start(scope, prepare).is_ok() {
            lane.settle(prepared.into_iter(), backend, hand_on);
        } else {
            let jobs = stages.prepare_all(lane.trainer());
            lane.settle(jobs, backend, |done| lane.judge_and_send(done, records));
        }
    });
}
