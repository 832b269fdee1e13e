//! How large a scenario may be. Each limit is checked before the work that it bounds, so that a
//! runaway script gets its refusal at once.

/// The most points in a sweep, and so the most values in a range.
pub const MOST_POINTS: usize = 100_000;

/// The most values that all ranges together, or the copies of one override, may expand to. It is
/// well above [`MOST_POINTS`], as an override may still replace a long range.
pub const MOST_VALUES: usize = 10 * MOST_POINTS;

/// The most keys outside the models, or in one model. Far fewer exist.
pub const MOST_KEYS: usize = 1000;

/// The most bytes in the name of a key, with its tables.
pub const LONGEST_KEY: usize = 200;

/// The most models that only a number tells apart, as in `hopfield-2`.
pub const MOST_UNNAMED_MODELS: usize = 4000;

/// Each batch keeps about 200 bytes in memory.
pub const MOST_BATCHES: u64 = 4_000_000;

/// The most patterns that a network may draw.
pub const MOST_PATTERNS: usize = 16_000_000;
