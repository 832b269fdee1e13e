//! Waits until files are on the disk, as far as their file system can, and compares them.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Synced {
    Done,
    /// The file system has no way to sync. The data are written all the same.
    Unsupported,
}

/// Waits until a file's contents are on the disk. A real failure, such as a full quota, is an error.
pub fn sync_file(file: &File) -> io::Result<Synced> {
    let result = match file.sync_data() {
        Err(error) if is_unsupported(&error) => plain_sync(file),
        other => other,
    };
    match result {
        Ok(()) => Ok(Synced::Done),
        Err(error) if is_unsupported(&error) => Ok(Synced::Unsupported),
        Err(error) => Err(error),
    }
}

/// Waits until a rename within a folder is on the disk, where the platform can.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    // Windows opens no folder as a file, and elsewhere a folder may be writable but not readable.
    if let Ok(folder) = File::open(path) {
        sync_file(&folder)?;
    }
    Ok(())
}

/// Whether an error says only that the file system lacks this kind of sync.
fn is_unsupported(error: &io::Error) -> bool {
    const ENOTTY: i32 = 25;
    const APPLE_ENOTSUP: i32 = 45;
    const ERROR_INVALID_FUNCTION: i32 = 1;
    const ERROR_NOT_SUPPORTED: i32 = 50;
    // These have no `ErrorKind`, unlike EINVAL and Linux's ENOTSUP.
    let other_codes: &[i32] = if cfg!(windows) {
        &[ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED]
    } else if cfg!(target_vendor = "apple") {
        &[ENOTTY, APPLE_ENOTSUP]
    } else {
        &[ENOTTY]
    };
    matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || error.raw_os_error().is_some_and(|code| other_codes.contains(&code))
}

/// POSIX's `fsync`. On macOS both of Rust's syncs ask for more, `F_FULLFSYNC`, which SMB shares and
/// some disks refuse.
#[cfg(unix)]
#[expect(unsafe_code)]
fn plain_sync(file: &File) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    // SAFETY: The function takes no pointer, and the descriptor is open while `file` is borrowed.
    while unsafe { libc::fsync(file.as_raw_fd()) } != 0 {
        let error = io::Error::last_os_error();
        if error.kind() != ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(())
}

#[cfg(not(unix))]
fn plain_sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn have_same_bytes(first: &Path, second: &Path) -> io::Result<bool> {
    if !first.is_file() || first.metadata()?.len() != second.metadata()?.len() {
        return Ok(false);
    }
    let first_bytes = BufReader::new(File::open(first)?).bytes();
    let second_bytes = BufReader::new(File::open(second)?).bytes();
    Ok(first_bytes.zip(second_bytes).all(|pair| matches!(pair, (Ok(a), Ok(b)) if a == b)))
}
