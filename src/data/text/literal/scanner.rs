//! Moves through the text of array literals, and takes its words, strings and blanks.

use crate::data::lexical::lines::shortened;
use crate::error::{Error, Result, bad_input};

pub const OPENING: [char; 3] = ['[', '(', '{'];
pub const CLOSING: [char; 3] = [']', ')', '}'];

/// A place in a text. A copy remembers that place, for an error.
#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    /// The text from here on.
    pub rest: &'a str,
    /// The line that `rest` begins on, counted from 1.
    pub line_number: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line_number: 1 }
    }

    /// Puts the present line in front of an error.
    pub fn locate(self, error: Error) -> Error {
        error.at(format!("line {}", self.line_number))
    }

    /// The error for a text that goes on with something else than a list of numbers.
    pub fn not_plain(self) -> Error {
        let shown = shortened(self.rest_of_line());
        let cause = match &*shown {
            "" => "a bracket is not closed".into(),
            _ if shown.starts_with("...") => "`...` stands for values that were left out".into(),
            _ => format!("`{shown}` is not a number or a list"),
        };
        self.locate(bad_input!("{cause}; write plain lists of numbers"))
    }

    pub fn rest_of_line(self) -> &'a str {
        self.rest.split('\n').next().unwrap_or_default()
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line_number += taken.bytes().filter(|&byte| byte == b'\n').count();
        taken
    }

    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()))
    }

    /// Takes the first of these marks that comes next, if any does.
    pub fn take_any(&mut self, marks: &[&str]) -> Option<&'a str> {
        let mark = marks.iter().find(|mark| self.rest.starts_with(**mark))?;
        Some(self.take(mark.len()))
    }

    /// A number or a name. It is empty before a bracket, a quote or a delimiter.
    pub fn take_word(&mut self) -> &'a str {
        self.take_while(|c| !c.is_whitespace() && !"[](){},;'\"".contains(c))
    }

    /// The contents of a string in single, double or triple quotes, if one comes next.
    pub fn take_string(&mut self) -> Result<Option<&'a str>> {
        let start = *self;
        let Some(quote) = self.take_any(&["\"\"\"", "'''", "\"", "'"]) else { return Ok(None) };
        let length = self.rest.find(quote).ok_or_else(|| start.not_plain())?;
        let contents = self.take(length);
        self.take(quote.len());
        Ok(Some(contents))
    }

    /// The name in `"F": …` or `F = …`, if one comes next.
    pub fn take_key(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        let name = match ahead.take_any(&["\"", "'"]) {
            Some(quote) => {
                let name = ahead.take(ahead.rest.find(quote)?);
                ahead.take(quote.len());
                name
            }
            None => ahead.take_while(is_in_name),
        };
        ahead.take_while(|c| c == ' ');
        ahead.take_any(&[":", "="])?;
        ahead.skip_blanks();
        *self = ahead;
        Some(name)
    }

    /// Skips spaces, comments and marks that a line goes on. Returns whether a line ended.
    pub fn skip_blanks(&mut self) -> bool {
        let mut has_line_ended = false;
        loop {
            has_line_ended |= self.take_while(char::is_whitespace).contains('\n');
            // On a line of its own, `...` is NumPy's sign for rows that it left out.
            if !has_line_ended && self.skip_continuation() {
                continue;
            }
            if !self.rest.starts_with(['#', '%']) && !self.rest.starts_with("//") {
                return has_line_ended;
            }
            self.take_while(|c| c != '\n');
        }
    }

    /// Skips MATLAB's `...` or Python's backslash at the end of a line, with that end.
    fn skip_continuation(&mut self) -> bool {
        let mut ahead = *self;
        if ahead.take_any(&["...", "\\"]).is_none() {
            return false;
        }
        ahead.take_while(|c| c == ' ');
        if ahead.take_any(&["\n"]).is_none() {
            return false;
        }
        *self = ahead;
        true
    }
}

pub fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_.".contains(character)
}
