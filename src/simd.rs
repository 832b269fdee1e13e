//! The choice of SIMD instructions, made once at run time, and what kernels need to know about them.

use fearless_simd::{Level, Simd};
use std::sync::LazyLock;

/// The best instruction set of this CPU. `HOPSWEEP_SIMD` (`avx2` or `baseline`) caps it, so that
/// one machine can test and time the code that older ones run.
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let best = Level::new();
        match std::env::var("HOPSWEEP_SIMD").as_deref() {
            Ok("baseline") => Level::baseline(),
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => best.as_avx2().map_or(best, Level::Avx2),
            _ => best,
        }
    });
    *LEVEL
}

/// What an instruction set does well. A kernel takes this as an argument and chooses its method by
/// it. Every method gives the same result with any instructions, so one machine can test them all.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    /// How many vectors of 64 bytes fill the registers.
    pub registers: usize,
    /// Whether bits can choose the lanes that an instruction acts on.
    pub has_bit_masks: bool,
    /// Whether one instruction counts the set bits of 32-bit lanes.
    pub has_word_popcount: bool,
    pub shuffle: Shuffle,
}

/// The largest table in which one instruction can look up a vector of bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shuffle {
    None,
    Of16Bytes,
    Of64Bytes,
}

// Each architecture uses only its own instruction sets, outside the tests.
#[allow(dead_code)]
impl Features {
    const SSE2: Self = Self {
        registers: 4,
        has_bit_masks: false,
        has_word_popcount: false,
        shuffle: Shuffle::None,
    };
    const SSE4: Self = Self { shuffle: Shuffle::Of16Bytes, ..Self::SSE2 };
    const AVX2: Self = Self { registers: 8, ..Self::SSE4 };
    const NEON: Self = Self { shuffle: Shuffle::Of64Bytes, ..Self::AVX2 };
    const AVX512: Self =
        Self { registers: 32, has_bit_masks: true, has_word_popcount: true, ..Self::NEON };

    #[cfg(test)]
    pub const ALL: [Self; 5] = [Self::SSE2, Self::SSE4, Self::AVX2, Self::NEON, Self::AVX512];

    /// Those of the instruction set that [`vectorised!`] runs.
    pub fn current() -> Self {
        Self::of_level(level())
    }

    /// Within [`vectorised!`] this is a constant, so the methods that are not chosen cost nothing.
    #[inline(always)]
    pub fn of<S: Simd>(simd: S) -> Self {
        Self::of_level(simd.level())
    }

    #[inline(always)]
    fn of_level(level: Level) -> Self {
        match level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => Self::AVX512,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => Self::AVX2,
            #[cfg(target_arch = "x86_64")]
            Level::Sse4_2(_) => Self::SSE4,
            #[cfg(target_arch = "aarch64")]
            Level::Neon(_) => Self::NEON,
            _ => Self::SSE2,
        }
    }
}

/// Compiles an expression once for each instruction set, and runs the best that this CPU has.
///
/// Write `vectorised!(|simd| …)` to use the vector types of `fearless_simd`, or `vectorised!(|_| …)`
/// to let the compiler vectorise plain loops. Only code that is inlined into the expression gets the
/// wider instructions, so every function that it calls must be `#[inline(always)]`.
macro_rules! vectorised {
    (|$simd:pat_param| $body:expr) => {
        fearless_simd::dispatch!($crate::simd::level(), $simd => $body)
    };
}

pub(crate) use vectorised;
