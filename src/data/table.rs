//! What a reader gives: rows of numbers, and what the user should know about how they were read.

use crate::state::Matrix;

/// What a file is expected to hold. That settles some doubts about headers and index columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Patterns, cues or states, one a row.
    Rows,
    /// A square matrix, such as weights.
    Square,
    /// One row or one column, such as thresholds.
    Vector,
}

/// The size of a picture, or of a grid of numbers that may be one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub height: usize,
    pub width: usize,
}

impl Shape {
    pub fn of(values: &Matrix) -> Self {
        Self { height: values.rows(), width: values.columns() }
    }

    pub fn pixels(self) -> usize {
        self.height * self.width
    }

    /// Whether such a grid is likelier one picture than a table of patterns, which is far wider
    /// than it is high.
    pub fn could_be_picture(self) -> bool {
        self.height > 1 && self.width <= 4 * self.height
    }

    /// As the options `shape` and `resize` take it, such as `5x6`.
    pub fn as_option(self) -> String {
        format!("{}x{}", self.width, self.height)
    }
}

/// The contents of a file.
#[derive(Debug)]
pub struct Table {
    pub values: Matrix,
    /// The size of the pictures, if each row is one.
    pub picture: Option<Shape>,
    // SHIM: use `picture`. This is its height and width, filled in at the end of `read`.
    pub shape: Option<[usize; 2]>,
    /// Whether the values are character art's 0 and 1, which stand for any two.
    pub is_art: bool,
    /// Whether the pictures are drawn on spaces, so that blank columns may be missing on the right.
    pub(super) is_cropped: bool,
    /// Everything that was skipped, dropped or assumed.
    pub notes: Vec<String>,
    /// Those of the notes that tell of a row or column which was dropped unasked, such as labels or
    /// totals. A client that shows no notes should warn of these.
    pub dropped: Vec<String>,
    /// What may have been meant otherwise.
    pub warnings: Vec<String>,
}

impl Table {
    pub fn new(values: Matrix, picture: Option<Shape>) -> Self {
        Self {
            values,
            picture,
            shape: None,
            is_art: false,
            is_cropped: false,
            notes: Vec::new(),
            dropped: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Puts the remarks that a reader made on its way before those that the table has.
    pub(super) fn with_remarks(mut self, earlier: Remarks) -> Self {
        self.notes.splice(..0, earlier.notes);
        self.dropped.splice(..0, earlier.dropped);
        self.warnings.splice(..0, earlier.warnings);
        self
    }

    /// Its notes and warnings, for any client.
    pub fn remarks(&self) -> crate::remarks::Remarks {
        use crate::remarks::Kind;
        let mut remarks = crate::remarks::Remarks::default();
        for note in &self.notes {
            remarks.add(if self.dropped.contains(note) { Kind::Guess } else { Kind::Note }, note);
        }
        remarks.add_all(Kind::Warning, self.warnings.clone());
        remarks
    }

    /// Such as "3 patterns of 30 units, as 5 × 6 pictures", where `row` is "pattern".
    pub fn in_words(&self, row: &str) -> String {
        let rows = self.values.rows();
        let plural = if rows == 1 { "" } else { "s" };
        let size = format!("{rows} {row}{plural} of {} units", self.values.columns());
        let Some(Shape { height, width }) = self.picture else { return size };
        let article = if rows == 1 { "a " } else { "" };
        format!("{size}, as {article}{width} × {height} picture{plural}")
    }
}

/// Collects the notes and warnings of a [`Table`] that is still being read.
#[derive(Default)]
pub struct Remarks {
    notes: Vec<String>,
    dropped: Vec<String>,
    warnings: Vec<String>,
}

impl Remarks {
    /// Tells of something that was no data, such as a header.
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    /// Tells of a row or column that the user may have meant as data.
    pub fn note_dropped(&mut self, text: impl Into<String>) {
        let text = text.into();
        self.dropped.push(text.clone());
        self.notes.push(text);
    }

    pub fn warn(&mut self, text: String) {
        self.warnings.push(text);
    }
}
