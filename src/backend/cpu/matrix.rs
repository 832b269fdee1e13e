//! A network's matrix of couplings as the CPU holds it, and the cheapest way to a state's fields.
//!
//! Fields are linear in the state. So if those of one state are known, those of another follow by
//! adding the rows of the units that turned on and taking away the rows of those that turned off.
//! The cost is the Hamming distance between the two, so it pays to start from the nearest known state.

use super::build;
use super::coarse::{self, Precision, Remainders};
use super::depression::DepressionKernel;
use super::fields::KnownFields;
use super::flips::FlipLog;
use super::foresight::Foreseen;
use super::hebbian::PatternSums;
use super::rows::Rows;
use super::tiles::{TILE, Tile};
use crate::backend::integer::{CouplingMatrix, Couplings, FlipThreshold, Synapses};
use crate::simd::{Features, vectorised};
use crate::state::{BitMatrix, bits};

pub struct RowMatrix {
    pub rows: Rows,
    pub sums: RowSums,
    /// The state in which every unit is silent, whose fields are the bias.
    pub silence: KnownFields,
}

/// What the rows of the active units add up to, with whatever else it takes to decide a unit.
pub enum RowSums {
    /// The exact fields.
    Exact,
    /// The exact fields, which are worth finding ahead for many trials together.
    Listed,
    /// The exact fields, which can also be found from the patterns.
    Hebbian(PatternSums),
    /// The fields of the weights' high bytes alone.
    Coarse(Remainders),
    /// The fields that the units would have if no synapse were depressed.
    Static(Box<DepressionKernel>),
}

impl RowMatrix {
    pub fn new(
        matrix: CouplingMatrix,
        flip_threshold: &FlipThreshold,
        patterns: &BitMatrix,
    ) -> Self {
        let neurons = patterns.columns();
        let with_bias = |rows, sums| Self { rows, sums, silence: silence(&matrix.bias) };
        match matrix.couplings {
            Couplings::Hebbian(columns) => {
                let sums = RowSums::Hebbian(PatternSums::new(&columns, Features::current()));
                with_bias(build::hebbian(&columns, neurons), sums)
            }
            Couplings::Listed(values) => {
                with_bias(build::listed(&values, neurons, matrix.flip_size), RowSums::Listed)
            }
            Couplings::Sparse(synapses) => {
                // Winners-take-all ranks all fields, so it needs them all exact.
                let precision = match matrix.winners {
                    Some(_) => Precision::Whole,
                    None => coarse::best_precision(&synapses, flip_threshold, patterns),
                };
                Self::sparse(synapses, precision, neurons, silence(&matrix.bias))
            }
        }
    }

    fn sparse(
        synapses: Synapses,
        precision: Precision,
        neurons: usize,
        silence: KnownFields,
    ) -> Self {
        if let Some(depletion) = synapses.depletion {
            let built = build::sparse(&synapses, neurons, precision);
            let counts = built.companion;
            let depression = DepressionKernel::new(synapses, depletion, counts, neurons, precision);
            return Self { rows: built.rows, sums: RowSums::Static(Box::new(depression)), silence };
        }
        let built = build::sparse(&synapses, neurons, precision);
        let sums = match precision {
            Precision::Whole => RowSums::Exact,
            Precision::HighBytes => RowSums::Coarse(Remainders { tiles: built.companion, neurons }),
        };
        Self { rows: built.rows, sums, silence }
    }

    /// Makes `known` hold `state` and its fields. It starts from the state that `known` holds now or
    /// from one of `others`, whichever is nearest, unless the fields were `foreseen`. `log` is working memory.
    pub fn find_fields(
        &self,
        patterns: &BitMatrix,
        state: &[u64],
        known: &mut KnownFields,
        others: &[&KnownFields],
        foreseen: &Foreseen,
        log: &mut FlipLog,
    ) {
        if let Some(fields) = foreseen.get(state) {
            known.state.copy_from_slice(state);
            known.fields.copy_from_slice(fields);
            return;
        }
        vectorised!(|simd| {
            let mut fewest_rows = bits::distance(&known.state, state);
            let mut nearer = None;
            for &other in others {
                let rows = bits::distance(&other.state, state);
                if rows < fewest_rows {
                    fewest_rows = rows;
                    nearer = Some(other);
                }
            }
            if let RowSums::Hebbian(from_patterns) = &self.sums
                && fewest_rows > from_patterns.cost_in_rows(patterns)
            {
                from_patterns.fields(patterns, state, &mut known.fields);
            } else {
                if let Some(nearer) = nearer {
                    known.copy_from(nearer);
                }
                log.set_to_difference(&known.state, state);
                self.rows.add(simd, &mut known.fields, 0, log.all());
            }
            known.state.copy_from_slice(state);
        });
    }
}

fn silence(bias: &[i32]) -> KnownFields {
    let neurons = bias.len();
    let mut fields = vec![Tile([0; TILE]); neurons.div_ceil(TILE)];
    bytemuck::cast_slice_mut(&mut fields)[..neurons].copy_from_slice(bias);
    KnownFields { state: vec![0; BitMatrix::stride_for(neurons)], fields }
}
