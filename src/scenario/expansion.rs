//! Makes a [`Plan`] of a scenario, with one point for each [combination](super::combinations) of
//! its values.

use super::cautions::{Cautions, Inspected};
use super::combinations::{Combinations, check_number_of_points};
use super::files::Files;
use super::learning_problem::LearningProblems;
use super::limits::MOST_BATCHES;
use super::model_names::{self, ModelName};
use super::model_table::ModelTable;
use super::network::Blueprint;
use super::plan::{OwnRuleInUse, Plan};
use super::point::{self, Point};
use super::recipe::Setups;
use super::settings::Settings;
use super::{corrections, cuts, grid};
use crate::analysis::grid::ModelInWords;
use crate::error::Result;
use crate::function::Function;
use crate::keys::{Chosen, Entry, ParameterKey, Parameters, Value};
use std::sync::Arc;

/// Drawn patterns are kept up to 256 MiB. Beyond that they are drawn again, where the model allows it.
const MOST_KEPT_BITS: usize = 1 << 31;

impl Plan {
    pub fn new(settings: &Settings) -> Result<Self> {
        Self::with_files(settings, Files::default())
    }

    /// The same, where `files` may already hold the contents of some.
    pub fn with_files(settings: &Settings, files: Files) -> Result<Self> {
        settings.check()?;
        check_number_of_points(settings)?;
        let settings = &with_default_networks(settings);

        // The keys that hold for the whole sweep take one value, so any combination gives them.
        let first_values = settings.common.iter().map(Chosen::first_of).collect();
        let common = settings.parameters(first_values, &settings.origin);
        let plan = Self {
            settings: settings.clone(),
            seed: common.seed(),
            grid: grid::without_points(settings, &common)?,
            points: Vec::new(),
            most_kept_bits: MOST_KEPT_BITS,
            takes_imprints: true,
            files,
            own_rules: Vec::new(),
        };
        let mut expansion = Expansion {
            settings,
            plan,
            problems: LearningProblems::default(),
            cautions: Cautions::default(),
        };
        let names = model_names::of(&settings.models, settings.spelling)?;
        for (table, name) in settings.models.iter().zip(&names) {
            expansion.add_model(table, name)?;
        }
        let Expansion { mut plan, cautions, .. } = expansion;
        plan.grid.cautions = cautions.into_warnings();
        check_number_of_batches(&plan, &common)?;
        Ok(plan)
    }

    /// What a rule of the user's own says of itself. It is asked only once.
    fn version_of(&mut self, rule: &Function) -> Option<String> {
        if let Some(known) = self.own_rules.iter().find(|known| known.name == rule.name) {
            return known.version.clone();
        }
        let version = rule.version();
        self.own_rules.push(OwnRuleInUse { name: rule.name.clone(), version: version.clone() });
        version
    }
}

/// A plan while its points are being added.
struct Expansion<'a> {
    settings: &'a Settings,
    plan: Plan,
    problems: LearningProblems,
    cautions: Cautions,
}

impl Expansion<'_> {
    /// Adds all the points of one `[[model]]` table.
    fn add_model(&mut self, table: &ModelTable, name: &ModelName) -> Result<()> {
        let settings = self.settings;
        let plan = &mut self.plan;
        let combinations = Combinations::new(settings, table);
        // Names differ between tables, so only this table's can have been recorded already.
        let earlier_names = plan.grid.models.len();
        let mut setups = Setups::default();
        let first_point = plan.points.len();

        for network_values in &combinations.of_network {
            let mut parameters = settings.parameters(network_values.clone(), &table.origin);
            if repeats_an_earlier_point(&parameters) {
                continue;
            }
            let functions = Arc::new(settings.functions_at(&parameters)?);
            let rule = settings.rule(&parameters)?;
            let Blueprint { model, patterns } =
                Blueprint::new(&parameters, rule, &functions, &mut plan.files)?;
            let model = Arc::new(model);
            let with_files = plan.files.attach(&parameters, patterns.neurons)?;
            let problem = self.problems.of(plan.points.len(), &with_files, &model);
            let version = functions.rule.as_ref().and_then(|rule| plan.version_of(&rule.function));
            let setup: Arc<str> = setups.of(&parameters, &plan.files, version.as_deref()).into();
            functions.check_inputs(&model, &parameters)?;
            let may_be_corrected = corrections::may_apply(&with_files);

            let name = name.for_kind(&parameters.text("model.kind"));
            if plan.grid.models[earlier_names..].iter().all(|known| known.name != name) {
                let words = model.equations.in_words();
                plan.grid.models.push(ModelInWords { name: name.clone(), words });
            }

            for cue_values in &combinations.of_cue {
                parameters.given = [&network_values[..], cue_values].concat();
                let point = Point {
                    model: model.clone(),
                    patterns: patterns.clone(),
                    cue: point::cue(&parameters, model.units(), patterns.tested_count())?,
                    problem,
                    functions: functions.clone(),
                    setup: setup.clone(),
                    may_be_corrected,
                };
                let coordinates = grid::coordinates_of(&plan.grid, &point, &parameters, &name)?;
                let here = Inspected {
                    grid: &plan.grid,
                    coordinates: &coordinates,
                    point: &point,
                    parameters: &parameters,
                };
                self.cautions.inspect(first_point, here);
                plan.grid.points.push(coordinates);
                plan.points.push(point);
            }
        }
        Ok(())
    }
}

/// Whether these values differ from earlier ones only in a parameter that no function here takes, as
/// where a built-in rule is swept beside one of the user's own.
fn repeats_an_earlier_point(parameters: &Parameters) -> bool {
    parameters.given.iter().any(|chosen| {
        let key = &chosen.entry.key;
        let is_unused = ParameterKey::of(key).is_some() && parameters.entry(key).is_none();
        is_unused && chosen.value != chosen.entry.values.first()
    })
}

/// The default of `networks` depends on another key, so the catalogue cannot hold it.
fn with_default_networks(settings: &Settings) -> Settings {
    let mut settings = settings.clone();
    if settings.common_entry("networks").is_none() {
        // Four networks are the fewest that give a useful interval. Those that store a file's patterns
        // would all be the same, unless learning is random.
        let has = |key: &str| settings.common_entry(key).is_some();
        let networks = if has("patterns.file") && !has("patterns.examples") { 1 } else { 4 };
        let entry = Entry::single("networks", Value::Whole(networks), settings.origin.clone());
        settings.common.push(entry);
    }
    settings
}

/// `common` holds the keys outside the models.
fn check_number_of_batches(plan: &Plan, common: &Parameters) -> Result<()> {
    let batches = cuts::most_batches(&plan.grid, &plan.points);
    if batches <= MOST_BATCHES {
        return Ok(());
    }
    let message = format!(
        "the sweep has {batches} batches, and the limit is {MOST_BATCHES}; lower {} or {}, or sweep \
         fewer points",
        plan.spelling().key("trials"),
        plan.spelling().key("networks")
    );
    Err(common.error("trials", message))
}
