// Lets the model turn each trial's scores into shares that sum to 1. Workgroups: trials.
// CPU twin: `weigh` in src/backend/cpu/real/product.rs

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    let trial = load_trial(slot, lane);
    if trial.is_done == 0u {
        weigh(network, slot, lane);
    }
    sign_off(lane, 0u);
}
