use super::{Conversion, Wanted};
use crate::error::{Error, Result};
use crate::spelling::Spelling;
use crate::state::{Domain, Matrix, Units};
use crate::testing::matrix;

fn wanted(domain: Domain) -> Wanted {
    Wanted { domain, binarise: None, spelling: Spelling::COMMAND }
}

fn conversion_for(patterns: &Matrix, domain: Domain) -> Result<Conversion> {
    Conversion::of_patterns(patterns, wanted(domain))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, words: &str) {
    assert!(
        matches!(&outcome, Err(Error::Input(message)) if message.contains(words)),
        "{outcome:?}"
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
        let conversion = conversion_for(&matrix(&[file]), need).unwrap();
        let states = conversion.to_model(&matrix(&[file]));
        assert_eq!(
            (states.values(0, need.units()), conversion.to_user(&states)),
            (model.into(), matrix(&[back])),
            "{file:?} {need:?}"
        );
    }
}

#[test]
fn grey_cues_on_another_scale_are_refused_by_every_kind_of_model() {
    let patterns = matrix(&[[0.0, 90.0, 255.0]]);
    let cues = matrix(&[[0.0, 0.35, 1.0]]);
    for domain in [Domain::Centred, Domain::Any] {
        let conversion = conversion_for(&patterns, domain).unwrap();
        assert_refused(conversion.cues_to_model(&cues).map(drop), "one scale");
    }
}

#[test]
fn a_grey_picture_that_is_nowhere_white_is_on_another_scale_too() {
    for patterns in [[0.0, 0.3, 1.0], [0.0, 1.0, 1.0], [-1.0, 1.0, 1.0]] {
        let conversion = conversion_for(&matrix(&[patterns]), Domain::PlusMinus).unwrap();
        assert_refused(conversion.cues_to_model(&matrix(&[[0.0, 40.0, 231.0]])), "one scale");
    }
}

#[test]
fn mid_grey_in_a_black_and_white_cue_is_unknown() {
    let patterns = matrix(&[[0.0, 255.0, 255.0, 0.0]]);
    let domain = Domain::PlusMinus;
    let conversion = conversion_for(&patterns, domain).unwrap();
    let unknown = |cue: [f64; 4]| conversion.cues_to_model(&matrix(&[cue])).unwrap().unknown;
    for grey in [127.0, 127.5, 128.0] {
        assert_eq!(unknown([0.0, 255.0, grey, grey]), [[2, 3]]);
    }
    assert!(unknown([0.0, 255.0, 128.0, 40.0]).is_empty(), "a grey picture is binarised");
}

#[test]
fn conversions_that_would_wipe_the_data_are_refused() {
    let convert = |patterns: Matrix, cues: Matrix| {
        conversion_for(&patterns, Domain::PlusMinus)?.cues_to_model(&cues)
    };
    assert_refused(convert(matrix(&[[0.0, 255.0]]), matrix(&[[0.0, 1.0]])), "one scale");
    assert_refused(
        convert(matrix(&[[90.0, 10.0], [0.0, 1.0], [1.0, 0.0]]), matrix(&[[0.0, 1.0]])),
        "2 of the 3 patterns blank",
    );
    assert_refused(convert(matrix(&[[-1.0, 1.0]]), matrix(&[[0.0, 1.0]])), "silent or unknown");
    for patterns in [[-1.0, 1.0, 1.0], [0.0, 1.0, 1.0]] {
        assert_eq!(
            convert(matrix(&[patterns]), matrix(&[[-1.0, 0.0, 1.0]])).unwrap().unknown,
            [[1]]
        );
    }
}

#[test]
fn without_patterns_the_middle_value_is_unknown_too() {
    for cue in [[-1.0, 0.0, 1.0], [0.0, 0.5, 1.0], [0.0, 128.0, 255.0], [-1.0, 0.0, -1.0]] {
        let cues = matrix(&[cue]);
        let conversion = Conversion::of_cues(&cues, wanted(Domain::PlusMinus)).unwrap();
        let converted = conversion.cues_to_model(&cues).unwrap();
        assert_eq!(converted.unknown, [[1]], "{cue:?}");
        assert!(!converted.has_lost_shades, "{cue:?}");
    }
}

#[test]
fn a_pattern_of_one_value_is_read_beside_its_cues() {
    let reading = |value: f64, cue: [f64; 3]| {
        let pattern = matrix(&[[value; 3]]);
        let alone = conversion_for(&pattern, Domain::PlusMinus).unwrap();
        let conversion = alone.beside(&matrix(&[cue])).unwrap();
        let cues = conversion.cues_to_model(&matrix(&[cue])).unwrap().states;
        (
            conversion.to_model(&pattern).values(0, Units::PlusMinus)[0],
            cues.values(0, Units::PlusMinus),
        )
    };
    assert_eq!(reading(1.0, [0.0, 1.0, 1.0]), (1.0, vec![-1.0, 1.0, 1.0]));
    assert_eq!(reading(1.0, [0.2, 0.9, 0.6]), (1.0, vec![-1.0, 1.0, 1.0]));
    assert_eq!(reading(1.0, [0.8, 1.3, 1.1]), (1.0, vec![1.0, 1.0, 1.0]));
    assert_eq!(reading(5.0, [3.0, 5.0, 5.0]), (1.0, vec![-1.0, 1.0, 1.0]));
    assert_eq!(reading(5.0, [7.0, 5.0, 5.0]), (-1.0, vec![1.0, -1.0, -1.0]));
}
