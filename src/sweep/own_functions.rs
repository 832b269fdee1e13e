//! Makes sure that a folder's finished batches came from the user's functions as they are today.
//!
//! A generator or a rule is judged by what it gives. It makes each finished network again, and the
//! [imprints](super::imprint) of the patterns and the weights are compared. The trials run again only
//! where those cannot decide, or where the journal has none, as in formats 1 and 2. A version that the
//! user gives takes the place of all this. A measure would need the final states, which no folder
//! keeps, so only a version can vouch for it.

use super::imprint::{Imprinted, Imprints, Likeness};
use super::inspect::Inspector;
use super::journal::Journal;
use super::lineage::Lineages;
use super::options::Options;
use super::progress::Reporter;
use super::records::{BatchRecord, Timings};
use super::resume::{self, OTHER_SCENARIO};
use crate::analysis::tally::Tally;
use crate::backend::{Backend, BackendKind};
use crate::error::{Error, Result, bad_input, refuse};
use crate::folder::Folder;
use crate::function::Function;
use crate::scenario::Plan;
use crate::scenario::batches::BatchId;
use crate::spelling::Setting;
use std::collections::BTreeMap;

/// What each of the user's generators and rules gives its first network, by their names. Shards run
/// different networks, and by this a merge can still tell whether they had the same functions.
pub fn first_networks(
    plan: &Plan,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<BTreeMap<String, Imprints>> {
    let mut inspector = Inspector::new(plan, &options.cancel);
    let mut imprints = BTreeMap::new();
    for (number, point) in plan.points.iter().enumerate() {
        let names: Vec<&str> = point.functions.makers().map(|maker| maker.name.as_str()).collect();
        let names = names.join(" ");
        if !names.is_empty() && !imprints.contains_key(&names) {
            let place = plan.first_place(number);
            let batch = BatchId { point: number, place, network: 0, first_trial: 0, trials: 0 };
            imprints.insert(names, inspector.imprints(&batch, reporter)?);
        }
    }
    Ok(imprints)
}

/// Refuses a shard whose measures a merge could not tell from those of the other shards.
pub fn check_shard_can_merge(plan: &Plan, options: &Options) -> Result<()> {
    if !plan.grid.measures.is_empty() && options.version.is_none() {
        refuse!(
            "a merge cannot tell whether its shards had the same measures; give each the same {}",
            plan.spelling().name(Setting::Version)
        );
    }
    Ok(())
}

/// The check of one folder.
pub struct FunctionCheck<'a> {
    pub plan: &'a Plan,
    pub folder: &'a Folder,
    pub backend: &'a Backend,
    pub options: &'a Options,
}

/// What one finished batch needs before it can be trusted.
enum Need {
    Nothing,
    /// It takes the version that the user now gives for the first time.
    Version,
    RunningAgain,
}

impl FunctionCheck<'_> {
    /// Refuses the folder if a function has changed, and leaves it as it is then. Otherwise the journal
    /// records what was found, so that no trial need run again the next time.
    pub fn confirm(&self, journal: &mut Journal, reporter: &mut Reporter) -> Result<()> {
        let mut inspector = Inspector::new(self.plan, &self.options.cancel);
        let are_files_unchecked =
            self.plan.has_files() && journal.header.fingerprint != self.plan.fingerprint();
        let mut without_version = Vec::new();
        let mut of_reference = Vec::new();
        let mut of_fast_paths = Vec::new();
        journal.for_each_record(|record| {
            match self.need(&record, are_files_unchecked, &mut inspector, reporter)? {
                Need::Nothing => {}
                Need::Version => without_version.push(record.batch),
                Need::RunningAgain if record.backend == BackendKind::Reference => {
                    of_reference.push(record.batch);
                }
                Need::RunningAgain => of_fast_paths.push(record.batch),
            }
            Ok(())
        })?;

        // The reference rounds differently, so each batch is compared with its own kind.
        let is_reference = self.backend.kind() == BackendKind::Reference;
        let fast_backend = if is_reference { Backend::cpu() } else { self.backend.clone() };
        let mut confirmed = Vec::new();
        for (batches, backend) in
            [(of_reference, Backend::reference()), (of_fast_paths, fast_backend)]
        {
            if !batches.is_empty() {
                let count = batches.len();
                reporter
                    .note(format!("running {count} finished batches again, to check the rules"));
            }
            inspector.run_again(&batches, &backend, reporter, |record| {
                if !have_same_trials(&record.tally, &journal.finished.tallies[&record.batch]) {
                    return Err(self.refusal(&record.batch, None));
                }
                confirmed.push((record.batch, record.imprints));
                Ok(())
            })?;
        }

        let lineages = Lineages::new(self.plan, self.options.version.as_deref());
        for (batch, imprints) in confirmed {
            let lineage = Some(lineages.without_arithmetic(&batch));
            amend(journal, &batch, |record| BatchRecord { lineage, imprints, ..record })?;
        }
        self.take_on_trust(&without_version, journal, reporter)
    }

    fn need(
        &self,
        record: &BatchRecord,
        are_files_unchecked: bool,
        inspector: &mut Inspector,
        reporter: &mut Reporter,
    ) -> Result<Need> {
        let functions = &self.plan.points[record.batch.point].functions;
        let Some(lineage) = &record.lineage else {
            let is_unchecked = !functions.is_empty() || are_files_unchecked;
            return Ok(if is_unchecked { Need::RunningAgain } else { Need::Nothing });
        };
        let is_of_old_format = lineage.arithmetic.is_none() || are_files_unchecked;
        if is_of_old_format && lineage.recipe != self.plan.recipe(&record.batch) {
            return Err(resume::refusal_offering_reuse(self.folder, OTHER_SCENARIO));
        }
        if functions.is_empty() {
            return Ok(Need::Nothing);
        }
        match (&lineage.version, &self.options.version) {
            (Some(saved), Some(given)) if saved == given => Ok(Need::Nothing),
            (Some(saved), Some(_)) => {
                let what = resume::of_other_version(saved, self.folder.spelling());
                Err(resume::refusal_offering_reuse(self.folder, &what))
            }
            (None, Some(_)) => Ok(Need::Version),
            (saved, None) if !functions.measures.is_empty() => {
                Err(self.lack_of_version(saved.as_deref()))
            }
            (_, None) => {
                let today = inspector.imprints(&record.batch, reporter)?;
                match record.imprints.likeness(&today) {
                    Likeness::Identical | Likeness::WithinRounding => Ok(Need::Nothing),
                    Likeness::Doubtful => Ok(Need::RunningAgain),
                    Likeness::Different => {
                        let change = record.imprints.first_change(&today);
                        Err(self.refusal(&record.batch, change))
                    }
                }
            }
        }
    }

    /// Gives these batches the version that the user now names.
    fn take_on_trust(
        &self,
        batches: &[BatchId],
        journal: &mut Journal,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let Some(version) = self.options.version.as_deref().filter(|_| !batches.is_empty()) else {
            return Ok(());
        };
        let spelling = self.folder.spelling();
        reporter.warn([format!(
            "{} has {} batches that ran without a version, and they now count as {} unchecked; if \
             you have changed a function since they ran, start afresh with {}",
            self.folder.path().display(),
            batches.len(),
            spelling.with(Setting::Version, version),
            spelling.with(Setting::Force, true)
        )]);
        for batch in batches {
            amend(journal, batch, |mut record| {
                if let Some(lineage) = &mut record.lineage {
                    lineage.version = Some(version.into());
                }
                record
            })?;
        }
        Ok(())
    }

    /// `saved` is the version under which a batch ran, if any.
    fn lack_of_version(&self, saved: Option<&str>) -> Error {
        let spelling = self.folder.spelling();
        bad_input!(
            "{} holds results of measures, which cannot be checked without the final states; if your \
             functions still give the same, add {} to resume, or else add {} to start afresh",
            self.folder.path().display(),
            spelling.with(Setting::Version, saved.unwrap_or("1")),
            spelling.with(Setting::Force, true)
        )
    }

    /// `change` is what has been found to differ in this batch. It is `None` if its trials do.
    fn refusal(&self, batch: &BatchId, change: Option<Imprinted>) -> Error {
        let mut makers = self.plan.points[batch.point].functions.makers();
        let suspects: Vec<String> = match change {
            Some(given) => makers
                .find(|maker| maker.role == given.role())
                .map(Function::in_words)
                .into_iter()
                .collect(),
            None => makers.map(Function::in_words).collect(),
        };
        if suspects.is_empty() {
            return resume::refusal_offering_reuse(self.folder, OTHER_SCENARIO);
        }
        let difference = format!(
            "results of a different scenario: {} now gives other {} for network {} of {}, so it or \
             its input has changed, or it draws random numbers without a seed",
            suspects.join(" or "),
            change.map_or("results", Imprinted::noun),
            batch.network,
            self.plan.point_in_words(batch)
        );
        resume::refusal_offering_reuse(self.folder, &difference)
    }
}

/// It compares the sums that every format has.
fn have_same_trials(first: &Tally, second: &Tally) -> bool {
    first.overlap == second.overlap
        && first.overlap_squares == second.overlap_squares
        && first.steps == second.steps
        && first.endings == second.endings
}

/// Adds a changed copy of a batch's record, which then stands for it.
fn amend(
    journal: &mut Journal,
    batch: &BatchId,
    change: impl FnOnce(BatchRecord) -> BatchRecord,
) -> Result<()> {
    // The first copy has counted its time already.
    let record = BatchRecord { seconds: Timings::default(), ..journal.record(batch)? };
    journal.append(&change(record)).map(drop)
}
