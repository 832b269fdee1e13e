//! The files that a scenario names. Each is read once, however many points use it.

use crate::conversion::{Conversion, Provenance, Wanted, doubts};
use crate::data::{self, ReadOptions, Role, Shape, Table};
use crate::digest::Digest;
use crate::error::Result;
use crate::keys::{Accepts, Contents, Entry, Parameters};
use crate::model::Model;
use crate::remarks::{RemarkKind, Remarks};
use crate::spelling::{Spelling, Topic};
use crate::state::{Domain, Matrix, Partition, States};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Default)]
pub struct Files {
    /// How weights and thresholds are read.
    pub options: ReadOptions,
    /// What was skipped, converted, or perhaps meant otherwise.
    pub remarks: Remarks,
    /// Where the patterns of `patterns.file` came from.
    provenance: Provenance,
    /// A digest of each file's values.
    digests: HashMap<NamedFile, String>,
    matrices: HashMap<NamedFile, Arc<Matrix>>,
    partitions: HashMap<BlockFile, Arc<Partition>>,
    /// The patterns of `patterns.file`, in the values of each sort of model that stores them.
    converted: HashMap<SortOfModel, Arc<States>>,
}

/// A file with the key that names it, as each key reads a file in its own way.
#[derive(Clone, PartialEq, Eq, Hash)]
struct NamedFile {
    key: String,
    path: PathBuf,
}

impl NamedFile {
    fn of(entry: &Entry) -> Self {
        Self { key: entry.key.clone(), path: entry.in_words().into() }
    }
}

/// Models of one sort convert patterns alike, and have the same doubts about them.
#[derive(PartialEq, Eq, Hash)]
struct SortOfModel {
    domain: Domain,
    has_weights: bool,
}

/// A file of blocks, with the size of the network that it was checked against.
#[derive(PartialEq, Eq, Hash)]
struct BlockFile {
    path: PathBuf,
    neurons: usize,
}

impl Files {
    pub fn reading_with(options: ReadOptions) -> Self {
        Self { options, ..Self::default() }
    }

    /// A digest of the values of the entry's array, or of its file once that has been read.
    pub fn digest(&self, entry: &Entry) -> String {
        match entry.given_array() {
            Some(array) => Digest::default().matrix(array).hex(),
            None => self.digests.get(&NamedFile::of(entry)).cloned().unwrap_or_default(),
        }
    }

    /// The model's weights, if they are given.
    pub fn weights(&mut self, parameters: &Parameters) -> Result<Option<Arc<Matrix>>> {
        let Some(entry) = parameters.entry("model.weights") else { return Ok(None) };
        self.matrix_of_model(entry, Role::Square, parameters).map(Some)
    }

    /// The parameters with the contents of the model's files, for a network of this size.
    pub fn attach<'a>(
        &mut self,
        parameters: &Parameters<'a>,
        neurons: usize,
    ) -> Result<Parameters<'a>> {
        let mut attached = parameters.clone();
        for key in &parameters.keys {
            let Accepts::File(contents) = key.accepts else { continue };
            let Some(entry) = parameters.entry(key.name) else { continue };
            match contents {
                Contents::Weights => {
                    let weights = self.matrix_of_model(entry, Role::Square, parameters)?;
                    if weights.rows() != neurons {
                        return Err(entry.error(format!(
                            "the weights are for {} units, but the network has {neurons}; make the \
                             sizes match",
                            weights.rows()
                        )));
                    }
                    attached.weights = Some(weights);
                }
                Contents::Thresholds => {
                    let thresholds = self.matrix_of_model(entry, Role::Vector, parameters)?;
                    if thresholds.values().len() != neurons {
                        return Err(entry.error(format!(
                            "there are {} thresholds for {neurons} units; give one for each unit",
                            thresholds.values().len()
                        )));
                    }
                    attached.thresholds = Some(thresholds.values().to_vec());
                }
                Contents::Blocks => {
                    attached.blocks = Some(self.partition(entry, neurons, parameters)?);
                }
                Contents::Patterns => {}
            }
        }
        Ok(attached)
    }

    fn matrix_of_model(
        &mut self,
        entry: &Entry,
        role: Role,
        parameters: &Parameters,
    ) -> Result<Arc<Matrix>> {
        let key = if role == Role::Square { "model.weights" } else { "model.thresholds" };
        let options =
            ReadOptions { spelling: spelling_of_file(key, parameters), ..self.options.clone() };
        self.matrix(entry, role, &options)
    }

    /// The entry's array, or the values of its file.
    fn matrix(&mut self, entry: &Entry, role: Role, options: &ReadOptions) -> Result<Arc<Matrix>> {
        if let Some(array) = entry.given_array() {
            return Ok(array.clone());
        }
        let file = NamedFile::of(entry);
        if let Some(known) = self.matrices.get(&file) {
            return Ok(known.clone());
        }
        let table = read(&file.path, role, options).map_err(|error| entry.origin.locate(error))?;
        self.remarks.append(table.remarks.clone());
        if role == Role::Rows {
            let note = format!("{}: read {}", file.path.display(), table.in_words("pattern"));
            self.remarks.note(note);
            self.provenance = Provenance::of_file(&file.path, &table, options);
        }
        let values = Arc::new(table.values);
        self.digests.insert(file.clone(), Digest::default().matrix(&values).hex());
        self.matrices.insert(file, values.clone());
        Ok(values)
    }

    fn partition(
        &mut self,
        entry: &Entry,
        neurons: usize,
        parameters: &Parameters,
    ) -> Result<Arc<Partition>> {
        let file = NamedFile::of(entry);
        let block_file = BlockFile { path: file.path.clone(), neurons };
        if let Some(known) = self.partitions.get(&block_file) {
            return Ok(known.clone());
        }
        let spelling = spelling_of_file("model.blocks", parameters);
        let mut notes = Vec::new();
        let partition = data::blocks::read_partition(&file.path, neurons, spelling, &mut notes)
            .map_err(|error| entry.origin.locate(error))?;
        self.remarks.add_all(RemarkKind::Note, notes);
        let partition = Arc::new(partition);
        let digest = Digest::default().text(&format!("{:?}", partition.blocks()));
        self.digests.insert(file, digest.hex());
        self.partitions.insert(block_file, partition.clone());
        Ok(partition)
    }

    /// Lets `path` stand for these blocks, so that no file is read.
    pub fn add_blocks(&mut self, path: PathBuf, partition: Partition) {
        let neurons = partition.blocks().iter().map(Vec::len).sum();
        self.partitions.insert(BlockFile { path, neurons }, Arc::new(partition));
    }

    /// The values of `patterns.file`, read as the keys beside it say.
    pub fn patterns(&mut self, parameters: &Parameters) -> Result<Option<Arc<Matrix>>> {
        let Some(entry) = parameters.entry("patterns.file") else { return Ok(None) };
        let mut options = ReadOptions { spelling: parameters.spelling, ..ReadOptions::default() };
        for name in ReadOptions::KEYS {
            let key = format!("patterns.{name}");
            let Some(value) = parameters.value(&key) else { continue };
            let outcome = match entry.given_array() {
                Some(_) => Err("it is for files, so change the array itself".into()),
                None => options.set(name, &value.to_string()),
            };
            if let Err(remedy) = outcome {
                return Err(parameters.refusal(&key, format!("is not understood; {remedy}")));
            }
        }
        if let Some([height, width]) = entry.picture {
            self.provenance.pictures = Some(Shape { height, width });
        }
        self.matrix(entry, Role::Rows, &options).map(Some)
    }

    /// Those patterns in the values that a model's units take.
    pub fn converted(
        &mut self,
        parameters: &Parameters,
        values: &Matrix,
        model: &Model,
    ) -> Result<Arc<States>> {
        let domain = model.equations.domain();
        let sort = SortOfModel { domain, has_weights: model.equations.has_weights() };
        if let Some(known) = self.converted.get(&sort) {
            return Ok(known.clone());
        }
        let spelling = parameters.spelling;
        let wanted =
            Wanted { domain, binarise: parameters.optional("patterns.binarise"), spelling };
        let conversion = Conversion::of_patterns(values, wanted)
            .map_err(|error| parameters.error("patterns.binarise", error))?;
        let converted = Arc::new(conversion.to_model(values));

        let source = match &self.provenance.file {
            Some(path) => path.display().to_string(),
            None => "the patterns".into(),
        };
        let kind = parameters.text("model.kind");
        self.remarks.append(conversion.remarks().at(format!("{source} for {kind}")));
        let provenance = &self.provenance;
        let patterns =
            doubts::Patterns { given: values, provenance, converted: &converted, model, spelling };
        self.remarks.append(patterns.doubts());
        self.converted.insert(sort, converted.clone());
        Ok(converted)
    }
}

/// How messages about the file of this key of a model name their remedies.
fn spelling_of_file(key: &'static str, parameters: &Parameters) -> Spelling {
    let is_of_sweep = parameters.spelling.topic == Topic::Scenario;
    parameters.spelling.about(if is_of_sweep {
        Topic::ModelFileOfSweep(key)
    } else {
        Topic::ModelFile
    })
}

/// The command has one flag for the array of all its files, and it may be meant for the patterns. So
/// a model's file takes it only if it cannot be read without.
fn read(path: &Path, role: Role, options: &ReadOptions) -> Result<Table> {
    if role != Role::Rows
        && options.array.is_some()
        && let Ok(table) = data::read(path, role, &ReadOptions { array: None, ..options.clone() })
    {
        return Ok(table);
    }
    data::read(path, role, options)
}
