//! A folder judges a user's rule by what it gives.

use crate::error::Result;
use crate::{Backend, Results, Scenario, Sweep};
use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Two loads on two networks. The two cues of each share their weights.
const KEYS: &str = "neurons = 50\nnetworks = 2\ntrials = 10\npatterns.count = [3, 9]\n\
                    cue.flip = [0.1, 0.2]\nmodel = { kind = 'hopfield', rule = 'mine' }";

/// Hebb's rule, with each weight then edited by a function of its index, its value and P.
struct Rule {
    scenario: Scenario,
    calls: Arc<AtomicUsize>,
}

impl Rule {
    fn new(edit: fn(usize, f64, usize) -> f64) -> Self {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let learn = move |patterns: &[f64], n: usize| {
            counter.fetch_add(1, Relaxed);
            let hebb = |at: usize| patterns.chunks(n).map(|x| x[at / n] * x[at % n]).sum();
            Ok((0..n * n).map(|at| edit(at, hebb(at), patterns.len() / n)).collect())
        };
        Self {
            scenario: Scenario::from_toml(KEYS).unwrap().with_rule("mine", learn).unwrap(),
            calls,
        }
    }

    fn plain() -> Self {
        Self::new(|_, weight, _| weight)
    }

    /// It changes one weight, and spares the networks of few patterns.
    fn edited() -> Self {
        Self::new(|at, weight, patterns| weight + f64::from(at == 77 && patterns > 3))
    }

    fn rounding_differently() -> Self {
        Self::new(|at, weight, _| weight * (1.0 + f64::EPSILON * (at % 3) as f64))
    }

    fn sweep(&self) -> Sweep<'static> {
        self.scenario.sweep().unwrap()
    }

    fn take_calls(&self) -> usize {
        self.calls.swap(0, Relaxed)
    }
}

fn run_in(sweep: Sweep, folder: &Path) -> Result<Results> {
    sweep.folder(folder).run(&Backend::cpu())
}

fn journal_of(folder: &Path) -> String {
    fs::read_to_string(folder.join("journal.txt")).unwrap()
}

#[test]
fn resuming_calls_the_rule_once_for_each_network_and_runs_no_trial_again() {
    let folder = tempfile::tempdir().unwrap();
    let first = run_in(Rule::plain().sweep(), folder.path()).unwrap();
    let journal = journal_of(folder.path());
    let other_diagonal = Rule::new(|at, weight, _| if at % 51 == 0 { 0.0 } else { weight });
    for rule in [Rule::plain(), Rule::rounding_differently(), other_diagonal] {
        assert_eq!(run_in(rule.sweep(), folder.path()).unwrap(), first);
        assert_eq!(rule.take_calls(), 4);
    }
    let refusal = run_in(Rule::edited().sweep(), folder.path()).unwrap_err().to_string();
    assert!(refusal.contains("`mine` now gives other weights for network 0 of hopfield, P = 9"));
    assert_eq!(journal_of(folder.path()), journal);
}

#[test]
fn a_slight_change_is_judged_by_the_trials() {
    let folder = tempfile::tempdir().unwrap();
    let first = run_in(Rule::plain().sweep(), folder.path()).unwrap();
    // A common factor changes no trial.
    let scaled = Rule::new(|_, weight, _| weight * (1.0 + 0.5f64.powi(20)));
    assert_eq!(run_in(scaled.sweep(), folder.path()).unwrap(), first);
    assert_eq!(scaled.take_calls(), 8);
    // Without the inputs from unit 0, a field has an even number of terms and can be exactly zero.
    // The slightest input from that unit breaks those ties.
    let with_ties = Rule::new(|at, weight, _| if at % 50 == 0 { 0.0 } else { weight });
    let without_ties = Rule::new(|at, weight, _| if at % 50 == 0 { 1e-4 } else { weight });
    let folder = tempfile::tempdir().unwrap();
    run_in(with_ties.sweep(), folder.path()).unwrap();
    let refusal = run_in(without_ties.sweep(), folder.path()).unwrap_err().to_string();
    assert!(refusal.contains("now gives other results"), "{refusal}");
}

#[test]
fn a_version_takes_the_place_of_the_check() {
    let folder = tempfile::tempdir().unwrap();
    let rule = Rule::plain();
    let first = run_in(rule.sweep(), folder.path()).unwrap();
    assert_eq!(rule.take_calls(), 4);
    for expected_warnings in [1, 0] {
        let mut warnings = Vec::new();
        let sweep =
            rule.sweep().version("1").on_progress(|now| warnings.extend(now.warnings.clone()));
        assert_eq!(run_in(sweep, folder.path()).unwrap(), first);
        let about_version = warnings.iter().filter(|line| line.contains("without a version"));
        assert_eq!(about_version.count(), expected_warnings);
    }
    assert_eq!(rule.take_calls(), 0);
    let refusal = run_in(rule.sweep().version("2"), folder.path()).unwrap_err().to_string();
    assert!(refusal.contains(r#"results of `Sweep::version("1")`"#), "{refusal}");
    assert!(run_in(Rule::edited().sweep(), folder.path()).is_err());
}

#[test]
fn reuse_takes_the_networks_whose_weights_are_the_same_to_the_bit() {
    let folder = tempfile::tempdir().unwrap();
    run_in(Rule::plain().sweep().version("1"), folder.path()).unwrap();
    let cpu = Backend::cpu();
    for (rule, expected) in
        [(Rule::plain(), 80), (Rule::edited(), 40), (Rule::rounding_differently(), 0)]
    {
        let results = rule.sweep().version("2").reuse(folder.path()).run(&cpu).unwrap();
        assert_eq!(results.reused_trials, expected);
        assert_eq!(results, rule.sweep().run(&cpu).unwrap());
    }
    let rule = Rule::plain();
    let results = rule.sweep().version("1").reuse(folder.path()).run(&cpu).unwrap();
    assert_eq!((results.reused_trials, rule.take_calls()), (80, 0));
}

#[test]
fn shards_of_different_rules_do_not_merge() {
    let temporary = tempfile::tempdir().unwrap();
    let [first, same, other, merged] =
        ["first", "same", "other", "merged"].map(|name| temporary.path().join(name));
    run_in(Rule::plain().sweep().shard(0, 2), &first).unwrap();
    run_in(Rule::plain().sweep().shard(1, 2), &same).unwrap();
    run_in(Rule::new(|_, weight, _| -weight).sweep().shard(1, 2), &other).unwrap();
    let refusal = run_in(Sweep::merge([&first, &other]), &merged).unwrap_err().to_string();
    assert!(refusal.contains("another version of a rule"), "{refusal}");
    let whole = run_in(Sweep::merge([&first, &same]), &merged).unwrap();
    assert_eq!(run_in(Rule::plain().sweep(), &merged).unwrap(), whole);
}
