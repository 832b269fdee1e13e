// The second part of a synchronous step on bit-packed patterns. It replaces each pattern's agreements
// by what agreeing with it adds to a unit's opposing field. Workgroups: trials. 3 barriers.
// CPU twin: `weigh_patterns` in src/backend/cpu/overlaps.rs

@group(0) @binding(7) var<storage, read_write> words: array<u32>;

var<workgroup> shared_count: u32;
var<workgroup> top: atomic<u32>;
// Two wide sums: of the terms for differing, and of what agreeing adds.
var<workgroup> sums: array<atomic<i32>, 4>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    if lane == 0u {
        shared_count = select(0u, network.patterns, progress.trials[slot.index].is_done == 0u);
        atomicStore(&top, 0u);
    }
    if lane < 4u {
        atomicStore(&sums[lane], 0);
    }
    workgroupBarrier();
    let count = shared_count;
    var own_top = 0u;
    for (var k = lane; k < count; k += THREADS) {
        own_top = max(own_top, top_exponent(network, words[slot.words_at + k]));
    }
    atomicMax(&top, own_top);
    workgroupBarrier();
    var differing = vec2(0);
    var extra = vec2(0);
    for (var k = lane; k < div_up(count, 4u) * 4u; k += THREADS) {
        var both = vec2(0);
        if k < count {
            both = terms(network, words[slot.words_at + k], atomicLoad(&top));
        }
        words[slot.words_at + k] = bitcast<u32>(both.y);
        differing = carried(differing + widened(both.x));
        extra = carried(extra + widened(both.y));
    }
    if lane < count {
        atomicAdd(&sums[0], differing.x);
        atomicAdd(&sums[1], differing.y);
        atomicAdd(&sums[2], extra.x);
        atomicAdd(&sums[3], extra.y);
    }
    workgroupBarrier();
    if lane == 0u {
        let if_differing = vec2(atomicLoad(&sums[0]), atomicLoad(&sums[1]));
        progress.trials[slot.index].if_differing = if_differing;
        progress.trials[slot.index].if_agreeing = if_differing + vec2(atomicLoad(&sums[2]), atomicLoad(&sums[3]));
    }
    sign_off(lane, 0u);
}
