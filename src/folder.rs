//! A folder of results: one writer at a time, files replaced whole, and nothing of the user's lost.

use crate::digest::Digest;
use crate::error::{Error, Result, refuse};
use crate::spelling::{Setting, Spelling};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The version of everything in a result folder. A later program must still open every earlier one.
pub const FORMAT_VERSION: u32 = 2;

pub const JOURNAL: &str = "journal.txt";
pub const RUN_JSON: &str = "run.json";

const RESULT_FILES: [&str; 16] = [
    JOURNAL,
    RUN_JSON,
    "report.html",
    "curve.csv",
    "capacity.csv",
    "basin.csv",
    "scaling.csv",
    "temperature.csv",
    "trials.csv",
    "states.npy",
    "weights.npy",
    "recall.csv",
    "recall.png",
    "stability.csv",
    "trace.csv",
    "reproduce.csv",
];
const PLOT_NAMES: [&str; 14] = [
    "curve",
    "recalled",
    "spurious",
    "map",
    "capacity",
    "basin",
    "scaling",
    "average",
    "temperature",
    "xia2016",
    "olshausen2006",
    "helie2008",
    "li2015",
    "shih2013",
];

/// Whether one of our commands writes a file of this name.
pub fn is_result(name: &str) -> bool {
    let (stem, extension) = name.rsplit_once('.').unwrap_or_default();
    let family = stem.split('-').next().unwrap_or_default();
    RESULT_FILES.contains(&name)
        || (extension == "svg" && PLOT_NAMES.contains(&family))
        || (extension == "csv" && family == "loop" && stem != family)
}

fn have_same_bytes(first: &Path, second: &Path) -> io::Result<bool> {
    if !first.is_file() || first.metadata()?.len() != second.metadata()?.len() {
        return Ok(false);
    }
    let (first, second) = (BufReader::new(File::open(first)?), BufReader::new(File::open(second)?));
    Ok(first.bytes().zip(second.bytes()).all(|pair| matches!(pair, (Ok(a), Ok(b)) if a == b)))
}

const CHECKSUM: &str = ",\n  \"checksum\": ";

/// Closes the text of a JSON object with a digest of that text.
fn with_checksum(fields: &str) -> String {
    format!("{fields}{CHECKSUM}\"{}\"\n}}\n", Digest::default().text(fields).hex())
}

fn is_unedited(run_json: &Path) -> bool {
    let text = fs::read_to_string(run_json).unwrap_or_default();
    text.rsplit_once(CHECKSUM).is_some_and(|(fields, _)| with_checksum(fields) == text)
}

pub struct Folder {
    path: PathBuf,
    previous: OnceLock<PathBuf>,
    /// The system releases the lock when the process ends, however it ends.
    _lock: File,
    /// Why the folder could not be locked.
    lock_error: Option<io::Error>,
    spelling: Spelling,
}

impl Folder {
    /// Makes the folder if need be, and keeps other runs out of it.
    pub fn lock(path: &Path, spelling: Spelling) -> Result<Self> {
        let out = spelling.name(Setting::Out);
        if path.exists() && !path.is_dir() {
            refuse!("{} is a file; {out} names a folder", path.display());
        }
        fs::create_dir_all(path).map_err(Error::io("create the folder", path))?;
        // Windows locks no file that is opened only for appending.
        let lock = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(path.join(".lock"))
            .map_err(Error::io("write in", path))?;
        let lock_error = match lock.try_lock() {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => refuse!(
                "another run is writing to {}; wait for it, or choose another {out}",
                path.display()
            ),
            // Some cluster file systems have no locks, and a run must still work there.
            Err(TryLockError::Error(error)) => Some(error),
        };
        Ok(Self { path: path.into(), previous: OnceLock::new(), _lock: lock, lock_error, spelling })
    }

    /// Locks a folder for results that are made in one go and known by `fingerprint`.
    pub fn claim(path: &Path, fingerprint: &str, force: bool, spelling: Spelling) -> Result<Self> {
        let folder = Self::lock(path, spelling)?;
        let run: Option<serde_json::Value> =
            fs::read(path.join(RUN_JSON)).ok().and_then(|json| serde_json::from_slice(&json).ok());
        let is_same = run.is_some_and(|run| run["fingerprint"] == fingerprint);
        if !is_same {
            folder.make_room("other results", force)?;
        }
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses a folder that holds results, described as `what`. With `force` it moves them into a
    /// new folder `previous-N` instead.
    pub fn make_room(&self, what: &str, force: bool) -> Result<()> {
        let entries = fs::read_dir(&self.path).map_err(Error::io("list", &self.path))?;
        let mut names: Vec<String> = entries
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| is_result(name))
            .collect();
        // The files that identify the results go last, so a kill cannot leave the rest unexplained.
        names.sort_by_key(|name| (name == JOURNAL, name == RUN_JSON, name.clone()));
        let Some(example) = names.first() else { return Ok(()) };
        if !force {
            let out = self.spelling.name(Setting::Out);
            let force = self.spelling.with(Setting::Force, true);
            refuse!(
                "{} holds {what} ({example}); choose another {out}, or add {force} to move them \
                 into a subfolder",
                self.path.display()
            );
        }
        names
            .iter()
            .try_for_each(|name| self.set_aside(name))
            .map_err(Error::io("move aside the results in", &self.path))
    }

    /// Moves a file into this run's own folder `previous-N`.
    fn set_aside(&self, name: &str) -> io::Result<()> {
        let previous = self.previous.get_or_init(|| {
            let mut candidates = (1..).map(|number| self.path.join(format!("previous-{number}")));
            candidates.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
        });
        fs::create_dir_all(previous)?;
        fs::rename(self.path.join(name), previous.join(name))
    }

    /// Where files that were in the way have gone, and whether other runs could not be kept out.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(previous) = self.previous.get() {
            warnings.push(format!("files that were in the way are now in {}", previous.display()));
        }
        if let Some(error) = &self.lock_error {
            let path = self.path.display();
            warnings.push(format!(
                "{path} cannot be locked ({error}); let only one run write there at a time"
            ));
        }
        warnings
    }

    /// Writes a file beside its place and then renames it, so nobody sees half of one.
    ///
    /// The same work gives the same bytes. So a different file in its place is the user's own, or
    /// their edit of ours, and it is set aside. Only `run.json` differs by itself, in its timings,
    /// so it carries a checksum.
    pub fn write(
        &self,
        name: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        debug_assert!(is_result(name), "{name} is not protected from being overwritten");
        let (path, draft) = (self.path.join(name), self.path.join(".draft"));
        let attempt = || {
            let mut writer = BufWriter::new(File::create(&draft)?);
            contents(&mut writer)?;
            // A network disk may report a full quota only here.
            writer.into_inner()?.sync_data()?;
            let is_ours = || {
                Ok::<_, io::Error>(
                    (name == RUN_JSON && is_unedited(&path)) || have_same_bytes(&path, &draft)?,
                )
            };
            if path.exists() && !is_ours()? {
                self.set_aside(name)?;
            }
            fs::rename(&draft, &path)
        };
        attempt().inspect_err(|_| drop(fs::remove_file(&draft))).map_err(Error::io("write", &path))
    }

    pub fn write_text(&self, name: &str, text: &str) -> Result<()> {
        self.write(name, |writer| writer.write_all(text.as_bytes()))
    }

    /// Writes `run.json`: the versions and the fingerprint, then the fields of `details`.
    pub fn write_run_json(&self, fingerprint: &str, mut details: serde_json::Value) -> Result<()> {
        let mut fields = serde_json::Map::new();
        fields.insert("format_version".into(), FORMAT_VERSION.into());
        fields.insert("program_version".into(), env!("CARGO_PKG_VERSION").into());
        fields.insert("fingerprint".into(), fingerprint.into());
        fields.append(details.as_object_mut().unwrap_or(&mut serde_json::Map::new()));
        let text = format!("{:#}", serde_json::Value::Object(fields));
        self.write_text(RUN_JSON, &with_checksum(text.strip_suffix("\n}").unwrap_or(&text)))
    }
}
