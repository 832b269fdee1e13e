//! Damages the text of good scenarios at random. Each must then give a plan or a refusal.

use super::plan;
use crate::error::Error;
use crate::random::{Purpose, Stream};
use crate::scenario::{batches, builtin};

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "", "\n", "\r", " ", "\u{a0}", "é", "−", "“", "\"", "'", "\"\"\"", "\\", "#", "=", ",", ".", "/",
    "%", "[", "]", "[[", "]]", "{", "}", "0", "1", "-1", "0.5", "1e-320", "1e308", "nan", "true",
    "9223372036854775807", "1979-05-27", "[]", "{}", "[{}]", "[0, 1]", "'search'", "'Hebb'",
    "{ search = [0, 1] }", "{ search = [1, 3] }", "{ search = ['a', true] }",
    "{ from = 1, to = 3, step = 1 }", "{ from = -1e308, to = 1e308, step = 1e308 }",
    "{ from = 0, to = 1, factor = 2 }",
];

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "neurons", "count", "load", "coding", "grey", "flip", "overlap", "erase", "gaussian", "mixture",
    "random", "kind", "name", "rule", "weights", "file", "model", "resolution", "search", "from",
    "\"model.kind\"", "\"cue.flip\"", "\"\"",
];

fn pick<'a>(choices: &[&'a str], stream: &mut Stream) -> &'a str {
    choices[stream.below(choices.len())]
}

/// Changes a few characters, a key or a value of one line, or repeats another line in its place.
fn mutate(lines: &mut [String], stream: &mut Stream) {
    let number = stream.below(lines.len());
    let line = lines[number].clone();
    let (key, value) = line.split_once(" = ").unwrap_or((&line, "1"));
    lines[number] = match stream.below(5) {
        0 => format!("{} = {value}", pick(KEYS, stream)),
        1 => format!("{key} = {}", pick(PIECES, stream)),
        2 => format!("{line}\n{} = {}", pick(KEYS, stream), pick(PIECES, stream)),
        3 => lines[stream.below(lines.len())].clone(),
        _ => {
            let mut characters: Vec<char> = line.chars().collect();
            let start = stream.below(characters.len() + 1);
            let end = characters.len().min(start + stream.below(3));
            characters.splice(start..end, pick(PIECES, stream).chars());
            characters.into_iter().collect()
        }
    };
}

#[test]
fn no_damaged_scenario_causes_a_panic() {
    const CASES: u64 = 8000;
    let mut accepted = 0;
    for case in 0..CASES {
        let stream = &mut Stream::new(1, Purpose::Cue, 0, case);
        let text = builtin::ALL[stream.below(builtin::ALL.len())].text;
        let has_content = |line: &&str| !line.is_empty() && !line.starts_with('#');
        let mut lines: Vec<String> = text.lines().filter(has_content).map(String::from).collect();
        for _ in 0..=stream.below(2) {
            mutate(&mut lines, stream);
        }
        let text = lines.join("\n");
        match plan(&text, &[]) {
            Ok(plan) => {
                accepted += 1;
                assert!(!plan.fingerprint().is_empty());
                assert_eq!(batches::first_positions(&plan).len(), plan.grid.points.len());
            }
            Err(Error::Input(message)) => assert!(message.starts_with("test.toml"), "{message}"),
            Err(other) => panic!("{other} from {text}"),
        }
    }
    assert!(accepted > CASES / 50 && accepted < CASES / 2, "{accepted} were accepted");
}
