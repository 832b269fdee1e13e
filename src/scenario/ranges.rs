//! Ranges of numbers: `{ from, to, step }` and `{ from, to, factor }`, with both ends included.
//!
//! The message of an error here goes on from the name of the range's key.

use super::limits::MOST_POINTS;
use crate::error::{Result, refuse};
use crate::keys::Value;

/// Keeps the last value of a range where rounding leaves it just out of reach.
const SLACK: f64 = 1e-9;

/// A range that has been counted, but whose values have not been worked out yet.
pub struct Range {
    from: f64,
    spacing: Spacing,
    count: usize,
}

enum Spacing {
    /// Each value is rounded to this many decimals, which makes 0.1 + 2 × 0.1 the 0.3 that a list
    /// would give.
    Step {
        step: f64,
        decimals: usize,
    },
    Factor(f64),
}

impl Range {
    pub fn with_step(from: f64, to: f64, step: f64) -> Result<Self> {
        let steps = ((to - from) / step + SLACK).floor();
        if step == 0.0 || steps < 0.0 {
            refuse!(
                "is an empty range, as steps of {step} never lead from {from} to {to}; swap the \
                 ends or change `step`"
            );
        }
        if steps >= MOST_POINTS as f64 {
            refuse!("is a range of more than {MOST_POINTS} values; take a larger `step`");
        }
        // Twelve digits are kept below the first digit of the range's largest number.
        let largest = from.abs().max(to.abs()).max(step.abs());
        let decimals = (12.0 - libm::log10(largest).floor()).clamp(0.0, 320.0) as usize;
        Ok(Self { from, spacing: Spacing::Step { step, decimals }, count: steps as usize + 1 })
    }

    pub fn with_factor(from: f64, to: f64, factor: f64) -> Result<Self> {
        let steps = (libm::log(to / from) / libm::log(factor) + SLACK).floor();
        if !(steps >= 0.0 && steps.is_finite() && factor > 0.0) {
            refuse!(
                "is an empty range, as factors of {factor} never lead from {from} to {to}; change \
                 the ends or `factor`"
            );
        }
        if steps >= MOST_POINTS as f64 {
            refuse!("is a range of more than {MOST_POINTS} values; take a `factor` further from 1");
        }
        Ok(Self { from, spacing: Spacing::Factor(factor), count: steps as usize + 1 })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The values for this sort of key.
    pub fn values(&self, numbers: Numbers) -> Vec<Value> {
        let mut values = Vec::with_capacity(self.count);
        for index in 0..self.count {
            values.push(Value::from_real(self.value(index as f64, numbers)));
        }
        if let Spacing::Factor(_) = self.spacing {
            // Small factors can round to the same value several times.
            values.dedup();
        }
        values
    }

    fn value(&self, index: f64, numbers: Numbers) -> f64 {
        match self.spacing {
            Spacing::Step { step, decimals } => {
                let exact = self.from + index * step;
                format!("{exact:.decimals$}").parse().unwrap_or(exact)
            }
            Spacing::Factor(factor) => {
                let exact = self.from * libm::pow(factor, index);
                let twelve_digits = format!("{exact:.11e}").parse().unwrap_or(exact);
                match numbers {
                    Numbers::Whole => twelve_digits.round(),
                    Numbers::Real => twelve_digits,
                }
            }
        }
    }
}

/// The numbers that a key takes. A range with a factor is rounded for a key of whole numbers.
#[derive(Clone, Copy)]
pub enum Numbers {
    Whole,
    Real,
}
