//! The manual's tables of keys against the code that declares the keys.

use crate::keys::{Accepts, Key};
use crate::learning::RULES;
use crate::model::KINDS;
use crate::scenario::catalogue::{GENERAL, kind_names};

const KEYS_PAGE: &str = include_str!("../../../docs/reference/keys.md");
const DATA_PAGE: &str = include_str!("../../../docs/reference/data.md");
const MODELS_PAGE: &str = include_str!("../../../docs/reference/models.md");
const RULES_PAGE: &str = include_str!("../../../docs/reference/learning-rules.md");

/// The rule that only the tests have.
const TEST_RULE: &str = crate::learning::tests::DEFINITION.name;

/// A key as one kind or rule has it. The owner of a general key is empty.
struct Declared {
    owner: &'static str,
    key: &'static Key,
}

/// A key as a row of a table gives it for one owner.
struct Documented {
    owner: &'static str,
    name: &'static str,
    default: &'static str,
    row: &'static str,
}

fn declared() -> Vec<Declared> {
    let mut all = Vec::new();
    all.extend(GENERAL.iter().map(|key| Declared { owner: "", key }));
    for kind in KINDS {
        all.extend(kind.keys.iter().map(|key| Declared { owner: kind.name, key }));
    }
    for rule in RULES.iter().filter(|rule| rule.name != TEST_RULE) {
        all.extend(rule.keys.iter().map(|key| Declared { owner: rule.name, key }));
    }
    all
}

fn cells(row: &str) -> Vec<&str> {
    row.trim_matches('|').split('|').map(str::trim).collect()
}

/// The rows of all tables whose first column is "Key".
fn documented() -> Vec<Documented> {
    let mut all = Vec::new();
    let paragraphs = KEYS_PAGE.split("\n\n").chain(DATA_PAGE.split("\n\n"));
    for table in paragraphs.filter(|paragraph| paragraph.starts_with("| Key |")) {
        let headings = cells(table.lines().next().unwrap());
        for row in table.lines().skip(2) {
            let cell = |heading: &str| {
                let column = headings.iter().position(|known| *known == heading);
                column.map_or("", |column| cells(row)[column])
            };
            for owner in cell("Applies to").split(", ") {
                all.push(Documented {
                    owner: owner.trim_matches('`'),
                    name: cell("Key").trim_matches('`'),
                    default: cell("Default"),
                    row,
                });
            }
        }
    }
    all
}

/// The words that a key accepts in place of a number.
fn words_of(key: &Key) -> Vec<&'static str> {
    match key.accepts {
        Accepts::Choice(words) => words.to_vec(),
        Accepts::Or(_, word) => vec![word],
        Accepts::KindName => kind_names(),
        _ => Vec::new(),
    }
}

#[test]
fn every_key_has_a_row_with_its_default_and_its_choices() {
    let documented = documented();
    for Declared { owner, key } in declared() {
        let name = key.name;
        let Some(found) = documented.iter().find(|row| row.name == name && row.owner == owner)
        else {
            panic!("docs/reference/keys.md needs a row for `{name}` {owner}");
        };
        if key.default().is_some() {
            let as_written = Key::single(name, key.accepts, found.default.trim_matches('`'));
            assert!(as_written.default() == key.default(), "wrong default in {}", found.row);
        }
        for word in words_of(key) {
            assert!(found.row.contains(&format!("`{word}`")), "{word} is not in {}", found.row);
        }
    }
}

#[test]
fn every_row_is_about_a_key_that_exists() {
    let declared = declared();
    for Documented { owner, name, row, .. } in documented() {
        let exists = declared.iter().any(|known| known.key.name == name && known.owner == owner);
        assert!(exists, "there is no `{name}` {owner}, as in {row}");
    }
}

#[test]
fn every_model_and_every_rule_is_described() {
    for kind in kind_names() {
        let heading = format!("\n## {kind}\n");
        assert!(MODELS_PAGE.contains(&heading), "docs/reference/models.md needs {heading}");
    }
    for rule in RULES.iter().filter(|rule| rule.name != TEST_RULE) {
        let row = format!("| `{}` |", rule.name);
        assert!(RULES_PAGE.contains(&row), "docs/reference/learning-rules.md needs {row}");
    }
}
