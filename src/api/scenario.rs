//! Running sweeps.

use super::model;
use crate::backend::Backend;
use crate::error::{Result, refuse};
use crate::function::{Function, FunctionError};
use crate::recall::Given;
use crate::report::results::Results;
use crate::scenario::{Plan, Settings};
use crate::sweep::Sweep;
use crate::threads;
use std::fmt::Display;
use std::path::Path;

/// A sweep: models, patterns and cues, any of whose keys may be a list or a range.
///
/// Every function that makes or changes one returns [`Error::Input`](crate::Error::Input) for text
/// that cannot be read. The keys are checked, alone and together, when the sweep is made.
#[derive(Clone, Debug)]
pub struct Scenario(pub(super) Settings);

impl Scenario {
    /// One of those that `hopsweep scenarios` lists.
    pub fn builtin(name: &str) -> Result<Self> {
        Settings::builtin(name).map(Self)
    }

    /// Reads a TOML file. Paths in it are relative to it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Settings::from_file(path.as_ref()).map(Self)
    }

    /// Reads TOML text. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        Settings::from_toml(text, "scenario", "the scenario").map(Self)
    }

    /// Overrides a key, as `--set` does. The value is TOML, and bare words are strings.
    pub fn set(mut self, key: &str, value: impl Display) -> Result<Self> {
        self.0.set(key, &value.to_string(), &format!("{key} = {value}")).map(|()| self)
    }

    /// Adds a measure of your own, or a generator or a rule, which `patterns.generator` or `model.rule`
    /// can then name. See [`Function`].
    pub fn with_function(mut self, function: Function) -> Result<Self> {
        self.0.add_function(function).map(|()| self)
    }

    /// Adds a learning rule of your own, which `hopfield`, `rate` and `threshold` models can then
    /// name in `rule`. It is short for a [`Function::rule`] that names only `patterns`.
    ///
    /// `learn` is given the patterns, row after row, and N. It returns the N × N weights, row `i`
    /// holding the inputs of unit `i`. Their diagonal is replaced by `self_coupling`.
    ///
    /// A folder knows the rule by the weights that it gives. To resume, it calls the rule again for
    /// each finished network, unless the sweep has a [`version`](Sweep::version).
    ///
    /// ```
    /// let scenario = hopsweep::Scenario::builtin("hopfield")?.set("neurons", 50)?;
    /// let scenario = scenario.with_rule("blank", |_, neurons| Ok(vec![0.0; neurons * neurons]))?;
    /// let results = scenario.set("model.rule", "blank")?.run(&hopsweep::Backend::cpu())?;
    /// assert_eq!(results.curve[0].steps, 1.0);
    /// # Ok::<(), hopsweep::Error>(())
    /// ```
    pub fn with_rule(
        self,
        name: &str,
        learn: impl Fn(&[f64], usize) -> Result<Vec<f64>, FunctionError> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.with_function(Function::plain_rule(name, learn))
    }

    /// Like [`Scenario::with_rule`], and a folder also knows the rule by the text that `version`
    /// gives. That is asked for once, when the sweep is made.
    pub fn with_versioned_rule(
        self,
        name: &str,
        learn: impl Fn(&[f64], usize) -> Result<Vec<f64>, FunctionError> + Send + Sync + 'static,
        version: impl Fn() -> String + Send + Sync + 'static,
    ) -> Result<Self> {
        self.with_function(Function::plain_rule(name, learn).versioned(version))
    }

    /// Stores these patterns, of `neurons` values each, as if `patterns.file` held them.
    pub fn with_patterns(mut self, patterns: &[f64], neurons: usize) -> Result<Self> {
        if patterns.is_empty() {
            refuse!("there is no pattern; give at least one");
        }
        let patterns = Given::flat(patterns, "pattern", neurons)?.values;
        self.0.set_patterns(patterns, None);
        Ok(self)
    }

    /// Gives these N × N weights, row after row, to each model that takes `weights`, as if a file
    /// held them.
    pub fn with_weights(mut self, weights: &[f64]) -> Result<Self> {
        self.0.set_array("model.weights", model::weights(weights.into())?, "the array of weights");
        Ok(self)
    }

    /// The same for `thresholds`, with one for each unit.
    pub fn with_thresholds(mut self, thresholds: &[f64]) -> Result<Self> {
        let thresholds = model::thresholds(thresholds)?;
        self.0.set_array("model.thresholds", thresholds, "the array of thresholds");
        Ok(self)
    }

    /// Checks the keys and reads the files. The sweep can then be given a folder, be watched and be
    /// cancelled.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a bad key or a bad file.
    pub fn sweep<'a>(&self) -> Result<Sweep<'a>> {
        threads::ensure()?;
        Plan::new(&self.0).map(Sweep::new)
    }

    /// Runs the whole sweep, and writes no file.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a bad key, a bad file or a network too large for
    /// memory, and [`Error::Gpu`](crate::Error::Gpu) if a GPU that was asked for fails.
    pub fn run(&self, backend: &Backend) -> Result<Results> {
        self.sweep()?.run(backend)
    }
}
