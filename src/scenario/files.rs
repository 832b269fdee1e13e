//! The files that a scenario names. Each is read once, however many points use it.

use super::remedies;
use crate::data::convert::Conversion;
use crate::data::{self, ReadOptions, Role, plausibility};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::keys::{Accepts, Contents, Entry, Parameters};
use crate::spelling::Topic;
use crate::state::{Domain, Matrix, Partition, States};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Default)]
pub struct Files {
    /// How weights and thresholds are read.
    pub options: ReadOptions,
    /// What was skipped or converted.
    pub notes: Vec<String>,
    /// What may have been meant otherwise.
    pub warnings: Vec<String>,
    /// A digest of each file's values.
    digests: HashMap<NamedFile, String>,
    matrices: HashMap<NamedFile, Arc<Matrix>>,
    partitions: HashMap<BlockFile, Arc<Partition>>,
    /// The patterns of `patterns.file`, in the values of each sort of model that stores them.
    converted: HashMap<Domain, Arc<States>>,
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

    fn options_for_model(&self, parameters: &Parameters) -> ReadOptions {
        let spelling = parameters.spelling.about(Topic::ModelFile);
        ReadOptions { spelling, ..self.options.clone() }
    }

    fn matrix_of_model(
        &mut self,
        entry: &Entry,
        role: Role,
        parameters: &Parameters,
    ) -> Result<Arc<Matrix>> {
        let options = self.options_for_model(parameters);
        self.matrix(entry, role, &options).map_err(|error| with_remedy(error, entry, parameters))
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
        let table =
            data::read(&file.path, role, options).map_err(|error| entry.origin.locate(error))?;
        self.notes.extend_from_slice(&table.notes);
        self.warnings.extend_from_slice(&table.warnings);
        if role == Role::Rows {
            self.notes.push(format!("{}: read {}", file.path.display(), table.in_words("pattern")));
            self.warnings.extend(plausibility::orientation(&file.path, &table, options));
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
        let partition = data::blocks::read(&file.path, neurons, &mut self.notes)
            .map_err(|error| with_remedy(entry.origin.locate(error), entry, parameters))?;
        let partition = Arc::new(partition);
        let digest = Digest::default().text(&format!("{:?}", partition.blocks()));
        self.digests.insert(file, digest.hex());
        self.partitions.insert(block_file, partition.clone());
        Ok(partition)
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
        self.matrix(entry, Role::Rows, &options).map(Some)
    }

    /// Those patterns in the values that a model's units take.
    pub fn converted(
        &mut self,
        parameters: &Parameters,
        values: &Matrix,
        domain: Domain,
    ) -> Result<Arc<States>> {
        if let Some(known) = self.converted.get(&domain) {
            return Ok(known.clone());
        }
        let threshold = parameters.optional("patterns.binarise");
        let conversion = Conversion::recognise(values, domain, threshold)
            .map_err(|error| parameters.error("patterns.binarise", error))?;
        let patterns = Arc::new(conversion.to_model(values));

        let file = parameters.entry("patterns.file").map(Entry::in_words).unwrap_or_default();
        let kind = parameters.text("model.kind");
        self.notes.push(format!("{file} for {kind}: {}", conversion.description()));
        for warning in plausibility::of_patterns(&patterns) {
            self.warnings.push(format!("{file}: {warning}"));
        }
        self.converted.insert(domain, patterns.clone());
        Ok(patterns)
    }
}

/// A sweep has no keys that say how a model's file is read, so it cannot follow a reader's advice
/// to pick an array or a header. This adds what does work there.
fn with_remedy(error: Error, entry: &Entry, parameters: &Parameters) -> Error {
    let is_sweep = parameters.spelling.topic == Topic::Scenario;
    if !is_sweep || !NamedFile::of(entry).path.is_file() {
        return error;
    }
    let remedy = remedies::save_alone(&entry.key, parameters.spelling);
    Error::Input(format!("{error}. {remedy}"))
}
