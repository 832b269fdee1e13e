//! The one error type of the library and the command.

use std::io;
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed. Each message names the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, file or argument is wrong. The command exits with status 2.
    #[error("{0}")]
    Input(String),
    /// The operating system refused an operation, such as a write to a full disk.
    #[error("cannot {action}: {source}")]
    #[non_exhaustive]
    Io {
        /// What was being done, with its path.
        action: String,
        /// The operating system's reason.
        source: io::Error,
    },
    /// The GPU is missing or gave up. No result of the failed batch is kept.
    #[error(transparent)]
    Gpu(#[from] GpuFault),
    /// A sweep was stopped through its [`Cancel`](crate::Cancel). One with a folder resumes there.
    #[error("the sweep was cancelled")]
    Cancelled,
    /// A learning rule of your own returned an error.
    #[error("the rule `{name}` failed: {source}")]
    #[non_exhaustive]
    Rule {
        /// The name that the rule was given.
        name: String,
        /// What it returned.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
}

/// The ways in which a GPU fails.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GpuFault {
    /// wgpu lists no adapter that can run compute shaders.
    #[error(
        "no GPU adapter was found; install your GPU's driver, or a software adapter (Debian and \
         Ubuntu: apt-get install mesa-vulkan-drivers), or use --backend cpu"
    )]
    NoAdapter,
    /// The driver reset or removed the device.
    #[error("the GPU device was lost ({0}); run the command again, or use --backend cpu")]
    Lost(String),
    /// The network and a single trial do not fit in the device's memory.
    #[error("the GPU is out of memory; close other programs that use it, or use --backend cpu")]
    OutOfMemory,
    /// The network passes a fixed limit of the adapter.
    #[error("this network is too large for the adapter: {0}; use --backend cpu")]
    TooLarge(String),
    /// The network's numbers are beyond the GPU's single precision.
    #[error("single precision on the GPU cannot resolve this network: {0}; use --backend cpu")]
    Imprecise(String),
    /// The device returned from a submission without having done all of it.
    #[error("the GPU left a submission incomplete; run the command again, or use --backend cpu")]
    Incomplete,
    /// The driver rejected a command or computed a wrong answer.
    #[error("the GPU driver failed: {0}; try another --adapter, or use --backend cpu")]
    Driver(String),
    /// The library was built without its `gpu` feature.
    #[error("this build has no GPU path; turn on hopsweep's `gpu` feature, or use the CPU")]
    NotBuilt,
    /// A hardware GPU was asked for, and there is none that may be used.
    #[error("no hardware GPU can be used: {0}")]
    NoHardware(String),
}

impl Error {
    /// For `map_err`: an I/O failure while doing `verb` to `path`.
    pub(crate) fn io(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |source| Error::Io { action: format!("{verb} {}", path.display()), source }
    }

    /// The message without its remedy.
    pub(crate) fn cause(&self) -> String {
        let message = self.to_string();
        message.rsplit_once(';').map_or(&message[..], |(cause, _remedy)| cause).into()
    }

    /// Puts the place of a bad input (a file, a line, a model) in front of its message.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Error {
        match self {
            Error::Input(message) => Error::Input(format!("{place}: {message}")),
            other => other,
        }
    }
}

/// An [`Error::Input`] with a formatted message.
macro_rules! bad_input {
    ($($message:tt)*) => { $crate::error::Error::Input(format!($($message)*)) };
}

/// Returns early with an [`Error::Input`].
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::bad_input!($($message)*)) };
}

pub(crate) use {bad_input, refuse};
