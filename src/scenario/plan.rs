//! Expands a scenario's lists and ranges into the points of its sweep.

use super::batches::BatchId;
use super::catalogue::place_of;
use super::parse::{self, MOST_POINTS, ModelTable};
use super::{Files, Point, Settings, batches, point, search};
use crate::analysis::grid::{Coordinates, Criterion, Grid};
use crate::analysis::search::USUAL_VISITS;
use crate::backend::{BackendKind, Workload, memory};
use crate::digest::Digest;
use crate::error::{Result, refuse};
use crate::keys::{Entry, Parameters, Value};
use crate::learning::own::OwnRule;
use crate::model::Size;
use crate::model::schedule::Schedule;
use crate::spelling::Spelling;
use crate::state::Units;
use crate::stimulus::patterns::{Activity, Drawing, PatternCache, Source};
use crate::stimulus::targets::Targets;
use std::sync::Arc;

/// A sweep that is ready to run. In a search its points stand for whole curves, and a batch names a
/// place along one.
pub struct Plan {
    pub settings: Settings,
    pub seed: u64,
    pub grid: Grid,
    /// One for each of the grid's points.
    pub points: Vec<Point>,
    files: Files,
    /// The user's own rules, each with the first point that uses it.
    own_rules: Vec<(Arc<OwnRule>, usize)>,
    /// Larger sets of drawn patterns are regenerated, where the model allows it.
    pub most_kept_bits: usize,
}

type Values<'a> = Vec<(&'a Entry, &'a Value)>;

/// `base` extended by every combination of the entries' values. The last key changes fastest.
fn combinations<'a>(base: &Values<'a>, mut entries: Vec<&'a Entry>) -> Vec<Values<'a>> {
    entries.sort_by_key(|entry| place_of(&entry.key));
    let mut all = vec![base.clone()];
    for entry in entries {
        for shorter in std::mem::take(&mut all) {
            for value in &entry.values {
                all.push([&shorter[..], &[(entry, value)]].concat());
            }
        }
    }
    all
}

impl Plan {
    /// How this sweep's messages name a setting.
    pub fn spelling(&self) -> Spelling {
        self.settings.spelling
    }

    pub fn new(settings: &Settings) -> Result<Self> {
        settings.check()?;
        check_size(settings)?;
        let mut settings = settings.clone();
        if !settings.common.iter().any(|entry| entry.key == "networks") {
            // Every network of a file's patterns would be the same one.
            let from_file = settings.common.iter().any(|entry| entry.key == "patterns.file");
            let networks = if from_file { "1" } else { "4" };
            settings.common.extend(parse::assignment("networks", networks, &settings.source)?);
        }
        let first_values = settings.common.iter().map(|entry| (entry, &entry.values[0]));
        let general = point::parameters(first_values.collect(), &settings.source);
        let mut plan = Self {
            settings: settings.clone(),
            seed: general.seed(),
            grid: empty_grid(&settings, &general)?,
            points: Vec::new(),
            files: Files::default(),
            own_rules: Vec::new(),
            most_kept_bits: 1 << 31,
        };
        let (cues, others): (Vec<&Entry>, Vec<&Entry>) =
            settings.common.iter().partition(|entry| entry.key.starts_with("cue."));
        for (table, name) in settings.models.iter().zip(model_names(&settings.models)?) {
            let entries = others.iter().copied().chain(&table.entries).collect();
            for network in combinations(&Vec::new(), entries) {
                plan.add_points(combinations(&network, cues.clone()), &name, &table.origin)?;
            }
        }
        let batches = batches::count(&plan);
        if batches > batches::MOST_BATCHES {
            let message = format!(
                "the sweep has {batches} batches, and the limit is {}; lower `trials` or \
                 `networks`, or sweep fewer points",
                batches::MOST_BATCHES
            );
            return Err(general.error("trials", message));
        }
        Ok(plan)
    }

    /// Adds points that differ only in their cue.
    fn add_points(&mut self, points: Vec<Values>, name: &Name, origin: &str) -> Result<()> {
        let first = point::parameters(points[0].clone(), origin);
        let (model, patterns) = self.settings.network(&first, &mut self.files)?;
        if let Some(rule) = self.settings.own_rule(&first)
            && !self.own_rules.iter().any(|(known, _)| known.name == rule.name)
        {
            self.own_rules.push((rule.clone(), self.points.len()));
        }
        let is_unbiased = patterns.source
            == Source::Drawn(Drawing { activity: Activity::Fair, correlation: 0.0 });
        let order_matters = model.equations.learns_in_turn() || self.grid.has_fixed_patterns;
        let targets = match first.entry("targets") {
            Some(_) => first.choice("targets", Targets::NAMES)?,
            None if order_matters => Targets::Spread,
            None => Targets::First,
        };
        let model = Arc::new(model);
        for values in points {
            let parameters = point::parameters(values, origin);
            let cue = point::cue(&parameters, model.units(), patterns.count)?;
            let point = Point { model: model.clone(), patterns: patterns.clone(), cue };
            let name = match name {
                Name::Given(name) => name.clone(),
                Name::Kind(suffix) => parameters.text("model.kind") + suffix,
            };
            if self.grid.models.iter().all(|(known, _)| *known != name) {
                self.grid.models.push((name.clone(), model.equations.in_words()));
            }
            let variety = cue.variety(model.units(), patterns.neurons, patterns.active());
            self.grid.points.push(Coordinates {
                model: name,
                neurons: patterns.neurons,
                patterns: patterns.count,
                nominal_load: parameters
                    .entry("patterns.load")
                    .map(|_| parameters.optional("patterns.load").unwrap_or(0.0)),
                values: self.grid.columns.iter().map(|column| parameters.value(column)).collect(),
                theory_temperature: model.equations.theory_temperature().filter(|_| is_unbiased),
                targets,
                variety: variety.filter(|_| !model.equations.is_thermal()),
                range: search::searched(&parameters)
                    .first()
                    .map(|entry| search::range(entry, &point))
                    .transpose()?,
            });
            self.points.push(point);
        }
        Ok(())
    }

    /// A point of the grid, or of a search with its `place` along that curve.
    pub fn point(&self, point: usize, place: u64) -> Point {
        let (mut found, range) = (self.points[point].clone(), self.grid.points[point].range);
        match self.grid.search.as_ref().zip(range) {
            Some((search, _)) if search.axis == Grid::PATTERNS => {
                found.patterns.count = place as usize
            }
            Some((_, range)) => found.cue = found.cue.with_amount(range.value(place)),
            None => {}
        }
        found.patterns.is_regenerated = self.would_regenerate(&found)
            && *found.model.equations.schedule() == Schedule::Synchronous;
        found
    }

    /// Whether the point's patterns are too many to keep, and synchronous steps could do without.
    fn would_regenerate(&self, Point { model, patterns, .. }: &Point) -> bool {
        matches!(patterns.source, Source::Drawn(_))
            && model.equations.can_stream()
            && patterns.count * patterns.neurons > self.most_kept_bits
    }

    /// An estimate of the peak bytes of one of a point's networks.
    pub fn bytes_needed(&self, Point { model, patterns, .. }: &Point, backend: BackendKind) -> f64 {
        match patterns.is_regenerated && backend != BackendKind::Reference {
            true => Size { neurons: patterns.neurons as f64, patterns: 0.0, max_steps: 0.0 }
                .of_streaming(),
            false => memory::needed(model, patterns.neurons, patterns.count, backend),
        }
    }

    /// The place at which a point is first run.
    pub fn first_place(&self, point: usize) -> u64 {
        self.grid.points[point].range.map_or(0, |range| range.guess.unwrap_or(range.hardest))
    }

    /// The value of `targets`, if the scenario gives one.
    pub fn named_targets(&self) -> Option<String> {
        let entry = self.settings.common.iter().find(|entry| entry.key == "targets")?;
        Some(entry.values[0].to_string())
    }

    /// What overrides replaced, and what was skipped or converted in files.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = [&self.settings.notes[..], &self.files.notes].concat();
        notes.dedup();
        notes
    }

    /// What may have been misread in the scenario and its files.
    pub fn warnings(&self) -> Vec<String> {
        self.settings.warning.iter().chain(&self.files.warnings).cloned().collect()
    }

    /// The scenario with its defaults filled in, and with absolute paths.
    pub fn resolved(&self) -> toml::Table {
        self.settings.resolved(&|entry| {
            let name = entry.values[0].to_string();
            let path = std::path::absolute(&name).ok().filter(|_| entry.array.is_none());
            path.map_or(name, |path| path.display().to_string())
        })
    }

    /// Equal for two plans only if they give the same results from the same targets, which the grid
    /// records. Files enter by their contents, and
    /// a rule of the user's own by the weights of its first network.
    pub fn fingerprint(&self) -> Result<String> {
        let mut by_content = self.settings.resolved(&|entry| self.files.digest(entry));
        by_content.retain(|key, _| key != "targets");
        let mut digest =
            Digest::default().text(&serde_json::to_string(&by_content).unwrap_or_default());
        for (rule, point) in &self.own_rules {
            let set = &self.point(*point, self.first_place(*point)).patterns;
            let patterns = PatternCache::default().get(
                set,
                crate::random::NetworkSeed::single(self.seed),
                Units::PlusMinus,
            );
            digest = digest.matrix(&rule.weights(&patterns)?);
            if let Some(version) = &rule.version {
                digest = digest.text(&version.0());
            }
        }
        Ok(digest.hex())
    }

    /// Whether CPU and GPU give the same bytes at every point, on any machine.
    pub fn is_exact(&self) -> bool {
        self.points.iter().all(|point| point.model.equations.is_exact())
    }

    pub fn workload(&self, batches: &[BatchId]) -> Workload {
        let mut workload = Workload::default();
        for batch in batches {
            let Point { model, patterns, .. } = self.point(batch.point, batch.place);
            let visits = if self.grid.search.is_some() { USUAL_VISITS as u64 } else { 1 };
            workload.add(&model, [patterns.neurons, patterns.count], visits * batch.trials);
        }
        workload
    }

    /// Refuses a plan whose first networks do not fit.
    pub fn check_memory(&self, backend: BackendKind) -> Result<()> {
        self.check_points(
            (0..self.points.len()).map(|point| (point, self.first_place(point))),
            backend,
        )
    }

    /// The same for these points and places.
    pub fn check_points(
        &self,
        points: impl Iterator<Item = (usize, u64)>,
        backend: BackendKind,
    ) -> Result<()> {
        let points = points.map(|(point, place)| self.point(point, place));
        let sized = points.map(|point| (self.bytes_needed(&point, backend), point));
        let Some((bytes, largest)) = sized.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(());
        };
        let sizes = self.settings.common.iter().filter(|entry| {
            ["neurons", "patterns.count", "patterns.load", "patterns.file"].contains(&&*entry.key)
        });
        let origin = sizes.min_by_key(|entry| place_of(&entry.key));
        let origin = origin.map_or(&self.settings.source, |entry| &entry.origin);
        let remedy = if backend == BackendKind::Reference && largest.patterns.is_regenerated {
            "use another backend than the reference"
        } else if self.would_regenerate(&largest) && !largest.patterns.is_regenerated {
            "set `model.update = \"synchronous\"`, which keeps no patterns"
        } else if self.grid.has_fixed_patterns {
            "take fewer with `patterns.rows`, or smaller ones with `patterns.resize`"
        } else {
            "lower `neurons`, or the number of patterns"
        };
        memory::check_network(bytes, largest.patterns.neurons, largest.patterns.count, remedy)
            .map_err(|error| error.at(origin))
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

fn empty_grid(settings: &Settings, general: &Parameters) -> Result<Grid> {
    let mut columns: Vec<String> =
        settings.entries().filter(|entry| entry.is_swept).map(|entry| entry.key.clone()).collect();
    columns.sort_by_key(|key| place_of(key));
    columns.dedup();
    let mut take = |key: &str| columns.extract_if(.., |column| column == key).count() > 0;
    Ok(Grid {
        networks: general.number("networks")? as u32,
        trials: general.number("trials")? as u64,
        success: general.number("success")?,
        criterion: general.choice(
            "criterion",
            [("overlap", Criterion::Overlap), ("recalled", Criterion::Recalled)],
        )?,
        sweeps_neurons: take("neurons"),
        sweeps_patterns: take("patterns.count") | take("patterns.load"),
        columns,
        points: Vec::new(),
        search: search::of(general)?,
        has_fixed_patterns: general.entry("patterns.file").is_some(),
        models: Vec::new(),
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
    for entry in models.iter().filter_map(|model| model.entry("model.name")) {
        let name = entry.values[0].to_string();
        if taken.contains(&name) {
            refuse!("{}: two models have the `name` {name:?}; give each its own", entry.origin);
        }
        taken.push(name);
    }
    for model in models {
        if let Some(entry) = model.entry("model.name") {
            names.push(Name::Given(entry.values[0].to_string()));
            continue;
        }
        for number in 1.. {
            let suffix = if number == 1 { String::new() } else { format!("-{number}") };
            let wanted: Vec<String> =
                model.kinds().iter().map(|kind| format!("{}{suffix}", kind.name)).collect();
            if !wanted.iter().any(|name| taken.contains(name)) {
                taken.extend(wanted);
                names.push(Name::Kind(suffix));
                break;
            }
        }
    }
    Ok(names)
}
