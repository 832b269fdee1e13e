//! How messages name a setting, in the words of whoever will read them.
//!
//! One setting has a different name in each client: `--label-column first` on the command line,
//! `label_column="first"` in Python, and `patterns.label_column = "first"` in a scenario. A message
//! therefore never writes such a name itself. It asks the [`Spelling`] that the client passed in.

/// Who will read the messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Client {
    /// The `hopsweep` command.
    Command,
    /// The Rust library.
    #[default]
    Rust,
    /// The Python package.
    Python,
}

/// What the message is about, which decides where its settings are given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Topic {
    /// One network, or one file that is read by itself. Each setting is an argument of the call.
    #[default]
    Call,
    /// A file of cues, for which the command has flags of its own.
    Cues,
    /// A file that a model's key names, such as its weights.
    ModelFile,
    /// The same in a sweep, under this key. No option says how such a file is read.
    ModelFileOfSweep(&'static str),
    /// A sweep. The settings of its models and its file of patterns are keys of the scenario.
    Scenario,
}

/// Something that a user can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting<'a> {
    /// A key of a scenario, with its table, such as `model.rule`.
    Key(&'a str),
    // How a file is read.
    Rows,
    LabelColumn,
    Transpose,
    Header,
    Index,
    Delimiter,
    Decimal,
    Array,
    Shape,
    Resize,
    /// The threshold from which grey values become active units.
    Binarise,
    // Where and how the work runs.
    Backend,
    Adapter,
    Out,
    Force,
    TrialsCsv,
    Reuse,
    /// The user's word for what their own functions are.
    Version,
}

/// The value that a message proposes for a setting.
#[derive(Clone, Debug, PartialEq)]
pub enum Proposal {
    Word(String),
    Number(f64),
    Flag(bool),
}

impl From<&str> for Proposal {
    fn from(word: &str) -> Self {
        Self::Word(word.into())
    }
}

impl From<String> for Proposal {
    fn from(word: String) -> Self {
        Self::Word(word)
    }
}

impl From<f64> for Proposal {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Proposal {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl Proposal {
    /// As a TOML or Rust literal.
    fn literal(&self) -> String {
        match self {
            Proposal::Word(word) => format!("{word:?}"),
            Proposal::Number(number) => number.to_string(),
            Proposal::Flag(flag) => flag.to_string(),
        }
    }

    fn in_python(&self) -> String {
        match self {
            Proposal::Flag(true) => "True".into(),
            Proposal::Flag(false) => "False".into(),
            Proposal::Word(_) | Proposal::Number(_) => self.literal(),
        }
    }

    /// Without quotes, as it is typed in a shell.
    fn bare(&self) -> String {
        match self {
            Proposal::Word(word) => word.clone(),
            Proposal::Number(_) | Proposal::Flag(_) => self.literal(),
        }
    }
}

impl Setting<'_> {
    /// Its name in Python. The command's flag is the same, with dashes.
    fn keyword(&self) -> &str {
        match self {
            Setting::Key(key) => key,
            Setting::Rows => "rows",
            Setting::LabelColumn => "label_column",
            Setting::Transpose => "transpose",
            Setting::Header => "header",
            Setting::Index => "index",
            Setting::Delimiter => "delimiter",
            Setting::Decimal => "decimal",
            Setting::Array => "array",
            Setting::Shape => "shape",
            Setting::Resize => "resize",
            Setting::Binarise => "binarise",
            Setting::Backend => "backend",
            Setting::Adapter => "adapter",
            Setting::Out => "out",
            Setting::Force => "force",
            Setting::TrialsCsv => "trials_csv",
            Setting::Reuse => "reuse",
            Setting::Version => "version",
        }
    }

    fn group(&self) -> SettingGroup {
        use Setting::*;
        match self {
            Key(_) => SettingGroup::Key,
            Rows | LabelColumn | Transpose | Header | Index | Delimiter | Decimal | Array
            | Shape | Resize => SettingGroup::Reading,
            Binarise => SettingGroup::Converting,
            Backend | Adapter | Out | Force | TrialsCsv | Reuse | Version => SettingGroup::Running,
        }
    }

    /// Whether its flag takes no value.
    fn is_switch(&self) -> bool {
        matches!(self, Setting::Transpose | Setting::Force | Setting::TrialsCsv)
    }
}

/// Settings of one group are given in the same way.
#[derive(Clone, Copy, PartialEq)]
enum SettingGroup {
    Key,
    Reading,
    Converting,
    Running,
}

/// Where a user writes a setting.
enum Place {
    /// A flag of the command, such as `--label-column`.
    Flag(String),
    /// A key of a scenario, with its table.
    ScenarioKey(String),
    /// A key of one network. The command takes it whole, and the libraries without `model.`.
    NetworkKey(String),
    /// A keyword in Python, or an option of `Patterns::read`.
    Keyword(String),
    /// A keyword of the function that reads files, where the call at hand does not take it.
    KeywordOfReader(String),
    /// A function of the Rust library.
    Function(&'static str),
}

/// The names of settings for one client and one topic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spelling {
    pub(crate) client: Client,
    pub(crate) topic: Topic,
}

impl Spelling {
    /// Flags and keys, as the command takes them.
    pub const COMMAND: Self = Self { client: Client::Command, topic: Topic::Call };
    /// Functions and keys, as the Rust library takes them.
    pub const RUST: Self = Self { client: Client::Rust, topic: Topic::Call };
    /// Keywords, as the Python package takes them.
    pub const PYTHON: Self = Self { client: Client::Python, topic: Topic::Call };

    /// The same client, with another topic.
    pub(crate) fn about(self, topic: Topic) -> Self {
        Self { topic, ..self }
    }

    /// The setting alone, as in "leave out repeats with `--rows`".
    pub(crate) fn name(self, setting: Setting) -> String {
        match self.place(setting) {
            Place::Flag(flag) => flag,
            Place::ScenarioKey(name) | Place::NetworkKey(name) | Place::Keyword(name) => {
                format!("`{name}`")
            }
            Place::KeywordOfReader(name) => format!("`{name}` in {}", self.reader()),
            Place::Function(function) => format!("`{function}`"),
        }
    }

    /// A key of a scenario alone. It is short for `name(Setting::Key(key))`.
    pub(crate) fn key(self, key: &str) -> String {
        self.name(Setting::Key(key))
    }

    /// The setting with a value, written so that the user can copy it, as in "say `--header yes`".
    pub(crate) fn with(self, setting: Setting, value: impl Into<Proposal>) -> String {
        let value = value.into();
        match (self.place(setting), self.client) {
            (Place::Flag(flag), _) => match value {
                _ if setting.is_switch() => flag,
                Proposal::Flag(true) => format!("{flag} yes"),
                Proposal::Flag(false) => format!("{flag} no"),
                Proposal::Word(_) | Proposal::Number(_) => format!("{flag} {}", value.bare()),
            },
            (Place::ScenarioKey(key), Client::Python) => {
                format!("set={{{key:?}: {}}}", value.in_python())
            }
            (Place::ScenarioKey(key), _) => format!("`{key} = {}`", value.literal()),
            (Place::NetworkKey(key), Client::Command) => format!("--set {key}={}", value.bare()),
            (Place::NetworkKey(name) | Place::Keyword(name), Client::Python) => {
                format!("{name}={}", value.in_python())
            }
            (Place::NetworkKey(key), _) => format!("`.set({key:?}, {})`", value.literal()),
            (Place::Keyword(name), _) => format!("`({name:?}, {:?})`", value.bare()),
            (Place::KeywordOfReader(_), _) => {
                format!("{} in {}", self.about(Topic::Call).with(setting, value), self.reader())
            }
            (Place::Function(_), _) if setting == Setting::Backend => {
                format!("`Backend::{}()`", value.bare())
            }
            (Place::Function(function), _) if setting == Setting::Binarise => {
                format!("`{function}(Some({:?}))`", value.bare().parse().unwrap_or(f64::NAN))
            }
            (Place::Function(function), _) => format!("`{function}({})`", value.literal()),
        }
    }

    /// The function with which this client reads a file into an array.
    fn reader(self) -> &'static str {
        match self.client {
            Client::Command => "`hopsweep recall`",
            Client::Rust => "`Patterns::read`",
            Client::Python => "`read_patterns`",
        }
    }

    fn place(self, setting: Setting) -> Place {
        let keyword = setting.keyword();
        match (setting.group(), self.topic, self.client) {
            (SettingGroup::Key, Topic::Scenario, _) => Place::ScenarioKey(keyword.into()),
            (SettingGroup::Key, _, Client::Command) => Place::NetworkKey(keyword.into()),
            (SettingGroup::Key, _, _) => {
                Place::NetworkKey(keyword.trim_start_matches("model.").into())
            }
            (SettingGroup::Reading | SettingGroup::Converting, Topic::Scenario, _) => {
                Place::ScenarioKey(format!("patterns.{keyword}"))
            }
            (SettingGroup::Reading, Topic::Cues, Client::Command)
                if matches!(setting, Setting::Rows | Setting::Array) =>
            {
                Place::Flag(format!("--cue-{keyword}"))
            }
            (_, _, Client::Command) => Place::Flag(format!("--{}", keyword.replace('_', "-"))),
            (SettingGroup::Reading, Topic::ModelFile | Topic::ModelFileOfSweep(_), _) => {
                Place::KeywordOfReader(keyword.into())
            }
            (SettingGroup::Reading, _, _) | (_, _, Client::Python) => {
                Place::Keyword(keyword.into())
            }
            (SettingGroup::Converting | SettingGroup::Running, _, Client::Rust) => {
                Place::Function(rust_function(setting))
            }
        }
    }
}

/// The item of the Rust library that stands for a setting which is no key and no option of reading.
fn rust_function(setting: Setting) -> &'static str {
    match setting {
        Setting::Binarise => "Model::converting",
        Setting::Backend => "Backend",
        Setting::Adapter => "Backend::gpu_named",
        Setting::Out => "Sweep::folder",
        Setting::Force => "Sweep::force",
        Setting::TrialsCsv => "Sweep::trials_csv",
        Setting::Reuse => "Sweep::reuse",
        Setting::Version => "Sweep::version",
        _ => "Patterns::read",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The command's, Rust's and Python's words.
    fn in_each_client(topic: Topic, spell: impl Fn(Spelling) -> String) -> [String; 3] {
        [Spelling::COMMAND, Spelling::RUST, Spelling::PYTHON]
            .map(|client| spell(client.about(topic)))
    }

    #[test]
    fn each_client_has_its_own_words_for_an_option_of_reading() {
        let first = |spelling: Spelling| spelling.with(Setting::LabelColumn, "first");
        assert_eq!(
            in_each_client(Topic::Call, first),
            ["--label-column first", r#"`("label_column", "first")`"#, r#"label_column="first""#]
        );
        let header = |spelling: Spelling| spelling.with(Setting::Header, true);
        assert_eq!(
            in_each_client(Topic::Scenario, header),
            [
                "`patterns.header = true`",
                "`patterns.header = true`",
                r#"set={"patterns.header": True}"#
            ]
        );
        let array = |spelling: Spelling| spelling.name(Setting::Array);
        assert_eq!(in_each_client(Topic::Cues, array), ["--cue-array", "`array`", "`array`"]);
        assert_eq!(
            in_each_client(Topic::ModelFile, array),
            ["--array", "`array` in `Patterns::read`", "`array` in `read_patterns`"]
        );
    }

    #[test]
    fn each_client_has_its_own_words_for_a_key_and_a_backend() {
        let rule = |spelling: Spelling| spelling.with(Setting::Key("model.rule"), "storkey");
        assert_eq!(
            in_each_client(Topic::Call, rule),
            ["--set model.rule=storkey", r#"`.set("rule", "storkey")`"#, r#"rule="storkey""#]
        );
        let cpu = |spelling: Spelling| spelling.with(Setting::Backend, "cpu");
        assert_eq!(
            in_each_client(Topic::Scenario, cpu),
            ["--backend cpu", "`Backend::cpu()`", r#"backend="cpu""#]
        );
        let force = |spelling: Spelling| spelling.with(Setting::Force, true);
        assert_eq!(
            in_each_client(Topic::Scenario, force),
            ["--force", "`Sweep::force(true)`", "force=True"]
        );
    }
}
