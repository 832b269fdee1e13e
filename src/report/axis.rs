//! An axis of a plot: its range, its ticks, and where a value falls on the page.

use super::table::rounded;
use crate::keys::Value;

/// An axis has about this many steps between its ticks, at most.
const STEPS: f64 = 8.0;

/// A stretch of values or of pixels. Pixels count from the top, so an upright axis runs backwards.
#[derive(Clone, Copy)]
pub struct Span {
    pub from: f64,
    pub to: f64,
}

impl Span {
    /// From the lowest to the highest finite value. The ends are moved apart if they are equal.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for value in values.into_iter().filter(|value| value.is_finite()) {
            low = low.min(value);
            high = high.max(value);
        }
        if low.is_infinite() {
            return Self { from: 0.0, to: 1.0 };
        }
        if high - low > 1e-9 * high.abs() {
            return Self { from: low, to: high };
        }
        let margin = if low == 0.0 { 0.1 } else { 0.02 * low.abs() };
        Self { from: low - margin, to: low + margin }
    }

    pub fn length(self) -> f64 {
        self.to - self.from
    }

    pub fn middle(self) -> f64 {
        (self.from + self.to) / 2.0
    }

    /// How far along a value lies, from 0 at the start to 1 at the end.
    pub fn share_at(self, value: f64) -> f64 {
        (value - self.from) / self.length()
    }

    /// The inverse of [`share_at`](Self::share_at).
    pub fn at_share(self, share: f64) -> f64 {
        self.from + share * self.length()
    }

    /// With a little room at each end.
    pub fn padded(self) -> Self {
        let room = 0.04 * self.length();
        Self { from: self.from - room, to: self.to + room }
    }
}

pub struct Tick {
    pub value: f64,
    pub label: String,
}

impl Tick {
    /// Its label has the decimals that tell it from a tick `step` further on.
    fn new(value: f64, step: f64) -> Self {
        let decimals = (-step.log10()).ceil().max(0.0) as usize;
        let label = if value.abs() < step / 2.0 {
            "0".into()
        } else if value.abs() >= 1e7 || decimals > 6 {
            let power = value.abs().log10().floor();
            format!("{}e{power}", rounded(value / 10f64.powf(power), 4))
        } else {
            rounded(value, decimals)
        };
        Self { value, label }
    }
}

enum AxisScale {
    Linear,
    Logarithmic,
}

pub struct Axis {
    /// On a logarithmic scale, these are logarithms to base ten.
    values: Span,
    pixels: Span,
    scale: AxisScale,
    pub ticks: Vec<Tick>,
}

impl Axis {
    /// Ticks fall on 1, 2 or 5 times a power of ten, and no closer than `finest_step`.
    pub fn linear(values: Span, pixels: Span, finest_step: f64) -> Self {
        let least_step = (values.length() / STEPS).max(finest_step);
        let power = 10f64.powf(least_step.log10().floor());
        let round_steps = [power, 2.0 * power, 5.0 * power];
        let step = round_steps.into_iter().find(|&step| step >= least_step).unwrap_or(10.0 * power);
        let first = (values.from / step - 1e-9).ceil() as i64;
        let last = (values.to / step + 1e-9).floor() as i64;
        let ticks = (first..=last).take(12).map(|index| Tick::new(index as f64 * step, step));
        Self { values, pixels, scale: AxisScale::Linear, ticks: ticks.collect() }
    }

    /// The axis of a heat map. Cell k runs from k to k + 1, and is labelled with `values[k]` if there
    /// is room.
    pub fn cells(values: &[f64], pixels: Span) -> Self {
        let labels: Vec<String> =
            values.iter().map(|&value| Value::from_real(value).to_string()).collect();
        let longest = labels.iter().map(String::len).max().unwrap_or(0);
        let pixels_for_all = (longest as f64 * 8.0 + 10.0) * values.len() as f64;
        let cells_a_label = (pixels_for_all / pixels.length().abs()).ceil() as usize;
        let mut ticks = Vec::new();
        for (cell, label) in labels.into_iter().enumerate().step_by(cells_a_label.max(1)) {
            ticks.push(Tick { value: cell as f64 + 0.5, label });
        }
        let cells = Span { from: 0.0, to: values.len() as f64 };
        Self { values: cells, pixels, scale: AxisScale::Linear, ticks }
    }

    /// `exponents` are the logarithms of the axis's ends, to base ten.
    pub fn logarithmic(exponents: Span, pixels: Span) -> Self {
        let factors: &[f64] = if exponents.length() > 3.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let decades = exponents.from.floor() as i32..=exponents.to.ceil() as i32;
        let decades_a_tick = (exponents.length() / STEPS) as usize + 1;
        let mut ticks = Vec::new();
        for decade in decades.step_by(decades_a_tick) {
            for factor in factors {
                let value = factor * 10f64.powi(decade);
                if (exponents.from..=exponents.to).contains(&value.log10()) {
                    ticks.push(Tick::new(value, value));
                }
            }
        }
        Self { values: exponents, pixels, scale: AxisScale::Logarithmic, ticks }
    }

    /// Values beyond the range land on its ends.
    pub fn pixel(&self, value: f64) -> f64 {
        let position = match self.scale {
            AxisScale::Linear => value,
            AxisScale::Logarithmic => value.log10(),
        };
        self.pixels.at_share(self.values.share_at(position).clamp(0.0, 1.0))
    }
}

/// The two axes of a plot.
pub struct Axes {
    pub x: Axis,
    pub y: Axis,
}

/// The rectangle of the page that the axes enclose, in pixels.
#[derive(Clone, Copy)]
pub struct Frame {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn rightwards(self) -> Span {
        Span { from: self.left, to: self.right }
    }

    pub fn upwards(self) -> Span {
        Span { from: self.bottom, to: self.top }
    }
}
