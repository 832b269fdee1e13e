//! One check of `hopsweep verify`: it runs some cases on a GPU, and compares every trial with the CPU's.

use super::case::{Case, Size};
use super::compare::{HALF_STEP_TOLERANCE, against_reference};
use crate::backend::gpu::{self, Gpu, Limits};
use crate::backend::{Backend, Job, Settled};
use crate::error::{Error, GpuFault, Result};
use crate::state::Units;
use crate::state::matrix::largest_change;
use std::sync::Arc;

/// Cases that run together, and so share their dispatches where they can.
pub struct Check {
    pub name: String,
    cases: Box<dyn Fn() -> Result<Vec<Case>>>,
    /// Lowers the device's limits, so that small cases take the paths of large ones.
    limits: fn(Limits) -> Limits,
    /// Whether one step is also held to the f64 reference, which is slow.
    has_reference: bool,
}

impl Check {
    /// One model at each of these sizes.
    pub fn of(title: &str, model: &str, sizes: &[Size]) -> Self {
        let plain_keys = model.replace('\'', "").replace("kind = ", "");
        let neurons: Vec<String> = sizes.iter().map(|size| size.neurons.to_string()).collect();
        let name = format!("{title}: {plain_keys}; N = {}", neurons.join(", "));
        let model = model.to_string();
        let sizes = sizes.to_vec();
        Self::made(&name, move || sizes.iter().map(|&size| Case::sized(&model, size)).collect())
    }

    /// The cases are made only when the check runs.
    pub fn made(name: &str, cases: impl Fn() -> Result<Vec<Case>> + 'static) -> Self {
        Self {
            name: name.into(),
            cases: Box::new(cases),
            limits: |limits| limits,
            has_reference: false,
        }
    }

    pub fn under(self, limits: fn(Limits) -> Limits) -> Self {
        Self { limits, ..self }
    }

    pub fn with_reference(self) -> Self {
        Self { has_reference: true, ..self }
    }

    /// What went wrong, if anything did.
    pub fn run(&self, gpu: &Arc<Gpu>) -> Result<Option<String>> {
        let jobs = self.jobs()?;
        let results = match gpu::settle_unchecked(gpu, (self.limits)(gpu.limits), jobs.clone()) {
            Err(Error::Gpu(
                fault @ (GpuFault::Driver(_) | GpuFault::Incomplete | GpuFault::Imprecise(_)),
            )) => return Ok(Some(fault.cause())),
            other => other?,
        };
        for (job, ours) in jobs.iter().zip(&results) {
            if let Some(finding) = self.compare(job, ours)? {
                return Ok(Some(format!("at N = {}: {finding}", job.network.neurons())));
            }
        }
        Ok(None)
    }

    fn jobs(&self) -> Result<Vec<Job>> {
        let mut jobs = Vec::new();
        for case in (self.cases)()? {
            let batch = case.batch();
            // A network can heal a wrong step, so the first step is also compared on its own.
            if case.model.max_steps > 1 {
                let network = case.one_step().network()?;
                jobs.push(Job { id: jobs.len(), network, batch: batch.clone() });
            }
            jobs.push(Job { id: jobs.len(), network: case.network()?, batch });
        }
        Ok(jobs)
    }

    fn compare(&self, job: &Job, ours: &Settled) -> Result<Option<String>> {
        let Job { network, batch, .. } = job;
        let cpu = Backend::cpu().on_host(network.clone())?;
        let is_real = network.units == Units::Real;
        let finding = if is_real {
            strays(ours, &cpu.settle(batch))
        } else {
            gpu::first_mismatch(&*cpu, batch, ours)
        };
        if finding.is_none() && network.max_steps == 1 && (self.has_reference || is_real) {
            return against_reference(network, batch, &ours.states);
        }
        Ok(finding)
    }
}

/// The cues here are easy, so nine in ten real-valued trials must end as the CPU's do.
fn strays(ours: &Settled, cpu: &Settled) -> Option<String> {
    let trials = ours.ends.len();
    let mut count = 0;
    for (row, (end, expected)) in ours.ends.iter().zip(&cpu.ends).enumerate() {
        let distance = largest_change(ours.states.real().row(row), cpu.states.real().row(row));
        let is_as_long = end.steps.abs_diff(expected.steps) <= 1 + expected.steps / 4;
        if distance > HALF_STEP_TOLERANCE || end.period != expected.period || !is_as_long {
            count += 1;
        }
    }
    (10 * count > trials)
        .then(|| format!("{count} of {trials} trials end otherwise than on the CPU"))
}
