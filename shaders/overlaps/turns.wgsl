// The opposing fields of a round of `overlaps/asynchronous.wgsl`, on bit-packed patterns. The patterns'
// weights pass between threads in workgroup memory.

// The weights of this many fours of patterns are in workgroup memory at once.
const TILE = 128u;

struct Sums {
    top: atomic<u32>,
    // The wide sum of the terms for differing.
    high: atomic<i32>,
    low: atomic<i32>,
}

var<workgroup> sums: Sums;
var<workgroup> tile: array<vec4<i32>, TILE>;

fn reset_sums() {
    atomicStore(&sums.top, 0u);
    atomicStore(&sums.high, 0);
    atomicStore(&sums.low, 0);
}

// The most loop iterations of `sum_patterns`, beyond those that each thread has for its own patterns.
fn sum_cost(network: Network) -> u32 {
    return div_up(network.patterns, 32u);
}

// The agreements of the last pattern stand in for those of the padding.
fn agreements(network: Network, slot: Slot, four: u32) -> vec4<u32> {
    let all = vec4<u32>(scratch[slot.scratch_at + four]);
    return select(vec4(all.x), all, 4u * four + vec4(0u, 1u, 2u, 3u) < vec4(network.patterns));
}

// Writes the weights of four patterns to the tile, and returns the sum of their terms for differing.
fn weigh_patterns(network: Network, slot: Slot, four: u32, top: u32) -> i32 {
    var extra = vec4(0);
    var differing = 0;
    if four < pattern_fours(network) {
        let counts = agreements(network, slot, four);
        let masks = -vec4<i32>(4u * four + vec4(0u, 1u, 2u, 3u) < vec4(network.patterns));
        let a = terms(network, counts.x, top);
        let b = terms(network, counts.y, top);
        let c = terms(network, counts.z, top);
        let d = terms(network, counts.w, top);
        extra = vec4(a.y, b.y, c.y, d.y) & masks;
        differing = masked_sum(vec4(a.x, b.x, c.x, d.x), masks);
    }
    tile[four % TILE] = extra;
    return differing;
}

// The sum of the sixteen weights from `at` on whose bit is set.
fn sum_sixteen(at: u32, bits: u32) -> i32 {
    let first = masked_sum(tile[at], -vec4<i32>(to_flags(bits))) + masked_sum(tile[at + 1u], -vec4<i32>(to_flags(bits >> 4u)));
    return first + masked_sum(tile[at + 2u], -vec4<i32>(to_flags(bits >> 8u))) + masked_sum(tile[at + 3u], -vec4<i32>(to_flags(bits >> 12u)));
}

// The opposing field of each thread's unit.
fn sum_patterns(network: Network, slot: Slot, unit: u32, is_on: bool, lane: u32) -> i32 {
    var own_top = 0u;
    for (var four = lane; four < pattern_fours(network); four += THREADS) {
        let counts = agreements(network, slot, four);
        let first = max(top_exponent(network, counts.x), top_exponent(network, counts.y));
        own_top = max(max(own_top, first), max(top_exponent(network, counts.z), top_exponent(network, counts.w)));
    }
    atomicMax(&sums.top, own_top);
    workgroupBarrier();
    let top = atomicLoad(&sums.top);
    let words = div_up(network.patterns, 32u);
    var differing = vec2(0);
    var sum = vec2(0);
    for (var start = 0u; start < words; start += TILE / 8u) {
        let end = min(start + TILE / 8u, words);
        for (var four = 8u * start + lane; four < 8u * end; four += THREADS) {
            differing = carried(differing + widened(weigh_patterns(network, slot, four, top)));
        }
        if end == words {
            atomicAdd(&sums.high, differing.x);
            atomicAdd(&sums.low, differing.y);
        }
        workgroupBarrier();
        for (var word = start; word < end; word++) {
            let bits = agreeing(network, unit, is_on, word);
            let at = 8u * (word - start);
            sum = carried(sum + widened(sum_sixteen(at, bits) + sum_sixteen(at + 4u, bits >> 16u)));
        }
        workgroupBarrier();
    }
    return saturated(sum + vec2(atomicLoad(&sums.high), atomicLoad(&sums.low)));
}
