//! Dreams, and the copy of the weights on which they settle.
//!
//! Each flip reads a row of weights and each dream rewrites them all, so the time goes with their
//! bytes. Where the rate is a fraction, a multiple of the weights is whole, and fits 16 or 32 bits.

use crate::random::{NetworkSeed, Purpose, Stream};
use crate::simd::vectorised;
use crate::state::matrix::dot;
use std::ops::{AddAssign, Mul, Neg};

/// A smaller field is a tie that rounding has broken.
const LEAST_FIELD: f64 = 1e-7;

pub struct Dream {
    /// It starts as random signs.
    pub state: Vec<f64>,
    /// Draws the order of each sweep.
    pub stream: Stream,
}

impl Dream {
    pub fn new(seed: NetworkSeed, number: u64, neurons: usize) -> Self {
        let mut stream = seed.stream(Purpose::Dream, number);
        let state =
            (0..neurons).map(|_| if stream.bits() >> 63 == 1 { 1.0 } else { -1.0 }).collect();
        Self { state, stream }
    }
}

/// A type of number that weights can be kept in.
pub trait Weight:
    Copy + Default + Send + AddAssign + Mul<Output = Self> + Neg<Output = Self>
{
    /// A type that holds a sum of weights.
    type Field: Copy + Default + AddAssign + Neg<Output = Self::Field> + From<Self> + Into<f64>;

    fn nearest(value: f64) -> Self;

    fn field(row: &[Self], state: &[Self]) -> Self::Field;
}

macro_rules! whole_weight {
    ($integer:ty) => {
        impl Weight for $integer {
            type Field = i32;

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                (value + 0.5f64.copysign(value)) as Self
            }

            #[inline(always)]
            fn field(row: &[Self], state: &[Self]) -> i32 {
                row.iter().zip(state).map(|(&w, &s)| i32::from(w) * i32::from(s)).sum()
            }
        }
    };
}

whole_weight!(i16);
whole_weight!(i32);

impl Weight for f64 {
    type Field = f64;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn field(row: &[Self], state: &[Self]) -> f64 {
        dot(row, state)
    }
}

/// A network that dreams one dream after another.
pub struct Sleeper<'a, W: Weight> {
    /// Symmetric, with a zero diagonal.
    weights: &'a mut [W],
    /// What a dream takes from a weight whose two units agree.
    rate: W,
    /// The dream that is to come.
    dream: Dream,
    /// The weights times its state.
    fields: Vec<W::Field>,
}

fn signs<W: Weight>(state: &[f64]) -> Vec<W> {
    state.iter().map(|&sign| W::nearest(sign)).collect()
}

impl<'a, W: Weight> Sleeper<'a, W> {
    pub fn new(weights: &'a mut [W], rate: W, dream: Dream) -> Self {
        let state = signs(&dream.state);
        let fields = weights.chunks(state.len()).map(|row| W::field(row, &state)).collect();
        Self { weights, rate, dream, fields }
    }

    /// Settles the present dream, unlearns it, and returns its state. `next` takes its place.
    pub fn dream(&mut self, next: Dream) -> Vec<f64> {
        vectorised!(|_| {
            self.settle();
            self.unlearn(&signs(&self.dream.state), &signs(&next.state));
        });
        std::mem::replace(&mut self.dream, next).state
    }

    /// Sweeps until no unit flips. Each flip lowers the energy of symmetric weights, so this ends.
    #[inline(always)]
    fn settle(&mut self) {
        let Dream { state, stream } = &mut self.dream;
        let neurons = state.len();
        let fields = &mut self.fields[..neurons];
        let mut order: Vec<usize> = (0..neurons).collect();
        let mut has_moved = true;
        while has_moved {
            has_moved = false;
            stream.shuffle(&mut order);
            for &unit in &order {
                if fields[unit].into() * state[unit] < -LEAST_FIELD {
                    state[unit] = -state[unit];
                    Self::add_flip(fields, &self.weights[unit * neurons..][..neurons], state[unit]);
                    has_moved = true;
                }
            }
        }
    }

    /// Adds 2·`sign`·`row` to the fields.
    #[inline(always)]
    fn add_flip(fields: &mut [W::Field], row: &[W], sign: f64) {
        let doubled = row.iter().map(|&weight| {
            let mut double = W::Field::from(weight);
            double += double;
            double
        });
        if sign > 0.0 {
            fields.iter_mut().zip(doubled).for_each(|(field, double)| *field += double);
        } else {
            fields.iter_mut().zip(doubled).for_each(|(field, double)| *field += -double);
        }
    }

    /// One pass over the matrix takes the `settled` state away, and gathers the `next` one's fields.
    #[inline(always)]
    fn unlearn(&mut self, settled: &[W], next: &[W]) {
        for (i, row) in self.weights.chunks_mut(settled.len()).enumerate() {
            let step = -self.rate * settled[i];
            for (weight, &sign) in row.iter_mut().zip(settled) {
                *weight += step * sign;
            }
            row[i] = W::default();
            self.fields[i] = W::field(row, next);
        }
    }
}
