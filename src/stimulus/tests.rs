//! Cues and patterns against the statistics that they are drawn to have.

use super::cues::{self, CUES, Cue, Layer};
use super::patterns::Drawing;
use super::patterns::coding::{Exact, Independent};
use super::patterns::fair::Fair;
use crate::analysis::overlap::overlap;
use crate::random::NetworkSeed;
use crate::state::{Units, bits};
use crate::testing::*;
use crate::verify::Case;

#[test]
fn a_cue_of_overlap_085_moves_27_of_200_active_units() {
    let case =
        Case { cue: Cue::overlap(0.85), ..Case::new("kind = 'sparse'", 2000, 7, 30).unwrap() };
    let network = case.network().unwrap();
    let cues = case.batch().cues;
    for (trial, cue) in cues.bits().iter().enumerate() {
        assert_eq!(
            (bits::count(cue), bits::distance(cue, case.patterns.bits().row(trial % 7))),
            (200, 54)
        );
        assert_near(overlap(&network, &cues, trial, trial % 7), 0.85, 1e-12);
    }
}

#[test]
fn each_kind_of_cue_starts_at_its_expected_overlap() {
    let expectations = [
        ("hopfield", Cue::flip(0.1), 0.8, 0.0),
        ("hopfield", Cue::overlap(-0.4), -0.4, 0.0),
        ("hopfield", Cue::of_key("cue.erase", 0.3), 0.7, 0.01),
        ("hopfield", Cue::of_key("cue.mixture", 5.0), 0.375, 0.03),
        ("hopfield", Cue::random(), 0.0, 0.015),
        ("sparse", Cue::flip(0.1), 0.8, 0.015),
        ("sparse", Cue::of_key("cue.erase", 0.3), 0.7, 0.02),
        ("sparse", Cue::random(), 0.0, 0.015),
        ("softmax", Cue::flip(0.1), 0.8, 0.0),
        ("softmax", Cue::of_key("cue.erase", 0.36), 0.8, 0.0),
        ("softmax", Cue::of_key("cue.gaussian", 0.75), 0.8, 0.01),
        ("softmax", Cue::of_key("cue.mixture", 3.0), 0.5, 0.03),
        ("softmax", Cue::random(), 0.0, 0.015),
    ];
    for (kind, cue, expected, tolerance) in expectations {
        let case = Case { cue, ..Case::new(&format!("kind = '{kind}'"), 1000, 10, 50).unwrap() };
        let network = case.network().unwrap();
        let cues = case.batch().cues;
        assert_near(
            (0..50).map(|trial| overlap(&network, &cues, trial, trial % 10)).sum::<f64>() / 50.0,
            expected,
            tolerance + 1e-12,
        );
    }
}

#[test]
fn models_meet_the_same_cues() {
    let [binary, real] = ["hopfield", "ndram"]
        .map(|kind| Case::new(&format!("kind = '{kind}'"), 100, 3, 9).unwrap().batch().cues);
    assert_eq!(&binary.to_matrix(Units::PlusMinus), real.real());
}

#[test]
fn correlated_patterns_have_their_correlation_and_their_coding() {
    let exact = Drawing::of(Exact { active: 1000, correlation: 0.3 });
    for (drawing, f) in [
        (Drawing::of(Fair { correlation: 0.3 }), 0.5),
        (exact.clone(), 0.2),
        (Drawing::of(Independent { chance: 0.2, active: 1000, correlation: 0.3 }), 0.2),
    ] {
        let patterns = drawing.draw(NetworkSeed::FIRST, 5000, 0..20, Units::ZeroOne);
        let rows: Vec<&[u64]> = patterns.bits().iter().collect();
        let differing = rows.windows(2).map(|pair| bits::distance(pair[0], pair[1])).sum::<usize>()
            as f64
            / 19.0
            / 5000.0;
        assert_near(1.0 - differing / (2.0 * f * (1.0 - f)), 0.3, 0.02);
        assert_eq!(rows.iter().all(|row| bits::count(row) == 1000), drawing == exact);
    }
}

#[test]
fn drawings_are_equal_only_if_their_kind_and_their_values_are() {
    assert_eq!(Drawing::binary_with(Some(5)), Drawing::binary_with(Some(5)));
    assert_ne!(Drawing::binary_with(Some(5)), Drawing::binary_with(Some(6)));
    assert_ne!(Drawing::binary_with(Some(5)), Drawing::binary_with(None));
}

#[test]
fn each_cue_is_intact_where_its_search_starts_and_steps_the_way_that_is_harder() {
    let layer = Layer { units: Units::Real, neurons: 60, active: None };
    let patterns = Drawing::binary_with(None).draw(NetworkSeed::FIRST, 60, 0..5, Units::Real);
    for definition in CUES {
        let key = definition.key.name;
        assert!(cues::is_cue_key(key));
        let Some(axis) = &definition.axis else { continue };
        let cue = Cue::new(definition, axis.intact);
        assert_eq!(cue.batch(&patterns, Units::Real, NetworkSeed::FIRST, 0..5).cues, patterns);
        assert_eq!(cue.distinct_cues(layer), Some(1), "{key}");
        assert_eq!((axis.scale)(layer, 5).step < 0.0, cues::gets_harder_as_it_falls(key), "{key}");
    }
}
