// softmax: turns each state into the vector whose dot products with the keys are the scores.
// The twin is `make_query` in src/model/softmax.rs. Workgroups: trials.

@group(0) @binding(5) var<storage, read> states: array<f32>;
// The queries are used up before the sums are made, so they share one array.
@group(0) @binding(6) var<storage, read_write> sums: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    let trial = load_trial(slot, lane);
    if trial.is_done == 0u {
        let row = slot.states_at;
        var own = vec2(0.0);
        for (var unit = lane; unit < network.neurons; unit += THREADS) {
            own += vec2(states[row + unit], states[row + unit] * states[row + unit]);
        }
        let mean = select(0.0, sum_over(own.x, lane) / f32(network.neurons), network.normalise == 1u);
        let size = sqrt(sum_over(own.y, lane));
        var own_squares = 0.0;
        for (var unit = lane; unit < network.neurons; unit += THREADS) {
            own_squares += (states[row + unit] - mean) * (states[row + unit] - mean);
        }
        let spread = sqrt(sum_over(own_squares, lane));
        var scale = network.beta;
        if network.normalise == 1u {
            scale = select(0.0, network.beta / max(spread, 1e-18), spread > 1e-6 * size);
        }
        for (var unit = lane; unit < padded(network.neurons); unit += THREADS) {
            sums[row + unit] = select(0.0, scale * (states[row + unit] - mean), unit < network.neurons);
        }
    }
    sign_off(lane, 0u);
}
