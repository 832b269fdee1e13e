//! Reads the files of `hopsweep recall`, and makes a task of them.

use super::cues::Cues;
use super::given::Given;
use super::scale::Values;
use super::setup::{Request, Setup};
use super::tables::RowFiles;
use crate::conversion::Provenance;
use crate::data::options::RowSelection;
use crate::data::{self, PatternSize, ReadOptions, Role, Shape, Table};
use crate::digest::Digest;
use crate::error::{Result, refuse};
use crate::remarks::{RemarkKind, Remarks};
use crate::scenario::{Files, Settings};
use crate::spelling::Topic;
use crate::stimulus::cues::Cue;
use std::path::{Path, PathBuf};

/// The files of patterns and cues, and how to read them.
#[derive(clap::Args)]
pub struct Sources {
    /// The patterns to store: a text, NumPy, MATLAB, Excel or IDX file, or a folder of pictures
    #[arg(long, value_name = "FILE")]
    patterns: Option<PathBuf>,
    /// The cues, in a file or a folder like that of the patterns. Without it, cues are made from the
    /// patterns, for example by --set cue.flip=0.1
    #[arg(long, value_name = "FILE")]
    pub cues: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadOptions,
    /// Use only these rows of the cues, written as for --rows
    #[arg(long, value_name = "ROWS")]
    cue_rows: Option<RowSelection>,
    /// The array, variable or sheet that holds the cues
    #[arg(long, value_name = "NAME")]
    cue_array: Option<String>,
    /// Make a unit active if its value is at least this [default: the middle of the scale]
    #[arg(long, value_name = "VALUE", alias = "binarize", allow_negative_numbers = true)]
    binarise: Option<f64>,
}

/// A recall with everything read and converted, and nothing learned yet.
pub struct RecallTask {
    pub setup: Setup,
    pub cues: Cues,
    /// The shape of the pictures, if the patterns or the cues are any.
    pub pictures: Option<Shape>,
    pub row_files: RowFiles,
    /// The overlap from which a cue counts as recalled.
    pub success: f64,
    /// The keys with their defaults, for `run.json`.
    pub resolved: toml::Table,
    /// Tells this recall from any other: a digest of the keys and the files' values.
    pub fingerprint: String,
    /// What was skipped, assumed or converted.
    pub remarks: Remarks,
}

/// A file of patterns or cues.
struct Read {
    given: Given,
    remarks: Remarks,
}

impl Read {
    /// Each row of the file is one `noun`.
    fn file(path: &Path, noun: &str, options: &ReadOptions) -> Result<Self> {
        let table: Table = data::read(path, Role::Rows, options)?;
        let mut remarks = table.remarks.clone();
        remarks.note(format!("{}: read {}", path.display(), table.in_words(noun)));
        let provenance = Provenance::of_file(path, &table, options);
        Ok(Self {
            given: Given { values: table.values, provenance, is_art: table.is_art },
            remarks,
        })
    }
}

impl Sources {
    fn read_patterns(&self) -> Result<Option<Read>> {
        let Some(path) = &self.patterns else { return Ok(None) };
        Read::file(path, "pattern", &self.reading).map(Some)
    }

    fn read_cues(&self, patterns: Option<&Read>) -> Result<Option<Read>> {
        let Some(path) = &self.cues else { return Ok(None) };
        let mut options = self.reading.clone();
        options.spelling = options.spelling.about(Topic::Cues);
        // Without patterns, the flags that pick rows and arrays serve the cues.
        if let Some(patterns) = patterns {
            options.rows = None;
            options.array = None;
            options.pattern_size = Some(PatternSize {
                units: patterns.given.values.columns(),
                picture: patterns.given.provenance.pictures,
            });
        }
        options.rows = self.cue_rows.clone().or(options.rows);
        options.array = self.cue_array.clone().or(options.array);
        Read::file(path, "cue", &options).map(Some)
    }

    /// `settings` are the model's keys, and those that make cues.
    pub fn load(&self, settings: &Settings) -> Result<RecallTask> {
        let parameters = settings.single()?;
        let mut files = Files::reading_with(ReadOptions {
            array: self.reading.array.clone(),
            ..self.reading.format_only()
        });
        let has_weights = files.weights(&parameters)?.is_some();
        let patterns = self.read_patterns()?;
        let cues = self.read_cues(patterns.as_ref())?;
        if patterns.is_none() && !has_weights {
            refuse!("there is nothing to store; add --patterns FILE, or --set model.weights=FILE");
        }
        if patterns.is_none() && cues.is_none() && !parameters.flag(Cue::RANDOM_KEY) {
            refuse!("there is nothing to settle; add --cues FILE, or --set cue.random=true");
        }
        let pictures = common_shape(patterns.as_ref(), cues.as_ref())?;
        let row_files =
            RowFiles { patterns: files_of(patterns.as_ref()), cues: files_of(cues.as_ref()) };

        let request = Request {
            settings,
            patterns: patterns.as_ref().map(|read| &read.given),
            values: Values::Converted { binarise: self.binarise },
            seed: parameters.seed(),
        };
        let mut setup = Setup::new(&request, &mut files)?;
        let ready = match &cues {
            Some(cues) => {
                setup = setup.revised_for(&cues.given)?.unwrap_or(setup);
                Cues::given(&setup, &cues.given, &[])?
            }
            None => Cues::made(&setup, &parameters)?,
        };

        // Result folders know a recall by this text, so its form must stay.
        let by_content = settings.resolved(&|entry| files.digest(entry));
        let sides = pictures.map(|shape| [shape.height, shape.width]);
        let mut digest =
            Digest::default().text(&format!("{by_content} {:?} {sides:?}", self.binarise));
        let mut remarks = Remarks::default();
        remarks.add_all(RemarkKind::Note, settings.notes.clone());
        for read in patterns.into_iter().chain(cues) {
            digest = digest.matrix(&read.given.values);
            remarks.append(read.remarks);
        }
        remarks.append(setup.remarks.clone());
        remarks.append(ready.remarks.clone());

        let mut resolved = settings.resolved(&|entry| entry.in_words());
        resolved.retain(|key, _| ["seed", "success", "cue", "model"].contains(&key));
        let success = parameters.number("success")?;
        Ok(RecallTask {
            setup,
            cues: ready,
            pictures,
            row_files,
            success,
            resolved,
            fingerprint: digest.hex(),
            remarks,
        })
    }
}

fn files_of(read: Option<&Read>) -> Vec<String> {
    read.map_or(Vec::new(), |read| read.given.provenance.row_files.clone())
}

/// The shape of the patterns and the cues, if either are pictures.
fn common_shape(patterns: Option<&Read>, cues: Option<&Read>) -> Result<Option<Shape>> {
    let of_patterns = patterns.and_then(|read| read.given.provenance.pictures);
    let of_cues = cues.and_then(|read| read.given.provenance.pictures);
    if let Some(Shape { height, width }) = of_patterns
        && let Some(cues) = of_cues
        && of_patterns != of_cues
    {
        refuse!(
            "the patterns are {width} × {height} pictures, but the cues {} × {}; make them match, or \
             add --resize {width}x{height}",
            cues.width,
            cues.height
        );
    }
    Ok(of_patterns.or(of_cues))
}
