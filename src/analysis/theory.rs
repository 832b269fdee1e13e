//! Mean-field theory of the Hebbian Hopfield network.

use std::f64::consts::FRAC_2_SQRT_PI;

/// The root of a function that is positive at `low` and not at `high`.
fn bisect(mut low: f64, mut high: f64, halvings: usize, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..halvings {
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
    bisect(1.0, 2.0, 50, |y| load_at(y + 1e-6) - load_at(y - 1e-6))
}

/// The highest load at which a retrieval state exists.
pub fn replica_capacity() -> f64 {
    load_at(critical_y())
}

/// The retrieval state's overlap m = erf(y) at zero temperature. `None` above the capacity.
pub fn replica_overlap(load: f64) -> Option<f64> {
    (load <= replica_capacity())
        .then(|| libm::erf(bisect(critical_y(), 10.0, 50, |y| load_at(y) - load)))
}

/// Under this temperature the solution at zero is as good, and the integrals grow costly.
const COLDEST: f64 = 0.02;

/// A solution of Amit, Gutfreund and Sompolinsky's equations (1985): with z a standard normal and
/// t = tanh((m + z√(αr))/T), m = ⟨t⟩, q = ⟨t²⟩ and r = q/(1 − (1−q)/T)².
#[derive(Clone, Copy, Debug)]
pub struct Retrieval {
    pub load: f64,
    pub overlap: f64,
    pub q: f64,
}

/// The solution whose noise √(αr) is `noise`. As that grows from 0 the load rises to the capacity and
/// then falls again, along the unstable branch, so no iteration has to creep up to the edge.
fn with_noise(noise: f64, temperature: f64) -> Retrieval {
    // The trapezoid rule converges exponentially once its step is below the width of tanh.
    let step = (0.8 * temperature / noise).min(0.6);
    let reach = (6.0 / step) as i32;
    let (mut overlap, mut q) = (1.0, 1.0);
    // Newton's method comes down to the largest m, since ⟨t⟩ has the slope (1 − q)/T.
    for _ in 0..40 {
        let (mut mean, mut total) = (0.0, 0.0);
        q = 0.0;
        for z in (-reach..=reach).map(|at| f64::from(at) * step) {
            let (weight, t) =
                (libm::exp(-z * z / 2.0), libm::tanh((overlap + noise * z) / temperature));
            (mean, q, total) = (mean + weight * t, q + weight * t * t, total + weight);
        }
        q /= total;
        let change = (mean / total - overlap) / (1.0 - (1.0 - q) / temperature);
        overlap += change;
        if change.abs() < 1e-7 {
            break;
        }
    }
    let load = (noise * (1.0 - (1.0 - q) / temperature)).powi(2) / q;
    Retrieval { load: if overlap > 1e-3 && overlap <= 1.0 + 1e-9 { load } else { 0.0 }, overlap, q }
}

/// The noise at which the load peaks, by golden section. Retrieval needs a noise under √(1 − T).
fn critical_noise(temperature: f64) -> f64 {
    let load = |noise| with_noise(noise, temperature).load;
    let (mut low, mut high) = (0.0, 0.7 * (1.0 - temperature).sqrt());
    let mut best = (0.618 * high, load(0.618 * high));
    for _ in 0..12 {
        let mirrored = low + high - best.0;
        let other = (mirrored, load(mirrored));
        let worse = if other.1 > best.1 { std::mem::replace(&mut best, other) } else { other };
        if worse.0 < best.0 { low = worse.0 } else { high = worse.0 }
    }
    best.0
}

/// The highest load at which a retrieval state exists at this temperature.
pub fn capacity(temperature: f64) -> f64 {
    match temperature {
        ..COLDEST => replica_capacity(),
        1.0.. => 0.0,
        _ => with_noise(critical_noise(temperature), temperature).load,
    }
}

/// The highest temperature at which one exists at this load.
pub fn retrieval_temperature(load: f64) -> Option<f64> {
    (load <= replica_capacity())
        .then(|| bisect(0.0, 1.0, 14, |temperature| capacity(temperature) - load))
}

/// The highest temperature at which one exists and has this `overlap` or more.
pub fn temperature_at_overlap(load: f64, overlap: f64) -> Option<f64> {
    let end = retrieval_temperature(load)?;
    let lead =
        |temperature| retrieval(load, temperature).map_or(-1.0, |state| state.overlap - overlap);
    if lead(end) > 0.0 { Some(end) } else { (lead(0.0) > 0.0).then(|| bisect(0.0, end, 14, lead)) }
}

/// The retrieval state, if there is one.
pub fn retrieval(load: f64, temperature: f64) -> Option<Retrieval> {
    if temperature < COLDEST {
        return replica_overlap(load).map(|overlap| Retrieval { load, overlap, q: 1.0 });
    }
    let peak = Some(temperature).filter(|temperature| *temperature < 1.0).map(critical_noise)?;
    let at = |noise| with_noise(noise, temperature);
    (load <= at(peak).load).then(|| at(bisect(1e-6, peak, 14, |noise| load - at(noise).load)))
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
        assert!((capacity(0.021) - replica_capacity()).abs() < 5e-4);
        assert!(retrieval(0.05, 0.56).or(retrieval(0.01, 1.5)).is_none());
    }
}
