// The memory of one binary trial, and how the threads of its workgroup agree on a value.
// The host's copy of `Trial` is in src/backend/gpu/sweep.rs.

const START = 0u;
const APPLY = 1u;
const BEGIN_STEP = 2u;
const SUM_DEPRESSED = 3u;
const SCAN = 4u;
const END_STEP = 5u;
const DONE = 6u;
const REBASE = 7u;

const NONE = 0xffffffffu;

// Every thread of the workgroup holds a copy of this, and changes it in the same way.
struct Trial {
    key: u32,
    steps: u32,
    period: u32,
    phase: u32,
    // The next slot of the schedule, and the end of the block in which a unit has flipped.
    cursor: u32,
    block_end: u32,
    // The words of `pending` that may have bits set.
    first_word: u32,
    end_word: u32,
    // For depression: the units that need an exact sum, and bit p if resources moved since p steps ago.
    doubtful: u32,
    restless: u32,
    // This dispatch's loop iterations so far.
    spent: u32,
    index: u32,
    // An anchor is a stored pattern that runs as a trial only until its fields are known. This is the
    // index of the anchor that the cue was made from, the trial's own if it is one, or NONE.
    anchor: u32,
    // 1 once this dispatch can do no more without another slab.
    is_waiting: u32,
}

@group(0) @binding(5) var<storage, read> matrix: array<vec4<u32>>;
@group(0) @binding(6) var<storage, read_write> trials: array<Trial>;
@group(0) @binding(7) var<storage, read_write> states: array<atomic<u32>>;
// Units whose rows are still to be added.
@group(0) @binding(8) var<storage, read_write> pending: array<atomic<u32>>;
// Fields or overlaps, then resources, then earlier states.
@group(0) @binding(9) var<storage, read_write> scratch: array<i32>;

// Threads add to `total` and lower the two `least`. `agree` hands out the results and resets them.
var<workgroup> total: atomic<u32>;
var<workgroup> least: array<atomic<u32>, 2>;
var<workgroup> agreed: vec3<u32>;
// Pending units: bit 31 is set if the unit is now silent.
var<workgroup> listed: array<u32, 2048>;

// Orders every write before it ahead of every read after it.
fn publish() {
    storageBarrier();
    workgroupBarrier();
}

// (total, least[0], least[1]). It publishes too.
fn agree(lane: u32) -> vec3<u32> {
    publish();
    if lane == 0u {
        agreed = vec3(atomicExchange(&total, 0u), atomicExchange(&least[0], NONE), atomicExchange(&least[1], NONE));
    }
    return workgroupUniformLoad(&agreed);
}

fn state_words() -> u32 {
    return div_up(circuit.neurons, 32u);
}

fn state_word(index: u32, word: u32) -> u32 {
    return atomicLoad(&states[index * circuit.state_stride + word]);
}

fn is_active(index: u32, unit: u32) -> bool {
    return ((state_word(index, unit / 32u) >> (unit & 31u)) & 1u) == 1u;
}

fn in_slab(unit: u32) -> bool {
    return unit >= slab.first && unit < slab.end;
}

fn row_start(unit: u32) -> u32 {
    return (unit - slab.first) * circuit.row_stride;
}

fn mark_active_as_pending(trial: ptr<function, Trial>, lane: u32) {
    let index = (*trial).index;
    for (var word = lane; word < state_words(); word += THREADS) {
        atomicStore(&pending[index * circuit.state_stride + word], state_word(index, word));
    }
    (*trial).first_word = 0u;
    (*trial).end_word = state_words();
    (*trial).spent += div_up(state_words(), THREADS);
}

// Moves the next pending units of this slab to `listed`, and returns how many there are.
fn list_pending(trial: ptr<function, Trial>, lane: u32) -> u32 {
    let word = (*trial).first_word + lane;
    let end = min(min((*trial).first_word + circuit.apply_reach, (*trial).end_word), div_up(slab.end, 32u));
    if word < end {
        var units = atomicExchange(&pending[(*trial).index * circuit.state_stride + word], 0u);
        let silent = ~state_word((*trial).index, word);
        var at = atomicAdd(&total, countOneBits(units));
        for (; units != 0u; units &= units - 1u) {
            let bit = firstTrailingBit(units);
            listed[at] = (32u * word + bit) | ((silent >> bit) << 31u);
            at++;
        }
    }
    (*trial).first_word = end;
    (*trial).spent += 32u;
    return agree(lane).x;
}
