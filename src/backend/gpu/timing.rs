//! A brief race between a GPU and the CPU, which also checks the GPU's answers.

use super::audit::first_mismatch;
use super::device::Gpu;
use super::dispatcher::settle_unchecked;
use crate::backend::{Job, cpu};
use crate::error::{GpuFault, Result};
use crate::learning::hebb::{self, Hebb};
use crate::model::Model;
use crate::model::hopfield::Hopfield;
use crate::model::schedule::Schedule;
use crate::random::NetworkSeed;
use crate::spelling::Spelling;
use crate::state::Units;
use crate::stimulus::cues::Cue;
use crate::stimulus::patterns::Drawing;
use std::sync::Arc;
use std::time::Instant;

/// How many times as fast as the CPU path the GPU runs a Hebbian network of 2,000 neurons.
pub fn speedup(gpu: &Arc<Gpu>) -> Result<f64> {
    let (rule, schedule) = (Arc::new(Hebb), Schedule::Synchronous);
    let equations = Arc::new(Hopfield::plain(rule, schedule));
    let drawing = Drawing::binary_with(None);
    let patterns = Arc::new(drawing.draw(NetworkSeed::FIRST, 2000, 0..280, Units::PlusMinus));
    let network = Arc::new(Model { equations, max_steps: 12 }.store(patterns.clone(), None)?);
    let mut speedup = 0.0;
    // The first race compiles the shaders. The later ones grow until a fast card is full.
    for trials in [8, 64, 1024, 8192] {
        let batch =
            Cue::flip(0.1).batch(&patterns, Units::PlusMinus, NetworkSeed::FIRST, 0..trials);
        let (job, started) =
            (Job { id: 0, network: network.clone(), batch: batch.clone() }, Instant::now());
        let ours = settle_unchecked(gpu, gpu.limits, vec![job])?;
        let (on_gpu, started) = (started.elapsed().as_secs_f64(), Instant::now());
        let cpu = cpu::load(network.clone(), hebb::LARGEST_MATRIX, Spelling::default())?;
        if let Some(mismatch) = first_mismatch(&*cpu, &batch, &ours[0]) {
            return Err(GpuFault::Driver(format!("in a check against the CPU, {mismatch}")).into());
        }
        speedup = started.elapsed().as_secs_f64() / on_gpu;
        if trials > 8 && on_gpu > 0.05 {
            break;
        }
    }
    gpu.take_traffic();
    Ok(speedup)
}
