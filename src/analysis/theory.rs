//! Mean-field theory of the Hebbian Hopfield network, after Amit, Gutfreund and Sompolinsky (1985).
//!
//! At the load α and the temperature T, a *retrieval state* is a solution with m > 0 of
//!
//! m = ⟨t⟩, q = ⟨t²⟩ and r = q/(1 − (1−q)/T)², where t = tanh((m + z√(αr))/T).
//!
//! The average is over a standard normal z, and m is the overlap. The *noise* √(αr) is the crosstalk
//! of the other patterns. Solving for α at a given noise is easy, so everything here starts from that.

use std::f64::consts::FRAC_2_SQRT_PI;

/// Under this temperature the solution at zero is as good, and the integrals grow costly.
const COLDEST: f64 = 0.02;

/// The root of a function that is positive at `low` and not at `high`.
fn bisect(mut low: f64, mut high: f64, halvings: usize, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..halvings {
        let middle = (low + high) / 2.0;
        if function(middle) > 0.0 { low = middle } else { high = middle }
    }
    low
}

/// At T = 0 the equations become m = erf(y) and erf(y) = y·(√(2α) + (2/√π)·e^(−y²)). This solves the
/// second for the load α.
fn load_at(y: f64) -> f64 {
    (libm::erf(y) / y - FRAC_2_SQRT_PI * libm::exp(-y * y)).powi(2) / 2.0
}

/// The y at which that load peaks.
fn critical_y() -> f64 {
    bisect(1.0, 2.0, 50, |y| load_at(y + 1e-6) - load_at(y - 1e-6))
}

/// The highest load at which a retrieval state exists at zero temperature.
pub fn replica_capacity() -> f64 {
    load_at(critical_y())
}

/// The retrieval state's overlap at zero temperature. `None` above the capacity.
fn replica_overlap(load: f64) -> Option<f64> {
    if load > replica_capacity() {
        return None;
    }
    Some(libm::erf(bisect(critical_y(), 10.0, 50, |y| load_at(y) - load)))
}

/// A retrieval state.
#[derive(Clone, Copy, Debug)]
pub struct Retrieval {
    pub load: f64,
    pub overlap: f64,
    pub q: f64,
}

/// The averages over z of t = tanh((m + z·noise)/T).
struct Averages {
    /// ⟨t⟩.
    mean: f64,
    /// ⟨t²⟩.
    mean_square: f64,
}

impl Averages {
    fn at(overlap: f64, noise: f64, temperature: f64) -> Self {
        // The trapezoid rule converges exponentially once its step is below the width of tanh.
        let step = (0.8 * temperature / noise).min(0.6);
        let steps_each_way = (6.0 / step) as i32;
        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        let mut total_weight = 0.0;
        for index in -steps_each_way..=steps_each_way {
            let z = f64::from(index) * step;
            let weight = libm::exp(-z * z / 2.0);
            let t = libm::tanh((overlap + noise * z) / temperature);
            sum += weight * t;
            sum_of_squares += weight * t * t;
            total_weight += weight;
        }
        Self { mean: sum / total_weight, mean_square: sum_of_squares / total_weight }
    }
}

/// The solution with this noise, or one of load 0 if there is none. As the noise grows from 0, the
/// load rises to the capacity, and then falls again along the unstable branch.
fn with_noise(noise: f64, temperature: f64) -> Retrieval {
    let mut overlap = 1.0;
    let mut q = 1.0;
    // Newton's method for m = ⟨t⟩, whose right side has the slope (1 − q)/T. From m = 1 it comes down
    // to the largest solution.
    for _ in 0..40 {
        let averages = Averages::at(overlap, noise, temperature);
        q = averages.mean_square;
        let change = (averages.mean - overlap) / (1.0 - (1.0 - q) / temperature);
        overlap += change;
        if change.abs() < 1e-7 {
            break;
        }
    }
    // α = noise²/r.
    let load = (noise * (1.0 - (1.0 - q) / temperature)).powi(2) / q;
    let is_retrieval = overlap > 1e-3 && overlap <= 1.0 + 1e-9;
    Retrieval { load: if is_retrieval { load } else { 0.0 }, overlap, q }
}

/// The noise at which the load peaks, by a golden-section search.
fn critical_noise(temperature: f64) -> f64 {
    let load = |noise| with_noise(noise, temperature).load;
    let mut low = 0.0;
    // Retrieval needs a noise well under √(1 − T).
    let mut high = 0.7 * (1.0 - temperature).sqrt();
    let mut best = 0.618 * high;
    let mut best_load = load(best);
    for _ in 0..12 {
        // The next try mirrors the best within the bracket. The worse of the two becomes an end.
        let mut other = low + high - best;
        let other_load = load(other);
        if other_load > best_load {
            std::mem::swap(&mut best, &mut other);
            best_load = other_load;
        }
        if other < best { low = other } else { high = other }
    }
    best
}

/// The highest load at which a retrieval state exists at this temperature.
pub fn capacity(temperature: f64) -> f64 {
    match temperature {
        ..COLDEST => replica_capacity(),
        1.0.. => 0.0,
        _ => with_noise(critical_noise(temperature), temperature).load,
    }
}

/// The highest load at which a retrieval state exists and has this `overlap` or more. It is 0 if none has.
pub fn load_at_overlap(temperature: f64, overlap: f64) -> f64 {
    if temperature >= 1.0 || overlap >= 1.0 {
        return 0.0;
    }
    if temperature < COLDEST {
        return load_at(bisect(critical_y(), 10.0, 50, |y| overlap - libm::erf(y)));
    }
    // The overlap falls as the noise grows.
    let surplus = |noise| with_noise(noise, temperature).overlap - overlap;
    let peak = critical_noise(temperature);
    if surplus(1e-6) <= 0.0 {
        return 0.0;
    }
    let noise = if surplus(peak) > 0.0 { peak } else { bisect(1e-6, peak, 20, surplus) };
    with_noise(noise, temperature).load
}

/// The highest temperature at which a retrieval state exists at this load.
pub fn retrieval_temperature(load: f64) -> Option<f64> {
    if load > replica_capacity() {
        return None;
    }
    Some(bisect(0.0, 1.0, 14, |temperature| capacity(temperature) - load))
}

/// The highest temperature at which a retrieval state exists and has this `overlap` or more.
pub fn temperature_at_overlap(load: f64, overlap: f64) -> Option<f64> {
    let end_of_retrieval = retrieval_temperature(load)?;
    let surplus =
        |temperature| retrieval(load, temperature).map_or(-1.0, |state| state.overlap - overlap);
    if surplus(end_of_retrieval) > 0.0 {
        Some(end_of_retrieval)
    } else if surplus(0.0) > 0.0 {
        Some(bisect(0.0, end_of_retrieval, 14, surplus))
    } else {
        None
    }
}

/// The retrieval state, if there is one.
pub fn retrieval(load: f64, temperature: f64) -> Option<Retrieval> {
    if temperature < COLDEST {
        return replica_overlap(load).map(|overlap| Retrieval { load, overlap, q: 1.0 });
    }
    if temperature >= 1.0 {
        return None;
    }
    let peak = critical_noise(temperature);
    let solution = |noise| with_noise(noise, temperature);
    if load > solution(peak).load {
        return None;
    }
    Some(solution(bisect(1e-6, peak, 14, |noise| load - solution(noise).load)))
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
        assert_eq!(load_at_overlap(0.0, 0.9), replica_capacity());
        assert!((load_at_overlap(0.0, 0.99) - 0.126).abs() < 5e-4);
    }

    #[test]
    fn the_thermal_solution_has_its_known_values() {
        // With few patterns, m = tanh(m/T).
        for (load, temperature, overlap, q) in
            [(0.05, 0.4, 0.966, 0.937), (0.02, 0.5, 0.945, 0.895), (1e-9, 0.8, 0.710, 0.505)]
        {
            let ours = retrieval(load, temperature).unwrap();
            assert!((ours.overlap - overlap).abs() < 1e-3 && (ours.q - q).abs() < 1e-3, "{ours:?}");
        }
        for (load, temperature) in [(0.01, 0.80), (0.02, 0.72), (0.05, 0.54), (0.10, 0.315)] {
            assert!((retrieval_temperature(load).unwrap() - temperature).abs() < 6e-3, "{load}");
        }
        assert!((temperature_at_overlap(0.05, 0.966).unwrap() - 0.4).abs() < 3e-3);
        assert_eq!(temperature_at_overlap(0.05, 0.5), retrieval_temperature(0.05));
        assert_eq!(temperature_at_overlap(0.13, 0.999), None);
        assert!((load_at_overlap(0.4, 0.966) - 0.05).abs() < 1e-3);
        assert_eq!(load_at_overlap(0.4, 0.5), capacity(0.4));
        assert_eq!(load_at_overlap(0.8, 0.75), 0.0);
        assert!((capacity(0.021) - replica_capacity()).abs() < 5e-4);
        assert!(retrieval(0.05, 0.56).or(retrieval(0.01, 1.5)).is_none());
    }
}
