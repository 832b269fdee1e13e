//! The sigmoid of a sparse network's synapses, as a table of straight segments.
//!
//! The sigmoid is odd, so only magnitudes are tabled. All segments have the same length, which is a
//! power of two. So the high bits of a magnitude name its segment, and the low bits its place in it.

/// tanh is within 3e-8 of 1 from here on.
const SATURATED_FROM: f64 = 9.0;
/// A curve has between 2¹¹ and 2¹² segments, unless it has fewer raw values than that.
const SEGMENT_COUNT_BITS: u32 = 11;
/// This many bits of the place within a segment keep its product with the rise in 32 bits.
const PLACE_BITS: u32 = 12;

/// The start of a segment, in fine weights.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Knot {
    value: u32,
    /// How much higher the next knot is.
    rise: u32,
}

/// Takes raw magnitudes to fine ones. [`super::synapses`] defines raw, fine and stored weights.
pub struct Curve {
    /// The last segment is flat, and goes on for ever.
    pub knots: Vec<Knot>,
    /// A segment spans 2^`segment_bits` raw values.
    pub segment_bits: u32,
    /// The curve is `height`·tanh(`slope`·raw), in stored weights.
    pub height: f64,
    pub slope: f64,
}

impl Curve {
    /// Tables the curve up to `largest_raw`. A fine weight has `shift` more bits than a stored one.
    pub(super) fn new(height: f64, slope: f64, largest_raw: f64, shift: u32) -> Self {
        let range = largest_raw.min(SATURATED_FROM / slope).ceil() as u32;
        let segment_bits = (range >> SEGMENT_COUNT_BITS).max(1).ilog2();
        let value_at = |knot: u32| {
            let raw = f64::from(knot) * f64::from(1u32 << segment_bits);
            libm::ldexp(height * libm::tanh(slope * raw), shift as i32).round() as u32
        };
        let segments = (range >> segment_bits) + 1;
        let mut knots = Vec::with_capacity(segments as usize + 1);
        let mut value = value_at(0);
        for knot in 1..=segments {
            let next = value_at(knot);
            knots.push(Knot { value, rise: next - value });
            value = next;
        }
        knots.push(Knot { value, rise: 0 });
        Self { knots, segment_bits, height, slope }
    }

    /// Replaces each magnitude by the curve's value there.
    #[inline(always)]
    pub(super) fn apply<const LANES: usize>(&self, magnitudes: &mut [u32; LANES]) {
        let segment_bits = self.segment_bits;
        let all_knots = &self.knots[..];
        let last = all_knots.len() as u32 - 1;
        // The look-up has a loop of its own, so that the arithmetic around it vectorises.
        let mut segments = [0; LANES];
        for (segment, magnitude) in segments.iter_mut().zip(&*magnitudes) {
            *segment = (magnitude >> segment_bits).min(last);
        }
        let mut knots = [Knot::default(); LANES];
        for (knot, &segment) in knots.iter_mut().zip(&segments) {
            *knot = all_knots[segment as usize];
        }
        let place_bits = segment_bits.min(PLACE_BITS);
        for (magnitude, knot) in magnitudes.iter_mut().zip(&knots) {
            let place = (*magnitude >> (segment_bits - place_bits)) & ((1 << place_bits) - 1);
            *magnitude = knot.value + ((knot.rise * place) >> place_bits);
        }
    }
}
