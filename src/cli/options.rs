//! The flags that several commands share.

use super::console::Console;
use crate::backend::{Backend, BackendKind};
use crate::digest::Digest;
use crate::error::Result;
use crate::folder::{Folder, IfOccupied};
use crate::report::files;
use crate::spelling::Spelling;
use crate::sweep::options::MOST_THREADS;
use clap::ValueEnum;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BackendName {
    /// Use the CPU, and let a hardware GPU join work that lasts over a second
    Auto,
    /// Share the work between the CPU and an adapter, even a software one
    Both,
    /// Use an adapter, even a software one, and stop with an error if it fails
    Gpu,
    /// Use only the CPU
    Cpu,
    /// Follow the equations as written, in double precision. This is slow
    Reference,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Options {
    /// Where the trials run
    #[arg(long, global = true, default_value = "auto")]
    backend: BackendName,
    /// Choose a GPU by its index in `hopsweep devices`, by part of its name, or as `hardware`. A
    /// list such as 0,2, or `all`, shares a sweep among several
    #[arg(long, global = true, value_name = "TEXT")]
    pub adapter: Option<String>,
    /// The number of CPU threads [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS as i64))]
    pub threads: Option<u16>,
    /// Show only results, warnings and errors
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

/// Where a command writes.
#[derive(clap::Args)]
pub struct Destination {
    /// The folder for results [default: results/NAME-HASH]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Move any results that the folder holds into a subfolder, and start afresh
    #[arg(long)]
    pub force: bool,
}

impl Destination {
    /// `--out`, or a folder named after the work and everything that tells it from other work.
    pub fn path(&self, name: &str, identity: &str, options: &Options) -> PathBuf {
        let backend = options.backend_name().unwrap_or_default();
        let hash = Digest::default().text(identity).text(backend).hex();
        let name: String = name.chars().take(100).collect();
        self.out
            .clone()
            .unwrap_or_else(|| PathBuf::from("results").join(format!("{name}-{}", &hash[..8])))
    }

    /// Locks the folder for results that are made in one go, and are known by `fingerprint`.
    pub fn claim(&self, path: &Path, fingerprint: &str) -> Result<Folder> {
        let folder = Folder::lock(path, files::is_result, Spelling::COMMAND)?;
        folder.claim_for(fingerprint, IfOccupied::forced(self.force))?;
        Ok(folder)
    }
}

impl Options {
    /// `None` for `auto` and `both`. Naming an adapter asks for the GPU.
    pub fn named_backend(&self) -> Option<BackendKind> {
        match self.backend {
            BackendName::Auto => self.adapter.as_ref().map(|_| BackendKind::Gpu),
            BackendName::Both => None,
            BackendName::Gpu => Some(BackendKind::Gpu),
            BackendName::Cpu => Some(BackendKind::Cpu),
            BackendName::Reference => Some(BackendKind::Reference),
        }
    }

    /// `None` for `auto`.
    pub fn backend_name(&self) -> Option<&'static str> {
        if self.backend == BackendName::Both {
            return Some("both");
        }
        self.named_backend().map(BackendKind::name)
    }

    pub fn can_take_adapter(&self) -> bool {
        matches!(self.backend, BackendName::Auto | BackendName::Both | BackendName::Gpu)
    }

    /// Whether `--adapter` asks for several GPUs, whose work the CPU may finish.
    fn shares_gpus(&self) -> bool {
        self.backend == BackendName::Auto
            && self.adapter.as_ref().is_some_and(|names| names == "all" || names.contains(','))
    }

    /// Opens the backend, and says which it is.
    pub fn open_backend(&self, console: &Console) -> Result<Backend> {
        let on_adapter = || Backend::on_adapter(self.adapter.as_deref(), Spelling::COMMAND);
        let backend = match self.named_backend() {
            None if self.backend == BackendName::Both => on_adapter()?.beside_cpu(),
            None => Backend::auto(),
            Some(BackendKind::Gpu) if self.shares_gpus() => on_adapter()?.with_fallback(),
            Some(BackendKind::Gpu) => on_adapter()?,
            Some(BackendKind::Cpu) => Backend::cpu(),
            Some(BackendKind::Reference) => Backend::reference(),
        };
        let backend = backend.spelled(Spelling::COMMAND);
        // Looking for a GPU takes longer than many a sweep, so `auto` does not do it yet.
        console.note(match self.backend_name() {
            Some(_) => format!("running on {}", backend.description()),
            None => format!(
                "running on {} (a hardware GPU, if there is one, joins long work)",
                backend.host_description()
            ),
        });
        console.warn_all(&backend.warnings());
        Ok(backend)
    }
}
