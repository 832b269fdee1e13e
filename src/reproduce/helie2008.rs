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
        // States are kept in single precision, whose last bit can raise the energy by up to 1e-9.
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

        lab.plot(landscape_plot(delta, &paths, energy));
        lab.plot(descent_plot(delta, &descents));
    }
    Ok(())
}

/// The line of one trial. Only the first has an entry in the legend.
fn trial_line(trial: usize, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
    let label = if trial == 0 { "100 trials from random cues" } else { "" };
    Series::exact(label, 1, Style::Thin, points)
}

/// Contours of the energy of two units, with the path of each trial.
fn landscape_plot(delta: f64, paths: &[Matrix], energy: impl Fn(&[f64]) -> f64) -> Plot {
    let title = format!("Energy landscape of NDRAM, δ = {delta}");
    let mut plot = Plot::new(&format!("landscape-{delta}"), &title, "Unit 1", "Unit 2");
    plot.field = Some(Field::contours("Energy", 1.05, |state| energy(&state)));
    for (trial, path) in paths.iter().enumerate() {
        plot.series.push(trial_line(trial, path.iter().map(|state| [state[0], state[1]])));
    }
    plot.series.push(Series::exact("Stored patterns", 6, Style::Marks, [[1.0, 1.0], [-1.0, -1.0]]));
    plot
}

/// The energy of each trial, step by step.
fn descent_plot(delta: f64, descents: &[Vec<f64>]) -> Plot {
    let title = format!("Energy during recall, δ = {delta}");
    let mut plot = Plot::new(&format!("descent-{delta}"), &title, "Step", "Energy");
    for (trial, energies) in descents.iter().enumerate() {
        let points = energies.iter().enumerate().map(|(step, &energy)| [step as f64, energy]);
        plot.series.push(trial_line(trial, points));
    }
    plot
}
