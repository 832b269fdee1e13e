//! What a reader gives: rows of numbers, and what the user should know about how they were read.

use crate::remarks::Remarks;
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
    /// The name of the file that each row came from, if a folder was read. It is empty otherwise.
    pub row_files: Vec<String>,
    /// Whether the values are character art's 0 and 1, which stand for any two.
    pub is_art: bool,
    /// Whether the pictures are drawn on spaces, so that blank columns may be missing on the right.
    pub(super) is_cropped: bool,
    /// What was skipped, dropped or assumed, and what may have been meant otherwise.
    pub remarks: Remarks,
}

impl Table {
    pub fn new(values: Matrix, picture: Option<Shape>) -> Self {
        Self {
            values,
            picture,
            row_files: Vec::new(),
            is_art: false,
            is_cropped: false,
            remarks: Remarks::default(),
        }
    }

    /// Puts the remarks that a reader made on its way before those that the table has.
    pub(super) fn with_remarks(self, mut earlier: Remarks) -> Self {
        earlier.append(self.remarks);
        Self { remarks: earlier, ..self }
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
