//! What the CPU kernel of a real-valued model must do, and the parts that several kernels share.

use crate::model::real::Trajectory;
use crate::state::Matrix;

/// Does a model's [step](crate::model::real::RealUpdate::step) for many trials at once.
pub trait Kernel: Send + Sync {
    /// Takes one step of each `live` trial. `scratch` is memory that is kept from step to step, for a
    /// kernel that works in single precision.
    fn advance(&self, patterns: &Matrix, live: &mut [&mut Trajectory], scratch: &mut Vec<f32>);
}

/// The trials' states, one a row.
pub fn states(neurons: usize, live: &[&mut Trajectory]) -> Matrix {
    Matrix::from_rows(neurons, live.iter().map(|trajectory| &trajectory.state))
}

/// Each trial's mean of the patterns, weighted by its row of `shares`.
pub fn matmul(shares: &Matrix, patterns: &Matrix) -> Matrix {
    Matrix::product(shares.view(), patterns.view())
}
