//! Synaptic depression in fixed point.
//!
//! Each unit has a *resource* r between 0 and 1 that multiplies all weights that it sends. It is
//! spent while the unit is active, and recovers towards 1. Between steps it is kept in 30 bits, so
//! that slow changes add up. Its *strength* is the same number in the 16 bits that multiply a weight.

use crate::model::sparse::Depression;

/// The resource r = 1.
pub const FULL_RESOURCE: u32 = 1 << 30;
/// The strength of a full resource.
pub const FULL_STRENGTH: u32 = 1 << 16;
/// Resources count as unchanged when none moves by more than this, which is 2⁻¹⁶ of a full one.
pub const RESOURCE_TOLERANCE: u32 = FULL_RESOURCE >> 16;

/// A resource, rounded to the nearest strength.
#[inline(always)]
pub fn strength(resource: u32) -> u32 {
    const STEP: u32 = FULL_RESOURCE / FULL_STRENGTH;
    (resource + STEP / 2) / STEP
}

/// The two rates of depression, as fractions of 2³².
#[derive(Clone, Copy)]
pub struct Depletion {
    /// 1/τ
    pub recovery: u32,
    /// δ
    pub cost: u32,
}

impl Depletion {
    pub(super) fn new(depression: Depression) -> Self {
        let fraction = |share: f64| (share * 2f64.powi(32)).round() as u32;
        Self { recovery: fraction(1.0 / depression.tau), cost: fraction(depression.delta) }
    }

    /// r ← r + (1−r)/τ − δ·r·s
    #[inline(always)]
    pub fn next(self, resource: u32, is_active: bool) -> u32 {
        let spent = times_fraction(resource, if is_active { self.cost } else { 0 });
        let recovered = times_fraction(FULL_RESOURCE - resource, self.recovery);
        resource + recovered - spent
    }
}

/// `value` × `fraction` / 2³², rounded down.
#[inline(always)]
fn times_fraction(value: u32, fraction: u32) -> u32 {
    ((u64::from(value) * u64::from(fraction)) >> 32) as u32
}
