//! Long work runs on a thread of its own, so that the caller's can show progress and hear Ctrl-C.

use crate::calls::{Call, lock};
use hopsweep::Cancel;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::JoinHandle;
use std::time::Duration;

const POLL: Duration = Duration::from_millis(50);
/// How long interrupted work is waited for. A rule in Python may take longer, and then ends alone.
const GRACE: Duration = Duration::from_millis(600);

/// Interrupted sweeps that may still hold their folders.
static STRAGGLERS: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

pub fn wait_for_stragglers(py: Python) -> PyResult<()> {
    loop {
        lock(&STRAGGLERS).retain(|thread| !thread.is_finished());
        if lock(&STRAGGLERS).is_empty() {
            return Ok(());
        }
        py.detach(|| std::thread::sleep(POLL));
        py.check_signals()?;
    }
}

/// Calls `meanwhile` many times a second. If that or a signal handler raises, the work is cancelled.
pub fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Cancel) -> hopsweep::Result<T> + Send + 'static,
    meanwhile: impl Fn() -> PyResult<()>,
) -> PyResult<T> {
    let (call, cancel, (sender, outcome)) = (Call::new(py)?, Cancel::new(), channel());
    let (own_cancel, outcome) = (cancel.clone(), Mutex::new(outcome));
    let thread = std::thread::Builder::new()
        .spawn(move || drop(sender.send(call.run(|| work(&own_cancel)))))?;
    loop {
        let interruption = match py.detach(|| lock(&outcome).recv_timeout(POLL)) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => py.check_signals().and_then(|()| meanwhile()),
            Err(RecvTimeoutError::Disconnected) => {
                Err(PyRuntimeError::new_err("hopsweep's thread ended early"))
            }
        };
        if let Err(raised) = interruption {
            cancel.cancel();
            if py.detach(|| lock(&outcome).recv_timeout(GRACE).is_err()) {
                lock(&STRAGGLERS).push(thread);
            }
            return Err(raised);
        }
    }
}
