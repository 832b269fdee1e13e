//! An axis of a plot: its range, its ticks, and where a value falls on the page.

use super::table::rounded;
use crate::keys::Value;

pub struct Axis {
    /// The range, as logarithms if `is_log`.
    ends: [f64; 2],
    pixels: [f64; 2],
    is_log: bool,
    pub ticks: Vec<(f64, String)>,
}

/// The lowest and highest finite value, moved apart if they are equal.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let [low, high] = finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    });
    match high - low {
        width if width > 1e-9 * high.abs() => [low, high],
        _ if low.is_infinite() => [0.0, 1.0],
        _ => [-1.0, 1.0].map(|side| low + side * if low == 0.0 { 0.1 } else { 0.02 * low.abs() }),
    }
}

fn tick_label(value: f64, step: f64) -> String {
    let decimals = (-step.log10()).ceil().max(0.0) as usize;
    if value.abs() < step / 2.0 {
        "0".into()
    } else if value.abs() >= 1e7 || decimals > 6 {
        let power = value.abs().log10().floor();
        format!("{}e{power}", rounded(value / 10f64.powf(power), 4))
    } else {
        rounded(value, decimals)
    }
}

impl Axis {
    /// Ticks fall on 1, 2 or 5 times a power of ten, and no closer than `finest`.
    pub fn linear(ends: [f64; 2], pixels: [f64; 2], finest: f64) -> Self {
        let rough = ((ends[1] - ends[0]) / 8.0).max(finest);
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * power);
        let (first, last) =
            ((ends[0] / step - 1e-9).ceil() as i64, (ends[1] / step + 1e-9).floor() as i64);
        let ticks = (first..=last)
            .take(12)
            .map(|index| index as f64 * step)
            .map(|value| (value, tick_label(value, step)));
        Self { ends, pixels, is_log: false, ticks: ticks.collect() }
    }

    /// Cell k runs from k to k + 1, and is labelled with `values[k]` if there is room.
    pub fn cells(values: &[f64], pixels: [f64; 2]) -> Self {
        let labels: Vec<String> =
            values.iter().map(|&value| Value::from_real(value).to_string()).collect();
        let room = (labels.iter().map(String::len).max().unwrap_or(0) as f64 * 8.0 + 10.0)
            * values.len() as f64;
        let every = (room / (pixels[1] - pixels[0]).abs()).ceil() as usize;
        let ticks = labels
            .into_iter()
            .enumerate()
            .step_by(every.max(1))
            .map(|(cell, label)| (cell as f64 + 0.5, label));
        Self { ends: [0.0, values.len() as f64], pixels, is_log: false, ticks: ticks.collect() }
    }

    /// `ends` are logarithms to base ten.
    pub fn logarithmic(ends: [f64; 2], pixels: [f64; 2]) -> Self {
        let factors: &[f64] = if ends[1] - ends[0] > 3.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let decades = (ends[0].floor() as i32..=ends[1].ceil() as i32)
            .step_by((ends[1] - ends[0]) as usize / 8 + 1);
        let values = decades
            .flat_map(|decade| factors.iter().map(move |factor| factor * 10f64.powi(decade)));
        let ticks = values
            .filter(|value| (ends[0]..=ends[1]).contains(&value.log10()))
            .map(|value| (value, tick_label(value, value)));
        Self { ends, pixels, is_log: true, ticks: ticks.collect() }
    }

    /// Values beyond the range land on its ends.
    pub fn pixel(&self, value: f64) -> f64 {
        let value = if self.is_log { value.log10() } else { value };
        let share = ((value - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0);
        self.pixels[0] + share * (self.pixels[1] - self.pixels[0])
    }
}
