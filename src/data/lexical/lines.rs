//! The lines of a text, with their numbers and without their comments.

#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// Counted from 1, as editors do.
    pub number: usize,
    pub text: &'a str,
}

impl Line<'_> {
    pub fn is_blank(self) -> bool {
        self.text.trim().is_empty()
    }

    /// The note that says that this line was not read.
    pub fn skipped(self) -> String {
        format!(
            "skipped line {} as a title, header or footer: {}",
            self.number,
            shortened(self.text)
        )
    }
}

pub fn numbered(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(text.lines()).map(|(number, text)| Line { number, text })
}

/// The start of a user's text, for a message.
pub fn shortened(text: &str) -> String {
    text.trim().chars().take(30).collect()
}

/// What is left of a text without its comments and its empty lines.
pub struct Content<'a> {
    /// Each without the delimiters at its end.
    pub lines: Vec<Line<'a>>,
    /// How many comments were taken out.
    pub comments: usize,
}

pub fn content_of(text: &str) -> Content<'_> {
    let mut content = Content { lines: Vec::new(), comments: 0 };
    for Line { number, mut text } in numbered(text) {
        if let Some(start) = start_of_comment(text) {
            content.comments += 1;
            text = &text[..start];
        }
        text = text.trim_end_matches(|c: char| c.is_whitespace() || ",;".contains(c));
        if text.contains(|c: char| !c.is_whitespace() && !",;\"[]".contains(c)) {
            content.lines.push(Line { number, text });
        }
    }
    content
}

/// A line that begins with `#`, `%` or `//` is a comment, even in the quotes that a spreadsheet puts
/// around it. Later in a line, `#` or `%` begins one if it follows a space and something follows it.
pub fn start_of_comment(line: &str) -> Option<usize> {
    let start = line.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    if (start.starts_with(['#', '%']) || start.starts_with("//")) && !is_spreadsheet_error(start) {
        return Some(0);
    }
    for (at, _) in line.match_indices(['#', '%']) {
        let (before, rest) = line.split_at(at);
        if before.ends_with(char::is_whitespace) && rest.len() > 1 && !is_spreadsheet_error(rest) {
            return Some(at);
        }
    }
    None
}

/// Spreadsheets write these where a number should be, so they are flaws and not comments.
fn is_spreadsheet_error(text: &str) -> bool {
    ["#N/A", "#DIV/", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"]
        .iter()
        .any(|error| text.starts_with(error))
}
