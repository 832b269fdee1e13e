//! The three letters of `clean.csv`, as other programs save them.

use super::{array, assert_refused, fixture, gzipped, read, read_as, read_spelled};
use crate::data::source::Source;
use crate::data::{ReadOptions, Role, Table, columns_dropped_by_name, format};
use crate::remarks::RemarkKind;
use crate::spelling::{Spelling, Topic};
use crate::state::Matrix;
use crate::testing::matrix;
use std::io::Cursor;

/// With 0 for a silent unit.
fn letters() -> Matrix {
    let signs = read(fixture("../inputs/clean.csv")).unwrap().values;
    Matrix::from_fn(3, 30, |letter, unit| signs[(letter, unit)].max(0.0))
}

fn with(key: &str, value: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.set(key, value).unwrap();
    options
}

fn joined(values: impl Iterator<Item = f64>) -> String {
    values.map(|value| value.to_string()).collect::<Vec<_>>().join(",")
}

/// A line for each letter, from its name and its values.
fn lines(line: impl Fn(&str, &[f64]) -> String) -> String {
    ["Eff", "Ell", "Tee"]
        .iter()
        .zip(letters().iter())
        .map(|(name, row)| line(name, row) + "\n")
        .collect()
}

fn cells(row: &[f64]) -> String {
    joined(row.iter().copied())
}

fn unit_names() -> String {
    (0..30).map(|unit| format!("u{unit}")).collect::<Vec<_>>().join(",")
}

#[track_caller]
fn read_letters(text: &str) -> Table {
    let table = read(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(table.values, letters(), "{text}");
    assert!(table.remarks.of(RemarkKind::Warning).is_empty(), "{table:?}");
    table
}

#[test]
fn totals_are_dropped_with_a_word() {
    let letters = letters();
    let sums = || (0..30).map(|unit| letters.iter().map(|row| row[unit]).sum::<f64>());
    let means = joined(sums().map(|sum| (100.0 * sum / 3.0).round() / 100.0));
    let sums = joined(sums());
    let named = lines(|name, row| format!("{name},{}", cells(row)));
    let bare = lines(|_, row| cells(row));
    let with_sums = lines(|_, row| format!("{},{}", cells(row), row.iter().sum::<f64>()));
    for text in [
        format!("{named}Total,{sums}"),
        format!("{named}\nSumme,{sums}"),
        format!("{named}Mean,{means}"),
        format!("{named}Sum,{sums}\nAverage,{means}"),
        format!("{bare}{sums}"),
        format!("{bare}{means}"),
        format!("{},Total\n{with_sums}", unit_names()),
        with_sums,
    ] {
        let table = read_letters(&text);
        assert!(
            table.remarks.of(RemarkKind::Guess).iter().any(|note| note.contains("holds the")),
            "{table:?}"
        );
        assert!(
            table
                .remarks
                .of(RemarkKind::Guess)
                .iter()
                .all(|note| table.remarks.notes(crate::spelling::Spelling::COMMAND).contains(note))
        );
    }
    let small = "name,a,b,c\nx,1,0,0\ny,0,1,0\nTotal,1,1,0";
    assert_eq!(read(small).unwrap().values, matrix(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]));
    assert_eq!(
        read_as(small.as_bytes(), Role::Rows, &with("rows", "0:3")).unwrap().values.rows(),
        3
    );
}

#[test]
fn a_row_that_only_may_be_totals_is_kept() {
    let mixture = read("1,0,0,0,1\n0,1,0,0,0\n1,1,0,0,1").unwrap();
    assert_eq!(mixture.values.rows(), 3);
    assert!(mixture.remarks.of(RemarkKind::Warning).is_empty());
    for text in ["5,2,7,1\n3,9,1,4\n8,11,8,5", "x,1,0,1,1\ny,0,1,1,0\nTotal,1,1,1,0"] {
        let table = read(text).unwrap();
        assert_eq!(table.values.rows(), 3);
        assert!(
            table.remarks.of(RemarkKind::Warning).concat().contains("line 3 looks like totals")
        );
    }
}

#[test]
fn headers_of_several_rows_are_skipped_without_a_doubt() {
    let names = unit_names();
    let numbers = joined((0..30).map(f64::from));
    let trials = joined((0..30).map(|unit| f64::from(unit % 2)));
    let each = |cell: &str| vec![cell; 30].join(",");
    let bare = lines(|_, row| cells(row));
    let named = lines(|name, row| format!("{name},{}", cells(row)));
    for text in [
        format!("{names}\n{}\n{bare}", each("-")),
        format!("{names}\n{}\n{bare}", each("[-]")),
        format!("{numbers}\n{}\n{bare}", each("mV")),
        format!(",{numbers}\n,{}\nletter\n{named}", each("left")),
        format!(",{}\n,{trials}\n{named}", each("left")),
        format!(",{trials}\n,{}\n{named}", each("left")),
        format!("{}\n{bare}", names.replace("u3,", "\"unit\n3\",")),
    ] {
        assert!(read_letters(&text).remarks.of(RemarkKind::Guess).is_empty(), "{text}");
    }
    read_letters(&format!("{names}\n,{}\n{bare}", vec!["mV"; 29].join(",")));
    read_letters(&format!("{names},label\n{},\n{}", each("mV"), bare.replace('\n', ",1\n")));
    assert_refused(read(format!("{names}\n{}\n{bare}", each("NA"))), "line 2, column 1");
}

#[test]
fn levels_that_have_names_are_no_data() {
    let signs = matrix(&[[1.0, -1.0, 1.0], [-1.0, -1.0, 1.0]]);
    for header in ["side,l,l,r\ntrial,0,1,0", "trial,0,1,0\nside,l,l,r"] {
        for index_name in ["", "unit,,,\n"] {
            let text = format!("{header}\n{index_name}a,1,-1,1\nb,-1,-1,1");
            assert_eq!(read(&text).unwrap().values, signs, "{text}");
        }
    }
    let cues = read("name,px,px,px\na,1,0,-1\nb,-1,-1,1\nc,1,1,1").unwrap();
    assert_eq!(cues.values.row(0), [1.0, 0.0, -1.0]);
}

#[test]
fn empty_columns_and_labels_of_several_lines_are_dropped() {
    let gap = lines(|_, row| format!("{},,{}", cells(&row[..4]), cells(&row[4..])));
    let numbers = joined((0..30).map(f64::from)).replace(",3,", ",3,,");
    for text in [
        format!("{numbers}\n{gap}"),
        format!("{}\n{gap}", unit_names().replace("u3,", "u3,notes,")),
        gap,
        lines(|name, row| format!("\"the letter\n{name}\",{}", cells(row))),
        lines(|name, row| format!("{},\"the\r\n\r\nletter {name}\"", cells(row))),
    ] {
        assert_eq!(read_letters(&text).remarks.of(RemarkKind::Guess).len(), 1, "{text}");
    }
    assert_refused(read("1,,0,1\n0,,q,1"), "line 2, column 3");
    assert_refused(read("\"a\nb\",1,0,1\nc,1,q,1"), "line 3, column 3");
    assert_refused(read("\"a,1,0,1\nb,0,1,1\nc\",1,1,0\nd,1,1,1"), "line");
}

#[test]
fn names_alone_mark_an_index_and_labels() {
    assert_eq!(columns_dropped_by_name(&["Unnamed: 0", "a", "b", "Target"]), [0, 3]);
    assert_eq!(columns_dropped_by_name(&["label", "a", "b"]), [0]);
    assert_eq!(columns_dropped_by_name(&["0", "1", "digit"]), [2]);
    for names in [&["a", "label", "b"][..], &["label"], &[]] {
        assert!(columns_dropped_by_name(names).is_empty());
    }
}

#[test]
fn octave_text_is_read_by_its_type() {
    let saved = |rest: &str| read(format!("# name: X\n# type: {rest}\n\n"));
    let identity = matrix(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
    for rest in [
        "sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 3\n1 1 1\n2 2 1",
        "sparse bool matrix\n# nnz: 2\n# rows: 2\n# columns: 3\n1 1 1\n2 2 1",
        "diagonal matrix\n# rows: 2\n# columns: 3\n1\n1",
        "bool matrix\n# ndims: 2\n 2 3\n 1\n 0\n 0\n 1\n 0\n 0",
    ] {
        assert_eq!(saved(rest).unwrap().values, identity, "{rest}");
    }
    assert_refused(saved("sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 3\n1 1 1"), "do not fit");
    assert_refused(saved("permutation matrix\n# size: 2\n# orient: c\n2\n1"), "save -v7");
}

#[test]
fn only_the_chosen_matlab_variable_matters() {
    for name in ["sparse", "bytes"] {
        assert_eq!(array("version-4-kinds.mat", name).unwrap().values, letters());
    }
    assert_refused(array("version-4-kinds.mat", "complex"), "real part");
    assert_refused(read(fixture("../inputs/struct.mat")), "--array");
}

#[test]
fn every_kind_of_tiff_gives_the_first_letter() {
    let expected: Vec<f64> = letters().row(0).iter().map(|unit| 255.0 * unit).collect();
    let kinds = "u32 i32 f64 big big-float float-rgb float-turned grey-alpha grey-alpha-planes big-palette palette-lzw";
    for kind in kinds.split(' ') {
        let table = read(fixture(&format!("tiff/{kind}.tif")))
            .unwrap_or_else(|error| panic!("{kind}: {error}"));
        assert_eq!(table.values.values(), expected, "{kind}");
    }
}

#[test]
fn what_is_not_read_is_named() {
    assert_refused(
        read(fixture("channels.tif")),
        "not read (a TIFF of 5 channels); save it as PNG",
    );
    assert_refused(read(fixture("scipy-sparse.npz")), "scipy.io.mmwrite");
    assert_refused(read(b"\0\0\0\x18ftypheic\0\0\0\0"), "HEIC");
    let photo = fixture("../inputs/motion-photos/0.jpg");
    assert_refused(read([&photo[..400], b"ftypmp42"].concat()), "truncated");
}

#[test]
fn each_client_is_given_a_remedy_that_it_can_use() {
    let in_python = ReadOptions { spelling: Spelling::PYTHON, ..Default::default() };
    assert_refused(
        read_spelled(b"0,1,2,3\n5,9,2,4", Role::Rows, &in_python),
        "header=True or header=False",
    );
    let network = fixture("../inputs/network.npz");
    let about =
        |topic| ReadOptions { spelling: Spelling::COMMAND.about(topic), ..Default::default() };
    assert_refused(read_spelled(&network, Role::Rows, &about(Topic::Cues)), "--cue-array");
    assert_refused(read_spelled(&network, Role::Square, &about(Topic::ModelFile)), "matrix alone");
    let weights = read_as(&network, Role::Square, &with("array", "weights")).unwrap();
    assert_eq!(weights.values.rows(), 30);
    let two_vectors = b"a = [1 2 3]\nb = [4 5 6]";
    assert_eq!(
        read_as(two_vectors, Role::Vector, &with("array", "b")).unwrap().values.values(),
        [4.0, 5.0, 6.0]
    );
}

#[test]
fn marks_may_be_given_as_characters() {
    for delimiter in [",", ";", "\t", " ", "|"] {
        let text = lines(|_, row| cells(row)).replace(',', delimiter);
        assert_eq!(
            read_as(text.as_bytes(), Role::Rows, &with("delimiter", delimiter)).unwrap().values,
            letters()
        );
    }
    let first =
        |mark| read_as(b"1,500;2", Role::Rows, &with("decimal", mark)).unwrap().values[(0, 0)];
    assert_eq!(first(","), 1.5);
    assert_eq!(first("."), 1500.0);
}

#[test]
fn oversized_text_is_refused_from_its_start_or_its_end() {
    let options = ReadOptions::default();
    let long = Source::new(Cursor::new("1,0,".repeat(5000)), 1000 << 20).unwrap();
    assert_refused(format::parse(long, Role::Rows, &options), "to judge by its start");
    let mut packed = gzipped("1,0,".repeat(5000).as_bytes());
    packed.extend((2000u32 << 20).to_le_bytes());
    let packed = Source::new(Cursor::new(packed), 3 << 20).unwrap();
    assert_refused(format::parse(packed, Role::Rows, &options), "1024 MiB");
    let doubling = format!("a = [{}]\n", "1, 0, ".repeat(50)) + &"a = [a, a]\n".repeat(40);
    assert_refused(read(doubling), "too often");
}
