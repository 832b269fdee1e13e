//! Seeded random cases, drawn from the keys that kinds, rules, cues and patterns declare. A new key is
//! thus checked without anyone listing it.
//!
//! Each case has a *subject*: one key, or one of the words that a key takes. It also gets a random
//! choice of the other keys that apply. A scenario that is refused is drawn again, and so is one in
//! which the subject changes no trial, as that would check nothing.

use super::case::Case;
use crate::backend::{Backend, Settled};
use crate::error::Result;
use crate::keys::{Accepts, Contents, Key, Value};
use crate::learning::{Definition, RULES};
use crate::model::Kind;
use crate::model::shuffle::shuffled;
use crate::random::{Purpose, Stream, hash};
use crate::scenario::{Files, Plan, Settings, catalogue};
use crate::state::{Matrix, Partition};
use crate::stimulus::cues::{self, CUES};

/// Most draws are refused, which costs almost nothing.
const MOST_DRAWS: usize = 600;
/// A subject that changes no trial of this many cases is taken to do nothing of itself.
const MOST_IDLE_CASES: usize = 6;

const MOST_NEURONS: usize = 150;
/// A whole number is at most this far above its least value, as many of them count steps or epochs.
const WHOLE_SPAN: i64 = 20;

/// What stands for the path of a file. Its contents are drawn, and never written.
const DRAWN_FILE: &str = "drawn";

/// A case, and the keys that it was drawn with.
pub struct Drawn {
    pub keys: Vec<DrawnKey>,
    pub case: Case,
}

#[derive(Clone)]
pub struct DrawnKey {
    pub key: &'static Key,
    pub value: Value,
}

struct Subject {
    key: &'static Key,
    /// `None` for a number or a file, which is drawn.
    word: Option<Value>,
    /// The rule that declares the key, if one does.
    rule: Option<&'static Definition>,
}

/// A case for each subject that this kind takes. `is_fit` says whether the device can run a case.
pub fn cases(kind: &'static Kind, seed: u64, is_fit: &dyn Fn(&Case) -> bool) -> Vec<Drawn> {
    let mut all = Vec::new();
    for subject in subjects(kind) {
        // Each subject has a stream of its own, so a new kind leaves the others' cases as they are.
        let title = format!("{} {} {:?}", kind.name, subject.key.name, subject.word);
        let index = title.bytes().fold(0, |digest, byte| hash(digest, byte.into()));
        let mut stream = Stream::new(seed, Purpose::Cue, 0, index.into());
        all.extend(case_of(kind, &subject, &mut stream, is_fit));
    }
    all
}

/// The keys that say how patterns are drawn. Their number is drawn apart, and no file of them is read.
fn pattern_keys() -> Vec<&'static Key> {
    let mut keys = catalogue::GENERAL.clone();
    keys.retain(|key| {
        key.name.starts_with("patterns.")
            && !["patterns.count", "patterns.load", "patterns.file"].contains(&key.name)
            && catalogue::READING.iter().all(|reading| reading.name != key.name)
    });
    keys
}

fn subjects(kind: &'static Kind) -> Vec<Subject> {
    let mut subjects = Vec::new();
    let mut add = |key: &'static Key, rule: Option<&'static Definition>| {
        for word in words(key.accepts) {
            if Some(&word) != key.default().as_ref() {
                subjects.push(Subject { key, word: Some(word), rule });
            }
        }
        if is_drawn_freely(key.accepts) {
            subjects.push(Subject { key, word: None, rule });
        }
    };
    let cue_keys = CUES.iter().map(|cue| &cue.key);
    for key in kind.keys.iter().chain(cue_keys).chain(pattern_keys()) {
        add(key, None);
    }
    if catalogue::rule_key(kind).is_some() {
        for &rule in RULES {
            for key in rule.keys {
                add(key, Some(rule));
            }
        }
    }
    subjects
}

/// The values that choose between behaviours, so that each deserves a case.
pub fn words(accepts: Accepts) -> Vec<Value> {
    let texts = |words: &[&str]| words.iter().map(|&word| Value::Text(word.into())).collect();
    match accepts {
        Accepts::Choice(choices) => texts(choices),
        Accepts::RuleName => texts(&catalogue::rule_names()),
        Accepts::Or(_, word) => texts(&[word]),
        Accepts::Flag => vec![Value::Flag(false), Value::Flag(true)],
        _ => Vec::new(),
    }
}

/// Whether it takes numbers, or a model's file.
fn is_drawn_freely(accepts: Accepts) -> bool {
    accepts.takes_numbers() || matches!(accepts, Accepts::File(_))
}

fn case_of(
    kind: &'static Kind,
    subject: &Subject,
    stream: &mut Stream,
    is_fit: &dyn Fn(&Case) -> bool,
) -> Option<Drawn> {
    let mut idle = Vec::new();
    for _ in 0..MOST_DRAWS {
        let mut scenario = DrawnScenario::draw(kind, subject, stream);
        let Ok(case) = scenario.case() else { continue };
        let Ok(with_subject) = on_cpu(&case) else { continue };
        if !is_fit(&case) {
            continue;
        }
        let drawn = Drawn { keys: scenario.keys.clone(), case };
        scenario.keys.retain(|setting| setting.key.name != subject.key.name);
        let without_subject = scenario.case().and_then(|case| on_cpu(&case));
        if without_subject.ok() != Some(with_subject) {
            return Some(drawn);
        }
        idle.push(drawn);
        if idle.len() == MOST_IDLE_CASES {
            break;
        }
    }
    idle.pop()
}

fn on_cpu(case: &Case) -> Result<Settled> {
    Ok(Backend::cpu().on_host(case.network()?)?.settle(&case.spread_batch()))
}

/// The keys of a sweep of one point.
struct DrawnScenario {
    kind: &'static Kind,
    seed: u32,
    neurons: usize,
    patterns: usize,
    trials: usize,
    keys: Vec<DrawnKey>,
}

impl DrawnScenario {
    fn draw(kind: &'static Kind, subject: &Subject, stream: &mut Stream) -> Self {
        let neurons = log_uniform(stream, 12.0, MOST_NEURONS as f64) as usize;
        let mut scenario = Self {
            kind,
            seed: stream.bits() as u32,
            neurons,
            patterns: log_uniform(stream, 2.0, 0.6 * neurons as f64) as usize,
            trials: 2 + stream.below(5),
            keys: Vec::new(),
        };
        match &subject.word {
            Some(word) => scenario.keys.push(DrawnKey { key: subject.key, value: word.clone() }),
            None => scenario.set(subject.key, draw_freely(subject.key, stream)),
        }
        if let Some(rule) = subject.rule
            && let Some(key) = catalogue::rule_key(kind)
        {
            scenario.set(key, Some(Value::Text(rule.name.into())));
        }
        scenario.draw_other_keys(stream);
        scenario
    }

    fn draw_other_keys(&mut self, stream: &mut Stream) {
        if !self.keys.iter().any(|setting| cues::is_cue_key(setting.key.name)) {
            let cue = &CUES[stream.below(CUES.len())].key;
            self.set(cue, draw_value(cue, stream));
        }
        // Some cases have few keys and some many, as a subject may need others, or exclude them.
        let chance = 0.5 * stream.uniform();
        for key in self.kind.keys.iter().chain(pattern_keys()) {
            // The default number of steps would make trials that never settle slow.
            if stream.uniform() < chance || key.name == "model.max_steps" {
                self.set(key, draw_value(key, stream));
            }
        }
        // So would the defaults of a rule make its learning.
        let rule = self.value_of("model.rule").and_then(Value::text).and_then(catalogue::rule);
        for key in rule.map_or(&[][..], |rule| rule.keys) {
            self.set(key, draw_value(key, stream));
        }
    }

    fn value_of(&self, name: &str) -> Option<&Value> {
        self.keys.iter().find(|setting| setting.key.name == name).map(|setting| &setting.value)
    }

    /// A key that has a value keeps it.
    fn set(&mut self, key: &'static Key, value: Option<Value>) {
        if self.value_of(key.name).is_none() {
            self.keys.extend(value.map(|value| DrawnKey { key, value }));
        }
    }

    fn case(&self) -> Result<Case> {
        let Self { kind, seed, neurons, patterns, trials, .. } = *self;
        let mut text = format!(
            "seed = {seed}\nneurons = {neurons}\ntrials = {trials}\npatterns.count = {patterns}\n\
             model.kind = '{}'\n",
            kind.name
        );
        for DrawnKey { key, value } in &self.keys {
            text += &format!("{} = {}\n", key.name, value.to_toml());
        }
        let mut settings = Settings::from_toml(&text, "drawn", "a drawn case")?;
        let mut files = Files::default();
        // Eighths make ties between a field and its threshold common.
        let eighths =
            |i: usize, j: usize| f64::from(hash(seed ^ i as u32, j as u32) % 17) / 8.0 - 1.0;
        for DrawnKey { key, .. } in &self.keys {
            let rows = match key.accepts {
                Accepts::File(Contents::Weights) => neurons,
                Accepts::File(Contents::Thresholds) => 1,
                Accepts::File(Contents::Blocks) => {
                    files.add_blocks(DRAWN_FILE.into(), scattered_blocks(neurons, seed)?);
                    continue;
                }
                _ => continue,
            };
            settings.replace_file(key.name, DRAWN_FILE, Matrix::from_fn(rows, neurons, eighths));
        }
        Case::of_plan(&Plan::with_files(&settings, files)?)
    }
}

/// Blocks of one to nine scattered units.
pub fn scattered_blocks(neurons: usize, seed: u32) -> Result<Partition> {
    let mut units = shuffled(neurons, seed);
    let mut blocks = Vec::new();
    while !units.is_empty() {
        blocks.push(units.split_off(units.len().saturating_sub(1 + blocks.len() % 9)));
    }
    Partition::new(blocks, neurons)
}

/// Any value that the key accepts. There is none for a key that takes free text, or a function of the user's.
fn draw_value(key: &Key, stream: &mut Stream) -> Option<Value> {
    let words = words(key.accepts);
    if words.is_empty() || (is_drawn_freely(key.accepts) && stream.uniform() < 0.7) {
        return draw_freely(key, stream);
    }
    Some(words[stream.below(words.len())].clone())
}

fn draw_freely(key: &Key, stream: &mut Stream) -> Option<Value> {
    let accepts = if let Accepts::Or(numbers, _) = key.accepts { *numbers } else { key.accepts };
    match accepts {
        _ if !is_drawn_freely(accepts) => None,
        Accepts::File(_) => Some(Value::Text(DRAWN_FILE.into())),
        Accepts::Whole(low, high) => {
            let span = (high - low).min(WHOLE_SPAN);
            Some(Value::Whole(low + log_uniform(stream, 1.0, span as f64 + 2.0) as i64 - 1))
        }
        _ => {
            let default = key.default().and_then(|default| default.number());
            let mut numbers = (0..MOST_DRAWS).map(|_| Value::from_real(draw_real(default, stream)));
            numbers.find(|number| accepts.allows(number, &[]))
        }
    }
}

/// A declared range says little about the useful values, which are mostly near the default, or within
/// a few powers of ten of 1.
fn draw_real(default: Option<f64>, stream: &mut Stream) -> f64 {
    let magnitude = match default {
        Some(default) if default != 0.0 && stream.uniform() < 0.4 => {
            default.abs() * log_uniform(stream, 0.25, 4.0)
        }
        _ if stream.uniform() < 0.4 => stream.uniform(),
        _ => log_uniform(stream, 0.01, 30.0),
    };
    // Three digits are easy to type again.
    let rounded = format!("{magnitude:.2e}").parse().unwrap_or(magnitude);
    if stream.uniform() < 0.3 { -rounded } else { rounded }
}

fn log_uniform(stream: &mut Stream, low: f64, high: f64) -> f64 {
    low * libm::pow(high / low, stream.uniform())
}
