//! Where a curve falls through a level: the capacity along P, and the basin along the cue.

use super::statistics::Estimate;

/// `curve` runs from the easiest place to the hardest. The edge is its first fall through `level`, by
/// linear interpolation. The interval is the stretch around that where the 95% band holds `level`.
pub fn find(curve: &[(f64, Estimate)], level: f64) -> Estimate {
    let crossing = |at: usize, part: fn(&Estimate) -> Option<f64>| {
        let ((easy, above), (hard, below)) = (&curve[at], &curve[at + 1]);
        let (above, below) = (part(above)?, part(below)?);
        let holds = |value| super::overlap::attains(value, level);
        (holds(above) && !holds(below))
            .then(|| easy + (hard - easy) * ((above - level) / (above - below)).max(0.0))
    };
    let segments = curve.len().saturating_sub(1);
    let Some((at, value)) =
        (0..segments).find_map(|at| Some((at, crossing(at, |point| point.value)?)))
    else {
        return Estimate::default();
    };
    let easy_end = (0..=at).rev().find_map(|at| crossing(at, |point| point.low));
    let hard_end = (at..segments).find_map(|at| crossing(at, |point| point.high));
    let (low, high) =
        if curve[0].0 < curve[segments].0 { (easy_end, hard_end) } else { (hard_end, easy_end) };
    Estimate { value: Some(value), low, high }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(places: [f64; 5], margin: f64) -> Vec<(f64, Estimate)> {
        let values = [1.0, 0.75, 0.5, 0.25, 0.0];
        places
            .into_iter()
            .zip(values)
            .map(|(place, y)| (place, Estimate::new(y, [y - margin, y + margin])))
            .collect()
    }

    #[test]
    fn the_band_gives_the_interval_in_either_direction() {
        assert_eq!(
            find(&line([0.0, 1.0, 2.0, 3.0, 4.0], 0.25), 0.625),
            Estimate::new(1.5, [0.5, 2.5])
        );
        assert_eq!(
            find(&line([4.0, 3.0, 2.0, 1.0, 0.0], 0.25), 0.625),
            Estimate::new(2.5, [1.5, 3.5])
        );
    }

    #[test]
    fn what_lies_outside_the_range_is_left_empty() {
        let curve = line([0.0, 1.0, 2.0, 3.0, 4.0], 0.25);
        assert_eq!(find(&curve, 1.5), Estimate::default());
        assert_eq!(find(&curve, 0.875), Estimate { value: Some(0.5), low: None, high: Some(1.5) });
    }
}
