//! `run.json`, which says what made a folder's results. Its last field is a checksum of the text
//! before it, which shows whether the user has edited the file.

use crate::digest::Digest;
use serde_json::{Map, Value};
use std::fs;
use std::path::Path;

pub const RUN_JSON: &str = "run.json";

/// The version of everything in a result folder. A later program must still open every earlier one.
pub const FORMAT_VERSION: u32 = 3;

const BEFORE_CHECKSUM: &str = ",\n  \"checksum\": ";

pub fn text(fingerprint: &str, details: Value) -> String {
    let mut fields = Map::new();
    fields.insert("format_version".into(), FORMAT_VERSION.into());
    fields.insert("program_version".into(), env!("CARGO_PKG_VERSION").into());
    fields.insert("fingerprint".into(), fingerprint.into());
    if let Value::Object(details) = details {
        fields.extend(details);
    }
    let object = format!("{:#}", Value::Object(fields));
    closed_with_checksum(object.strip_suffix("\n}").unwrap_or(&object))
}

/// Completes the text of a JSON object that lacks its closing brace.
fn closed_with_checksum(fields: &str) -> String {
    format!("{fields}{BEFORE_CHECKSUM}\"{}\"\n}}\n", Digest::default().text(fields).hex())
}

pub fn is_unedited(path: &Path) -> bool {
    let Ok(text) = fs::read_to_string(path) else { return false };
    let Some((fields, _)) = text.rsplit_once(BEFORE_CHECKSUM) else { return false };
    closed_with_checksum(fields) == text
}

pub fn has_fingerprint(path: &Path, fingerprint: &str) -> bool {
    let Ok(bytes) = fs::read(path) else { return false };
    serde_json::from_slice::<Value>(&bytes).is_ok_and(|run| run["fingerprint"] == fingerprint)
}
