//! Chooses the data among the arrays of a nested file.
//!
//! An array's *path* is its name after the names of the records around it, as in `run.X`.

use super::node::{Field, Node, size_in_words};
use super::strings;
use crate::data::array::Array;
use crate::data::lexical::lines::shortened;
use crate::data::options::ReadOptions;
use crate::data::table::{Role, Shape, Table};
use crate::error::{Result, refuse};
use crate::remarks::RemarkKind;
use crate::spelling::Setting;

/// Arrays of these names describe the data.
const DESCRIPTIONS: [&str; 13] = [
    "label", "labels", "y", "target", "targets", "class", "classes", "names", "shape", "size",
    "index", "columns", "ids",
];
/// An array with one of these in its name is a set of patterns or a matrix, and no single picture.
const SETS: [&str; 9] =
    ["patterns", "cues", "train", "test", "data", "stored", "noisy", "weights", "memories"];

/// The data under `root`: its only array, those that the user picks, or one pattern from each.
pub fn into_table(root: Node, role: Role, options: &ReadOptions) -> Result<Table> {
    let mut contents = Contents::default();
    contents.gather(String::new(), root)?;
    match &options.array {
        // A bare list has no name, so the option must be meant for another file.
        Some(wanted) if !contents.paths().is_empty() => contents.pick(wanted, options)?,
        _ => contents.set_descriptions_aside(),
    }
    let mut notes = Vec::new();
    if !contents.others.is_empty() {
        notes.push(format!("skipped {}", listed(contents.others.iter())));
    }
    let array = match contents.arrays.len() {
        0 => refuse!("no list of numbers was found; give one list for each pattern"),
        1 => contents.arrays.remove(0).array,
        _ => {
            notes.push(format!("took one row from each of {}", contents.paths()));
            contents.stacked(role, options)?
        }
    };
    let mut table = array.into_table()?;
    table.remarks.add_all(RemarkKind::Note, notes);
    Ok(table)
}

struct NamedArray {
    path: String,
    array: Array,
}

impl NamedArray {
    /// The last part of its path, in lower case.
    fn own_name(&self) -> String {
        self.path.rsplit('.').next().unwrap_or_default().to_lowercase()
    }

    /// Whether it is the array at `path`, or lies inside the record there.
    fn is_under(&self, path: &str) -> bool {
        self.path.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    fn is_description(&self) -> bool {
        self.array.is_vector() && DESCRIPTIONS.contains(&self.own_name().as_str())
    }

    /// A name with a number, such as `test1`, is one of a series.
    fn is_named_as_set(&self) -> bool {
        let name = self.own_name();
        SETS.iter().any(|set| name.contains(set)) && !name.contains(|c: char| c.is_ascii_digit())
    }

    /// Its dimensions, which are the same for a row and a column.
    fn dimensions(&self) -> Vec<usize> {
        if self.array.is_vector() {
            vec![self.array.values.len()]
        } else {
            self.array.dimensions.clone()
        }
    }
}

#[derive(Default)]
struct Contents {
    arrays: Vec<NamedArray>,
    /// The paths of everything else.
    others: Vec<String>,
}

impl Contents {
    fn gather(&mut self, path: String, node: Node) -> Result<()> {
        match node {
            Node::Array(array) => self.arrays.push(NamedArray { path, array }),
            Node::Fields(fields) => {
                for Field { name, node } in fields {
                    let inner = if path.is_empty() { name } else { format!("{path}.{name}") };
                    self.gather(inner, node)?;
                }
            }
            // A string of several lines may be a picture.
            Node::Text(text) => {
                let lines: Vec<String> = text.trim_matches('\n').lines().map(Into::into).collect();
                match strings::as_array(&lines).map_err(|error| error.at(&path))? {
                    Some(array) if array.dimensions.len() == 2 && array.values.len() > 3 => {
                        self.arrays.push(NamedArray { path, array })
                    }
                    _ => self.others.push(path),
                }
            }
            Node::Number(_) | Node::Other => self.others.push(path),
        }
        Ok(())
    }

    fn paths(&self) -> String {
        listed(self.arrays.iter().map(|array| &array.path))
    }

    /// Keeps the arrays under the paths that `wanted` lists, in that order.
    fn pick(&mut self, wanted: &str, options: &ReadOptions) -> Result<()> {
        let all_paths = self.paths();
        let mut picked = Vec::new();
        for path in wanted.split(',').map(str::trim) {
            let found: Vec<_> = self.arrays.extract_if(.., |array| array.is_under(path)).collect();
            if found.is_empty() {
                refuse!(
                    "there is no array `{path}`; pick with {} among {all_paths}{}",
                    options.spelling.name(Setting::Array),
                    options.other_remedy()
                );
            }
            picked.extend(found);
        }
        self.arrays = picked;
        self.others.clear();
        Ok(())
    }

    /// Sets aside labels and sizes that stand beside matrices. Among vectors, one called `y` may
    /// well be a pattern.
    fn set_descriptions_aside(&mut self) {
        let rest: Vec<_> = self.arrays.iter().filter(|array| !array.is_description()).collect();
        if !rest.is_empty() && rest.iter().all(|named| !named.array.is_vector()) {
            let descriptions = self.arrays.extract_if(.., |array| array.is_description());
            self.others.extend(descriptions.map(|array| array.path));
        }
    }

    /// One array, with a pattern from each of these.
    fn stacked(self, role: Role, options: &ReadOptions) -> Result<Array> {
        let choice =
            format!("the file holds the arrays {}; {}", self.paths(), options.pick_an_array());
        let first = &self.arrays[0];
        let size = first.dimensions();
        if let Some(odd) = self.arrays.iter().find(|array| array.dimensions() != size) {
            refuse!(
                "{} has {} values, but {} has {}: {choice}",
                odd.path,
                size_in_words(&odd.dimensions()),
                first.path,
                size_in_words(&size)
            );
        }
        let is_each_a_pattern = match size[..] {
            [_] => role != Role::Vector,
            [height, width] => {
                role == Role::Rows && self.is_each_a_picture(Shape { height, width }, options)
            }
            _ => false,
        };
        if !is_each_a_pattern {
            refuse!("{choice}");
        }
        let dimensions = [vec![self.arrays.len()], size].concat();
        let values = self.arrays.into_iter().flat_map(|named| named.array.values).collect();
        Ok(Array { dimensions, values })
    }

    /// Whether each matrix of this size is one picture, and not a set of patterns.
    fn is_each_a_picture(&self, size: Shape, options: &ReadOptions) -> bool {
        if options.units() == Some(size.pixels()) {
            return true;
        }
        if options.units() == Some(size.width) || !size.could_be_picture() {
            return false;
        }
        options.array.is_some() || !self.arrays.iter().any(NamedArray::is_named_as_set)
    }
}

/// The first few names, for a message.
fn listed<'a>(mut names: impl Iterator<Item = &'a String>) -> String {
    let mut shown: Vec<String> = names.by_ref().take(8).map(|name| shortened(name)).collect();
    if names.next().is_some() {
        shown.push("…".into());
    }
    shown.join(", ")
}
