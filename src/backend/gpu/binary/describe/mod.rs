//! From a network in integers to what its kernels read.

mod build;
mod builder;
mod couplings;
mod parameters;
mod patterns;

use crate::backend::gpu::description::{Class, Description, Shape, TrialWords};
use crate::backend::gpu::kernels::THREADS;
use crate::backend::gpu::launch::NONE;
use crate::backend::gpu::limits::Limits;
use crate::backend::integer::{Connections, FlipThreshold, IntegerNetwork, Sequence};
use crate::error::Result;
use crate::model::Network;
use crate::state::BitMatrix;
use builder::{Builder, Needs};
use parameters::Parameters;
use std::sync::Arc;

pub fn describe(
    network: &Arc<Network>,
    integers: IntegerNetwork,
    limits: &Limits,
    allows_bytes: bool,
) -> Result<Description> {
    assemble(network, &integers.flip_threshold, limits, |builder| match integers.connections {
        Connections::Matrix(matrix) => builder.couplings(*matrix, allows_bytes),
        Connections::Patterns { gains, advance } => {
            builder.parameters.advance = advance as u32;
            builder.overlaps(&gains)
        }
        Connections::Factors(factors) => builder.factors(factors),
    })
}

pub fn describe_sequence(
    network: &Arc<Network>,
    sequence: &Sequence,
    limits: &Limits,
) -> Result<Description> {
    assemble(network, &sequence.flip_threshold, limits, |builder| builder.sequence(sequence))
}

/// `connect` adds what the fields are found from.
fn assemble(
    network: &Arc<Network>,
    flip_threshold: &FlipThreshold,
    limits: &Limits,
    connect: impl FnOnce(&mut Builder) -> Result<Needs>,
) -> Result<Description> {
    let neurons = network.neurons();
    let look_back = network.longest_period();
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
    let thermal_table = builder.flip_threshold(flip_threshold);
    builder.schedule();
    let needs = connect(&mut builder)?;
    // A round may also end a step, which records the state, lists its flips and searches the history.
    let state_words = neurons.div_ceil(32);
    let comparison = if look_back > 2 { state_words } else { 0 };
    let listing = (network.count_bits() + 2 + if needs.row_bytes > 0 { 33 } else { 0 })
        * state_words.div_ceil(THREADS);
    let longest_round = needs.round_cost + listing + comparison + 2 * look_back / THREADS + 64;
    limits.check_loops(longest_round)?;

    let history = (look_back.max(2) + 1) * (state_words + 1);
    builder.parameters.history_at = needs.words as u32;
    let trial_words = TrialWords {
        states: (1 + network.count_bits()) * parameters.state_stride as usize,
        words: (needs.words + history).next_multiple_of(4),
        scratch: needs.scratch,
    };
    Ok(Description {
        class: Class::Binary(needs.class),
        shape: Shape {
            network: network.clone(),
            trial_words,
            row_bytes: needs.row_bytes,
            round_cost: longest_round,
        },
        parameters: bytemuck::cast_slice(&[builder.parameters]).to_vec(),
        thermal_table,
        build: builder.build_instructions(needs.class),
        tables: builder.tables,
        matrices: vec![needs.matrix],
    })
}
