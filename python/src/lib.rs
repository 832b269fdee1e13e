//! The native part of the Python package. It passes flat arrays and TOML text to the library; shapes,
//! keywords and messages are the business of `hopsweep/`.

mod background;
mod calls;
mod network;
mod sweep;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::calls::{GpuError, InputError};
    #[pymodule_export]
    use crate::network::Network;
    #[pymodule_export]
    use crate::sweep::{Scenario, load};

    use crate::calls::{self, Values, released};
    use numpy::IntoPyArray;
    use pyo3::prelude::*;
    use std::ffi::OsString;
    use std::path::PathBuf;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The values, the shape of one pattern, and the warnings.
    #[pyfunction]
    fn read_patterns(
        py: Python<'_>,
        path: PathBuf,
        options: Vec<(String, String)>,
    ) -> PyResult<(Values<'_>, Vec<usize>, Vec<String>)> {
        let options: Vec<(&str, &str)> =
            options.iter().map(|(key, value)| (&key[..], &value[..])).collect();
        let patterns = released(py, || hopsweep::Patterns::read(path, &options))?;
        let shape = patterns.shape.map_or(vec![patterns.neurons], Vec::from);
        Ok((patterns.values.into_pyarray(py), shape, patterns.warnings))
    }

    /// Each adapter's name, and whether it is software.
    #[pyfunction]
    fn devices(py: Python<'_>) -> PyResult<Vec<(String, bool)>> {
        calls::claim_gpu()?;
        let all = released(py, || Ok(hopsweep::Device::all()))?;
        Ok(all.into_iter().map(|device| (device.name, device.is_software)).collect())
    }

    #[pyfunction]
    fn is_builtin_rule(name: &str) -> bool {
        hopsweep::Model::new("hopfield")
            .and_then(|model| model.set("rule", format!("'{name}'")))
            .is_ok()
    }

    /// Runs the command, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<u8> {
        released(py, || Ok(hopsweep::cli::run(arguments)))
    }
}
