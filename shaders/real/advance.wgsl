// Lets the model move each live trial to its next state and set its period, and then decides whether
// the trial has ended. Workgroups: trials.
// CPU twin: `advance` in src/backend/cpu/real/kernel.rs

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    var trial = load_trial(slot, lane);
    if trial.is_done == 0u {
        advance(network, slot, &trial, lane);
        trial.steps += 1u;
        trial.is_done = u32(trial.period > 0u || trial.steps == network.max_steps);
        if lane == 0u {
            progress.trials[slot.index] = trial;
        }
    }
    sign_off(lane, 0u);
}
