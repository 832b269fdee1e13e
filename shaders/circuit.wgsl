// A binary network in integers (src/backend/exact). The host's copy of `Circuit` is in
// src/backend/gpu/circuit.rs. Fields that end in `_at` are offsets into `tables`.

struct Circuit {
    neurons: u32,
    patterns: u32,
    // Words in a packed state, and in a trial's scratch.
    state_stride: u32,
    scratch_stride: u32,
    // Vectors in a row of the matrix, and where in the row its counts start.
    row_stride: u32,
    counts_start: u32,
    max_steps: u32,
    look_back: u32,
    history_start: u32,
    // The words at the start of scratch that depend on the state alone: the fields, or the overlaps.
    field_words: u32,
    schedule: u32,
    block_size: u32,
    slots: u32,
    order_at: u32,
    block_ends_at: u32,
    // Slots that a thread scans in one round, and words of pending units that a round applies.
    scan_reach: u32,
    apply_reach: u32,
    is_thermal: u32,
    barrier_at: u32,
    bias_at: u32,
    swing: i32,
    gains_at: u32,
    // The rest describes sparse synapses (src/backend/exact/synapses.rs).
    count_ceiling: u32,
    count_scale: i32,
    offset: i32,
    usage_at: u32,
    dither_at: u32,
    knots_at: u32,
    knots: u32,
    segment_bits: u32,
    shift: u32,
    recovery: u32,
    cost: u32,
    steepness: f32,
    amplitude: f32,
    rounding_margin: f32,
    column_stride: u32,
}

@group(0) @binding(3) var<uniform> circuit: Circuit;
@group(0) @binding(4) var<storage, read> tables: array<u32>;

// Rows of couplings are read eight units at a time.
fn unit_groups() -> u32 {
    return div_up(circuit.neurons, 8u);
}
