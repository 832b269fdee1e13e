//! A network as the kernels want it: which of them run it, and the numbers that they read.

use super::binary::BinaryClass;
use super::kernels::Kernel;
use super::real_models::RealClass;
use crate::model::Network;
use std::ops::Range;
use std::sync::Arc;

/// Which kernels run a network. Networks of one class can share every dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Binary(BinaryClass),
    Real(RealClass),
}

/// Writes these rows of a matrix into zeroed words.
pub type Fill = Box<dyn Fn(Range<usize>, &mut [u32]) + Send + Sync>;

#[derive(Default)]
pub struct DeviceMatrix {
    pub rows: usize,
    /// A multiple of 16.
    pub row_bytes: usize,
    /// The most rows that one dispatch can cover.
    pub most_rows: usize,
    /// `None` if the device builds it.
    pub fill: Option<Fill>,
}

impl DeviceMatrix {
    pub fn bytes(&self) -> usize {
        self.rows * self.row_bytes
    }
}

/// The words that one trial takes in the shaders' arrays of these names. Each is a multiple of four.
#[derive(Clone, Copy)]
pub struct TrialWords {
    pub states: usize,
    /// For a real-valued trial, its `shares`.
    pub words: usize,
    pub scratch: usize,
}

/// What the host needs to know to plan a network's trials.
#[derive(Clone)]
pub struct Shape {
    pub network: Arc<Network>,
    pub trial_words: TrialWords,
    /// The bytes of a row of couplings, without any counts. 0 if there is no such matrix.
    pub row_bytes: usize,
    /// The most loop iterations of one round of an asynchronous kernel.
    pub round_cost: usize,
}

/// The flip thresholds of a temperature. They are kept apart from a network's other tables, because
/// other networks share those than share these.
pub struct ThermalTable {
    pub words: Vec<u32>,
    /// Which of the description's parameters is to say where the table lies.
    pub parameter: usize,
}

/// All that the device is given to build a matrix. Equal instructions give equal matrices.
#[derive(Clone)]
pub struct BuildInstructions {
    pub kernel: Kernel,
    /// They take the place of the description's parameters.
    pub parameters: Vec<u32>,
    /// The words of the description's tables that those point to.
    pub tables: Range<usize>,
}

pub struct Description {
    pub class: Class,
    pub shape: Shape,
    /// The shader's `Network`, without the offsets of its matrices and tables, which come first.
    pub parameters: Vec<u32>,
    pub tables: Vec<u32>,
    pub matrices: Vec<DeviceMatrix>,
    pub thermal_table: Option<ThermalTable>,
    /// For the matrix that has no [`DeviceMatrix::fill`], if there is one.
    pub build: Option<BuildInstructions>,
}
