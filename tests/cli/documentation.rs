//! Runs the commands and scenarios of the manual, and follows its links.
#![cfg(unix)]

use super::{Workspace, gpu_tests_are_on, in_repository};
use std::collections::BTreeSet;
use std::fs;

/// Commands that install, test or submit the project, which a test cannot run from within.
const RUN_ELSEWHERE: [&str; 7] = [
    // `.ci/run` runs these.
    ".ci/run",
    "scripts/test",
    "cargo test",
    "sudo apt-get install",
    // `scripts/check-install` runs these.
    "pip install",
    "cargo install",
    // `scripts/check-cluster` takes this line from the manual.
    "scripts/slurm-sweep",
];

/// A fenced block, such as "```toml first.toml".
struct Block<'a> {
    language: &'a str,
    /// The name under which the reader is told to save it.
    file: Option<&'a str>,
    text: &'a str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let mut found = Vec::new();
    for block in page.split("\n```").skip(1).step_by(2) {
        let (first_line, text) = block.split_once('\n').unwrap();
        let mut words = first_line.split(' ');
        found.push(Block { language: words.next().unwrap(), file: words.next(), text });
    }
    found
}

fn read(page: &str) -> String {
    fs::read_to_string(in_repository(page)).unwrap()
}

/// What the commands print, on both streams.
fn run_commands(workspace: &Workspace, commands: &str) -> String {
    let mut script = String::new();
    for line in commands.lines() {
        let needs_gpu = ["--backend gpu", "on-gpu/", "hopsweep verify", "hopsweep bench"]
            .iter()
            .any(|words| line.contains(words));
        let runs_elsewhere = RUN_ELSEWHERE.iter().any(|start| line.starts_with(start));
        if !runs_elsewhere && (gpu_tests_are_on() || !needs_gpu) {
            script += &line.replace("cargo run --release --", "hopsweep");
            script += "\n";
        }
    }
    let ran = workspace.shell(&script).expect(0, &[]);
    ran.out + &ran.err
}

/// A page's blocks run in order, in one folder. A block with a file's name is saved, and each line of
/// a plain `text` block must be in what the block before it printed.
fn run_page(name: &str) {
    let workspace = Workspace::with(&[]);
    workspace.copy_in("examples/data", "examples/data");
    // It is `None` after a Python block, which the Python package's tests run.
    let mut printed = Some(String::new());
    for block in blocks(&read(name)) {
        if let Some(file) = block.file {
            workspace.write(file, block.text);
            if block.language == "toml" {
                workspace.run(&format!("run {file}"), 0, &[]);
            }
            continue;
        }
        match block.language {
            "sh" => printed = Some(run_commands(&workspace, block.text)),
            "python" => printed = None,
            "text" => {
                let Some(printed) = &printed else { continue };
                for line in block.text.lines() {
                    assert!(printed.contains(line), "{name}: {line:?} is missing from:\n{printed}");
                }
            }
            other => assert_eq!(other, "tree", "{name} has a block that no test runs"),
        }
    }
}

macro_rules! pages {
    ($($test:ident: $page:literal,)*) => {
        $(#[test]
        fn $test() {
            run_page($page);
        })*

        const PAGES: &[&str] = &[$($page),*];
    };
}

pages! {
    readme: "README.md",
    changelog: "CHANGELOG.md",
    contributing: "CONTRIBUTING.md",
    gallery: "docs/gallery.md",
    how_to_capacity: "docs/how-to/capacity.md",
    how_to_certify: "docs/how-to/certify.md",
    how_to_figure: "docs/how-to/figure.md",
    how_to_gpu: "docs/how-to/gpu.md",
    how_to_install: "docs/how-to/install.md",
    how_to_long_sweeps: "docs/how-to/long-sweeps.md",
    how_to_own_rule: "docs/how-to/own-rule.md",
    how_to_pictures: "docs/how-to/pictures.md",
    how_to_slurm: "docs/how-to/slurm.md",
    architecture: "docs/internals/architecture.md",
    glossary: "docs/internals/glossary.md",
    kernels: "docs/internals/kernels.md",
    testing: "docs/internals/testing.md",
    backends: "docs/reference/backends.md",
    command_line: "docs/reference/command-line.md",
    data: "docs/reference/data.md",
    folders: "docs/reference/folders.md",
    functions: "docs/reference/functions.md",
    gpu_performance: "docs/reference/gpu-performance.md",
    keys: "docs/reference/keys.md",
    learning_rules: "docs/reference/learning-rules.md",
    models: "docs/reference/models.md",
    performance: "docs/reference/performance.md",
    platforms: "docs/reference/platforms.md",
    plots: "docs/reference/plots.md",
    precision: "docs/reference/precision.md",
    python: "docs/reference/python.md",
    reproduction: "docs/reference/reproduction.md",
    results: "docs/reference/results.md",
    rust: "docs/reference/rust.md",
    scenarios: "docs/reference/scenarios.md",
    statistics: "docs/reference/statistics.md",
    theory: "docs/reference/theory.md",
    tutorial: "docs/tutorial.md",
}

/// The pages in this folder and in those below it.
fn pages_in(folder: &str) -> Vec<String> {
    let mut pages = Vec::new();
    for entry in fs::read_dir(in_repository(folder)).unwrap().flatten() {
        let path = format!("{folder}/{}", entry.file_name().display());
        if entry.path().is_dir() {
            pages.extend(pages_in(&path));
        } else if path.ends_with(".md") {
            pages.push(path);
        }
    }
    pages
}

#[test]
fn every_page_is_run_and_is_linked_from_the_top() {
    let top = read("README.md") + &read("CONTRIBUTING.md");
    for page in pages_in("docs") {
        assert!(PAGES.contains(&page.as_str()), "add {page} to the list in {}", file!());
        assert!(top.contains(&format!("]({page})")), "link to {page} from README.md");
    }
}

/// The names by which links reach a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let mut found = Vec::new();
    for heading in page.lines().filter(|line| line.starts_with('#')) {
        let mut anchor = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        anchor.retain(|letter| letter.is_alphanumeric() || letter == '-' || letter == '_');
        found.push(anchor);
    }
    found
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    for page in PAGES {
        let path = in_repository(page);
        for rest in read(page).split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            if link.starts_with("https:") {
                continue;
            }
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{page} links to {link}");
            if !anchor.is_empty() {
                let anchors = anchors(&fs::read_to_string(target).unwrap());
                assert!(anchors.iter().any(|known| known == anchor), "{page} links to {link}");
            }
        }
    }
}

#[test]
fn every_path_that_a_page_names_exists() {
    let folders = ["src/", "shaders/", "tests/", "python/", "scripts/", "benches/", "examples/"];
    for page in PAGES {
        for code in read(page).split('`') {
            let path = code.split([' ', '\n']).next().unwrap();
            let is_a_path = folders.iter().any(|folder| path.starts_with(folder));
            if is_a_path && !path.contains("NAME") {
                assert!(in_repository(path).exists(), "{page} names {path}");
            }
        }
    }
}

/// The flags that the help of a command lists.
fn flags_of(command: &str) -> BTreeSet<String> {
    let help = Workspace::with(&[]).run(&format!("{command} -h"), 0, &[]).out;
    let mut flags = BTreeSet::new();
    for line in help.lines().filter(|line| line.trim_start().starts_with('-')) {
        let flag = line.split(' ').find(|word| word.starts_with("--")).unwrap();
        flags.insert(flag.to_string());
    }
    flags.remove("--help");
    flags
}

#[test]
fn the_table_of_flags_agrees_with_the_help() {
    let page = read("docs/reference/command-line.md");
    let data_page = read("docs/reference/data.md");
    let help = Workspace::with(&[]).run("-h", 0, &[]).out;
    let list = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<&str> = list.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"run"), "{help}");

    for command in commands.into_iter().filter(|command| *command != "help") {
        assert!(page.contains(&format!("| `{command}")), "the page lacks {command}");
        let mut documented = BTreeSet::new();
        for row in page.lines().filter(|line| line.starts_with("| `--")) {
            let cells: Vec<&str> = row.split(" | ").collect();
            if cells[1] == "All" || cells[1].contains(&format!("`{command}`")) {
                let flag = cells[0].split(['`', ' ']).nth(2).unwrap();
                documented.insert(flag.to_string());
            }
        }
        let mut flags = flags_of(command);
        flags.retain(|flag| !data_page.contains(&format!("`{flag}")));
        assert_eq!(documented, flags, "the flags of {command}");
    }
}

#[test]
fn every_built_in_scenario_runs_from_its_printed_text() {
    let workspace = Workspace::with(&[]);
    let list = workspace.run("scenarios", 0, &[]).out;
    assert_eq!(list.lines().count(), fs::read_dir(in_repository("scenarios")).unwrap().count());
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        workspace.write("s.toml", workspace.run(&format!("scenarios {name}"), 0, &[]).out);
        let smaller = if name == "million" { "--set patterns.count=20" } else { "" };
        workspace.run(
            &format!("run s.toml --set networks=1 --set trials=2 {smaller}"),
            0,
            &["Results are in"],
        );
    }
}
