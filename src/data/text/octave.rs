//! The text that Octave's `save` writes by default. Each variable is a run of comments, such as
//! `# name: X` and `# type: sparse matrix`, and then its numbers.
//!
//! The numbers of a plain matrix are just its rows, which the readers of tables and displays take.
//! Those of other types would be misread there.

use crate::data::array::Array;
use crate::data::lexical::lines::{Line, numbered, shortened};
use crate::data::matlab::variables::{self, Entry, Workspace};
use crate::data::nested::Node;
use crate::data::options::ReadOptions;
use crate::data::room::checked_size;
use crate::data::table::{Role, Shape, Table};
use crate::error::{Error, Result, bad_input, refuse};

pub fn needs_own_reader(text: &str) -> bool {
    let is_no_plain_matrix = |line: &str| match line.strip_prefix("# type: ") {
        Some(kind) => {
            ["sparse", "diagonal", "permutation", "range"].iter().any(|word| kind.contains(word))
        }
        None => line.starts_with("# ndims: "),
    };
    text.starts_with('#') && text.contains("# name: ") && text.lines().any(is_no_plain_matrix)
}

pub fn read(text: &str, role: Role, options: &ReadOptions) -> Result<Table> {
    let lines: Vec<Line> = numbered(text).filter(|line| !line.is_blank()).collect();
    let mut workspace = Workspace::new(options);
    for lines in lines.chunk_by(|_, next| !next.text.starts_with("# name: ")) {
        let variable = OctaveVariable { lines };
        if let Some(name) = variable.property("name") {
            workspace.add(name, || variable.decode(options))?;
        }
    }
    workspace.into_table(role)
}

struct OctaveVariable<'a> {
    lines: &'a [Line<'a>],
}

impl<'a> OctaveVariable<'a> {
    /// The value in the comment `# key: value`.
    fn property(&self, key: &str) -> Option<&'a str> {
        let start = format!("# {key}: ");
        Some(self.lines.iter().find_map(|line| line.text.strip_prefix(&start))?.trim())
    }

    fn count(&self, key: &str) -> Result<usize> {
        self.property(key).and_then(|text| text.parse().ok()).ok_or_else(|| self.flawed())
    }

    fn size(&self) -> Result<Shape> {
        Ok(Shape { height: self.count("rows")?, width: self.count("columns")? })
    }

    fn flawed(&self) -> Error {
        bad_input!(
            "the numbers do not fit the size that is stated below line {}; copy or save it again",
            self.lines[0].number
        )
    }

    fn numbers(&self) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        for line in self.lines.iter().filter(|line| !line.text.starts_with('#')) {
            for cell in line.text.split_whitespace() {
                let Ok(number) = cell.parse() else {
                    refuse!(
                        "line {}: `{}` is not a number; correct it",
                        line.number,
                        shortened(cell)
                    );
                };
                numbers.push(number);
            }
        }
        Ok(numbers)
    }

    fn decode(&self, options: &ReadOptions) -> Result<Node> {
        let kind = self.property("type").unwrap_or_default();
        let has = |word: &str| kind.contains(word);
        if has("complex") {
            Err(variables::complex(options))
        } else if has("struct") || has("cell") || has("permutation") || has("range") {
            refuse!("a variable of type `{kind}` is not read from text; save it with save -v7")
        } else if has("sparse") {
            self.sparse()
        } else if has("diagonal") {
            self.diagonal()
        } else if !has("matrix") {
            Ok(Node::Other)
        } else if self.property("ndims").is_some() {
            self.listed_by_columns(options)
        } else {
            self.listed_by_rows()
        }
    }

    /// A row, a column and a value for each of its `nnz` entries.
    fn sparse(&self) -> Result<Node> {
        let numbers = self.numbers()?;
        let (triples, rest) = numbers.as_chunks();
        if triples.len() != self.count("nnz")? || !rest.is_empty() {
            return Err(self.flawed());
        }
        let mut entries = Vec::new();
        for &[row, column, value] in triples {
            entries.push(Entry::counted_from_one(row, column, value).ok_or_else(|| self.flawed())?);
        }
        variables::sparse(self.size()?, &entries)
    }

    /// Only the values on the diagonal.
    fn diagonal(&self) -> Result<Node> {
        let size = self.size()?;
        let entry = |(at, value)| Entry { row: at, column: at, value };
        let entries: Vec<Entry> = self.numbers()?.into_iter().enumerate().map(entry).collect();
        if entries.len() != size.height.min(size.width) {
            return Err(self.flawed());
        }
        variables::sparse(size, &entries)
    }

    /// The `ndims` dimensions, and then the values. Logical, integer and 3-D arrays are saved so.
    fn listed_by_columns(&self, options: &ReadOptions) -> Result<Node> {
        let numbers = self.numbers()?;
        let (lengths, values) =
            numbers.split_at_checked(self.count("ndims")?).ok_or_else(|| self.flawed())?;
        let dimensions: Vec<usize> = lengths.iter().map(|&length| length as usize).collect();
        if values.is_empty() && dimensions.contains(&0) {
            return Ok(Node::Other);
        }
        if values.len() != checked_size(&dimensions)? {
            return Err(self.flawed());
        }
        variables::dense(&dimensions, values.to_vec(), options)
    }

    fn listed_by_rows(&self) -> Result<Node> {
        let Shape { height, width } = self.size()?;
        let values = self.numbers()?;
        if Some(values.len()) != height.checked_mul(width) {
            return Err(self.flawed());
        }
        if values.is_empty() {
            return Ok(Node::Other);
        }
        Ok(Node::from_array(Array { dimensions: vec![height, width], values }))
    }
}
