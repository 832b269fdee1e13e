// The second half of a step with depressing synapses: each thread sums the exact field of one doubtful
// unit, four senders at a time, and decides it. Workgroups: 64 doubtful units × trials. No barrier.
// CPU twin: `exact_field` in src/backend/cpu/depression.rs

@group(0) @binding(5) var<storage, read> matrix: array<vec4<u32>>;
@group(0) @binding(7) var<storage, read_write> words: array<u32>;

// What a synapse needs of its sender: the count, usage, dither and strength. A strength of zero gives
// a weight of zero, which stands for the unit itself, for padding and for other slabs.
fn sender(network: Network, slot: Slot, unit: u32, place: u32, senders: u32) -> vec4<u32> {
    let listed = words[list_at(network, slot, SENDERS) + place];
    let counts = place < senders && listed != unit && in_dispatch(network, listed);
    let row = select(dispatch.first_row, listed, counts);
    let halves = matrix[row_at(network, row) + network.counts_at + unit / 8u][unit & 3u];
    return vec4(
        (halves >> (4u * (unit & 4u))) & 0xffffu,
        table(network, network.synapses.usage_at + row),
        table(network, network.synapses.dither_at + row),
        select(0u, words[list_at(network, slot, STRENGTHS) + place], counts),
    );
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    let doubt = THREADS * workgroup.x + lane;
    var senders = 0u;
    if doubt < progress.trials[slot.index].doubtful {
        senders = progress.trials[slot.index].senders;
        let unit = words[list_at(network, slot, DOUBTFUL) + doubt];
        let usage = table(network, network.synapses.usage_at + unit);
        let dither = table(network, network.synapses.dither_at + unit);
        let sum_at = list_at(network, slot, SUMS) + unit;
        var field = bitcast<i32>(select(table(network, network.bias_at + unit), words[sum_at], dispatch.first_row > 0u));
        for (var place = 0u; place < senders; place += 4u) {
            let a = sender(network, slot, unit, place, senders);
            let b = sender(network, slot, unit, place + 1u, senders);
            let c = sender(network, slot, unit, place + 2u, senders);
            let d = sender(network, slot, unit, place + 3u, senders);
            let dithers = vec4(a.z, b.z, c.z, d.z);
            let strengths = diluted(network, vec4(dither), dithers, vec4(a.w, b.w, c.w, d.w));
            let sent = weights(network, vec4(a.x, b.x, c.x, d.x), usage + vec4(a.y, b.y, c.y, d.y), dither + dithers, strengths);
            field += sent.x + sent.y + sent.z + sent.w;
        }
        words[sum_at] = bitcast<u32>(field);
        if dispatch.end_row >= network.neurons && network.winners == NONE {
            let is_on = is_active(slot, unit);
            let level = flip_threshold(network, slot.key, progress.trials[slot.index].steps, unit, is_on);
            toggle(slot, unit, u32(select(field, -field, is_on) > level));
        }
    }
    sign_off(lane, senders);
}
