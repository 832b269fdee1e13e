//! The scenarios of `scenarios/`, embedded in the binary.

use crate::error::{Result, refuse};

pub struct Builtin {
    pub name: &'static str,
    /// Its first line is a comment that describes it.
    pub text: &'static str,
}

macro_rules! embedded {
    ($($name:literal),*) => {
        &[$(Builtin {
            name: $name,
            text: include_str!(concat!("../../scenarios/", $name, ".toml")),
        }),*]
    };
}

pub const ALL: &[Builtin] = embedded!(
    "capacity",
    "basin",
    "hopfield",
    "scaling",
    "temperature",
    "phase",
    "rules",
    "learning",
    "threshold",
    "dense",
    "ndram",
    "product",
    "softmax",
    "million"
);

pub fn text(name: &str) -> Result<&'static str> {
    if let Some(builtin) = ALL.iter().find(|builtin| builtin.name == name) {
        return Ok(builtin.text);
    }
    let names: Vec<&str> = ALL.iter().map(|builtin| builtin.name).collect();
    refuse!(
        "`{name}` is no file and no built-in scenario; the built-in ones are {}",
        names.join(", ")
    )
}
