//! What a model or a rule is given to learn from.
//!
//! Learning can take minutes, and the user must be able to stop it. So a rule calls
//! [`TrainingSet::report`] in each round of a long loop, and takes its large matrix products from
//! [`TrainingSet::product`].

use super::algebra::products::{Product, sign_dots};
use super::algebra::signs::signs_of;
use super::checkpoint::Checkpoint;
use super::weights::Weights;
use crate::error::Result;
use crate::random::NetworkSeed;
use crate::spelling::Spelling;
use crate::state::{Matrix, States, Units};
use crate::watch::Watch;
use faer::MatRef;

/// The patterns that a model is to learn.
pub struct TrainingSet<'a> {
    pub patterns: &'a States,
    /// The values of the model's units.
    pub units: Units,
    /// The number of active units that the patterns were drawn to have.
    pub active: Option<usize>,
    /// Seeds what is random in learning, such as dreams and diluted connections.
    pub seed: NetworkSeed,
    /// How warnings and errors name a key.
    pub spelling: Spelling,
    /// Carries the progress to the user, and the user's wish to stop. See [`TrainingSet::report`].
    pub watch: &'a Watch,
    /// A rule adds its warnings here, such as that it did not converge.
    pub warnings: &'a mut Vec<String>,
    /// Weights that were learned from these patterns before. The model then takes them, and its rule
    /// does not run.
    pub learned: Option<&'a Weights>,
    /// The thresholds that belong to the learned weights, one a unit. Only a user's rule gives any.
    pub learned_thresholds: &'a mut Vec<f64>,
    /// For a rule that takes it, whether the network has each of the N × N synapses.
    pub mask: Option<Vec<bool>>,
    /// Where a rule may find the state that it reached with fewer patterns, and leave its new one.
    /// `None` if nobody will continue from it.
    pub checkpoint: Option<&'a mut Checkpoint>,
}

impl TrainingSet<'_> {
    /// X, the P × N matrix of ±1.
    pub fn signs(&self) -> Matrix {
        signs_of(self.patterns.bits())
    }

    /// Xᵀ, which has a row for each unit.
    pub fn signs_by_unit(&self) -> Matrix {
        signs_of(&self.patterns.bits().transposed())
    }

    /// Says what share of the learning is done. It is an error if learning has been stopped.
    pub fn report(&self, share: f64) -> Result<()> {
        self.watch.set_share(share);
        self.watch.check()
    }

    /// [`Matrix::product`], unless learning is stopped on the way.
    pub fn product(&self, left: MatRef<f64>, right: MatRef<f64>) -> Result<Matrix> {
        Product::of(left, right).to_matrix(self.watch)
    }

    /// [`Weights::into_matrix`], unless learning is stopped on the way.
    pub fn matrix_of(&self, weights: Weights) -> Result<Matrix> {
        weights.multiplied_out(self.patterns, self.watch)
    }

    /// The dot product of each row of `left` with each row of `right`.
    pub fn dots(&self, left: &Matrix, right: &Matrix) -> Result<Matrix> {
        self.product(left.view(), right.view().transpose())
    }

    /// XᵀX, whose entries are Σₖ xᵢᵏxⱼᵏ. They are whole numbers, so they are exact.
    pub fn hebbian_sums(&self) -> Result<Matrix> {
        let units = self.patterns.bits().transposed();
        sign_dots(&units, &units, self.watch)
    }

    /// XXᵀ, the Gram matrix, whose entries are the dot products of the ±1 patterns. They are exact too.
    pub fn gram(&self) -> Result<Matrix> {
        sign_dots(self.patterns.bits(), self.patterns.bits(), self.watch)
    }
}
