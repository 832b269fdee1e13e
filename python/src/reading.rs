//! Reading files of patterns, and the headers of data frames.

use crate::process::Callbacks;
use crate::work::{Work, WorkResult};
use hopsweep::{Patterns, binding};
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

impl WorkResult for Patterns {
    fn into_python(self, py: Python) -> PyResult<Py<PyAny>> {
        let fields = PyDict::new(py);
        fields.set_item("values", self.values.into_pyarray(py))?;
        fields.set_item("shape", self.shape.map_or(vec![self.neurons], Vec::from))?;
        fields.set_item("warnings", self.warnings)?;
        fields.into_py_any(py)
    }
}

/// Starts to read a file. The result holds its `values`, the `shape` of one pattern, and `warnings`.
#[pyfunction]
pub fn read_patterns(py: Python, path: PathBuf, options: Vec<(String, String)>) -> PyResult<Work> {
    Work::start(py, Callbacks::None, move |_| {
        let options: Vec<(&str, &str)> =
            options.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect();
        binding::read_patterns(&path, &options)
    })
}

/// The columns that would be dropped as labels from a file with this header.
#[pyfunction]
pub fn label_columns(names: Vec<String>) -> Vec<usize> {
    binding::label_columns(&names)
}
