//! The scenarios of `scenarios/`, embedded in the binary.

use crate::error::{Result, refuse};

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
    for (known, text) in ALL {
        if *known == name {
            return Ok(text);
        }
    }
    let names: Vec<&str> = ALL.iter().map(|(name, _)| *name).collect();
    refuse!(
        "`{name}` is no file and no built-in scenario; the built-in ones are {}",
        names.join(", ")
    )
}
