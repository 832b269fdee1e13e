//! A folder of results: one writer at a time, files replaced whole, and nothing of the user's lost.

pub mod disk;
mod lock;
mod run_json;
#[cfg(test)]
mod tests;

pub use run_json::{FORMAT_VERSION, RUN_JSON};

use crate::error::{Error, Result, refuse};
use crate::spelling::{Setting, Spelling};
use disk::Synced;
use lock::Lock;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// The journal of a sweep.
pub const JOURNAL: &str = "journal.txt";
/// The name of each file while it is being written.
const DRAFT: &str = ".draft";

/// What to do with a folder that holds other results.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum IfOccupied {
    #[default]
    Refuse,
    /// Move them into a new subfolder `previous-N`.
    MoveAside,
}

impl IfOccupied {
    /// What the setting `force` asks for.
    pub fn forced(force: bool) -> Self {
        if force { Self::MoveAside } else { Self::Refuse }
    }
}

/// A folder that this run may write in. Other runs are kept out until it is dropped.
pub struct Folder {
    path: PathBuf,
    /// Whether a file of this name is a result of some command. All others are the user's own.
    is_result: fn(&str) -> bool,
    spelling: Spelling,
    lock: Lock,
    /// The subfolder into which this run has moved files that were in the way.
    previous: OnceLock<PathBuf>,
    has_unsynced_files: AtomicBool,
}

impl Folder {
    /// The files that say which results a folder holds.
    pub const IDENTIFYING_FILES: [&str; 2] = [RUN_JSON, JOURNAL];

    /// Makes the folder if need be, and keeps other runs out of it.
    pub fn lock(path: &Path, is_result: fn(&str) -> bool, spelling: Spelling) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            refuse!("{} is a file; {} names a folder", path.display(), spelling.name(Setting::Out));
        }
        fs::create_dir_all(path).map_err(Error::io("create the folder", path))?;
        Ok(Self {
            path: path.into(),
            is_result,
            spelling,
            lock: Lock::take(path, spelling)?,
            previous: OnceLock::new(),
            has_unsynced_files: AtomicBool::new(false),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn spelling(&self) -> Spelling {
        self.spelling
    }

    /// Makes room for results that are made in one go and known by `fingerprint`. Results with the
    /// same fingerprint may stay, and are replaced.
    pub fn claim_for(&self, fingerprint: &str, if_occupied: IfOccupied) -> Result<()> {
        if run_json::has_fingerprint(&self.path.join(RUN_JSON), fingerprint) {
            return Ok(());
        }
        self.make_room("other results", if_occupied)
    }

    /// Makes sure that the folder holds no results. A refusal describes them as `what`.
    pub fn make_room(&self, what: &str, if_occupied: IfOccupied) -> Result<()> {
        let results = self.result_files()?;
        let Some(example) = results.first() else { return Ok(()) };
        if if_occupied == IfOccupied::Refuse {
            let out = self.spelling.name(Setting::Out);
            let force = self.spelling.with(Setting::Force, true);
            refuse!(
                "{} holds {what} ({example}); choose another {out}, or add {force} to move them \
                 into a subfolder",
                self.path.display()
            );
        }
        self.set_aside(&results).map_err(Error::io("move aside the results in", &self.path))
    }

    /// The names of the results that are here. The identifying files come last, so that a run which
    /// is killed while it moves them cannot leave the others unexplained.
    fn result_files(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.path).map_err(Error::io("list", &self.path))?.flatten() {
            if let Ok(name) = entry.file_name().into_string()
                && (self.is_result)(&name)
            {
                names.push(name);
            }
        }
        names.sort();
        names.sort_by_key(|name| Self::IDENTIFYING_FILES.iter().position(|last| last == name));
        Ok(names)
    }

    /// Moves files into this run's own subfolder `previous-N`.
    fn set_aside(&self, names: &[String]) -> io::Result<()> {
        let previous = self.previous.get_or_init(|| self.unused_subfolder());
        fs::create_dir_all(previous)?;
        for name in names {
            fs::rename(self.path.join(name), previous.join(name))?;
        }
        disk::sync_folder(previous)?;
        disk::sync_folder(&self.path)
    }

    fn unused_subfolder(&self) -> PathBuf {
        let mut candidates = (1..).map(|number| self.path.join(format!("previous-{number}")));
        candidates.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
    }

    /// Where files that were in the way have gone, and what this file system could not do.
    pub fn warnings(&self) -> Vec<String> {
        let path = self.path.display();
        let mut warnings = Vec::new();
        if let Some(previous) = self.previous.get() {
            warnings.push(format!("files that were in the way are now in {}", previous.display()));
        }
        if let Lock::Unavailable(error) = &self.lock {
            warnings.push(format!(
                "{path} cannot be locked ({error}); let only one run write there at a time"
            ));
        }
        if self.has_unsynced_files.load(Ordering::Relaxed) {
            warnings.push(format!(
                "the files in {path} are written, but its file system cannot sync them to the disk; \
                 a power cut or a lost connection may lose the latest"
            ));
        }
        warnings
    }

    /// Writes a file under another name and then renames it, so that nobody sees half of one.
    pub fn write(
        &self,
        name: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        debug_assert!((self.is_result)(name), "{name} is not declared as a result");
        let written = self.write_draft(contents).and_then(|()| self.rename_draft_to(name));
        if written.is_err() {
            // The first error is the one to report, whether or not the draft can be removed.
            let _ = fs::remove_file(self.path.join(DRAFT));
        }
        written.map_err(Error::io("write", &self.path.join(name)))
    }

    fn write_draft(
        &self,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut writer = BufWriter::new(File::create(self.path.join(DRAFT))?);
        contents(&mut writer)?;
        // A network disk may report a full quota only here.
        if disk::sync_file(&writer.into_inner()?)? == Synced::Unsupported {
            self.has_unsynced_files.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    /// The same work gives the same bytes. So a different file of this name is the user's own, or
    /// their edit of ours, and it is set aside. Only `run.json` differs by itself, in its timings.
    fn rename_draft_to(&self, name: &str) -> io::Result<()> {
        let draft = self.path.join(DRAFT);
        let path = self.path.join(name);
        let may_replace = !path.exists()
            || (name == RUN_JSON && run_json::is_unedited(&path))
            || disk::have_same_bytes(&path, &draft)?;
        if !may_replace {
            self.set_aside(&[name.into()])?;
        }
        fs::rename(&draft, &path)?;
        disk::sync_folder(&self.path)
    }

    pub fn write_text(&self, name: &str, text: &str) -> Result<()> {
        self.write(name, |writer| writer.write_all(text.as_bytes()))
    }

    /// Writes `run.json`: the versions and the fingerprint, then the fields of `details`.
    pub fn write_run_json(&self, fingerprint: &str, details: serde_json::Value) -> Result<()> {
        self.write_text(RUN_JSON, &run_json::text(fingerprint, details))
    }
}
