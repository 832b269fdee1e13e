// The opposing field above which a unit flips. The twin is src/backend/integer/flip_threshold.rs,
// which explains the table of thermal thresholds.

// Each halving of a draw's tail is cut into 2¹⁰ bins.
const BIN_BITS = 10u;
const BINS_PER_TAIL = (32u - BIN_BITS) << BIN_BITS;

fn thermal_threshold(network: Network, key: u32, steps: u32, unit: u32) -> i32 {
    let draw = unit_noise(key, steps, unit);
    // The distance from the nearer end of the range.
    let tail = min(draw, ~draw);
    let shift = firstLeadingBit(tail | (1u << BIN_BITS)) - BIN_BITS;
    let bin = (draw >> 31u) * BINS_PER_TAIL + (shift << BIN_BITS) + (tail >> shift);
    return bitcast<i32>(tables[network.thermal_at + bin / 4u][bin & 3u]);
}

fn flip_threshold(network: Network, key: u32, steps: u32, unit: u32, is_on: bool) -> i32 {
    var threshold = select(network.to_turn_on, network.to_turn_off, is_on);
    if network.thermal_at != NONE {
        threshold = thermal_threshold(network, key, steps, unit);
    }
    return threshold;
}

// The same for the four units from `first` on. With one branch for all, four loads are under way at once.
fn four_thresholds(network: Network, key: u32, steps: u32, first: u32, is_on: vec4<bool>) -> vec4<i32> {
    var thresholds = select(vec4(network.to_turn_on), vec4(network.to_turn_off), is_on);
    if network.thermal_at != NONE {
        thresholds = vec4(
            thermal_threshold(network, key, steps, first),
            thermal_threshold(network, key, steps, first + 1u),
            thermal_threshold(network, key, steps, first + 2u),
            thermal_threshold(network, key, steps, first + 3u),
        );
    }
    return thresholds;
}
