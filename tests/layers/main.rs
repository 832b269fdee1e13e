//! Imports point one way. Each module uses only those that `src/lib.rs` declares above it, and inside a
//! folder no files import each other in a circle.

mod imports;

use imports::{Crate, ModulePath};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Graph = BTreeMap<ModulePath, BTreeSet<ModulePath>>;

fn hopsweep() -> Crate {
    Crate::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"))
}

/// The imports that point down the list of modules in `lib.rs`, each as "importer uses imported".
fn wrong_way(source: &Crate) -> Vec<String> {
    let layers = source.layers();
    let level = |module: &ModulePath| layers.iter().position(|layer| module.first() == Some(layer));
    let mut found = Vec::new();
    for (importer, all_imported) in source.graph() {
        for imported in all_imported {
            if level(&imported) > level(&importer) {
                found.push(format!("{} uses {}", importer.join("::"), imported.join("::")));
            }
        }
    }
    found
}

/// A way from the end of `path` back to its start, through modules that are not yet `seen`.
fn close_circle(
    graph: &Graph,
    path: &mut Vec<ModulePath>,
    seen: &mut BTreeSet<ModulePath>,
) -> bool {
    for next in &graph[&path[path.len() - 1]] {
        if *next == path[0] {
            return true;
        }
        if seen.insert(next.clone()) {
            path.push(next.clone());
            if close_circle(graph, path, seen) {
                return true;
            }
            path.pop();
        }
    }
    false
}

/// One circle of imports for each module that is on any.
fn circles(source: &Crate) -> Vec<String> {
    let mut graph = source.graph();
    // `model/mod.rs` lists what each model stores in one enum, so that the compiler can ask for every
    // case, and each model's file builds its own variant. That list is the one exception.
    if let Some(of_model) = graph.get_mut(&["model".to_string()][..]) {
        let list = source.code(&["model".into()]);
        of_model.retain(|used| match &used[..] {
            [top, name, ..] if top == "model" => !list.contains(&format!("&{name}::KIND")),
            _ => true,
        });
    }
    let mut found = Vec::new();
    for start in graph.keys() {
        let mut path = vec![start.clone()];
        if close_circle(&graph, &mut path, &mut BTreeSet::new()) {
            let names: Vec<String> = path.iter().map(|module| module.join("::")).collect();
            found.push(names.join(" -> "));
        }
    }
    found
}

#[test]
fn each_module_uses_only_those_above_it() {
    let source = hopsweep();
    let imports: usize = source.graph().values().map(BTreeSet::len).sum();
    assert!(imports > 1000, "only {imports} imports were found");
    assert_eq!(wrong_way(&source), [""; 0]);
}

#[test]
fn no_files_import_each_other() {
    let found = circles(&hopsweep());
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn every_way_to_import_is_seen() {
    let with_first = |first: &str| {
        Crate::of_texts(&[
            ("", "mod low;\nmod high;\npub use high::Top;"),
            ("low", "mod first;\nmod second;\npub use second::Thing;"),
            ("low::first", first),
            ("low::second", "use super::first::{a, b as c};\npub struct Thing;"),
            ("high", "pub struct Top;"),
        ])
    };
    for import in [
        "use super::second::Thing;",
        "use super::{Thing, other};",
        "use crate::low::{\n    second::{self, Thing},\n};",
        "fn f() { super::second::g() }",
    ] {
        assert_eq!(circles(&with_first(import)).len(), 2, "{import}");
    }
    for import in
        ["use crate::high::Top;", "use crate::Top;", "fn f(_: super::super::high::Top) {}"]
    {
        assert_eq!(wrong_way(&with_first(import)), ["low::first uses high"], "{import}");
    }
    let harmless =
        with_first("// use super::Thing;\n#[cfg(test)]\nmod tests {\n use crate::Top;\n}");
    assert!(circles(&harmless).is_empty() && wrong_way(&harmless).is_empty());
}
