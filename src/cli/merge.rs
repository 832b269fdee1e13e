//! `hopsweep merge`

use super::console::Console;
use crate::backend::Backend;
use crate::error::Result;
use crate::sweep::Sweep;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of every shard, in any order
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// The folder for the joined results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Move any results that the folder holds into a subfolder
    #[arg(long)]
    force: bool,
    /// Refuse shards that lack this fingerprint, which `hopsweep run --fingerprint` prints
    #[arg(long, value_name = "FINGERPRINT")]
    expect: Option<String>,
    /// Refuse shards that ran without --trials-csv. If all ran with it, trials.csv is written in
    /// any case
    #[arg(long)]
    trials_csv: bool,
    /// Print the table of all points. Without this, it is printed only to a pipe or a file
    #[arg(long)]
    table: bool,
}

pub fn execute(args: &Args, console: &Console) -> Result<()> {
    let sweep =
        Sweep::merge(&args.shards).folder(&args.out).force(args.force).trials_csv(args.trials_csv);
    let sweep = sweep.expecting(args.expect.clone());
    let results = sweep.on_progress(|progress| console.show(progress)).run(&Backend::cpu())?;
    console.say_results(&results, args.table)?;
    console.point_to(&args.out)
}
