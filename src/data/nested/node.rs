//! The tree of a nested file. Lists of numbers, and lists of such lists, become arrays as they are
//! read.

use super::strings;
use crate::data::array::Array;
use crate::data::lexical::lines::shortened;
use crate::data::room::checked_size;
use crate::error::{Result, refuse};

#[derive(Clone, Debug)]
pub enum Node {
    Number(f64),
    Text(String),
    Array(Array),
    /// A record: a JSON object, a dict, a structure, or the variables of a file.
    Fields(Vec<Field>),
    /// Anything else, such as `null` or a list of names.
    Other,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub node: Node,
}

impl Node {
    /// A single value is a number, which is never taken for the data.
    pub fn from_array(array: Array) -> Self {
        match array.values[..] {
            [number] => Node::Number(number),
            _ => Node::Array(array),
        }
    }

    /// About how many values and characters it holds.
    pub fn size(&self) -> usize {
        match self {
            Node::Number(_) | Node::Other => 1,
            Node::Text(text) => 1 + text.len(),
            Node::Array(array) => array.dimensions.len() + array.values.len(),
            Node::Fields(fields) => {
                fields.iter().map(|field| 8 + field.name.len() + field.node.size()).sum()
            }
        }
    }

    fn in_words(&self) -> String {
        match self {
            Node::Number(_) => "a number".into(),
            Node::Text(text) => format!("the text `{}`", shortened(text)),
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

/// Such as "3 × 30".
pub fn size_in_words(dimensions: &[usize]) -> String {
    dimensions.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}

/// A list that is being read. Its items must all be alike.
#[derive(Default)]
pub struct List {
    first: Option<Node>,
    length: usize,
    /// In a list of numbers or arrays, all their values.
    values: Vec<f64>,
    /// In a list of strings, those.
    texts: Vec<String>,
    /// In a list of records, the arrays under each name.
    columns: Vec<NestedColumn>,
}

/// The arrays that the records of a list have under one name.
struct NestedColumn {
    name: String,
    arrays: List,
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
            // A single record may be the whole file, which need not look like a row of a table. So
            // the first waits in `first` until a second comes or the list is finished.
            Node::Fields(_) if self.length == 0 => {}
            Node::Fields(record) => {
                self.add_waiting_record()?;
                self.add_record(record, self.length + 1)?;
            }
            Node::Other => {}
        }
        self.length += 1;
        checked_size(&[self.values.len().max(1)]).map(drop)
    }

    fn add_waiting_record(&mut self) -> Result<()> {
        match &self.first {
            Some(Node::Fields(record)) if self.length == 1 => self.add_record(record.clone(), 1),
            _ => Ok(()),
        }
    }

    /// Adds the record's arrays to their columns, each of which must then have `count` of them.
    fn add_record(&mut self, record: Vec<Field>, count: usize) -> Result<()> {
        for Field { name, node } in record {
            if !matches!(node, Node::Array(_)) {
                continue;
            }
            let known = self.columns.iter().position(|column| column.name == name);
            let at = known.unwrap_or(self.columns.len());
            if known.is_none() {
                self.columns.push(NestedColumn { name, arrays: List::default() });
            }
            self.columns[at].arrays.push(node)?;
        }
        if let Some(NestedColumn { name, .. }) =
            self.columns.iter().find(|column| column.arrays.length != count)
        {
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

    /// Numbers or arrays become an array with one more dimension. Records become one record, with
    /// such an array under each name.
    pub fn finish(mut self) -> Result<Node> {
        self.add_waiting_record()?;
        let item_dimensions = match self.first {
            Some(Node::Number(_)) => Vec::new(),
            Some(Node::Array(first)) => first.dimensions,
            Some(Node::Text(_)) => {
                return Ok(strings::as_array(&self.texts)?.map_or(Node::Other, Node::Array));
            }
            Some(Node::Fields(_)) => {
                let mut fields = Vec::new();
                for NestedColumn { name, arrays } in self.columns {
                    fields.push(Field { name, node: arrays.finish()? });
                }
                return Ok(Node::Fields(fields));
            }
            Some(Node::Other) | None => return Ok(Node::Other),
        };
        let dimensions = [vec![self.length], item_dimensions].concat();
        Ok(Node::Array(Array { dimensions, values: self.values }))
    }
}
