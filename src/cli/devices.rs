//! `hopsweep devices`

use super::console::Console;
use crate::backend::{Backend, BackendKind, Workload, gpu};
use crate::error::{Error, Result, refuse};
use crate::spelling::Spelling;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// Write every kernel to this folder as WGSL, HLSL, SPIR-V and Metal, for driver bug reports
    #[arg(long, value_name = "DIR")]
    shaders: Option<PathBuf>,
}

fn write_shaders(folder: &Path, console: &Console) -> Result<()> {
    let files = gpu::export::files()?;
    for (name, bytes) in &files {
        let path = folder.join(name);
        if path.symlink_metadata().is_ok() && std::fs::read(&path).ok().as_ref() != Some(bytes) {
            refuse!("{} exists with other contents; choose another folder", path.display());
        }
    }
    std::fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
    for (name, bytes) in &files {
        std::fs::write(folder.join(name), bytes).map_err(Error::io("write", &folder.join(name)))?;
    }
    console.say(format!("{} kernels are in {}", files.len() / 4, folder.display()))
}

pub fn execute(args: &Args, console: &Console) -> Result<()> {
    if let Some(folder) = &args.shaders {
        return write_shaders(folder, console);
    }
    for (index, adapter) in gpu::adapters().iter().enumerate() {
        console.say(format!("{index}: {}", adapter.listing()))?;
    }
    let choice = Backend::auto().spelled(Spelling::COMMAND).choose_for(Workload::LARGE);
    let auto = choice.backend;
    let reason = choice.reason.map(|reason| reason.to_string()).unwrap_or_default();
    console.warn_all(&auto.warnings());
    console.say(format!("auto takes {}, because {reason}", auto.description()))?;
    if auto.kind() == BackendKind::Gpu {
        console.say(
            "It still takes the CPU for a job that the CPU would finish in about a second, and for a \
             few trials that update in turn.",
        )?;
    }
    Ok(())
}
