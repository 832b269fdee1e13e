//! `hopsweep scenarios`

use super::console::Console;
use crate::error::Result;
use crate::scenario::builtin::{self, Builtin};

#[derive(clap::Args)]
pub struct Args {
    /// The scenario to print. Without a name, all are listed
    name: Option<String>,
}

pub fn execute(args: &Args, console: &Console) -> Result<()> {
    if let Some(name) = &args.name {
        return console.say(builtin::text(name)?);
    }
    let mut list = String::new();
    for Builtin { name, text } in builtin::ALL {
        let description = text.lines().next().unwrap_or_default().trim_start_matches("# ");
        list += &format!("{name:12} {description}\n");
    }
    console.say(list)
}
