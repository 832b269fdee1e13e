// Moves each live trial to its next state and decides whether it has ended. The twins are
// `real_period` in src/model/ending.rs and `advance` in src/model/product.rs.
// A thread touches only its own units, so the threads meet only in reductions.

@group(0) @binding(5) var<storage, read_write> trials: array<Trial>;
@group(0) @binding(6) var<storage, read_write> states: array<f32>;
// The state of the step before; for product, the place of the last stall.
@group(0) @binding(7) var<storage, read_write> earlier: array<f32>;
// NDRAM's fields, or the weighted mean of the patterns.
@group(0) @binding(8) var<storage, read> sums: array<f32>;

var<workgroup> loaded: Trial;

fn replace(trial: ptr<function, Trial>, row: u32, lane: u32) {
    var own = vec2(0.0);
    for (var at = row + lane; at < row + flow.neurons; at += THREADS) {
        var next = sums[at];
        if flow.kind == NDRAM {
            let u = clamp(next * flow.field_unit, -1.0, 1.0);
            next = u + flow.delta * u * (1.0 - u * u);
        }
        own = max(own, abs(vec2(next) - vec2(states[at], earlier[at])));
        earlier[at] = states[at];
        states[at] = next;
    }
    let tolerance = max(flow.tolerance, flow.resolution);
    let change = max_over(own.x, lane);
    let returned = max_over(own.y, lane) <= tolerance && (*trial).steps > 0u;
    (*trial).period = select(select(0u, 2u, returned && change >= flow.cycle_swing * tolerance), 1u, change <= tolerance);
}

fn push_direction(trial: Trial, unit: u32) -> f32 {
    return (f32(unit_noise(trial.key, trial.steps, unit) >> 9u) + 0.5) / 8388608.0 - 0.5;
}

fn descend(trial: ptr<function, Trial>, row: u32, lane: u32) {
    let now = *trial;
    let spacing = now.spacing;
    let tolerance = max(flow.tolerance * min(spacing, 1.0), flow.resolution);
    let snaps = now.snaps == 1u;
    var own = vec3(0.0);
    for (var unit = lane; unit < flow.neurons; unit += THREADS) {
        let old = states[row + unit];
        let next = select(old + flow.rate * (sums[row + unit] - old), sums[row + unit], snaps);
        states[row + unit] = next;
        let from_stall = select(0.0, next - earlier[row + unit], now.pushes > 0u);
        let direction = push_direction(now, unit);
        own = vec3(max(own.x, abs(next - old)), own.y + from_stall * from_stall, own.z + direction * direction);
    }
    let stalled = max_over(own.x, lane) <= tolerance;
    let push = flow.push_length * spacing;
    let pushes = select(0u, now.pushes, sqrt(sum_over(own.y, lane)) <= push / 2.0);
    let stride = push / sqrt(sum_over(own.z, lane));
    if stalled && (snaps || pushes == flow.pushes) {
        (*trial).period = 1u;
    } else if stalled {
        (*trial).pushes = pushes + 1u;
        for (var unit = lane; unit < flow.neurons; unit += THREADS) {
            earlier[row + unit] = states[row + unit];
            states[row + unit] += stride * push_direction(now, unit);
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let index = live_trial(workgroup.x, lane);
    if index != NONE {
        if lane == 0u {
            loaded = trials[index];
        }
        var trial = workgroupUniformLoad(&loaded);
        if flow.kind == PRODUCT {
            descend(&trial, index * padded(flow.neurons), lane);
        } else {
            replace(&trial, index * padded(flow.neurons), lane);
        }
        trial.steps += 1u;
        if lane == 0u {
            trials[index] = trial;
            atomicAdd(&progress.work, 1u);
            atomicAdd(&progress.finished, u32(trial.period > 0u || trial.steps == flow.max_steps));
        }
    }
    sign_off(lane);
}
