//! The first two steps of a recall: checking a model against its patterns, and storing them.

use super::given::Given;
use super::scale::{Scale, Values};
use crate::backend::{BackendKind, memory};
use crate::conversion::{Wanted, doubts};
use crate::error::{Result, refuse};
use crate::function::Role;
use crate::learning::Weights;
use crate::model::{Model, Network, StoreOptions};
use crate::random::NetworkSeed;
use crate::remarks::{RemarkKind, Remarks};
use crate::scenario::{Files, Settings};
use crate::spelling::{Setting, Spelling};
use crate::state::{MOST_NEURONS, Matrix, Partition, States};
use crate::watch::Watch;
use std::sync::Arc;

/// What a client wants stored.
pub struct Request<'a> {
    /// The model's keys, each with one value.
    pub settings: &'a Settings,
    /// `None` if the model's weights are given, and no patterns are.
    pub patterns: Option<&'a Given>,
    pub values: Values,
    /// Seeds what is random in learning.
    pub seed: u64,
}

/// A model and its patterns, checked and converted. Nothing is learned yet.
#[derive(Clone, Debug)]
pub struct Setup {
    pub model: Model,
    /// In the model's values. There may be none.
    pub patterns: Arc<States>,
    pub(super) scale: Scale,
    pub seed: u64,
    pub spelling: Spelling,
    /// What was done to the patterns, and what is doubtful about them.
    pub remarks: Remarks,
    /// Whether the patterns came from a file, so that options of reading can be a remedy.
    is_from_file: bool,
    /// Whether the rule is a function of the user's.
    pub(super) has_own_rule: bool,
    /// The keys that the model was made from, and the contents of its files.
    pub(super) settings: Settings,
    pub(super) contents: FileContents,
}

/// What the files or arrays of a model's keys hold.
#[derive(Clone, Debug, Default)]
pub(super) struct FileContents {
    pub weights: Option<Arc<Matrix>>,
    pub thresholds: Option<Vec<f64>>,
    pub blocks: Option<Arc<Partition>>,
}

/// A network that has stored its patterns.
#[derive(Debug)]
pub struct Trained {
    pub setup: Setup,
    pub network: Arc<Network>,
    /// The setup's remarks, and then its own [doubts](Self::doubts).
    pub remarks: Remarks,
}

impl Setup {
    /// `files` reads the files that the model's keys name.
    pub fn new(request: &Request, files: &mut Files) -> Result<Self> {
        let Request { settings, patterns, values, seed } = *request;
        let neurons = match patterns {
            Some(patterns) if patterns.values.rows() == 0 => 0,
            Some(patterns) => patterns.values.columns(),
            None => files.weights(&settings.single()?)?.map_or(0, |weights| weights.rows()),
        };
        let is_from_file = patterns.is_some_and(|given| given.provenance.is_file());
        check_size(neurons, is_from_file, settings.spelling)?;

        let mut setup = Self::without_patterns(settings, neurons, seed, files)?;
        setup.is_from_file = is_from_file;
        setup.scale = Scale::new(patterns, values, setup.wanted(values))?;
        if let Some(given) = patterns {
            setup.patterns = Arc::new(setup.scale.without_cues().to_model(&given.values));
            if values != Values::Own {
                setup.remarks.append(setup.doubts_about(given));
            }
        }
        setup.remarks.append(setup.scale.remarks_on_patterns());
        Ok(setup)
    }

    /// The model for a network of this size, which takes only its own values so far.
    pub(super) fn without_patterns(
        settings: &Settings,
        neurons: usize,
        seed: u64,
        files: &mut Files,
    ) -> Result<Self> {
        let spelling = settings.spelling;
        let parameters = settings.single()?;
        let model = settings.model_of(&parameters, neurons, files)?;
        let mut remarks = std::mem::take(&mut files.remarks);
        if parameters.entry("model.burn_in").is_some() {
            let key = spelling.key("model.burn_in");
            remarks.warn(format!("{key} is ignored, as only a sweep averages over time"));
        }
        let attached = files.attach(&parameters, neurons)?;
        let contents = FileContents {
            weights: attached.weights,
            thresholds: attached.thresholds,
            blocks: attached.blocks,
        };
        Ok(Self {
            patterns: Arc::new(model.no_patterns(neurons)),
            scale: Scale::Own(Wanted {
                domain: model.equations.domain(),
                binarise: None,
                spelling,
            }),
            model,
            seed,
            spelling,
            remarks,
            is_from_file: false,
            has_own_rule: settings.chosen_function(Role::Rule, &parameters).is_some(),
            settings: settings.clone(),
            contents,
        })
    }

    pub(super) fn wanted(&self, values: Values) -> Wanted {
        let domain = self.model.equations.domain();
        Wanted { domain, binarise: values.binarise(), spelling: self.spelling }
    }

    fn doubts_about(&self, given: &Given) -> Remarks {
        let patterns = doubts::Patterns {
            given: &given.values,
            provenance: &given.provenance,
            converted: &self.patterns,
            model: &self.model,
            spelling: self.spelling,
        };
        patterns.doubts()
    }

    pub fn neurons(&self) -> usize {
        self.patterns.neurons()
    }

    /// The patterns in the user's values. Grey ones that were binarised come in the model's.
    pub fn patterns_for_user(&self) -> Matrix {
        self.scale.without_cues().to_user(&self.patterns)
    }

    /// Whether [`Setup::patterns_for_user`] gives the very values that were given.
    pub fn keeps_patterns_exactly(&self) -> bool {
        self.scale.without_cues().is_lossless()
    }

    /// The lowest and the highest value that the patterns were given in, if they were converted.
    pub fn range_of_patterns(&self) -> Option<[f64; 2]> {
        self.scale.levels().map(|levels| [levels.range.low, levels.range.high])
    }

    /// The setup that these cues call for, if it is another. That happens only to patterns of one
    /// value: all 5, say, which are silent beside cues of 5 and 7, and active beside cues of 3 and 5.
    pub fn revised_for(&self, cues: &Given) -> Result<Option<Self>> {
        let Scale::OfOneValue { value, .. } = self.scale else { return Ok(None) };
        if cues.values.rows() == 0 {
            return Ok(None);
        }
        let given = Matrix::from_fn(self.patterns.len(), self.neurons(), |_, _| value);
        let patterns = self.scale.for_cues(cues)?.to_model(&given);
        if patterns == *self.patterns {
            return Ok(None);
        }
        Ok(Some(Self { patterns: Arc::new(patterns), ..self.clone() }))
    }

    /// Refuses a network that would not fit in memory on this backend.
    pub fn check_memory(&self, backend: BackendKind) -> Result<()> {
        let remedy = if backend == BackendKind::Reference {
            format!("use the CPU backend, {}", self.spelling.with(Setting::Backend, "cpu"))
        } else if self.is_from_file {
            let rows = self.spelling.name(Setting::Rows);
            let resize = self.spelling.name(Setting::Resize);
            format!("store fewer patterns with {rows}, or smaller pictures with {resize}")
        } else {
            "store fewer or smaller patterns".into()
        };
        self.check_memory_or(backend, &remedy)
    }

    /// The same, with the caller's own remedy.
    pub fn check_memory_or(&self, backend: BackendKind, remedy: &str) -> Result<()> {
        let count = self.patterns.len();
        let bytes = memory::needed(&self.model, self.neurons(), count, backend);
        memory::check_network(bytes, self.neurons(), count, remedy)
    }

    /// Stores the patterns. `watch` follows long learning, and can stop it.
    pub fn learn(self, watch: &Watch) -> Result<Trained> {
        self.store(watch, None, Vec::new())
    }

    /// `learned` are weights that this very setup has learned before, with their thresholds.
    pub(super) fn store(
        self,
        watch: &Watch,
        learned: Option<Weights>,
        learned_thresholds: Vec<f64>,
    ) -> Result<Trained> {
        let options = StoreOptions {
            learned,
            learned_thresholds,
            seed: NetworkSeed::single(self.seed),
            watch: watch.clone(),
            spelling: self.spelling,
            ..StoreOptions::default()
        };
        let network = self.model.store_with(self.patterns.clone(), &options)?;
        let remarks = self.remarks.clone();
        let mut trained = Trained { setup: self, network: Arc::new(network), remarks };
        trained.remarks.append(trained.doubts());
        Ok(trained)
    }
}

impl Trained {
    /// The warnings about how the network learned, and about the model's keys.
    pub fn doubts(&self) -> Remarks {
        let mut remarks = Remarks::default();
        remarks.add_all(RemarkKind::Warning, self.network.all_warnings());
        if let Some(doubt) = self.setup.model.equations.doubt() {
            remarks.warn(doubt.to_string());
        }
        remarks
    }

    /// The N × N weights in f64, if the model has any and they fit in memory.
    pub fn weights(&self) -> Result<Option<Matrix>> {
        if !self.setup.model.equations.has_weights() {
            return Ok(None);
        }
        let neurons = self.setup.neurons();
        let bytes = memory::for_weights(neurons as f64, self.setup.patterns.len() as f64);
        memory::check(
            bytes,
            &format!("the f64 weights of {neurons} neurons"),
            "work with the patterns instead",
        )?;
        Ok(self.network.weights())
    }
}

fn check_size(neurons: usize, is_from_file: bool, spelling: Spelling) -> Result<()> {
    if neurons == 0 {
        refuse!("a network needs at least one pattern, of 1 to {MOST_NEURONS} units");
    }
    if neurons > MOST_NEURONS {
        let means = if is_from_file {
            format!(", as {} makes them", spelling.name(Setting::Resize))
        } else {
            String::new()
        };
        refuse!(
            "the patterns have {neurons} units, and the limit is {MOST_NEURONS}; use smaller \
             ones{means}"
        );
    }
    Ok(())
}
