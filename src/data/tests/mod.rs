mod forms;

use super::convert::Conversion;
use super::options::{Decimal, LabelColumn};
use super::{ReadOptions, Role, Source, Table, finish, parse};
use crate::error::{Error, Result};
use crate::state::Domain;
use crate::state::Matrix;
use crate::testing::{matrix, seeded};
use proptest::prelude::*;
use std::io::{Cursor, Write};

const CLEAN: [[f64; 6]; 2] = [[1.0, 0.0, 1.0, 1.0, 0.0, 0.0], [0.0, 1.0, 1.0, 0.0, 0.0, 1.0]];
const IDX: &[u8] =
    b"\0\0\x08\x03\0\0\0\x02\0\0\0\x02\0\0\0\x03\x01\0\x01\x01\0\0\0\x01\x01\0\0\x01";

const PICTURES: [image::ImageFormat; 6] = {
    use image::ImageFormat::{Bmp, Gif, Jpeg, Png, Tiff, WebP};
    [Png, Jpeg, Bmp, Gif, Tiff, WebP]
};

fn read_as(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    finish(
        parse(Source { reader: &mut Cursor::new(bytes), length: None }, role, options)?,
        role,
        options,
    )
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Table> {
    read_as(bytes.as_ref(), Role::Rows, &ReadOptions::default())
}

/// Files that NumPy wrote.
fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/arrays/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn array(file: &str, name: &str) -> Result<Table> {
    read_as(
        &fixture(file),
        Role::Rows,
        &ReadOptions { array: Some(name.into()), ..Default::default() },
    )
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn picture(format: image::ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image::RgbImage::from_fn(16, 8, |x, _| image::Rgb([if x < 8 { 0 } else { 255 }; 3]))
        .write_to(&mut bytes, format)
        .unwrap();
    bytes.into_inner()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, part: &str) {
    assert!(
        matches!(&outcome, Err(Error::Input(message)) if message.contains(part)),
        "{outcome:?} lacks {part:?}"
    );
}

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
    let (unmarked, legacy) =
        (units().flat_map(u16::to_be_bytes).collect(), units().map(|unit| unit as u8).collect());
    for bytes in [marked, unmarked, legacy] {
        let table = read(bytes).unwrap();
        assert_eq!(
            (table.values, table.notes),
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

#[test]
fn numpy_arrays_of_every_type_and_order_read_alike() {
    for name in "bool i1 u1 i2-big u2 i4 u4-big i8 u8 f2 f2-big f4 f8-big c8 fortran stack \
                 stack-fortran"
        .split(' ')
    {
        let table = array("every-type.npz", name).unwrap();
        assert_eq!(
            (table.values, table.shape),
            (matrix(&CLEAN), name.starts_with("stack").then_some([2, 3])),
            "{name}"
        );
    }
    let long_double = cfg!(target_arch = "x86_64").then_some(("x87", [-1.5, 0.25]));
    for (name, values) in [("i1", [-128.0, 127.0]), ("i4", [-70_000.0, 3.0]), ("f2", [-1.5, 0.25])]
        .into_iter()
        .chain(long_double)
    {
        assert_eq!(array("signed.npz", name).unwrap().values.values(), values);
    }
    let mut written = Vec::new();
    super::npy::write(&matrix(&CLEAN), &mut written).unwrap();
    [written, fixture("plain.npy")]
        .iter()
        .for_each(|bytes| assert_eq!(read(bytes).unwrap().values, matrix(&CLEAN)));
}

#[test]
fn arrays_that_are_no_patterns_are_refused() {
    let causes = [
        ("objects", "pickled"),
        ("text", "not numeric"),
        ("records", "records"),
        ("imaginary", "imaginary"),
        ("nan", "row 1, column 1"),
        ("colour", "shape"),
        ("empty", "empty"),
    ];
    causes.iter().for_each(|(name, part)| assert_refused(array("refused.npz", name), part));
    assert_refused(read(fixture("signed.npz")), "--array");
    let plain = fixture("plain.npy");
    assert_refused(read(&plain[..plain.len() - 2]), "truncated or damaged in row 1 of 2");
}

#[test]
fn a_header_that_claims_a_terabyte_is_refused_at_once() {
    let mut npy = fixture("plain.npy");
    let at = npy.windows(6).position(|window| window == b"(2, 6)").unwrap();
    npy[at..at + 21].copy_from_slice(b"(1000000, 1000000), }");
    for bytes in [&npy[..], b"\0\0\x08\x02\0\x0f\x42\x40\0\x0f\x42\x40", b"P5 1000000 1000000 255 "]
    {
        assert_refused(read(bytes), "the limit is");
    }
}

#[test]
fn idx_files_and_images_keep_their_shape() {
    for bytes in [IDX, &gzipped(IDX)] {
        let table = read(bytes).unwrap();
        assert_eq!((table.values, table.shape), (matrix(&CLEAN), Some([2, 3])));
    }
    for bytes in PICTURES.map(picture) {
        let table = read(&bytes).unwrap();
        assert_eq!(
            (table.shape, table.values[(0, 0)], table.values[(0, 15)]),
            (Some([8, 16]), 0.0, 255.0)
        );
        assert!(read(&bytes[..bytes.len() * 2 / 3]).is_err());
    }
    for file in ["pages.tif", "frames.gif"] {
        assert_refused(read(fixture(file)), "several frames");
    }
    assert_eq!(read("P2\n# a comment\n2 1\n15\n0 15\n").unwrap().values.values(), [0.0, 255.0]);
}

fn letters() -> Vec<bool> {
    read(fixture("../inputs/clean.csv"))
        .unwrap()
        .values
        .values()
        .iter()
        .map(|&value| value > 0.0)
        .collect()
}

#[test]
fn matlab_variables_and_sheets_of_every_kind_read_alike() {
    let holds_letters = |table: Table| {
        table.values.rows() == 3
            && table.values.values().iter().map(|&value| value > 0.0).eq(letters())
    };
    for name in ["int8", "int32", "single", "logical", "sparse", "cell", "record"] {
        assert!(holds_letters(array("every-class.mat", name).unwrap()), "{name}");
    }
    for name in ["pages", "stack"] {
        assert_refused(array("every-class.mat", name), "--shape 5x6");
        let options = ReadOptions {
            array: Some(name.into()),
            shape: "5x6".parse().ok(),
            ..Default::default()
        };
        assert!(
            holds_letters(read_as(&fixture("every-class.mat"), Role::Rows, &options).unwrap()),
            "{name}"
        );
    }
    assert_refused(array("every-class.mat", "complex"), "real part");
    assert_refused(array("every-class.mat", "absent"), "int8, int32");
    assert!(holds_letters(array("grids.xlsx", "letters").unwrap()));
    assert_refused(read(fixture("grids.xlsx")), "--array");
}

#[test]
fn oversized_files_are_refused_before_they_are_read() {
    let source = Source { reader: &mut Cursor::new("1,0"), length: Some(1100 << 20) };
    assert_refused(parse(source, Role::Rows, &ReadOptions::default()), "1024 MiB");
    let mut jpeg = picture(image::ImageFormat::Jpeg);
    let frame = jpeg.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    jpeg[frame + 5..frame + 9].fill(0x10);
    assert_refused(
        read(jpeg),
        "4112 × 4112 pixels, and the limit is 4000000; shrink it with --resize",
    );
}

#[test]
fn values_are_converted_for_the_model_and_back() {
    let cases = [
        ([0.0, 1.0, 1.0], Domain::PlusMinus, [-1.0, 1.0, 1.0], [0.0, 1.0, 1.0]),
        ([255.0, 0.0, 0.0], Domain::ZeroOne, [1.0, 0.0, 0.0], [255.0, 0.0, 0.0]),
        ([-1.0, 1.0, 1.0], Domain::ZeroOne, [0.0, 1.0, 1.0], [-1.0, 1.0, 1.0]),
        ([127.0, 128.0, 200.0], Domain::PlusMinus, [-1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]),
        ([0.0, 7.0, 16.0], Domain::ZeroOne, [0.0, 0.0, 1.0], [0.0, 0.0, 1.0]),
        ([0.0, 127.5, 255.0], Domain::Bounded, [-1.0, 0.0, 1.0], [0.0, 127.5, 255.0]),
        ([-0.5, 0.5, 0.5], Domain::Bounded, [-0.5, 0.5, 0.5], [-0.5, 0.5, 0.5]),
        ([0.0, 1.0, 1.0], Domain::Centred, [-1.0, 1.0, 1.0], [0.0, 1.0, 1.0]),
        ([0.0, 1.0, 1.0], Domain::Any, [0.0, 1.0, 1.0], [0.0, 1.0, 1.0]),
    ];
    for (file, need, model, back) in cases {
        let conversion = Conversion::recognise(&matrix(&[file]), need, None).unwrap();
        let states = conversion.to_model(&matrix(&[file]));
        assert_eq!(
            (states.values(0, need.units()), conversion.to_file(&states)),
            (model.into(), matrix(&[back])),
            "{file:?} {need:?}"
        );
    }
}

#[test]
fn conversions_that_would_wipe_the_data_are_refused() {
    let convert = |patterns: Matrix, cues| {
        Conversion::recognise(&patterns, Domain::PlusMinus, None)?.cues_to_model(&cues, &patterns)
    };
    assert_refused(convert(matrix(&[[0.0, 255.0]]), matrix(&[[0.0, 1.0]])), "one scale");
    assert_refused(
        convert(matrix(&[[90.0, 10.0], [0.0, 1.0], [1.0, 0.0]]), matrix(&[[0.0, 1.0]])),
        "2 of the 3 patterns blank",
    );
    assert_refused(convert(matrix(&[[-1.0, 1.0]]), matrix(&[[0.0, 1.0]])), "silent or unknown");
    for patterns in [[-1.0, 1.0, 1.0], [0.0, 1.0, 1.0]] {
        assert_eq!(convert(matrix(&[patterns]), matrix(&[[-1.0, 0.0, 1.0]])).unwrap().1, [[1]]);
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn damaged_files_cause_no_panic(
        sample in 0..16usize,
        edits in prop::collection::vec((any::<u16>(), any::<u8>(), 0..8u8), 1..5),
        role in prop::sample::select(&[Role::Rows, Role::Square, Role::Vector][..]),
    ) {
        let mut bytes = match sample {
            0 => fixture("plain.npy"),
            1 => fixture("signed.npz"),
            2 => IDX.into(),
            3 => gzipped(IDX),
            4 => picture(image::ImageFormat::Png),
            5 => picture(image::ImageFormat::Jpeg),
            9..13 => picture(PICTURES[sample - 7]),
            13 => fixture("every-class.mat"),
            14 => fixture("grids.xlsx"),
            15 => fixture("../inputs/workspace.mat"),
            6 => b"P2 2 2 9 1 2 3 4".into(),
            7 => b"t\n,0,1\n0,1,0\n1,\"0,5\",1\n".into(),
            _ => b"0 1\n10 11".into(),
        };
        for (place, byte, edit) in edits {
            let at = usize::from(place) % (bytes.len() + 1);
            match edit {
                0 => bytes.truncate(at),
                1 | 2 => bytes.insert(at, b",;\t\n\"[#-.9 "[usize::from(byte) % 11]),
                _ if at == bytes.len() => {}
                3 | 4 => drop(bytes.remove(at)),
                _ => bytes[at] = byte,
            }
        }
        let array = match sample {
            13 => Some(["cell", "sparse", "record"][bytes.len() % 3]),
            14 => Some("letters"),
            15 => None,
            _ => Some("i4"),
        };
        let options = ReadOptions { array: array.map(Into::into), ..Default::default() };
        match read_as(&bytes, role, &options) {
            Ok(table) => prop_assert!(
                !table.values.values().is_empty()
                    && table.values.values().iter().all(|value| value.is_finite())
            ),
            Err(error) => prop_assert!(matches!(error, Error::Input(_))),
        }
    }
}
