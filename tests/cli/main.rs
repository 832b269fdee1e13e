//! The command, run as a user would run it.

mod answers;
mod cautions;
mod certify;
mod devices;
mod documentation;
mod faults;
mod inputs;
mod learning;
mod library;
mod limits;
mod machine;
mod recall;
mod reports;
mod reuse;
mod search;
mod sweeps;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const PROGRAM: &str = env!("CARGO_BIN_EXE_hopsweep");

/// Every exact kind of model, in 48 batches.
const EXACT_SWEEP: &str = "neurons = 120\nnetworks = 3\ntrials = 12\ncue.overlap = 0.8\npatterns \
                           = { count = [4, 10, 16, 30], coding = 0.4 }\n[[model]]\nkind = \
                           'hopfield'\n[[model]]\nkind = 'threshold'\nupdate = \
                           'synchronous'\n[[model]]\nkind = 'sparse'\nthreshold = 0.1\nsigmoid = \
                           { a = 25, b = 100 }\ndepression = { tau = 1.2, delta = 0.01 \
                           }\n[[model]]\nkind = 'dense'\nupdate = 'synchronous'\n";

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn gpu_tests_are_on() -> bool {
    std::env::var("HOPSWEEP_SKIP_GPU_TESTS").as_deref() != Ok("1")
}

/// The backends that must give the same bytes.
fn fast_backends() -> &'static [&'static str] {
    if gpu_tests_are_on() { &["cpu", "gpu"] } else { &["cpu"] }
}

/// An empty working directory.
struct Workspace(tempfile::TempDir);

struct Ran {
    status: Option<i32>,
    out: String,
    err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: output.status.code(), out, err }
    }
}

impl Ran {
    /// Checks the exit status, and that each part was printed.
    #[track_caller]
    fn expect(self, status: i32, parts: &[&str]) -> Self {
        let all = format!("{}{}", self.out, self.err);
        assert_eq!(self.status, Some(status), "{all}");
        parts
            .iter()
            .for_each(|part| assert!(all.contains(part), "{part:?} is missing from:\n{all}"));
        self
    }
}

impl Workspace {
    fn with(files: &[(&str, &str)]) -> Self {
        let workspace = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, contents)| workspace.write(name, contents));
        workspace
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn copy_in(&self, folder: &str, to: &str) {
        for file in fs::read_dir(in_repository(folder)).unwrap().flatten() {
            let name = file.file_name().display().to_string();
            if file.path().is_dir() {
                self.copy_in(&format!("{folder}/{name}"), &format!("{to}/{name}"));
            } else {
                self.write(&format!("{to}/{name}"), fs::read(file.path()).unwrap());
            }
        }
    }

    /// One column of a CSV file.
    #[track_caller]
    fn column(&self, file: &str, name: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(file)).unwrap();
        let column = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
        reader.records().map(|record| record.unwrap()[column].into()).collect()
    }

    fn array(&self, file: &str) -> Vec<f64> {
        npyz::NpyFile::new(fs::File::open(self.path(file)).unwrap()).unwrap().into_vec().unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command
    }

    #[track_caller]
    fn run(&self, arguments: &str, status: i32, parts: &[&str]) -> Ran {
        Ran::from(self.command(arguments).output().unwrap()).expect(status, parts)
    }

    /// Runs shell commands, with the program on the PATH.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Ran {
        let path = format!(
            "{}:{}",
            Path::new(PROGRAM).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        Command::new("bash")
            .args(["-euo", "pipefail", "-c", script])
            .env("PATH", path)
            .current_dir(self.0.path())
            .output()
            .unwrap()
            .into()
    }

    #[track_caller]
    fn assert_same(&self, first: &str, second: &str, files: &[&str]) {
        for file in files {
            assert!(
                self.read(&format!("{first}/{file}")) == self.read(&format!("{second}/{file}")),
                "{file} differs between {first} and {second}"
            );
        }
    }
}
