//! The command line, one file a command. It is public only so that the binary and the Python package can call it.

#[cfg(feature = "gpu")]
mod bench;
mod certify;
mod console;
#[cfg(feature = "gpu")]
mod devices;
mod merge;
mod recall;
mod reproduce;
mod run;
mod scenarios;
#[cfg(feature = "gpu")]
mod verify;

use crate::backend::{Backend, BackendKind, Workload};
use crate::error::{Error, Result, bad_input, refuse};
use crate::spelling::Spelling;
use clap::{CommandFactory, Parser, Subcommand, ValueEnum};
use console::Console;
use std::path::PathBuf;
use std::process::ExitCode;

/// Capacity curves and basins of attractor networks, on any GPU or a tuned CPU path
#[derive(Parser)]
#[command(name = "hopsweep", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Run a sweep from a TOML file or a built-in scenario
    Run(run::Args),
    /// List the built-in scenarios, or print one to edit
    Scenarios(scenarios::Args),
    /// Store your own patterns and settle your own cues
    Recall(Box<recall::Args>),
    /// Run the experiments of the five papers, and show what reproduces
    Reproduce(reproduce::Args),
    /// Prove that a threshold network converges, or cannot run a loop (exit 1 if it is not proven)
    Certify(certify::Args),
    /// Join the shards of a sweep
    Merge(merge::Args),
    /// List the adapters, and say which one `auto` takes
    #[cfg(feature = "gpu")]
    Devices(devices::Args),
    /// Check this machine's GPU against the CPU and the reference (exit 1 on a mismatch)
    #[cfg(feature = "gpu")]
    Verify,
    /// Time the GPU against the CPU, and write a report on it
    #[cfg(feature = "gpu")]
    Bench(bench::Args),
    /// Print the script that completes commands in a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BackendName {
    /// A hardware GPU if it is faster for the job, else the CPU
    Auto,
    /// Any adapter, even a software one; never falls back
    Gpu,
    /// The tuned CPU path
    Cpu,
    /// The equations as written, in f64; slow
    Reference,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
struct Options {
    /// Where the trials run
    #[arg(long, global = true, default_value = "auto")]
    backend: BackendName,
    /// An index from `hopsweep devices`, part of a name, or `hardware`; 0,2 or `all` share a sweep
    #[arg(long, global = true, value_name = "TEXT")]
    adapter: Option<String>,
    /// Threads for the CPU path [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Show no progress and no notes; results and warnings stay
    #[arg(long, short, global = true)]
    quiet: bool,
}

/// Where a command writes.
#[derive(clap::Args)]
struct Destination {
    /// The folder for results [default: results/NAME-HASH]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Move results that are in the way into a subfolder, and start afresh
    #[arg(long)]
    force: bool,
}

impl Destination {
    /// `--out`, or a folder named after the work and everything that tells it from other work.
    fn path(&self, name: &str, identity: &str, options: &Options) -> PathBuf {
        let backend = options.named_backend().map_or("", BackendKind::name);
        let hash = crate::digest::Digest::default().text(identity).text(backend).hex();
        let name: String = name.chars().take(100).collect();
        self.out
            .clone()
            .unwrap_or_else(|| PathBuf::from("results").join(format!("{name}-{}", &hash[..8])))
    }
}

impl Options {
    /// `None` for `auto`. Naming an adapter asks for the GPU.
    fn named_backend(&self) -> Option<BackendKind> {
        match self.backend {
            BackendName::Auto => self.adapter.as_ref().map(|_| BackendKind::Gpu),
            BackendName::Gpu => Some(BackendKind::Gpu),
            BackendName::Cpu => Some(BackendKind::Cpu),
            BackendName::Reference => Some(BackendKind::Reference),
        }
    }

    /// Whether `--adapter` asks for several GPUs, whose work the CPU may finish.
    fn shares_gpus(&self) -> bool {
        self.backend == BackendName::Auto
            && self.adapter.as_ref().is_some_and(|names| names == "all" || names.contains(','))
    }

    /// Opens the backend, and says which it is. Without a `workload`, `auto` chooses job by job.
    fn open_backend(&self, workload: Option<Workload>, console: &Console) -> Result<Backend> {
        let backend = match self.named_backend() {
            None => Backend::auto(),
            Some(BackendKind::Gpu) if self.shares_gpus() => {
                Backend::on_adapter(self.adapter.as_deref(), Spelling::COMMAND)?.with_fallback()
            }
            Some(BackendKind::Gpu) => {
                Backend::on_adapter(self.adapter.as_deref(), Spelling::COMMAND)?
            }
            Some(BackendKind::Cpu) => Backend::cpu(),
            Some(BackendKind::Reference) => Backend::reference(),
        };
        let backend = backend.spelled(Spelling::COMMAND);
        let (chosen, reason) = backend.for_work(workload.unwrap_or(Workload::LARGE));
        let reason =
            reason.map(|reason| format!(" ({})", reason.split(';').next().unwrap_or_default()));
        console.note(format!("running on {}{}", chosen.description(), reason.unwrap_or_default()));
        console.warn_all(&backend.warnings());
        Ok(if workload.is_some() { chosen } else { backend })
    }
}

/// Runs the command. `Ok(false)` is a check that did not pass.
fn execute(Cli { command, options }: Cli, console: &Console) -> Result<bool> {
    if options.adapter.is_some() && options.named_backend() != Some(BackendKind::Gpu) {
        refuse!("--adapter picks a GPU, which this --backend does not use; leave one out");
    }
    if let Some(threads) = options.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        pool.map_err(|error| {
            bad_input!("cannot start {threads} threads ({error}); lower --threads")
        })?;
    }
    match command {
        Command::Run(args) => run::execute(&args, &options, console)?,
        Command::Scenarios(args) => scenarios::execute(&args, console)?,
        Command::Recall(args) => recall::execute(&args, &options, console)?,
        Command::Reproduce(args) => reproduce::execute(&args, &options, console)?,
        Command::Merge(args) => merge::execute(&args, console)?,
        #[cfg(feature = "gpu")]
        Command::Devices(args) => devices::execute(&args, console)?,
        Command::Certify(args) => return certify::execute(&args, console),
        #[cfg(feature = "gpu")]
        Command::Verify => return verify::execute(&options, console),
        #[cfg(feature = "gpu")]
        Command::Bench(args) => return bench::execute(&args, &options, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "hopsweep", &mut script);
            console.say(String::from_utf8_lossy(&script))?;
        }
    }
    Ok(true)
}

/// Exit status: 0 for success, 2 for bad input, 1 for anything else.
pub fn main() -> ExitCode {
    run(std::env::args_os()).into()
}

/// The same for these arguments, of which the first is the program's name.
pub fn run(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    let cli = Cli::parse_from(arguments);
    let console = Console::new(cli.options.quiet);
    match execute(cli, &console) {
        Ok(passed) => u8::from(!passed),
        Err(error) => {
            console.error(error.spelled(Spelling::COMMAND));
            if matches!(error, Error::Input(_)) { 2 } else { 1 }
        }
    }
}
