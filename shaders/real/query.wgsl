// Lets the model turn each state into the vector that the patterns are scored against.
// Workgroups: trials.
// CPU twin: `queries` in src/backend/cpu/real/softmax.rs

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    let trial = load_trial(slot, lane);
    if trial.is_done == 0u {
        query(network, slot, lane);
    }
    sign_off(lane, 0u);
}
