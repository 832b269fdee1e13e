//! Fits of the capacity against N: how fast it grows, and the load of an infinite network.

use super::statistics::{Estimate, standard_error, t_quantile};

/// The capacity at one size.
#[derive(Clone, Copy, Debug)]
pub struct LoadAtSize {
    pub neurons: usize,
    /// The capacity as a load P/N.
    pub load: Estimate,
}

/// The line load = `limit` + `slope` / √N.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub limit: Estimate,
    pub slope: f64,
}

/// Fits that line to the sizes that have a capacity. `None` under two of them.
pub fn extrapolate(sizes: &[LoadAtSize]) -> Option<Fit> {
    let mut points = Vec::new();
    for size in sizes {
        let Some(load) = size.load.value else { continue };
        let x = (size.neurons as f64).sqrt().recip();
        points.push(ScalingPoint { x, y: load, margin: size.load.margin() });
    }
    let line = fit_line(&points)?;
    Some(Fit { limit: line.intercept, slope: line.slope.value? })
}

/// The b of P ∝ Nᵇ, which is the slope of ln P against ln N.
pub fn exponent(sizes: &[LoadAtSize]) -> Estimate {
    let mut points = Vec::new();
    for size in sizes {
        let Some(load) = size.load.value else { continue };
        let neurons = size.neurons as f64;
        points.push(ScalingPoint {
            x: libm::log(neurons),
            y: libm::log(load * neurons),
            margin: size.load.margin().map(|margin| margin / load),
        });
    }
    fit_line(&points).map(|line| line.slope).unwrap_or_default()
}

/// Widens `estimate` to the jackknife's interval, given its value without each part of the networks
/// in turn. That interval holds although the sizes are not independent: a network's patterns at one
/// size are the start of those at the next.
pub fn widen(estimate: Estimate, without_each: &[Option<f64>]) -> Estimate {
    let values: Vec<f64> = without_each.iter().flatten().copied().collect();
    let Some(value) = estimate.value else { return estimate };
    if values.len() < without_each.len() || values.len() < 2 {
        return estimate;
    }
    let freedom = values.len() - 1;
    let margin = t_quantile(freedom as u64) * freedom as f64 * standard_error(values.into_iter());
    Estimate::around(value, Some(margin.max(estimate.margin().unwrap_or(0.0))))
}

struct ScalingPoint {
    x: f64,
    y: f64,
    /// Half of y's interval.
    margin: Option<f64>,
}

struct FittedLine {
    intercept: Estimate,
    slope: Estimate,
}

/// Least squares, with each point weighted by 1/margin². If any margin is missing, all weigh alike.
///
/// Each result is a sum Σ cᵢ·yᵢ, which gives the margin √Σ (cᵢ·marginᵢ)² for independent points. From
/// four points on, the margin from the residuals is taken instead if it is wider.
fn fit_line(points: &[ScalingPoint]) -> Option<FittedLine> {
    if points.len() < 2 {
        return None;
    }
    let has_margins = points.iter().all(|point| point.margin > Some(0.0));
    let weight = |point: &ScalingPoint| match point.margin {
        Some(margin) if has_margins => margin.powi(-2),
        _ => 1.0,
    };
    let weighted_sum = |term: &dyn Fn(&ScalingPoint) -> f64| {
        points.iter().map(|point| weight(point) * term(point)).sum::<f64>()
    };
    let total_weight = weighted_sum(&|_| 1.0);
    let mean_x = weighted_sum(&|point| point.x) / total_weight;
    let mean_y = weighted_sum(&|point| point.y) / total_weight;
    let spread = weighted_sum(&|point| (point.x - mean_x).powi(2));
    let slope = weighted_sum(&|point| (point.x - mean_x) * point.y) / spread;
    let intercept = mean_y - slope * mean_x;

    // The margin of a point of weight 1. If the weights come from the margins, that is 1.
    let mut unit_margin = if has_margins { Some(1.0) } else { None };
    if points.len() >= 4 {
        let freedom = points.len() as u64 - 2;
        let residuals = weighted_sum(&|point| (point.y - intercept - slope * point.x).powi(2));
        let from_residuals = t_quantile(freedom) * (residuals / freedom as f64).sqrt();
        unit_margin = Some(if has_margins { from_residuals.max(1.0) } else { from_residuals });
    }
    let estimate = |value: f64, variance: f64| {
        Estimate::around(value, unit_margin.map(|unit| unit * variance.sqrt()))
    };
    Some(FittedLine {
        intercept: estimate(intercept, 1.0 / total_weight + mean_x * mean_x / spread),
        slope: estimate(slope, 1.0 / spread),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    fn at(neurons: usize, load: f64, margin: f64) -> LoadAtSize {
        LoadAtSize { neurons, load: Estimate::around(load, Some(margin)) }
    }

    #[test]
    fn a_straight_line_gives_its_intercept() {
        let unknown = LoadAtSize { neurons: 900, load: Estimate::default() };
        let fit = extrapolate(&[at(100, 0.24, 0.01), at(400, 0.19, 0.01), unknown]).unwrap();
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
    }

    #[test]
    fn the_jackknife_of_a_mean_is_its_standard_error() {
        // The values 1, 2 and 6 have the mean 3 and the standard error √(7/3).
        let widened = widen(Estimate::around(3.0, Some(0.1)), &[Some(4.0), Some(3.5), Some(1.5)]);
        assert_near(widened.margin().unwrap(), t_quantile(2) * (7f64 / 3.0).sqrt(), 1e-9);
    }
}
