//! Streams blocks of patterns through a device, for the sums of [`crate::backend::streamed`].
//!
//! The host regenerates the next block while the device works on the last. With the block at hand, it
//! also checks each step: all weights of one trial, and that trial's sums at a sample of units.

use super::buffers::Buffer;
use super::device::Gpu;
use super::kernels::Kernel;
use super::launch::{Bindings, Launch};
use super::limits::Limits;
use super::submission::Submission;
use crate::backend::streamed::{Streamed, Sums, weigh};
use crate::backend::{Job, Settled};
use crate::error::{Error, GpuFault, Result};
use crate::model::Network;
use crate::random::hash;
use crate::state::{BitMatrix, Units, bits};
use crate::watch::Watch;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The weights of this many patterns add up within 32 bits.
const LONGEST_BLOCK: usize = 512;
const BLOCK_BYTES: usize = 32 << 20;
const CHECKED_UNITS: u32 = 256;

/// The trials whose sums share one buffer.
struct Group {
    trials: Range<usize>,
    bindings: Bindings,
    weights: Arc<Buffer>,
    sums: Arc<Buffer>,
}

impl Group {
    fn tiles(&self) -> usize {
        self.trials.len().div_ceil(4)
    }
}

/// A block that the device is working on.
struct Queued {
    submission: Submission,
    workgroups: u32,
    /// What the weights of the checked trial must be.
    expected: Vec<i32>,
}

/// One step's pass over all patterns.
struct Pass<'a> {
    gpu: &'a Arc<Gpu>,
    network: &'a Network,
    states: &'a BitMatrix,
    groups: Vec<Group>,
    progress: Arc<Buffer>,
    block_rows: usize,
    workgroups: u32,
    checked_trial: usize,
    /// Units, each with the host's own sum.
    checked_units: Vec<(usize, i64)>,
    totals: Vec<i64>,
}

fn mismatch() -> Error {
    GpuFault::Driver("its sums over a block of patterns differ from the CPU's".into()).into()
}

impl<'a> Pass<'a> {
    fn new(
        gpu: &'a Arc<Gpu>,
        limits: &Limits,
        network: &'a Network,
        states: &'a BitMatrix,
        key: u32,
    ) -> Result<Self> {
        let (neurons, stride) = (network.neurons(), states.stride());
        limits.check_binding(32 * neurons)?;
        let block_rows = (BLOCK_BYTES.min(limits.binding) / (8 * stride)).clamp(1, LONGEST_BLOCK);
        let is_signed = usize::from(network.units == Units::PlusMinus);
        let parameters = gpu.storage_of(
            &[stride / 2, neurons, is_signed, block_rows, 0, 0, 0, 0].map(|word| word as u32),
        )?;
        let progress = gpu.storage_of(&[0u32; 8])?;
        let (mut groups, size) =
            (Vec::new(), 4 * (limits.binding / (32 * neurons).max(16 * block_rows)).min(1024));
        for first in (0..states.rows()).step_by(size) {
            let trials = first..states.rows().min(first + size);
            let mut words = states.words()[first * stride..trials.end * stride].to_vec();
            words.resize(trials.len().next_multiple_of(4) * stride, 0);
            let weights = Arc::new(gpu.storage(16 * block_rows * trials.len().div_ceil(4))?);
            let sums = Arc::new(gpu.storage(32 * neurons * trials.len().div_ceil(4))?);
            let bindings = vec![
                ("progress", progress.clone()),
                ("networks", parameters.clone()),
                // Every kernel declares these, and these two read none.
                ("slots", parameters.clone()),
                ("states", gpu.storage_of(&words)?),
                ("weights", weights.clone()),
                ("sums", sums.clone()),
            ];
            groups.push(Group { trials, bindings, weights, sums });
        }
        let checked_units =
            (0..CHECKED_UNITS).map(|draw| (hash(key, draw) as usize % neurons, 0)).collect();
        let (checked_trial, totals) = (key as usize % states.rows(), vec![0; states.rows()]);
        Ok(Self {
            gpu,
            network,
            states,
            groups,
            progress,
            block_rows,
            workgroups: 0,
            checked_trial,
            checked_units,
            totals,
        })
    }

    fn queue(&mut self, block: &BitMatrix, rows: Range<usize>) -> Result<Queued> {
        let (matrix, mut launches) = (self.gpu.storage_of(block.words())?, Vec::new());
        let mut reads = vec![(self.progress.clone(), 1)];
        for group in &self.groups {
            let bindings = Arc::new([&group.bindings[..], &[("matrix", matrix.clone())]].concat());
            for (kernel, across) in [
                (Kernel::WeighBlock, rows.len()),
                (Kernel::AddBlock, self.network.neurons().div_ceil(256)),
            ] {
                launches.push(Launch {
                    rows: rows.clone(),
                    ..Launch::new(kernel, &bindings, across, group.tiles())
                });
            }
            reads.push((group.weights.clone(), 4 * self.block_rows * group.tiles()));
        }
        for launch in &launches {
            self.workgroups = self.workgroups.wrapping_add(launch.workgroups() as u32);
            self.gpu.traffic().count(launch);
        }
        let submission = Submission::new(self.gpu, launches, &reads)?;
        let state = self.states.row(self.checked_trial);
        let expected: Vec<i32> = (0..block.rows())
            .into_par_iter()
            .map(|k| weigh(self.network, block.row(k), state))
            .collect();
        for (pattern, &weight) in block.iter().zip(&expected) {
            for (unit, sum) in &mut self.checked_units {
                *sum += i64::from(weight) * i64::from(bits::get(pattern, *unit));
            }
        }
        Ok(Queued { submission, workgroups: self.workgroups, expected })
    }

    fn read(&mut self, mut queued: Queued) -> Result<()> {
        let words = queued.submission.wait()?;
        if words[0] != queued.workgroups {
            return Err(GpuFault::Incomplete.into());
        }
        // Every group but the last is whole tiles, so the tiles follow each other.
        for (trial, total) in self.totals.iter_mut().enumerate() {
            let tile = &words[1 + trial / 4 * 4 * self.block_rows..];
            let weights = || (0..queued.expected.len()).map(|k| tile[4 * k + trial % 4] as i32);
            if trial == self.checked_trial && !weights().eq(queued.expected.iter().copied()) {
                return Err(mismatch());
            }
            *total += weights().map(i64::from).sum::<i64>();
        }
        Ok(())
    }

    fn finish(self) -> Result<Vec<Sums>> {
        let (neurons, mut all) = (self.network.neurons(), Vec::new());
        for group in &self.groups {
            let reads = [(group.sums.clone(), 8 * neurons * group.tiles())];
            let words = Submission::new(self.gpu, Vec::new(), &reads)?.wait()?;
            for (place, trial) in group.trials.clone().enumerate() {
                let units =
                    words[place / 4 * 8 * neurons..].as_chunks::<8>().0.iter().take(neurons);
                let by_unit = units.map(|words| {
                    i64::from(words[4 + place % 4]) << 32 | i64::from(words[place % 4])
                });
                all.push(Sums { by_unit: by_unit.collect(), total: self.totals[trial] });
            }
        }
        let checked = &all[self.checked_trial].by_unit;
        if self.checked_units.iter().all(|&(unit, sum)| checked[unit] == sum) {
            Ok(all)
        } else {
            Err(mismatch())
        }
    }
}

pub fn settle(gpu: &Arc<Gpu>, limits: &Limits, job: &Job, watch: &Watch) -> Result<Settled> {
    let (network, mut steps, mut block) = (&*job.network, 0, BitMatrix::zeros(0, 0));
    let started = std::time::Instant::now();
    let mut summing = |states: &BitMatrix, report: &dyn Fn(f64) -> Result<()>| {
        steps += 1;
        let mut pass = Pass::new(gpu, limits, network, states, hash(job.batch.keys[0], steps))?;
        let (count, mut last) = (network.patterns.len(), None);
        for first in (0..count).step_by(pass.block_rows) {
            let rows = first..count.min(first + pass.block_rows);
            network.patterns.block(rows.clone(), &mut block);
            let queued = pass.queue(&block, rows)?;
            last.replace(queued).map(|last| pass.read(last)).transpose()?;
            report(first as f64 / count as f64)?;
        }
        last.map(|last| pass.read(last)).transpose()?;
        pass.finish()
    };
    let settled =
        Streamed::new(job.network.clone()).run(&job.batch, watch, &mut summing, |_| ())?;
    let mut traffic = gpu.traffic();
    traffic.checked_trials += 1;
    traffic.device_seconds += started.elapsed().as_secs_f64();
    traffic.most_trials_in_flight = traffic.most_trials_in_flight.max(job.batch.len() as u64);
    Ok(settled)
}
