//! Gathers what the kernels of any binary network read.

use super::parameters::{CONSECUTIVE, LISTED, Parameters, RANDOM};
use crate::backend::gpu::binary::class::BinaryClass;
use crate::backend::gpu::description::{DeviceMatrix, ThermalTable};
use crate::backend::gpu::kernels::THREADS;
use crate::backend::gpu::launch::NONE;
use crate::backend::gpu::limits::Limits;
use crate::backend::integer::FlipThreshold;
use crate::model::Network;
use crate::model::schedule::Schedule;
use crate::model::shuffle::shuffle_bits;
use crate::state::Partition;
use std::sync::Arc;

/// The parameters and the tables that they point into, as they are gathered.
pub struct Builder<'a> {
    pub network: &'a Arc<Network>,
    pub limits: &'a Limits,
    pub parameters: Parameters,
    pub tables: Vec<u32>,
    pub is_synchronous: bool,
}

/// What the kernels of a class need beside the parameters.
pub struct Needs {
    pub class: BinaryClass,
    pub matrix: DeviceMatrix,
    /// A trial's words before its history, and in its scratch.
    pub words: usize,
    pub scratch: usize,
    /// As in [`Shape`](crate::backend::gpu::description::Shape).
    pub row_bytes: usize,
    /// The loop iterations of a round, without those of ending a step.
    pub round_cost: usize,
}

impl Builder<'_> {
    /// Adds an array that starts on a whole vector.
    pub fn table<T: bytemuck::Pod>(&mut self, values: &[T]) -> u32 {
        let at = self.tables.len().next_multiple_of(4);
        self.tables.resize(at, 0);
        self.tables.extend_from_slice(bytemuck::cast_slice(values));
        at as u32
    }

    /// Sets the fixed flip thresholds, or else returns the table of thermal ones.
    pub fn flip_threshold(&mut self, flip_threshold: &FlipThreshold) -> Option<ThermalTable> {
        match flip_threshold {
            FlipThreshold::Fixed(fixed) => {
                self.parameters.to_turn_on = fixed.to_turn_on;
                self.parameters.to_turn_off = fixed.to_turn_off;
                self.parameters.thermal_at = NONE;
                None
            }
            FlipThreshold::Thermal(table) => Some(ThermalTable {
                words: bytemuck::cast_slice(table).to_vec(),
                parameter: std::mem::offset_of!(Parameters, thermal_at) / 4,
            }),
        }
    }

    /// Sets the order in which units update.
    pub fn schedule(&mut self) {
        let neurons = self.network.neurons();
        self.parameters.turns = neurons as u32;
        match self.network.schedule() {
            Schedule::Synchronous => self.consecutive_blocks(neurons),
            Schedule::Consecutive(size) => self.consecutive_blocks(neurons.min(*size)),
            Schedule::Random => {
                self.parameters.schedule = RANDOM;
                self.parameters.block_size = 1;
                self.parameters.turns = 1 << shuffle_bits(neurons);
            }
            Schedule::Listed(partition) => self.listed_blocks(partition),
        }
    }

    fn consecutive_blocks(&mut self, size: usize) {
        self.parameters.schedule = CONSECUTIVE;
        self.parameters.block_size = size as u32;
        self.is_synchronous = size == self.network.neurons();
    }

    fn listed_blocks(&mut self, partition: &Partition) {
        let units = partition.blocks().concat();
        // The shader reads the turns of whole groups of eight units.
        let mut turns = vec![0; self.network.neurons().next_multiple_of(8)];
        for (turn, &unit) in (0u32..).zip(&units) {
            turns[unit as usize] = turn;
        }
        // For each turn, the turn after the last one of its block.
        let mut block_ends = Vec::new();
        for block in partition.blocks() {
            let end = block_ends.len() + block.len();
            block_ends.resize(end, end as u32);
        }
        self.parameters.schedule = LISTED;
        self.parameters.block_size = THREADS as u32;
        self.parameters.units_at = self.table(&units);
        self.parameters.turns_at = self.table(&turns);
        self.parameters.block_ends_at = self.table(&block_ends);
    }
}
