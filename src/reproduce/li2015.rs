//! Li et al. (2015), an attractor network whose energy is a product of distances.

use super::finding::{Finding, Test};
use super::lab::Lab;
use crate::analysis::nearest::nearest;
use crate::analysis::overlap::attains;
use crate::error::Result;
use crate::model::product::{hessian, log_gradient, log_hessian};
use crate::report::plot::{BLACK, Field, Plot, Series, Style};
use crate::scenario::Settings;
use crate::state::matrix::squared_distance;
use crate::state::{Matrix, States};
use crate::stimulus::Batch;

/// Values that the paper computes must match to rounding.
const EXACT: f64 = 1e-9;
/// The tolerance for values that the paper reads off a contour plot.
const BY_EYE: f64 = 0.05;

/// Newton's method for a point of the plane where the gradient of ln F vanishes.
pub fn stationary_point(patterns: &Matrix, start: [f64; 2]) -> [f64; 2] {
    (0..50).fold(start, |[x, y], _| {
        let g = log_gradient(patterns, &[x, y]);
        let h = log_hessian(patterns, &[x, y]);
        // The step is h⁻¹g, by Cramer's rule.
        let determinant = h[(0, 0)] * h[(1, 1)] - h[(0, 1)] * h[(1, 0)];
        [
            x - (h[(1, 1)] * g[0] - h[(0, 1)] * g[1]) / determinant,
            y - (h[(0, 0)] * g[1] - h[(1, 0)] * g[0]) / determinant,
        ]
    })
}

/// How many of the cues end on a stored pattern.
fn ending_on_patterns(lab: &Lab, keys: &str, patterns: &Matrix, cues: Matrix) -> Result<f64> {
    let network = Settings::stored(keys, patterns)?;
    let settled = lab.settle(&network, &Batch::of(States::Real(cues), 1))?;
    Ok((0..settled.ends.len())
        .filter(|&cue| attains(nearest(&network, &settled.states, cue).overlap, 0.99))
        .count() as f64)
}

/// Contours of ln F in the plane, with flow lines from a ring of cues.
fn contour_plot(
    lab: &Lab,
    example: u32,
    patterns: &Matrix,
    reach: f64,
    saddles: &[[f64; 2]],
) -> Result<Plot> {
    let network = Settings::stored("kind = 'product', rate = 0.05", patterns)?;
    let ring = Matrix::from_fn(16, 2, |k, axis| {
        0.95 * reach
            * libm::cos((k as f64 + 0.3 - 4.0 * axis as f64) * std::f64::consts::TAU / 16.0)
    });
    let paths = lab.paths(&network, &Batch::of(States::Real(ring), 1))?;
    let points = |rows: &Matrix| rows.iter().map(|row| [row[0], row[1]]).collect::<Vec<_>>();
    let mut plot = Plot::new(
        &format!("example-{example}"),
        &format!("Example {example}: contours of the energy"),
        "x₁",
        "x₂",
    );
    // ln F falls without end towards a pattern, so the lowest contours are left out.
    let floor = network.energy(&saddles[0]).unwrap_or(0.0) - 3.0;
    plot.field = Some(Field::contours("ln F", reach, |state| {
        network.energy(&state).map_or(f64::NAN, |energy| energy.max(floor))
    }));
    plot.series.extend((0..).zip(&paths).map(|(k, path)| {
        Series::exact(if k == 0 { "Flow lines" } else { "" }, BLACK, Style::Thin, points(path))
    }));
    plot.series.push(Series::exact("Stored patterns", BLACK, Style::Marks, points(patterns)));
    plot.series.push(Series::exact("Saddles", 1, Style::Marks, saddles.iter().copied()));
    Ok(plot)
}

fn examples(lab: &mut Lab) -> Result<()> {
    let line = Matrix::new(2, 1, vec![-0.5, 0.5]);
    let midway = ending_on_patterns(lab, "kind = 'product'", &line, Matrix::zeros(20, 1))?;
    lab.find(Finding::computed(
        "Example 1: cues, of 20, that leave the midpoint and end on a pattern",
        Test::Near(20.0, 0.0),
        midway,
    ));
    let energy = (-80..=80)
        .map(|step| f64::from(step) / 100.0)
        .map(|x| [x, line.iter().map(|pattern| squared_distance(pattern, &[x])).product()]);
    let marks = [
        Series::exact("Stored patterns", BLACK, Style::Marks, [[-0.5, 0.0], [0.5, 0.0]]),
        Series::exact("Energy", 0, Style::Curve, energy),
    ];
    lab.plot(Plot {
        series: marks.into(),
        ..Plot::new("example-1", "Example 1: the energy in one dimension", "x", "F")
    });

    let pair = |neurons| Matrix::from_fn(2, neurons, |k, _| k as f64 - 0.5);
    let curvature = hessian(&pair(2), &[0.0; 2]);
    lab.find(Finding::computed(
        "Example 2: diagonal of the Hessian at the origin",
        Test::Near(0.0, EXACT),
        curvature[(0, 0)],
    ));
    lab.find(Finding::computed(
        "Example 2: off-diagonal of that Hessian",
        Test::Near(-2.0, EXACT),
        curvature[(0, 1)],
    ));
    for (k, (ours, published)) in
        hessian(&pair(3), &[0.0; 3]).eigenvalues().into_iter().zip([-3.0, 3.0, 3.0]).enumerate()
    {
        lab.find(Finding::computed(
            format!("Example 2 in three dimensions: eigenvalue {}", k + 1),
            Test::Near(published, EXACT),
            ours,
        ));
    }
    lab.plot(contour_plot(lab, 2, &pair(2), 1.2, &[[0.0, 0.0]])?);

    let root = 3f64.sqrt();
    let triangle = Matrix::new(3, 2, vec![2.0, 0.0, -1.0, root, -root, -1.0]);
    let published = [[-1.05, 0.22], [0.58, 0.31]];
    let saddles = published.map(|start| stationary_point(&triangle, start));
    for (k, axis) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let claim = format!("Example 3: coordinate {} of saddle {}", axis + 1, k + 1);
        lab.find(Finding::computed(
            claim,
            Test::Near(published[k][axis], BY_EYE),
            saddles[k][axis],
        ));
    }
    lab.plot(contour_plot(lab, 3, &triangle, 2.6, &saddles)?);
    Ok(())
}

fn spurious_minima(lab: &mut Lab) -> Result<()> {
    let tetrahedron = Matrix::from_rows(
        3,
        [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]],
    );
    let lowest = log_hessian(&tetrahedron, &[0.0; 3]).eigenvalues()[0];
    let finding = Finding::computed(
        "Theorem 12: lowest eigenvalue of ln F's Hessian at the centre of a tetrahedron",
        Test::AtMost(0.0),
        lowest,
    );
    lab.find(finding.because(
        "The centre is a strict minimum that is no pattern, so the theorem is false from three \
         dimensions on.",
    ));
    let escaping =
        |lab: &Lab, keys| ending_on_patterns(lab, keys, &tetrahedron, Matrix::zeros(20, 3));
    let finding = Finding::computed(
        "Theorem 12: cues, of 20, that go from that centre to a pattern",
        Test::Near(20.0, 0.0),
        escaping(lab, "kind = 'product'")?,
    );
    lab.find(finding.because("They return to the centre after every push."));
    let repaired = Finding::computed(
        "The same cues with exponent = \"coulomb\"",
        Test::Control,
        escaping(lab, "kind = 'product', exponent = 'coulomb'")?,
    );
    lab.find(
        repaired.because("That energy is harmonic, so it has no minimum away from the patterns."),
    );

    let summary = lab.sweep(
        "neurons = 100\nnetworks = 10\ntrials = 40\npatterns.count = [2, 3, 5, 7, 10, 20, 50, \
         100]\ncue.flip = 0.1\nmodel = { kind = 'product', exponent = [1, 'coulomb'] }",
    )?;
    // Each P has two points: one with the paper's exponent, and then one with "coulomb".
    let recalled = |point: usize| summary.points[point].recalled;
    let claim = "Share of cues recalled at N = 100, P = 5, from 10% flipped";
    lab.find(Finding::measured(claim, Test::Control, recalled(4)));
    let claim = "Every cue ends on a pattern: share recalled at N = 100, P = 10";
    let finding = Finding::measured(claim, Test::AtLeast(0.99), recalled(8));
    lab.find(finding.because("The cues fall into a spurious minimum near the patterns' mean."));
    let claim = "Share recalled at N = 100, P = 100 with exponent = \"coulomb\"";
    lab.find(Finding::measured(claim, Test::Control, recalled(15)));
    lab.plot_as(
        "repair",
        "Recall at N = 100 with the paper's energy (exponent 1) and the repaired one",
        crate::report::charts::recall_curves(&summary),
    );
    Ok(())
}

pub fn run(lab: &mut Lab) -> Result<()> {
    examples(lab)?;
    spurious_minima(lab)
}
