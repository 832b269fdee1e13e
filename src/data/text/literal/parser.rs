//! Reads a text of array literals, by recursive descent over this grammar:
//!
//! ```text
//! statement = name "=" value | label value | a line of words
//! value     = number | string | list | function list | an earlier name
//! list      = bracket (value | key value | "," | ";")* bracket
//! ```

use super::scanner::{CLOSING, OPENING, Scanner, is_in_name};
use crate::data::lexical::lines::Line;
use crate::data::lexical::numbers::{self, Cell, Census};
use crate::data::nested::{Field, List, Node};
use crate::data::options::Decimal;
use crate::error::{Result, bad_input};
use crate::remarks::Remarks;

const DEEPEST: usize = 16;
/// Functions that make a list of their arguments.
const COLLECTORS: [&str; 3] = ["c", "rbind", "list"];
/// Functions that only change their argument's type.
const WRAPPERS: [&str; 18] = [
    "array", "asarray", "mat", "matrix", "tensor", "vstack", "stack", "append", "double", "single",
    "logical", "bool", "boolean", "int", "integer", "uint", "float", "long",
];
const OPERATORS: [char; 7] = ['-', '+', '*', '/', '~', '!', '^'];

/// The variables of the text, but for those that a later one takes in.
pub fn parse(text: &str, remarks: &mut Remarks) -> Result<Node> {
    let mut parser = Parser {
        at: Scanner::new(text),
        variables: Vec::new(),
        copies_left: (1 << 20) + 16 * text.len(),
    };
    let first_statement = text.trim_start().len();
    loop {
        parser.at.skip_blanks();
        if parser.at.rest.is_empty() {
            break;
        }
        if parser.at.take_any(&[",", ";"]).is_none() {
            parser.statement(first_statement, remarks)?;
        }
    }
    let unused = parser.variables.into_iter().filter(|variable| !variable.is_used);
    let mut fields: Vec<Field> = unused.map(|variable| variable.field).collect();
    if fields.len() > 1 {
        for (number, field) in (1..).zip(&mut fields) {
            if field.name.is_empty() {
                field.name = format!("list {number}");
            }
        }
    }
    Ok(Node::Fields(fields))
}

struct Variable {
    field: Field,
    /// Whether a later list took it in, as `all = [a, b]` does.
    is_used: bool,
}

/// What the end of a line means within square brackets.
#[derive(Clone, Copy, PartialEq)]
enum LineEnd {
    /// As in MATLAB.
    EndsRow,
    /// As in Python.
    IsSpace,
}

struct Parser<'a> {
    at: Scanner<'a>,
    variables: Vec<Variable>,
    /// How many more values may be copied from earlier variables. Without a limit, a few lines like
    /// `b = [a, a]` would fill the memory.
    copies_left: usize,
}

impl<'a> Parser<'a> {
    /// `first_statement` is the length of the whole text from its first word on.
    fn statement(&mut self, first_statement: usize, remarks: &mut Remarks) -> Result<()> {
        let start = self.at;
        let line = start.rest_of_line();
        let name = if let Some(name) = self.take_assignment(line) {
            name
        } else if !line.contains(['[', ']', '{', '}']) && Census::of(line).is_prose() {
            remarks
                .note(Line { number: start.line_number, text: self.at.take(line.len()) }.skipped());
            return Ok(());
        } else {
            self.take_label(line)?
        };
        let is_printed_row = self.at.rest.len() == first_statement && is_wrapped(self.at.rest);
        let node =
            self.value(0, if is_printed_row { LineEnd::IsSpace } else { LineEnd::EndsRow })?;

        // An operator after the value, or an element that is assigned, would change what was read.
        let mut after = self.at;
        after.take_while(|c| c == ' ' || c == '\t');
        if after.rest.starts_with(['*', '/', '+', '-', '.', '^', '<', '>', '='])
            && !after.rest.starts_with("//")
        {
            return Err(after.not_plain());
        }
        if matches!(node, Node::Number(_)) && name.contains(OPENING) {
            return Err(start.not_plain());
        }
        let name = name.trim_matches(|c: char| c.is_whitespace() || ":,;\"'".contains(c)).into();
        self.variables.push(Variable { field: Field { name, node }, is_used: false });
        Ok(())
    }

    /// Takes `x =`, `x <-` or `int x[3][30] =`, if the line begins so, and returns the name.
    fn take_assignment(&mut self, line: &'a str) -> Option<&'a str> {
        let (name, value) = line.split_once("<-").or(line.split_once('='))?;
        let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.matches(OPENING).count() == name.matches(CLOSING).count()
            && Census::of(name).numbers <= 3;
        if !is_name {
            return None;
        }
        self.at.take(line.len() - value.len());
        self.at.skip_blanks();
        Some(name)
    }

    /// Takes what stands before a list, such as `Pattern 1:`. It may be nothing.
    fn take_label(&mut self, line: &'a str) -> Result<&'a str> {
        let bracket = line.find(OPENING).ok_or_else(|| self.at.not_plain())?;
        let mut label = &line[..bracket];
        // The name of a function belongs to the value.
        if line[bracket..].starts_with('(') {
            label = label.trim_end_matches(is_in_name);
        }
        // A bare number before a list may be one of its values.
        let may_have_number =
            label.contains([':', ')', '.']) || label.contains(char::is_alphabetic);
        if label.ends_with(OPERATORS) || Census::of(label).numbers > usize::from(may_have_number) {
            return Err(self.at.not_plain());
        }
        Ok(self.at.take(label.len()))
    }

    fn value(&mut self, depth: usize, line_end: LineEnd) -> Result<Node> {
        let start = self.at;
        if depth > DEEPEST {
            return Err(start.not_plain());
        }
        if let Some(text) = self.at.take_string()? {
            return Ok(Node::Text(text.into()));
        }
        let word = self.at.take_word();
        let node = if word.is_empty() && self.at.rest.starts_with(OPENING) {
            self.list(depth, line_end)?
        } else if self.at.rest.starts_with('(') {
            if !keeps_values(word) {
                return Err(start.not_plain());
            }
            self.list(depth, line_end)?
        } else {
            self.number_or_variable(word)?.ok_or_else(|| start.not_plain())?
        };
        if let Node::Array(array) = &node
            && self.at.take_any(&["'", ".'", ".T"]).is_some()
        {
            return Ok(Node::Array(array.transposed()));
        }
        Ok(node)
    }

    /// `T` and `F` are truth values, unless variables have those names.
    fn number_or_variable(&mut self, word: &str) -> Result<Option<Node>> {
        let cell = numbers::parse(word, Decimal::Point);
        if let Cell::Number(number) = cell {
            return Ok(Some(Node::Number(number)));
        }
        if !word.is_empty()
            && let Some(variable) =
                self.variables.iter_mut().rfind(|known| known.field.name == word)
        {
            let size = variable.field.node.size();
            if size > self.copies_left {
                let cause =
                    bad_input!("the lists repeat earlier ones too often; save the array itself");
                return Err(self.at.locate(cause));
            }
            self.copies_left -= size;
            variable.is_used = true;
            return Ok(Some(variable.field.node.clone()));
        }
        match cell {
            Cell::Letter(truth) => Ok(Some(Node::Number(truth))),
            _ => Ok(None),
        }
    }

    /// From an opening bracket to its closing one.
    fn list(&mut self, depth: usize, line_end: LineEnd) -> Result<Node> {
        let closing = match self.at.take(1) {
            "[" => ']',
            "(" => ')',
            _ => '}',
        };
        let lines_are_rows = closing == ']' && line_end == LineEnd::EndsRow;
        let mut items = Items::new(self.at);
        let mut is_after_item = false;
        loop {
            let has_line_ended = self.at.skip_blanks();
            if self.at.rest.starts_with(closing) {
                break;
            }
            if has_line_ended && lines_are_rows && is_after_item && items.row.holds_numbers() {
                items.end_row()?;
            }
            if self.at.take_any(&[";"]).is_some() {
                items.end_row()?;
                is_after_item = false;
            } else if is_after_item && self.at.take_any(&[","]).is_some() {
                is_after_item = false;
            } else {
                self.item(&mut items, closing, depth)?;
                is_after_item = true;
            }
        }
        let node = items.finish(closing, self.at)?;
        self.at.take(1);
        Ok(node)
    }

    fn item(&mut self, items: &mut Items<'a>, closing: char, depth: usize) -> Result<()> {
        let start = self.at;
        let key = if closing == ']' { None } else { self.at.take_key() };
        match key {
            // These arguments of NumPy and PyTorch say nothing about the values.
            Some("dtype" | "device") => {
                self.at.take(self.at.rest.find([',', ')']).unwrap_or(0));
            }
            Some(name) => {
                let node = self.value(depth + 1, LineEnd::IsSpace)?;
                items.fields.push(Field { name: name.into(), node });
            }
            None => {
                if items.row.is_empty() {
                    items.row_start = start;
                }
                let node = self.value(depth + 1, LineEnd::IsSpace)?;
                items.row.push(node).map_err(|error| start.locate(error))?;
            }
        }
        Ok(())
    }
}

/// What stands between two brackets.
struct Items<'a> {
    /// The rows that a semicolon or a line's end has finished.
    rows: List,
    /// The items since then.
    row: List,
    row_start: Scanner<'a>,
    /// The items that have names.
    fields: Vec<Field>,
}

impl<'a> Items<'a> {
    fn new(start: Scanner<'a>) -> Self {
        Self { rows: List::default(), row: List::default(), row_start: start, fields: Vec::new() }
    }

    fn end_row(&mut self) -> Result<()> {
        if self.row.is_empty() {
            return Ok(());
        }
        let row = std::mem::take(&mut self.row).finish_unwrapped();
        row.and_then(|row| self.rows.push(row)).map_err(|error| self.row_start.locate(error))
    }

    fn finish(mut self, closing: char, end: Scanner) -> Result<Node> {
        let list = if self.rows.is_empty() {
            self.row
        } else {
            self.end_row()?;
            self.rows
        };
        let node = if self.fields.is_empty() {
            // Parentheses around one item only group it.
            if closing == ')' { list.finish_unwrapped() } else { list.finish() }
        } else if list.is_empty() {
            Ok(Node::Fields(self.fields))
        } else {
            Err(bad_input!("only some items have names; write plain lists of numbers"))
        };
        node.map_err(|error| end.locate(error))
    }
}

/// Whether `list` is one row that NumPy has wrapped at 75 characters, and no MATLAB matrix.
fn is_wrapped(list: &str) -> bool {
    let lines: Vec<&str> = list.split(']').next().unwrap_or_default().lines().collect();
    lines.iter().rev().skip(1).all(|line| {
        // Each line but the last is so full that one more value would not fit.
        let value_width = line.len().div_ceil(line.split_whitespace().count().max(1));
        line.len() <= 75 && line.len() + value_width >= 75 && !line.contains([',', ';'])
    })
}

/// Whether a call such as `np.array` or `torch.FloatTensor` leaves its numbers as they are.
fn keeps_values(call: &str) -> bool {
    let function = call.rsplit('.').next().unwrap_or_default().to_lowercase();
    let stem = function.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let stem = stem.strip_suffix("tensor").filter(|kind| !kind.is_empty()).unwrap_or(stem);
    call.chars().all(is_in_name) && (WRAPPERS.contains(&stem) || COLLECTORS.contains(&&*function))
}
