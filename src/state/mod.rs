//! Containers for patterns, cues and weights.

pub mod bits;
pub mod matrix;
mod partition;

pub use bits::BitMatrix;
pub use matrix::Matrix;
pub use partition::Partition;

/// The overlap kernels hold sums over all units in 23 bits.
pub const MOST_NEURONS: usize = 4_000_000;
/// Squares of larger numbers would overflow single precision in sums.
pub const LARGEST_VALUE: f64 = 1e15;

/// The values that a model's units take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Units {
    ZeroOne,
    PlusMinus,
    Real,
}

impl Units {
    /// The value of a binary unit that is not active.
    pub fn silent(self) -> f64 {
        if self == Units::ZeroOne { 0.0 } else { -1.0 }
    }
}

/// The values that a model needs its patterns to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    ZeroOne,
    PlusMinus,
    /// Real values in [−1, 1].
    Bounded,
    /// Real values, with binary patterns as ±1.
    Centred,
    /// Real values as they are.
    Any,
}

impl Domain {
    pub fn units(self) -> Units {
        match self {
            Domain::ZeroOne => Units::ZeroOne,
            Domain::PlusMinus => Units::PlusMinus,
            Domain::Bounded | Domain::Centred | Domain::Any => Units::Real,
        }
    }
}

/// Patterns, cues or results, one a row. A set bit is an active unit: 1 or +1.
#[derive(Clone, Debug, PartialEq)]
pub enum States {
    Binary(BitMatrix),
    Real(Matrix),
}

impl States {
    /// For binary units, positive values are the active ones.
    pub fn from_values(values: Matrix, units: Units) -> Self {
        match units {
            Units::Real => States::Real(values),
            Units::ZeroOne | Units::PlusMinus => {
                States::Binary(BitMatrix::from_fn(values.rows(), values.columns(), |row, unit| {
                    values[(row, unit)] > 0.0
                }))
            }
        }
    }

    pub fn len(&self) -> usize {
        match self {
            States::Binary(bits) => bits.rows(),
            States::Real(values) => values.rows(),
        }
    }

    pub fn neurons(&self) -> usize {
        match self {
            States::Binary(bits) => bits.columns(),
            States::Real(values) => values.columns(),
        }
    }

    /// One row as numbers.
    pub fn values(&self, row: usize, units: Units) -> Vec<f64> {
        match self {
            States::Real(values) => values.row(row).to_vec(),
            States::Binary(packed) => (0..packed.columns())
                .map(|unit| if bits::get(packed.row(row), unit) { 1.0 } else { units.silent() })
                .collect(),
        }
    }

    pub fn to_matrix(&self, units: Units) -> Matrix {
        Matrix::from_rows(self.neurons(), (0..self.len()).map(|row| self.values(row, units)))
    }

    /// A copy of the given rows.
    pub fn select(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let (rows, neurons) = (rows.into_iter(), self.neurons());
        match self {
            States::Binary(all) => {
                States::Binary(BitMatrix::from_rows(neurons, rows.map(|row| all.row(row))))
            }
            States::Real(all) => {
                States::Real(Matrix::from_rows(neurons, rows.map(|row| all.row(row))))
            }
        }
    }

    pub fn append(&mut self, more: &States) {
        match self {
            States::Binary(all) => more.bits().iter().for_each(|row| all.push(row)),
            States::Real(all) => more.real().iter().for_each(|row| all.push(row)),
        }
    }

    /// The packed rows of a binary model. A model's states are always built for its [`Units`].
    pub fn bits(&self) -> &BitMatrix {
        match self {
            States::Binary(bits) => bits,
            States::Real(_) => unreachable!("a binary model holds real states"),
        }
    }

    /// The rows of a real-valued model.
    pub fn real(&self) -> &Matrix {
        match self {
            States::Real(values) => values,
            States::Binary(_) => unreachable!("a real-valued model holds binary states"),
        }
    }
}
