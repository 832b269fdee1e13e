// Turns each trial's scores (softmax) or squared distances (product) into shares that sum to 1.
// Workgroups: trials.

@group(0) @binding(6) var<storage, read_write> shares: array<f32>;
@group(0) @binding(7) var<storage, read> tables: array<f32>;

// Higher is better.
fn merit(network: Network, at: u32) -> f32 {
    return select(shares[at], -shares[at], network.kind == PRODUCT);
}

// A pattern's weight relative to the best one's. Arguments are clamped, as drivers differ far out.
fn relative_weight(network: Network, own: f32, best: f32) -> f32 {
    var power = own - best;
    if network.kind == PRODUCT {
        power = network.exponent * log(max(max(-best, 1e-30) / max(-own, 1e-30), 1e-30));
    }
    return select(exp(clamp(power, -80.0, 0.0)), 1.0, own == best);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    let trial = load_trial(slot, lane);
    if trial.is_done == 0u {
        let row = slot.words_at;
        var own_best = -3e38;
        var own_nearest = 0u;
        for (var k = lane; k < network.patterns; k += THREADS) {
            own_nearest = select(own_nearest, k, merit(network, row + k) > own_best);
            own_best = max(own_best, merit(network, row + k));
        }
        let best = max_over(own_best, lane);
        // The lowest index among equals. It is exact in f32, as there are under 2²⁴ patterns.
        let nearest = u32(-max_over(select(-3e38, -f32(own_nearest), own_best == best), lane));
        let spacing = tables[4u * network.spacings_at + nearest];
        // A state that snaps gives its nearest pattern the whole share, so the mean is that pattern.
        let snaps = network.kind == PRODUCT && sqrt(abs(best)) <= max(network.snap_radius * spacing, network.snap_floor);
        var own_total = 0.0;
        for (var k = lane; k < network.patterns; k += THREADS) {
            shares[row + k] = select(relative_weight(network, merit(network, row + k), best), f32(k == nearest), snaps);
            own_total += shares[row + k];
        }
        let total = sum_over(own_total, lane);
        for (var k = lane; k < padded(network.patterns); k += THREADS) {
            shares[row + k] = select(0.0, shares[row + k] / total, k < network.patterns);
        }
        if lane == 0u {
            progress.trials[slot.index].snaps = u32(snaps);
            progress.trials[slot.index].spacing = spacing;
        }
    }
    sign_off(lane, 0u);
}
