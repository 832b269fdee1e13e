// The softmax model: x ← Σ softmax(β·xᵏ·x)ₖ xᵏ. The twin is src/model/softmax.rs.

// The places in `network.constants`: β, and 1 if states are centred and scaled to length 1.
const BETA = 0u;
const NORMALISE = 1u;

fn query(network: Network, slot: Slot, lane: u32) {
    let row = slot.states_at;
    let normalises = network.constants[NORMALISE] == 1.0;
    var own = vec2(0.0);
    for (var unit = lane; unit < network.neurons; unit += THREADS) {
        own += vec2(states[row + unit], states[row + unit] * states[row + unit]);
    }
    let mean = select(0.0, sum_over(own.x, lane) / f32(network.neurons), normalises);
    let size = sqrt(sum_over(own.y, lane));
    var own_squares = 0.0;
    for (var unit = lane; unit < network.neurons; unit += THREADS) {
        own_squares += (states[row + unit] - mean) * (states[row + unit] - mean);
    }
    let spread = sqrt(sum_over(own_squares, lane));
    var scale = network.constants[BETA];
    if normalises {
        scale = select(0.0, scale / max(spread, 1e-18), spread > 1e-6 * size);
    }
    for (var unit = lane; unit < padded(network.neurons); unit += THREADS) {
        sums[row + unit] = select(0.0, scale * (states[row + unit] - mean), unit < network.neurons);
    }
}

fn weigh(network: Network, slot: Slot, lane: u32) {
    let row = slot.words_at;
    var own_best = -3e38;
    for (var k = lane; k < network.patterns; k += THREADS) {
        own_best = max(own_best, shares[row + k]);
    }
    let best = max_over(own_best, lane);
    var own_total = 0.0;
    for (var k = lane; k < network.patterns; k += THREADS) {
        let score = shares[row + k];
        shares[row + k] = relative_weight(score - best, score == best);
        own_total += shares[row + k];
    }
    divide_by_total(network, slot, own_total, lane);
}

fn advance(network: Network, slot: Slot, trial: ptr<function, Trial>, lane: u32) {
    var distances = vec2(0.0);
    for (var at = slot.states_at + lane; at < slot.states_at + network.neurons; at += THREADS) {
        distances = max(distances, move_unit(at, sums[at]));
    }
    (*trial).period = period_after(network, (*trial).steps, distances, lane);
}
