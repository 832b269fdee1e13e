//! Remedies that show how something is written. The command and the Rust library take TOML, and
//! Python takes dicts and lists.

use crate::spelling::{Client, Setting, Spelling, Topic};

fn is_python(spelling: Spelling) -> bool {
    spelling.client == Client::Python
}

/// Whether the keys are the arguments of one model in a library, which has no tables.
pub fn is_library_call(spelling: Spelling) -> bool {
    spelling.client != Client::Command && spelling.topic != Topic::Scenario
}

/// Keys that are written whole and in TOML are listed without quotes.
pub fn list_of_keys(keys: &[&str], spelling: Spelling) -> String {
    if !is_python(spelling) && !is_library_call(spelling) {
        return keys.join(", ");
    }
    let spelled: Vec<String> = keys.iter().map(|key| spelling.key(key)).collect();
    spelled.join(", ")
}

pub fn add_a_model(spelling: Spelling) -> String {
    if is_python(spelling) {
        format!("add one, as with {}", spelling.with(Setting::Key("model.kind"), "hopfield"))
    } else {
        "add a [[model]] table with a line such as kind = \"hopfield\"".into()
    }
}

pub fn add_neurons(spelling: Spelling) -> String {
    if is_python(spelling) {
        format!("add it, as with {}", spelling.with(Setting::Key("neurons"), 2000.0))
    } else {
        "add a line such as neurons = 2000 at the top".into()
    }
}

pub fn add_patterns(spelling: Spelling) -> String {
    if is_python(spelling) {
        let count_or_load = list_of_keys(&["patterns.count", "patterns.load"], spelling);
        format!("add {count_or_load} or {}", spelling.key("patterns.file"))
    } else {
        "add `count`, `load` or `file` under [patterns]".into()
    }
}

/// Where a key without a table belongs.
pub fn top_level(spelling: Spelling) -> &'static str {
    if is_python(spelling) { "goes at the top level" } else { "goes above the first [table]" }
}

/// How one of the scenario's tables is opened.
pub fn table_header(table: &str, spelling: Spelling) -> String {
    match table {
        "model" if is_python(spelling) => "\"model\": [{…}]".into(),
        _ if is_python(spelling) => format!("\"{table}\": {{…}}"),
        "model" => "[[model]]".into(),
        _ => format!("[{table}]"),
    }
}

pub fn a_range(spelling: Spelling) -> &'static str {
    if is_python(spelling) {
        r#"{"from": 1, "to": 9, "step": 2}"#
    } else {
        "{ from = 1, to = 9, step = 2 }"
    }
}

pub fn form_of_a_range(spelling: Spelling) -> &'static str {
    if is_python(spelling) { a_range(spelling) } else { "{ from, to, step }" }
}

pub fn a_bracket(spelling: Spelling) -> &'static str {
    if is_python(spelling) { r#"{"search": [100, 900]}"# } else { "{ search = [100, 900] }" }
}

/// For several values that were given as one text with commas.
pub fn make_a_list(text: &str, spelling: Spelling) -> String {
    if is_python(spelling) { "give a list".into() } else { format!("write [{text}]") }
}

/// For a file of patterns that was given in place of a scenario.
pub fn use_as_patterns(spelling: Spelling) -> String {
    let remedy = format!("name a file of patterns in {}", spelling.key("patterns.file"));
    match spelling.client {
        Client::Command => remedy + ", or give it to `recall --patterns`",
        Client::Rust | Client::Python => remedy,
    }
}

/// For numbers that were given to a key which names a file. It goes on from the name of that key.
pub fn write_a_file(key: &str, spelling: Spelling) -> String {
    if key == "model.blocks" {
        let block_size = spelling.key("model.block_size");
        format!("names a file with one block a line; write one, or give {block_size}")
    } else {
        "names a file; write these numbers to one, and give its path".into()
    }
}

/// For a sweep that was asked to take the user's own cues.
pub fn settle_own_cues(spelling: Spelling) -> &'static str {
    match spelling.client {
        Client::Command => "give yours to `hopsweep recall --cues`",
        Client::Rust => "pass yours to `Network::recall`",
        Client::Python => "pass yours to `Network.recall`",
    }
}
