// NDRAM: x ← f(Wx). The twin is src/model/ndram/mod.rs.

// The places in `network.constants`: δ, and the factor that undoes the scale of the weights.
const DELTA = 0u;
const FIELD_UNIT = 1u;

fn advance(network: Network, slot: Slot, trial: ptr<function, Trial>, lane: u32) {
    var distances = vec2(0.0);
    for (var at = slot.states_at + lane; at < slot.states_at + network.neurons; at += THREADS) {
        let u = clamp(sums[at] * network.constants[FIELD_UNIT], -1.0, 1.0);
        distances = max(distances, move_unit(at, u + network.constants[DELTA] * u * (1.0 - u * u)));
    }
    (*trial).period = period_after(network, (*trial).steps, distances, lane);
}
