//! What every call into the library shares: the GIL, errors, panics, backends and forks.
//!
//! A fork copies only the thread that forks. So a child has neither rayon's workers nor a GPU driver's
//! threads, and a lock that another thread held stays locked. The locks here are taken only with the
//! GIL, which `os.fork` holds.

use hopsweep::{Backend, Error, RuleError};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pyo3::create_exception!(
    hopsweep,
    InputError,
    PyValueError,
    "An argument, a scenario or a file is wrong."
);
pyo3::create_exception!(hopsweep, GpuError, PyRuntimeError, "The GPU is missing, or it failed.");

pub type Values<'py> = Bound<'py, PyArray1<f64>>;

/// The calls that are under way.
static RUNNING: AtomicUsize = AtomicUsize::new(0);
/// The process that made the latest call, and its own threads if it is a child of the first.
static THREADS: Mutex<(u32, Option<&ThreadPool>)> = Mutex::new((0, None));
/// The process that may have opened a GPU.
static GPU_OWNER: AtomicU32 = AtomicU32::new(0);
/// Opening a GPU takes a moment, so each backend is kept under its name.
static BACKENDS: Mutex<Vec<(String, Backend)>> = Mutex::new(Vec::new());

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn to_python(error: Error) -> PyErr {
    match error {
        Error::Rule { source, .. } => match source.downcast::<PyErr>() {
            Ok(raised) => *raised,
            Err(other) => PyRuntimeError::new_err(other.to_string()),
        },
        Error::Input(message) => InputError::new_err(message),
        Error::Gpu(fault) => GpuError::new_err(fault.to_string()),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        Error::Io { ref source, .. } => {
            std::io::Error::new(source.kind(), error.to_string()).into()
        }
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// Leave to call the library from any thread. It is got with the GIL.
pub struct Call(Option<&'static ThreadPool>);

impl Call {
    pub fn new(_: Python) -> PyResult<Self> {
        let (mut threads, process) = (lock(&THREADS), std::process::id());
        if ![0, process].contains(&threads.0) {
            if RUNNING.load(SeqCst) > 0 {
                return Err(PyRuntimeError::new_err(
                    "this process was forked while hopsweep was at work; use multiprocessing's \"spawn\" method",
                ));
            }
            let pool = rayon::ThreadPoolBuilder::new().build();
            let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
            threads.1 = Some(Box::leak(Box::new(pool)));
        }
        threads.0 = process;
        RUNNING.fetch_add(1, SeqCst);
        Ok(Self(threads.1))
    }

    pub fn run<T: Send>(self, work: impl FnOnce() -> hopsweep::Result<T> + Send) -> PyResult<T> {
        let outcome = catch_unwind(AssertUnwindSafe(|| match self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }));
        let outcome = outcome.map_err(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let reason =
                text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
            PyRuntimeError::new_err(format!(
                "hopsweep has a fault of its own: {reason}; please report it"
            ))
        });
        outcome?.map_err(to_python)
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, SeqCst);
    }
}

/// Calls the library with the GIL released.
pub fn released<T: Send>(
    py: Python,
    work: impl FnOnce() -> hopsweep::Result<T> + Send,
) -> PyResult<T> {
    let call = Call::new(py)?;
    py.detach(|| call.run(work))
}

/// Fails in the child of a process that may have opened a GPU.
pub fn claim_gpu() -> PyResult<()> {
    match GPU_OWNER.compare_exchange(0, std::process::id(), SeqCst, SeqCst) {
        Err(owner) if owner != std::process::id() => Err(GpuError::new_err(
            "a GPU cannot be used after a fork; use multiprocessing's \"spawn\" method, or backend=\"cpu\"",
        )),
        _ => Ok(()),
    }
}

pub fn backend(py: Python, name: &str, adapter: Option<&str>) -> PyResult<Backend> {
    match (name, adapter) {
        ("cpu", None) => return Ok(Backend::cpu()),
        ("reference", None) => return Ok(Backend::reference()),
        ("auto", None) if claim_gpu().is_err() => return Ok(Backend::cpu()),
        ("auto" | "gpu", _) => claim_gpu()?,
        ("cpu" | "reference", Some(_)) => {
            return Err(InputError::new_err(
                "`adapter` picks a GPU, which this `backend` does not use; leave one out",
            ));
        }
        _ => {
            let choices = r#"choose "auto", "cpu", "gpu" or "reference""#;
            return Err(InputError::new_err(format!("`backend` cannot be {name:?}; {choices}")));
        }
    }
    let key = format!("{name} {adapter:?}");
    if let Some((_, known)) = lock(&BACKENDS).iter().find(|(known, _)| *known == key) {
        return Ok(known.clone());
    }
    let opened = released(py, || match adapter {
        Some(adapter) => Backend::gpu_named(adapter),
        None if name == "gpu" => Backend::gpu(),
        None => Ok(Backend::auto()),
    })?;
    lock(&BACKENDS).push((key, opened.clone()));
    Ok(opened)
}

/// A copy, which another Python thread cannot change while the library reads it.
pub fn copied(values: &PyReadonlyArray1<f64>) -> Vec<f64> {
    values.as_array().to_vec()
}

/// A rule for the library, from a function of the flat patterns and N that returns flat weights.
pub fn rule(function: Py<PyAny>) -> impl Fn(&[f64], usize) -> Result<Vec<f64>, RuleError> + Clone {
    let function = Arc::new(function);
    move |patterns, neurons| {
        let weights = Python::attach(|py| -> PyResult<_> {
            let weights = function.call1(py, (patterns.to_vec().into_pyarray(py), neurons))?;
            Ok(copied(&weights.extract(py)?))
        });
        Ok(weights?)
    }
}
