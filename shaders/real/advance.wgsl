// Moves each live trial to its next state and decides whether it has ended. The twins are
// `real_period` in src/model/ending.rs and `advance` in src/model/product.rs.
// A thread touches only its own units, so the threads meet only in reductions. Workgroups: trials.

@group(0) @binding(6) var<storage, read_write> states: array<f32>;
// The state of the step before; for product, the place of the last stall.
@group(0) @binding(7) var<storage, read_write> earlier: array<f32>;
// NDRAM's fields, or the weighted mean of the patterns.
@group(0) @binding(8) var<storage, read> sums: array<f32>;

fn replace(network: Network, trial: ptr<function, Trial>, row: u32, lane: u32) {
    var own = vec2(0.0);
    for (var at = row + lane; at < row + network.neurons; at += THREADS) {
        var next = sums[at];
        if network.kind == NDRAM {
            let u = clamp(next * network.field_unit, -1.0, 1.0);
            next = u + network.delta * u * (1.0 - u * u);
        }
        own = max(own, abs(vec2(next) - vec2(states[at], earlier[at])));
        earlier[at] = states[at];
        states[at] = next;
    }
    let tolerance = max(network.tolerance, network.resolution);
    let change = max_over(own.x, lane);
    let returned = max_over(own.y, lane) <= tolerance && (*trial).steps > 0u;
    (*trial).period = select(select(0u, 2u, returned && change >= network.cycle_amplitude * tolerance), 1u, change <= tolerance);
}

fn push_direction(key: u32, steps: u32, unit: u32) -> f32 {
    return (f32(unit_noise(key, steps, unit) >> 9u) + 0.5) / 8388608.0 - 0.5;
}

fn descend(network: Network, slot: Slot, trial: ptr<function, Trial>, lane: u32) {
    let row = slot.states_at;
    let now = *trial;
    let spacing = now.spacing;
    let tolerance = max(network.tolerance * min(spacing, 1.0), network.resolution);
    let snaps = now.snaps == 1u;
    var own = vec3(0.0);
    for (var unit = lane; unit < network.neurons; unit += THREADS) {
        let old = states[row + unit];
        let next = select(old + network.rate * (sums[row + unit] - old), sums[row + unit], snaps);
        states[row + unit] = next;
        let from_stall = select(0.0, next - earlier[row + unit], now.pushes > 0u);
        let direction = push_direction(slot.key, now.steps, unit);
        own = vec3(max(own.x, abs(next - old)), own.y + from_stall * from_stall, own.z + direction * direction);
    }
    let stalled = max_over(own.x, lane) <= tolerance;
    let push = network.push_length * spacing;
    let pushes = select(0u, now.pushes, sqrt(sum_over(own.y, lane)) <= push / 2.0);
    let stride = push / sqrt(sum_over(own.z, lane));
    if stalled && (snaps || pushes == network.pushes) {
        (*trial).period = 1u;
    } else if stalled {
        (*trial).pushes = pushes + 1u;
        for (var unit = lane; unit < network.neurons; unit += THREADS) {
            earlier[row + unit] = states[row + unit];
            states[row + unit] += stride * push_direction(slot.key, now.steps, unit);
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    var trial = load_trial(slot, lane);
    if trial.is_done == 0u {
        if network.kind == PRODUCT {
            descend(network, slot, &trial, lane);
        } else {
            replace(network, &trial, slot.states_at, lane);
        }
        trial.steps += 1u;
        trial.is_done = u32(trial.period > 0u || trial.steps == network.max_steps);
        if lane == 0u {
            progress.trials[slot.index] = trial;
        }
    }
    sign_off(lane, 0u);
}
