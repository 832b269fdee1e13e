//! Setting up a model.

use crate::error::{Result, refuse};
use crate::function::{Function, FunctionError, Role};
use crate::pages;
use crate::recall::{Given, Values};
use crate::scenario::Settings;
use crate::spelling::Spelling;
use crate::state::Matrix;
use crate::sweep::Cancel;
use crate::watch::Watch;
use std::fmt::Display;

/// A kind of network with its parameters.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) settings: Settings,
    pub(super) values: Values,
    pub(super) seed: u64,
    pub(super) watch: Watch,
}

impl Model {
    /// A model with default parameters. The kinds are `sparse`, `hopfield`, `threshold`, `dense`,
    /// `ndram`, `product`, `softmax` and `rate`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for any other kind.
    pub fn new(kind: &str) -> Result<Self> {
        Self::spelled(kind, Spelling::RUST)
    }

    pub(super) fn spelled(kind: &str, spelling: Spelling) -> Result<Self> {
        let settings = Settings::of_kind(kind, spelling)?;
        Ok(Self { settings, values: Values::Own, seed: 1, watch: Watch::default() })
    }

    /// Sets a key of a scenario's `[[model]]` table. The value is TOML, and bare words are strings.
    ///
    /// ```
    /// let model = hopsweep::Model::new("sparse")?.set("threshold", 0.26)?;
    /// let model = model.set("sigmoid", "{ a = 25, b = 100 }")?;
    /// assert!(model.set("treshold", 0.3).is_err());
    /// # Ok::<(), hopsweep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for an unknown key, a value out of range, or a list.
    pub fn set(mut self, key: &str, value: impl Display) -> Result<Self> {
        self.settings.set(
            &format!("model.{key}"),
            &value.to_string(),
            &format!("{key} = {value}"),
        )?;
        self.settings.single()?;
        Ok(self)
    }

    /// Makes its networks take any values, such as 0/1 or grey ones, and convert them as
    /// `hopsweep recall` does. States come back in the cues' two values, or else as that command
    /// writes them. Values from `binarise` up become active; the default is the middle of their scale.
    #[must_use]
    pub fn converting(self, binarise: Option<f64>) -> Self {
        Self { values: Values::Converted { binarise }, ..self }
    }

    /// Sets the seed of what is random in learning, such as dreams and diluted connections. Its
    /// networks also start with that seed. The default is 1.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Lets `cancel` stop long learning, which then returns [`Error::Cancelled`](crate::Error::Cancelled).
    #[must_use]
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { watch: cancel.watch(), ..self }
    }

    /// Uses these weights in place of a rule, in a `hopfield`, `rate` or `threshold` model. They
    /// are N × N, row `i` holding the inputs of unit `i`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if they are not square, if one is not finite, or if the
    /// model names a rule or is of another kind.
    pub fn with_weights(self, weights: &[f64]) -> Result<Self> {
        self.taking_weights(pages::copy_of(weights))
    }

    pub(super) fn taking_weights(self, weights: Vec<f64>) -> Result<Self> {
        self.with_array("model.weights", self::weights(weights)?)
    }

    /// Gives each unit of a `hopfield`, `rate` or `threshold` model its threshold.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if one is not finite, or for another kind of model.
    pub fn with_thresholds(self, thresholds: &[f64]) -> Result<Self> {
        self.with_array("model.thresholds", self::thresholds(thresholds)?)
    }

    fn with_array(mut self, key: &str, array: Matrix) -> Result<Self> {
        self.settings.set_array(key, array, &format!("the array for {key}"));
        self.settings.single()?;
        Ok(self)
    }

    /// Learns with a rule of your own, in a `hopfield`, `rate` or `threshold` model. See
    /// [`Scenario::with_rule`](crate::Scenario::with_rule) for `learn`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for a built-in rule's name, or another kind of model.
    pub fn with_rule(
        self,
        name: &str,
        learn: impl Fn(&[f64], usize) -> Result<Vec<f64>, FunctionError> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.with_function(Function::plain_rule(name, learn))
    }

    /// The same for a [`Function::rule`], whose parameters are then [set](Model::set) as
    /// `parameters.NAME`.
    ///
    /// # Errors
    /// As for [`Model::with_rule`], and for a generator or a measure, which only a sweep takes.
    pub fn with_function(mut self, rule: Function) -> Result<Self> {
        if rule.role != Role::Rule {
            refuse!("a model takes only a rule; give {} to a scenario", rule.in_words());
        }
        let name = rule.name.clone();
        self.settings.add_function(rule)?;
        self.set("rule", format_args!("'{name}'"))
    }
}

/// N × N weights from their rows, one after another.
pub(super) fn weights(values: Vec<f64>) -> Result<Matrix> {
    let neurons = values.len().isqrt();
    if neurons == 0 || neurons * neurons != values.len() {
        refuse!("{} weights are not a square matrix; give N × N, row after row", values.len());
    }
    Ok(Given::flat(values, "the weights' row", neurons)?.values)
}

pub(super) fn thresholds(values: &[f64]) -> Result<Matrix> {
    Ok(Given::flat(values, "threshold", 1)?.values)
}
