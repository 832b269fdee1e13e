// Graded units: r ← r + dt·(tanh(g·(Wr − θ)) − r). The twin is src/model/rate/step.rs.
// `sums` holds Wr but for a part of the diagonal. The table holds that part for each unit, and then
// each threshold.

// The places in `network.constants`.
const GAIN = 0u;
const DT = 1u;

// The built-in tanh may be off by more than the tolerance, and on some drivers is NaN far out. From 10 on,
// tanh rounds to 1.
fn precise_tanh(x: f32) -> f32 {
    let decay = exp(-2.0 * min(abs(x), 10.0));
    return sign(x) * (1.0 - decay) / (1.0 + decay);
}

fn advance(network: Network, slot: Slot, trial: ptr<function, Trial>, lane: u32) {
    var distances = vec2(0.0);
    for (var unit = lane; unit < network.neurons; unit += THREADS) {
        let at = slot.states_at + unit;
        let rate = states[at];
        let field = sums[at] + table(network, unit) * rate - table(network, network.neurons + unit);
        let goal = precise_tanh(network.constants[GAIN] * field);
        distances = max(distances, move_unit(at, rate + network.constants[DT] * (goal - rate)));
    }
    (*trial).period = period_after(network, (*trial).steps, distances, lane);
}
