// What every kernel shares: which part of the work a submission covers, and its report to the host.

struct Job {
    // The trials (or matrix rows) of this submission.
    first: u32,
    count: u32,
    // Loop iterations after which a resumable kernel stops until the next dispatch.
    budget: u32,
    // Always 2, but the compiler cannot know.
    two: u32,
}

// The rows of a matrix that is too large for one binding, from `first` up to `end`.
struct Slab {
    first: u32,
    end: u32,
}

struct Progress {
    workgroups: atomic<u32>,
    finished: atomic<u32>,
    work: atomic<u32>,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<uniform> slab: Slab;
@group(0) @binding(2) var<storage, read_write> progress: Progress;

fn div_up(a: u32, b: u32) -> u32 {
    return (a + b - 1u) / b;
}

// Every workgroup calls this last, and the host checks the count: a driver may drop work without an
// error (wgpu bug 9545). llvmpipe ends all loops of an invocation after 65,535 iterations in total,
// so the count is made by a loop, which then falls short too.
fn sign_off(lane: u32) {
    for (var turn = 0u; turn < job.two; turn++) {
        if lane == 0u && turn == 1u {
            atomicAdd(&progress.workgroups, 1u);
        }
    }
}
