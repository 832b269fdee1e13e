//! Scenarios, their sweeps and their results.

use crate::background;
use crate::calls::{self, copied, lock, released};
use hopsweep::{Cancel, Column, Progress, Results};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

fn to_dict<'py>(
    py: Python<'py>,
    results: &Results,
    warnings: &[String],
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    for name in ["curve", "capacity", "basin", "scaling", "temperature"] {
        let table = PyDict::new(py);
        for (header, column) in results.columns(&format!("{name}.csv")) {
            match column {
                Column::Whole(values) => table.set_item(header, values.into_pyarray(py))?,
                Column::Real(values) => table.set_item(header, values.into_pyarray(py))?,
                Column::Text(values) => table.set_item(header, values)?,
                _ => {
                    return Err(PyRuntimeError::new_err(format!(
                        "the column {header} is of an unknown type"
                    )));
                }
            }
        }
        fields.set_item(name, table)?;
    }
    fields.set_item("warnings", [warnings, &results.warnings].concat())?;
    fields.set_item("text", results.to_string())?;
    fields.set_item("html", results.html())?;
    Ok(fields)
}

#[pyfunction]
pub fn load(py: Python<'_>, folder: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    to_dict(py, &released(py, || Results::load(folder))?, &[])
}

#[pyclass(frozen, module = "hopsweep._native")]
pub struct Scenario(hopsweep::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn builtin(py: Python, name: &str) -> PyResult<Self> {
        released(py, || hopsweep::Scenario::builtin(name).map(Self))
    }

    #[staticmethod]
    fn from_file(py: Python, path: PathBuf) -> PyResult<Self> {
        released(py, || hopsweep::Scenario::from_file(path).map(Self))
    }

    #[staticmethod]
    fn from_toml(py: Python, text: &str) -> PyResult<Self> {
        released(py, || hopsweep::Scenario::from_toml(text).map(Self))
    }

    fn set(&self, py: Python, key: &str, value: &str) -> PyResult<Self> {
        released(py, || self.0.clone().set(key, value).map(Self))
    }

    fn with_patterns(
        &self,
        py: Python,
        patterns: PyReadonlyArray1<f64>,
        neurons: usize,
    ) -> PyResult<Self> {
        let patterns = copied(&patterns);
        released(py, || self.0.clone().with_patterns(&patterns, neurons).map(Self))
    }

    fn with_rule(
        &self,
        py: Python,
        name: &str,
        learn: Py<PyAny>,
        version: Py<PyAny>,
    ) -> PyResult<Self> {
        // A version that cannot be had must match no folder.
        let version = move || {
            let text = Python::attach(|py| version.call0(py)?.extract::<String>(py));
            text.unwrap_or_else(|_| format!("{:?}", std::time::SystemTime::now()))
        };
        released(py, || {
            self.0.clone().with_versioned_rule(name, calls::rule(learn), version).map(Self)
        })
    }

    /// `show` is given the share of the work that is done, many times a second.
    fn run<'py>(
        &self,
        backend: (String, Option<String>),
        out: Option<PathBuf>,
        force: bool,
        trials_csv: bool,
        show: Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let py = show.py();
        let backend = calls::backend(py, &backend.0, backend.1.as_deref())?;
        if out.is_some() {
            background::wait_for_stragglers(py)?;
        }
        let progress = Arc::new(Mutex::new(Progress::default()));
        let (scenario, latest) = (self.0.clone(), progress.clone());
        let work = move |cancel: &Cancel| {
            let mut sweep =
                scenario.sweep()?.force(force).trials_csv(trials_csv).cancel_with(cancel);
            if let Some(out) = out {
                sweep = sweep.folder(out);
            }
            let note = |now: &Progress| {
                let mut latest = lock(&latest);
                latest.share = now.share;
                latest.warnings.extend_from_slice(&now.warnings);
            };
            sweep.on_progress(note).run(&backend)
        };
        let results = background::run(py, work, || {
            let share = lock(&progress).share;
            show.call1((share,)).map(drop)
        })?;
        to_dict(py, &results, &lock(&progress).warnings)
    }
}
