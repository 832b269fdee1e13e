//! The result files of `recall`.

use super::Job;
use crate::analysis::activity::{Activity, CROWDED};
use crate::analysis::decirculation::Loop;
use crate::analysis::overlap::{RecallOutcome, attains, nearest, overlap};
use crate::backend::{Engine, Settled};
use crate::data::npy;
use crate::error::Result;
use crate::folder::Folder;
use crate::model::ending::Ending;
use crate::model::{Dynamics, Network};
use crate::report::table::{Cell, CsvWriter, Table};
use crate::state::Units;
use rayon::prelude::*;

pub struct Outputs<'a> {
    job: &'a Job,
    network: &'a Network,
    settled: &'a Settled,
    /// For each cue, the nearest pattern and the overlap with it. `None` without patterns.
    nearest: Vec<Option<(usize, f64)>>,
}

impl<'a> Outputs<'a> {
    pub fn new(job: &'a Job, network: &'a Network, settled: &'a Settled) -> Self {
        let nearest = (0..job.batch.len())
            .into_par_iter()
            .map(|cue| job.has_patterns.then(|| nearest(network, &settled.states, cue)))
            .collect();
        Self { job, network, settled, nearest }
    }

    /// The pattern that a cue was made from, or else the one that it ended nearest to. In a sequence,
    /// the one that has followed it by this step.
    fn pattern_at(&self, cue: usize, step: usize) -> Option<usize> {
        let (steps, count) = (self.settled.ends[cue].steps as usize, self.network.patterns.len());
        let first = match self.job.batch.targets[cue] {
            Some(target) => target as usize,
            None => self.network.target_after(self.nearest[cue]?.0, count - steps % count),
        };
        self.nearest[cue].map(|_| self.network.target_after(first, step))
    }

    fn pattern_of(&self, cue: usize) -> Option<usize> {
        self.pattern_at(cue, self.settled.ends[cue].steps as usize)
    }

    fn outcome(&self, cue: usize) -> Option<RecallOutcome> {
        let (_, overlap) = self.nearest[cue]?;
        Some(RecallOutcome::of(self.network, &self.settled.states, cue, overlap, self.job.success))
    }

    /// A warning if the recalled states have far more active units than their patterns.
    pub fn crowding(&self) -> Option<String> {
        let (network, mut activity) = (self.network, Activity::default());
        for (cue, nearest) in
            self.nearest.iter().enumerate().filter(|_| network.units == Units::ZeroOne)
        {
            let (state, pattern) =
                (self.settled.states.bits().row(cue), network.patterns.bits().row((*nearest)?.0));
            let is_recalled = self.outcome(cue) == Some(RecallOutcome::Recalled);
            activity = activity.plus(Activity::of(state, pattern, network.neurons(), is_recalled));
        }
        (activity.excess() > CROWDED).then(|| {
            format!(
                "the recalled states have {:.0}% more active units than their patterns, which the overlap \
                 hardly shows; raise `success` or model.threshold",
                100.0 * activity.excess()
            )
        })
    }

    /// The rows of `recall.csv`.
    pub fn table(&self) -> Table {
        let row = |cue: usize| {
            let (end, nearest) = (self.settled.ends[cue], self.nearest[cue]);
            vec![
                Cell::exact(cue),
                nearest.map(|(pattern, _)| Cell::exact(pattern)).into(),
                nearest.map(|(_, overlap)| overlap).into(),
                Cell::exact(end.steps),
                Cell::Text(end.ending().to_string()),
                (end.period > 0).then(|| Cell::exact(end.period)).into(),
                self.network.energy(&self.settled.states.values(cue, self.network.units)).into(),
                self.outcome(cue).map(|outcome| Cell::Text(outcome.to_string())).into(),
            ]
        };
        let header =
            ["cue", "nearest", "overlap", "steps", "ending", "period", "energy", "outcome"];
        Table {
            rows: (0..self.nearest.len()).into_par_iter().map(row).collect(),
            ..Table::new(header)
        }
    }

    pub fn headline(&self) -> String {
        let (cues, success) = (self.nearest.len(), self.job.success);
        let ended = |ending| self.settled.ends.iter().filter(|end| end.ending() == ending).count();
        let endings = format!(
            "{} fixed, {} cycled, {} unsettled",
            ended(Ending::Fixed),
            ended(Ending::Cycled),
            ended(Ending::Unsettled)
        );
        if !self.job.has_patterns {
            return format!("{cues} cues: {endings}.");
        }
        let is_restored = |&cue: &usize| {
            self.pattern_of(cue).is_some_and(|k| {
                attains(overlap(self.network, &self.settled.states, cue, k), success)
            })
        };
        let goal = if self.job.batch.targets[0].is_some() {
            "their own pattern"
        } else {
            "a stored pattern"
        };
        let inverses = match (0..cues)
            .filter(|&cue| self.outcome(cue) == Some(RecallOutcome::Inverse))
            .count()
        {
            0 => String::new(),
            count => format!(" {count} ended on the inverse of a pattern."),
        };
        let (restored, lost): (Vec<_>, Vec<_>) = (0..cues).partition(is_restored);
        let is_astray = |cue: &usize| self.outcome(*cue) == Some(RecallOutcome::Recalled);
        let others = match lost.into_iter().filter(is_astray).count() {
            0 => String::new(),
            count => format!(" {count} ended on another pattern."),
        };
        format!(
            "Restored {} of {cues} cues to {goal} (overlap at least {success}): {endings}.{inverses}{others}",
            restored.len()
        )
    }

    pub fn write_states(&self, folder: &Folder) -> Result<()> {
        folder.write("states.npy", |writer| {
            npy::write(&self.job.conversion.to_file(&self.settled.states), writer)
        })
    }

    /// Writes `recall.png` for images. Returns how many cues it leaves out.
    #[cfg(feature = "images")]
    pub fn write_picture(&self, folder: &Folder) -> Result<usize> {
        use super::picture;
        use crate::state::States;
        use crate::state::matrix::value_range;

        let Some(shape) = self.job.shape else { return Ok(0) };
        let (network, units) = (self.network, self.network.units);
        // Large images would make a picture that no viewer opens.
        let shown =
            self.nearest.len().min(picture::MOST_CUES).min(((1 << 24) / network.neurons()).max(1));
        let group = |cue: usize| {
            let pattern = self.pattern_of(cue).map(|k| network.patterns.values(k, units));
            pattern
                .into_iter()
                .chain([
                    self.job.batch.cues.values(cue, units),
                    self.settled.states.values(cue, units),
                ])
                .collect()
        };
        let scale = if let States::Real(patterns) = &*network.patterns {
            value_range(patterns).0
        } else {
            [units.silent(), 1.0]
        };
        folder.write("recall.png", |writer| {
            picture::write(&(0..shown).map(group).collect::<Vec<_>>(), shape, scale, writer)
        })?;
        Ok(self.nearest.len() - shown)
    }

    /// The cues of a threshold network that ended in a cycle.
    pub fn looping_cues(&self) -> Vec<usize> {
        let is_threshold = matches!(self.network.dynamics, Dynamics::Threshold(_));
        (0..self.nearest.len())
            .filter(|&cue| is_threshold && self.settled.ends[cue].ending() == Ending::Cycled)
            .collect()
    }

    pub fn write_loop(&self, folder: &Folder, tracer: &dyn Engine, cue: usize) -> Result<()> {
        let found = Loop::ending(
            &tracer.path(&self.job.batch, cue),
            self.settled.ends[cue].period,
            self.network.schedule(),
        )?;
        let line = |state: &[f64]| {
            state
                .iter()
                .map(|&unit| if unit == 1.0 { "1" } else { "0" })
                .collect::<Vec<_>>()
                .join(",")
        };
        folder.write(&format!("loop-{cue}.csv"), |writer| {
            found.states().iter().try_for_each(|state| writeln!(writer, "{}", line(state)))
        })
    }

    fn trace(&self, tracer: &dyn Engine, cue: usize) -> Vec<[Cell; 6]> {
        let (network, path) = (self.network, tracer.path(&self.job.batch, cue));
        let depression =
            if let Dynamics::Sparse(stored) = &network.dynamics { stored.depression } else { None };
        let mut resources = vec![1.0; network.neurons()];
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let row = |step: usize| {
            let state = path.values(step, network.units);
            let activity = if network.units == Units::PlusMinus {
                (1.0 + mean(&state)) / 2.0
            } else {
                mean(&state)
            };
            let resource = depression.map(|_| mean(&resources));
            depression.inspect(|depression| depression.update(&mut resources, &state));
            let overlap = self.pattern_at(cue, step).map(|k| overlap(network, &path, step, k));
            [
                Cell::exact(cue),
                Cell::exact(step),
                overlap.into(),
                activity.into(),
                network.energy(&state).into(),
                resource.into(),
            ]
        };
        (0..path.len()).map(row).collect()
    }

    pub fn write_trace(&self, folder: &Folder, tracer: &dyn Engine) -> Result<()> {
        folder.write("trace.csv", |writer| {
            let mut writer = CsvWriter::new(
                writer,
                &["cue", "step", "overlap", "activity", "energy", "resource"],
            )?;
            for cues in (0..self.nearest.len()).collect::<Vec<_>>().chunks(64) {
                let traces: Vec<_> = cues.par_iter().map(|&cue| self.trace(tracer, cue)).collect();
                traces.iter().flatten().try_for_each(|row| writer.row(row))?;
            }
            writer.finish()
        })
    }
}
