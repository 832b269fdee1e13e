//! Which points may have other trials than in a folder of format 1 or 2.
//!
//! The releases that wrote those formats turned some networks into integers wrongly, where weights,
//! thresholds and the temperature differed greatly in size. Whether a network was among them depends on
//! its weights. This file decides from the keys alone, so it also names many points that were right.

use crate::keys::Parameters;
use crate::state::matrix::largest_magnitude;

/// The parameters must have the contents of the model's files.
pub fn may_apply(parameters: &Parameters) -> bool {
    // Small weights beside large ones were lost.
    if parameters.weights.is_some() {
        return true;
    }
    let number = |key: &str| parameters.optional(key).unwrap_or(0.0);
    let temperature = number("model.temperature");
    let self_coupling = number("model.self_coupling");
    match parameters.text("model.kind").as_str() {
        "hopfield" => had_wrong_levels(parameters, temperature, self_coupling),
        "threshold" => self_coupling.fract() != 0.0,
        // The reference took all fields for ties if a sigmoid made them tiny or huge.
        "sparse" if parameters.flag("model.winners") => number("model.sigmoid.a") > 0.0,
        "sparse" => temperature > 0.0,
        _ => false,
    }
}

/// Whether a Hopfield network's thresholds may have been cut or rounded too far.
fn had_wrong_levels(parameters: &Parameters, temperature: f64, self_coupling: f64) -> bool {
    let mut thresholds = parameters.thresholds.clone().unwrap_or_default();
    thresholds.extend(parameters.optional("model.threshold"));
    thresholds.retain(|&threshold| threshold != 0.0);
    if thresholds.is_empty() {
        return false;
    }
    let largest = largest_magnitude(thresholds.iter().copied());
    let are_alike = thresholds.iter().all(|threshold| 16.0 * threshold.abs() >= largest);
    // Hebb's weights are multiples of 1/N, and each row adds up to about 1 or more.
    let is_ordinary_hebb =
        parameters.text("model.rule") == "hebb" && largest <= 1.0 && temperature >= 1e-3;
    self_coupling != 0.0 || !are_alike || (temperature > 0.0 && !is_ordinary_hebb)
}

#[cfg(test)]
mod tests {
    use crate::scenario::{Plan, Settings};

    #[test]
    fn ordinary_networks_keep_their_trials() {
        for (keys, expected) in [
            ("kind = 'hopfield', temperature = 0.3, self_coupling = 0.1", false),
            ("kind = 'hopfield', temperature = 0.3, threshold = 0.1", false),
            ("kind = 'hopfield', rule = 'projection', threshold = 0.1", false),
            ("kind = 'hopfield', rule = 'projection', threshold = 0.1, temperature = 0.3", true),
            ("kind = 'hopfield', threshold = 0.01, self_coupling = 0.01", true),
            ("kind = 'sparse', threshold = 0.2, sigmoid = { a = 25, b = 100 }", false),
            ("kind = 'threshold', self_coupling = 2", false),
            ("kind = 'threshold', self_coupling = 1e-9", true),
        ] {
            let text = format!("neurons = 30\npatterns.count = 3\nmodel = {{ {keys} }}");
            let plan = Plan::new(&Settings::from_toml(&text, "test", "test").unwrap()).unwrap();
            assert_eq!(plan.points[0].may_be_corrected, expected, "{keys}");
        }
    }
}
