//! NDRAM's transmission function, which learning and recall share.

/// f(u) = (δ+1)u − δu³ inside [−1, 1], and ±1 outside.
#[inline(always)]
pub fn transmit(delta: f64, field: f64) -> f64 {
    let u = field.clamp(-1.0, 1.0);
    u + delta * u * (1.0 - u * u)
}
