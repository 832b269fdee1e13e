//! The journal of a result folder: a header that names the sweep, then one line a finished batch.
//!
//! Each line is a digest, a space and JSON. A line whose digest does not match was torn by a kill
//! or a full disk, and its batch simply runs again.

use super::record::{Finished, Record};
use crate::analysis::grid::Grid;
use crate::digest::Digest;
use crate::error::{Error, Result, bad_input, refuse};
use crate::folder::{FORMAT_VERSION, Folder, JOURNAL};
use crate::scenario::batches::{BatchId, Shard};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A write survives a kill at once. Syncing this often also bounds what a power cut can take.
const SYNC_EVERY: Duration = Duration::from_secs(5);

#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub format_version: u32,
    pub fingerprint: String,
    pub name: String,
    pub shard: Option<Shard>,
    /// The batches in this shard, or in the whole sweep. A search adds to them as it goes.
    #[serde(rename = "pieces")]
    pub batches: usize,
    /// Whether CPU and GPU give the same bytes for every model, on any machine.
    pub is_exact: bool,
    /// A command that runs the whole sweep. Empty if only a program can.
    pub command: String,
    pub scenario: toml::Table,
    #[serde(rename = "layout")]
    pub grid: Grid,
}

impl Header {
    /// Whether trials start from the same patterns at every point.
    pub fn has_targets_of(&self, other: &Header) -> bool {
        let mut pairs = self.grid.points.iter().zip(&other.grid.points);
        pairs.all(|(own, other)| {
            own.targets == other.targets
                || (own.range.is_none() && self.grid.trials.is_multiple_of(own.patterns as u64))
        })
    }
}

pub struct Journal {
    path: PathBuf,
    pub header: Header,
    pub finished: Finished,
    /// Where each batch's line starts, and whether it lists the trials.
    lines: BTreeMap<BatchId, (u64, bool)>,
    /// Lines that were dropped.
    pub torn: usize,
    /// The end of the last whole line.
    end: u64,
    appender: Option<(File, Instant)>,
}

fn encode(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("records hold only strings and numbers");
    format!("{} {json}\n", Digest::default().text(&json).hex())
}

fn decode<T: DeserializeOwned>(line: &[u8]) -> Option<T> {
    let (digest, json) =
        str::from_utf8(line).ok()?.strip_suffix('\n')?.trim_end_matches('\r').split_once(' ')?;
    serde_json::from_str(json).ok().filter(|_| Digest::default().text(json).hex() == digest)
}

impl Journal {
    pub fn create(folder: &Folder, header: Header) -> Result<Self> {
        let line = encode(&header);
        folder.write_text(JOURNAL, &line)?;
        Ok(Self::empty(folder.path().join(JOURNAL), header, line.len()))
    }

    fn empty(path: PathBuf, header: Header, header_bytes: usize) -> Self {
        let (finished, lines) = Default::default();
        Self { path, header, finished, lines, torn: 0, end: header_bytes as u64, appender: None }
    }

    /// `None` if the folder has no journal.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }
        let path = folder.join(JOURNAL);
        if !path.is_file() {
            return Ok(None);
        }
        let mut reader = BufReader::new(File::open(&path).map_err(Error::io("read", &path))?);
        let mut next_line = || {
            let mut line = Vec::new();
            reader.read_until(b'\n', &mut line).map(|_| line).map_err(Error::io("read", &path))
        };
        let first = next_line()?;
        if let Some(Version { format_version }) =
            decode(&first).filter(|found: &Version| found.format_version > FORMAT_VERSION)
        {
            refuse!(
                "{} has format version {format_version}, and this program reads up to \
                 {FORMAT_VERSION}; update hopsweep",
                folder.display()
            );
        }
        let header = decode(&first).ok_or_else(|| {
            bad_input!(
                "the first line of {} is damaged; run the sweep again with --force or another \
                 --out",
                path.display()
            )
        })?;
        let (mut journal, mut start) =
            (Self::empty(path.clone(), header, first.len()), first.len() as u64);
        loop {
            let line = next_line()?;
            match decode::<Record>(&line).filter(|record| journal.has_place_for(record.batch)) {
                Some(record) => drop(journal.note(&record, start, line.len())),
                None if line.is_empty() => return Ok(Some(journal)),
                None => journal.torn += 1,
            }
            start += line.len() as u64;
        }
    }

    fn has_place_for(&self, batch: BatchId) -> bool {
        batch.point < self.header.grid.points.len() && batch.network < self.header.grid.networks
    }

    fn note(&mut self, record: &Record, start: u64, length: usize) -> Vec<String> {
        self.lines.insert(record.batch, (start, !record.trials.is_empty()));
        self.end = start + length as u64;
        self.finished.add(record)
    }

    pub fn is_complete(&self) -> bool {
        match self.header.grid.search {
            Some(_) => self.finished.has_searched(&self.header.grid, self.header.shard),
            None => self.lines.len() == self.header.batches,
        }
    }

    pub fn has(&self, batch: &BatchId, with_trials: bool) -> bool {
        self.lines.get(batch).is_some_and(|&(_, has_trials)| has_trials || !with_trials)
    }

    pub fn has_all_trials(&self) -> bool {
        self.lines.values().all(|&(_, has_trials)| has_trials)
    }

    /// Returns those of the record's warnings that are new.
    pub fn append(&mut self, record: &Record) -> Result<Vec<String>> {
        let line = encode(record);
        let mut write = || {
            let (file, synced) = match &mut self.appender {
                Some(appender) => appender,
                unopened => {
                    let mut file = File::options().write(true).open(&self.path)?;
                    // A torn tail goes, or it would swallow the start of the next line.
                    file.set_len(self.end)?;
                    file.seek(SeekFrom::End(0))?;
                    unopened.insert((file, Instant::now()))
                }
            };
            file.write_all(line.as_bytes())?;
            if synced.elapsed() > SYNC_EVERY {
                *synced = Instant::now();
                file.sync_data()?;
            }
            Ok(())
        };
        write().map_err(Error::io("add to", &self.path))?;
        Ok(self.note(record, self.end, line.len()))
    }

    /// Waits until the records are on the disk. A quota on a network disk may show only now.
    pub fn sync(&self) -> Result<()> {
        let Some((file, _)) = &self.appender else { return Ok(()) };
        file.sync_data().map_err(Error::io("add to", &self.path))
    }

    /// Reads the records back one at a time, in the order of their batches.
    pub fn for_each_record(&self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        let mut reader =
            BufReader::new(File::open(&self.path).map_err(Error::io("read", &self.path))?);
        for &(start, _) in self.lines.values() {
            let mut line = Vec::new();
            let read = reader
                .seek(SeekFrom::Start(start))
                .and_then(|_| reader.read_until(b'\n', &mut line));
            read.map_err(Error::io("read", &self.path))?;
            visit(decode(&line).ok_or_else(|| {
                bad_input!("{} changed while it was read; try again", self.path.display())
            })?)?;
        }
        Ok(())
    }
}
