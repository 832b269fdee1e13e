//! A network that keeps its couplings between calls.

use crate::background;
use crate::calls::{self, Values, copied, lock, released};
use hopsweep::{Cancel, Model, Prepared};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Mutex;

type Array<'py> = PyReadonlyArray1<'py, f64>;

/// The couplings, and the process that built them.
struct Built(u32, Option<Prepared>);

impl Drop for Built {
    /// A forked child must not hand a GPU's buffers back to its parent's driver.
    fn drop(&mut self) {
        if self.0 != std::process::id() {
            std::mem::forget(self.1.take());
        }
    }
}

#[pyclass(frozen, module = "hopsweep._native")]
pub struct Network {
    network: hopsweep::Network,
    backend: (String, Option<String>),
    built: Mutex<Built>,
}

impl Network {
    fn prepared(&self, py: Python) -> PyResult<Prepared> {
        if let Built(process, Some(prepared)) = &*lock(&self.built)
            && *process == std::process::id()
        {
            return Ok(prepared.clone());
        }
        let backend = calls::backend(py, &self.backend.0, self.backend.1.as_deref())?;
        let prepared = released(py, || self.network.prepare(&backend))?;
        *lock(&self.built) = Built(std::process::id(), Some(prepared.clone()));
        Ok(prepared)
    }
}

#[pymethods]
impl Network {
    /// `keys` are TOML. `arrays` are the patterns, the weights and the thresholds.
    #[new]
    #[expect(clippy::too_many_arguments)]
    fn new(
        py: Python,
        kind: String,
        keys: Vec<(String, String)>,
        rule: Option<(String, Py<PyAny>)>,
        arrays: [Option<Array>; 3],
        neurons: usize,
        binarise: Option<f64>,
        seed: u64,
        backend: (String, Option<String>),
    ) -> PyResult<Self> {
        let [patterns, weights, thresholds] = arrays.map(|array| array.as_ref().map(copied));
        let rule = rule.map(|(name, function)| (name, calls::rule(function)));
        let learn = move |cancel: &Cancel| {
            let mut model =
                Model::new(&kind)?.converting(binarise).with_seed(seed).cancel_with(cancel);
            if let Some((name, learn)) = &rule {
                model = model.with_rule(name, learn.clone())?;
            }
            for (key, value) in &keys {
                model = model.set(key, value)?;
            }
            if let Some(thresholds) = &thresholds {
                model = model.with_thresholds(thresholds)?;
            }
            match (&patterns, &weights) {
                (None, weights) => {
                    hopsweep::Network::from_weights(&model, weights.as_deref().unwrap_or_default())
                }
                (Some(patterns), None) => hopsweep::Network::store_flat(&model, patterns, neurons),
                (Some(patterns), Some(weights)) => {
                    hopsweep::Network::store_flat(&model.with_weights(weights)?, patterns, neurons)
                }
            }
        };
        let network = Self {
            network: background::run(py, learn, || Ok(()))?,
            backend,
            built: Mutex::new(Built(0, None)),
        };
        network.prepared(py).map(|_| network)
    }

    fn warnings(&self) -> Vec<String> {
        self.network.warnings().into()
    }

    fn weights<'py>(&self, py: Python<'py>) -> PyResult<Option<Values<'py>>> {
        Ok(released(py, || self.network.weights_flat())?.map(|weights| weights.into_pyarray(py)))
    }

    fn stabilities<'py>(&self, py: Python<'py>) -> PyResult<Option<Values<'py>>> {
        Ok(released(py, || Ok(self.network.stabilities()))?.map(|least| least.into_pyarray(py)))
    }

    /// The fields of `Recalls`, by name.
    fn recall<'py>(&self, py: Python<'py>, cues: Array) -> PyResult<Bound<'py, PyDict>> {
        let (prepared, cues) = (self.prepared(py)?, copied(&cues));
        let (all, fields) = (released(py, || prepared.recall(&cues))?, PyDict::new(py));
        fields.set_item("states", all.states.into_pyarray(py))?;
        fields.set_item("nearest", all.nearest)?;
        fields.set_item("overlap", all.overlaps)?;
        fields.set_item(
            "outcome",
            all.outcomes.iter().map(ToString::to_string).collect::<Vec<_>>(),
        )?;
        fields.set_item("steps", all.steps)?;
        fields
            .set_item("ending", all.endings.iter().map(ToString::to_string).collect::<Vec<_>>())?;
        fields.set_item("energy", all.energies)?;
        fields.set_item("warnings", all.warnings)?;
        Ok(fields)
    }
}
