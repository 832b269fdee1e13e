//! The choice of SIMD instructions, made once at run time.

use fearless_simd::Level;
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
