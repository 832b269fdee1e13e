// Lists the trials that still move, so that the other kernels spend nothing on settled ones.
// One workgroup runs it before each step.

@group(0) @binding(5) var<storage, read> trials: array<Trial>;

var<workgroup> found: atomic<u32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) lane: u32) {
    if lane == 0u {
        atomicStore(&found, 0u);
    }
    workgroupBarrier();
    for (var index = lane; index < job.count; index += THREADS) {
        if trials[index].period == 0u && trials[index].steps < flow.max_steps {
            roster.live[atomicAdd(&found, 1u)] = index;
        }
    }
    workgroupBarrier();
    if lane == 0u {
        roster.count = atomicLoad(&found);
    }
    sign_off(lane);
}
