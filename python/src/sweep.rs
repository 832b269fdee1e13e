//! Scenarios, their sweeps and their results.

use crate::network::Stack;
use crate::process::{BackendChoice, Callbacks, lock, released};
use crate::question::Declared;
use crate::work::{Advance, Work, WorkResult};
use hopsweep::{Column, Progress, Results, Sweep, binding};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

/// A sweep's results, with the warnings that came while it ran.
struct Finished {
    results: Results,
    early_warnings: Vec<String>,
}

/// The columns of one result file, by name.
fn table<'py>(py: Python<'py>, results: &Results, file: &str) -> PyResult<Bound<'py, PyDict>> {
    let table = PyDict::new(py);
    for (header, column) in results.columns(file) {
        match column {
            Column::Whole(values) => table.set_item(header, values.into_pyarray(py))?,
            Column::Real(values) => table.set_item(header, values.into_pyarray(py))?,
            Column::Text(values) => table.set_item(header, values)?,
            _ => {
                return Err(PyRuntimeError::new_err(format!("the column {header} has a new type")));
            }
        }
    }
    Ok(table)
}

impl WorkResult for Finished {
    fn into_python(self, py: Python) -> PyResult<Py<PyAny>> {
        let Self { results, early_warnings } = self;
        let fields = PyDict::new(py);
        for name in ["curve", "capacity", "basin", "scaling", "temperature", "trials"] {
            fields.set_item(name, table(py, &results, &format!("{name}.csv"))?)?;
        }
        fields.set_item("reused_trials", results.reused_trials)?;
        fields.set_item("text", binding::text(&results))?;
        fields.set_item("html", results.html())?;
        fields.set_item("figures", binding::figures(&results))?;
        fields.set_item("warnings", [early_warnings, results.warnings].concat())?;
        fields.into_py_any(py)
    }
}

/// Starts to open a folder of results.
#[pyfunction]
pub fn load(py: Python<'_>, folder: PathBuf, with_trials: bool) -> PyResult<Work> {
    Work::start(py, Callbacks::None, move |_| {
        Ok(Finished { results: binding::load(&folder, with_trials)?, early_warnings: Vec::new() })
    })
}

/// The keywords of `sweep` that say how it runs.
#[derive(FromPyObject)]
struct Running {
    out: Option<PathBuf>,
    reuse: Vec<PathBuf>,
    force: bool,
    trials: bool,
    trials_csv: bool,
    version: Option<String>,
    threads: Option<usize>,
}

impl Running {
    fn apply_to(self, mut sweep: Sweep) -> Sweep {
        if let Some(out) = self.out {
            sweep = sweep.folder(out);
        }
        for folder in self.reuse {
            sweep = sweep.reuse(folder);
        }
        if let Some(version) = self.version {
            sweep = sweep.version(version);
        }
        if let Some(count) = self.threads {
            sweep = sweep.threads(count);
        }
        sweep.force(self.force).keep_trials(self.trials).trials_csv(self.trials_csv)
    }
}

#[pyclass(frozen, module = "hopsweep._native")]
pub struct Scenario(hopsweep::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn builtin(py: Python, name: &str) -> PyResult<Self> {
        released(py, || binding::builtin_scenario(name).map(Self))
    }

    #[staticmethod]
    fn from_file(py: Python, path: PathBuf) -> PyResult<Self> {
        released(py, || binding::scenario_of_file(&path).map(Self))
    }

    /// The keys of a dict, written as TOML.
    #[staticmethod]
    fn from_keys(py: Python, text: &str) -> PyResult<Self> {
        released(py, || binding::scenario_of_keys(text).map(Self))
    }

    fn set(&self, py: Python, key: &str, value: &str) -> PyResult<Self> {
        released(py, || self.0.clone().set(key, value).map(Self))
    }

    fn with_patterns(&self, py: Python, patterns: Stack) -> PyResult<Self> {
        let patterns = patterns.copied();
        released(py, || binding::with_patterns(self.0.clone(), patterns).map(Self))
    }

    /// Puts an array wherever `key` names the file `stand_in`.
    fn with_array(
        &self,
        py: Python,
        key: &str,
        stand_in: &str,
        values: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let values = values.as_array().to_vec();
        released(py, || binding::with_array(self.0.clone(), key, stand_in, &values).map(Self))
    }

    /// Starts the sweep, with these functions of the user's.
    fn run(
        &self,
        py: Python,
        functions: Vec<Declared>,
        backend: BackendChoice,
        running: Running,
    ) -> PyResult<Work> {
        let backend = backend.open(py)?;
        let mut scenario = self.0.clone();
        // Even without any, the function that shows progress may call hopsweep.
        Work::start(py, Callbacks::Some, move |link| {
            for function in link.functions(functions) {
                scenario = scenario.with_function(function)?;
            }
            let sweep = running.apply_to(scenario.sweep()?);
            let mut early_warnings = Vec::new();
            let follow = |now: &Progress| {
                *lock(&link.advance) = Advance { share: now.share, seconds_left: now.seconds_left };
                early_warnings.extend_from_slice(&now.warnings);
            };
            let results = sweep.cancel_with(&link.cancel).on_progress(follow).run(&backend)?;
            Ok(Finished { results, early_warnings })
        })
    }
}
