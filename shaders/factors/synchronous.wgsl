// Decides each unit of a synchronous step on dual patterns, once the agreements are counted.
// Workgroups: 64 units × trials. No barrier.
// CPU twin: `update_block` in src/backend/cpu/factors.rs

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    let unit = dispatch.first_row + THREADS * workgroup.x + lane;
    if in_dispatch(network, unit) && progress.trials[slot.index].is_done == 0u {
        let is_on = is_active(slot, unit);
        var sums = Wide();
        for (var four = 0u; four < pattern_fours(network); four++) {
            sums = add_terms(sums, network, unit, is_on, four, scratch[slot.scratch_at + four]);
        }
        let level = flip_threshold(network, slot.key, progress.trials[slot.index].steps, unit, is_on);
        toggle(slot, unit, u32(opposition_of(network, sums) > level));
    }
    sign_off(lane, 0u);
}
