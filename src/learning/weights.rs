//! The forms in which a rule can give its weights.

use crate::state::{Matrix, States, Units};
use faer::MatRef;
use std::convert::Infallible;

#[derive(Clone, Debug)]
pub enum Weights {
    /// Σ xᵢxⱼ / N, which the backends build from the patterns' bits.
    Hebbian,
    /// Row `i` holds the inputs of unit `i`. The model replaces the diagonal, unless it is to be learned.
    Matrix(Matrix),
    /// wᵢⱼ = Σₖ dᵢᵏxⱼᵏ, a symmetric matrix that is never built. Row `i` holds unit `i` of each dual
    /// pattern dᵏ.
    Duals(Matrix),
}

impl Weights {
    /// The N × N matrix, with the diagonal that the rule gives.
    pub fn into_matrix(self, patterns: &States) -> Matrix {
        let Ok(matrix) = self.multiplied_out(patterns, |left, right| {
            Ok::<_, Infallible>(Matrix::product(left, right))
        });
        matrix
    }

    /// The same, where `product` multiplies two matrices.
    pub(super) fn multiplied_out<E>(
        self,
        patterns: &States,
        product: impl Fn(MatRef<f64>, MatRef<f64>) -> Result<Matrix, E>,
    ) -> Result<Matrix, E> {
        match self {
            Weights::Matrix(weights) => Ok(weights),
            Weights::Duals(duals) => {
                product(duals.view(), patterns.to_matrix(Units::PlusMinus).view())
            }
            Weights::Hebbian => {
                let signs = patterns.to_matrix(Units::PlusMinus);
                let mut weights = product(signs.view().transpose(), signs.view())?;
                for weight in weights.values_mut() {
                    *weight /= patterns.neurons() as f64;
                }
                Ok(weights)
            }
        }
    }
}
