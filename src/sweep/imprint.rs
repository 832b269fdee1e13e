//! A few numbers that stand for a whole matrix which a user's function gave.
//!
//! A folder cannot know a function's code, but it can know what the function gave. A digest alone
//! would be too strict, since another number of BLAS threads rounds sums differently. So an *imprint*
//! also has some sums uᵀWv, for fixed random vectors u and v whose entries have unit variance. Any
//! change D of the matrix W moves each sum by about the Frobenius norm of D, however few entries it
//! touches. Rounding moves it by about 10⁻¹⁵ of the norm of W.

use crate::function::Role;
use crate::learning::Weights;
use crate::model::{Dynamics, Network};
use crate::random::hash;
use crate::scenario::functions::PointFunctions;
use crate::simd::vectorised;
use crate::state::matrix::dot;
use crate::state::{Matrix, States, Units};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One sum may miss a change by chance, but not all of these.
const SUMS: usize = 4;

/// The entries take turns in so many checksums, which a processor can work on side by side.
const CHECKSUMS: usize = 4;

/// A relative change below this is rounding. The kernels themselves keep a weight only to 2⁻²⁸ of
/// the largest row sum.
const ROUNDING: f64 = 1e-9;

/// A relative change below this may be the rounding of single precision, or of a matrix that is nearly
/// singular.
const COARSE_ROUNDING: f64 = 1e-4;

/// How alike two matrices are, from the most to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Identical,
    WithinRounding,
    /// Only running the trials can tell whether the difference matters.
    Doubtful,
    Different,
}

/// Something that a user's function gives a network. Each follows from those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Imprinted {
    Patterns,
    Shown,
    Weights,
    Thresholds,
}

impl Imprinted {
    pub fn role(self) -> Role {
        match self {
            Imprinted::Patterns | Imprinted::Shown => Role::Generator,
            Imprinted::Weights | Imprinted::Thresholds => Role::Rule,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Imprinted::Patterns | Imprinted::Shown => "patterns",
            Imprinted::Weights => "weights",
            Imprinted::Thresholds => "thresholds",
        }
    }
}

/// The imprint of each thing that the user's functions gave one network. It is empty for a network
/// that has none of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Imprints(BTreeMap<Imprinted, Imprint>);

impl Imprints {
    /// The weights are taken as the trials see them, so a diagonal that the model replaces does not
    /// count.
    pub fn of(network: &Network, functions: &PointFunctions) -> Self {
        let mut imprints = BTreeMap::new();
        if functions.generator.is_some() {
            // Where a binary network has not kept what its rule was shown, the weights stand for that.
            let tested = network.hidden.as_ref().map(|hidden| &*hidden.patterns);
            imprints = Self::of_patterns(&network.patterns, tested).0;
        }
        if functions.rule.is_some() {
            if let Some(weights) = matrix_of(network) {
                imprints.insert(Imprinted::Weights, Imprint::of(weights));
            }
            let thresholds = network.learned_thresholds.clone();
            if !thresholds.is_empty() {
                let row = Matrix::new(1, thresholds.len(), thresholds);
                imprints.insert(Imprinted::Thresholds, Imprint::of(&row));
            }
        }
        Self(imprints)
    }

    /// Of a network whose patterns alone are the user's. `tested` is `None` if it is tested on those
    /// that it is `shown`.
    pub fn of_patterns(shown: &States, tested: Option<&States>) -> Self {
        let mut imprints = BTreeMap::new();
        imprints.insert(Imprinted::Patterns, Imprint::of_patterns(tested.unwrap_or(shown)));
        if tested.is_some() {
            imprints.insert(Imprinted::Shown, Imprint::of_patterns(shown));
        }
        Self(imprints)
    }

    /// The first thing that is plainly different in the two, or that only one of them has.
    pub fn first_change(&self, other: &Self) -> Option<Imprinted> {
        let differs = |given: &Imprinted| match (self.0.get(given), other.0.get(given)) {
            (Some(own), Some(other)) => own.likeness(other) == Likeness::Different,
            _ => true,
        };
        self.0.keys().chain(other.0.keys()).copied().filter(differs).min()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// That of the least alike pair. With nothing to compare, nothing vouches for the two.
    pub fn likeness(&self, other: &Self) -> Likeness {
        if !self.0.keys().eq(other.0.keys()) {
            return Likeness::Different;
        }
        let pairs = self.0.values().zip(other.0.values());
        pairs.map(|(own, other)| own.likeness(other)).max().unwrap_or(Likeness::Doubtful)
    }
}

/// The weights of a network that keeps them as a matrix, as every one with a user's rule does.
fn matrix_of(network: &Network) -> Option<&Matrix> {
    if let Dynamics::Threshold(stored) = &network.dynamics {
        return stored.learned_weights();
    }
    match &network.synapses()?.couplings {
        Weights::Matrix(weights) => Some(weights),
        Weights::Hebbian | Weights::Duals(_) => None,
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Imprint {
    /// It changes with any bit of any entry.
    checksum: String,
    /// The Frobenius norm.
    norm: f64,
    sums: [f64; SUMS],
}

impl Imprint {
    fn of(matrix: &Matrix) -> Self {
        Self::of_rows(matrix.iter(), matrix.columns())
    }

    fn of_patterns(patterns: &States) -> Self {
        let rows = (0..patterns.len()).map(|row| patterns.values(row, Units::PlusMinus));
        Self::of_rows(rows, patterns.neurons())
    }

    fn of_rows(rows: impl ExactSizeIterator<Item = impl AsRef<[f64]>>, columns: usize) -> Self {
        let left = random_vectors(1, rows.len());
        let right = random_vectors(2, columns);
        let mut checksums = [0; CHECKSUMS];
        let mut squares = 0.0;
        let mut sums = [0.0; SUMS];
        for (index, row) in rows.enumerate() {
            let row = row.as_ref();
            let (groups, rest) = row.as_chunks::<CHECKSUMS>();
            for group in groups {
                checksums = std::array::from_fn(|k| with_entry(checksums[k], group[k]));
            }
            for &entry in rest {
                checksums[0] = with_entry(checksums[0], entry);
            }
            vectorised!(|_| {
                squares += dot(row, row);
                for k in 0..SUMS {
                    sums[k] += left[k][index] * dot(row, &right[k]);
                }
            });
        }
        let checksum = checksums.into_iter().fold(0, with_bits);
        Self { checksum: format!("{checksum:016x}"), norm: squares.sqrt(), sums }
    }

    fn likeness(&self, other: &Self) -> Likeness {
        if self == other {
            return Likeness::Identical;
        }
        let mut change = (self.norm - other.norm).abs();
        for (own, other) in self.sums.iter().zip(&other.sums) {
            change = change.max((own - other).abs());
        }
        if change <= ROUNDING * self.norm {
            Likeness::WithinRounding
        } else if change <= COARSE_ROUNDING * self.norm {
            Likeness::Doubtful
        } else {
            Likeness::Different
        }
    }
}

/// Each step can be undone, so two matrices that differ in one entry never have the same checksum.
fn with_entry(checksum: u64, entry: f64) -> u64 {
    // Adding zero makes −0 the same as 0.
    with_bits(checksum, (entry + 0.0).to_bits())
}

fn with_bits(checksum: u64, bits: u64) -> u64 {
    // The high half is folded into the low one, which is all zero for a small whole number.
    (checksum.rotate_left(29) ^ bits ^ (bits >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// One vector for each sum. The entries are uniform within ±√3.
fn random_vectors(key: u32, length: usize) -> [Vec<f64>; SUMS] {
    let entry = |counter: usize| {
        let uniform = f64::from(hash(key, counter as u32)) / f64::from(u32::MAX);
        3f64.sqrt() * (2.0 * uniform - 1.0)
    };
    std::array::from_fn(|k| (0..length).map(|i| entry(SUMS * i + k)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIDE: usize = 200;

    /// Whole numbers from −10 to 10, after `change`.
    fn imprint_after(change: impl Fn(usize, f64) -> f64) -> Imprint {
        let entry = |at: usize| change(at, f64::from(hash(7, at as u32) % 21) - 10.0);
        Imprint::of(&Matrix::new(SIDE, SIDE, (0..SIDE * SIDE).map(entry).collect()))
    }

    #[test]
    fn rounding_is_told_from_a_change_of_any_one_entry() {
        let first = imprint_after(|_, entry| entry);
        let saved: Imprint = serde_json::from_str(&serde_json::to_string(&first).unwrap()).unwrap();
        assert_eq!(first.likeness(&saved), Likeness::Identical);

        let with_errors = |size: f64| {
            let sign = |at: usize| f64::from(hash(8, at as u32) % 3) - 1.0;
            first.likeness(&imprint_after(|at, entry| entry * (1.0 + size * sign(at))))
        };
        assert_eq!(with_errors(f64::EPSILON), Likeness::WithinRounding);
        assert_eq!(with_errors(1e-11), Likeness::WithinRounding);
        assert_eq!(with_errors(f32::EPSILON.into()), Likeness::Doubtful);
        assert_eq!(with_errors(0.01), Likeness::Different);

        for changed in (0..SIDE * SIDE).step_by(397) {
            let other = imprint_after(|at, entry| entry + f64::from(at == changed));
            assert!(first.likeness(&other) >= Likeness::Doubtful, "{changed}");
            assert_ne!(first.checksum, other.checksum);
        }
    }
}
