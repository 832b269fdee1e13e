//! Reads and checks what `recall` is given.

use crate::data::convert::Conversion;
use crate::data::options::RowSelection;
use crate::data::{self, MOST_VALUES, ReadOptions, Role, Table, plausibility};
use crate::digest::Digest;
use crate::error::{Error, Result, bad_input, refuse};
use crate::model::Model;
use crate::random::NetworkSeed;
use crate::scenario::{Files, Settings, catalogue, point};
use crate::spelling::Spelling;
use crate::state::{MOST_NEURONS, Matrix, States};
use crate::stimulus::Batch;
use crate::stimulus::targets::Targets;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Inputs {
    /// Text, a NumPy, MATLAB, Excel or IDX file, or a folder of pictures
    #[arg(long, value_name = "FILE")]
    patterns: Option<PathBuf>,
    /// One cue a row. Without it, cues are made from the patterns by --set cue.flip=0.1 and the
    /// like
    #[arg(long, value_name = "FILE")]
    cues: Option<PathBuf>,
    /// The kind of network
    #[arg(long, value_name = "KIND", default_value = "hopfield", value_parser = catalogue::kind_names())]
    model: String,
    /// Set a key: model.KEY, cue.KEY, seed, success, trials (how many cues to make) or targets
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    reading: ReadOptions,
    /// Like --rows, for the cues
    #[arg(long, value_name = "ROWS")]
    cue_rows: Option<RowSelection>,
    /// Like --array, for the cues
    #[arg(long, value_name = "NAME")]
    cue_array: Option<String>,
    /// Values from here up become active units [default: the middle of the scale]
    #[arg(long, value_name = "VALUE", alias = "binarize", allow_negative_numbers = true)]
    binarise: Option<f64>,
}

/// Everything is read and converted, and nothing is learned yet.
pub struct Job {
    pub model: Model,
    /// One silent pattern stands in where the weights are given and no patterns are.
    pub patterns: Arc<States>,
    pub has_patterns: bool,
    pub batch: Batch,
    pub conversion: Conversion,
    /// Height and width, for images.
    pub shape: Option<[usize; 2]>,
    pub success: f64,
    pub seed: u64,
    pub resolved: toml::Table,
    pub fingerprint: String,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// For each cue, the units whose value is unknown. Empty if there are none.
    pub unknown: Vec<Vec<usize>>,
}

/// The height and width of the patterns and cues, if either are pictures.
fn picture_shape(tables: [&Option<Table>; 2]) -> Result<Option<[usize; 2]>> {
    match tables.map(|table| table.as_ref()?.shape) {
        [Some([height, width]), Some(cues)] if [height, width] != cues => refuse!(
            "the patterns are {width} × {height} pictures, but the cues {} × {}; make them match, or \
             add --resize {width}x{height}",
            cues[1],
            cues[0]
        ),
        [patterns, cues] => Ok(patterns.or(cues)),
    }
}

/// Puts the file's name before an error.
fn at(path: &Option<PathBuf>) -> impl Fn(Error) -> Error {
    move |error| match path {
        Some(path) => error.at(path.display()),
        None => error,
    }
}

impl Inputs {
    fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::of_kind(&self.model, Spelling::COMMAND)?;
        self.set.iter().try_for_each(|assignment| settings.set_from_flag(assignment))?;
        settings.check()?;
        let is_for_recall = |key: &str| {
            key.starts_with("cue.") || ["seed", "trials", "targets", "success"].contains(&key)
        };
        if let Some(entry) = settings.common.iter().find(|entry| !is_for_recall(&entry.key)) {
            return Err(entry.error(format!(
                "`{}` is a key of sweeps; `hopsweep recall --help` lists the flags that choose \
                 patterns",
                entry.key
            )));
        }
        let makes_cues = settings.common.iter().find(|entry| {
            entry.key.starts_with("cue.") || ["trials", "targets"].contains(&&*entry.key)
        });
        if let Some(entry) = makes_cues.filter(|_| self.cues.is_some()) {
            return Err(
                entry.error(format!("`{}` makes cues, and --cues reads them; keep one", entry.key))
            );
        }
        if let Some(entry) = settings.models[0].entry("model.burn_in") {
            return Err(entry.error(
                "`model.burn_in` is a key of sweeps; --trace gives the overlap at every step",
            ));
        }
        let names_rule = settings
            .entries()
            .any(|entry| ["model.rule", "model.weights"].contains(&entry.key.as_str()));
        if self.model == "hopfield" && !names_rule {
            settings.set("model.rule", "projection", "the default rule")?;
            settings.notes.push(
                "using the projection rule, since real patterns are correlated; --set \
                 model.rule=hebb picks the Hebb rule"
                    .into(),
            );
        }
        Ok(settings)
    }

    /// The patterns and the cues.
    fn read_tables(&self) -> Result<[Option<Table>; 2]> {
        let read = |path: &Option<PathBuf>, options: &ReadOptions| {
            path.as_ref().map(|path| data::read(path, Role::Rows, options)).transpose()
        };
        let patterns = read(&self.patterns, &self.reading)?;
        // Without patterns, the flags that pick rows and arrays can only mean the cues.
        let inherited =
            if patterns.is_none() { self.reading.clone() } else { ReadOptions::default() };
        let cue_options = ReadOptions {
            rows: self.cue_rows.clone().or(inherited.rows),
            array: self.cue_array.clone().or(inherited.array),
            patterns: patterns.as_ref().map(|table| (table.values.columns(), table.shape)),
            ..self.reading.clone()
        };
        let cues = read(&self.cues, &cue_options).map_err(|error| {
            bad_input!("{}", error.to_string().replace("--array", "--cue-array"))
        })?;
        Ok([patterns, cues])
    }

    pub fn load(&self) -> Result<Job> {
        let settings = self.settings()?;
        let (parameters, mut files) =
            (settings.single()?, Files::reading_with(self.reading.format_only()));
        let weights = files.weights(&parameters)?;
        let [patterns, cues] = self.read_tables()?;
        let neurons = match (&patterns, &weights) {
            (Some(patterns), _) => patterns.values.columns(),
            (None, Some(_)) if cues.is_none() && !parameters.flag("cue.random") => {
                refuse!("there is nothing to settle; add --cues FILE, or --set cue.random=true")
            }
            (None, Some(weights)) => weights.rows(),
            (None, None) => refuse!(
                "there is nothing to store; add --patterns FILE, or --set model.weights=FILE"
            ),
        };
        if neurons > MOST_NEURONS {
            refuse!(
                "the patterns have {neurons} units, and the limit is {MOST_NEURONS}; use smaller \
                 ones, as --resize makes them"
            );
        }
        let shape = picture_shape([&patterns, &cues])?;
        if let Some((path, cues)) = self
            .cues
            .as_ref()
            .zip(cues.as_ref())
            .filter(|(_, cues)| cues.values.columns() != neurons)
        {
            refuse!(
                "{}: the cues have {} units each, but the network has {neurons}; give one cue a \
                 row, of the same size",
                path.display(),
                cues.values.columns()
            );
        }
        let model = settings.model_of(&parameters, neurons, &mut files)?;
        let units = model.units();

        let silence = Matrix::from_fn(1, neurons, |_, _| units.silent());
        let sample = patterns.as_ref().or(cues.as_ref()).map_or(&silence, |table| &table.values);
        // Patterns that are all ones do not show what stands for a silent unit, but the cues may.
        let is_uniform = sample.values().iter().all(|&value| value == sample[(0, 0)]);
        let joined = cues
            .as_ref()
            .filter(|_| is_uniform)
            .map(|cues| Matrix::from_rows(neurons, sample.iter().chain(cues.values.iter())));
        let sample = joined.as_ref().unwrap_or(sample);
        let conversion = Conversion::recognise(sample, model.equations.domain(), self.binarise)
            .map_err(at(if patterns.is_some() { &self.patterns } else { &self.cues }))?;
        let stored = patterns.as_ref().map_or_else(
            || States::from_values(silence.clone(), units),
            |table| conversion.to_model(&table.values),
        );
        let mut unknown = Vec::new();
        let batch = match &cues {
            Some(cues) if cues.is_art => {
                let own = Conversion::recognise(&cues.values, model.equations.domain(), None)?;
                Batch::of(own.to_model(&cues.values), parameters.seed())
            }
            Some(cues) => {
                let states;
                (states, unknown) =
                    conversion.cues_to_model(&cues.values, sample).map_err(at(&self.cues))?;
                Batch::of(states, parameters.seed())
            }
            None => {
                let is_counted = parameters.entry("trials").is_some() || patterns.is_none();
                let trials =
                    if is_counted { parameters.number("trials")? as usize } else { stored.len() };
                if trials * neurons > MOST_VALUES {
                    return Err(parameters.error(
                        "trials",
                        format!(
                            "{trials} cues of {neurons} units pass the limit of {MOST_VALUES} \
                             values; make fewer"
                        ),
                    ));
                }
                // With no pattern to match, random 0/1 cues are fair coin flips, as ±1 cues are.
                let cue_units =
                    if patterns.is_none() { crate::state::Units::PlusMinus } else { units };
                let targets = match parameters.entry("targets") {
                    Some(_) => parameters.choice("targets", Targets::NAMES)?,
                    None => Targets::First,
                };
                point::cue(&parameters, units, stored.len())?.aimed_at(
                    &stored,
                    cue_units,
                    NetworkSeed::single(parameters.seed()),
                    0..trials as u64,
                    |trial| targets.of(trial, trials as u64, stored.len()),
                )
            }
        };

        let tables = || patterns.iter().chain(&cues);
        let by_content = format!(
            "{} {:?} {shape:?}",
            settings.resolved(&|entry| files.digest(entry)),
            self.binarise
        );
        let fingerprint = tables()
            .fold(Digest::default().text(&by_content), |digest, table| digest.matrix(&table.values))
            .hex();
        let (mut notes, mut warnings) =
            ([settings.notes.clone(), files.notes].concat(), files.warnings);
        for (row, path, table) in
            [("pattern", &self.patterns, &patterns), ("cue", &self.cues, &cues)]
        {
            let (Some(path), Some(table)) = (path, table) else { continue };
            notes.extend_from_slice(&table.notes);
            notes.push(format!("{}: read {}", path.display(), table.in_words(row)));
            warnings.extend_from_slice(&table.warnings);
        }
        if let (Some(path), Some(table)) = (&self.patterns, &patterns) {
            warnings.extend(plausibility::orientation(path, table, &self.reading));
            warnings.extend(
                plausibility::of_patterns(&stored)
                    .into_iter()
                    .map(|warning| format!("{}: {warning}", path.display())),
            );
        }
        notes.push(conversion.description());
        if let count @ 1.. = unknown.iter().map(Vec::len).sum() {
            notes.push(format!(
                "{count} units of the cues lie midway between the two values, and count as unknown"
            ));
        }
        let mut resolved = settings.resolved(&|entry| entry.values[0].to_string());
        resolved.retain(|key, _| ["seed", "success", "cue", "model"].contains(&key));
        let (has_patterns, success) = (patterns.is_some(), parameters.number("success")?);
        Ok(Job {
            model,
            patterns: Arc::new(stored),
            has_patterns,
            batch,
            conversion,
            shape,
            success,
            seed: parameters.seed(),
            resolved,
            fingerprint,
            notes,
            warnings,
            unknown,
        })
    }
}
