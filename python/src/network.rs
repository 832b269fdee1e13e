//! A network that keeps its couplings between calls.

use crate::process::{BackendChoice, Callbacks, OfProcess, lock, released};
use crate::question::Declared;
use crate::work::{Link, Work, WorkResult};
use hopsweep::{Backend, Prepared, RecallOptions, Recalls, binding};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use std::sync::{Arc, Mutex};

type Array<'py> = PyReadonlyArray1<'py, f64>;

/// Work of up to this many multiplications ends well within a second.
const QUICK: f64 = 5e8;

/// Begins work of about `cost` multiplications: at once if that is quick, and else where Ctrl-C can
/// stop it.
fn begin<T: WorkResult>(
    py: Python,
    cost: f64,
    work: impl FnOnce(&Link) -> hopsweep::Result<T> + Send + 'static,
) -> PyResult<Work> {
    if cost <= QUICK { Work::at_once(py, work) } else { Work::start(py, Callbacks::None, work) }
}

/// A copy, which another Python thread cannot change while the library reads it.
fn copied(values: &Array) -> Vec<f64> {
    values.as_slice().map_or_else(|_| values.as_array().to_vec(), binding::copy_of)
}

/// Patterns as `_arrays.Stack` holds them.
#[derive(FromPyObject)]
pub struct Stack<'py> {
    flat: Array<'py>,
    neurons: usize,
    /// The height and the width, if the patterns are pictures.
    picture: Option<[usize; 2]>,
}

impl Stack<'_> {
    pub fn copied(&self) -> binding::Array {
        binding::Array { values: copied(&self.flat), neurons: self.neurons, picture: self.picture }
    }
}

/// What a network is made of, as `_network._Parts` holds it.
#[derive(FromPyObject)]
pub struct Parts<'py> {
    kind: String,
    /// Each key with its value as TOML.
    keys: Vec<(String, String)>,
    /// The rule, if it is a function of the user's.
    functions: Vec<Declared>,
    patterns: Option<Stack<'py>>,
    weights: Option<Array<'py>>,
    thresholds: Option<Array<'py>>,
    binarise: Option<f64>,
    seed: u64,
}

#[pyclass(frozen, module = "hopsweep._native")]
pub struct Network {
    network: hopsweep::Network,
    backend: BackendChoice,
    /// The couplings. A forked child builds its own.
    prepared: Mutex<Option<OfProcess<Prepared>>>,
}

impl WorkResult for Network {
    fn into_python(self, py: Python) -> PyResult<Py<PyAny>> {
        self.into_py_any(py)
    }
}

/// Where the cues of a recall ended. Their energies are found only if someone asks.
#[pyclass(frozen, module = "hopsweep._native")]
pub struct FinalStates {
    states: Arc<binding::FinalStates>,
    /// About how many multiplications their energies take.
    cost: f64,
}

#[pymethods]
impl FinalStates {
    fn energies(&self, py: Python) -> PyResult<Work> {
        let states = self.states.clone();
        begin(py, self.cost, move |link| states.energies(&link.cancel))
    }
}

/// One word for each cue, of which few differ. NumPy makes an array of this far faster than of a list.
#[derive(IntoPyObject)]
struct Words<'py> {
    distinct: Vec<String>,
    /// Each cue's place in `distinct`.
    places: Bound<'py, PyArray1<usize>>,
}

impl<'py> Words<'py> {
    fn of<T: PartialEq + ToString>(py: Python<'py>, values: &[T]) -> Self {
        let mut distinct = Vec::new();
        let mut places = Vec::new();
        for value in values {
            let place = distinct.iter().position(|&seen| seen == value).unwrap_or(distinct.len());
            if place == distinct.len() {
                distinct.push(value);
            }
            places.push(place);
        }
        let distinct = distinct.into_iter().map(T::to_string).collect();
        Self { distinct, places: places.into_pyarray(py) }
    }
}

struct Recalled {
    recalls: Recalls,
    final_states: FinalStates,
}

impl WorkResult for Recalled {
    fn into_python(self, py: Python) -> PyResult<Py<PyAny>> {
        let Self { recalls, final_states } = self;
        let traces: Vec<_> =
            recalls.traces.into_iter().map(|trace| trace.into_pyarray(py)).collect();
        let fields = PyDict::new(py);
        fields.set_item("states", recalls.states.into_pyarray(py))?;
        fields.set_item("nearest", recalls.nearest)?;
        fields.set_item("overlap", recalls.overlaps)?;
        fields.set_item("outcome", Words::of(py, &recalls.outcomes))?;
        fields.set_item("steps", recalls.steps)?;
        fields.set_item("ending", Words::of(py, &recalls.endings))?;
        fields.set_item("final_states", final_states)?;
        fields.set_item("traces", traces)?;
        fields.set_item("notes", recalls.notes)?;
        fields.set_item("warnings", recalls.warnings)?;
        fields.into_py_any(py)
    }
}

impl Network {
    fn built(
        network: hopsweep::Network,
        choice: BackendChoice,
        backend: &Backend,
    ) -> hopsweep::Result<Self> {
        let prepared = OfProcess::new(network.prepare(backend)?);
        Ok(Self { network, backend: choice, prepared: Mutex::new(Some(prepared)) })
    }

    fn prepared(&self, py: Python) -> PyResult<Prepared> {
        if let Some(prepared) = lock(&self.prepared).as_ref().and_then(OfProcess::get) {
            return Ok(prepared.clone());
        }
        let backend = self.backend.open(py)?;
        let prepared = released(py, || self.network.prepare(&backend))?;
        *lock(&self.prepared) = Some(OfProcess::new(prepared.clone()));
        Ok(prepared)
    }

    /// About how many multiplications it takes to pass so many values through the network once.
    fn cost_of(&self, values: usize) -> f64 {
        let inputs_of_a_unit = self.network.neurons().max(binding::pattern_count(&self.network));
        values as f64 * inputs_of_a_unit as f64
    }
}

#[pymethods]
impl Network {
    /// Starts to learn. The result is a network.
    #[staticmethod]
    fn learn(py: Python, parts: Parts, backend: BackendChoice) -> PyResult<Work> {
        let opened = backend.open(py)?;
        let Parts { kind, keys, functions, patterns, weights, thresholds, binarise, seed } = parts;
        let patterns = patterns.as_ref().map(Stack::copied);
        let weights = weights.as_ref().map(copied);
        let thresholds = thresholds.as_ref().map(copied);
        let callbacks = if functions.is_empty() { Callbacks::None } else { Callbacks::Some };
        Work::start(py, callbacks, move |link| {
            let mut model = binding::model(&kind)?;
            model = model.converting(binarise).with_seed(seed).cancel_with(&link.cancel);
            for rule in link.functions(functions) {
                model = model.with_function(rule)?;
            }
            for (key, value) in &keys {
                model = model.set(key, value)?;
            }
            if let Some(thresholds) = thresholds {
                model = model.with_thresholds(&thresholds)?;
            }
            if let Some(weights) = weights {
                model = binding::model_with_weights(model, weights)?;
            }
            Self::built(binding::store(&model, patterns)?, backend, &opened)
        })
    }

    /// Starts to restore the network of these bytes. Its couplings are built at its first recall.
    #[staticmethod]
    fn restore(py: Python, bytes: Vec<u8>, backend: BackendChoice) -> PyResult<Work> {
        Work::start(py, Callbacks::None, move |_| {
            let network = binding::restore(&bytes)?;
            Ok(Self { network, backend, prepared: Mutex::new(None) })
        })
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &released(py, || Ok(self.network.to_bytes()))?))
    }

    #[getter]
    fn neurons(&self) -> usize {
        self.network.neurons()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.network.notes().into()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.network.warnings().into()
    }

    #[getter]
    fn keeps_patterns_exactly(&self) -> bool {
        binding::keeps_patterns_exactly(&self.network)
    }

    #[getter]
    fn range_of_patterns(&self) -> Option<[f64; 2]> {
        binding::range_of_patterns(&self.network)
    }

    fn patterns(&self, py: Python) -> PyResult<Work> {
        Work::at_once(py, |_| Ok(Some(self.network.patterns())))
    }

    fn weights(&self, py: Python) -> PyResult<Work> {
        let network = self.network.clone();
        begin(py, self.cost_of(network.neurons().pow(2)), move |_| network.weights_flat())
    }

    fn stabilities(&self, py: Python) -> PyResult<Work> {
        let network = self.network.clone();
        begin(py, self.cost_of(network.neurons().pow(2)), move |_| Ok(network.stabilities()))
    }

    fn energies(&self, py: Python, states: Array) -> PyResult<Work> {
        let network = self.network.clone();
        let states = copied(&states);
        begin(py, self.cost_of(states.len()), move |_| network.energies(&states))
    }

    /// Starts a recall. The result holds the fields of `Recalls` by name, and `final_states`.
    fn recall(
        &self,
        py: Python,
        cues: Array,
        unknown: Option<PyReadonlyArray1<bool>>,
        seed: Option<u64>,
        max_steps: Option<u32>,
        trace: bool,
    ) -> PyResult<Work> {
        let prepared = self.prepared(py)?;
        let cues = copied(&cues);
        let mut options = RecallOptions::new().trace(trace).energies(false);
        if let Some(unknown) = unknown {
            options = options.unknown(unknown.as_array().to_vec());
        }
        if let Some(seed) = seed {
            options = options.seed(seed);
        }
        if let Some(max_steps) = max_steps {
            options = options.max_steps(max_steps);
        }
        let steps = max_steps.unwrap_or(binding::max_steps(&self.network));
        let cost = self.cost_of(cues.len());
        begin(py, cost * f64::from(steps), move |link| {
            let answer = binding::recall(&prepared, cues, &options.cancel_with(&link.cancel))?;
            let final_states = FinalStates { states: Arc::new(answer.final_states), cost };
            Ok(Recalled { recalls: answer.recalls, final_states })
        })
    }
}
