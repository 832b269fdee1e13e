//! JSON objects, and lists or lines of them. Bare lists of numbers are array literals too, and are
//! read as such.

use crate::data::nested::{Field, List, Node};
use crate::error::{Error, Result, bad_input};
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

pub fn is_json(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '[');
    start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

pub fn parse(text: &str) -> Result<Node> {
    let mut documents = List::default();
    let mut stream = serde_json::Deserializer::from_str(text).into_iter();
    while let Some(document) = stream.next() {
        documents.push(document.map_err(with_place_in_front)?).map_err(|error| {
            let line = text[..stream.byte_offset()].lines().count();
            error.at(format!("line {line}"))
        })?;
    }
    documents.finish_unwrapped()
}

/// serde_json puts the place after the cause, and our messages begin with it.
fn with_place_in_front(error: serde_json::Error) -> Error {
    let line = error.line();
    let column = error.column();
    let cause = error.to_string().replace(&format!(" at line {line} column {column}"), "");
    // An error in the data comes from `List`, and has its remedy already.
    let remedy = if error.is_data() { "" } else { "; correct the JSON there" };
    bad_input!("line {line}, column {column}: {cause}{remedy}")
}

/// Unlike `serde_json::Value`, this keeps repeated keys, and finds a flaw while its line is known.
struct NodeVisitor;

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node, E> {
        Ok(Node::Number(value.into()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Node, E> {
        Ok(Node::Number(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Node, E> {
        Ok(Node::Text(text.into()))
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Other)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Node, A::Error> {
        let mut list = List::default();
        while let Some(item) = items.next_element()? {
            list.push(item).map_err(de::Error::custom)?;
        }
        list.finish().map_err(de::Error::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        let mut fields = Vec::new();
        while let Some((name, node)) = entries.next_entry()? {
            fields.push(Field { name, node });
        }
        Ok(Node::Fields(fields))
    }
}
