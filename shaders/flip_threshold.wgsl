// The opposing field that a unit withstands. The twin is src/backend/integer/flip_threshold.rs.

fn flip_threshold(network: Network, key: u32, steps: u32, unit: u32, is_on: bool) -> i32 {
    var level = select(network.to_turn_on, network.to_turn_off, is_on);
    if network.thermal_at != NONE {
        let bits = unit_noise(key, steps, unit);
        let tail = min(bits, ~bits);
        let shift = firstLeadingBit(tail | 1024u) - 10u;
        let bin = (bits >> 31u) * 22u * 1024u + (shift << 10u) + (tail >> shift);
        level = bitcast<i32>(table(network, network.thermal_at + bin));
    }
    return level;
}

fn four_thresholds(network: Network, key: u32, steps: u32, first: u32, is_on: vec4<bool>) -> vec4<i32> {
    return vec4(
        flip_threshold(network, key, steps, first, is_on.x),
        flip_threshold(network, key, steps, first + 1u, is_on.y),
        flip_threshold(network, key, steps, first + 2u, is_on.z),
        flip_threshold(network, key, steps, first + 3u, is_on.w),
    );
}
