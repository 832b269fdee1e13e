//! Mean-field theory of the Hebbian Hopfield network.

use std::f64::consts::FRAC_2_SQRT_PI;

/// The root of a function that is positive at `low` and not at `high`.
fn bisect(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if function(middle) > 0.0 { low = middle } else { high = middle }
    }
    low
}

/// The replica equation erf(y) = y·(√(2α) + (2/√π)·e^(−y²)), solved for the load α.
fn load_at(y: f64) -> f64 {
    (libm::erf(y) / y - FRAC_2_SQRT_PI * libm::exp(-y * y)).powi(2) / 2.0
}

/// The y at which the load peaks.
fn critical_y() -> f64 {
    bisect(1.0, 2.0, |y| load_at(y + 1e-6) - load_at(y - 1e-6))
}

/// The highest load at which a retrieval state exists.
pub fn replica_capacity() -> f64 {
    load_at(critical_y())
}

/// The retrieval state's overlap m = erf(y) at zero temperature. `None` above the capacity.
pub fn replica_overlap(load: f64) -> Option<f64> {
    (load <= replica_capacity())
        .then(|| libm::erf(bisect(critical_y(), 10.0, |y| load_at(y) - load)))
}

/// The largest solution of m = tanh(m/T), which holds for few patterns.
pub fn thermal_overlap(temperature: f64) -> f64 {
    bisect(0.0, 1.0, |m| libm::tanh(m / temperature) - m)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_replica_solution_has_its_known_values() {
        assert!((replica_capacity() - 0.1379).abs() < 5e-5);
        for (load, overlap, digits) in
            [(0.10, 0.9980, 5e-5), (0.12, 0.9932, 5e-5), (replica_capacity(), 0.967, 5e-4)]
        {
            assert!((replica_overlap(load).unwrap() - overlap).abs() < digits, "{load}");
        }
        assert_eq!(replica_overlap(0.138), None);
    }

    #[test]
    fn the_thermal_solution_has_its_known_values() {
        for (temperature, overlap) in
            [(0.0, 1.0), (0.5, 0.958), (0.8, 0.710), (1.0, 0.0), (1.5, 0.0)]
        {
            assert!((thermal_overlap(temperature) - overlap).abs() < 5e-4, "{temperature}");
        }
    }
}
