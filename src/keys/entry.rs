//! A key with what the user gave for it.

use super::origin::Origin;
use super::value::Value;
use crate::error::Error;
use crate::state::Matrix;
use std::fmt::Display;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Entry {
    /// The name with its table, such as `model.temperature`.
    pub key: String,
    pub form: Form,
    /// The one value, or those of a list. A search and an array have none.
    pub values: Vec<Value>,
    /// The values as they were typed, if their letter case has since been corrected.
    pub as_typed: Option<Vec<Value>>,
    /// For an array whose rows are pictures, their height and width.
    pub picture: Option<[usize; 2]>,
    pub origin: Origin,
}

/// What sort of thing was given for a key.
#[derive(Clone, Debug)]
pub enum Form {
    Single,
    /// A list or a range. The sweep takes each value in turn.
    List,
    /// The sweep chooses the values itself, to find where recall fails.
    Search(Option<Bracket>),
    /// Numbers that a program gave in place of the path of a file.
    Array(Arc<Matrix>),
}

/// The two values between which a search must stay, in the order in which they were written.
#[derive(Clone, Debug)]
pub struct Bracket {
    pub ends: [Value; 2],
}

impl Bracket {
    /// The two ends, once a check has refused any that are not numbers.
    pub fn numbers(&self) -> [f64; 2] {
        self.ends.each_ref().map(|end| end.number().unwrap_or(f64::NAN))
    }
}

impl Entry {
    /// How results record a key that is searched.
    pub const SEARCH: &str = "search";

    pub fn single(key: &str, value: Value, origin: Origin) -> Self {
        Self::new(key, Form::Single, vec![value], origin)
    }

    pub fn list(key: &str, values: Vec<Value>, origin: Origin) -> Self {
        Self::new(key, Form::List, values, origin)
    }

    pub fn search(key: &str, bracket: Option<Bracket>, origin: Origin) -> Self {
        Self::new(key, Form::Search(bracket), Vec::new(), origin)
    }

    pub fn array(key: &str, array: Matrix, origin: Origin) -> Self {
        Self::new(key, Form::Array(Arc::new(array)), Vec::new(), origin)
    }

    fn new(key: &str, form: Form, values: Vec<Value>, origin: Origin) -> Self {
        Self { key: key.into(), form, values, as_typed: None, picture: None, origin }
    }

    /// Whether the key becomes an axis of the sweep, as even a list of one value does.
    pub fn is_swept(&self) -> bool {
        match self.form {
            Form::List | Form::Search(_) => true,
            Form::Single | Form::Array(_) => false,
        }
    }

    pub fn is_searched(&self) -> bool {
        matches!(self.form, Form::Search(_))
    }

    /// The numbers that were given in place of a file, if any were.
    pub fn given_array(&self) -> Option<&Arc<Matrix>> {
        match &self.form {
            Form::Array(array) => Some(array),
            Form::Single | Form::List | Form::Search(_) => None,
        }
    }

    /// What was given, for messages and reports. For a key that names a file, this is its path.
    pub fn in_words(&self) -> String {
        match self.form {
            Form::Single | Form::List => {
                let values: Vec<String> = self.values.iter().map(Value::to_string).collect();
                values.join(", ")
            }
            Form::Search(_) => Self::SEARCH.into(),
            Form::Array(_) => "(an array)".into(),
        }
    }

    /// An error that points at this entry.
    pub fn error(&self, message: impl Display) -> Error {
        self.origin.error(message)
    }
}
