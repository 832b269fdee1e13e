//! `hopsweep scenarios`

use super::console::Console;
use crate::error::Result;
use crate::scenario::builtin;

#[derive(clap::Args)]
pub struct Args {
    /// The scenario to print
    name: Option<String>,
}

pub fn execute(args: &Args, console: &Console) -> Result<()> {
    let Some(name) = &args.name else {
        let line = |(name, text): &(&str, &str)| {
            format!(
                "{name:12} {}\n",
                text.lines().next().unwrap_or_default().trim_start_matches("# ")
            )
        };
        return console.say(builtin::ALL.iter().map(line).collect::<String>());
    };
    console.say(builtin::text(name)?)
}
