//! `hopsweep certify`

use super::console::Console;
use crate::analysis::decirculation::{Certificate, Loop, certify};
use crate::data::{self, PatternSize, ReadOptions, Role};
use crate::error::{Result, refuse};
use crate::report::table::rounded;
use crate::spelling::{Spelling, Topic};
use crate::state::Partition;
use crate::state::{LARGEST_VALUE, Matrix};
use std::path::{Path, PathBuf};

/// Larger maps are not printed.
const LARGEST_SHOWN: usize = 40;

#[derive(clap::Args)]
pub struct Args {
    /// The square matrix; row i holds the inputs of unit i
    #[arg(long, value_name = "FILE")]
    weights: PathBuf,
    /// The blocks that update together: one a line, units counted from 0 [default: single units]
    #[arg(long, value_name = "FILE")]
    blocks: Option<PathBuf>,
    /// A loop of 0/1 states, one a row, that ends with its first state
    #[arg(long = "loop", value_name = "FILE")]
    states: Option<PathBuf>,
    /// Add this to the diagonal first
    #[arg(long, value_name = "VALUE", default_value_t = 0.0, allow_negative_numbers = true)]
    self_coupling: f64,
    #[command(flatten)]
    reading: ReadOptions,
}

/// Theorem 2. Returns whether the loop is impossible.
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
        let rows: String = states
            .map()
            .iter()
            .map(|row| {
                row.iter().map(|entry| format!(" {:>2}", entry + 0.0)).collect::<String>() + "\n"
            })
            .collect();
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

/// Theorem 4. Returns whether convergence is proven.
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
            let shown: Vec<String> = units
                .iter()
                .take(12)
                .map(u32::to_string)
                .chain((units.len() > 12).then(|| "...".into()))
                .collect();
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

pub fn execute(args: &Args, console: &Console) -> Result<bool> {
    if !(..=LARGEST_VALUE).contains(&args.self_coupling.abs()) {
        refuse!("--self-coupling cannot be {}; give a finite number", args.self_coupling);
    }
    let data::Table { values: mut weights, remarks, .. } =
        data::read(&args.weights, Role::Square, &args.reading)?;
    (0..weights.rows()).for_each(|unit| weights[(unit, unit)] += args.self_coupling);
    console.show_remarks(&remarks);
    let mut notes = Vec::new();
    let blocks = args
        .blocks
        .as_ref()
        .map(|path| {
            data::blocks::read_partition(
                path,
                weights.rows(),
                Spelling::COMMAND.about(Topic::ModelFile),
                &mut notes,
            )
        })
        .transpose()?;
    console.note_all(&notes);
    let Some(path) = &args.states else {
        return test_blocks(
            &weights,
            &blocks.unwrap_or_else(|| Partition::single_units(weights.rows())),
            args.self_coupling,
            console,
        );
    };
    let is_impossible = test_loop(path, &weights, &args.reading.format_only(), console)?;
    let converges = blocks
        .map(|blocks| test_blocks(&weights, &blocks, args.self_coupling, console))
        .transpose()?;
    Ok(is_impossible || converges == Some(true))
}
