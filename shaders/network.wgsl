// A binary network in integers (src/backend/integer), and a trial on it. The host's copy of `Network` is
// in src/backend/gpu/binary/describe/parameters.rs, and that of `Trial` in src/backend/gpu/launch.rs.

// Sparse synapses. The twin is src/backend/integer/synapses.rs.
struct Synapses {
    count_ceiling: u32,
    count_scale: u32,
    offset: u32,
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
    // Dilution, which a skew of 0 turns off. The twin is src/model/dilution.rs.
    skew: u32,
    dilution_key: u32,
    dilution_limit: u32,
}

struct Network {
    // Where its rows start in `matrix`, and its arrays in `tables`. The other `_at` count from there.
    matrix_at: u32,
    tables_at: u32,
    neurons: u32,
    patterns: u32,
    max_steps: u32,
    // The longest period that ends a trial: a new state is compared with this many earlier ones.
    look_back: u32,
    // After this many steps, or never if NONE, each unit counts the steps in which it is active. Bit b
    // of the counts stands b + 1 strides behind the state.
    burn_in: u32,
    state_stride: u32,
    // Where a trial's earlier states start among its words.
    history_at: u32,
    // Groups of eight units, padded. 0 for a network that runs on its patterns.
    plane: u32,
    // Vectors in a row of the matrix, and where in the row its co-activity counts start.
    row_stride: u32,
    counts_at: u32,
    // A unit that turns on adds `gain` times its row, and `offset`, to the fields.
    gain: i32,
    offset: i32,
    // The fields when every unit is silent.
    bias_at: u32,
    // The flip thresholds of a silent and an active unit, or else a table of thermal ones.
    to_turn_on: i32,
    to_turn_off: i32,
    // Networks share that table, so this counts vectors from the very start of `tables`. Or NONE.
    thermal_at: u32,
    // The order of updates. schedule.wgsl explains this and the next five.
    schedule: u32,
    // For listed blocks, the most flips of one round.
    block_size: u32,
    turns: u32,
    units_at: u32,
    turns_at: u32,
    block_ends_at: u32,
    // The table of gains.wgsl.
    gains_at: u32,
    // In a dense sequence, each pattern leads to the one this many places on. Else it is 0.
    advance: u32,
    // For a Hebbian sequence, what src/backend/integer/sequence.rs defines. Else the factor is 0. Each
    // unit has two rests, which are what it adds to its opposing field if silent and if active.
    sequence_halvings: u32,
    sequence_factor: i32,
    rests_at: u32,
    // The patterns, laid out as `column_vector` in build.wgsl says. Beside dual patterns,
    // they lie one after another like states.
    columns_at: u32,
    // The bits by which a sum over dual patterns is finer than a field.
    factor_shift: u32,
    // This many units with the largest fields are active next, or NONE.
    winners: u32,
    synapses: Synapses,
}

// Only one thread of a workgroup writes this. Other threads get it through workgroup memory, or in a
// later dispatch.
struct Trial {
    // NONE until the cue is recorded.
    steps: u32,
    period: u32,
    is_done: u32,
    // The units whose rows are to be added next.
    listed: u32,
    // Counts for the host: rows added, and rounds of an asynchronous kernel.
    rows: u32,
    rounds: u32,
    // Where the fields are that the listed rows are added to, or NONE for the bias.
    start_at: u32,
    // Asynchronous steps: the next turn, and the end of the block in which a unit last flipped.
    cursor: u32,
    block_end: u32,
    // Depression: the active units, those that need an exact sum, and bit p if the resources have
    // moved since p steps ago.
    senders: u32,
    doubtful: u32,
    restless: u32,
    // On patterns: the opposing field of a unit that differs from them all, and from none.
    if_differing: vec2<i32>,
    if_agreeing: vec2<i32>,
}

@group(0) @binding(4) var<storage, read> tables: array<vec4<u32>>;

const HIGHEST = 0x7fffffff;

// One value for each unit of a group.
struct Eight {
    low: vec4<i32>,
    high: vec4<i32>,
}

fn table(network: Network, at: u32) -> u32 {
    return tables[network.tables_at + at / 4u][at & 3u];
}

// Four entries from a multiple of four on.
fn table_four(network: Network, at: u32) -> vec4<u32> {
    return tables[network.tables_at + at / 4u];
}

fn unit_groups(network: Network) -> u32 {
    return div_up(network.neurons, 8u);
}

// Where array `number` of a trial has the first half of a group. The second half is a plane further,
// so that neighbouring threads always read neighbouring vectors. The fields are array 0.
fn group_at(network: Network, slot: Slot, number: u32, group: u32) -> u32 {
    return slot.scratch_at + 2u * number * network.plane + group;
}

// Where list `number` starts among a trial's words. Each has room for every unit.
fn list_at(network: Network, slot: Slot, number: u32) -> u32 {
    return slot.words_at + number * (8u * network.plane + 4u);
}

fn in_dispatch(network: Network, unit: u32) -> bool {
    return unit >= dispatch.first_row && unit < min(dispatch.end_row, network.neurons);
}

fn row_at(network: Network, unit: u32) -> u32 {
    return network.matrix_at + (unit - dispatch.slab_row) * network.row_stride;
}

// The four lowest bits, and back.
fn to_flags(bits: u32) -> vec4<bool> {
    return (vec4(bits) & vec4(1u, 2u, 4u, 8u)) != vec4(0u);
}

fn to_bits(flags: vec4<bool>) -> u32 {
    let bits = select(vec4(0u), vec4(1u, 2u, 4u, 8u), flags);
    return bits.x | bits.y | bits.z | bits.w;
}

// The bits of a group that stand for units.
fn group_mask(network: Network, group: u32) -> u32 {
    return (1u << min(network.neurons - 8u * group, 8u)) - 1u;
}

fn opposing(fields: vec4<i32>, is_active: vec4<bool>) -> vec4<i32> {
    return select(fields, -fields, is_active);
}
