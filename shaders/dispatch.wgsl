// What every kernel shares: which part of the work a dispatch covers, and its report to the host.
// The host's copies of these structs are in src/backend/gpu/launch.rs.

const NONE = 0xffffffffu;

struct Dispatch {
    // Added to `workgroup_id.y`, which counts trials, tiles of trials, or rows.
    first: u32,
    // A matrix too large for one binding is cut into slabs. This is the first row of the bound one.
    slab_row: u32,
    // The rows of that slab that the dispatch covers.
    first_row: u32,
    end_row: u32,
    // Loop iterations after which a resumable kernel stops until the next dispatch.
    budget: u32,
    // Always 2. The compiler cannot know that, and so must keep the loop in `sign_off`.
    two: u32,
}

// What never changes about a trial. Fields that end in `_at` are offsets into the array of that name.
struct Slot {
    // Its place in `progress.trials`. NONE marks a copy that only fills a tile.
    index: u32,
    network: u32,
    key: u32,
    states_at: u32,
    words_at: u32,
    scratch_at: u32,
    // The same for the pattern that its cue was made from, or NONE if that pattern's fields are not kept.
    target_states_at: u32,
    target_scratch_at: u32,
}

struct Progress {
    workgroups: atomic<u32>,
    // Work that the host cannot foresee, in loop iterations of 64 threads.
    work: atomic<u32>,
    // Set if a coupling did not fit its width.
    overflow: atomic<u32>,
    padding: u32,
    trials: array<Trial>,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read_write> progress: Progress;
// The trials that were still moving when the host last looked.
@group(0) @binding(2) var<storage, read> slots: array<Slot>;
@group(0) @binding(3) var<storage, read> networks: array<Network>;

fn div_up(a: u32, b: u32) -> u32 {
    return (a + b - 1u) / b;
}

// Every workgroup calls this last, and the host checks the count: a driver may drop work without an
// error (wgpu bug 9545). llvmpipe ends all loops of an invocation after 65,535 iterations in total,
// so the count is made by a loop, which then falls short too.
fn sign_off(lane: u32, work: u32) {
    for (var turn = 0u; turn < dispatch.two; turn++) {
        if lane == 0u && turn == 1u {
            atomicAdd(&progress.workgroups, 1u);
        }
    }
    if lane == 0u && work > 0u {
        atomicAdd(&progress.work, work);
    }
}
