//! What a model or a rule is given to learn from.
//!
//! Learning can take minutes, and the user must be able to stop it. So a rule calls
//! [`TrainingSet::report`] in each round of a long loop, and takes its large matrix products from
//! [`TrainingSet::product`].

use super::weights::Weights;
use crate::error::Result;
use crate::random::NetworkSeed;
use crate::spelling::Spelling;
use crate::state::matrix::add_product;
use crate::state::{Matrix, States, Units};
use crate::watch::Watch;
use faer::{MatMut, MatRef};

/// The patterns that a model is to learn.
pub struct TrainingSet<'a> {
    pub patterns: &'a States,
    /// The number of active units that they were drawn to have.
    pub active: Option<usize>,
    /// Seeds what is random in learning, such as dreams and diluted connections.
    pub seed: NetworkSeed,
    /// How warnings and errors name a key.
    pub spelling: Spelling,
    /// Long learning tells it how far it has come, and ends when it is stopped.
    pub watch: &'a Watch,
    /// What was doubtful about learning them.
    pub warnings: &'a mut Vec<String>,
    /// What the model has learned from them before. It then takes these, and its rule does not run.
    pub learned: Option<&'a Weights>,
}

impl TrainingSet<'_> {
    /// X, the P × N matrix of ±1.
    pub fn signs(&self) -> Matrix {
        self.patterns.to_matrix(Units::PlusMinus)
    }

    /// Says what share of the learning is done. It is an error if learning has been stopped.
    pub fn report(&self, share: f64) -> Result<()> {
        self.watch.set_share(share);
        self.watch.check()
    }

    /// [`Matrix::product`], unless learning is stopped on the way.
    pub fn product(&self, left: MatRef<f64>, right: MatRef<f64>) -> Result<Matrix> {
        let mut result = Matrix::zeros(left.nrows(), right.ncols());
        add_watched_product(result.view_mut(), left, right, self.watch)?;
        Ok(result)
    }

    /// [`Weights::into_matrix`], unless learning is stopped on the way.
    pub fn matrix_of(&self, weights: Weights) -> Result<Matrix> {
        weights.multiplied_out(self.patterns, |left, right| self.product(left, right))
    }

    /// The dot product of each row of `left` with each row of `right`.
    pub fn dots(&self, left: &Matrix, right: &Matrix) -> Result<Matrix> {
        self.product(left.view(), right.view().transpose())
    }

    /// XᵀX, whose entries are Σₖ xᵢᵏxⱼᵏ. They are whole numbers, so they are exact.
    pub fn hebbian_sums(&self) -> Result<Matrix> {
        let signs = self.signs();
        self.product(signs.view().transpose(), signs.view())
    }
}

/// `sum += left · right`, with a look at the watch before each tile. The tiles are those of
/// [`add_product`], so the result has the same bits.
fn add_watched_product(
    sum: MatMut<f64>,
    left: MatRef<f64>,
    right: MatRef<f64>,
    watch: &Watch,
) -> Result<()> {
    const LONGEST_SIDE: usize = 512;
    watch.check()?;
    let (rows, columns) = sum.shape();
    if rows.max(columns) <= LONGEST_SIDE {
        add_product(sum, left, right);
        return Ok(());
    }
    let (first, second) = if rows > columns {
        let (upper_sum, lower_sum) = sum.split_at_row_mut(rows / 2);
        let (upper, lower) = left.split_at_row(rows / 2);
        rayon::join(
            || add_watched_product(upper_sum, upper, right, watch),
            || add_watched_product(lower_sum, lower, right, watch),
        )
    } else {
        let (front_sum, back_sum) = sum.split_at_col_mut(columns / 2);
        let (front, back) = right.split_at_col(columns / 2);
        rayon::join(
            || add_watched_product(front_sum, left, front, watch),
            || add_watched_product(back_sum, left, back, watch),
        )
    };
    first.and(second)
}
