//! `hopsweep certify`

use super::console::Console;
use crate::analysis::decirculation::{Certificate, Loop, certify};
use crate::data::{self, PatternSize, ReadOptions, Role};
use crate::error::{Result, refuse};
use crate::report::table::rounded;
use crate::spelling::{Spelling, Topic};
use crate::state::{LARGEST_VALUE, Matrix, Partition};
use std::path::{Path, PathBuf};

/// Larger maps are not printed.
const LARGEST_SHOWN: usize = 40;
/// A message names at most this many units of a block.
const MOST_NAMED: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    /// The square matrix of weights, in which row i holds the inputs of unit i
    #[arg(long, value_name = "FILE")]
    weights: PathBuf,
    /// The blocks of units that update together. Each line lists one block, with units counted from
    /// 0 [default: single units]
    #[arg(long, value_name = "FILE")]
    blocks: Option<PathBuf>,
    /// The loop to rule out. Each row is a 0/1 state, and the last row repeats the first
    #[arg(long = "loop", value_name = "FILE")]
    states: Option<PathBuf>,
    /// Add this to the diagonal of the weights first
    #[arg(long, value_name = "VALUE", default_value_t = 0.0, allow_negative_numbers = true)]
    self_coupling: f64,
    #[command(flatten)]
    reading: ReadOptions,
}

/// Shih and Tsai's Theorem 2. Returns whether the loop is impossible.
fn test_loop(
    path: &Path,
    weights: &Matrix,
    options: &ReadOptions,
    console: &Console,
) -> Result<bool> {
    let options = ReadOptions {
        pattern_size: Some(PatternSize { units: weights.rows(), picture: None }),
        ..options.clone()
    };
    let table = data::read(path, Role::Rows, &options)?;
    console.show_remarks(&table.remarks);
    console.note(format!("{}: read {}", path.display(), table.in_words("state")));
    if table.values.columns() != weights.rows() {
        refuse!(
            "{}: the states have {} units, but the weights are for {}; make the sizes match",
            path.display(),
            table.values.columns(),
            weights.rows()
        );
    }
    let states = Loop::new(table.values).map_err(|error| error.at(path.display()))?;
    if weights.rows() <= LARGEST_SHOWN {
        let mut rows = String::new();
        for row in states.map().iter() {
            for entry in row {
                // Adding zero turns −0 into 0.
                rows += &format!(" {:>2}", entry + 0.0);
            }
            rows.push('\n');
        }
        console.say(format!("Decirculating map of the loop:\n{rows}"))?;
    }
    let sum = states.circulation(weights);
    let verdict = if sum >= 0.0 {
        "not negative, so no thresholds and no schedule can run this loop"
    } else {
        "negative, so the loop is not ruled out"
    };
    let shown = if sum != 0.0 && sum.abs() < 1e-6 { format!("{sum:.3e}") } else { rounded(sum, 9) };
    console.say(format!("Theorem 2: the sum of a_ij·c_ij is {shown}. It is {verdict}."))?;
    Ok(sum >= 0.0)
}

/// Their Theorem 4. Returns whether convergence is proven.
fn test_blocks(
    weights: &Matrix,
    partition: &Partition,
    already_added: f64,
    console: &Console,
) -> Result<bool> {
    let certificate = certify(weights, partition);
    console.say(match certificate {
        Certificate::Converges => format!(
            "Theorem 4: proven. The matrix is symmetric and each of the {} blocks is positive \
             semidefinite, so updating block by block converges.",
            partition.blocks().len()
        ),
        Certificate::Asymmetric(i, j) => format!(
            "Theorem 4: not proven. The matrix is not symmetric: a[{i}][{j}] = {} but a[{j}][{i}] \
             = {}. No self-coupling can repair that.",
            weights[(i, j)],
            weights[(j, i)]
        ),
        Certificate::Indefinite { block, eigenvalue } => {
            let units = &partition.blocks()[block];
            let mut shown: Vec<String> =
                units.iter().take(MOST_NAMED).map(u32::to_string).collect();
            if units.len() > MOST_NAMED {
                shown.push("...".into());
            }
            // Rounded up in its seventh digit, so that the printed value passes.
            let decimals = (6.0 - eigenvalue.abs().log10().floor()).clamp(0.0, 300.0);
            let needed = ((already_added - eigenvalue) * 10f64.powf(decimals) - 1e-8).ceil()
                / 10f64.powf(decimals);
            format!(
                "Theorem 4: not proven. Block {block} (units {}) has the eigenvalue {}.\nThe \
                 smallest self-coupling that passes is {}, added to the diagonal.",
                shown.join(", "),
                rounded(eigenvalue, decimals as usize),
                rounded(needed, decimals as usize)
            )
        }
    })?;
    Ok(certificate == Certificate::Converges)
}

fn read_blocks(path: &Path, neurons: usize, console: &Console) -> Result<Partition> {
    let spelling = Spelling::COMMAND.about(Topic::ModelFile);
    let mut notes = Vec::new();
    let partition = data::blocks::read_partition(path, neurons, spelling, &mut notes)?;
    console.note_all(&notes);
    Ok(partition)
}

pub fn execute(args: &Args, console: &Console) -> Result<bool> {
    if !(..=LARGEST_VALUE).contains(&args.self_coupling.abs()) {
        refuse!("--self-coupling cannot be {}; give a finite number", args.self_coupling);
    }
    let data::Table { values: mut weights, remarks, .. } =
        data::read(&args.weights, Role::Square, &args.reading)?;
    for unit in 0..weights.rows() {
        weights[(unit, unit)] += args.self_coupling;
    }
    console.show_remarks(&remarks);
    let blocks = match &args.blocks {
        Some(path) => Some(read_blocks(path, weights.rows(), console)?),
        None => None,
    };
    let Some(path) = &args.states else {
        let blocks = blocks.unwrap_or_else(|| Partition::single_units(weights.rows()));
        return test_blocks(&weights, &blocks, args.self_coupling, console);
    };
    let is_impossible = test_loop(path, &weights, &args.reading.format_only(), console)?;
    let converges = match blocks {
        Some(blocks) => test_blocks(&weights, &blocks, args.self_coupling, console)?,
        None => false,
    };
    Ok(is_impossible || converges)
}
