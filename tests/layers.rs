//! Imports point one way: each module uses only those that `src/lib.rs` declares above it.

use std::fs;
use std::path::{Path, PathBuf};

/// The source files at or below `path`, but for tests, which may use anything.
fn sources(path: &Path) -> Vec<PathBuf> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Vec::new();
    }
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// What follows each path to the crate's root, in a file that is `depth` modules below it.
fn imports(source: &str, depth: usize) -> Vec<&str> {
    let (code, to_root) =
        (source.split("#[cfg(test)]\nmod tests {").next().unwrap(), "super::".repeat(depth));
    let mut found = Vec::new();
    for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
        for path in line.split("crate::").skip(1).chain(line.split(&to_root).skip(1)) {
            found.push(path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap());
        }
    }
    found
}

#[test]
fn each_module_uses_only_those_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = fs::read_to_string(root.join("lib.rs")).unwrap();
    let declared =
        lib.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    let layers: Vec<&str> = declared.map(|name| name.trim_end_matches(';')).collect();
    let (api, mut checked) = (layers.iter().position(|layer| *layer == "api").unwrap(), 0);
    for (level, layer) in layers.iter().enumerate() {
        for file in sources(&root.join(layer)) {
            let depth = file.strip_prefix(&root).unwrap().iter().count()
                - usize::from(file.ends_with("mod.rs"));
            for import in imports(&fs::read_to_string(&file).unwrap(), depth) {
                // What is no module is exported by the API.
                let its_level = layers.iter().position(|layer| *layer == import).unwrap_or(api);
                assert!(its_level <= level, "{} uses crate::{import}", file.display());
                checked += 1;
            }
        }
    }
    assert!(checked > 300, "only {checked} imports were found");
}

#[test]
fn every_way_to_reach_the_root_is_seen() {
    let source = "use crate::sweep::Sweep;\n// crate::cli\nuse crate::{Error};\nsuper::super::api::f(super::g)";
    assert_eq!(imports(source, 2), ["sweep", "", "api"]);
}
