//! MATLAB's files of versions 5 to 7: a header, and then a data element for each variable. Version 7
//! compresses each.

use super::elements::{COMPRESSED, DataElement, Elements, MATRIX, TAG_BYTES, UINT8, damaged};
use super::variables::{self, Entry, Workspace, is_wanted};
use crate::data::element::ByteOrder;
use crate::data::nested::{Field, List, Node};
use crate::data::options::ReadOptions;
use crate::data::room::{checked_size, size_to_make};
use crate::data::table::Shape;
use crate::error::{Result, refuse};

const HEADER_BYTES: usize = 128;
/// More than the flags, the dimensions and the name of any variable take.
const DESCRIPTION_BYTES: u64 = 8192;
const DEEPEST: usize = 8;
/// Classes of variables, in the lowest byte of their flags. Those from 6 to 15 are numeric.
const CELL: u32 = 1;
const STRUCTURE: u32 = 2;
const SPARSE: u32 = 5;
/// Other flags.
const IS_LOGICAL: u32 = 0x200;
const IS_COMPLEX: u32 = 0x800;

/// The header ends with the version and the letters `MI`, both in the writer's byte order.
pub fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    match start.get(HEADER_BYTES - 4..HEADER_BYTES)? {
        b"\0\x01IM" => Some(ByteOrder::Little),
        b"\x01\0MI" => Some(ByteOrder::Big),
        _ => None,
    }
}

pub fn read<'a>(bytes: &[u8], order: ByteOrder, options: &'a ReadOptions) -> Result<Workspace<'a>> {
    let mut file = Elements { bytes: &bytes[HEADER_BYTES..], order };
    let mut workspace = Workspace::new(options);
    while !file.bytes.is_empty() {
        let element = file.take()?;
        // Only the start is inflated here, as the variable may be unwanted or too large.
        let start;
        let parts = match element.kind {
            MATRIX => element.parts(),
            COMPRESSED => {
                start = element.inflate_start(DESCRIPTION_BYTES)?;
                Elements { bytes: start.get(TAG_BYTES..).ok_or_else(damaged)?, order }
            }
            _ => return Err(damaged()),
        };
        let variable = Variable::new(parts)?;
        // A variable with no name holds the workspace of objects.
        if !variable.name.is_empty() {
            workspace.add(&variable.name, || decode_whole(element, &variable, options))?;
        }
    }
    Ok(workspace)
}

/// Decodes the element of a file whose start has been read as `described`.
fn decode_whole(element: DataElement, described: &Variable, options: &ReadOptions) -> Result<Node> {
    if !described.holds_data() {
        return Ok(Node::Other);
    }
    checked_size(&described.dimensions)?;
    let place = VariablePlace { path: described.name.clone(), depth: 0 };
    if element.kind == MATRIX {
        return Variable::new(element.parts())?.decode(&place, options);
    }
    let inflated = element.inflate()?;
    let inner = Elements { bytes: &inflated, order: element.order }.take()?;
    if inner.kind != MATRIX {
        return Err(damaged());
    }
    Variable::new(inner.parts())?.decode(&place, options)
}

/// Where a variable lies among cells and structures.
struct VariablePlace {
    /// Such as `run.X`.
    path: String,
    depth: usize,
}

/// A variable whose description has been read.
struct Variable<'a> {
    flags: u32,
    class: u32,
    dimensions: Vec<usize>,
    name: String,
    /// The elements that hold its values.
    contents: Elements<'a>,
}

impl<'a> Variable<'a> {
    fn new(mut parts: Elements<'a>) -> Result<Self> {
        // An empty cell or field has no parts at all.
        let flags = if parts.bytes.is_empty() { 0 } else { parts.take()?.first_word()? };
        let class = flags & 0xff;
        // An object has its name where others have their dimensions.
        let dimensions =
            if (1..=16).contains(&class) { parts.take()?.whole_numbers()? } else { vec![0] };
        let name = if flags == 0 { String::new() } else { name_in(parts.take()?.bytes) };
        Ok(Self { flags, class, dimensions, name, contents: parts })
    }

    /// Empty arrays, characters, objects and function handles hold none.
    fn holds_data(&self) -> bool {
        matches!(self.class, CELL | STRUCTURE | SPARSE..=15) && !self.dimensions.contains(&0)
    }

    fn decode(mut self, place: &VariablePlace, options: &ReadOptions) -> Result<Node> {
        if !self.holds_data() {
            return Ok(Node::Other);
        }
        if self.flags & IS_COMPLEX != 0 {
            return Err(variables::complex(options));
        }
        if place.depth > DEEPEST {
            refuse!("cells and structures nest more than {DEEPEST} deep; save the matrix alone");
        }
        let size = size_to_make(&self.dimensions)?;
        match self.class {
            CELL => self.cells(size, place, options),
            STRUCTURE => self.structures(size, place, options),
            SPARSE => self.sparse(),
            _ => {
                let values = self.contents.take()?.numbers()?;
                if values.len() != size {
                    return Err(damaged());
                }
                variables::dense(&self.dimensions, values, options)
            }
        }
    }

    /// A sparse matrix is three lists: the row of each value, where each column starts in that list,
    /// and the values.
    fn sparse(mut self) -> Result<Node> {
        let [height, width] = self.dimensions[..] else { return Err(damaged()) };
        let rows = self.contents.take()?.whole_numbers()?;
        let column_starts = self.contents.take()?.whole_numbers()?;
        if column_starts.len() != width + 1 || !column_starts.is_sorted() {
            return Err(damaged());
        }
        let count = column_starts[width];
        let mut stored = self.contents.take()?;
        // MATLAB gives each logical value one byte, but tags them as doubles.
        if self.flags & IS_LOGICAL != 0 && [count, rows.len()].contains(&stored.bytes.len()) {
            stored.kind = UINT8;
        }
        let values = stored.numbers()?;
        if count > rows.len() || count > values.len() {
            return Err(damaged());
        }
        let mut entries = Vec::with_capacity(count);
        for column in 0..width {
            for at in column_starts[column]..column_starts[column + 1] {
                entries.push(Entry { row: rows[at], column, value: values[at] });
            }
        }
        variables::sparse(Shape { height, width }, &entries)
    }

    fn cells(mut self, count: usize, place: &VariablePlace, options: &ReadOptions) -> Result<Node> {
        let inside = VariablePlace { path: place.path.clone(), depth: place.depth + 1 };
        let mut cells = List::default();
        for _ in 0..count {
            let cell = Variable::new(self.contents.take()?.parts())?;
            cells.push(cell.decode(&inside, options)?)?;
        }
        cells.finish_unwrapped()
    }

    /// An array of structures lists the names of their fields, and then the fields of each in turn.
    fn structures(
        mut self,
        count: usize,
        place: &VariablePlace,
        options: &ReadOptions,
    ) -> Result<Node> {
        let name_length = self.contents.take()?.first_word()?.max(1) as usize;
        let names: Vec<String> =
            self.contents.take()?.bytes.chunks(name_length).map(name_in).collect();
        if names.is_empty() {
            return Ok(Node::Fields(Vec::new()));
        }
        let path_of = |name: &str| format!("{}.{name}", place.path);
        // If the user has misspelt a field, all are read, so that the error can list the arrays.
        let is_any_wanted = names.iter().any(|name| is_wanted(&path_of(name), options));
        let mut structures = List::default();
        for _ in 0..count {
            let mut fields = Vec::new();
            for name in &names {
                let element = self.contents.take()?;
                let inside = VariablePlace { path: path_of(name), depth: place.depth + 1 };
                if is_wanted(&inside.path, options) || !is_any_wanted {
                    let node = Variable::new(element.parts())?
                        .decode(&inside, options)
                        .map_err(|error| error.at(name))?;
                    fields.push(Field { name: name.clone(), node });
                }
            }
            structures.push(Node::Fields(fields))?;
        }
        structures.finish_unwrapped()
    }
}

fn name_in(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches('\0').into()
}
