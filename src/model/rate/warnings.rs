//! Warns where the overlaps of graded units cannot tell recall from failure, because the gain is too
//! low or the patterns are on the wrong scale.

use super::stored::Stored;
use crate::state::Matrix;
use crate::state::matrix::dot;

impl Stored {
    /// The warning about trials that are aimed at these patterns, which must be the same in each call.
    pub(super) fn warning_about(&self, patterns: &Matrix) -> Option<String> {
        if let Some(known) = self.warning.get() {
            return known.clone();
        }
        // Finding it takes all cores, so none of them may wait for it in `get_or_init`.
        let found = self.find_warning(patterns);
        self.warning.get_or_init(|| found).clone()
    }

    fn find_warning(&self, patterns: &Matrix) -> Option<String> {
        let success = self.success;
        if patterns.rows() == 0 {
            return None;
        }
        if patterns.holds_only_signs() {
            let gain = self.spelling.key("model.gain");
            return self.is_gain_too_low(patterns).then(|| {
                format!(
                    "{gain} is too low for any trial to come to rest at the overlap of {success} that \
                     counts as success; raise it"
                )
            });
        }
        // The state with the signs of a pattern has the highest overlap with it.
        let highest = patterns.iter().map(mean_size).fold(0.0, f64::max);
        if highest > 1.0 {
            return Some(
                "the patterns' values are mostly beyond ±1, so an overlap can pass 1, and a poor \
                 state can pass for recall; scale them down"
                    .into(),
            );
        }
        (highest < success).then(|| {
            format!(
                "an overlap with a graded pattern is at most the mean size of its values, so no trial \
                 can reach the {success} that counts as success; go by the overlaps"
            )
        })
    }

    /// Whether the gain keeps every trial from resting at the overlap `success` with these ±1 patterns.
    ///
    /// Let the state be m times a pattern, and let h be the mean of its fields, each with the sign that
    /// the unit should take. Units with unequal fields give less than equal ones, so the next overlap
    /// is at most tanh(g·h). If that falls short of m = `success`, the state fades from there. Where the
    /// fields of no pattern mostly point its way, the weights are at fault and no gain would help.
    fn is_gain_too_low(&self, patterns: &Matrix) -> bool {
        let mean_field = |pattern: usize, inputs: &[f64]| {
            let wanted = patterns.row((pattern + self.synapses.advance) % patterns.rows());
            let total = self.success * dot(wanted, inputs) - dot(wanted, &self.thresholds);
            total / patterns.columns() as f64
        };
        let holds = |field: f64| libm::tanh(self.gain * field) > self.success;
        // One pattern nearly always shows that the gain is enough.
        if holds(mean_field(0, &self.inputs(patterns.row(0)))) {
            return false;
        }
        let mut is_any_stored = false;
        for (pattern, inputs) in self.inputs_of_all(patterns).iter().enumerate() {
            let field = mean_field(pattern, inputs);
            if holds(field) {
                return false;
            }
            is_any_stored |= field > self.success * mean_size(inputs) / 2.0;
        }
        is_any_stored
    }
}

fn mean_size(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).sum::<f64>() / values.len() as f64
}
