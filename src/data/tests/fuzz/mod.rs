//! Mutated files through every reader. None may panic, hang, or take memory out of all proportion.
//! The file of a failed case stays in the folder that the failure names.

mod memory;
mod mutations;

use super::{IDX, forms, gzipped};
use crate::data::{self, PatternSize, ReadOptions, Role, blocks};
use crate::error::Error;
use crate::spelling::Spelling;
use mutations::{Dice, mutate};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// A file takes about a millisecond, so only a hang comes near this.
const PATIENCE: Duration = Duration::from_secs(60);
const MOST_BYTES_HELD: usize = 64 << 20;
/// Above this, `memory::check` is told that there is no room.
const SMALL_MACHINE: usize = 256 << 20;

struct Sample {
    name: String,
    bytes: Vec<u8>,
}

impl Sample {
    /// Whether a small file of this kind may rightly hold a huge array, being sparse or compressed.
    /// It is read on a small machine, where it must ask for room before it takes any.
    fn may_expand(&self) -> bool {
        let kinds =
            ["sparse", "kinds.mat", "every-class", ".tif", ".png", ".jpg", ".gif", ".bmp", ".xlsx"];
        kinds.iter().any(|kind| self.name.contains(kind))
    }

    /// What reaches the arrays in a file of several.
    fn arrays(&self) -> &'static [&'static str] {
        match &self.name[..] {
            "every-class.mat" => &["cell", "sparse", "record", "pages", "logical"],
            "version-4-kinds.mat" => &["sparse", "bytes"],
            "struct.mat" => &["run.X"],
            "signed.npz" | "every-type.npz" => &["i4"],
            "network.npz" => &["weights"],
            "grids.xlsx" => &["letters"],
            _ => &[],
        }
    }
}

fn add_files(path: &Path, samples: &mut Vec<Sample>) {
    if path.is_file() {
        let name = path.file_name().unwrap().to_string_lossy().into();
        samples.push(Sample { name, bytes: std::fs::read(path).unwrap() });
        return;
    }
    let mut paths: Vec<PathBuf> =
        path.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        add_files(&path, samples);
    }
}

fn samples() -> Vec<Sample> {
    let mut samples = Vec::new();
    for folder in ["tests/data/inputs", "tests/data/arrays"] {
        add_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &mut samples);
    }
    let mut add =
        |name: &str, bytes: &[u8]| samples.push(Sample { name: name.into(), bytes: bytes.into() });
    add("pictures.dat", IDX);
    add("zipped.dat", &gzipped(IDX));
    add("blocks.txt", b"Blocks\n0 1 2\n3,4\n5 # last\n");
    add("octave.txt", b"# name: X\n# type: bool matrix\n# ndims: 3\n 2 2 1\n 1\n 0\n 0\n 1\n");
    add("quoted.csv", b"a,b,,c,d\n-,-,,-,-\n\"x\ny\",1,,0,1\nz,0,,1,1\nTotal,1,,1,2\n");
    for text in forms::examples() {
        add("form.txt", text.as_bytes());
    }
    samples
}

fn random_options(sample: &Sample, dice: &mut Dice) -> ReadOptions {
    const SETTINGS: &str = "rows=1: rows=0:2 label_column=first label_column=last label_column=3 \
        transpose=true header=true header=false index=true index=false delimiter=space decimal=comma \
        shape=5x6 shape=3x2 shape=30x1 resize=2x2";
    let settings: Vec<&str> = SETTINGS.split_whitespace().collect();
    let mut options = ReadOptions::default();
    for _ in 0..*dice.pick(&[0, 0, 1, 2]) {
        let (key, value) = dice.pick(&settings).split_once('=').unwrap();
        options.set(key, value).unwrap();
    }
    if !sample.arrays().is_empty() {
        options.array = Some(dice.pick(sample.arrays()).to_string());
    }
    if dice.below(8) == 0 {
        options.pattern_size = Some(PatternSize { units: 30, picture: None });
    }
    options
}

/// Reads one mutated file alone, as a schedule's blocks, and in a folder beside its original.
fn run_case(seed: usize, samples: &[Sample], folder: &Path) {
    let dice = &mut Dice::new(seed);
    let sample = dice.pick(samples);
    let mut bytes = sample.bytes.clone();
    for _ in 0..=dice.below(3) {
        mutate(&mut bytes, &dice.pick(samples).bytes, dice);
    }
    let path = folder.join(format!("mutated-{}", sample.name));
    let original = folder.join(format!("original-{}", sample.name));
    std::fs::write(&path, &bytes).unwrap();
    std::fs::write(&original, &sample.bytes).unwrap();

    let options = random_options(sample, dice);
    let role = *dice.pick(&[Role::Rows, Role::Rows, Role::Square, Role::Vector]);
    let check = |outcome| match outcome {
        Ok(data::Table { values, .. }) => {
            assert!(values.rows() > 0 && values.columns() > 0);
            assert!(values.values().iter().all(|value| value.is_finite()));
        }
        Err(error) => assert!(matches!(error, Error::Input(_)), "{error}"),
    };
    let largest_granted = if sample.may_expand() { SMALL_MACHINE } else { usize::MAX };
    let peak = memory::peak_of(largest_granted, || {
        check(data::read(&path, role, &options));
        check(data::read(folder, Role::Rows, &options));
        let blocks = blocks::read_partition(&path, 6, Spelling::COMMAND, &mut Vec::new());
        assert!(matches!(blocks, Ok(_) | Err(Error::Input(_))));
    });
    assert!(peak <= MOST_BYTES_HELD, "{} bytes took {peak} bytes of memory", bytes.len());
    std::fs::remove_file(path).unwrap();
    std::fs::remove_file(original).unwrap();
}

fn run_cases(seeds: std::ops::Range<usize>) {
    let folder = tempfile::tempdir().unwrap().keep();
    let (report, reports) = mpsc::channel();
    let worker_folder = folder.clone();
    let worker_seeds = seeds.clone();
    std::thread::spawn(move || {
        let samples = samples();
        for seed in worker_seeds {
            run_case(seed, &samples, &worker_folder);
            report.send(()).unwrap();
        }
    });
    for seed in seeds {
        match reports.recv_timeout(PATIENCE) {
            Ok(()) => {}
            Err(RecvTimeoutError::Timeout) => panic!("case {seed} hangs; see {folder:?}"),
            Err(RecvTimeoutError::Disconnected) => panic!("case {seed} failed; see {folder:?}"),
        }
    }
    std::fs::remove_dir(folder).unwrap();
}

#[test]
fn some_mutated_files_are_read_or_refused() {
    run_cases(0..2000);
}

#[test]
#[ignore = "slow"]
fn many_mutated_files_are_read_or_refused() {
    run_cases(2000..32_000);
}
