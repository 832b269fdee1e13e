//! A scenario's keys as the user wrote them, with any overrides.

use super::parse::{self, ModelTable};
use super::{builtin, catalogue};
use crate::data;
use crate::error::{Result, refuse};
use crate::keys::{Entry, Key, Value};
use crate::learning::own::OwnRule;
use crate::model::Kind;
use crate::spelling::{Spelling, Topic};
use crate::state::Matrix;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Settings {
    /// Names the folder of results.
    pub name: String,
    /// The file or built-in scenario, for messages.
    pub source: String,
    pub common: Vec<Entry>,
    pub models: Vec<ModelTable>,
    /// What overrides have replaced.
    pub notes: Vec<String>,
    /// What was doubtful about reading the scenario's file.
    pub warning: Option<String>,
    /// Rules that a program has added to those that `model.rule` can name.
    pub own_rules: Vec<Arc<OwnRule>>,
    /// How messages name a key or another setting.
    pub spelling: Spelling,
    /// The arguments by which `hopsweep run` gets the same settings, if it can.
    arguments: Option<Vec<String>>,
}

/// Whether setting one key leaves no room for the other.
pub fn excludes(key: &str, other: &str) -> bool {
    let both_in = |group: [&str; 2]| group.contains(&key) && group.contains(&other);
    let both_cues = key.starts_with("cue.") && other.starts_with("cue.");
    let rivals = [
        ["patterns.count", "patterns.load"],
        ["model.rule", "model.weights"],
        ["model.block_size", "model.blocks"],
    ];
    key != other && (both_cues || rivals.into_iter().any(both_in))
}

impl ModelTable {
    pub fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    /// The kinds that the table names: one, unless `kind` is swept.
    pub fn kinds(&self) -> Vec<&'static Kind> {
        let names = self.entry("model.kind").map_or(&[][..], |entry| &entry.values);
        names.iter().filter_map(|name| catalogue::kind(name.text()?)).collect()
    }

    /// The keys of each combination of a kind and a rule that the table names.
    pub fn variants(&self) -> Vec<Vec<&'static Key>> {
        let mut variants = Vec::new();
        for kind in self.kinds() {
            let Some(key) = catalogue::rule_key(kind) else {
                variants.push(catalogue::keys_of(kind, None));
                continue;
            };
            let given = self.entry(key.name).map(|entry| entry.values.clone());
            for rule in given.unwrap_or_else(|| Vec::from_iter(key.default())) {
                variants.push(catalogue::keys_of(kind, catalogue::rule(&rule.to_string())));
            }
        }
        variants
    }

    /// Whether it has the key, and has not borrowed it.
    fn owns(&self, name: &str) -> bool {
        self.variants().concat().iter().any(|key| key.name == name && !key.is_borrowed)
    }

    fn has_key(&self, name: &str) -> bool {
        self.variants().concat().iter().any(|key| key.name == name)
    }
}

impl Settings {
    /// A scenario file if there is one at `name`, else the built-in scenario of that name.
    pub fn open(name: &Path) -> Result<Self> {
        let is_bare = name.extension().is_none() && name.components().count() == 1;
        if is_bare && !name.is_file() {
            Self::builtin(&name.to_string_lossy())
        } else {
            Self::from_file(name)
        }
    }

    pub fn builtin(name: &str) -> Result<Self> {
        let settings =
            Self::from_toml(builtin::text(name)?, name, &format!("the built-in scenario {name}"))?;
        Ok(Self { arguments: Some(vec![name.into()]), ..settings })
    }

    pub fn from_file(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let (extension, read) = (path.extension().unwrap_or_default(), data::read_text(path));
        let is_array = ["npy", "npz", "mat", "xlsx", "gz"].iter().any(|own| extension == *own);
        if read.is_err() && is_array && path.is_file() {
            refuse!(
                "{}: a scenario is a TOML file; name a file of patterns in `patterns.file`, or give \
                 it to `recall --patterns`",
                path.display()
            );
        }
        let (text, warning) = read?;
        let mut settings = Self::from_toml(&text, &name, &path.display().to_string())?;
        let entries = settings
            .common
            .iter_mut()
            .chain(settings.models.iter_mut().flat_map(|model| &mut model.entries));
        for entry in entries.filter(|entry| catalogue::names_a_file(&entry.key)) {
            for value in &mut entry.values {
                if let Value::Text(file) = value {
                    *file = path.with_file_name("").join(&file).display().to_string();
                }
            }
        }
        // A name that begins with a dash would be taken for a flag.
        let folder = if path.to_string_lossy().starts_with('-') { "./" } else { "" };
        Ok(Self {
            arguments: Some(vec![format!("{folder}{}", path.display())]),
            warning,
            ..settings
        })
    }

    pub fn from_toml(text: &str, name: &str, source: &str) -> Result<Self> {
        let (common, models) = parse::scenario(text, source)?;
        let (notes, warning, own_rules, arguments) = Default::default();
        Ok(Self {
            name: name.into(),
            source: source.into(),
            common,
            models,
            notes,
            warning,
            own_rules,
            spelling: Spelling::RUST.about(Topic::Scenario),
            arguments,
        })
    }

    /// Keys that a program has written as TOML, whose lines mean nothing to its user.
    pub fn from_program(text: &str, spelling: Spelling) -> Result<Self> {
        Ok(Self::from_toml(text, "scenario", "the scenario")?.spelled(spelling))
    }

    /// Lets the messages of a sweep name settings as this client does.
    pub fn spelled(self, spelling: Spelling) -> Self {
        Self { spelling: spelling.about(Topic::Scenario), ..self }
    }

    /// One model of this kind, and nothing else.
    pub fn of_kind(kind: &str, spelling: Spelling) -> Result<Self> {
        let mut settings = Self::from_toml("[[model]]", kind, "the model")?;
        settings.spelling = spelling;
        settings.models[0].origin = format!("the {kind} model");
        settings.set("model.kind", kind, "the kind of model")?;
        settings.check().map(|()| settings)
    }

    /// Applies `--set KEY=VALUE`.
    pub fn set_from_flag(&mut self, assignment: &str) -> Result<()> {
        let Some((key, value)) = assignment.split_once('=') else {
            refuse!(
                "--set {assignment}: there is no `=`; write --set KEY=VALUE, such as --set \
                 trials=500"
            );
        };
        self.assign(
            assignment,
            parse::assignment(key.trim(), value.trim(), &format!("--set {assignment}"))?,
        );
        Ok(())
    }

    /// Overrides a key. `model.KEY` goes to every model whose kind has that key.
    pub fn set(&mut self, key: &str, value: &str, origin: &str) -> Result<()> {
        self.assign(&format!("{key}={value}"), parse::assignment(key, value, origin)?);
        Ok(())
    }

    fn assign(&mut self, assignment: &str, entries: Vec<Entry>) {
        for entry in entries {
            self.place(entry);
        }
        if let Some(arguments) = &mut self.arguments {
            arguments.extend(["--set".into(), assignment.into()]);
        }
    }

    /// Gives a key numbers in place of the path of a file.
    pub fn set_array(&mut self, key: &str, array: Matrix, origin: &str) {
        let entry = Entry::new(key, vec![Value::Text("(an array)".into())], false, origin);
        self.place(Entry { array: Some(Arc::new(array)), ..entry });
        self.arguments = None;
    }

    /// Lets `model.rule` name this rule. It replaces an earlier one of the same name.
    pub fn add_rule(&mut self, rule: OwnRule) -> Result<()> {
        if catalogue::rule(&rule.name).is_some() {
            refuse!("`{}` is a built-in rule; give your own another name", rule.name);
        }
        let is_word = |c: char| c.is_alphanumeric() || "_-".contains(c);
        if !rule.name.starts_with(char::is_alphabetic) || !rule.name.chars().all(is_word) {
            refuse!(
                "a rule cannot be named {:?}; start with a letter, and use letters, digits, - and _",
                rule.name
            );
        }
        self.own_rules.retain(|earlier| earlier.name != rule.name);
        self.own_rules.push(Arc::new(rule));
        self.arguments = None;
        Ok(())
    }

    fn place(&mut self, entry: Entry) {
        let mut places = Vec::new();
        if entry.key.starts_with("model.") {
            if self.models.is_empty() {
                self.models.push(ModelTable { origin: entry.origin.clone(), entries: Vec::new() });
            }
            // A key that no model has goes to all, so that the check explains it.
            let is_for_all = entry.key == "model.kind"
                || !self.models.iter().any(|model| model.has_key(&entry.key));
            let has_owner = self.models.iter().any(|model| model.owns(&entry.key));
            for model in &mut self.models {
                let is_meant =
                    !has_owner || model.owns(&entry.key) || model.entry(&entry.key).is_some();
                if is_for_all || (model.has_key(&entry.key) && is_meant) {
                    places.push(&mut model.entries);
                }
            }
        } else {
            places.push(&mut self.common);
        }
        for entries in places {
            // An override displaces the scenario's rival key. Two rival overrides are a mistake.
            let is_rival = |old: &mut Entry| {
                excludes(&entry.key, &old.key) && old.origin.starts_with(&self.source)
            };
            for old in entries.extract_if(.., is_rival) {
                self.notes.push(format!("{} replaces `{}`", entry.origin, old.key));
            }
            entries.retain(|old| old.key != entry.key);
            entries.push(entry.clone());
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.common.iter().chain(self.models.iter().flat_map(|model| &model.entries))
    }

    /// A command that runs this scenario, quoted for a POSIX shell. Empty if none can.
    pub fn command(&self, with_trials: bool) -> String {
        let Some(arguments) = &self.arguments else { return String::new() };
        let mut words = vec!["hopsweep", "run"];
        words.extend(arguments.iter().map(String::as_str));
        words.extend(with_trials.then_some("--trials-csv"));
        shlex::try_join(words).unwrap_or_default()
    }
}
