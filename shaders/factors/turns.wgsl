// The opposing fields of a round of `overlaps/asynchronous.wgsl`, on dual patterns. The agreements pass
// between threads in workgroup memory.

var<workgroup> tile: array<vec4<i32>, THREADS>;

fn reset_sums() {}

// The most loop iterations of `sum_patterns`, beyond those that each thread has for its own patterns.
fn sum_cost(network: Network) -> u32 {
    return pattern_fours(network);
}

// The opposing field of each thread's unit.
fn sum_patterns(network: Network, slot: Slot, unit: u32, is_on: bool, lane: u32) -> i32 {
    var sums = Wide();
    let fours = pattern_fours(network);
    for (var start = 0u; start < fours; start += THREADS) {
        if start + lane < fours {
            tile[lane] = scratch[slot.scratch_at + start + lane];
        }
        workgroupBarrier();
        for (var four = start; four < min(start + THREADS, fours); four++) {
            sums = add_terms(sums, network, unit, is_on, four, tile[four - start]);
        }
        workgroupBarrier();
    }
    return opposition_of(network, sums);
}
