//! Tables of a rising function of 128 codes, in which many codes are looked up at once.
//!
//! AVX-512 and NEON can shuffle 64 bytes, so they keep every entry. AVX2 can shuffle only 16, and a
//! whole table would take eight shuffles and as many steps to choose among them. It keeps straight
//! segments instead, which take four. They are a little further from the function.

use crate::simd::{Features, Shuffle};
use fearless_simd::{Simd, prelude::*, u8x16, u8x64, u16x32};

pub const CODES: usize = 128;

/// What its bytes mean depends on the [`Layout`].
pub type Table = [u8; CODES];

#[derive(Clone, Copy, Debug)]
pub enum Layout {
    /// One entry for each code.
    Whole,
    /// A *segment* is four codes, and a *span* is two segments. An entry is the start of its segment
    /// plus a rise, which comes from one of four *ramps*. Each span uses the ramp that fits it best.
    Segments,
}

// A table of segments has these four sections, of 16 bytes each.
/// The start of each span's first segment, and of its second.
const STARTS: [usize; 2] = [0, 16];
/// Where each span's ramp begins among the rises.
const RAMPS: usize = 32;
/// The four rises of each ramp.
const RISES: usize = 48;

/// The slopes of the ramps, as shares of the steepest. They crowd near the top, as that is where the
/// width of a code already causes the largest error.
const SLOPES: [f64; 4] = [0.05, 0.48, 0.8, 0.96];

/// The values that one code stands for.
#[derive(Clone, Copy, Default)]
pub struct Interval {
    pub lowest: f64,
    pub highest: f64,
}

impl Interval {
    fn middle(self) -> f64 {
        (self.lowest + self.highest) / 2.0
    }

    /// How far `entry` can be from a value in the interval.
    fn error_of(self, entry: u8) -> f64 {
        (self.highest - f64::from(entry)).max(f64::from(entry) - self.lowest)
    }
}

impl Layout {
    pub fn best_for(features: Features) -> Self {
        match features.shuffle {
            Shuffle::Of16Bytes => Layout::Segments,
            Shuffle::None | Shuffle::Of64Bytes => Layout::Whole,
        }
    }

    /// A table whose entries are near the `intervals`, which lie between 0 and 255.
    pub fn fit(self, intervals: &[Interval; CODES]) -> Table {
        match self {
            Layout::Whole => intervals.map(|interval| interval.middle().round() as u8),
            Layout::Segments => fit_segments(intervals),
        }
    }

    /// How far any entry of `table` can be from a value in its interval.
    pub fn error(self, table: &Table, intervals: &[Interval; CODES]) -> f64 {
        let mut error = 0f64;
        for (code, interval) in intervals.iter().enumerate() {
            error = error.max(interval.error_of(self.entry(table, code)));
        }
        error
    }

    pub fn entry(self, table: &Table, code: usize) -> u8 {
        match self {
            Layout::Whole => table[code],
            Layout::Segments => {
                let span = code / 8;
                let start = table[STARTS[code / 4 % 2] + span];
                start + table[RISES + usize::from(table[RAMPS + span]) + code % 4]
            }
        }
    }

    /// The entries of 64 codes. The highest bit of each byte is no part of its code.
    #[inline(always)]
    pub fn entries<S: Simd>(self, simd: S, table: &Table, codes: u8x64<S>) -> u8x64<S> {
        match self {
            Layout::Whole => {
                let low_half = u8x64::from_slice(simd, &table[..64]);
                let high_half = u8x64::from_slice(simd, &table[64..]);
                low_half.concat_swizzle_dyn(high_half, codes & 127)
            }
            Layout::Segments => {
                // Bytes are shifted in pairs, as x86 cannot shift them singly.
                let pairs: u16x32<S> = codes.bitcast();
                let spans = (pairs >> 3).to_bytes() & 15;
                let is_second = (pairs << 5).to_bytes().cast_signed().simd_lt(0);
                let starts = is_second.select(
                    in_section(simd, table, STARTS[1], spans),
                    in_section(simd, table, STARTS[0], spans),
                );
                let ramps = in_section(simd, table, RAMPS, spans);
                starts + in_section(simd, table, RISES, ramps | (codes & 3))
            }
        }
    }
}

/// Looks up `indices` in the 16 bytes of `table` from `section` on.
#[inline(always)]
fn in_section<S: Simd>(simd: S, table: &Table, section: usize, indices: u8x64<S>) -> u8x64<S> {
    let bytes = u8x16::from_slice(simd, &table[section..][..16]);
    u8x64::block_splat(bytes).swizzle_dyn_within_blocks(indices)
}

fn fit_segments(intervals: &[Interval; CODES]) -> Table {
    let (segments, _) = intervals.as_chunks::<4>();
    let slope_of = |segment: &[Interval; 4]| (segment[3].middle() - segment[0].middle()) / 3.0;
    let steepest = segments.iter().map(slope_of).fold(0.0, f64::max);
    let ramps = SLOPES
        .map(|share| [0.0, 1.0, 2.0, 3.0].map(|step| (step * share * steepest).round() as u8));

    let mut table = [0; CODES];
    table[RISES..][..16].copy_from_slice(ramps.as_flattened());
    for (span, segments) in segments.chunks_exact(2).enumerate() {
        let mut least_error = f64::INFINITY;
        for (ramp, &rises) in ramps.iter().enumerate() {
            let first = Placement::best(&segments[0], rises);
            let second = Placement::best(&segments[1], rises);
            let error = first.error.max(second.error);
            if error < least_error {
                least_error = error;
                table[STARTS[0] + span] = first.start;
                table[STARTS[1] + span] = second.start;
                table[RAMPS + span] = 4 * ramp as u8;
            }
        }
    }
    table
}

/// A ramp laid along a segment.
struct Placement {
    start: u8,
    error: f64,
}

impl Placement {
    fn best(segment: &[Interval; 4], rises: [u8; 4]) -> Self {
        // The start must stand for every value of the segment, less its rise.
        let mut wanted = Interval { lowest: f64::INFINITY, highest: f64::NEG_INFINITY };
        for (interval, rise) in segment.iter().zip(rises) {
            wanted.lowest = wanted.lowest.min(interval.lowest - f64::from(rise));
            wanted.highest = wanted.highest.max(interval.highest - f64::from(rise));
        }
        // The last entry must still fit a byte.
        let start = (wanted.middle().round() as u8).min(u8::MAX - rises[3]);
        Self { start, error: wanted.error_of(start) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::vectorised;

    /// The intervals of 255·tanh(`steepness`·x²), for x from 0 to 1.
    fn sigmoid(steepness: f64) -> [Interval; CODES] {
        let at = |code: f64| 255.0 * (steepness * (code / 127.0).clamp(0.0, 1.0).powi(2)).tanh();
        std::array::from_fn(|code| Interval {
            lowest: at(code as f64 - 0.5),
            highest: at(code as f64 + 0.5),
        })
    }

    #[test]
    fn every_entry_that_is_looked_up_is_within_the_error() {
        let bytes: Vec<u8> = (0..=255).collect();
        for layout in [Layout::Whole, Layout::Segments] {
            for steepness in [0.0, 0.01, 1.0, 3.5, 50.0, 1e6] {
                let intervals = sigmoid(steepness);
                let table = layout.fit(&intervals);
                let error = layout.error(&table, &intervals);
                for bytes in bytes.chunks(64) {
                    let entries = vectorised!(|simd| {
                        layout.entries(simd, &table, u8x64::from_slice(simd, bytes)).to_array()
                    });
                    for (&byte, entry) in bytes.iter().zip(entries) {
                        let code = usize::from(byte) % CODES;
                        assert_eq!(entry, layout.entry(&table, code));
                        assert!(intervals[code].error_of(entry) <= error);
                    }
                }
            }
        }
    }

    #[test]
    fn segments_are_nearly_as_good_as_whole_tables() {
        for steepness in [1.0, 2.0, 3.5, 10.0] {
            let intervals = sigmoid(steepness);
            let error = |layout: Layout| layout.error(&layout.fit(&intervals), &intervals);
            assert!(error(Layout::Segments) < 1.5 * error(Layout::Whole), "{steepness}");
        }
    }
}
