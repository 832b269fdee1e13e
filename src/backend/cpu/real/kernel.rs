//! What the CPU kernel of a real-valued model must do, and the parts that several kernels share.

use crate::model::real::Trajectory;
use crate::state::Matrix;

/// Does a model's [step](crate::model::real::RealUpdate::step) for many trials at once.
pub trait RealKernel: Send + Sync {
    /// Takes one step of each trial of the `band`.
    fn advance(&self, patterns: &Matrix, band: &mut [&mut Trajectory]);

    /// The most steps that [`RealKernel::advance_by`] is asked for.
    fn longest_run(&self) -> u32 {
        1
    }

    /// Takes this many `steps` of each trial, or fewer if it comes to rest or closes a cycle. The
    /// results must be those of single steps.
    fn advance_by(&self, patterns: &Matrix, band: &mut [&mut Trajectory], steps: u32) {
        assert_eq!(steps, 1, "a kernel with longer runs must take them itself");
        self.advance(patterns, band);
    }
}

/// The trials' states, one a row.
pub fn states(neurons: usize, trials: &[&mut Trajectory]) -> Matrix {
    Matrix::from_rows(neurons, trials.iter().map(|trajectory| &trajectory.state))
}

/// Each trial's mean of the patterns, weighted by its row of `shares`.
pub fn weighted_means(shares: &Matrix, patterns: &Matrix) -> Matrix {
    Matrix::product(shares.view(), patterns.view())
}

/// Takes a step of each trial in one of two ways. `screened` is quick, but serves only trials in which
/// a few patterns have almost all of the shares. It marks the others as spread and leaves them as they
/// are, for `in_full`.
pub fn screened_or_in_full(
    band: &mut [&mut Trajectory],
    screened: impl Fn(&mut [&mut Trajectory]),
    in_full: impl Fn(&mut [&mut Trajectory]),
) {
    let mut hopeful = with_spread_shares(band, false);
    if !hopeful.is_empty() {
        screened(&mut hopeful);
    }
    let mut spread = with_spread_shares(band, true);
    if !spread.is_empty() {
        in_full(&mut spread);
    }
}

fn with_spread_shares<'a>(
    band: &'a mut [&mut Trajectory],
    are_spread: bool,
) -> Vec<&'a mut Trajectory> {
    let all = band.iter_mut().map(|trajectory| &mut **trajectory);
    all.filter(|trajectory| trajectory.has_spread_shares == are_spread).collect()
}

/// Whether the small shares add up to more than `level`, so that screening the next step would be in
/// vain. A wrong guess costs only time.
#[inline(always)]
pub fn are_spread(shares: &[f64], level: f64) -> bool {
    let (chunks, tail) = shares.as_chunks::<8>();
    let if_small = |share: f64| if share < 0.1 { share } else { 0.0 };
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        for lane in 0..8 {
            lanes[lane] += if_small(chunk[lane]);
        }
    }
    lanes.iter().sum::<f64>() + tail.iter().copied().map(if_small).sum::<f64>() > level
}
