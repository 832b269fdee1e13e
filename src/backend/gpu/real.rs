//! Real-valued networks on the device: their matrices, and the launches of a step. What differs from
//! model to model is in [`real_models`](super::real_models).

use super::description::{Class, Description, DeviceMatrix, Shape, TrialWords};
use super::kernels::{Kernel, THREADS};
use super::launch::{Bindings, Launch};
use super::limits::Limits;
use super::real_models::{Magnitude, Program, RealClass, Route, Stage};
use super::round::Round;
use crate::error::Result;
use crate::model::ending::CYCLE_AMPLITUDE;
use crate::model::{Network, RealDynamics};
use crate::state::Matrix;
use crate::watch::Watch;
use half::f16;
use std::ops::Range;
use std::sync::Arc;

/// The side of a tile of `shaders/real/matmul.wgsl`.
const TILE: usize = 64;

/// The places of a network's two matrices: the one that gives scores, and the one that gives sums.
const SCORER: usize = 0;
const MIXER: usize = 1;

/// `Network` in `shaders/real/common.wgsl`, from its fourth field on.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Parameters {
    neurons: u32,
    patterns: u32,
    max_steps: u32,
    tolerance: f32,
    resolution: f32,
    cycle_amplitude: f32,
    constants: [f32; 8],
}

fn padded(values: usize) -> usize {
    values.next_multiple_of(16)
}

/// The right-hand side of a product. Each of its rows gives one value of the result.
#[derive(Clone, Copy, PartialEq)]
enum Operand {
    Weights {
        half: bool,
        scale: f64,
    },
    Keys,
    /// What the shares weigh, transposed to have a row for each unit.
    ValuesByUnit,
}

impl Operand {
    fn source(self, network: &Network) -> &Matrix {
        let update = network.real().expect("only real-valued networks come here");
        let patterns = network.patterns.real();
        match self {
            Operand::Weights { .. } => {
                update.weights().expect("the route through weights needs them")
            }
            Operand::Keys => update.keys(patterns),
            Operand::ValuesByUnit => update.values(patterns),
        }
    }

    fn view(self, network: &Network) -> faer::MatRef<'_, f64> {
        let view = self.source(network).view();
        if self == Operand::ValuesByUnit { view.transpose() } else { view }
    }

    fn matrix(self, network: &Arc<Network>, limits: &Limits) -> Result<DeviceMatrix> {
        let (rows, columns) = self.view(network).shape();
        limits.check_loops(6 * padded(columns) / 16)?;
        let (half, scale) = match self {
            Operand::Weights { half, scale } => (half, scale),
            Operand::Keys | Operand::ValuesByUnit => (false, 1.0),
        };
        let row_words = padded(columns) / if half { 2 } else { 1 };
        let network = network.clone();
        let fill = move |range: Range<usize>, words: &mut [u32]| {
            let values = self.view(&network);
            for (row, words) in (range.start..rows).zip(words.chunks_mut(row_words)) {
                for column in 0..columns {
                    let value = values[(row, column)] * scale;
                    if half {
                        words[column / 2] |=
                            u32::from(f16::from_f64(value).to_bits()) << (16 * (column % 2));
                    } else {
                        words[column] = (value as f32).to_bits();
                    }
                }
            }
        };
        Ok(DeviceMatrix {
            rows: padded(rows),
            row_bytes: 4 * row_words,
            most_rows: TILE * limits.workgroups,
            fill: Some(Box::new(fill)),
        })
    }
}

pub fn describe(
    network: &Arc<Network>,
    dynamics: &RealDynamics,
    limits: &Limits,
    watch: &Watch,
) -> Result<Description> {
    let neurons = network.neurons();
    let magnitude = Magnitude::of(network.patterns.real());
    let program = Program::of(dynamics, network.patterns.real(), magnitude, watch)?;
    let mut matrices = [DeviceMatrix::default(), DeviceMatrix::default()];
    // The values that each trial multiplies with the mixer: its state, or its shares.
    let mixed = match program.class.route {
        Route::Weights { half } => {
            matrices[MIXER] =
                Operand::Weights { half, scale: program.weight_scale }.matrix(network, limits)?;
            neurons
        }
        Route::Patterns(_) => {
            matrices[SCORER] = Operand::Keys.matrix(network, limits)?;
            matrices[MIXER] = Operand::ValuesByUnit.matrix(network, limits)?;
            let keys = Operand::Keys.source(network).rows();
            // Each pass ends in up to two reductions, of six rounds each.
            limits.check_loops(program.passes_over_scores * (keys.div_ceil(THREADS) + 16))?;
            keys
        }
    };
    let mut parameters = Parameters {
        neurons: neurons as u32,
        patterns: mixed as u32,
        max_steps: network.max_steps,
        tolerance: dynamics.update().tolerance() as f32,
        resolution: program.resolution.unwrap_or(magnitude.resolution()),
        cycle_amplitude: CYCLE_AMPLITUDE as f32,
        constants: [0.0; 8],
    };
    for (place, &constant) in program.constants.iter().enumerate() {
        parameters.constants[place] = constant as f32;
    }
    let share_words = match program.class.route {
        Route::Weights { .. } => 0,
        Route::Patterns(_) => padded(mixed),
    };
    let trial_words = TrialWords { states: padded(neurons), words: share_words, scratch: 0 };
    Ok(Description {
        class: Class::Real(program.class),
        shape: Shape { network: network.clone(), trial_words, row_bytes: 0, round_cost: 0 },
        parameters: bytemuck::cast_slice(&[parameters]).to_vec(),
        tables: program.table.iter().map(|&value| (value as f32).to_bits()).collect(),
        matrices: matrices.into(),
        thermal_table: None,
        build: None,
    })
}

pub fn plan(class: RealClass, round: &Round) -> Result<Vec<Launch>> {
    let live = round.bind(&round.live)?;
    let tiles = round.bind_tiles(TILE)?;
    let neurons = round.resident.most(|shape| shape.trial_words.states);
    let patterns = round.resident.most(|shape| shape.trial_words.words);
    let stage = |stage, values: usize| {
        Launch::new(Kernel::Real(stage, class.shader), &live, 1, round.live.len())
            .working(32 + values / 32, 0)
    };
    let product = |kernel, matrix: usize, depth: usize, left, result| {
        let bindings = Arc::new(renamed(&renamed(&tiles.bindings, left, "left"), result, "result"));
        let mut launches = Vec::new();
        for slab in &round.resident.matrices[matrix] {
            let launch =
                Launch::new(kernel, &bindings, slab.rows.len().div_ceil(TILE), tiles.count);
            launches.push(slab.of(launch.working(0, 2 * depth)));
        }
        launches
    };
    let mut step = Vec::new();
    match class.route {
        Route::Weights { half } => {
            step.extend(product(Kernel::Mix { half }, MIXER, neurons, "states", "sums"))
        }
        Route::Patterns(similarity) => {
            let has_query = class.shader.stages().contains(&Stage::Query);
            if has_query {
                step.push(stage(Stage::Query, neurons));
            }
            // The queries stand in `sums`, and are used up before the sums are made.
            let scored = if has_query { "sums" } else { "states" };
            step.extend(product(Kernel::Score(similarity), SCORER, neurons, scored, "shares"));
            if class.shader.stages().contains(&Stage::Weigh) {
                step.push(stage(Stage::Weigh, patterns));
            }
            step.extend(product(Kernel::Mix { half: false }, MIXER, patterns, "shares", "sums"));
        }
    }
    step.push(stage(Stage::Advance, neurons));
    Ok(round.repeat(step))
}

/// The bindings, with one buffer under a second name.
fn renamed(bindings: &Bindings, name: &str, second: &'static str) -> Bindings {
    let found = bindings
        .iter()
        .filter(|(known, _)| *known == name)
        .map(|(_, buffer)| (second, buffer.clone()));
    bindings.iter().cloned().chain(found).collect()
}
