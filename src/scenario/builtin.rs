//! The scenarios of `scenarios/`, embedded in the binary.

use crate::error::{Result, bad_input};

macro_rules! embedded {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../scenarios/", $name, ".toml")))),*]
    };
}

/// Each scenario's name and text. Its first line is a comment that describes it.
pub const ALL: &[(&str, &str)] = embedded!(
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
    let found = ALL.iter().find(|(known, _)| *known == name).map(|(_, text)| *text);
    found.ok_or_else(|| {
        let names: Vec<&str> = ALL.iter().map(|(name, _)| *name).collect();
        bad_input!(
            "`{name}` is no file and no built-in scenario; the built-in ones are {}",
            names.join(", ")
        )
    })
}
