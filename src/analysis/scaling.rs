//! The capacity of an infinite network, from those of finite ones.

use super::statistics::{Estimate, t_quantile};

/// The line load = `limit` + `slope`/√N.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub limit: Estimate,
    pub slope: f64,
}

/// Ordinary least squares over the sizes that have a capacity; `None` if there are under two.
///
/// The limit is Σ cᵢ·loadᵢ and the sizes are independent, so its margin is √Σ (cᵢ·marginᵢ)². From
/// four sizes on, the margin from the residuals is taken instead if it is wider.
pub fn extrapolate(capacities: &[(usize, Estimate)]) -> Option<Fit> {
    let known = |(neurons, load): &(usize, Estimate)| {
        Some(((*neurons as f64).sqrt().recip(), load.value?, load.margin()))
    };
    let points: Vec<(f64, f64, Option<f64>)> = capacities.iter().filter_map(known).collect();
    let count = points.len() as f64;
    let centre = points.iter().map(|(x, ..)| x).sum::<f64>() / count;
    let spread: f64 = points.iter().map(|(x, ..)| (x - centre).powi(2)).sum();
    if points.len() < 2 {
        return None;
    }
    let weight = |x: f64| 1.0 / count - centre * (x - centre) / spread;
    let limit: f64 = points.iter().map(|&(x, y, _)| weight(x) * y).sum();
    let slope = points.iter().map(|(x, y, _)| (x - centre) * y).sum::<f64>() / spread;

    let propagated: Option<f64> =
        points.iter().map(|&(x, _, margin)| Some((weight(x) * margin?).powi(2))).sum();
    let from_residuals = (points.len() > 3).then(|| {
        let variance = points.iter().map(|(x, y, _)| (y - limit - slope * x).powi(2)).sum::<f64>()
            / (count - 2.0);
        let leverage: f64 = points.iter().map(|&(x, ..)| weight(x).powi(2)).sum();
        t_quantile(points.len() as u64 - 2) * (variance * leverage).sqrt()
    });
    let margin = propagated.map(f64::sqrt).into_iter().chain(from_residuals).reduce(f64::max);
    let [low, high] = [-1.0, 1.0].map(|side| margin.map(|margin| limit + side * margin));
    Some(Fit { limit: Estimate { value: Some(limit), low, high }, slope })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_straight_line_gives_its_intercept() {
        let at =
            |neurons: usize, load: f64| (neurons, Estimate::new(load, [load - 0.01, load + 0.01]));
        let fit = extrapolate(&[at(100, 0.24), at(400, 0.19), (900, Estimate::default())]).unwrap();
        assert!((fit.limit.value.unwrap() - 0.14).abs() < 1e-12 && (fit.slope - 1.0).abs() < 1e-12);
        // The limit is 2·0.19 − 0.24, so its margin is 0.01·√5.
        assert!((fit.limit.margin().unwrap() - 0.01 * 5f64.sqrt()).abs() < 1e-12);
        assert!(extrapolate(&[at(100, 0.24)]).is_none());
    }
}
