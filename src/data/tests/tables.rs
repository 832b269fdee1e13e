//! Text tables with headers, indices and flaws.

use super::{CLEAN, assert_refused, read, read_as};
use crate::data::options::{Decimal, LabelColumn};
use crate::data::{ReadOptions, Role};
use crate::testing::matrix;

#[test]
fn ordinary_ways_to_save_a_table_give_the_clean_result() {
    let texts = [
        "1,0,1,1,0,0\n0,1,1,0,0,1",
        "1;0;1;1;0;0;\r\n0;1;1;0;0;1;\r\n;;;;;;\r\n",
        "1\t0\t1\t1\t0\t0\r0\t1\t1\t0\t0\t1\r",
        "   1.0000e+00   0   1  1 0 0\n\n   0 1 1 0 0 +1.\n",
        "1,0;0,0;1,0;1,0;0,0;0,0\n0,0;1,0;1,0;0,0;0,0;1,0",
        "1,0 0,0 1,0 1,0 0,0 0,0\n0,0 1,0 1,0 0,0 0,0 1,0",
        "\"1,0\",\"0,0\",1,1,0,0\n0,1,1,0,0,\"1,0\"",
        "\u{feff}sep=;\n1;0;1;1;0;0\n0;1;1;0;0;1\n\x1a",
        "# saved by numpy\n% or MATLAB\n1, 0, 1, 1, 0, 0  # first\n0, 1, 1, 0, 0, 1",
        "Patterns of 3 May, set 2\n\na,b,c,d,e,f\n1,0,1,1,0,0\n0,1,1,0,0,1\nEnd of data",
        ",0,1,2,3,4,5\n0,1,0,1,1,0,0\n1,0,1,1,0,0,1",
        ",0,1,2,3,4,5\n17,1,0,1,1,0,0\n4,0,1,1,0,0,1",
        "0,1,2,3,4,5\n1,0,1,1,0,0\n0,1,1,0,0,1",
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\",\"V5\",\"V6\"\n\"1\",1,0,1,1,0,0\n\"2\",0,1,1,0,0,1",
        "\"V1\" \"V2\" \"V3\" \"V4\" \"V5\" \"V6\"\n\"1\" 1 0 1 1 0 0\n\"2\" 0 1 1 0 0 1",
        "1,1,0,1,1,0,0\n2,0,1,1,0,0,1",
        "cat,1,0,1,1,0,0\ndog,0,1,1,0,0,1",
        "label,p1,p2,p3,p4,p5,p6\n7,1,0,1,1,0,0\n1,0,1,1,0,0,1",
        "1,0,1,1,0,0,cat\n0,1,1,0,0,1,dog",
        ",1,0,1,1,0,0\n,0,1,1,0,0,1",
        "TRUE,FALSE,TRUE,TRUE,FALSE,FALSE\nFalse,True,True,False,False,True",
        ",Unnamed: 0,0,1,2,3,4,5\n0,0,1,0,1,1,0,0\n1,1,0,1,1,0,0,1",
        ",10,12,14,16,18,20\n0,1,0,1,1,0,0\n1,0,1,1,0,0,1",
        "T,F,T,T,F,F\nF,T,T,F,F,T",
        "101100\n011001\n",
        "[[1, 0, 1, 1, 0, 0],\n [0, 1, 1, 0, 0, 1]]",
    ];
    for text in texts {
        assert_eq!(
            read(text).map(|table| table.values).map_err(|error| error.to_string()),
            Ok(matrix(&CLEAN)),
            "{text:?}"
        );
    }
    let units = || "Größe\n1,0,1,1,0,0\r\n0,1,1,0,0,1".encode_utf16();
    let marked: Vec<u8> = [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect();
    let unmarked = units().flat_map(u16::to_be_bytes).collect();
    let legacy = units().map(|unit| unit as u8).collect();
    for bytes in [marked, unmarked, legacy] {
        let table = read(bytes).unwrap();
        assert_eq!(
            (table.values, table.remarks.notes(crate::spelling::Spelling::COMMAND)),
            (matrix(&CLEAN), vec!["skipped line 1 as a title, header or footer: Größe".into()])
        );
    }
}

#[test]
fn data_that_looks_like_a_header_or_an_index_is_kept() {
    assert_eq!(read("0,1\n1,0").unwrap().values, matrix(&[[0.0, 1.0], [1.0, 0.0]]));
    assert_eq!(read("−1,5;2\n1;0,25").unwrap().values, matrix(&[[-1.5, 2.0], [1.0, 0.25]]));
    let square = |text: &str| {
        read_as(text.as_bytes(), Role::Square, &ReadOptions::default()).unwrap().values
    };
    assert_eq!(square("0,1,2\n1,0,5\n2,5,0").row(0), [0.0, 1.0, 2.0]);
    assert_eq!(square("0,1\n0,-1\n-1,0"), matrix(&[[0.0, -1.0], [-1.0, 0.0]]));
    assert_eq!(
        read_as(b"10\n11", Role::Vector, &ReadOptions::default()).unwrap().values.values(),
        [10.0, 11.0]
    );
}

#[test]
fn a_small_matrix_is_not_made_square_by_a_guess() {
    for text in
        ["0,1,0\n1,0,1", "1,2\n3,4\n5,6", "0,1\n2,3\n4,5", "0\n1", "2,5,9\n0,1,1\n1,0,1\n1,1,0"]
    {
        assert_refused(
            read_as(text.as_bytes(), Role::Square, &ReadOptions::default()),
            "not square",
        );
    }
}

#[test]
fn doubtful_tables_name_the_flag_that_settles_them() {
    let cases: [(&str, &str, ReadOptions, &[f64]); 4] = [
        (
            "1,000;2,500\n3,000;4,250",
            "--decimal",
            ReadOptions { decimal: Some(Decimal::Comma), ..Default::default() },
            &[1.0, 2.5],
        ),
        (
            "0,1,2,3\n5,9,2,4",
            "--header",
            ReadOptions { header: Some(true), ..Default::default() },
            &[5.0, 9.0, 2.0, 4.0],
        ),
        (
            "1,7,4\n2,9,3\n3,5,8",
            "--index",
            ReadOptions { index: Some(false), ..Default::default() },
            &[1.0, 7.0, 4.0],
        ),
        (
            "7,1,0,1,0\n4,0,1,1,0",
            "--label-column",
            ReadOptions { label_column: Some(LabelColumn::At(0)), ..Default::default() },
            &[1.0, 0.0, 1.0, 0.0],
        ),
    ];
    for (text, flag, options, first_row) in cases {
        assert_refused(read(text), flag);
        assert_eq!(
            read_as(text.as_bytes(), Role::Rows, &options).unwrap().values.row(0),
            first_row
        );
    }
}

#[test]
fn flawed_tables_give_the_line_and_the_cause() {
    let cases = [
        ("1,0,1\n\n0,1", "line 3 has 2 values, but line 1 has 3"),
        ("1,0,1\n0,NaN,1", "line 2, column 2: `NaN`"),
        ("1,0,1\n0,,1", "line 2, column 2: the cell is empty"),
        ("1,O,1\n0,1,1", "line 1, column 2: `O`"),
        ("O,1,1\n0,1,1", "line 1, column 1: `O`"),
        ("NaN,0,1\n1,1,1", "line 1, column 1: `NaN`"),
        (",0,1\n1,1,1\n0,0,1", "line 1, column 1: the cell is empty"),
        ("0,1\n1,1\n2,0", "--index"),
        ("10,20,30,40\n1,0,1,0\n0,1,1,0", "--header"),
        ("0,1\n2.0,0.0\n-1.0,1.732", "--header"),
        ("0,1\n1,1\n-1,-1", "--header"),
        ("7,0.1,0.9,0.5,0\n2,0.3,0.2,1,0.6", "--label-column first"),
        ("NA,NA,NA\n0,1,1", "line 1, column 1: `NA`"),
        ("1,0,1\n#N/A,1,1", "line 2, column 1: `#N/A`"),
        ("1O1100\n011001", "line 1"),
        ("011001\n1O1100", "line 2"),
        ("1,0\n1,1e99", "row 1, column 1"),
        ("0.5;1\n0,5;1", "one decimal mark"),
        ("just words", "no row of numbers"),
        ("", "no row of numbers"),
    ];
    cases.iter().for_each(|(text, part)| assert_refused(read(text), part));
}

#[test]
fn rows_are_picked_after_labels_go_and_the_table_turns() {
    let options = ReadOptions {
        rows: Some("4:,0".parse().unwrap()),
        transpose: true,
        label_column: Some(LabelColumn::Last),
        ..Default::default()
    };
    assert_eq!(
        read_as(b"1,0,1,1,0,a\n0,1,1,0,0,b", Role::Rows, &options).unwrap().values,
        matrix(&[[0.0, 0.0], [1.0, 0.0]])
    );
    assert_refused(
        read_as(
            b"1,0\n0,1",
            Role::Rows,
            &ReadOptions { rows: Some("0:3".parse().unwrap()), ..Default::default() },
        ),
        "within 0:2",
    );
}
