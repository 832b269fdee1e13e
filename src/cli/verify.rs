//! `hopsweep verify`

use super::console::Console;
use super::options::Options;
use crate::backend::Backend;
use crate::backend::gpu::Gpu;
use crate::error::Result;
use crate::spelling::Spelling;
use crate::verify::suite;
use std::sync::Arc;

/// Runs every check, and shows `say` a line for each. Returns whether all passed, and the verdict.
pub fn check(gpu: &Arc<Gpu>, mut say: impl FnMut(String) -> Result<()>) -> Result<(bool, String)> {
    let checks = suite::checks();
    let mut failed = 0;
    for check in &checks {
        let finding = check.run(gpu)?;
        failed += usize::from(finding.is_some());
        say(match finding {
            None => format!("ok       {}", check.name),
            Some(finding) => format!("MISMATCH {}\n    {finding}", check.name),
        })?;
    }
    let verdict = match failed {
        0 => format!("All {} checks agree with the CPU and the reference.", checks.len()),
        _ => format!(
            "{failed} of {} checks do not agree. Do not use this adapter; try another, or --backend cpu.",
            checks.len()
        ),
    };
    Ok((failed == 0, verdict))
}

pub fn execute(options: &Options, console: &Console) -> Result<bool> {
    let backend = Backend::on_adapter(options.adapter.as_deref(), Spelling::COMMAND)?;
    console.warn_all(&backend.warnings());
    let mut all_passed = true;
    for gpu in backend.gpus() {
        console.say(format!("Checking gpu: {}", gpu.description()))?;
        let (passed, verdict) = check(&gpu, |line| console.say(line))?;
        console.say(verdict)?;
        all_passed &= passed;
    }
    Ok(all_passed)
}
