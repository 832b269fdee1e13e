//! What `hopsweep recall` writes to its folder, and its summary in words.

use super::recalled::Recalled;
use super::tables::{self, RowFiles};
use crate::analysis::decirculation::Loop;
use crate::analysis::outcome::RecallOutcome;
use crate::analysis::stability::{self, WeakestUnit};
use crate::data::{Shape, npy};
use crate::error::Result;
use crate::folder::Folder;
use crate::model::ending::Ending;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::io;

/// The rows of `recall.csv` that the summary shows.
const SHOWN_ROWS: usize = 20;

/// What is written only on request, or only for some kinds of input.
pub struct Extras {
    pub trace: bool,
    pub weights: bool,
    /// The shape of the pictures, if the patterns or the cues are any.
    pub pictures: Option<Shape>,
    pub row_files: RowFiles,
}

/// What there is to print once the files are written.
pub struct Written {
    pub summary: String,
    pub notes: Vec<String>,
}

pub fn write(folder: &Folder, recalled: &Recalled, extras: &Extras) -> Result<Written> {
    let layout = tables::recall(&extras.row_files);
    let table = layout.table(&recalled.verdicts);
    folder.write(layout.file, |writer| table.write_csv(writer))?;
    folder.write("states.npy", |writer| npy::write(&recalled.states(), writer))?;
    let mut notes = Vec::new();
    if let Some(shape) = extras.pictures {
        notes.extend(write_picture(folder, recalled, shape)?);
    }
    write_loops(folder, recalled)?;
    if extras.trace {
        write_trace(folder, recalled)?;
    }
    if extras.weights
        && let Some(weights) = recalled.network().weights()
    {
        folder.write("weights.npy", |writer| npy::write(&weights, writer))?;
    }
    let mut summary = format!("{}\n{}\n", table.text(SHOWN_ROWS), headline(recalled));
    if let Some(weakest) = stability::weakest_units(recalled.network()) {
        let layout = tables::stability();
        folder.write(layout.file, |writer| layout.table(&weakest).write_csv(writer))?;
        summary += &least_stability(&weakest);
    }
    Ok(Written { summary, notes })
}

/// Returns a note if some cues are left out.
#[cfg(feature = "images")]
fn write_picture(folder: &Folder, recalled: &Recalled, shape: Shape) -> Result<Option<String>> {
    folder.write("recall.png", |writer| super::picture::write(recalled, shape, writer))?;
    let left_out = recalled.verdicts.len() - super::picture::shown_cues(recalled);
    Ok((left_out > 0).then(|| format!("recall.png leaves out the last {left_out} cues")))
}

#[cfg(not(feature = "images"))]
fn write_picture(_: &Folder, _: &Recalled, _: Shape) -> Result<Option<String>> {
    Ok(None)
}

/// Writes the cycle of each cue that ended in one, in the form that `hopsweep certify` reads.
fn write_loops(folder: &Folder, recalled: &Recalled) -> Result<()> {
    let network = recalled.network();
    if !network.reports_loops() {
        return Ok(());
    }
    for verdict in &recalled.verdicts {
        if verdict.end.ending() != Ending::Cycled {
            continue;
        }
        let path = recalled.path(verdict.cue)?;
        let cycle = Loop::ending(&path, verdict.end.period, network.schedule())?;
        folder.write(&format!("loop-{}.csv", verdict.cue), |writer| {
            for state in cycle.states().iter() {
                let units: Vec<&str> =
                    state.iter().map(|&unit| if unit == 1.0 { "1" } else { "0" }).collect();
                writeln!(writer, "{}", units.join(","))?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn write_trace(folder: &Folder, recalled: &Recalled) -> Result<()> {
    // A few cues at a time keep all cores busy, without holding the whole file in memory.
    const STEPS_AT_ONCE: usize = 1 << 14;
    let longest = recalled.verdicts.iter().map(|verdict| verdict.end.steps).max().unwrap_or(0);
    let cues_at_once = (STEPS_AT_ONCE / (longest as usize + 1)).clamp(1, 64);
    recalled.check_room_for_paths(cues_at_once as f64 * f64::from(longest + 1), 0.0)?;
    let layout = tables::trace();
    folder.write(layout.file, |writer| {
        let mut csv = layout.start_csv(writer)?;
        for verdicts in recalled.verdicts.chunks(cues_at_once) {
            let paths: Result<Vec<_>> = verdicts
                .par_iter()
                .map(|verdict| tables::steps_of(recalled, verdict.cue))
                .collect();
            for step in paths.map_err(io::Error::other)?.iter().flatten() {
                csv.row(&layout.cells(step))?;
            }
        }
        csv.finish()
    })
}

/// Such as "Restored 9 of 10 cues to their own pattern (overlap at least 0.99): 10 fixed, …".
fn headline(recalled: &Recalled) -> String {
    let cues = recalled.verdicts.len();
    let ended =
        |ending| recalled.verdicts.iter().filter(|verdict| verdict.end.ending() == ending).count();
    let endings = format!(
        "{} fixed, {} cycled, {} unsettled",
        ended(Ending::Fixed),
        ended(Ending::Cycled),
        ended(Ending::Unsettled)
    );
    if !recalled.network().has_patterns() {
        return format!("{cues} cues: {endings}.");
    }

    let mut restored = 0;
    let mut inverted = 0;
    let mut astray = 0;
    let mut reached = BTreeSet::new();
    for verdict in &recalled.verdicts {
        let outcome = verdict.matched.map(|matched| matched.outcome);
        if outcome == Some(RecallOutcome::Inverse) {
            inverted += 1;
        }
        if recalled.is_restored(verdict.cue) {
            restored += 1;
            reached.extend(recalled.final_pattern(verdict.cue));
        } else if outcome == Some(RecallOutcome::Recalled) {
            astray += 1;
        }
    }
    let goal = if recalled.has_targets() { "their own pattern" } else { "a stored pattern" };
    let success = recalled.success;
    let mut line = format!(
        "Restored {restored} of {cues} cues to {goal} (overlap at least {success}): {endings}."
    );
    if inverted > 0 {
        line += &format!(" {inverted} ended on the inverse of a pattern.");
    }
    if astray > 0 {
        line += &format!(" {astray} ended on another pattern.");
    }
    // With as many cues as patterns, each was probably meant for a pattern of its own.
    let is_one_for_each = !recalled.has_targets() && cues == recalled.network().patterns.len();
    if is_one_for_each && reached.len() < restored {
        line += &format!(
            " They reached only {} of the {cues} patterns, so some may have ended on the wrong one.",
            reached.len()
        );
    }
    line
}

fn least_stability(weakest: &[WeakestUnit]) -> String {
    let least = weakest.iter().min_by(|first, second| first.stability.total_cmp(&second.stability));
    let Some(WeakestUnit { pattern, unit, stability }) = least else { return String::new() };
    let meaning = if *stability > 0.0 {
        "It is above 0, so without thermal noise every pattern is held."
    } else {
        "A pattern is not held if any of its stabilities is below 0."
    };
    format!("The least stability is {stability:.3}, at unit {unit} of pattern {pattern}. {meaning}")
}
