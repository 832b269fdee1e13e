// What the kernels of real-valued models share. The host's copies of these structs are in
// src/backend/gpu/flow.rs. Rows of every array are padded with zeros to a multiple of 16 values.

const NDRAM = 0u;
const SOFTMAX = 1u;
const PRODUCT = 2u;

struct Flow {
    kind: u32,
    neurons: u32,
    patterns: u32,
    max_steps: u32,
    tolerance: f32,
    // The smallest change that f32 can tell from rounding, for patterns of this size.
    resolution: f32,
    cycle_swing: f32,
    // NDRAM: δ, and the factor that undoes the scale of half-precision weights.
    delta: f32,
    field_unit: f32,
    beta: f32,
    normalise: u32,
    exponent: f32,
    rate: f32,
    snap_radius: f32,
    // The least radius, where rounding would stall a state before it is that near.
    snap_floor: f32,
    push_length: f32,
    pushes: u32,
}

struct Trial {
    key: u32,
    steps: u32,
    period: u32,
    pushes: u32,
    // For product: whether the state is about to snap to its nearest pattern, and that pattern's D.
    snaps: u32,
    spacing: f32,
}

// The trials that still move, in any order.
struct Roster {
    count: u32,
    live: array<u32>,
}

@group(0) @binding(3) var<uniform> flow: Flow;
@group(0) @binding(4) var<storage, read_write> roster: Roster;

var<workgroup> partial: array<f32, THREADS>;
var<workgroup> entry: u32;

const NONE = 0xffffffffu;

fn padded(values: u32) -> u32 {
    return div_up(values, 16u) * 16u;
}

// The trial at this place of the roster, or NONE.
fn live_trial(place: u32, lane: u32) -> u32 {
    if lane == 0u {
        entry = select(NONE, roster.live[place], place < roster.count);
    }
    return workgroupUniformLoad(&entry);
}

// The sum or the maximum of one value from each thread, combined in a fixed order.
fn reduce(value: f32, lane: u32, is_sum: bool) -> f32 {
    partial[lane] = value;
    for (var width = THREADS / 2u; width > 0u; width /= 2u) {
        workgroupBarrier();
        if lane < width {
            let other = partial[lane + width];
            partial[lane] = select(max(partial[lane], other), partial[lane] + other, is_sum);
        }
    }
    return workgroupUniformLoad(&partial[0]);
}

fn sum_over(value: f32, lane: u32) -> f32 {
    return reduce(value, lane, true);
}

fn max_over(value: f32, lane: u32) -> f32 {
    return reduce(value, lane, false);
}
