// What a model's shader can use. Such a shader defines `advance`, and may define `query` and `weigh`.
// The kernel of that name calls it for each live trial, from all threads of the trial's workgroup.
// Thread `lane` takes every THREADS-th unit or pattern, so the threads meet only in reductions.

@group(0) @binding(4) var<storage, read_write> states: array<f32>;
// The state of the step before, unless the model keeps another one here.
@group(0) @binding(5) var<storage, read_write> earlier: array<f32>;
// `query` writes the queries here. `advance` finds the fields, or the weighted mean of the patterns.
@group(0) @binding(6) var<storage, read_write> sums: array<f32>;
// `weigh` finds each pattern's score here, and leaves its share.
@group(0) @binding(7) var<storage, read_write> shares: array<f32>;
@group(0) @binding(8) var<storage, read> tables: array<f32>;

fn table(network: Network, index: u32) -> f32 {
    return tables[4u * network.table_at + index];
}

// Moves one unit to `next`. Returns how far that is from its last value, and from the one before.
fn move_unit(at: u32, next: f32) -> vec2<f32> {
    let distances = abs(vec2(next) - vec2(states[at], earlier[at]));
    earlier[at] = states[at];
    states[at] = next;
    return distances;
}

// The period of the new state, given each thread's largest distances from `move_unit`. The twin is
// `real_period` in src/model/ending.rs.
fn period_after(network: Network, steps: u32, distances: vec2<f32>, lane: u32) -> u32 {
    let tolerance = max(network.tolerance, network.resolution);
    let change = max_over(distances.x, lane);
    let returned = max_over(distances.y, lane) <= tolerance && steps > 0u;
    return select(select(0u, 2u, returned && change >= network.cycle_amplitude * tolerance), 1u, change <= tolerance);
}

// exp(power), a pattern's weight relative to the best one's. The power is clamped, as drivers differ
// far out.
fn relative_weight(power: f32, is_best: bool) -> f32 {
    return select(exp(clamp(power, -80.0, 0.0)), 1.0, is_best);
}

// Scales the weights in `shares` to sum to 1, given the sum of each thread's own.
fn divide_by_total(network: Network, slot: Slot, own_total: f32, lane: u32) {
    let total = sum_over(own_total, lane);
    for (var k = lane; k < padded(network.patterns); k += THREADS) {
        let at = slot.words_at + k;
        shares[at] = select(0.0, shares[at] / total, k < network.patterns);
    }
}
