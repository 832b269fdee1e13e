//! `hopsweep verify`

use super::{Console, Options};
use crate::backend::Backend;
use crate::error::Result;
use crate::verify::{Case, MODELS};

pub fn execute(options: &Options, console: &Console) -> Result<bool> {
    let gpu = Backend::on_adapter(options.adapter.as_deref())?;
    console.say(format!("Checking {}", gpu.description()))?;
    let mut mismatches = 0;
    for model in MODELS {
        let mut findings = Vec::new();
        for (neurons, patterns) in [(33, 3), (601, 40)] {
            let case = Case::new(model, neurons, patterns, 12)?;
            let of_cpu = case
                .against_reference(&Backend::cpu())?
                .map(|finding| format!("on the CPU, {finding}"));
            let all = [case.against_cpu(&gpu)?, case.against_reference(&gpu)?, of_cpu];
            findings.extend(
                all.into_iter().flatten().map(|finding| format!("\n    N = {neurons}: {finding}")),
            );
        }
        mismatches += usize::from(!findings.is_empty());
        console.say(format!(
            "{:9}{}{}",
            if findings.is_empty() { "ok" } else { "MISMATCH" },
            model.replace('\'', ""),
            findings.concat()
        ))?;
    }
    console.say(match mismatches {
        0 => format!("All {} models agree with the CPU and the reference.", MODELS.len()),
        _ => format!(
            "{mismatches} of {} models do not agree. Do not use this adapter; try another, or \
             --backend cpu.",
            MODELS.len()
        ),
    })?;
    Ok(mismatches == 0)
}
