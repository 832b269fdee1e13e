//! What the Python package needs beyond the public API, above all messages in Python's words. It is
//! public only because that package is another crate, and none of it is promised to stay.

use super::model::{self, Model};
use super::network::Network;
use super::options::RecallOptions;
use super::patterns::Patterns;
use super::prepared::Prepared;
use super::scenario::Scenario;
use crate::backend::{Backend, memory};
use crate::data::{self, Shape};
use crate::error::{Error, Result};
use crate::function::{Call, Function, Output};
use crate::recall::Given;
use crate::report::figure::Figure;
use crate::report::results::Results;
use crate::report::{self, charts};
use crate::scenario::Settings;
use crate::spelling::Spelling;
use crate::threads;
use std::path::Path;

pub use super::prepared::WholeResult;
pub use crate::function::{Argument, Numbers};
pub use crate::pages::copy_of;
pub use crate::recall::FinalStates;
pub use crate::threads::cannot_start;

/// Patterns from a NumPy array.
pub struct Array {
    /// One pattern after another.
    pub values: Vec<f64>,
    /// The values in one pattern.
    pub neurons: usize,
    /// The height and the width, if the patterns are pictures.
    pub picture: Option<[usize; 2]>,
}

impl Array {
    fn into_given(self) -> Result<Given> {
        let mut given = Given::flat(self.values, "pattern", self.neurons)?;
        given.provenance.pictures = self.picture.map(|[height, width]| Shape { height, width });
        Ok(given)
    }
}

/// Starts the threads, and makes everything that is otherwise made on first use. A process that forks
/// while another thread is making such a thing leaves its child waiting for it for ever.
pub fn start_process() -> Result<()> {
    threads::ensure()?;
    memory::find_allowance();
    let network = Network::store(&Model::new("softmax")?, &[[1.0, 0.0], [0.0, 1.0]])?;
    network.recall(&Backend::cpu(), &[[1.0, 0.0]]).map(drop)
}

/// Workers for a forked child, in which the global pool has no threads.
pub fn pool() -> Result<rayon::ThreadPool> {
    threads::pool(threads::usual_count(), None)
}

/// The error's message.
pub fn message(error: &Error) -> String {
    error.spelled(Spelling::PYTHON)
}

/// The backend, with its warnings in Python's words.
pub fn spelled(backend: Backend) -> Backend {
    backend.spelled(Spelling::PYTHON)
}

/// [`Backend::gpu`] or [`Backend::gpu_named`].
pub fn gpu(adapter: Option<&str>) -> Result<Backend> {
    Backend::on_adapter(adapter, Spelling::PYTHON)
}

/// [`Backend::both`] or [`Backend::both_named`].
pub fn both(adapter: Option<&str>) -> Result<Backend> {
    Ok(gpu(adapter)?.beside_cpu())
}

/// [`Model::new`].
pub fn model(kind: &str) -> Result<Model> {
    Model::spelled(kind, Spelling::PYTHON)
}

/// [`Model::with_weights`], with no copy of them.
pub fn model_with_weights(model: Model, weights: Vec<f64>) -> Result<Model> {
    model.taking_weights(weights)
}

/// [`Network::store_flat`], or without patterns a network of the model's weights.
pub fn store(model: &Model, patterns: Option<Array>) -> Result<Network> {
    let given = patterns.map(Array::into_given).transpose()?;
    Network::new(model, given.as_ref())
}

/// [`Prepared::recall_with`], with no copy of the cues.
pub fn recall(prepared: &Prepared, cues: Vec<f64>, options: &RecallOptions) -> Result<WholeResult> {
    prepared.settle(&Given::flat(cues, "cue", prepared.neurons())?, options)
}

/// [`Network::from_bytes`].
pub fn restore(bytes: &[u8]) -> Result<Network> {
    Network::restored(bytes, Spelling::PYTHON)
}

/// P.
pub fn pattern_count(network: &Network) -> usize {
    network.trained.network.patterns.len()
}

/// Whether [`Network::patterns`] gives the very values that were given.
pub fn keeps_patterns_exactly(network: &Network) -> bool {
    network.trained.setup.keeps_patterns_exactly()
}

/// The lowest and the highest value that the patterns were given in.
pub fn range_of_patterns(network: &Network) -> Option<[f64; 2]> {
    network.trained.setup.range_of_patterns()
}

/// The model's `max_steps`.
pub fn max_steps(network: &Network) -> u32 {
    network.trained.network.max_steps
}

/// [`Patterns::read`].
pub fn read_patterns(path: &Path, options: &[(&str, &str)]) -> Result<Patterns> {
    Patterns::read_spelled(path, options, Spelling::PYTHON)
}

/// The columns that would be dropped as labels from a file with this header.
pub fn label_columns(names: &[String]) -> Vec<usize> {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    data::columns_dropped_by_name(&names)
}

/// [`Scenario::builtin`].
pub fn builtin_scenario(name: &str) -> Result<Scenario> {
    Ok(Scenario(Settings::builtin(name)?.spelled(Spelling::PYTHON)))
}

/// [`Scenario::from_file`].
pub fn scenario_of_file(path: &Path) -> Result<Scenario> {
    Settings::read_file(path, Spelling::PYTHON).map(Scenario)
}

/// A scenario from the keys of a dict, written as TOML.
pub fn scenario_of_keys(text: &str) -> Result<Scenario> {
    Settings::from_program(text, Spelling::PYTHON).map(Scenario)
}

/// [`Scenario::with_patterns`].
pub fn with_patterns(mut scenario: Scenario, patterns: Array) -> Result<Scenario> {
    let picture = patterns.picture;
    scenario.0.set_patterns(patterns.into_given()?.values, picture);
    Ok(scenario)
}

/// Puts weights or thresholds wherever `key` names the file `stand_in`, so each model may have its own.
pub fn with_array(
    mut scenario: Scenario,
    key: &str,
    stand_in: &str,
    values: &[f64],
) -> Result<Scenario> {
    let array = if key == "model.weights" {
        model::weights(values.into())?
    } else {
        model::thresholds(values)?
    };
    scenario.0.replace_file(key, stand_in, array);
    Ok(scenario)
}

/// [`Results::load`] or [`Results::load_with_trials`].
pub fn load(folder: &Path, with_trials: bool) -> Result<Results> {
    Results::load_spelled(folder, with_trials, Spelling::PYTHON)
}

/// The function, with parameters that need no value: these, and with `takes_any` all others.
pub fn with_optional(mut function: Function, optional: Vec<String>, takes_any: bool) -> Function {
    function.optional = optional;
    function.takes_any = takes_any;
    function
}

/// The arguments of a call, with their names. They can be taken once.
pub fn take_arguments(call: &mut Call) -> Vec<(String, Argument)> {
    std::mem::take(&mut call.arguments)
}

/// Whether the work has been cancelled, or has failed elsewhere, so that nobody needs the answer.
pub fn is_in_vain(call: &Call) -> bool {
    call.watch.is_stopped()
}

/// An output whose arrays have shapes.
pub fn output(first: Numbers, second: Option<Numbers>) -> Output {
    Output { first, second }
}

/// What Python prints for the results. The points of a search are only the way to its answers, and
/// are left out.
pub fn text(results: &Results) -> String {
    let Some(summary) = results.summary().filter(|summary| summary.grid.search.is_some()) else {
        return results.to_string();
    };
    let answers = report::sweep::answers(summary);
    format!("{answers}The {} points that were visited are in `.curve`.", summary.points.len())
}

/// The figures of every plot as JSON, the main one first.
pub fn figures(results: &Results) -> String {
    let plots = results.summary().into_iter().flat_map(|summary| charts::each(summary));
    let figures: Vec<Figure> = plots.map(|plot| plot.figure()).collect();
    serde_json::json!(figures).to_string()
}
