//! One check of `hopsweep verify`: it runs some cases on a GPU, and compares every trial with the CPU's.

use super::case::{Case, Size};
use super::compare::{against_reference, easy_trials_differ};
use super::drawn::{self, Drawn};
use crate::backend::gpu::{self, Comparison, Gpu, Limits};
use crate::backend::{Backend, Engine, Job, Settled};
use crate::error::{Error, GpuFault, Result};
use crate::model::{Kind, Network};
use std::sync::Arc;

/// Cases that run together, and so share their dispatches where they can.
pub struct Check {
    pub name: String,
    cases: Cases,
    /// Lowers the device's limits, so that small cases take the paths of large ones.
    limits: fn(Limits) -> Limits,
    /// Whether one step is also held to the f64 reference, which is slow.
    has_reference: bool,
}

/// The cases are made only when the check runs.
enum Cases {
    /// These were picked by hand. Their real-valued trials keep far from the edges of basins, so they
    /// are held to tighter bounds.
    Picked(Box<dyn Fn() -> Result<Vec<Case>>>),
    Drawn {
        kind: &'static Kind,
        seed: u64,
    },
}

/// A job, and what the CPU makes of it.
pub struct Question {
    /// Tells the user which of a check's cases it is.
    title: String,
    job: Job,
    cpu: Box<dyn Engine>,
    answer: Settled,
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

    pub fn made(name: &str, cases: impl Fn() -> Result<Vec<Case>> + 'static) -> Self {
        Self::new(name.into(), Cases::Picked(Box::new(cases)))
    }

    /// Random cases that cover every key of this kind of model.
    pub fn drawn(kind: &'static Kind, seed: u64) -> Self {
        Self::new(format!("random keys: {}", kind.name), Cases::Drawn { kind, seed })
    }

    fn new(name: String, cases: Cases) -> Self {
        Self { name, cases, limits: |limits| limits, has_reference: false }
    }

    pub fn under(self, limits: fn(Limits) -> Limits) -> Self {
        Self { limits, ..self }
    }

    pub fn with_reference(self) -> Self {
        Self { has_reference: true, ..self }
    }

    /// What went wrong, if anything did.
    pub fn run(&self, gpu: &Arc<Gpu>) -> Result<Option<String>> {
        self.ask(gpu, &self.questions(gpu)?)
    }

    /// The CPU's part of the check.
    pub fn questions(&self, gpu: &Gpu) -> Result<Vec<Question>> {
        let mut questions = Vec::new();
        match &self.cases {
            Cases::Picked(cases) => {
                for case in cases()? {
                    add_questions(&mut questions, &case, String::new())?;
                }
            }
            Cases::Drawn { kind, seed } => {
                for Drawn { keys, case } in drawn::cases(kind, *seed, &|case| is_fit(case, gpu)) {
                    let in_words =
                        |set: &drawn::DrawnKey| format!(", {} = {}", set.key.name, set.value);
                    add_questions(&mut questions, &case, keys.iter().map(in_words).collect())?;
                }
            }
        }
        Ok(questions)
    }

    /// The device's part. It returns what went wrong, if anything did.
    pub fn ask(&self, gpu: &Arc<Gpu>, questions: &[Question]) -> Result<Option<String>> {
        let jobs = questions.iter().map(|question| question.job.clone()).collect();
        let results = match gpu::settle_unchecked(gpu, (self.limits)(gpu.limits), jobs) {
            Err(Error::Gpu(
                fault @ (GpuFault::Driver(_) | GpuFault::Incomplete | GpuFault::Imprecise(_)),
            )) => return Ok(Some(fault.cause())),
            other => other?,
        };
        for (question, ours) in questions.iter().zip(&results) {
            if let Some(finding) = self.mark(question, ours)? {
                return Ok(Some(format!("at {}: {finding}", question.title)));
            }
        }
        Ok(None)
    }

    fn mark(&self, question: &Question, ours: &Settled) -> Result<Option<String>> {
        let Question { job, cpu, answer, .. } = question;
        if let Comparison::Mismatch(mismatch) = gpu::compare(job, &**cpu, answer, ours) {
            return Ok(Some(mismatch));
        }
        let easy_update = job.network.real().filter(|_| matches!(self.cases, Cases::Picked(_)));
        if let Some(finding) =
            easy_update.and_then(|update| easy_trials_differ(update, ours, answer))
        {
            return Ok(Some(finding));
        }
        if job.network.max_steps == 1 && (self.has_reference || easy_update.is_some()) {
            return against_reference(&job.network, &job.batch, &ours.states);
        }
        Ok(None)
    }
}

/// Whether a sweep would run the case on this device, and not leave it to the CPU.
pub fn is_fit(case: &Case, gpu: &Gpu) -> bool {
    case.network().is_ok_and(|network| gpu::can_run(&network, &gpu.limits))
}

fn add_questions(questions: &mut Vec<Question>, case: &Case, keys: String) -> Result<()> {
    let whole = case.network()?;
    let title = format!("N = {}, P = {}{keys}", whole.neurons(), whole.patterns.len());
    let mut networks = Vec::new();
    // A network can heal a wrong step, so the first step is also compared on its own.
    if whole.max_steps > 1 {
        networks.push(Arc::new(Network { max_steps: 1, ..Network::clone(&whole) }));
    }
    networks.push(whole);
    for network in networks {
        let cpu = Backend::cpu().on_host(network.clone())?;
        let job = Job { id: questions.len(), network, batch: case.spread_batch() };
        let answer = cpu.settle(&job.batch);
        questions.push(Question { title: title.clone(), job, cpu, answer });
    }
    Ok(())
}
