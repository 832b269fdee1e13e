// Turns each trial's scores (softmax) or squared distances (product) into shares that sum to 1.

@group(0) @binding(5) var<storage, read_write> trials: array<Trial>;
@group(0) @binding(6) var<storage, read_write> shares: array<f32>;
// For product: each pattern's distance to its nearest neighbour.
@group(0) @binding(7) var<storage, read> spacings: array<f32>;

// Higher is better.
fn merit(at: u32) -> f32 {
    return select(shares[at], -shares[at], flow.kind == PRODUCT);
}

// A pattern's weight relative to the best one's. Arguments are clamped, as drivers differ far out.
fn relative_weight(own: f32, best: f32) -> f32 {
    var power = own - best;
    if flow.kind == PRODUCT {
        power = flow.exponent * log(max(max(-best, 1e-30) / max(-own, 1e-30), 1e-30));
    }
    return select(exp(clamp(power, -80.0, 0.0)), 1.0, own == best);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let index = live_trial(workgroup.x, lane);
    if index != NONE {
        let row = index * padded(flow.patterns);
        var own_best = -3e38;
        var own_nearest = 0u;
        for (var k = lane; k < flow.patterns; k += THREADS) {
            own_nearest = select(own_nearest, k, merit(row + k) > own_best);
            own_best = max(own_best, merit(row + k));
        }
        let best = max_over(own_best, lane);
        // The lowest index among equals. It is exact in f32, as there are under 2²⁴ patterns.
        let nearest = u32(-max_over(select(-3e38, -f32(own_nearest), own_best == best), lane));
        let spacing = spacings[nearest];
        // A state that snaps gives its nearest pattern the whole share, so the mean is that pattern.
        let snaps = flow.kind == PRODUCT && sqrt(abs(best)) <= max(flow.snap_radius * spacing, flow.snap_floor);
        var own_total = 0.0;
        for (var k = lane; k < flow.patterns; k += THREADS) {
            shares[row + k] = select(relative_weight(merit(row + k), best), f32(k == nearest), snaps);
            own_total += shares[row + k];
        }
        let total = sum_over(own_total, lane);
        for (var k = lane; k < padded(flow.patterns); k += THREADS) {
            shares[row + k] = select(0.0, shares[row + k] / total, k < flow.patterns);
        }
        if lane == 0u {
            trials[index].snaps = u32(snaps);
            trials[index].spacing = spacing;
        }
    }
    sign_off(lane);
}
