// What one pattern adds to a unit's opposing field. The twin is src/backend/integer/gains.rs, which
// explains the arithmetic. Here the exponents are raised so that none is negative.

fn exponent(network: Network, entry: u32) -> u32 {
    return table(network, network.gains_at + 2u * entry + 1u);
}

// The larger exponent of the two gains that a pattern with this many agreements can give.
fn top_exponent(network: Network, agreements: u32) -> u32 {
    return max(exponent(network, agreements), exponent(network, agreements + 1u));
}

fn aligned(network: Network, entry: u32, top: u32) -> i32 {
    let mantissa = bitcast<i32>(table(network, network.gains_at + 2u * entry));
    return sign(mantissa) * (abs(mantissa) >> min(top - exponent(network, entry), 31u));
}

// The pattern's term for a unit that differs from it, and what agreeing adds to that. Both are within
// 2²⁴, so 64 of them fit 32 bits.
fn terms(network: Network, agreements: u32, top: u32) -> vec2<i32> {
    let if_differing = aligned(network, agreements + 1u, top);
    return vec2(if_differing, -aligned(network, agreements, top) - if_differing);
}

// Sums over all patterns pass 32 bits, so they are kept as x · 2¹⁶ + y.
fn widened(value: i32) -> vec2<i32> {
    return vec2(value >> 16u, value & 0xffff);
}

// Brings y back to 0 … 2¹⁶ − 1.
fn carried(sum: vec2<i32>) -> vec2<i32> {
    return vec2(sum.x, 0) + widened(sum.y);
}

// No flip threshold lies beyond the ends of 32 bits.
fn saturated(sum: vec2<i32>) -> i32 {
    let parts = carried(sum);
    return select(parts.x * 65536 + parts.y, sign(parts.x) * HIGHEST, parts.x > 32767 || parts.x < -32768);
}

// The sum of the values whose mask is −1; the others' is 0.
fn masked_sum(values: vec4<i32>, masks: vec4<i32>) -> i32 {
    let kept = values & masks;
    return kept.x + kept.y + kept.z + kept.w;
}
