//! Divides listed couplings by a factor that they all share.
//!
//! Clipped synapses, for one, take only the values ±g and 0. As they stand they need 32 bits, and
//! after the division a byte, which is four times as quick to add. Without noise a unit flips if its
//! opposing field g·k exceeds a threshold t. That is the same as k > ⌊t/g⌋, so no result changes.

use crate::backend::integer::scale::{WEIGHTS_PER_TASK, gcd};
use crate::backend::integer::{CouplingMatrix, Couplings, FlipThreshold, listed};
use crate::simd::vectorised;
use rayon::prelude::*;

pub fn divide(matrix: &mut CouplingMatrix, flip_threshold: &mut FlipThreshold) {
    let Couplings::Listed(couplings) = &mut matrix.couplings else { return };
    let FlipThreshold::Fixed(thresholds) = flip_threshold else { return };
    // The biases and the first row show the only factor that is worth trying.
    let mut factor = 0;
    for value in matrix.bias.iter().chain(&couplings[..matrix.bias.len()]) {
        factor = gcd(factor, value.unsigned_abs().into());
        if factor == 1 {
            return;
        }
    }
    let Ok(factor @ 2..) = i32::try_from(factor) else { return };

    // Processors cannot divide vectors of integers, but can multiply them by the reciprocal.
    let reciprocal = 1.0 / f64::from(factor);
    let are_multiples = |couplings: &[i32]| {
        let mut remainders = 0;
        vectorised!(|_| for &coupling in couplings {
            let quotient = listed::scaled(coupling.into(), reciprocal);
            remainders |= coupling ^ quotient.wrapping_mul(factor);
        });
        remainders == 0
    };
    if !couplings.par_chunks(WEIGHTS_PER_TASK).all(are_multiples) {
        return;
    }
    couplings.par_chunks_mut(WEIGHTS_PER_TASK).for_each(|couplings| {
        vectorised!(|_| for coupling in couplings {
            *coupling = listed::scaled((*coupling).into(), reciprocal);
        });
    });
    for bias in &mut matrix.bias {
        *bias /= factor;
    }
    thresholds.to_turn_on = thresholds.to_turn_on.div_euclid(factor);
    thresholds.to_turn_off = thresholds.to_turn_off.div_euclid(factor);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::integer::FixedThresholds;

    /// The couplings, the biases and the two thresholds of two units, after the division.
    fn divided(couplings: [i32; 4], bias: [i32; 2]) -> Vec<i32> {
        let couplings = Couplings::Listed(couplings.into());
        let mut matrix =
            CouplingMatrix { couplings, bias: bias.into(), flip_size: 2, winners: None };
        let mut flip_threshold =
            FlipThreshold::Fixed(FixedThresholds { to_turn_on: -1, to_turn_off: 13 });
        divide(&mut matrix, &mut flip_threshold);
        let (Couplings::Listed(couplings), FlipThreshold::Fixed(fixed)) =
            (matrix.couplings, flip_threshold)
        else {
            panic!("the forms stay as they are")
        };
        [couplings, matrix.bias, vec![fixed.to_turn_on, fixed.to_turn_off]].concat()
    }

    #[test]
    fn only_a_factor_of_every_coupling_and_bias_is_taken_out() {
        assert_eq!(divided([0, 7, -21, 0], [14, -7]), [0, 1, -3, 0, 2, -1, -1, 1]);
        assert_eq!(divided([0, 7, -20, 0], [14, -7]), [0, 7, -20, 0, 14, -7, -1, 13]);
        assert_eq!(divided([0, 7, -21, 0], [14, -8]), [0, 7, -21, 0, 14, -8, -1, 13]);
        assert_eq!(divided([0; 4], [0; 2]), [0, 0, 0, 0, 0, 0, -1, 13]);
    }
}
