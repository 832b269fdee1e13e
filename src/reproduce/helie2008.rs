//! Hélie (2008), the energy function of NDRAM.

use super::finding::{Finding, Test};
use super::lab::Lab;
use crate::error::Result;
use crate::model::ending::Ending;
use crate::random::NetworkSeed;
use crate::report::plot::{Field, Plot, Series, Style};
use crate::scenario::Settings;
use crate::state::Matrix;
use crate::stimulus::cues::Cue;

/// The paper gives its minima to two decimals.
const TOLERANCE: f64 = 0.01;

pub fn run(lab: &mut Lab) -> Result<()> {
    let patterns = Matrix::new(2, 2, vec![1.0, 1.0, -1.0, -1.0]);
    for (delta, published) in [(0.1, -0.04), (0.4, -0.18), (0.5, -0.19)] {
        let keys = format!(
            "kind = 'ndram', delta = {delta}, eta = 0.01, zeta = 0.9999, epochs = 1000, \
             learning_tolerance = 0, max_steps = 1000"
        );
        let network = Settings::stored(&keys, &patterns)?;
        let energy = |state: &[f64]| network.energy(state).unwrap_or(f64::NAN);
        let batch =
            Cue::random().batch(&network.patterns, network.units, NetworkSeed::FIRST, 0..100);
        let settled = lab.settle(&network, &batch)?;
        let paths = lab.paths(&network, &batch)?;
        let descents: Vec<Vec<f64>> =
            paths.iter().map(|path| path.iter().map(energy).collect()).collect();

        let converged = settled.ends.iter().filter(|end| end.ending() == Ending::Fixed).count();
        lab.find(Finding::computed(
            format!("δ = {delta}: random cues, of 100, that converge"),
            Test::Near(100.0, 0.0),
            converged as f64,
        ));
        // States are kept in single precision, whose last bit can lift the energy by less than
        // this.
        let rises = descents
            .iter()
            .flat_map(|energies| energies.windows(2))
            .filter(|pair| pair[1] > pair[0] + 1e-9)
            .count();
        lab.find(Finding::computed(
            format!("δ = {delta}: steps that raise the energy"),
            Test::Near(0.0, 0.0),
            rises as f64,
        ));
        let minimum = settled.states.real().iter().map(energy).fold(f64::INFINITY, f64::min);
        let finding = Finding::computed(
            format!("δ = {delta}: energy at the minimum"),
            Test::Near(published, TOLERANCE),
            minimum,
        );
        lab.find(finding.because(
            "The paper does not say where its ξ = 0.9999 enters learning. We take it as a decay, \
             and the minimum is sensitive to that.",
        ));

        let lines = |points: Vec<Vec<[f64; 2]>>| {
            (0..)
                .zip(points)
                .map(|(k, line)| {
                    Series::exact(
                        if k == 0 { "100 trials from random cues" } else { "" },
                        1,
                        Style::Thin,
                        line,
                    )
                })
                .collect::<Vec<_>>()
        };
        let mut landscape = Plot::new(
            &format!("landscape-{delta}"),
            &format!("Energy landscape of NDRAM, δ = {delta}"),
            "Unit 1",
            "Unit 2",
        );
        landscape.field = Some(Field::contours("Energy", 1.05, |state| energy(&state)));
        landscape.series = lines(
            paths
                .iter()
                .map(|path| path.iter().map(|state| [state[0], state[1]]).collect())
                .collect(),
        );
        landscape.series.push(Series::exact(
            "Stored patterns",
            6,
            Style::Marks,
            [[1.0, 1.0], [-1.0, -1.0]],
        ));
        lab.plot(landscape);
        let series = lines(
            descents
                .iter()
                .map(|energies| {
                    (0..).zip(energies).map(|(step, &energy)| [f64::from(step), energy]).collect()
                })
                .collect(),
        );
        lab.plot(Plot {
            series,
            ..Plot::new(
                &format!("descent-{delta}"),
                &format!("Energy during recall, δ = {delta}"),
                "Step",
                "Energy",
            )
        });
    }
    Ok(())
}
