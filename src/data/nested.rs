//! Lists and named fields, as JSON, array literals and MATLAB files nest them, and which of their
//! arrays are the data.

use super::array::{Array, checked_size};
use super::{ReadOptions, Role, Table, shape, text};
use crate::error::{Result, refuse};

/// Arrays of these names describe the data.
const DESCRIPTIONS: [&str; 13] = [
    "label", "labels", "y", "target", "targets", "class", "classes", "names", "shape", "size",
    "index", "columns", "ids",
];
/// An array with one of these in its name is a set of patterns or a matrix, and no single picture.
const SETS: [&str; 9] =
    ["patterns", "cues", "train", "test", "data", "stored", "noisy", "weights", "memories"];

#[derive(Clone, Debug)]
pub enum Node {
    Number(f64),
    Text(String),
    Array(Array),
    Fields(Vec<(String, Node)>),
    /// Anything else, such as `null` or a list of names.
    Other,
}

impl Node {
    fn in_words(&self) -> String {
        match self {
            Node::Number(_) => "a number".into(),
            Node::Text(text) => format!("the text `{}`", text::shortened(text)),
            Node::Array(array) => format!("a list of {}", size_in_words(&array.dimensions)),
            Node::Fields(_) => "named fields".into(),
            Node::Other => "no number".into(),
        }
    }

    fn is_like(&self, other: &Node) -> bool {
        match (self, other) {
            (Node::Array(own), Node::Array(other)) => own.dimensions == other.dimensions,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

fn size_in_words(dimensions: &[usize]) -> String {
    dimensions.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}

/// A list that is being read. Its items must all be alike.
#[derive(Default)]
pub struct List {
    first: Option<Node>,
    length: usize,
    values: Vec<f64>,
    texts: Vec<String>,
    /// For a list of records, the arrays under each name.
    fields: Vec<(String, List)>,
}

impl List {
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub fn holds_numbers(&self) -> bool {
        matches!(self.first, Some(Node::Number(_)))
    }

    pub fn push(&mut self, item: Node) -> Result<()> {
        let first = self.first.get_or_insert_with(|| item.clone());
        if !first.is_like(&item) {
            refuse!(
                "this is {}, but the list begins with {}; make its items alike",
                item.in_words(),
                first.in_words()
            );
        }
        match item {
            Node::Number(number) => self.values.push(number),
            Node::Array(array) => self.values.extend(array.values),
            Node::Text(text) => self.texts.push(text),
            // A single record may be the whole file, which need not look like a row of a table.
            Node::Fields(_) if self.length == 0 => {}
            Node::Fields(record) => {
                self.push_first_record()?;
                self.push_record(record, self.length)?;
            }
            Node::Other => {}
        }
        self.length += 1;
        checked_size(&[self.values.len().max(1)]).map(drop)
    }

    fn push_first_record(&mut self) -> Result<()> {
        match &self.first {
            Some(Node::Fields(record)) if self.length == 1 => self.push_record(record.clone(), 0),
            _ => Ok(()),
        }
    }

    fn push_record(&mut self, record: Vec<(String, Node)>, place: usize) -> Result<()> {
        for (name, node) in record.into_iter().filter(|(_, node)| matches!(node, Node::Array(_))) {
            let at = self.fields.iter().position(|(known, _)| *known == name);
            let at = at.unwrap_or(self.fields.len());
            if at == self.fields.len() {
                self.fields.push((name, List::default()));
            }
            self.fields[at].1.push(node)?;
        }
        if let Some((name, _)) = self.fields.iter().find(|(_, list)| list.length != place + 1) {
            refuse!("not every record has one list under `{name}`; give them all the same fields");
        }
        Ok(())
    }

    /// The only item, or else the whole list.
    pub fn finish_unwrapped(self) -> Result<Node> {
        match self.first {
            Some(only) if self.length == 1 => Ok(only),
            _ => self.finish(),
        }
    }

    pub fn finish(mut self) -> Result<Node> {
        self.push_first_record()?;
        let inner = match self.first {
            Some(Node::Number(_)) => Vec::new(),
            Some(Node::Array(first)) => first.dimensions,
            Some(Node::Text(_)) => {
                return Ok(text::from_strings(&self.texts)?.map_or(Node::Other, Node::Array));
            }
            Some(Node::Fields(_)) => {
                let mut fields = Vec::new();
                for (name, list) in self.fields {
                    fields.push((name, list.finish()?));
                }
                return Ok(Node::Fields(fields));
            }
            Some(Node::Other) | None => return Ok(Node::Other),
        };
        let dimensions = [vec![self.length], inner].concat();
        Ok(Node::Array(Array { dimensions, values: self.values }))
    }
}

/// The arrays of a file, each under its name, and the names of all else.
#[derive(Default)]
struct Contents {
    arrays: Vec<(String, Array)>,
    others: Vec<String>,
}

impl Contents {
    fn gather(&mut self, name: String, node: Node) -> Result<()> {
        match node {
            Node::Array(array) => self.arrays.push((name, array)),
            Node::Fields(fields) => {
                for (field, node) in fields {
                    let path = if name.is_empty() { field } else { format!("{name}.{field}") };
                    self.gather(path, node)?;
                }
            }
            Node::Text(text) => {
                let lines: Vec<String> = text.trim_matches('\n').lines().map(Into::into).collect();
                match text::from_strings(&lines).map_err(|error| error.at(&name))? {
                    Some(array) if array.dimensions.len() == 2 && array.values.len() > 3 => {
                        self.arrays.push((name, array))
                    }
                    _ => self.others.push(name),
                }
            }
            Node::Number(_) | Node::Other => self.others.push(name),
        }
        Ok(())
    }

    fn names(&self) -> String {
        listed(self.arrays.iter().map(|(name, _)| name))
    }

    /// Keeps the arrays that `wanted` lists, and those inside them.
    fn pick(&mut self, wanted: &str) -> Result<()> {
        let (mut picked, names) = (Vec::new(), self.names());
        for wanted in wanted.split(',').map(str::trim) {
            let is_meant = |(name, _): &mut (String, Array)| {
                name.strip_prefix(wanted)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            };
            let before = picked.len();
            picked.extend(self.arrays.extract_if(.., is_meant));
            if picked.len() == before {
                refuse!("there is no array `{wanted}`; pick with --array among {names}");
            }
        }
        (self.arrays, self.others) = (picked, Vec::new());
        Ok(())
    }

    /// Sets aside labels and sizes that stand beside a single matrix.
    fn drop_descriptions(&mut self) {
        let describes = |(name, array): &(String, Array)| {
            let last = name.rsplit('.').next().unwrap_or_default().to_lowercase();
            is_vector(array) && DESCRIPTIONS.contains(&last.as_str())
        };
        let rest: Vec<_> = self.arrays.iter().filter(|named| !describes(named)).collect();
        if !rest.is_empty() && rest.iter().all(|(_, array)| !is_vector(array)) {
            let dropped = self.arrays.extract_if(.., |named| describes(named));
            self.others.extend(dropped.map(|(name, _)| name));
        }
    }

    /// One pattern from each array.
    fn stacked(self, role: Role, is_picked: bool, options: &ReadOptions) -> Result<Array> {
        let pick = format!("the file holds the arrays {}; pick with --array NAME", self.names());
        let shape_of = |array: &Array| match is_vector(array) {
            true => vec![array.values.len()],
            false => array.dimensions.clone(),
        };
        let (first_name, first) = (&self.arrays[0].0, shape_of(&self.arrays[0].1));
        let mut values = Vec::new();
        for (name, array) in &self.arrays {
            if shape_of(array) != first {
                let [own, first] = [&shape_of(array), &first].map(|shape| size_in_words(shape));
                refuse!("{name} has {own} values, but {first_name} has {first}: {pick}");
            }
            values.extend_from_slice(&array.values);
        }
        let is_set = |(name, _): &(String, Array)| {
            let last = name.rsplit('.').next().unwrap_or_default().to_lowercase();
            SETS.iter().any(|set| last.contains(set))
                && !last.contains(|c: char| c.is_ascii_digit())
        };
        let are_patterns = match first[..] {
            [_] => role != Role::Vector,
            [height, width] if role == Role::Rows => {
                options.units() == Some(height * width)
                    || shape::could_be_picture([height, width])
                        && options.units() != Some(width)
                        && (is_picked || !self.arrays.iter().any(is_set))
            }
            _ => false,
        };
        if !are_patterns {
            refuse!("{pick}");
        }
        Ok(Array { dimensions: [vec![self.arrays.len()], first].concat(), values })
    }
}

fn is_vector(array: &Array) -> bool {
    array.dimensions.contains(&array.values.len())
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let mut shown: Vec<String> = names.take(9).map(|name| text::shortened(name)).collect();
    if shown.len() == 9 {
        shown[8] = "…".into();
    }
    shown.join(", ")
}

/// The data under `root`: its only array, those that the user picks, or one pattern from each.
pub fn into_table(root: Node, role: Role, options: &ReadOptions) -> Result<Table> {
    let (mut contents, mut notes) = (Contents::default(), Vec::new());
    contents.gather(String::new(), root)?;
    let wanted = options.array.as_ref().filter(|_| !contents.names().is_empty());
    match wanted {
        Some(wanted) => contents.pick(wanted)?,
        None => contents.drop_descriptions(),
    }
    if !contents.others.is_empty() {
        notes.push(format!("skipped {}", listed(contents.others.iter())));
    }
    let array = match contents.arrays.len() {
        0 => refuse!("no list of numbers was found; give one list for each pattern"),
        1 => contents.arrays.remove(0).1,
        _ => {
            notes.push(format!("took one row from each of {}", contents.names()));
            contents.stacked(role, wanted.is_some(), options)?
        }
    };
    let mut table = array.into_table()?;
    table.notes.extend(notes);
    Ok(table)
}
