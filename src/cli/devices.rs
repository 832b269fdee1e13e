//! `hopsweep devices`

use super::Console;
use crate::backend::{Backend, BackendKind, gpu};
use crate::error::Result;

pub fn execute(console: &Console) -> Result<()> {
    let adapters = gpu::adapters();
    for (index, adapter) in adapters.iter().enumerate() {
        console.say(format!(
            "{index}: {}, {} MiB a binding",
            adapter.description(),
            adapter.binding_bytes() >> 20
        ))?;
    }
    let auto = Backend::auto();
    let reason = match auto.warnings().pop() {
        Some(failure) => failure,
        None if auto.kind() == BackendKind::Gpu => {
            "it is the best hardware GPU, and it passed a brief check".into()
        }
        None if let Err(absence) = gpu::select(None) => absence.to_string(),
        None => "software adapters are far slower than the tuned CPU path; --backend gpu uses one \
                 anyway"
            .into(),
    };
    console.say(format!("auto takes {}, because {reason}", auto.description()))
}
