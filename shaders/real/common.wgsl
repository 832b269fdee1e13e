// What the kernels of real-valued models share. The host's copies of these structs are in
// src/backend/gpu/real.rs. Rows of every array are padded with zeros to a multiple of 16 values.
// `states`, `earlier` and `sums` have a trial's row at `states_at`, and `shares` at `words_at`.

struct Network {
    // Where its matrices start: the one that gives scores, and the one that gives sums.
    scorer_at: u32,
    mixer_at: u32,
    // Where the model's table starts in `tables`, in vectors of four.
    table_at: u32,
    neurons: u32,
    // N for a model with weights, whose shares are its state.
    patterns: u32,
    max_steps: u32,
    tolerance: f32,
    // The smallest change that f32 can tell from rounding, for patterns of this size.
    resolution: f32,
    cycle_amplitude: f32,
    // The model's shader names these, and src/backend/gpu/real_models.rs fills them.
    constants: array<f32, 8>,
}

struct Trial {
    steps: u32,
    period: u32,
    is_done: u32,
    // The host reads the counts of a binary trial here.
    unused: array<u32, 3>,
    // What the model's shader keeps from one kernel to the next. It starts as zeros.
    kept: array<u32, 10>,
}

var<workgroup> partial: array<f32, THREADS>;
var<workgroup> shared_trial: Trial;

fn padded(values: u32) -> u32 {
    return div_up(values, 16u) * 16u;
}

fn load_trial(slot: Slot, lane: u32) -> Trial {
    if lane == 0u {
        shared_trial = progress.trials[slot.index];
    }
    return workgroupUniformLoad(&shared_trial);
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
