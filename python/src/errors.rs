//! The library's errors and panics as Python's exceptions.

use hopsweep::{Error, binding};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};

pyo3::create_exception!(
    hopsweep,
    InputError,
    PyValueError,
    "An argument, a scenario or a file is wrong."
);
pyo3::create_exception!(hopsweep, GpuError, PyRuntimeError, "The GPU is missing, or it failed.");

/// It needs no GIL, as an exception is made only when it is raised.
pub fn to_python(error: Error) -> PyErr {
    let message = binding::message(&error);
    match error {
        Error::Input(_) => InputError::new_err(message),
        Error::Gpu(_) => GpuError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        Error::Io { source, .. } => std::io::Error::new(source.kind(), message).into(),
        _ => PyRuntimeError::new_err(message),
    }
}

/// Runs `work`, and makes an exception of its error or its panic.
pub fn contained<T>(work: impl FnOnce() -> hopsweep::Result<T>) -> PyResult<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(outcome) => outcome.map_err(to_python),
        Err(panic) => {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let plain = panic.downcast_ref::<&str>().copied();
            let reason = formatted.or(plain).unwrap_or("no reason given");
            Err(PyRuntimeError::new_err(format!(
                "hopsweep has a fault of its own: {reason}; please report it"
            )))
        }
    }
}
