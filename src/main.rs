//! The `hopsweep` command.

fn main() -> std::process::ExitCode {
    hopsweep::cli::main()
}
