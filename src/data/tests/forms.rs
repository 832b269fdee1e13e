//! Random patterns, written in every form of text and read back.

use super::{CLEAN, assert_refused, read, read_as};
use crate::data::{ReadOptions, Role};
use crate::testing::{matrix, seeded};
use proptest::prelude::*;

/// The cells of each pattern.
type Cells = [Vec<String>];

/// The text of a silent and an active cell, and what lays out the cells of pictures of some width.
type Form = ([&'static str; 2], fn(&Cells, usize) -> String);

const SIGNS: [&str; 2] = ["-1", "1"];
const BITS: [&str; 2] = ["0", "1"];

fn each(cells: &Cells, between: &str, write: impl Fn(usize, &[String]) -> String) -> String {
    cells.iter().enumerate().map(|(k, row)| write(k, row)).collect::<Vec<_>>().join(between)
}

fn grid(row: &[String], width: usize, between_cells: &str, between_rows: &str) -> String {
    row.chunks(width).map(|line| line.join(between_cells)).collect::<Vec<_>>().join(between_rows)
}

fn numbered(count: usize, between: &str, name: impl Fn(usize) -> String) -> String {
    (0..count).map(name).collect::<Vec<_>>().join(between)
}

/// Blocks of seven columns, each under its heading.
fn wrapped(
    cells: &Cells,
    heading: fn(usize, usize) -> String,
    label: fn(usize) -> String,
) -> String {
    let mut text = String::new();
    for first in (0..cells[0].len()).step_by(7) {
        let end = cells[0].len().min(first + 7);
        text += &heading(first + 1, end);
        text += &each(cells, "", |k, row| format!("{} {}\n", label(k), row[first..end].join("  ")));
    }
    text
}

#[rustfmt::skip]
const FORMS: &[Form] = &[
    (SIGNS, |cells, _| each(cells, "\n", |_, row| row.join(","))),
    (["0,0", "1,0"], |cells, _| format!("Three letters\n{}", each(cells, "\r\n", |_, row| row.join(";")))),
    (["F", "T"], |cells, _| each(cells, "\n", |_, row| row.join(" "))),
    (BITS, |cells, _| each(cells, "\n", |_, row| row.concat())),
    (BITS, |cells, _| each(cells, "\n", |k, row| format!("{} {}", ["F", "L", "T", "A"][k], row.concat()))),
    (BITS, |cells, _| each(cells, "\n", |k, row| format!("{},{}", ["F", "T", "L", "A"][k], row.join(",")))),
    (SIGNS, |cells, _| each(cells, "\n", |k, row| format!("x{k}={}", row.join(",")))),
    (SIGNS, |cells, _| each(cells, "\n", |k, row| format!("Pattern {k}: {}", row.join(" ")))),
    (SIGNS, |cells, _| format!("{} {}\n{}", cells.len(), cells[0].len(), each(cells, "\n", |_, row| row.join(" ")))),
    // pandas and R
    (["0", "255"], |cells, _| format!("{},name\n{}", numbered(cells[0].len(), ",", |i| i.to_string()), each(cells, "\n", |k, row| format!("{},glyph-{k}", row.join(","))))),
    (BITS, |cells, _| format!(",{},digit\n{}", numbered(cells[0].len(), ",", |i| i.to_string()), each(cells, "\n", |k, row| format!("{k},{},7", row.join(","))))),
    (BITS, |cells, _| format!("{}\n{}", numbered(cells[0].len(), " ", |i| format!("\"V{}\"", i + 1)), each(cells, "\n", |k, row| format!("\"{}\" {}", 20 - 3 * k, row.join(" "))))),
    // Grids
    (SIGNS, |cells, width| each(cells, "\n\n", |_, row| grid(row, width, " ", "\n"))),
    (BITS, |cells, width| each(cells, "\n,,\n", |_, row| grid(row, width, ",", "\n"))),
    (BITS, |cells, width| each(cells, "\n", |k, row| format!("Pattern {k}\n{}", grid(row, width, "", "\n")))),
    (BITS, |cells, width| each(cells, "\n", |k, row| format!("# letter {k}\n{}", grid(row, width, "\t", "\n")))),
    (SIGNS, |cells, width| format!("{width} {}\n{}", cells[0].len() / width, each(cells, "\n", |_, row| grid(row, width, " ", "\n")))),
    // Art
    ([".", "#"], |cells, width| each(cells, "\n\n", |_, row| grid(row, width, "", "\n"))),
    (["-", "O"], |cells, width| each(cells, "\n", |k, row| format!("Letter {k}:\n{}", grid(row, width, " ", "\n")))),
    (["░", "█"], |cells, width| format!("{}\n{width} {}\n{}", cells.len(), cells[0].len() / width, each(cells, "\n", |_, row| grid(row, width, "", "\n")))),
    ([" ", "*"], |cells, width| each(cells, "\n\n", |_, row| grid(row, width, "", "\n")).lines().map(|line| line.trim_end().to_string() + "\n").collect()),
    (["-", "+"], |cells, _| each(cells, "\n", |_, row| row.concat())),
    // Literals
    (SIGNS, |cells, _| each(cells, "\n", |k, row| format!("x{k}=[{}]'; % column", row.join(" ")))),
    (SIGNS, |cells, _| format!("X = [{}];", each(cells, ";\n", |_, row| row.join(" ")))),
    (SIGNS, |cells, _| format!("X = [{}];", each(cells, "\n", |_, row| row.join(" ")))),
    (SIGNS, |cells, width| format!("X = [{}];", each(cells, "; ...\n", |_, row| grid(row, width, " ", " ...\n")))),
    (BITS, |cells, width| each(cells, "\n", |k, row| format!("P{k} = [{}];", grid(row, width, " ", "\n")))),
    (["-1.", "1."], |cells, width| format!("[[{}]]", each(cells, "]\n [", |_, row| grid(row, width, " ", "\n  ")))),
    (["False", "True"], |cells, _| format!("array([[{}]], dtype=bool)", each(cells, "],\n [", |_, row| row.join(", ")))),
    (SIGNS, |cells, width| format!("import numpy as np\nN = 30\n{}\nall = np.array([{}])", each(cells, "\n", |k, row| format!("p{k} = np.array([{}])", grid(row, width, ", ", ",\n"))), numbered(cells.len(), ", ", |k| format!("p{k}")))),
    (BITS, |cells, width| format!("letters = {{{}}}", each(cells, ",\n", |k, row| format!("'p{k}': [[{}]]", grid(row, width, ",", "],\n["))))),
    (SIGNS, |cells, _| each(cells, "\n", |k, row| format!("p{k} <- c({})", row.join(", ")))),
    (SIGNS, |cells, _| format!("int p[{}][N] = {{{{{}}}}};", cells.len(), each(cells, "},\n{", |_, row| row.join(",")))),
    // Consoles
    (SIGNS, |cells, _| format!(">> X\n\nX =\n{}", wrapped(cells, |first, last| format!("\n Columns {first} through {last}:\n\n"), |_| String::new()))),
    (SIGNS, |cells, _| wrapped(cells, |first, last| numbered(last + 1 - first, " ", |i| format!("[,{}]", first + i)) + "\n", |k| format!("[{},]", k + 1))),
    (BITS, |cells, width| each(cells, "\n", |k, row| format!("X(:,:,{}) =\n\n{}\n", k + 1, grid(row, width, "   ", "\n")))),
    // JSON and Matrix Market
    (SIGNS, |cells, _| format!("{{\"n\": 3, \"labels\": [1, 2], \"patterns\": [\n[{}]]}}", each(cells, "],\n[", |_, row| row.join(",")))),
    (["false", "true"], |cells, width| format!("{{{}}}", each(cells, ",\n", |_, row| format!("\"same\": [[{}]]", grid(row, width, ",", "],\n["))))),
    (BITS, |cells, _| each(cells, "\n", |k, row| format!("{{\"id\": {k}, \"pixels\": [{}]}}", row.join(",")))),
    (SIGNS, |cells, _| format!("%%MatrixMarket matrix array real general\n{} {}\n{}", cells.len(), cells[0].len(), numbered(cells[0].len(), "\n", |i| each(cells, "\n", |_, row| row[i].clone())))),
];

/// Two small patterns in each form.
pub fn examples() -> Vec<String> {
    let example = |(values, write): &Form| {
        write(&CLEAN.map(|row| row.map(|value| values[value as usize].to_string()).to_vec()), 3)
    };
    FORMS.iter().map(example).collect()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_form_reads_back_and_a_damaged_cell_gives_its_line(
        (count, height, width) in (2..5usize, 5..8usize, 5..8usize),
        random in prop::collection::vec(any::<bool>(), 4 * 7 * 7),
        (place, junk) in (any::<prop::sample::Index>(), prop::sample::select(&["?", "q", "§"][..])),
    ) {
        // A diagonal of ink gives a drawing on spaces its full size.
        let units = height * width;
        let is_active = |at: usize| random[at] || at % width == (at % units / width + 4).min(width - 1);
        let active: Vec<bool> = (0..count * units).map(is_active).collect();
        for (values, write) in FORMS {
            let cell = |active: &bool| values[usize::from(*active)].to_string();
            let mut cells: Vec<Vec<String>> = active.chunks(units).map(|row| row.iter().map(cell).collect()).collect();
            let text = write(&cells, width);
            let table = read(&text).map_err(|error| TestCaseError::fail(format!("{error}\n{text}")))?;
            let found: Vec<bool> = table.values.values().iter().map(|&value| value > 0.0).collect();
            prop_assert!((table.values.rows(), &found) == (count, &active), "{table:?}\n{text}");

            let at = place.index(count * units);
            cells[at / units][at % units] = junk.into();
            let damaged = write(&cells, width);
            let line = 1 + text.lines().zip(damaged.lines()).position(|(whole, flawed)| whole != flawed).unwrap();
            let outcome = read(&damaged).map_err(|error| error.to_string());
            let names_line = |message: &String| [" ", ",", ":"].iter().any(|end| message.contains(&format!("line {line}{end}")));
            prop_assert!(outcome.as_ref().is_err_and(names_line), "line {line}: {outcome:?}\n{damaged}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(6000))]

    #[test]
    fn no_edit_of_any_form_causes_a_panic(
        (values, write) in prop::sample::select(FORMS),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&["", "", "\n", " ", "[", "]", "(", "{", "\"", "'", "=", ",", ";", "#", "é", "0", "9", "."][..]), 0..30usize), 1..4),
        role in prop::sample::select(&[Role::Rows, Role::Rows, Role::Square, Role::Vector][..]),
        shape in prop::sample::select(&["", "", "3x2", "1x1", "6x1"][..]),
    ) {
        let cells = CLEAN.map(|row| row.map(|value| values[value as usize].to_string()).to_vec());
        let mut text: Vec<char> = write(&cells, 3).chars().collect();
        for (place, inserted, removed) in edits {
            let at = place.index(text.len() + 1);
            let end = if inserted.is_empty() { text.len().min(at + removed) } else { at };
            text.splice(at..end, inserted.chars());
        }
        let options = ReadOptions { shape: shape.parse().ok(), ..Default::default() };
        if let Ok(table) = read_as(String::from_iter(text).as_bytes(), role, &options) {
            prop_assert!(!table.values.values().is_empty());
        }
    }
}

#[test]
fn no_value_is_dropped_as_part_of_a_name_or_a_title() {
    let cases = [
        ("cat 1,0,1,1\ndog 0,1,1,0", "may hold a value beside a name"),
        ("1,0,1,1 cat\n0,1,1,0 dog", "may hold a value beside a name"),
        ("x 1 0 1 1\n0 1 1 0\n1 1 0 0", "line 1"),
        ("1;0;1;1\n0,1,1,0\n1,1,0,0", "line 1"),
        ("0,1,1,0\n1,1,0,0\n1;0;1;1", "line 3"),
        ("0,1,1,0\nlost\n1,1,0,0", "line 2"),
        ("[[1 0 1 ... 1 0 1]\n [0 1 1 ... 0 0 1]]", "left out"),
        ("[[1 0 1]\n ...\n [0 1 1]]", "left out"),
        ("x = [1 0 1]\ny = [0 1 1] * 2 - 1", "line 2"),
        ("x = [1 0 1; 0 1 1]\nx(1,2) = 1", "line 2"),
        ("x = np.array([1, 0, 1, 1]).reshape(2, 2)", "line 1"),
        ("x = [1,,1,0]", "line 1"),
        ("x = [[1,0,1],\n[0,1,1]", "not closed"),
        ("x = [1 0 1 1]\ny = [0 1 1]", "y has 3 values, but x has 4"),
        ("{\"patterns\": [[1,0,1],[0,1,1]], \"cues\": [[1,0,0],[0,1,0]]}", "--array"),
        ("1 0 1\n0 1 1\n1 1 1\n\n1 0 0\n0 1 0\n\n1 1 0\n0 0 1\n1 0 1", "line 5 has 2 rows"),
        ("4 4\nX..\n.X.\n..X", "line 1"),
        ("Columns 1 through 2\n1 0\n0 1\nColumns 3 through 4\n1 1", "line 4"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1", "promises 2"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n1 1", "line 4"),
    ];
    for (text, part) in cases {
        assert_refused(read(text), part);
    }
}

#[test]
fn tables_that_resemble_other_forms_stay_tables() {
    let texts = [
        "pattern 0,1,0,1,1,0,0\npattern 1,0,1,1,0,0,1",
        "X,1,0,1,1,0,0\nO,0,1,1,0,0,1",
        "######\n# x #\n######\n1,0,1,1,0,0\n0,1,1,0,0,1",
        "shape = (2, 6)\n1,0,1,1,0,0\n0,1,1,0,0,1",
        "x[0],x[1],x[2],x[3],x[4],x[5]\n1,0,1,1,0,0\n0,1,1,0,0,1",
        "X =\n1,0,1,1,0,0\n0,1,1,0,0,1",
        "BMI,a,b,c,d,e\n1,0,1,1,0,0\n0,1,1,0,0,1",
        "unit 1,unit 2,unit 3,unit 4,unit 5,unit 6\n1,0,1,1,0,0\n\n0,1,1,0,0,1",
        "# name: X\n# type: matrix\n# rows: 2\n# columns: 6\n 1 0 1 1 0 0\n 0 1 1 0 0 1",
        "[1] 1 0 1 1\n[5] 0 0\n[1] 0 1 1 0\n[5] 0 1",
        "cat,[1,0,1,1,0,0]\ndog,[0,1,1,0,0,1]",
        "{\"rows\": [\"101100\", \"011001\"]}",
    ];
    for text in texts {
        let values = read(text).map(|table| table.values).map_err(|error| error.to_string());
        assert_eq!(values, Ok(matrix(&CLEAN)), "{text:?}");
    }
    let symmetric = "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 -0.5";
    let weights = read_as(symmetric.as_bytes(), Role::Square, &ReadOptions::default()).unwrap();
    assert_eq!(weights.values, matrix(&[[0.0, -0.5], [-0.5, 0.0]]));
}

#[test]
fn an_operator_or_a_function_that_changes_the_values_is_refused() {
    let list = "([1, 0, 1, 1, 0, 0])";
    for call in [
        "-np.array",
        "1-np.array",
        "~np.array",
        "a*np.array",
        "np.logical_not",
        "np.interp",
        "matmul",
    ] {
        assert_refused(read(format!("a = np.array{list}\nb = {call}{list}")), "line 2");
    }
    assert_refused(read(format!("np.array{list}\n-np.array{list}")), "line 2");
    for call in ["np.array", "np.int8", "np.bool_", "torch.FloatTensor", "as.integer"] {
        assert_eq!(read(format!("x = {call}{list}")).unwrap().values, matrix(&CLEAN[..1]));
    }
}

#[test]
fn a_list_that_has_lost_its_start_is_no_footer() {
    assert_refused(read("a = np.array([1, 0, 1, 1])\nsome words, 1, 1, 0])"), "line 2");
}
