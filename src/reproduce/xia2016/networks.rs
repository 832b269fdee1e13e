//! The paper's three networks, and the text of a scenario that runs them.

use crate::model::sparse::Sigmoid;

pub const NAMES: [&str; 3] = ["THNN", "ASS-SSNN", "ASS-DSNN"];
pub const THRESHOLDS: [f64; 3] = [0.42, 0.26, 0.26];
pub const SYNAPSES: [&str; 3] = [
    "",
    "sigmoid = { a = 25, b = 100 }",
    "sigmoid = { a = 25, b = 100 }\ndepression = { tau = 1.2, delta = 0.01 }",
];
pub const SIGMOIDS: [Sigmoid; 3] =
    [Sigmoid { a: 1.0, b: 4.0 }, Sigmoid { a: 4.0, b: 20.0 }, Sigmoid { a: 25.0, b: 100.0 }];

pub fn model(name: &str, threshold: impl std::fmt::Debug, keys: &str) -> String {
    format!(
        "[[model]]\nname = '{name}'\nkind = 'sparse'\nmax_steps = 10\nthreshold = \
         {threshold:?}\n{keys}\n"
    )
}

/// How many networks each point draws, and how many trials it runs on each.
pub struct Sample {
    pub networks: u32,
    pub trials: u32,
}

pub fn scenario(sample: Sample, patterns: &str, cue: &str, models: &str) -> String {
    let Sample { networks, trials } = sample;
    format!(
        "neurons = 2000\nnetworks = {networks}\ntrials = {trials}\npatterns = {{ coding = 0.1, \
         count = {patterns} }}\ncue.overlap = {cue}\n{models}"
    )
}

/// The three networks, and THNN with a threshold as low as its basin needs to match the sigmoid's.
pub fn networks_and_control() -> String {
    (0..3).map(|k| model(NAMES[k], THRESHOLDS[k], SYNAPSES[k])).collect::<String>()
        + &model("THNN, threshold 0.35", 0.35, "")
}
