// The product model, whose scores are squared distances. The twin is src/model/product.rs, which
// defines the terms. The table holds each pattern's spacing D, and `earlier` the place of the last stall.

// The places in `network.constants`.
const EXPONENT = 0u;
const RATE = 1u;
const SNAP_RADIUS = 2u;
// The least such radius, where rounding would stall a state before it is that near.
const SNAP_FLOOR = 3u;
const PUSH_LENGTH = 4u;
const MOST_PUSHES = 5u;

// The places in `trial.kept`: the pushes so far, the nearest pattern, and 1 if the state is about to
// snap to it.
const PUSHES = 0u;
const NEAREST = 1u;
const SNAPS = 2u;

fn weigh(network: Network, slot: Slot, lane: u32) {
    let row = slot.words_at;
    var own_least = 3e38;
    var own_nearest = 0u;
    for (var k = lane; k < network.patterns; k += THREADS) {
        own_nearest = select(own_nearest, k, shares[row + k] < own_least);
        own_least = min(own_least, shares[row + k]);
    }
    let least = -max_over(-own_least, lane);
    // The lowest index among equals. It is exact in f32, as there are under 2²⁴ patterns.
    let nearest = u32(-max_over(select(-3e38, -f32(own_nearest), own_least == least), lane));
    let radius = max(network.constants[SNAP_RADIUS] * table(network, nearest), network.constants[SNAP_FLOOR]);
    // A state that snaps gives its nearest pattern the whole share, so the mean is that pattern.
    let snaps = sqrt(abs(least)) <= radius;
    var own_total = 0.0;
    for (var k = lane; k < network.patterns; k += THREADS) {
        let squared = shares[row + k];
        let power = network.constants[EXPONENT] * log(max(max(least, 1e-30) / max(squared, 1e-30), 1e-30));
        shares[row + k] = select(relative_weight(power, squared == least), f32(k == nearest), snaps);
        own_total += shares[row + k];
    }
    divide_by_total(network, slot, own_total, lane);
    if lane == 0u {
        progress.trials[slot.index].kept[NEAREST] = nearest;
        progress.trials[slot.index].kept[SNAPS] = u32(snaps);
    }
}

fn push_direction(key: u32, steps: u32, unit: u32) -> f32 {
    return (f32(unit_noise(key, steps, unit) >> 9u) + 0.5) / 8388608.0 - 0.5;
}

fn advance(network: Network, slot: Slot, trial: ptr<function, Trial>, lane: u32) {
    let row = slot.states_at;
    let now = *trial;
    let spacing = table(network, now.kept[NEAREST]);
    let tolerance = max(network.tolerance * min(spacing, 1.0), network.resolution);
    let snaps = now.kept[SNAPS] == 1u;
    // The largest change, the squared distance from the last stall, and the squared length of a push.
    var own = vec3(0.0);
    for (var unit = lane; unit < network.neurons; unit += THREADS) {
        let old = states[row + unit];
        let next = select(old + network.constants[RATE] * (sums[row + unit] - old), sums[row + unit], snaps);
        states[row + unit] = next;
        let from_stall = select(0.0, next - earlier[row + unit], now.kept[PUSHES] > 0u);
        let direction = push_direction(slot.key, now.steps, unit);
        own = vec3(max(own.x, abs(next - old)), own.y + from_stall * from_stall, own.z + direction * direction);
    }
    let stalled = max_over(own.x, lane) <= tolerance;
    let push = network.constants[PUSH_LENGTH] * spacing;
    let pushes = select(0u, now.kept[PUSHES], sqrt(sum_over(own.y, lane)) <= push / 2.0);
    let stride = push / sqrt(sum_over(own.z, lane));
    if stalled && (snaps || pushes == u32(network.constants[MOST_PUSHES])) {
        (*trial).period = 1u;
    } else if stalled {
        (*trial).kept[PUSHES] = pushes + 1u;
        for (var unit = lane; unit < network.neurons; unit += THREADS) {
            earlier[row + unit] = states[row + unit];
            states[row + unit] += stride * push_direction(slot.key, now.steps, unit);
        }
    }
}
