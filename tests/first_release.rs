//! A program that uses every public item of the first release. It must never need a change.

use hopsweep::{
    Answer, Backend, CurvePoint, Ending, Error, Estimate, GpuFault, Model, Network, Recall, Result,
    Results, Scenario,
};
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

const SWEEP: &str = "neurons = [60, 120]\ntrials = 20\npatterns.load = [0.05, 0.15, 0.4]\n\
                     cue.flip = [0.05, 0.45]\nmodel.kind = 'hopfield'";

#[test]
fn the_types_keep_their_traits() {
    fn plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn comparable<T: PartialEq>() {}
    fn value<T: Copy + Eq + Display + serde::Serialize + serde::de::DeserializeOwned>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    plain::<(Model, Network, Recall, Scenario, Results, CurvePoint)>();
    plain::<(Answer, Estimate, Ending, GpuFault)>();
    comparable::<(Recall, Results, CurvePoint, Answer, Estimate, GpuFault)>();
    value::<Ending>();
    error::<Error>();
    error::<GpuFault>();
    shared::<Backend>();
    let (estimate, _main): (Estimate, fn() -> std::process::ExitCode) =
        (Estimate::default(), hopsweep::cli::main);
    let Estimate { value, low, high, .. } = estimate;
    assert_eq!([value, low, high, estimate.value], [None::<f64>; 4]);
    assert_eq!(
        [Ending::Fixed, Ending::Cycled, Ending::Unsettled].map(|end| end.to_string()),
        ["fixed", "cycled", "unsettled"]
    );
}

#[test]
fn networks_store_and_recall() -> Result<()> {
    let patterns =
        vec![vec![1., -1., 1., -1., 1., -1., 1., -1.], vec![1., 1., 1., 1., -1., -1., -1., -1.]];
    let model = Model::new("hopfield")?.set("update", "sequential")?.set("max_steps", 9)?;
    let network = Network::store(&model, &patterns)?.with_seed(7);
    let (weights, warnings): (Option<Vec<Vec<f64>>>, &[String]) =
        (network.weights(), network.warnings());
    assert_eq!((weights.unwrap()[0][2], warnings.len()), (0.25, 0));

    let mut backends = vec![Backend::cpu(), Backend::reference(), Backend::auto()];
    if std::env::var("HOPSWEEP_SKIP_GPU_TESTS").as_deref() != Ok("1") {
        backends.extend([Backend::gpu()?, Backend::gpu_named("0")?]);
    }
    for backend in &backends {
        let recalls: Vec<Recall> =
            network.recall(backend, &[[-1., 1., 1., 1., -1., -1., -1., -1.]])?;
        let Recall { state, nearest, overlap, steps, ending, energy, .. } = recalls[0].clone();
        let description: String = backend.description();
        assert_eq!(state, patterns[1], "{description}");
        assert_eq!(
            (nearest, overlap, steps, ending, energy),
            (1usize, 1f64, 2u32, Ending::Fixed, Some(-3f64))
        );
        assert_eq!(network.recall(backend, &[[0.0; 8]; 0])?, []);
    }
    Ok(())
}

#[test]
fn scenarios_run() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("sweep.toml"), SWEEP)?;
    let results = Scenario::from_toml(SWEEP)?.run(&Backend::cpu())?;
    assert_eq!(
        results,
        Scenario::from_file(folder.path().join("sweep.toml"))?.run(&Backend::auto())?
    );

    let Results { curve, capacities, basins, limits, warnings, .. } = results;
    let CurvePoint { model, neurons, patterns, keys, trials, overlap, recalled, steps, .. } =
        curve[0].clone();
    assert_eq!(
        (model, neurons, patterns, trials),
        (String::from("hopfield"), 60usize, 3usize, 80u64)
    );
    assert_eq!(keys, BTreeMap::from([(String::from("cue.flip"), String::from("0.05"))]));
    assert_eq!((overlap.value, recalled.value, steps), (Some(1.0), Some(1.0), 2f64));
    assert_eq!([capacities.len(), basins.len(), limits.len()], [4, 6, 2]);
    let Answer { model, keys, estimate, .. } = &capacities[0];
    assert_eq!((&model[..], &keys["neurons"][..]), ("hopfield", "60"));
    assert!((3.0..24.0).contains(&estimate.value.unwrap()));
    assert!(warnings.iter().any(|warning: &String| warning.contains("outside the swept range")));

    let built_in = Scenario::builtin("hopfield")?.set("neurons", 100)?.set("trials", "5")?;
    assert_eq!(built_in.run(&Backend::cpu())?.curve[0].neurons, 100);
    Ok(())
}

#[test]
fn errors_keep_their_variants() {
    let faults = [
        GpuFault::NoAdapter,
        GpuFault::Lost(String::new()),
        GpuFault::OutOfMemory,
        GpuFault::TooLarge(String::new()),
        GpuFault::Imprecise(String::new()),
        GpuFault::Incomplete,
        GpuFault::Driver(String::new()),
    ];
    let describe = |error: Error| match error {
        Error::Input(message) => message,
        Error::Io { action, source, .. } => format!("{action} {:?}", source.kind()),
        Error::Gpu(fault) => fault.to_string(),
        _ => String::new(),
    };
    assert!(faults.into_iter().all(|fault| describe(fault.into()).contains("--backend cpu")));
    assert!(describe(Model::new("hopfeld").unwrap_err()).contains("hopfield"));
    assert_eq!(describe(Error::Input("mine".into())), "mine");
}
