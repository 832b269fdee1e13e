//! From a network in integers to what its kernels read.

mod couplings;
mod parameters;
mod patterns;

use super::Class;
use crate::backend::gpu::description::{self, Description, Matrix, Shape};
use crate::backend::gpu::device::Limits;
use crate::backend::gpu::kernels::THREADS;
use crate::backend::gpu::launch::NONE;
use crate::backend::integer::{Connections, FlipThreshold, IntegerNetwork};
use crate::error::Result;
use crate::model::Network;
use crate::model::schedule::{Schedule, shuffle_bits};
use crate::state::BitMatrix;
use parameters::Parameters;
use std::sync::Arc;

/// The parameters and the tables that they point into, as they are gathered.
struct Builder<'a> {
    network: &'a Arc<Network>,
    limits: &'a Limits,
    parameters: Parameters,
    tables: Vec<u32>,
    is_synchronous: bool,
}

/// What the kernels of a class need beside the parameters.
struct Needs {
    class: Class,
    matrix: Matrix,
    /// A trial's words before its history, and in its scratch.
    words: usize,
    scratch: usize,
    row_bytes: usize,
    round_cost: usize,
}

pub fn describe(
    network: &Arc<Network>,
    integers: IntegerNetwork,
    limits: &Limits,
    allows_bytes: bool,
) -> Result<Description> {
    let (neurons, look_back) = (network.neurons(), network.look_back());
    let parameters = Parameters {
        neurons: neurons as u32,
        patterns: network.patterns.len() as u32,
        max_steps: network.max_steps,
        look_back: look_back as u32,
        burn_in: network.burn_in().unwrap_or(NONE),
        state_stride: 2 * BitMatrix::stride_for(neurons) as u32,
        ..Parameters::default()
    };
    let mut builder =
        Builder { network, limits, parameters, tables: Vec::new(), is_synchronous: false };
    builder.flip_threshold(&integers.flip_threshold);
    builder.schedule();
    let needs = match integers.connections {
        Connections::Matrix(matrix) => builder.couplings(*matrix, allows_bytes)?,
        Connections::Patterns { gains } => builder.overlaps(&gains)?,
        Connections::Factors(factors) => builder.factors(factors)?,
    };
    // Recording a state, listing its flips and searching the history.
    let state_words = neurons.div_ceil(32);
    let comparison = if look_back > 2 { state_words } else { 0 };
    let listing = (network.count_bits() + 2 + if needs.row_bytes > 0 { 33 } else { 0 })
        * state_words.div_ceil(THREADS);
    let longest_round = needs.round_cost + listing + comparison + 2 * look_back / THREADS + 64;
    limits.check_loops(longest_round)?;

    let history = (look_back.max(2) + 1) * (state_words + 1);
    builder.parameters.history_at = needs.words as u32;
    let trial_words = [
        (1 + network.count_bits()) * parameters.state_stride as usize,
        (needs.words + history).next_multiple_of(4),
        needs.scratch,
    ];
    Ok(Description {
        class: description::Class::Binary(needs.class),
        shape: Shape {
            network: network.clone(),
            trial_words,
            row_bytes: needs.row_bytes,
            round_cost: longest_round,
        },
        parameters: bytemuck::cast_slice(&[builder.parameters]).to_vec(),
        tables: builder.tables,
        matrices: vec![needs.matrix],
    })
}

impl Builder<'_> {
    /// Adds an array that starts on a whole vector.
    fn table<T: bytemuck::Pod>(&mut self, values: &[T]) -> u32 {
        let at = self.tables.len().next_multiple_of(4);
        self.tables.resize(at, 0);
        self.tables.extend_from_slice(bytemuck::cast_slice(values));
        at as u32
    }

    fn flip_threshold(&mut self, flip_threshold: &FlipThreshold) {
        let (levels, thermal_at) = match flip_threshold {
            FlipThreshold::Fixed(levels) => (*levels, NONE),
            FlipThreshold::Thermal(levels) => ([0; 2], self.table(levels)),
        };
        [self.parameters.to_turn_on, self.parameters.to_turn_off] = levels;
        self.parameters.thermal_at = thermal_at;
    }

    fn schedule(&mut self) {
        let neurons = self.network.neurons();
        let (code, block_size, turns) = match self.network.schedule() {
            Schedule::Synchronous => (0, neurons, neurons),
            Schedule::Consecutive(size) => (0, neurons.min(*size), neurons),
            Schedule::Random => (1, 1, 1 << shuffle_bits(neurons)),
            Schedule::Listed(partition) => {
                let (units, mut turns, mut ends) =
                    (partition.blocks().concat(), vec![0; neurons], Vec::new());
                for (turn, &unit) in (0u32..).zip(&units) {
                    turns[unit as usize] = turn;
                }
                for block in partition.blocks() {
                    ends.resize(ends.len() + block.len(), (ends.len() + block.len()) as u32);
                }
                self.parameters.units_at = self.table(&units);
                self.parameters.turns_at = self.table(&turns);
                self.parameters.block_ends_at = self.table(&ends);
                (2, THREADS, neurons)
            }
        };
        self.is_synchronous = code == 0 && block_size == neurons;
        self.parameters = Parameters {
            schedule: code,
            block_size: block_size as u32,
            turns: turns as u32,
            ..self.parameters
        };
    }
}
