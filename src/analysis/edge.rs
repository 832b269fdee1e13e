//! Where a curve falls through a level: the capacity along P, and the basin along the cue.

use super::overlap::attains;
use super::statistics::Estimate;

/// Each gives how far along a step a curve reaches `level`, on its way from `above` to `below`.
type Interpolation = fn(f64, f64, f64) -> f64;

fn straight(above: f64, below: f64, level: f64) -> f64 {
    (above - level) / (above - below)
}

/// As if the curve decayed exponentially, which crosses earlier than a straight line.
fn early(above: f64, below: f64, level: f64) -> f64 {
    if below > 0.0 { libm::log(above / level) / libm::log(above / below) } else { 0.0 }
}

/// As if its shortfall from 1 grew exponentially, which crosses later.
fn late(above: f64, below: f64, level: f64) -> f64 {
    1.0 - early(1.0 - below, 1.0 - above, 1.0 - level)
}

pub fn holds(point: Estimate, level: f64) -> bool {
    point.value.is_some_and(|value| attains(value, level))
}

pub fn surely_holds(point: Estimate, level: f64) -> bool {
    point.low.is_some_and(|low| attains(low, level))
}

pub fn surely_fails(point: Estimate, level: f64) -> bool {
    point.high.is_some_and(|high| !attains(high, level))
}

/// The last place that holds before the first fall.
pub fn first_fall<T>(curve: &[(T, Estimate)], level: f64) -> Option<usize> {
    curve
        .array_windows()
        .position(|[(_, easy), (_, hard)]| holds(*easy, level) && !holds(*hard, level))
}

/// A place where the curve surely fails, and a harder one where it is surely higher and holds.
pub fn recovery(curve: &[(f64, Estimate)], level: f64) -> Option<[f64; 2]> {
    for (at, &(failing, easier)) in curve.iter().enumerate() {
        for &(holding, harder) in &curve[at + 1..] {
            if surely_fails(easier, level) && holds(harder, level) && harder.low > easier.high {
                return Some([failing, holding]);
            }
        }
    }
    None
}

/// `curve` runs from the easiest place to the hardest. The edge is its first fall through `level`,
/// by linear interpolation. The interval is the stretch around that where the 95% band holds
/// `level`. Its ends lean outwards between points, so a grid too coarse to show the fall widens it
/// to the whole step.
///
/// A search looks at many places near the edge, one of which may seem sure by chance. So with
/// `is_searched` the interval reaches to the outermost place that is in doubt.
pub fn find(curve: &[(f64, Estimate)], level: f64, is_searched: bool) -> Estimate {
    let crossing = |at: usize, part: fn(&Estimate) -> Option<f64>, share: Interpolation| {
        let ((easy, above), (hard, below)) = (&curve[at], &curve[at + 1]);
        let (above, below) = (part(above)?, part(below)?);
        (attains(above, level) && !attains(below, level))
            .then(|| easy + (hard - easy) * share(above, below, level).clamp(0.0, 1.0))
    };
    let segments = curve.len().saturating_sub(1);
    let Some(at) = first_fall(curve, level) else { return Estimate::default() };
    let mut easy_ends = (0..=at).rev().filter_map(|at| crossing(at, |point| point.low, early));
    let mut hard_ends = (at..segments).filter_map(|at| crossing(at, |point| point.high, late));
    let (easy_end, hard_end) = match is_searched && recovery(curve, level).is_none() {
        true => (easy_ends.next_back(), hard_ends.next_back()),
        false => (easy_ends.next(), hard_ends.next()),
    };
    let (low, high) =
        if curve[0].0 < curve[segments].0 { (easy_end, hard_end) } else { (hard_end, easy_end) };
    Estimate { value: crossing(at, |point| point.value, straight), low, high }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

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
        // The lower band falls from 0.75 to 0.5 in the first step, and the upper one in the third.
        let (easy, hard) = ((0.75f64 / 0.625).ln() / 1.5f64.ln(), 2.0 + 1.5f64.log2());
        for (places, expected) in [
            ([0.0, 1.0, 2.0, 3.0, 4.0], [1.5, easy, hard]),
            ([4.0, 3.0, 2.0, 1.0, 0.0], [2.5, 4.0 - hard, 4.0 - easy]),
        ] {
            let Estimate { value, low, high } = find(&line(places, 0.25), 0.625, false);
            [value, low, high]
                .into_iter()
                .zip(expected)
                .for_each(|(ours, expected)| assert_near(ours.unwrap(), expected, 1e-12));
        }
    }

    #[test]
    fn a_fall_between_two_points_could_be_anywhere_between_them() {
        let cliff = [(20.0, Estimate::new(1.0, [1.0; 2])), (50.0, Estimate::new(0.0, [0.0; 2]))];
        assert_eq!(find(&cliff, 0.5, false), Estimate::new(35.0, [20.0, 50.0]));
    }

    #[test]
    fn what_lies_outside_the_range_is_left_empty() {
        let curve = line([0.0, 1.0, 2.0, 3.0, 4.0], 0.25);
        assert_eq!(find(&curve, 1.5, false), Estimate::default());
        assert_eq!(
            find(&curve, 0.875, false),
            Estimate { value: Some(0.5), low: None, high: Some(2.0) }
        );
    }
}
