//! The ways to get [`Settings`]: from a file, a built-in scenario, a text, or a kind of model.

use super::model_table::ModelTable;
use super::settings::Settings;
use super::{builtin, catalogue, letter_case, parse, remedies};
use crate::data;
use crate::error::{Result, refuse};
use crate::keys::{Origin, Value};
use crate::spelling::{Spelling, Topic};
use std::path::Path;

impl Settings {
    /// What `hopsweep run NAME` runs: a file if there is one, and else a built-in scenario.
    pub fn open(name: &Path) -> Result<Self> {
        let is_bare = name.extension().is_none() && name.components().count() == 1;
        if is_bare && !name.is_file() {
            return Self::builtin(&name.to_string_lossy());
        }
        Self::read_file(name, Spelling::COMMAND)
    }

    pub fn builtin(name: &str) -> Result<Self> {
        let source = format!("the built-in scenario {name}");
        let settings = Self::from_toml(builtin::text(name)?, name, &source)?;
        Ok(Self { arguments: Some(vec![name.into()]), ..settings })
    }

    /// Paths within the file are relative to it.
    pub fn from_file(path: &Path) -> Result<Self> {
        Self::read_file(path, Spelling::RUST)
    }

    /// The same for any client.
    pub fn read_file(path: &Path, spelling: Spelling) -> Result<Self> {
        let data::TextFile { text, warning } = match data::read_text(path) {
            Ok(read) => read,
            Err(_) if is_file_of_arrays(path) => refuse!(
                "{}: a scenario is a TOML file; {}",
                path.display(),
                remedies::use_as_patterns(spelling.about(Topic::Scenario))
            ),
            Err(error) => return Err(error),
        };
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let source = path.display().to_string();
        let mut settings = Self::from_toml(&text, &name, &source)?.spelled(spelling);
        settings.look_for_files_in(&path.with_file_name(""));
        settings.warning = warning;
        // A name that begins with a dash would be taken for a flag.
        let argument = if source.starts_with('-') { format!("./{source}") } else { source };
        settings.arguments = Some(vec![argument]);
        Ok(settings)
    }

    fn look_for_files_in(&mut self, folder: &Path) {
        for entry in self.entries_mut().filter(|entry| catalogue::names_a_file(&entry.key)) {
            for value in &mut entry.values {
                if let Value::Text(file) = value {
                    *file = folder.join(&file).display().to_string();
                }
            }
        }
    }

    /// `name` names the folder of results, and `source` names the text in messages.
    pub fn from_toml(text: &str, name: &str, source: &str) -> Result<Self> {
        Self::parse(text, name, Origin::Whole(source.into()), Spelling::RUST.about(Topic::Scenario))
    }

    /// Keys that a program has written as TOML, whose lines mean nothing to its user.
    pub fn from_program(text: &str, spelling: Spelling) -> Result<Self> {
        Self::parse(text, "scenario", Origin::Program, spelling.about(Topic::Scenario))
    }

    /// One model of this kind, and nothing else.
    pub fn of_kind(kind: &str, spelling: Spelling) -> Result<Self> {
        let origin = if remedies::is_library_call(spelling) {
            Origin::Program
        } else {
            Origin::Whole(format!("the {kind} model").into())
        };
        let mut settings = Self::parse("", kind, origin.clone(), spelling)?;
        settings.models.push(ModelTable { origin, entries: Vec::new() });
        settings.set("model.kind", kind, "the kind of model")?;
        settings.check()?;
        Ok(settings)
    }

    fn parse(text: &str, name: &str, origin: Origin, spelling: Spelling) -> Result<Self> {
        let parsed = parse::scenario(text, &origin, spelling)?;
        let mut settings = Self {
            name: name.into(),
            origin,
            common: parsed.common,
            models: parsed.models,
            notes: Vec::new(),
            warning: None,
            functions: Vec::new(),
            spelling,
            arguments: None,
        };
        for entry in settings.entries_mut() {
            letter_case::correct(entry, &[]);
        }
        settings.move_model_keys_into_models()?;
        settings.check_no_key_is_repeated()?;
        Ok(settings)
    }
}

fn is_file_of_arrays(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    path.is_file() && ["npy", "npz", "mat", "xlsx", "gz"].iter().any(|known| extension == *known)
}
