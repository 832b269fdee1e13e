//! Streams blocks of patterns through a device, for the sums of [`crate::backend::streamed`].
//!
//! Each step is a `pass` over all blocks, which the host then has to `check`. The device draws
//! `coin_flips` itself. The host draws any other patterns, and uploads them.

mod check;
mod coin_flips;
mod pass;

use super::device::Gpu;
use super::limits::Limits;
use crate::backend::streamed::{ProgressReport, Streamed};
use crate::backend::{Job, Settled};
use crate::error::Result;
use crate::random::hash;
use crate::state::BitMatrix;
use crate::watch::Watch;
use coin_flips::CoinFlips;
use pass::{BlockSource, Pass};
use std::sync::Arc;

pub fn settle(gpu: &Arc<Gpu>, limits: &Limits, job: &Job, watch: &Watch) -> Result<Settled> {
    let network = &*job.network;
    let mut source = match CoinFlips::new(gpu, network, pass::block_rows(network, limits))? {
        Some(coin_flips) => BlockSource::Device(coin_flips),
        None => BlockSource::Host(BitMatrix::zeros(0, 0)),
    };
    let mut steps = 0;
    let mut summing = |states: &BitMatrix, report: ProgressReport| {
        steps += 1;
        let key = hash(job.batch.keys[0], steps);
        Pass::new(gpu, limits, network, states, key)?.run(&mut source, report)
    };
    let settled =
        Streamed::new(job.network.clone()).run(&job.batch, watch, &mut summing, |_| ())?;
    let mut traffic = gpu.traffic();
    traffic.most_trials_in_flight = traffic.most_trials_in_flight.max(job.batch.len() as u64);
    Ok(settled)
}
