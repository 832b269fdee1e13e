//! Expands a scenario's lists and ranges into the points of its sweep.

use super::keys::KEYS;
use super::models::Choice;
use super::parse::{self, Entry, MOST_POINTS, ModelTable};
use super::{Criterion, Files, Label, Layout, Settings, Value};
use crate::data::convert::Need;
use crate::digest::Digest;
use crate::error::{Result, refuse};
use crate::model::hopfield::{Hopfield, Rule};
use crate::model::{Kind, Model};
use crate::random::share_of;
use crate::state::Units;
use crate::sweep::cues::Cue;
use crate::sweep::patterns::{Activity, Drawing, PatternSet, Source};
use crate::sweep::pieces;
use std::sync::Arc;

/// A sweep that is ready to run.
pub struct Plan {
    pub name: String,
    pub seed: u64,
    pub layout: Layout,
    /// One for each of the layout's points.
    pub points: Vec<Point>,
    /// The scenario with its defaults filled in.
    pub resolved: toml::Table,
    /// Equal for two plans only if they give the same results. Files enter by their contents.
    pub fingerprint: String,
    pub notes: Vec<String>,
    /// Where the size was set, for the message that a network does not fit in memory.
    pub size_origin: String,
}

pub struct Point {
    /// Points that differ only in their cue share this, and so share their networks.
    pub model: Arc<Model>,
    pub patterns: PatternSet,
    pub cue: Cue,
}

const READING_KEYS: [&str; 9] = [
    "binarise",
    "rows",
    "label_column",
    "transpose",
    "header",
    "index",
    "delimiter",
    "decimal",
    "array",
];
const DRAWING_KEYS: [&str; 4] = ["coding", "exact", "correlation", "grey"];

fn place_of(key: &str) -> usize {
    KEYS.iter().position(|known| known.name == key).unwrap_or(0)
}

/// `base` extended by every combination of the entries' values. The last entry changes fastest.
fn combinations<'a>(
    base: &Choice<'a>,
    entries: impl Iterator<Item = &'a Entry>,
) -> Vec<Choice<'a>> {
    let mut entries: Vec<&Entry> = entries.collect();
    entries.sort_by_key(|entry| place_of(&entry.key));
    entries.into_iter().fold(vec![base.clone()], |choices, entry| {
        let extended = |choice: &Choice<'a>, value| Choice {
            values: [&choice.values[..], &[(entry, value)]].concat(),
            ..*choice
        };
        choices
            .iter()
            .flat_map(|choice| entry.values.iter().map(|value| extended(choice, value)))
            .collect()
    })
}

impl Plan {
    pub fn new(settings: &Settings) -> Result<Self> {
        settings.check()?;
        check_size(settings)?;
        let mut settings = settings.clone();
        if !settings.common.iter().any(|entry| entry.key == "networks") {
            // Every network of a file's patterns would be the same one.
            let from_file = settings.common.iter().any(|entry| entry.key == "patterns.file");
            settings.common.extend(parse::assignment(
                "networks",
                if from_file { "1" } else { "4" },
                &settings.source,
            )?);
        }
        let first_values = settings.common.iter().map(|entry| (entry, &entry.values[0]));
        let general = Choice { values: first_values.collect(), origin: &settings.source };
        let mut builder = Builder {
            layout: empty_layout(&settings, &general)?,
            points: Vec::new(),
            files: Files::default(),
        };
        for (table, name) in settings.models.iter().zip(model_names(&settings.models)?) {
            let is_cue = |entry: &&Entry| entry.key.starts_with("cue.");
            let start = Choice { values: Vec::new(), origin: &table.origin };
            for choice in combinations(
                &start,
                settings.common.iter().filter(|entry| !is_cue(entry)).chain(&table.entries),
            ) {
                builder.add(
                    &choice,
                    &name,
                    combinations(&choice, settings.common.iter().filter(is_cue)),
                )?;
            }
        }
        let Builder { layout, points, files } = builder;
        let pieces: u64 = points
            .iter()
            .map(|point| pieces::per_network(point, layout.trials) * u64::from(layout.networks))
            .sum();
        if pieces > pieces::MOST_PIECES {
            let message = format!(
                "the sweep has {pieces} batches, and the limit is {}; lower `trials` or \
                 `networks`, or sweep fewer points",
                pieces::MOST_PIECES
            );
            return Err(general.error("trials", message));
        }
        let size_keys = ["neurons", "patterns.count", "patterns.load", "patterns.file"];
        let size_origin = size_keys
            .iter()
            .find_map(|key| general.entry(key))
            .map_or(&settings.source, |entry| &entry.origin)
            .clone();
        let by_content = serde_json::to_string(&settings.resolved(|entry| files.digest(entry)))
            .unwrap_or_default();
        let absolute = |entry: &Entry| {
            std::path::absolute(entry.values[0].to_string())
                .unwrap_or_default()
                .display()
                .to_string()
        };
        let mut notes = [&settings.notes[..], &files.notes].concat();
        notes.dedup();
        let (name, seed, fingerprint) =
            (settings.name.clone(), general.seed(), Digest::default().text(&by_content).hex());
        Ok(Self {
            name,
            seed,
            layout,
            points,
            resolved: settings.resolved(absolute),
            fingerprint,
            notes,
            size_origin,
        })
    }
}

fn check_size(settings: &Settings) -> Result<()> {
    let size =
        |entries: &[Entry]| entries.iter().map(|entry| entry.values.len() as f64).product::<f64>();
    let points = size(&settings.common)
        * settings.models.iter().map(|model| size(&model.entries)).sum::<f64>();
    match settings.entries().max_by_key(|entry| entry.values.len()) {
        Some(longest) if points > MOST_POINTS as f64 => Err(longest.error(format!(
            "the sweep has {points} points, and the limit is {MOST_POINTS}; give `{}` or another \
             key fewer values",
            longest.key
        ))),
        _ => Ok(()),
    }
}

fn empty_layout(settings: &Settings, general: &Choice) -> Result<Layout> {
    let mut columns: Vec<String> =
        settings.entries().filter(|entry| entry.is_swept).map(|entry| entry.key.clone()).collect();
    columns.sort_by_key(|key| place_of(key));
    columns.dedup();
    let mut take = |key: &str| columns.extract_if(.., |column| column == key).count() > 0;
    Ok(Layout {
        networks: general.number("networks")? as u32,
        trials: general.number("trials")? as u64,
        success: general.number("success")?,
        criterion: if general.text("criterion") == "recalled" {
            Criterion::Recalled
        } else {
            Criterion::Overlap
        },
        sweeps_neurons: take("neurons"),
        sweeps_patterns: take("patterns.count") | take("patterns.load"),
        columns,
        points: Vec::new(),
    })
}

/// How each table's rows are named.
enum Name {
    Given(String),
    /// The kind, with this suffix to tell it from earlier unnamed models of that kind.
    Kind(String),
}

fn model_names(models: &[ModelTable]) -> Result<Vec<Name>> {
    let (mut names, mut taken) = (Vec::new(), Vec::new());
    let given =
        |model: &ModelTable| model.entries.iter().find(|entry| entry.key == "model.name").cloned();
    for entry in models.iter().filter_map(given) {
        let name = entry.values[0].to_string();
        if taken.contains(&name) {
            refuse!("{}: two models have the `name` {name:?}; give each its own", entry.origin);
        }
        taken.push(name);
    }
    for model in models {
        names.push(
            given(model).map(|entry| Name::Given(entry.values[0].to_string())).unwrap_or_else(
                || {
                    let suffixed = |suffix: &str| {
                        model
                            .kinds()
                            .iter()
                            .map(|kind| format!("{kind}{suffix}"))
                            .collect::<Vec<_>>()
                    };
                    let mut suffixes =
                        (1..).map(
                            |number| if number == 1 { String::new() } else { format!("-{number}") },
                        );
                    let suffix = suffixes
                        .find(|suffix| !suffixed(suffix).iter().any(|name| taken.contains(name)))
                        .unwrap_or_default();
                    taken.extend(suffixed(&suffix));
                    Name::Kind(suffix)
                },
            ),
        );
    }
    Ok(names)
}

struct Builder {
    layout: Layout,
    points: Vec<Point>,
    files: Files,
}

impl Builder {
    /// Adds one network's points, one for each of `cues`.
    fn add(&mut self, choice: &Choice, name: &Name, cues: Vec<Choice>) -> Result<()> {
        let (model, patterns) = self.network(choice)?;
        let is_plain = patterns.source
            == Source::Drawn(Drawing { activity: Activity::Fair, correlation: 0.0 });
        let theory_temperature = match model.kind {
            Kind::Hopfield(Hopfield {
                rule: Rule::Hebb, self_coupling: 0.0, temperature, ..
            }) if is_plain => Some(temperature),
            _ => None,
        };
        let model = Arc::new(model);
        for choice in cues {
            self.points.push(Point {
                model: model.clone(),
                patterns: patterns.clone(),
                cue: choice.cue(model.units(), patterns.count)?,
            });
            self.layout.points.push(Label {
                model: match name {
                    Name::Given(name) => name.clone(),
                    Name::Kind(suffix) => format!("{}{suffix}", choice.kind()),
                },
                neurons: patterns.neurons,
                patterns: patterns.count,
                nominal_load: choice.optional("patterns.load"),
                values: self
                    .layout
                    .columns
                    .iter()
                    .map(|column| choice.value(column))
                    .collect::<Vec<Option<Value>>>(),
                theory_temperature,
            });
        }
        Ok(())
    }

    fn network(&mut self, choice: &Choice) -> Result<(Model, PatternSet)> {
        let (file, weights) = (self.files.patterns(choice)?, choice.weights(&mut self.files)?);
        let (misplaced, remedy) = if file.is_some() {
            (&DRAWING_KEYS[..], "does not apply to")
        } else {
            (&READING_KEYS[..], "needs")
        };
        if let Some(entry) =
            misplaced.iter().find_map(|key| choice.entry(&format!("patterns.{key}")))
        {
            return Err(entry.error(format!("`{}` {remedy} `patterns.file`; remove it", entry.key)));
        }
        let neurons = match (choice.optional("neurons").map(|neurons| neurons as usize), &file) {
            (Some(neurons), Some(file)) if neurons != file.columns() => {
                return Err(choice.error(
                    "neurons",
                    format!(
                        "`neurons` is {neurons}, but the file's patterns have {} units; remove \
                         the key",
                        file.columns()
                    ),
                ));
            }
            (neurons, file) => {
                neurons.or(file.as_ref().or(weights.as_ref()).map(|values| values.columns()))
            }
        };
        let neurons = neurons.ok_or_else(|| {
            choice.error(
                "neurons",
                "`neurons` is missing; add a line such as neurons = 2000 at the top",
            )
        })?;
        let model = choice.model(neurons, &mut self.files)?;

        let count_key = if choice.entry("patterns.load").is_some() {
            "patterns.load"
        } else {
            "patterns.count"
        };
        let from_load = choice.optional("patterns.load").map(|load| share_of(load, neurons));
        let implied = file.as_ref().map(|file| file.rows()).or(weights.map(|_| 1));
        let count =
            choice.optional("patterns.count").map(|count| count as usize).or(from_load).or(implied);
        let count = count.ok_or_else(|| {
            choice.error(
                count_key,
                "the number of patterns is missing; add `count`, `load` or `file` under [patterns]",
            )
        })?;
        let most = file.as_ref().map_or(16_000_000, |file| file.rows());
        if !(1..=most).contains(&count) {
            return Err(choice.error(
                count_key,
                format!(
                    "`{count_key}` asks for {count} patterns at N = {neurons}; it must give 1 to \
                     {most}"
                ),
            ));
        }
        let source = match file {
            Some(values) => {
                Source::File(self.files.converted(choice, &values, Need::of(&model))?)
            }
            None => Source::Drawn(drawing(choice, neurons, model.units())?),
        };
        Ok((model, PatternSet { neurons, count, source }))
    }
}

fn drawing(choice: &Choice, neurons: usize, units: Units) -> Result<Drawing> {
    let activity = match (choice.optional("patterns.coding"), choice.flag("patterns.grey")) {
        (None, false) => Activity::Fair,
        (None, true) if units == Units::Real => Activity::Grey,
        (_, true) => {
            return Err(choice.error(
                "patterns.grey",
                "`patterns.grey` needs real-valued units and no `coding`; remove it",
            ));
        }
        (Some(coding), false) => {
            let active = share_of(coding, neurons);
            if active == 0 || active == neurons {
                let message = format!(
                    "`patterns.coding` = {coding} makes {active} of {neurons} units active; \
                     choose it so that some are and some are not"
                );
                return Err(choice.error("patterns.coding", message));
            }
            if choice.flag("patterns.exact") {
                Activity::Exactly(active)
            } else {
                Activity::Independent { chance: coding, active }
            }
        }
    };
    Ok(Drawing { activity, correlation: choice.number("patterns.correlation")? })
}
