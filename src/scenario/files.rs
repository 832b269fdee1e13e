//! The files that a scenario names, each read once.

use super::models::Choice;
use super::parse::Entry;
use crate::data::convert::{Conversion, Need};
use crate::data::{self, ReadOptions, Role};
use crate::digest::Digest;
use crate::error::Result;
use crate::model::schedule::Partition;
use crate::state::{Matrix, States};
use clap::ValueEnum;
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Default)]
pub struct Files {
    /// How weights and thresholds are read.
    pub options: ReadOptions,
    /// What was skipped or converted.
    pub notes: Vec<String>,
    /// A digest of each file's values, by key and path.
    pub digests: BTreeMap<(String, PathBuf), String>,
    matrices: HashMap<(String, PathBuf), Arc<Matrix>>,
    partitions: HashMap<(PathBuf, usize), Arc<Partition>>,
    converted: HashMap<Need, Arc<States>>,
}

fn identity(entry: &Entry) -> (String, PathBuf) {
    (entry.key.clone(), entry.values[0].to_string().into())
}

impl Files {
    pub fn reading_with(options: ReadOptions) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn digest(&self, entry: &Entry) -> String {
        self.digests.get(&identity(entry)).cloned().unwrap_or_default()
    }

    pub fn matrix(&mut self, entry: &Entry, role: Role) -> Result<Arc<Matrix>> {
        self.read(entry, role, &self.options.clone())
    }

    fn read(&mut self, entry: &Entry, role: Role, options: &ReadOptions) -> Result<Arc<Matrix>> {
        let identity = identity(entry);
        if let Some(known) = self.matrices.get(&identity) {
            return Ok(known.clone());
        }
        let table =
            data::read(&identity.1, role, options).map_err(|error| error.at(&entry.origin))?;
        self.notes.extend(table.notes);
        self.digests.insert(identity.clone(), Digest::default().matrix(&table.values).hex());
        Ok(self.matrices.entry(identity).or_insert(Arc::new(table.values)).clone())
    }

    pub fn partition(&mut self, entry: &Entry, neurons: usize) -> Result<Arc<Partition>> {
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
    pub fn patterns(&mut self, choice: &Choice) -> Result<Option<Arc<Matrix>>> {
        let Some(entry) = choice.entry("patterns.file") else { return Ok(None) };
        fn parsed<T>(
            choice: &Choice,
            key: &str,
            parse: impl Fn(&str) -> Result<T, String>,
        ) -> Result<Option<T>> {
            let value = choice.value(key).map(|value| parse(&value.to_string())).transpose();
            value
                .map_err(|remedy| choice.error(key, format!("`{key}` is not understood; {remedy}")))
        }
        let options = ReadOptions {
            rows: parsed(choice, "patterns.rows", str::parse)?,
            label_column: parsed(choice, "patterns.label_column", str::parse)?,
            transpose: choice.flag("patterns.transpose"),
            header: parsed(choice, "patterns.header", |text| Ok(text == "true"))?,
            index: parsed(choice, "patterns.index", |text| Ok(text == "true"))?,
            delimiter: parsed(choice, "patterns.delimiter", |text| {
                ValueEnum::from_str(text, false)
            })?,
            decimal: parsed(choice, "patterns.decimal", |text| ValueEnum::from_str(text, false))?,
            array: parsed(choice, "patterns.array", |text| Ok(text.into()))?,
        };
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
        choice: &Choice,
        values: &Matrix,
        need: Need,
    ) -> Result<Arc<States>> {
        if let Some(known) = self.converted.get(&need) {
            return Ok(known.clone());
        }
        let conversion = Conversion::recognise(values, need, choice.optional("patterns.binarise"));
        let conversion = conversion.map_err(|error| choice.error("patterns.binarise", error))?;
        self.notes.push(format!(
            "{} for {}: {}",
            choice.text("patterns.file"),
            choice.kind(),
            conversion.description()
        ));
        Ok(self.converted.entry(need).or_insert(Arc::new(conversion.to_model(values))).clone())
    }
}
