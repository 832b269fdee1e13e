//! A program that uses every public item that the second release added. `first_release.rs` uses the
//! others. It must never need a change.

use hopsweep::{
    Backend, Cancel, Column, CurvePoint, Device, Ending, Error, GpuFault, Model, Network, Patterns,
    Prepared, Progress, Recall, RecallOutcome, Recalls, Result, Results, RuleError, Scenario,
    Sweep,
};
use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

type AnyResult = Result<(), Box<dyn std::error::Error>>;

const STRIPES: [f64; 8] = [1., -1., 1., -1., 1., -1., 1., -1.];
const HALVES: [f64; 8] = [1., 1., 1., 1., -1., -1., -1., -1.];
const SWEEP: &str = "neurons = [60, 120]\ntrials = 20\npatterns.load = [0.05, 0.15, 0.4]\n\
                     cue.flip = 0.05\nmodel.kind = 'hopfield'";

fn hebb(patterns: &[f64], neurons: usize) -> Result<Vec<f64>, RuleError> {
    let weight =
        |at: usize| patterns.chunks(neurons).map(|x| x[at / neurons] * x[at % neurons]).sum();
    Ok((0..neurons * neurons).map(weight).collect())
}

#[test]
fn the_types_keep_their_traits() {
    fn plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn shared<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn comparable<T: PartialEq>() {}
    fn defaulted<T: Default>() {}
    fn value<T: Copy + Eq + Display>() {}
    fn movable<T: Debug + Send>() {}
    plain::<(Cancel, Column, Device, Patterns, Progress, Recalls, RecallOutcome)>();
    shared::<(Backend, Prepared)>();
    comparable::<(Column, Device, Patterns, Recalls)>();
    defaulted::<(Cancel, Progress, Recalls)>();
    value::<RecallOutcome>();
    movable::<Sweep>();

    use RecallOutcome::{Degraded, Inverse, Recalled, Silent, Spurious};
    assert_eq!(
        [Recalled, Inverse, Degraded, Spurious, Silent].map(|outcome| outcome.to_string()),
        ["recalled", "inverse", "degraded", "spurious", "silent"]
    );
    let reason = || String::from("a reason");
    for fault in [
        GpuFault::Lost(reason()),
        GpuFault::TooLarge(reason()),
        GpuFault::Imprecise(reason()),
        GpuFault::Driver(reason()),
        GpuFault::NoHardware(reason()),
    ] {
        assert!(Error::from(fault).to_string().contains("a reason"));
    }
    for fault in
        [GpuFault::NoAdapter, GpuFault::OutOfMemory, GpuFault::Incomplete, GpuFault::NotBuilt]
    {
        assert!(fault.to_string().contains("GPU"));
    }
    assert_eq!(hopsweep::cli::run(["hopsweep", "scenarios", "none"].map(OsString::from)), 2u8);
}

#[test]
fn a_prepared_network_recalls() -> Result<()> {
    let model = Model::new("hopfield")?.with_seed(3).cancel_with(&Cancel::new());
    let network = Network::store_flat(&model, &[STRIPES, HALVES].concat(), 8)?;
    assert_eq!(network.neurons(), 8usize);
    assert_eq!(network.weights_flat()?.unwrap()[2], 0.25);
    assert!(network.stabilities().unwrap().iter().all(|&stability: &f64| stability > 0.0));

    let prepared: Prepared = network.prepare(&Backend::cpu())?;
    let inverse = HALVES.map(|unit| -unit);
    let Recalls { states, nearest, overlaps, outcomes, steps, endings, energies, warnings, .. } =
        prepared.clone().recall(&inverse)?;
    assert_eq!((states, nearest, overlaps), (inverse.to_vec(), vec![1usize], vec![-1f64]));
    assert_eq!((outcomes, steps), (vec![RecallOutcome::Inverse], vec![1u32]));
    assert_eq!(
        (endings, energies, warnings),
        (vec![Ending::Fixed], vec![-3f64], Vec::<String>::new())
    );

    let Recall { outcome, warnings, .. } = network.recall(&Backend::cpu(), &[HALVES])?.remove(0);
    assert_eq!((outcome, warnings), (Some(RecallOutcome::Recalled), Vec::<String>::new()));
    Ok(())
}

#[test]
fn noise_depends_on_the_seed_and_on_the_place_in_the_call() -> Result<()> {
    let model = Model::new("hopfield")?.set("temperature", 2)?;
    let network = Network::store(&model, &[HALVES])?;
    let prepared = network.prepare(&Backend::cpu())?;
    let cues = [HALVES; 8];
    assert_eq!(prepared.recall(&cues.concat())?, prepared.recall(&cues.concat())?);
    let first = network.recall(&Backend::cpu(), &cues)?;
    assert_eq!(first, network.recall(&Backend::cpu(), &cues)?);
    assert_ne!(first, network.with_seed(2).recall(&Backend::cpu(), &cues)?);
    Ok(())
}

#[test]
fn models_take_weights_rules_and_any_values() -> Result<()> {
    let cpu = Backend::cpu();
    let inhibiting = [0., -2., -2., 0.];
    let model = Model::new("threshold")?.set("update", "sequential")?.with_thresholds(&[-1.; 2])?;
    let alone = Network::from_weights(&model, &inhibiting)?.recall(&cpu, &[[0., 0.]])?.remove(0);
    assert!(alone.state == [1., 0.] && alone.overlap.is_nan() && alone.outcome.is_none());
    let judged = Network::store(&model.with_weights(&inhibiting)?, &[[1., 0.]])?;
    assert_eq!(judged.recall(&cpu, &[[0., 0.]])?[0].overlap, 1.0);

    let bytes = HALVES.map(|unit| 127.5 * (unit + 1.0));
    let model = Model::new("hopfield")?.with_rule("mine", hebb)?.converting(Some(100.0));
    assert_eq!(Network::store(&model, &[bytes])?.recall(&cpu, &[bytes])?[0].state, bytes);

    let failing = Model::new("hopfield")?.with_rule("mine", |_, _| Err("no luck".into()))?;
    let Err(Error::Rule { name, source, .. }) = Network::store(&failing, &[HALVES]) else {
        panic!("the rule's error was lost");
    };
    assert_eq!((name, source.to_string()), ("mine".into(), "no luck".into()));
    Ok(())
}

#[test]
fn files_are_read_and_devices_listed() -> AnyResult {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("patterns.csv");
    std::fs::write(&path, "a,b,c,d,e,f\n1,0,1,0,1,0\n1,1,1,0,0,0\n")?;
    let Patterns { values, neurons, shape, notes, warnings, .. } =
        Patterns::read(&path, &[("rows", "1:"), ("shape", "3x2")])?;
    assert_eq!((values, neurons, shape), (vec![1., 1., 1., 0., 0., 0.], 6usize, Some([3usize, 2])));
    assert!(notes.concat().contains("header") && warnings.is_empty());

    if std::env::var("HOPSWEEP_SKIP_GPU_TESTS").as_deref() != Ok("1") {
        let Device { name, is_software, .. } = Device::all().remove(0);
        let _: bool = is_software;
        assert!(Backend::gpu_named("0")?.description().contains(&name));
    }
    Ok(())
}

#[test]
fn sweeps_report_resume_split_and_stop() -> AnyResult {
    let temporary = tempfile::tempdir()?;
    let folder = |name: &str| temporary.path().join(name);
    let cpu = Backend::cpu();
    let scenario = Scenario::from_toml(SWEEP)?;

    let mut last = Progress::default();
    let sweep: Sweep = scenario.sweep()?.folder(folder("whole")).force(true).trials_csv(true);
    let results = sweep.on_progress(|progress| last = progress.clone()).run(&cpu)?;
    let Progress { finished_trials, trials, share, notes, warnings, .. } = last;
    assert_eq!((finished_trials, share), (trials, 1f64));
    let _: (u64, Vec<String>, Vec<String>) = (trials, notes, warnings);
    assert_eq!(Results::load(folder("whole"))?, results);

    for shard in 0..2u32 {
        scenario.sweep()?.shard(shard, 2).folder(folder(&shard.to_string())).run(&cpu)?;
    }
    assert_eq!(
        Sweep::merge([folder("0"), folder("1")]).folder(folder("joined")).run(&cpu)?,
        results
    );

    let cancel = Cancel::new();
    cancel.cancel();
    assert!(cancel.is_cancelled());
    assert!(matches!(scenario.sweep()?.cancel_with(&cancel).run(&cpu), Err(Error::Cancelled)));
    let under_a_file = scenario.sweep()?.folder(folder("whole/curve.csv/inner")).run(&cpu);
    let Err(Error::Io { action, source, .. }) = under_a_file else { panic!("{under_a_file:?}") };
    assert!(action.contains("inner") && source.raw_os_error().is_some());
    Ok(())
}

#[test]
fn results_have_every_column() -> Result<()> {
    let results = Scenario::from_toml(SWEEP)?.run(&Backend::cpu())?;
    let CurvePoint { load, overlap_se, recalled, degraded, other, spurious, silent, .. } =
        results.curve[0];
    let CurvePoint { fixed, cycled, unsettled, activity, missed, false_active, .. } =
        results.curve[0];
    let CurvePoint { mean_overlap, q, .. } = results.curve[0];
    assert_eq!((load, fixed + cycled + unsettled), (0.05, 1.0));
    assert_eq!(recalled.value.unwrap() + degraded + other + spurious + silent, 1.0);
    assert!([overlap_se, activity, missed, false_active].iter().all(Option::is_some));
    assert_eq!([mean_overlap, q], [None::<f64>; 2]);
    assert_eq!((results.exponents.len(), results.temperatures.len()), (1, 0));

    let columns: Vec<(String, Column)> = results.columns("curve.csv");
    assert!(matches!(&columns[0].1, Column::Text(models) if models[0] == "hopfield"));
    assert!(matches!(&columns[1].1, Column::Whole(neurons) if neurons[0] == 60i64));
    assert!(matches!(&columns[3].1, Column::Real(loads) if loads[0] == 0.05f64));
    assert!(results.html().contains("<svg"));
    Ok(())
}

#[test]
fn scenarios_take_rules_and_patterns() -> Result<()> {
    let scenario =
        Scenario::from_toml("model = { kind = 'hopfield', rule = ['first', 'second'] }")?
            .with_patterns(&[STRIPES, HALVES].concat(), 8)?
            .with_rule("first", hebb)?
            .with_versioned_rule("second", hebb, || "1".to_string())?;
    let curve = scenario.run(&Backend::cpu())?.curve;
    assert_eq!(curve.iter().map(|point| point.overlap.value).collect::<Vec<_>>(), [Some(1.0); 2]);
    Ok(())
}
