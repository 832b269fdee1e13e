//! The files that a scenario names, each read once.

use crate::data::convert::Conversion;
use crate::data::{self, ReadOptions, Role, plausibility};
use crate::digest::Digest;
use crate::error::Result;
use crate::keys::{Accepts, Contents, Entry, Parameters};
use crate::state::{Domain, Matrix, Partition, States};
use std::collections::{BTreeMap, HashMap};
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
    /// A digest of each file's values, by key and path.
    pub digests: BTreeMap<(String, PathBuf), String>,
    matrices: HashMap<(String, PathBuf), Arc<Matrix>>,
    partitions: HashMap<(PathBuf, usize), Arc<Partition>>,
    converted: HashMap<Domain, Arc<States>>,
}

fn identity(entry: &Entry) -> (String, PathBuf) {
    (entry.key.clone(), entry.values[0].to_string().into())
}

impl Files {
    pub fn reading_with(options: ReadOptions) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn digest(&self, entry: &Entry) -> String {
        match &entry.array {
            Some(array) => Digest::default().matrix(array).hex(),
            None => self.digests.get(&identity(entry)).cloned().unwrap_or_default(),
        }
    }

    /// The model's weights, if they are given.
    pub fn weights(&mut self, parameters: &Parameters) -> Result<Option<Arc<Matrix>>> {
        parameters.entry("model.weights").map(|entry| self.matrix(entry, Role::Square)).transpose()
    }

    /// The parameters with the contents of the model's files, for a network of this size.
    pub fn attach<'a>(
        &mut self,
        parameters: &Parameters<'a>,
        neurons: usize,
    ) -> Result<Parameters<'a>> {
        let mut attached = parameters.clone();
        for key in &parameters.keys {
            let (Accepts::File(contents), Some(entry)) = (key.accepts, parameters.entry(key.name))
            else {
                continue;
            };
            match contents {
                Contents::Weights => {
                    let weights = self.matrix(entry, Role::Square)?;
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
                    let thresholds = self.matrix(entry, Role::Vector)?.values().to_vec();
                    if thresholds.len() != neurons {
                        return Err(entry.error(format!(
                            "there are {} thresholds for {neurons} units; give one for each unit",
                            thresholds.len()
                        )));
                    }
                    attached.thresholds = Some(thresholds);
                }
                Contents::Blocks => attached.blocks = Some(self.partition(entry, neurons)?),
                Contents::Patterns => {}
            }
        }
        Ok(attached)
    }

    fn matrix(&mut self, entry: &Entry, role: Role) -> Result<Arc<Matrix>> {
        match &entry.array {
            Some(array) => Ok(array.clone()),
            None => self.read(entry, role, &self.options.clone()),
        }
    }

    fn read(&mut self, entry: &Entry, role: Role, options: &ReadOptions) -> Result<Arc<Matrix>> {
        let identity = identity(entry);
        if let Some(known) = self.matrices.get(&identity) {
            return Ok(known.clone());
        }
        let table =
            data::read(&identity.1, role, options).map_err(|error| error.at(&entry.origin))?;
        self.notes.extend_from_slice(&table.notes);
        self.warnings.extend_from_slice(&table.warnings);
        if role == Role::Rows {
            self.notes.push(format!(
                "{}: read {}",
                identity.1.display(),
                table.in_words("pattern")
            ));
            self.warnings.extend(plausibility::orientation(&identity.1, &table, options));
        }
        self.digests.insert(identity.clone(), Digest::default().matrix(&table.values).hex());
        Ok(self.matrices.entry(identity).or_insert(Arc::new(table.values)).clone())
    }

    fn partition(&mut self, entry: &Entry, neurons: usize) -> Result<Arc<Partition>> {
        let identity = identity(entry);
        if let Some(known) = self.partitions.get(&(identity.1.clone(), neurons)) {
            return Ok(known.clone());
        }
        let partition = data::blocks::read(&identity.1, neurons, &mut self.notes)
            .map_err(|error| error.at(&entry.origin))?;
        self.digests.insert(
            identity.clone(),
            Digest::default().text(&format!("{:?}", partition.blocks())).hex(),
        );
        Ok(self.partitions.entry((identity.1, neurons)).or_insert(Arc::new(partition)).clone())
    }

    /// The values of `patterns.file`, read as the keys beside it say.
    pub fn patterns(&mut self, parameters: &Parameters) -> Result<Option<Arc<Matrix>>> {
        let Some(entry) = parameters.entry("patterns.file") else { return Ok(None) };
        let mut options = ReadOptions::default();
        for name in ReadOptions::KEYS {
            let key = format!("patterns.{name}");
            let Some(value) = parameters.value(&key) else { continue };
            let outcome = match entry.array {
                Some(_) => Err("it is for files, so change the array itself".into()),
                None => options.set(name, &value.to_string()),
            };
            outcome.map_err(|remedy| {
                parameters.error(&key, format!("`{key}` is not understood; {remedy}"))
            })?;
        }
        if let Some(array) = &entry.array {
            return Ok(Some(array.clone()));
        }
        self.read(entry, Role::Rows, &options).map(Some).map_err(|error| {
            let hint = if error.to_string().contains(" --") {
                " (in a scenario, these flags are keys under [patterns])"
            } else {
                ""
            };
            crate::error::bad_input!("{error}{hint}")
        })
    }

    /// The patterns of the file in the values of a model's units.
    pub fn converted(
        &mut self,
        parameters: &Parameters,
        values: &Matrix,
        domain: Domain,
    ) -> Result<Arc<States>> {
        if let Some(known) = self.converted.get(&domain) {
            return Ok(known.clone());
        }
        let conversion =
            Conversion::recognise(values, domain, parameters.optional("patterns.binarise"));
        let conversion =
            conversion.map_err(|error| parameters.error("patterns.binarise", error))?;
        self.notes.push(format!(
            "{} for {}: {}",
            parameters.text("patterns.file"),
            parameters.text("model.kind"),
            conversion.description()
        ));
        let patterns = Arc::new(conversion.to_model(values));
        for warning in plausibility::of_patterns(&patterns) {
            self.warnings.push(format!("{}: {warning}", parameters.text("patterns.file")));
        }
        Ok(self.converted.entry(domain).or_insert(patterns).clone())
    }
}
