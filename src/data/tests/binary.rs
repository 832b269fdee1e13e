//! Arrays, pictures, MATLAB files and spreadsheets.

use super::{
    CLEAN, IDX, PICTURES, array, assert_refused, fixture, gzipped, picture, read, read_as,
};
use crate::data::{ReadOptions, Role, Shape, Table};
use crate::testing::matrix;

#[test]
fn numpy_arrays_of_every_type_and_order_read_alike() {
    for name in "bool i1 u1 i2-big u2 i4 u4-big i8 u8 f2 f2-big f4 f8-big c8 fortran stack \
                 stack-fortran"
        .split(' ')
    {
        let table = array("every-type.npz", name).unwrap();
        assert_eq!(
            (table.values, table.picture),
            (matrix(&CLEAN), name.starts_with("stack").then_some(Shape { height: 2, width: 3 })),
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
    crate::data::npy::write(&matrix(&CLEAN), &mut written).unwrap();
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
        assert_eq!(
            (table.values, table.picture),
            (matrix(&CLEAN), Some(Shape { height: 2, width: 3 }))
        );
    }
    for bytes in PICTURES.map(picture) {
        let table = read(&bytes).unwrap();
        assert_eq!(
            (table.picture, table.values[(0, 0)], table.values[(0, 15)]),
            (Some(Shape { height: 8, width: 16 }), 0.0, 255.0)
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
