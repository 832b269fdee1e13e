//! One step's pass over all patterns. The host queues each block before it reads the one before.

use super::check::{ExpectedWeight, PassCheck};
use super::coin_flips::CoinFlips;
use crate::backend::gpu::buffers::Buffer;
use crate::backend::gpu::device::Gpu;
use crate::backend::gpu::kernels::{Kernel, THREADS};
use crate::backend::gpu::launch::{Bindings, Launch};
use crate::backend::gpu::limits::Limits;
use crate::backend::gpu::submission::{Read, Submission};
use crate::backend::streamed::{ProgressReport, Sums};
use crate::error::{GpuFault, Result};
use crate::model::Network;
use crate::state::{BitMatrix, Units};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The weights of this many patterns add up within 32 bits.
const LONGEST_BLOCK: usize = 512;
const BLOCK_BYTES: usize = 32 << 20;
/// The trials of a *tile*, which share each vector of weights and of sums.
const TILE: usize = 4;
const MOST_TILES: usize = 1024;
/// The units of a workgroup of `shaders/streamed/add.wgsl`.
const ADDED_UNITS: usize = 4 * THREADS;

/// The patterns of a block.
pub fn block_rows(network: &Network, limits: &Limits) -> usize {
    let pattern_bytes = 8 * BitMatrix::stride_for(network.neurons());
    let fitting = (BLOCK_BYTES.min(limits.binding) / pattern_bytes).clamp(1, LONGEST_BLOCK);
    // A workgroup draws for 64 patterns.
    if fitting > THREADS { fitting - fitting % THREADS } else { fitting }
}

/// Where the blocks of patterns come from.
pub enum BlockSource {
    /// The host draws each into this, and uploads it.
    Host(BitMatrix),
    Device(CoinFlips),
}

/// The trials whose sums share one buffer.
struct Group {
    trials: Range<usize>,
    states: Arc<Buffer>,
    weights: Arc<Buffer>,
    sums: Arc<Buffer>,
}

impl Group {
    fn tiles(&self) -> usize {
        self.trials.len().div_ceil(TILE)
    }
}

/// A block that the device is working on.
struct Queued {
    submission: Submission,
    rows: usize,
    /// The workgroups that must have signed off by its end.
    workgroups: u32,
    expected: Vec<ExpectedWeight>,
}

pub struct Pass<'a> {
    gpu: &'a Arc<Gpu>,
    network: &'a Network,
    block_rows: usize,
    groups: Vec<Group>,
    /// The buffers that every kernel binds.
    common: Bindings,
    progress: Arc<Buffer>,
    workgroups: u32,
    check: PassCheck<'a>,
    /// Each trial's C so far.
    totals: Vec<i64>,
}

impl<'a> Pass<'a> {
    /// `key` picks what is checked.
    pub fn new(
        gpu: &'a Arc<Gpu>,
        limits: &Limits,
        network: &'a Network,
        states: &'a BitMatrix,
        key: u32,
    ) -> Result<Self> {
        let neurons = network.neurons();
        let stride = states.stride();
        let block_rows = block_rows(network, limits);
        let tile_weight_bytes = 4 * TILE * block_rows;
        let tile_sum_bytes = 8 * TILE * neurons;
        limits.check_binding(tile_sum_bytes)?;
        let most_tiles = (limits.binding / tile_sum_bytes.max(tile_weight_bytes)).min(MOST_TILES);

        let mut groups = Vec::new();
        for first in (0..states.rows()).step_by(TILE * most_tiles) {
            let trials = first..states.rows().min(first + TILE * most_tiles);
            let tiles = trials.len().div_ceil(TILE);
            let mut words = states.words()[first * stride..trials.end * stride].to_vec();
            words.resize(TILE * tiles * stride, 0);
            groups.push(Group {
                trials,
                states: gpu.storage_of(&words)?,
                weights: Arc::new(gpu.storage(tiles * tile_weight_bytes)?),
                sums: Arc::new(gpu.storage(tiles * tile_sum_bytes)?),
            });
        }

        // This is `Network` in `shaders/streamed/block.wgsl`. Every kernel also declares slots, and
        // as these kernels read none, it is padded to stand in for one.
        let is_signed = usize::from(network.units == Units::PlusMinus);
        let mut parameters =
            [stride / 2, neurons, is_signed, block_rows].map(|n| n as u32).to_vec();
        parameters.resize(64, 0);
        let parameters = gpu.storage_of(&parameters)?;
        let progress = gpu.storage_of(&[0u32; 8])?;
        let common = vec![
            ("progress", progress.clone()),
            ("networks", parameters.clone()),
            ("slots", parameters),
        ];
        Ok(Self {
            gpu,
            network,
            block_rows,
            groups,
            common,
            progress,
            workgroups: 0,
            check: PassCheck::new(network, states, key),
            totals: vec![0; states.rows()],
        })
    }

    /// The sums of each state.
    pub fn run(mut self, source: &mut BlockSource, report: ProgressReport) -> Result<Vec<Sums>> {
        let patterns = self.network.patterns.len();
        let mut latest = None;
        for first in (0..patterns).step_by(self.block_rows) {
            let queued = self.queue(source, first..patterns.min(first + self.block_rows))?;
            if let Some(before) = latest.replace(queued) {
                self.read_weights(before)?;
            }
            report(first as f64 / patterns as f64)?;
        }
        if let Some(last) = latest {
            self.read_weights(last)?;
        }
        let sums = self.read_sums()?;
        self.check.sums(&sums)?;
        Ok(sums)
    }

    fn queue(&mut self, source: &mut BlockSource, rows: Range<usize>) -> Result<Queued> {
        let mut launches = Vec::new();
        let matrix = match source {
            BlockSource::Host(block) => {
                self.network.patterns.block(rows.clone(), block);
                self.gpu.storage_of(block.words())?
            }
            BlockSource::Device(coin_flips) => {
                launches.push(coin_flips.draw(rows.clone(), &self.common)?);
                coin_flips.block.clone()
            }
        };
        let mut reads = vec![Read::first(&self.progress, 1)];
        for group in &self.groups {
            let mut bindings = self.common.clone();
            bindings.push(("matrix", matrix.clone()));
            bindings.push(("states", group.states.clone()));
            bindings.push(("weights", group.weights.clone()));
            bindings.push(("sums", group.sums.clone()));
            let bindings = Arc::new(bindings);
            let launch = |kernel, across| Launch {
                rows: rows.clone(),
                ..Launch::new(kernel, &bindings, across, group.tiles())
            };
            launches.push(launch(Kernel::WeighBlock, rows.len()));
            launches.push(launch(Kernel::AddBlock, self.network.neurons().div_ceil(ADDED_UNITS)));
            reads.push(Read::first(&group.weights, TILE * self.block_rows * group.tiles()));
        }
        for launch in &launches {
            self.workgroups = self.workgroups.wrapping_add(launch.workgroups() as u32);
            self.gpu.traffic().count(launch);
        }
        let submission = Submission::new(self.gpu, launches, &reads)?;
        let expected = match source {
            BlockSource::Host(block) => self.check.expect_all(block),
            BlockSource::Device(_) => self.check.expect_sample(rows.clone()),
        };
        Ok(Queued { submission, rows: rows.len(), workgroups: self.workgroups, expected })
    }

    fn read_weights(&mut self, mut queued: Queued) -> Result<()> {
        let words = queued.submission.wait()?;
        if words[0] != queued.workgroups {
            return Err(GpuFault::Incomplete.into());
        }
        // Every group but the last is whole tiles, so the tiles follow each other.
        let vectors: &[[i32; TILE]] = bytemuck::cast_slice(&words[1..]);
        for (trial, total) in self.totals.iter_mut().enumerate() {
            let tile = &vectors[trial / TILE * self.block_rows..][..queued.rows];
            let weights: Vec<i32> = tile.iter().map(|of_tile| of_tile[trial % TILE]).collect();
            self.check.weights(trial, &weights, &queued.expected)?;
            *total += weights.into_iter().map(i64::from).sum::<i64>();
        }
        Ok(())
    }

    fn read_sums(&self) -> Result<Vec<Sums>> {
        let neurons = self.network.neurons();
        let mut all = Vec::new();
        for group in &self.groups {
            let reads = [Read::first(&group.sums, 2 * TILE * neurons * group.tiles())];
            let words = Submission::new(self.gpu, Vec::new(), &reads)?.wait()?;
            let vectors: &[[u32; TILE]] = bytemuck::cast_slice(&words);
            for (place, trial) in group.trials.clone().enumerate() {
                let tile = &vectors[place / TILE * 2 * neurons..];
                let sum_at = |unit: usize| {
                    let low = tile[unit][place % TILE];
                    let high = tile[neurons + unit][place % TILE];
                    i64::from(high) << 32 | i64::from(low)
                };
                let units = (0..neurons).into_par_iter().with_min_len(1 << 14);
                all.push(Sums { by_unit: units.map(sum_at).collect(), total: self.totals[trial] });
            }
        }
        Ok(all)
    }
}
