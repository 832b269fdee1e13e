//! Finds which source file imports which, from their text.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Such as `["backend", "cpu", "rows"]`. The crate's root is the empty path.
pub type ModulePath = Vec<String>;

/// The code of each module. Tests are left out, as they may use anything.
pub struct Crate(BTreeMap<ModulePath, String>);

fn without_comments_and_tests(text: &str) -> String {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines: Vec<&str> =
        code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    lines.join("\n")
}

fn segments(path: &str) -> ModulePath {
    path.split("::").filter(|segment| !segment.is_empty()).map(String::from).collect()
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Reads a path such as `a::{b, c::{d, e}}` from the start of `text`, and adds each path that it
/// stands for. Returns the text after it.
fn read_paths<'a>(text: &'a str, prefix: &[String], paths: &mut Vec<ModulePath>) -> &'a str {
    let end = text.find(|next| !is_in_name(next) && next != ':').unwrap_or(text.len());
    let path = [prefix, &segments(text[..end].trim_end_matches(':'))].concat();
    let Some(mut rest) = text[end..].strip_prefix('{').filter(|_| text[..end].ends_with("::"))
    else {
        paths.push(path);
        return &text[end..];
    };
    loop {
        rest = rest.trim_start_matches(|next: char| next.is_whitespace() || next == ',');
        if let Some(after) = rest.strip_prefix('}') {
            return after;
        }
        rest = read_paths(rest, &path, paths);
        // This passes over `as name` and `*`.
        rest = &rest[rest.find([',', '}']).unwrap()..];
    }
}

/// Every path of two or more segments in the code.
fn paths_in(code: &str) -> Vec<ModulePath> {
    let mut paths = Vec::new();
    let mut rest = code;
    while let Some(start) = rest.find(is_in_name) {
        rest = read_paths(&rest[start..], &[], &mut paths);
    }
    paths.retain(|path| path.len() > 1);
    paths
}

fn is_reexport(statement: &str) -> bool {
    statement.contains("pub use ") || statement.contains("pub(crate) use ")
}

impl Crate {
    pub fn read(folder: &Path) -> Self {
        let mut source = Self(BTreeMap::new());
        source.add_folder(folder, &[]);
        source
    }

    pub fn of_texts(modules: &[(&str, &str)]) -> Self {
        let modules =
            modules.iter().map(|(path, text)| (segments(path), without_comments_and_tests(text)));
        Self(modules.collect())
    }

    fn add_folder(&mut self, folder: &Path, module: &[String]) {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_string_lossy().into_owned();
            let inner = match name.as_str() {
                "tests" | "testing" | "main" => continue,
                "mod" | "lib" => module.to_vec(),
                _ => [module, &[name]].concat(),
            };
            if path.is_dir() {
                self.add_folder(&path, &inner);
            } else {
                self.0
                    .insert(inner, without_comments_and_tests(&fs::read_to_string(path).unwrap()));
            }
        }
    }

    pub fn code(&self, module: &[String]) -> &str {
        &self.0[module]
    }

    /// The modules in the order in which `lib.rs` declares them.
    pub fn layers(&self) -> Vec<String> {
        let lines = self.0[&Vec::new()].lines();
        let declared =
            lines.filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
        declared.map(|name| name.trim_end_matches(';').to_string()).collect()
    }

    /// The module that defines what `path` names in the module `from`. `None` for other crates' items.
    fn resolve(&self, from: &[String], path: &[String]) -> Option<ModulePath> {
        let mut module = from.to_vec();
        for (place, segment) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(segment)].concat();
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) => module = child,
                _ if place == 0 => return None,
                _ => return self.follow_reexport(&module, &path[place..]).or(Some(module)),
            }
        }
        Some(module)
    }

    /// Where `path` leads, if `module` only passes its first segment on.
    fn follow_reexport(&self, module: &[String], path: &[String]) -> Option<ModulePath> {
        let statements = self.0[module].split(';').filter(|statement| is_reexport(statement));
        let exported =
            statements.flat_map(paths_in).find(|exported| exported.last() == path.first())?;
        self.resolve(module, &[&exported[..], &path[1..]].concat())
    }

    /// For each module, the others whose items it uses. Passing an item on is no use of it.
    pub fn graph(&self) -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
        let mut graph = BTreeMap::new();
        for (module, code) in &self.0 {
            let statements = code.split(';').filter(|statement| !is_reexport(statement));
            let paths = statements.flat_map(paths_in);
            let used = paths.filter_map(|path| self.resolve(module, &path));
            graph.insert(module.clone(), used.filter(|used| used != module).collect());
        }
        graph
    }
}
