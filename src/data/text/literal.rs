//! Array literals, as MATLAB, Python, Julia, R and C write them and NumPy prints them. Nothing is
//! evaluated: whatever is more than lists of numbers is refused.

use super::numbers::{self, Cell, Census};
use super::{shortened, skipped};
use crate::data::nested::{List, Node};
use crate::data::options::Decimal;
use crate::error::{Error, Result, bad_input};

const OPENING: [char; 3] = ['[', '(', '{'];
const CLOSING: [char; 3] = [']', ')', '}'];
const DEEPEST: usize = 16;
/// Functions that make a list of their arguments.
const COLLECTORS: [&str; 3] = ["c", "rbind", "list"];
/// Functions that only change their argument's type.
const WRAPPERS: [&str; 18] = [
    "array", "asarray", "mat", "matrix", "tensor", "vstack", "stack", "append", "double", "single",
    "logical", "bool", "boolean", "int", "integer", "uint", "float", "long",
];
const OPERATORS: [char; 7] = ['-', '+', '*', '/', '~', '!', '^'];

/// Whether most of the text's values stand in lists, or would if one had not lost its opening bracket.
pub fn is_literal(text: &str) -> bool {
    let (mut depth, mut inside, mut outside) = (0usize, 0isize, 0);
    let mut has_lost_bracket = false;
    let is_comment = |line: &&str| line.trim_start().starts_with(['#', '%']);
    for line in text.lines().filter(|line| !is_comment(line)).take(200) {
        for part in line.split_inclusive(|c| OPENING.contains(&c) || CLOSING.contains(&c)) {
            let values = Census::of(part).numbers as isize;
            if depth > 0 {
                inside += values + part.matches(['"', '\'']).count() as isize / 2;
            } else {
                outside += values;
            }
            if part.ends_with(OPENING) {
                // One value in brackets is an index, as in the header `x[0], x[1]`.
                inside -= isize::from(depth == 0);
                depth += 1;
            } else if part.ends_with(CLOSING) {
                has_lost_bracket |= depth == 0 && part.ends_with(']');
                depth = depth.saturating_sub(1);
            }
        }
    }
    inside > outside || (has_lost_bracket && inside > 2)
}

/// Whether `list` is one row that NumPy has wrapped at 75 characters, and no MATLAB matrix.
fn is_wrapped(list: &str) -> bool {
    let lines: Vec<&str> = list.split(']').next().unwrap_or_default().lines().collect();
    lines.iter().rev().skip(1).all(|line| {
        let pitch = line.len().div_ceil(line.split_whitespace().count().max(1));
        line.len() <= 75 && line.len() + pitch >= 75 && !line.contains([',', ';'])
    })
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    /// The arrays so far, each with whether a later one took it in.
    named: Vec<(String, Node, bool)>,
}

pub fn parse(text: &str, notes: &mut Vec<String>) -> Result<Node> {
    let mut parser = Parser { text, rest: text, named: Vec::new() };
    while !parser.rest.is_empty() {
        parser.skip_blanks();
        match parser.rest.strip_prefix([',', ';']) {
            Some(rest) => parser.rest = rest,
            None if parser.rest.is_empty() => {}
            None => parser.statement(notes)?,
        }
    }
    let mut fields: Vec<_> = parser.named.into_iter().filter(|(.., is_taken)| !is_taken).collect();
    if fields.len() > 1 {
        for (number, (name, ..)) in (1..).zip(&mut fields).filter(|(_, field)| field.0.is_empty()) {
            *name = format!("list {number}");
        }
    }
    Ok(Node::Fields(fields.into_iter().map(|(name, node, _)| (name, node)).collect()))
}

impl<'a> Parser<'a> {
    /// The line on which `rest` of the text begins.
    fn line_of(&self, rest: &str) -> usize {
        1 + self.text[..self.text.len() - rest.len()].matches('\n').count()
    }

    fn error_at(&self, rest: &str, error: Error) -> Error {
        error.at(format!("line {}", self.line_of(rest)))
    }

    fn not_plain(&self, rest: &str) -> Error {
        let shown = shortened(rest.lines().next().unwrap_or_default());
        let cause = match &*shown {
            "" => "a bracket is not closed".into(),
            _ if shown.starts_with("...") => "`...` stands for values that were left out".into(),
            _ => format!("`{shown}` is not a number or a list"),
        };
        self.error_at(rest, bad_input!("{cause}; write plain lists of numbers"))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn line(&self) -> &'a str {
        self.rest.split('\n').next().unwrap_or_default()
    }

    /// Skips spaces, comments and marks that a line goes on. Returns whether a line ended.
    fn skip_blanks(&mut self) -> bool {
        let mut has_ended = false;
        loop {
            has_ended |= self.take(self.rest.len() - self.rest.trim_start().len()).contains('\n');
            let mark = self.rest.strip_prefix("...").or(self.rest.strip_prefix('\\'));
            let next_line = mark.and_then(|rest| rest.trim_start_matches(' ').strip_prefix('\n'));
            match next_line {
                // On a line of its own, `...` is NumPy's sign for rows that it left out.
                Some(rest) if !has_ended => self.rest = rest,
                _ if self.rest.starts_with(['#', '%']) || self.rest.starts_with("//") => {
                    self.take(self.line().len());
                }
                _ => return has_ended,
            }
        }
    }

    /// An assignment, a list with or without a label, or a line of words.
    fn statement(&mut self, notes: &mut Vec<String>) -> Result<()> {
        let (start, line) = (self.rest, self.line());
        let assignment = line.split_once("<-").or(line.split_once('=')).filter(|(name, _)| {
            name.starts_with(|c: char| c.is_alphabetic() || c == '_')
                && name.matches(OPENING).count() == name.matches(CLOSING).count()
                && Census::of(name).numbers <= 3
        });
        let name = if let Some((name, value)) = assignment {
            self.take(line.len() - value.len());
            self.skip_blanks();
            name
        } else if !line.contains(['[', ']', '{', '}']) && Census::of(line).is_prose() {
            notes.push(skipped(self.line_of(start), self.take(line.len())));
            return Ok(());
        } else {
            let label = &line[..line.find(OPENING).ok_or_else(|| self.not_plain(start))?];
            let is_call = line[label.len()..].starts_with('(');
            let label = label.trim_end_matches(|c: char| is_call && is_in_name(c));
            if label.ends_with(OPERATORS)
                || Census::of(label).numbers
                    > usize::from(
                        label.contains([':', ')', '.']) || label.contains(char::is_alphabetic),
                    )
            {
                return Err(self.not_plain(start));
            }
            self.take(label.len())
        };
        let is_bare = self.text.trim_start().len() == self.rest.len();
        let node = self.value(0, !(is_bare && is_wrapped(self.rest)))?;
        // An element that is assigned, or an operator, would change what was read.
        let after = self.rest.trim_start_matches([' ', '\t']);
        if after.starts_with(['*', '+', '-', '.', '^', '<', '>', '='])
            || after.starts_with('/') && !after.starts_with("//")
        {
            return Err(self.not_plain(after));
        }
        if matches!(node, Node::Number(_)) && name.contains(OPENING) {
            return Err(self.not_plain(start));
        }
        let name = name.trim_matches(|c: char| c.is_whitespace() || ":,;\"'".contains(c));
        self.named.push((name.into(), node, false));
        Ok(())
    }

    /// `lines_are_rows` says that a line's end may end a row, as in MATLAB.
    fn value(&mut self, depth: usize, lines_are_rows: bool) -> Result<Node> {
        let start = self.rest;
        if depth > DEEPEST {
            return Err(self.not_plain(start));
        }
        if start.starts_with(['"', '\'']) {
            return self.string();
        }
        let word = self.take(start.find(|c| !is_in_word(c)).unwrap_or(start.len()));
        let node = if word.is_empty() && start.starts_with(OPENING) {
            self.list(depth, lines_are_rows && start.starts_with('['), start.starts_with('('))?
        } else if self.rest.starts_with('(') {
            if !keeps_values(word) {
                return Err(self.not_plain(start));
            }
            self.list(depth, false, true)?
        } else if let Cell::Number(number) = numbers::parse(word, Decimal::Point) {
            return Ok(Node::Number(number));
        } else if let Some((_, node, is_taken)) =
            self.named.iter_mut().rfind(|(name, ..)| name == word && !word.is_empty())
        {
            *is_taken = true;
            node.clone()
        } else if let Cell::Letter(number) = numbers::parse(word, Decimal::Point) {
            return Ok(Node::Number(number));
        } else {
            return Err(self.not_plain(start));
        };
        let after_mark = ["'", ".'", ".T"].iter().find_map(|mark| self.rest.strip_prefix(mark));
        match (after_mark, node) {
            (Some(rest), Node::Array(array)) => {
                self.rest = rest;
                Ok(Node::Array(array.transposed()))
            }
            (_, node) => Ok(node),
        }
    }

    fn string(&mut self) -> Result<Node> {
        let start = self.rest;
        let triple = ["\"\"\"", "'''"].into_iter().find(|quotes| start.starts_with(quotes));
        let quote = self.take(triple.map_or(1, str::len));
        let (text, rest) = self.rest.split_once(quote).ok_or_else(|| self.not_plain(start))?;
        self.rest = rest;
        Ok(Node::Text(text.into()))
    }

    /// The name in `"F": …` or `F = …`, if one comes next.
    fn key(&mut self) -> Option<&'a str> {
        let quote = self.rest.chars().next().filter(|c| "\"'".contains(*c));
        let (name, rest) = match quote {
            Some(quote) => self.rest[1..].split_once(quote)?,
            None => self.rest.split_at(self.rest.find(|c| !is_in_name(c))?),
        };
        self.rest = rest.trim_start_matches(' ').strip_prefix([':', '='])?;
        self.skip_blanks();
        Some(name)
    }

    /// From an opening bracket to its closing one. `unwraps` makes a list of one item that item.
    fn list(&mut self, depth: usize, lines_are_rows: bool, unwraps: bool) -> Result<Node> {
        let opening = self.take(1);
        let closing = CLOSING[OPENING.iter().position(|&c| opening.starts_with(c)).unwrap_or(0)];
        let (mut rows, mut row, mut fields) = (List::default(), List::default(), Vec::new());
        let (mut row_start, mut wants_item) = (self.rest, true);
        loop {
            let has_line_ended = self.skip_blanks();
            let (here, is_last) = (self.rest, self.rest.starts_with(closing));
            let ends_row = here.starts_with(';')
                || (has_line_ended
                    && lines_are_rows
                    && !wants_item
                    && row.holds_numbers()
                    && !is_last)
                || (is_last && !rows.is_empty());
            if ends_row && !row.is_empty() {
                let node = std::mem::take(&mut row).finish_unwrapped();
                node.and_then(|node| rows.push(node))
                    .map_err(|error| self.error_at(row_start, error))?;
            }
            if is_last {
                break;
            } else if here.starts_with(';') || (here.starts_with(',') && !wants_item) {
                self.take(1);
                wants_item = true;
                continue;
            }
            wants_item = false;
            match (closing != ']').then(|| self.key()).flatten() {
                Some("dtype" | "device") => {
                    self.take(self.rest.find([',', ')']).unwrap_or(0));
                }
                Some(name) => fields.push((name.into(), self.value(depth + 1, false)?)),
                None => {
                    row_start = if row.is_empty() { here } else { row_start };
                    let item = self.value(depth + 1, false)?;
                    row.push(item).map_err(|error| self.error_at(here, error))?;
                }
            }
        }
        let items = if rows.is_empty() { row } else { rows };
        let node = match (fields.is_empty(), items.is_empty()) {
            (false, false) => {
                Err(bad_input!("only some items have names; write plain lists of numbers"))
            }
            (false, true) => Ok(Node::Fields(fields)),
            (true, _) if unwraps => items.finish_unwrapped(),
            (true, _) => items.finish(),
        };
        let node = node.map_err(|error| self.error_at(self.rest, error));
        self.take(1);
        node
    }
}

/// Whether a call such as `np.array` or `torch.FloatTensor` leaves its numbers as they are.
fn keeps_values(call: &str) -> bool {
    let function = call.rsplit('.').next().unwrap_or_default().to_lowercase();
    let stem = function.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let stem = stem.strip_suffix("tensor").filter(|kind| !kind.is_empty()).unwrap_or(stem);
    call.chars().all(is_in_name) && (WRAPPERS.contains(&stem) || COLLECTORS.contains(&&*function))
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_.".contains(character)
}

fn is_in_word(character: char) -> bool {
    !character.is_whitespace() && !"[](){},;'\"".contains(character)
}
