//! Long work, which runs on a thread of its own while Python waits in `_work.py`.

use crate::errors::to_python;
use crate::process::{Callbacks, OfProcess, Workers, lock};
use crate::question::{Declared, Question};
use hopsweep::{Cancel, Function, binding};
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Makes a Python object of a result, once there is a GIL to do it with.
type Deferred = Box<dyn FnOnce(Python) -> PyResult<Py<PyAny>> + Send>;

/// A result that has a form in Python.
pub trait WorkResult: Send + 'static {
    fn into_python(self, py: Python) -> PyResult<Py<PyAny>>;
}

impl WorkResult for Option<Vec<f64>> {
    fn into_python(self, py: Python) -> PyResult<Py<PyAny>> {
        self.map(|values| values.into_pyarray(py)).into_py_any(py)
    }
}

enum Event {
    Asked(Question),
    Ended(PyResult<Deferred>),
}

/// How far a sweep has come.
#[derive(Clone, Copy, Default)]
pub struct Advance {
    pub share: f64,
    pub seconds_left: Option<f64>,
}

/// The work's side of its link to Python.
#[derive(Clone)]
pub struct Link {
    pub cancel: Cancel,
    pub advance: Arc<Mutex<Advance>>,
    events: Sender<Event>,
}

impl Link {
    /// The user's functions, as the library calls them.
    pub fn functions(&self, declared: Vec<Declared>) -> Vec<Function> {
        let mut functions = Vec::new();
        for (number, function) in declared.into_iter().enumerate() {
            let events = self.events.clone();
            // If Python no longer listens, the question is dropped, and its sender learns of that.
            let send = move |question| drop(events.send(Event::Asked(question)));
            functions.push(function.into_function(number, send));
        }
        functions
    }
}

/// Python's side of work that is under way. Dropping it cancels the work.
#[pyclass(frozen, module = "hopsweep._native")]
pub struct Work {
    /// A forked child has no thread that would ever send an event.
    events: OfProcess<Mutex<Receiver<Event>>>,
    cancel: Cancel,
    advance: Arc<Mutex<Advance>>,
    status: Mutex<Status>,
}

enum Status {
    NotYet,
    Ready(PyResult<Deferred>),
    Taken,
}

impl Work {
    /// Starts `work` on a thread of its own.
    pub fn start<T: WorkResult>(
        py: Python,
        callbacks: Callbacks,
        work: impl FnOnce(&Link) -> hopsweep::Result<T> + Send + 'static,
    ) -> PyResult<Self> {
        let workers = Workers::new(py, callbacks)?;
        let (link, waiting) = Self::linked();
        let thread = std::thread::Builder::new().spawn(move || {
            let result = workers.run(|| work(&link)).map(deferred);
            let _ = link.events.send(Event::Ended(result));
        });
        thread.map_err(|source| to_python(binding::cannot_start(source)))?;
        Ok(waiting)
    }

    /// Does `work` at once, which saves starting a thread. It is for work that is sure to be short.
    pub fn at_once<T: WorkResult>(
        py: Python,
        work: impl FnOnce(&Link) -> hopsweep::Result<T> + Send,
    ) -> PyResult<Self> {
        let workers = Workers::new(py, Callbacks::None)?;
        let (link, done) = Self::linked();
        let result = py.detach(|| workers.run(|| work(&link)));
        *lock(&done.status) = Status::Ready(result.map(deferred));
        Ok(done)
    }

    fn linked() -> (Link, Self) {
        let (events, receiver) = channel();
        let link = Link { cancel: Cancel::new(), advance: Arc::default(), events };
        let work = Self {
            events: OfProcess::new(Mutex::new(receiver)),
            cancel: link.cancel.clone(),
            advance: link.advance.clone(),
            status: Mutex::new(Status::NotYet),
        };
        (link, work)
    }
}

fn deferred(result: impl WorkResult) -> Deferred {
    Box::new(|py| result.into_python(py))
}

#[pymethods]
impl Work {
    /// Waits until there is a question, the work has ended, or the time is up.
    fn wait(&self, py: Python, seconds: f64) -> PyResult<Option<Question>> {
        if self.has_ended() {
            return Ok(None);
        }
        let Some(events) = self.events.get() else {
            return Err(PyRuntimeError::new_err(
                "this process was forked during a call of hopsweep, which only its parent can finish",
            ));
        };
        match py.detach(|| lock(events).recv_timeout(Duration::from_secs_f64(seconds))) {
            Ok(Event::Asked(question)) => return Ok(Some(question)),
            Ok(Event::Ended(result)) => *lock(&self.status) = Status::Ready(result),
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {}
        }
        Ok(None)
    }

    #[getter]
    fn has_ended(&self) -> bool {
        !matches!(*lock(&self.status), Status::NotYet)
    }

    /// The share of a sweep that is done, and the seconds left if they can be told.
    #[getter]
    fn advance(&self) -> (f64, Option<f64>) {
        let advance = *lock(&self.advance);
        (advance.share, advance.seconds_left)
    }

    /// Returns the result of work that has ended, or raises its error. It can be taken once.
    fn take_result(&self, py: Python) -> PyResult<Py<PyAny>> {
        let status = std::mem::replace(&mut *lock(&self.status), Status::Taken);
        match status {
            Status::Ready(result) => result?(py),
            Status::NotYet | Status::Taken => Err(PyRuntimeError::new_err("there is no result")),
        }
    }

    fn cancel(&self) {
        self.cancel.cancel();
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
