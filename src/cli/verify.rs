//! `hopsweep verify`

use super::console::Console;
use super::options::Options;
use crate::backend::Backend;
use crate::backend::gpu::Gpu;
use crate::error::{Result, refuse};
use crate::spelling::Spelling;
use crate::verify::{Check, suite};
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Args {
    /// Run only the checks whose name holds this text, such as softmax or "random keys"
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
}

/// How the checks of one adapter came out.
pub struct Checked {
    pub all_passed: bool,
    pub in_words: String,
}

/// Runs every check, and gives `say` a line for each.
pub fn check(gpu: &Arc<Gpu>, say: impl FnMut(String) -> Result<()>) -> Result<Checked> {
    run(gpu, &suite::checks(), say)
}

fn run(
    gpu: &Arc<Gpu>,
    checks: &[Check],
    mut say: impl FnMut(String) -> Result<()>,
) -> Result<Checked> {
    let mut failed = 0;
    for check in checks {
        let finding = check.run(gpu)?;
        failed += usize::from(finding.is_some());
        say(match finding {
            None => format!("ok       {}", check.name),
            Some(finding) => format!("MISMATCH {}\n    {finding}", check.name),
        })?;
    }
    let in_words = match failed {
        0 if checks.len() == 1 => "The check agrees with the CPU and the reference.".into(),
        0 => format!("All {} checks agree with the CPU and the reference.", checks.len()),
        _ => format!(
            "{failed} of {} checks do not agree. Do not use this adapter; try another, or \
             --backend cpu.",
            checks.len()
        ),
    };
    Ok(Checked { all_passed: failed == 0, in_words })
}

/// The checks whose name holds this text, in any letter case.
fn checks_named(text: &str) -> Result<Vec<Check>> {
    let (named, others): (Vec<Check>, Vec<Check>) = suite::checks()
        .into_iter()
        .partition(|check| check.name.to_lowercase().contains(&text.to_lowercase()));
    if named.is_empty() {
        let mut titles = Vec::new();
        for check in &others {
            let title = check.name.split([':', ';', ',']).next().unwrap_or_default();
            if !titles.contains(&title) {
                titles.push(title);
            }
        }
        refuse!(
            "--only {text}: no check has that in its name; give a kind of model, or one of: {}",
            titles.join(", ")
        );
    }
    Ok(named)
}

pub fn execute(args: &Args, options: &Options, console: &Console) -> Result<bool> {
    let checks = checks_named(args.only.as_deref().unwrap_or_default())?;
    let backend = Backend::on_adapter(options.adapter.as_deref(), Spelling::COMMAND)?;
    console.warn_all(&backend.warnings());
    let mut all_passed = true;
    for gpu in backend.gpus() {
        console.say(format!("Checking gpu: {}", gpu.description()))?;
        let checked = run(&gpu, &checks, |line| console.say(line))?;
        console.say(checked.in_words)?;
        all_passed &= checked.all_passed;
    }
    Ok(all_passed)
}
