// softmax: turns each state into the vector whose dot products with the keys are the scores.
// The twin is `make_query` in src/model/softmax.rs.

@group(0) @binding(5) var<storage, read> states: array<f32>;
@group(0) @binding(6) var<storage, read_write> queries: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let index = live_trial(workgroup.x, lane);
    if index != NONE {
        let row = index * padded(flow.neurons);
        var own = vec2(0.0);
        for (var unit = lane; unit < flow.neurons; unit += THREADS) {
            own += vec2(states[row + unit], states[row + unit] * states[row + unit]);
        }
        let mean = select(0.0, sum_over(own.x, lane) / f32(flow.neurons), flow.normalise == 1u);
        let size = sqrt(sum_over(own.y, lane));
        var own_squares = 0.0;
        for (var unit = lane; unit < flow.neurons; unit += THREADS) {
            own_squares += (states[row + unit] - mean) * (states[row + unit] - mean);
        }
        let spread = sqrt(sum_over(own_squares, lane));
        var scale = flow.beta;
        if flow.normalise == 1u {
            scale = select(0.0, flow.beta / max(spread, 1e-18), spread > 1e-6 * size);
        }
        for (var unit = lane; unit < padded(flow.neurons); unit += THREADS) {
            queries[row + unit] = select(0.0, scale * (states[row + unit] - mean), unit < flow.neurons);
        }
    }
    sign_off(lane);
}
