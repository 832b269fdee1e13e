//! How the capacity grows with N, and the load of an infinite network if it grows in step.

use super::statistics::{Estimate, t_quantile};

/// Exponents this near 1 count as growing in step. The Hebbian network's finite sizes give 0.94.
const IN_STEP: f64 = 0.1;
/// The same where every unit must be right, as N/ln N has a local exponent of 0.86 to 0.93.
const PERFECTLY_IN_STEP: f64 = 0.04;

/// The line y = `limit` + `slope` · x.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub limit: Estimate,
    pub slope: f64,
}

/// A size, and its capacity as a load.
pub type Size = (usize, Estimate);

/// x, y, and half of y's interval.
type Point = (f64, f64, Option<f64>);

/// The intercept and the slope by least squares, each point weighted by 1/margin². Where a margin is
/// missing all weigh alike. `None` under two points.
///
/// Each result is Σ cᵢ·yᵢ, which gives the margin √Σ (cᵢ·marginᵢ)² for independent points. From four
/// points on, the margin from the residuals is taken instead if it is wider.
fn line(points: &[Point]) -> Option<[Estimate; 2]> {
    points.get(1)?;
    let margins: Option<Vec<f64>> =
        points.iter().map(|(.., margin)| margin.filter(|margin| *margin > 0.0)).collect();
    let weights: Vec<f64> = (0..points.len())
        .map(|at| margins.as_ref().map_or(1.0, |margins| margins[at].powi(-2)))
        .collect();
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().zip(&weights).map(|(&(x, y, _), weight)| weight * term(x, y)).sum::<f64>()
    };
    let total = sum(&|_, _| 1.0);
    let centre = sum(&|x, _| x) / total;
    let spread = sum(&|x, _| (x - centre).powi(2));
    let slope = sum(&|x, y| (x - centre) * y) / spread;
    let intercept = sum(&|_, y| y) / total - slope * centre;

    let freedom = points.len() as u64 - 2;
    let residuals = sum(&|x, y| (y - intercept - slope * x).powi(2));
    let from_residuals =
        (freedom > 1).then(|| t_quantile(freedom) * (residuals / freedom as f64).sqrt());
    let scale = margins.map(|_| 1.0).into_iter().chain(from_residuals).reduce(f64::max);
    let estimate = |value: f64, leverage: f64| {
        let [low, high] =
            [-1.0, 1.0].map(|side| scale.map(|scale| value + side * scale * leverage.sqrt()));
        Estimate { value: Some(value), low, high }
    };
    Some([
        estimate(intercept, 1.0 / total + centre * centre / spread),
        estimate(slope, 1.0 / spread),
    ])
}

/// The line load = limit + slope/√N, over the sizes that have a capacity.
pub fn extrapolate(sizes: &[Size]) -> Option<Fit> {
    let point = |(neurons, load): &Size| {
        Some(((*neurons as f64).sqrt().recip(), load.value?, load.margin()))
    };
    let [limit, slope] = line(&sizes.iter().filter_map(point).collect::<Vec<_>>())?;
    Some(Fit { limit, slope: slope.value? })
}

/// The b of P ∝ Nᵇ.
pub fn exponent(sizes: &[Size]) -> Estimate {
    let point = |(neurons, load): &Size| {
        let (neurons, value) = (*neurons as f64, load.value?);
        Some((
            libm::log(neurons),
            libm::log(value * neurons),
            load.margin().map(|margin| margin / value),
        ))
    };
    line(&sizes.iter().filter_map(point).collect::<Vec<_>>())
        .map(|[_, slope]| slope)
        .unwrap_or_default()
}

/// Whether a capacity with this exponent has a load for infinite N. With `is_perfect`, recall allows
/// no wrong unit.
pub fn is_in_step(exponent: f64, is_perfect: bool) -> bool {
    (exponent - 1.0).abs() <= if is_perfect { PERFECTLY_IN_STEP } else { IN_STEP }
}

/// Widens `estimate` to the jackknife's interval, given its value without each network in turn. That
/// holds although a network's patterns at one size are the start of those at the next.
pub fn widen(estimate: Estimate, without_each: &[Option<f64>]) -> Estimate {
    let (Some(value), Some(values)) =
        (estimate.value, without_each.iter().copied().collect::<Option<Vec<f64>>>())
    else {
        return estimate;
    };
    if values.len() < 2 {
        return estimate;
    }
    let freedom = values.len() - 1;
    let margin = t_quantile(freedom as u64)
        * freedom as f64
        * super::statistics::standard_error(values.into_iter());
    let margin = margin.max(estimate.margin().unwrap_or(0.0));
    Estimate::new(value, [value - margin, value + margin])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    fn at(neurons: usize, load: f64, margin: f64) -> Size {
        (neurons, Estimate::new(load, [load - margin, load + margin]))
    }

    #[test]
    fn a_straight_line_gives_its_intercept() {
        let fit =
            extrapolate(&[at(100, 0.24, 0.01), at(400, 0.19, 0.01), (900, Estimate::default())])
                .unwrap();
        assert_near(fit.limit.value.unwrap(), 0.14, 1e-12);
        assert_near(fit.slope, 1.0, 1e-12);
        // The limit is 2·0.19 − 0.24, so its margin is 0.01·√5.
        assert_near(fit.limit.margin().unwrap(), 0.01 * 5f64.sqrt(), 1e-12);
        assert!(extrapolate(&[at(100, 0.24, 0.01)]).is_none());
    }

    #[test]
    fn a_doubtful_size_hardly_moves_the_fit() {
        let sizes = [at(100, 0.24, 0.001), at(400, 0.19, 0.001), at(1600, 0.3, 1.0)];
        assert_near(extrapolate(&sizes).unwrap().limit.value.unwrap(), 0.14, 1e-5);
    }

    #[test]
    fn the_exponent_tells_the_forms_apart() {
        let of = |load: fn(f64) -> f64| {
            exponent(&[500, 1000, 2000, 4000].map(|n| at(n, load(n as f64), 0.02 * load(n as f64))))
                .value
                .unwrap()
        };
        assert_near(of(|n| n / 100.0), 2.0, 1e-9);
        assert_near(of(|n| 0.5 / n.ln()), 1.0 - 1.0 / 1414f64.ln(), 2e-3);
        assert!(is_in_step(of(|n| 0.14 + 0.6 / n.sqrt()), false) && !is_in_step(0.93, true));
    }

    #[test]
    fn the_jackknife_of_a_mean_is_its_standard_error() {
        // The values 1, 2 and 6 have the mean 3 and the standard error √(7/3).
        let widened = widen(Estimate::new(3.0, [2.9, 3.1]), &[Some(4.0), Some(3.5), Some(1.5)]);
        assert_near(widened.margin().unwrap(), t_quantile(2) * (7f64 / 3.0).sqrt(), 1e-9);
    }
}
