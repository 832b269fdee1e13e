//! The journal of a result folder: a header that names the sweep, then one line a finished batch.
//!
//! Each line is a digest, a space and JSON. A line whose digest does not match is *torn*: a kill or a
//! full disk cut it short. It is dropped, and its batch simply runs again. Of several lines for one
//! batch, the last counts.
//!
//! The format can grow without a new version. A reader skips the fields that it does not know.
//! Where that would lose results, the header lists the feature under `needs`, and a reader that
//! lacks it refuses the folder.

use super::finished::FinishedBatches;
use super::imprint::{Imprints, Likeness};
use super::records::{BatchRecord, Detail};
use crate::analysis::grid::Grid;
use crate::digest::Digest;
use crate::error::{Error, Result, refuse};
use crate::folder::{FORMAT_VERSION, Folder, JOURNAL, disk};
use crate::scenario::batches::{BatchId, Shard};
use crate::scenario::complete_old_grid;
use crate::spelling::{Setting, Spelling};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A write survives a kill at once. Syncing this often also bounds what a power cut can take.
const SYNC_EVERY: Duration = Duration::from_secs(5);

/// The first line of a journal.
#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub format_version: u32,
    pub fingerprint: String,
    pub name: String,
    pub shard: Option<Shard>,
    /// The batches in this shard, or in the whole sweep. For a search, those of its first round.
    #[serde(rename = "pieces")]
    pub batches: usize,
    /// Whether every model uses exact arithmetic.
    pub is_exact: bool,
    /// A command that runs the whole sweep. Empty if only a program can.
    pub command: String,
    pub scenario: toml::Table,
    #[serde(rename = "layout")]
    pub grid: Grid,
    /// The user's label for their own functions, when the sweep began.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    /// In a shard, what each of those functions gave its first network, by the function's name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub first_networks: BTreeMap<String, Imprints>,
}

impl Header {
    /// Whether the trials of both sweeps start from the same patterns, at every point.
    pub fn has_targets_of(&self, other: &Header) -> bool {
        self.grid.points.iter().zip(&other.grid.points).all(|(own, other)| {
            // If the trials are a multiple of the patterns, every way to choose targets is the same.
            let uses_all_alike = own.range.is_none()
                && self.grid.trials.is_multiple_of(own.tested_patterns() as u64);
            own.targets == other.targets || uses_all_alike
        })
    }

    /// Whether the files of both sweeps gave each point the same N and P.
    pub fn has_sizes_of(&self, other: &Header) -> bool {
        self.grid.points.iter().zip(&other.grid.points).all(|(own, other)| {
            own.neurons == other.neurons
                && (own.patterns == other.patterns || !self.grid.has_fixed_patterns)
        })
    }

    /// Whether both sweeps have the same functions of the user's, as far as their headers tell.
    pub fn has_functions_of(&self, other: &Header) -> bool {
        if self.version.is_some() && other.version.is_some() {
            return self.version == other.version;
        }
        self.first_networks.iter().all(|(name, own)| {
            let other = other.first_networks.get(name);
            other.is_none_or(|other| own.likeness(other) != Likeness::Different)
        })
    }

    /// The shard, if this is only a part of a sweep.
    pub fn part(&self) -> Option<Shard> {
        self.shard.filter(|shard| shard.count > 1)
    }

    /// Reads only the first line of a folder's journal. `None` if it has none.
    pub fn read(folder: &Path, spelling: Spelling) -> Result<Option<Self>> {
        let path = folder.join(JOURNAL);
        if !path.is_file() {
            return Ok(None);
        }
        Self::from_line(&LineReader::open(&path)?.next_line()?, folder, spelling).map(Some)
    }

    fn from_line(line: &[u8], folder: &Path, spelling: Spelling) -> Result<Self> {
        /// The fields that every later format will have too.
        #[derive(Deserialize)]
        struct Demands {
            format_version: u32,
            #[serde(default)]
            needs: Vec<String>,
        }
        if let Some(Demands { format_version, needs }) = decode(line) {
            let folder = folder.display();
            if format_version > FORMAT_VERSION {
                refuse!(
                    "{folder} has format version {format_version}, and this program reads up to \
                     {FORMAT_VERSION}; update hopsweep"
                );
            }
            if let Some(feature) = needs.first() {
                refuse!("{folder} uses {feature}, which this program lacks; update hopsweep");
            }
        }
        let Some(mut header) = decode::<Self>(line) else {
            refuse!(
                "the first line of {} is damaged; run the sweep again with {} or another {}",
                folder.join(JOURNAL).display(),
                spelling.with(Setting::Force, true),
                spelling.name(Setting::Out)
            );
        };
        if header.format_version < 3 {
            complete_old_grid(&mut header.grid, &header.scenario);
        }
        Ok(header)
    }
}

pub struct Journal {
    path: PathBuf,
    pub header: Header,
    pub finished: FinishedBatches,
    /// The latest line of each batch.
    lines: BTreeMap<BatchId, JournalLine>,
    pub torn_lines: usize,
    /// The byte at which the last whole record ends.
    end: u64,
    /// The file is opened for writing only once there is something to add.
    appender: Option<Appender>,
}

struct JournalLine {
    /// Its first byte in the file.
    start: u64,
    detail: Detail,
    /// Formats 1 and 2 have none.
    has_lineage: bool,
}

impl Journal {
    pub fn create(folder: &Folder, header: Header) -> Result<Self> {
        let line = encode(&header);
        folder.write_text(JOURNAL, &line)?;
        Ok(Self::without_records(folder.path().join(JOURNAL), header, line.len()))
    }

    fn without_records(path: PathBuf, header: Header, header_bytes: usize) -> Self {
        Self {
            path,
            header,
            finished: FinishedBatches::default(),
            lines: BTreeMap::new(),
            torn_lines: 0,
            end: header_bytes as u64,
            appender: None,
        }
    }

    /// Reads a folder's journal. `None` if it has none.
    pub fn open(folder: &Path, spelling: Spelling) -> Result<Option<Self>> {
        let path = folder.join(JOURNAL);
        if !path.is_file() {
            return Ok(None);
        }
        let mut reader = LineReader::open(&path)?;
        let first_line = reader.next_line()?;
        let header = Header::from_line(&first_line, folder, spelling)?;
        let mut journal = Self::without_records(path.clone(), header, first_line.len());
        let mut start = journal.end;
        loop {
            let line = reader.next_line()?;
            if line.is_empty() {
                return Ok(Some(journal));
            }
            match decode::<BatchRecord>(&line) {
                Some(record) if journal.is_within_grid(record.batch) => {
                    journal.remember(&record, start, line.len());
                }
                _ => journal.torn_lines += 1,
            }
            start += line.len() as u64;
        }
    }

    fn is_within_grid(&self, batch: BatchId) -> bool {
        batch.point < self.header.grid.points.len() && batch.network < self.header.grid.networks
    }

    /// Takes in a record whose line is in the file. Returns those of its warnings that are new.
    fn remember(&mut self, record: &BatchRecord, start: u64, length: usize) -> Vec<String> {
        self.lines.insert(
            record.batch,
            JournalLine { start, detail: record.detail(), has_lineage: record.lineage.is_some() },
        );
        self.end = start + length as u64;
        self.finished.add(record)
    }

    /// Takes the batches that formats 1 and 2 recorded at these points for unfinished, and returns
    /// how many there were. Their lines stay in the file, where later ones replace them.
    pub fn forget_old_batches(&mut self, is_outdated: impl Fn(usize) -> bool) -> usize {
        let is_forgotten =
            |batch: &BatchId, line: &mut JournalLine| !line.has_lineage && is_outdated(batch.point);
        let mut count = 0;
        for (batch, _) in self.lines.extract_if(.., is_forgotten) {
            self.finished.tallies.remove(&batch);
            count += 1;
        }
        count
    }

    pub fn is_complete(&self) -> bool {
        match self.header.grid.search {
            Some(_) => self.finished.has_searched(&self.header.grid, self.header.shard),
            None => self.lines.len() == self.header.batches,
        }
    }

    /// Whether it has this batch, in at least this detail.
    pub fn has(&self, batch: &BatchId, detail: Detail) -> bool {
        self.lines.get(batch).is_some_and(|line| line.detail >= detail)
    }

    /// The detail in which it has all of its batches.
    pub fn detail(&self) -> Detail {
        self.lines.values().map(|line| line.detail).min().unwrap_or(Detail::EachTrial)
    }

    /// Returns those of the record's warnings that are new.
    pub fn append(&mut self, record: &BatchRecord) -> Result<Vec<String>> {
        let line = encode(record);
        self.write_line(&line).map_err(Error::io("add to", &self.path))?;
        Ok(self.remember(record, self.end, line.len()))
    }

    fn write_line(&mut self, line: &str) -> io::Result<()> {
        let appender = match &mut self.appender {
            Some(appender) => appender,
            None => self.appender.insert(Appender::open(&self.path, self.end)?),
        };
        appender.file.write_all(line.as_bytes())?;
        if appender.last_sync.elapsed() > SYNC_EVERY {
            appender.sync()?;
        }
        Ok(())
    }

    /// Waits until the records are on the disk. A quota on a network disk may show only now.
    pub fn sync(&mut self) -> Result<()> {
        let Some(appender) = &mut self.appender else { return Ok(()) };
        appender.sync().map_err(Error::io("add to", &self.path))
    }

    /// Reads back the record of a batch that it has.
    pub fn record(&self, batch: &BatchId) -> Result<BatchRecord> {
        LineReader::open(&self.path)?.record_at(self.lines[batch].start, batch)
    }

    /// Reads the records back one at a time, in the order of their batches.
    pub fn for_each_record(&self, mut visit: impl FnMut(BatchRecord) -> Result<()>) -> Result<()> {
        let mut reader = LineReader::open(&self.path)?;
        for (batch, line) in &self.lines {
            visit(reader.record_at(line.start, batch)?)?;
        }
        Ok(())
    }
}

fn encode(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("records hold only strings and numbers");
    format!("{} {json}\n", Digest::default().text(&json).hex())
}

/// `None` if the line is torn, or holds something else than a `T`.
fn decode<T: DeserializeOwned>(line: &[u8]) -> Option<T> {
    let text = str::from_utf8(line).ok()?.strip_suffix('\n')?;
    // A folder that was copied through Windows may have gained carriage returns.
    let (digest, json) = text.trim_end_matches('\r').split_once(' ')?;
    if Digest::default().text(json).hex() != digest {
        return None;
    }
    serde_json::from_str(json).ok()
}

struct Appender {
    file: File,
    last_sync: Instant,
}

impl Appender {
    /// Cuts the file at `end`, as a torn last line would swallow the start of the next.
    fn open(path: &Path, end: u64) -> io::Result<Self> {
        let mut file = File::options().write(true).open(path)?;
        file.set_len(end)?;
        file.seek(SeekFrom::End(0))?;
        Ok(Self { file, last_sync: Instant::now() })
    }

    /// If the file system cannot sync, the [`Folder`] finds that too, and warns of it.
    fn sync(&mut self) -> io::Result<()> {
        self.last_sync = Instant::now();
        disk::sync_file(&self.file)?;
        Ok(())
    }
}

struct LineReader<'a> {
    path: &'a Path,
    reader: BufReader<File>,
}

impl<'a> LineReader<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let file = File::open(path).map_err(Error::io("read", path))?;
        Ok(Self { path, reader: BufReader::new(file) })
    }

    /// The line with its line break. It is empty at the end of the file.
    fn next_line(&mut self) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        self.reader.read_until(b'\n', &mut line).map_err(Error::io("read", self.path))?;
        Ok(line)
    }

    fn record_at(&mut self, start: u64, batch: &BatchId) -> Result<BatchRecord> {
        self.reader.seek(SeekFrom::Start(start)).map_err(Error::io("read", self.path))?;
        match decode::<BatchRecord>(&self.next_line()?) {
            Some(record) if record.batch == *batch => Ok(record),
            _ => refuse!("{} changed while it was read; try again", self.path.display()),
        }
    }
}
