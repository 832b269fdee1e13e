//! The command line, with one file for each command. It is public only so that the binary and the
//! Python package can call it.

#[cfg(feature = "gpu")]
mod bench;
mod certify;
mod console;
#[cfg(feature = "gpu")]
mod devices;
mod merge;
mod options;
mod recall;
mod reproduce;
mod run;
mod scenarios;
#[cfg(target_os = "linux")]
mod signals;
#[cfg(feature = "gpu")]
mod verify;

use crate::error::{Error, Result, refuse};
use crate::spelling::Spelling;
use crate::threads;
use clap::{CommandFactory, Parser, Subcommand};
use console::Console;
use options::Options;
use std::process::ExitCode;

/// Simulate attractor networks and measure their capacities and basins, on the CPU or a GPU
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
    /// Store your own patterns, and recall them from cues
    Recall(Box<recall::Args>),
    /// Repeat the experiments of published papers, and show which results agree
    Reproduce(reproduce::Args),
    /// Prove that a threshold network converges, or that it cannot run a given loop. The exit
    /// status is 1 if there is no proof
    Certify(certify::Args),
    /// Join the shards of a sweep into one folder of results
    Merge(merge::Args),
    /// List the GPU adapters, and say which one `--backend auto` uses
    #[cfg(feature = "gpu")]
    Devices(devices::Args),
    /// Check this machine's GPU against the CPU and the reference. The exit status is 1 if they
    /// disagree
    #[cfg(feature = "gpu")]
    Verify(verify::Args),
    /// Time the GPU against the CPU, and write a report on it
    #[cfg(feature = "gpu")]
    Bench(bench::Args),
    /// Print the script that completes commands in a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

/// Runs the command. `Ok(false)` is a check that did not pass.
fn execute(Cli { command, options }: Cli, console: &Console) -> Result<bool> {
    if options.adapter.is_some() && !options.can_take_adapter() {
        refuse!("--adapter picks a GPU, which this --backend does not use; leave one out");
    }
    let wanted = options.threads.map_or_else(threads::usual_count, usize::from);
    threads::start_global(wanted)?;
    if rayon::current_num_threads() < wanted {
        let started = rayon::current_num_threads();
        console.note(format!("using {started} of {wanted} threads, as the system allows few more"));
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
        Command::Verify(args) => return verify::execute(&args, &options, console),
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
    #[cfg(target_os = "linux")]
    signals::stop_as_first_process();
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
