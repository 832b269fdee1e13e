//! Real-valued networks on the device. A step is a fixed chain of kernels around one matrix product
//! (NDRAM) or two (softmax and product).

use super::description::{self, Description, Matrix, Shape};
use super::device::Limits;
use super::group::Round;
use super::kernels::Kernel;
use super::launch::{Bindings, Launch};
use crate::backend::RealNetwork;
use crate::error::{GpuFault, Result};
use crate::model::ending::CYCLE_AMPLITUDE;
use crate::model::{Network, product};
use crate::state::matrix::largest_magnitude;
use half::f16;
use std::ops::Range;
use std::sync::Arc;

/// The side of a tile of `shaders/real/matmul.wgsl`.
const TILE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Ndram { half: bool },
    Softmax,
    Product,
}

/// `Network` in `shaders/real/common.wgsl`, from its fourth field on.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Parameters {
    kind: u32,
    neurons: u32,
    patterns: u32,
    max_steps: u32,
    tolerance: f32,
    resolution: f32,
    cycle_amplitude: f32,
    delta: f32,
    field_unit: f32,
    beta: f32,
    normalise: u32,
    exponent: f32,
    rate: f32,
    snap_radius: f32,
    snap_floor: f32,
    push_length: f32,
    pushes: u32,
}

fn padded(values: usize) -> usize {
    values.next_multiple_of(16)
}

/// The right-hand side of a product. With `half_scale` it is stored times that, in half precision.
fn operand(
    [rows, columns]: [usize; 2],
    half_scale: Option<f64>,
    limits: &Limits,
    value: impl Fn(usize, usize) -> f64 + Send + Sync + 'static,
) -> Result<Matrix> {
    limits.check_loops(6 * padded(columns) / 16)?;
    let row_words = padded(columns) / if half_scale.is_some() { 2 } else { 1 };
    let fill = move |range: Range<usize>, words: &mut [u32]| {
        for (row, words) in (range.start..rows).zip(words.chunks_mut(row_words)) {
            for column in 0..columns {
                match half_scale {
                    None => words[column] = (value(row, column) as f32).to_bits(),
                    Some(scale) => {
                        let bits = f16::from_f64(value(row, column) * scale).to_bits();
                        words[column / 2] |= u32::from(bits) << (16 * (column % 2));
                    }
                }
            }
        }
    };
    Ok(Matrix {
        rows: padded(rows),
        row_bytes: 4 * row_words,
        most_rows: TILE * limits.workgroups,
        fill: Some(Box::new(fill)),
    })
}

pub fn describe(network: &Arc<Network>, real: RealNetwork, limits: &Limits) -> Result<Description> {
    let (neurons, count) = (network.neurons(), network.patterns.len());
    let size = largest_magnitude(network.patterns.real().values().iter().copied()) as f32;
    let common = Parameters {
        neurons: neurons as u32,
        patterns: count as u32,
        max_steps: network.max_steps,
        resolution: 2.0 * f32::EPSILON * size,
        cycle_amplitude: CYCLE_AMPLITUDE as f32,
        ..Parameters::default()
    };
    let (patterns, mut tables) = (network.patterns.clone(), Vec::new());
    let by_unit =
        || operand([neurons, count], None, limits, move |unit, k| patterns.real()[(k, unit)]);
    let (class, parameters, matrices) = match real {
        RealNetwork::Ndram(stored) => {
            let scale = stored.half_precision.then(|| stored.half_scale());
            let (tolerance, delta) = (stored.tolerance as f32, stored.delta as f32);
            let field_unit = scale.map_or(1.0, f64::recip) as f32;
            let weights = operand([neurons; 2], scale, limits, move |i, j| stored.weights[(i, j)])?;
            let parameters = Parameters {
                kind: 0,
                patterns: common.neurons,
                tolerance,
                delta,
                field_unit,
                ..common
            };
            (Class::Ndram { half: scale.is_some() }, parameters, [Matrix::default(), weights])
        }
        RealNetwork::Softmax(stored) => {
            if (size > 0.0 && size < 1e-12)
                || stored.beta * neurons as f64 * f64::from(size).powi(2) > 1e36
            {
                return Err(GpuFault::Imprecise(
                    "the patterns' values are too small or too large".into(),
                )
                .into());
            }
            let (tolerance, beta, normalise) =
                (stored.tolerance as f32, stored.beta as f32, stored.normalise.into());
            tables.resize(count, 0);
            let keys =
                operand([count, neurons], None, limits, move |k, unit| stored.keys[(k, unit)])?;
            (
                Class::Softmax,
                Parameters { kind: 1, tolerance, beta, normalise, ..common },
                [keys, by_unit()?],
            )
        }
        RealNetwork::Product(stored) => {
            // Within this distance of a pattern, a step is too short to tell from rounding.
            let snap_floor =
                2.0 * f64::from(common.resolution) / stored.rate * (neurons as f64).sqrt();
            if stored
                .spacing
                .iter()
                .any(|&spacing| product::PUSH_LENGTH * spacing < snap_floor.max(1e-14))
            {
                return Err(GpuFault::Imprecise(
                    "two patterns are too near each other for their size".into(),
                )
                .into());
            }
            let parameters = Parameters {
                kind: 2,
                snap_floor: snap_floor as f32,
                tolerance: stored.tolerance as f32,
                exponent: stored.exponent as f32,
                rate: stored.rate as f32,
                snap_radius: product::SNAP_RADIUS as f32,
                push_length: product::PUSH_LENGTH as f32,
                pushes: product::PUSHES,
                ..common
            };
            tables.extend(stored.spacing.iter().map(|&spacing| (spacing as f32).to_bits()));
            let patterns = network.patterns.clone();
            let places =
                operand([count, neurons], None, limits, move |k, unit| patterns.real()[(k, unit)])?;
            (Class::Product, parameters, [places, by_unit()?])
        }
    };
    let trial_words = [padded(neurons), padded(parameters.patterns as usize), 0];
    Ok(Description {
        class: description::Class::Real(class),
        shape: Shape { network: network.clone(), trial_words, row_bytes: 0, round_cost: 0 },
        parameters: bytemuck::cast_slice(&[parameters]).to_vec(),
        tables,
        matrices: matrices.into(),
    })
}

pub fn plan(class: Class, round: &Round) -> Result<Vec<Launch>> {
    let (live, (tiled, tiles)) = (round.bind(&round.live)?, round.bind_tiles(TILE)?);
    let [neurons, patterns] =
        [0, 1].map(|array| round.resident.most(|shape| shape.trial_words[array]));
    let per_trial = |kernel, values: usize| {
        Launch::new(kernel, &live, 1, round.live.len()).working(32 + values / 32, 0)
    };
    let product = |kernel, matrix: usize, depth: usize, left, result| {
        let bindings = Arc::new(renamed(&renamed(&tiled, left, "left"), result, "result"));
        let mut launches = Vec::new();
        for slab in &round.resident.matrices[matrix] {
            let launch = Launch::new(kernel, &bindings, slab.rows.len().div_ceil(TILE), tiles);
            launches.push(slab.of(launch.working(0, 2 * depth)));
        }
        launches
    };
    let mut step = Vec::new();
    match class {
        Class::Ndram { half } => {
            step.extend(product(Kernel::Mix { half }, 1, neurons, "states", "sums"))
        }
        Class::Softmax | Class::Product => {
            let distance = class == Class::Product;
            if !distance {
                step.push(per_trial(Kernel::Query, neurons));
            }
            // The queries stand in `sums`, and are used up before the sums are made.
            step.extend(product(
                Kernel::Score { distance },
                0,
                neurons,
                if distance { "states" } else { "sums" },
                "shares",
            ));
            step.push(per_trial(Kernel::Weigh, patterns));
            step.extend(product(Kernel::Mix { half: false }, 1, patterns, "shares", "sums"));
        }
    }
    step.push(per_trial(Kernel::Advance, neurons));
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
