//! What the variables of MATLAB and Octave have in common, however they are saved.

use crate::data::array::Array;
use crate::data::nested::{self, Field, Node};
use crate::data::options::ReadOptions;
use crate::data::room::size_to_make;
use crate::data::table::{Role, Shape, Table};
use crate::error::{Error, Result, bad_input, refuse};
use crate::state::Matrix;

/// The variables of a file. Only those that the user wants are decoded, so that no other can cause
/// an error.
pub struct Workspace<'a> {
    options: &'a ReadOptions,
    names: Vec<String>,
    decoded: Vec<Field>,
}

impl<'a> Workspace<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self { options, names: Vec::new(), decoded: Vec::new() }
    }

    pub fn add(&mut self, name: &str, decode: impl FnOnce() -> Result<Node>) -> Result<()> {
        self.names.push(name.into());
        if is_wanted(name, self.options) {
            let node = decode().map_err(|error| error.at(name))?;
            self.decoded.push(Field { name: name.into(), node });
        }
        Ok(())
    }

    pub fn into_table(self, role: Role) -> Result<Table> {
        if self.decoded.is_empty() && !self.names.is_empty() {
            refuse!(
                "the file holds the variables {}; {}",
                self.names.join(", "),
                self.options.pick_an_array()
            );
        }
        nested::into_table(Node::Fields(self.decoded), role, self.options)
    }
}

/// Whether the variable or field at `path`, such as `run.X`, is one that the user picks, holds one,
/// or lies inside one.
pub fn is_wanted(path: &str, options: &ReadOptions) -> bool {
    let Some(picked) = &options.array else { return true };
    picked.split(',').any(|picked| {
        picked.trim().split('.').zip(path.split('.')).all(|(wanted, name)| wanted == name)
    })
}

pub fn complex(options: &ReadOptions) -> Error {
    bad_input!(
        "the array is complex; save its real part or its magnitude, or for another array {}",
        options.pick_an_array()
    )
}

/// A variable from its values, which are listed column by column.
pub fn dense(dimensions: &[usize], values: Vec<f64>, options: &ReadOptions) -> Result<Node> {
    if let [height, width, pages] = *dimensions
        && values.len() > 1
        && is_each_page_a_picture(Shape { height, width }, pages, options)?
    {
        let mut pictures = Vec::with_capacity(values.len());
        for page in values.chunks(height * width) {
            pictures.extend(Array::from_column_major(&[height, width], page.into()).values);
        }
        return Ok(Node::Array(Array { dimensions: vec![pages, height, width], values: pictures }));
    }
    Ok(Node::from_array(Array::from_column_major(dimensions, values)))
}

/// A *page* is `X(:, :, k)`. MATLAB's users keep a picture on each, but SciPy's count their pictures
/// along the first dimension. Without a word from the user, the square side is the picture.
fn is_each_page_a_picture(page: Shape, pages: usize, options: &ReadOptions) -> Result<bool> {
    if let Some(units) = options.units() {
        return Ok(units == page.pixels());
    }
    let slice = Shape { height: page.width, width: pages };
    if page.height == page.width || slice.height == slice.width {
        return Ok(page.height == page.width);
    }
    refuse!(
        "a {} × {} × {pages} array may count its pictures first or last; say {} or {}{}",
        page.height,
        page.width,
        options.shape_option(slice),
        options.shape_option(page),
        options.other_remedy()
    )
}

/// A value of a sparse matrix. Rows and columns count from 0.
pub struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

impl Entry {
    /// From a row and a column that count from 1, if they are whole numbers that can.
    pub fn counted_from_one(row: f64, column: f64, value: f64) -> Option<Self> {
        let is_place = |place: f64| place >= 1.0 && place.fract() == 0.0;
        if !is_place(row) || !is_place(column) {
            return None;
        }
        Some(Self { row: row as usize - 1, column: column as usize - 1, value })
    }
}

/// A variable from the entries of a sparse matrix. Entries at one place add up, as in `sparse`.
pub fn sparse(size: Shape, entries: &[Entry]) -> Result<Node> {
    let Shape { height, width } = size;
    if entries.iter().any(|entry| entry.row >= height || entry.column >= width) {
        refuse!("an entry lies outside the {height} × {width} sparse matrix; save it again");
    }
    if height == 0 || width == 0 {
        return Ok(Node::Other);
    }
    size_to_make(&[height, width])?;
    let mut matrix = Matrix::zeros(height, width);
    for entry in entries {
        matrix[(entry.row, entry.column)] += entry.value;
    }
    Ok(Node::from_array(matrix.into()))
}
