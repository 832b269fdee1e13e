//! Keeps other runs out of a folder, by a lock on a file in it. The system releases the lock when
//! the process ends, however it ends.

use crate::error::{Error, Result, refuse};
use crate::spelling::{Setting, Spelling};
use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

pub enum Lock {
    Held {
        file: File,
        /// The id of the process that took the lock.
        owner: u32,
    },
    /// Some cluster file systems have no locks, and a run must still work there.
    Unavailable(io::Error),
}

impl Lock {
    pub fn take(folder: &Path, spelling: Spelling) -> Result<Self> {
        // Windows locks no file that is opened only for appending.
        let file = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(folder.join(".lock"))
            .map_err(Error::io("write in", folder))?;
        match file.try_lock() {
            Ok(()) => Ok(Self::Held { file, owner: std::process::id() }),
            Err(TryLockError::Error(error)) => Ok(Self::Unavailable(error)),
            Err(TryLockError::WouldBlock) => refuse!(
                "another run is writing to {}; wait for it, or choose another {}",
                folder.display(),
                spelling.name(Setting::Out)
            ),
        }
    }
}

/// A forked process shares its parent's open files, and their locks. Closing the file would leave the
/// lock with such a child, so it is released explicitly. A child must not release its parent's.
impl Drop for Lock {
    fn drop(&mut self) {
        if let Self::Held { file, owner } = self
            && *owner == std::process::id()
        {
            // If this fails, the lock still ends once the file is closed everywhere.
            let _ = file.unlock();
        }
    }
}
