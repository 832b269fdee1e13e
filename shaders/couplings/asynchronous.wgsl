// Runs whole trials in which units update in turn, or block by block. One workgroup runs one trial.
//
// Each thread owns groups of eight units, and no other thread touches their fields. With ON_CHIP it
// owns one group, which stays in its registers. No unit is visited in turn: a flip is one workgroup
// minimum (the earliest turn among the units that would flip, 2 barriers) and one load of a row.
// A trial pauses at the dispatch's budget, or for a row of another slab, and goes on in the next.
// CPU twin: `single_units_step` in src/backend/cpu/couplings.rs

@group(0) @binding(8) var<storage, read_write> scratch: array<vec4<i32>>;

struct Four {
    fields: vec4<i32>,
    // Twice the unit's turn, plus 1 if it was active when the step began. It flips once at most.
    tickets: vec4<u32>,
    thresholds: vec4<i32>,
}

struct Group {
    low: Four,
    high: Four,
}

// A threshold that every opposing field exceeds.
const LOWEST = -HIGHEST - 1;

var<private> on_chip: Group;
var<workgroup> shared_trial: Trial;
// Rounds use these two in turn, so that one is reset while the other fills.
var<workgroup> earliest: array<atomic<u32>, 2>;

fn read_four(at: u32, plane: u32) -> Four {
    return Four(scratch[at], bitcast<vec4<u32>>(scratch[at + 2u * plane]), scratch[at + 4u * plane]);
}

fn write_four(at: u32, plane: u32, four: Four) {
    scratch[at] = four.fields;
    scratch[at + 2u * plane] = bitcast<vec4<i32>>(four.tickets);
    scratch[at + 4u * plane] = four.thresholds;
}

fn read_group(network: Network, slot: Slot, group: u32) -> Group {
    let at = group_at(network, slot, 0u, group);
    return Group(read_four(at, network.plane), read_four(at + network.plane, network.plane));
}

fn write_group(network: Network, slot: Slot, group: u32, units: Group) {
    let at = group_at(network, slot, 0u, group);
    write_four(at, network.plane, units.low);
    write_four(at + network.plane, network.plane, units.high);
}

fn take(network: Network, slot: Slot, group: u32) -> Group {
    var units = on_chip;
    if !ON_CHIP {
        units = read_group(network, slot, group);
    }
    return units;
}

fn would_flip(four: Four) -> vec4<bool> {
    return opposing(four.fields, (four.tickets & vec4(1u)) == vec4(1u)) > four.thresholds;
}

// Keeps the group, and returns the earliest ticket of its units that would flip, or NONE.
fn put_back(network: Network, slot: Slot, group: u32, units: Group) -> u32 {
    if ON_CHIP {
        on_chip = units;
    } else {
        write_group(network, slot, group, units);
    }
    let low = select(vec4(NONE), units.low.tickets, would_flip(units.low));
    let tickets = min(low, select(vec4(NONE), units.high.tickets, would_flip(units.high)));
    return min(min(tickets.x, tickets.y), min(tickets.z, tickets.w));
}

fn begin_four(network: Network, slot: Slot, steps: u32, first: u32, fields: vec4<i32>, state: u32) -> Four {
    let key = order_key(slot.key, steps);
    let turns = vec4(turn_of(network, first, key), turn_of(network, first + 1u, key), turn_of(network, first + 2u, key), turn_of(network, first + 3u, key));
    let is_on = to_flags(state);
    let is_unit = first + vec4(0u, 1u, 2u, 3u) < vec4(network.neurons);
    let thresholds = four_thresholds(network, slot.key, steps, first, is_on);
    return Four(fields, 2u * turns + vec4<u32>(is_on), select(vec4(HIGHEST), thresholds, is_unit));
}

// Draws the step's order and thresholds, unless the trial paused within it.
fn begin_step(network: Network, slot: Slot, trial: Trial, lane: u32) -> u32 {
    var own = NONE;
    for (var group = lane; group < unit_groups(network); group += THREADS) {
        var units = take(network, slot, group);
        if trial.block_end == 0u {
            let state = group_state(slot, group);
            units.low = begin_four(network, slot, trial.steps, 8u * group, units.low.fields, state);
            units.high = begin_four(network, slot, trial.steps, 8u * group + 4u, units.high.fields, state >> 4u);
        }
        own = min(own, put_back(network, slot, group, units));
    }
    return own;
}

// Units up to the end of the block have decided, on the fields from before its first flip. Their
// thresholds keep that decision while the fields move on.
fn flip_four(four: Four, ticket: u32, block_end: u32, change: vec4<i32>) -> Four {
    let is_due = would_flip(four) & (four.tickets > vec4(ticket));
    let decided = select(vec4(HIGHEST), vec4(LOWEST), is_due);
    return Four(four.fields + change, four.tickets, select(four.thresholds, decided, four.tickets < vec4(2u * block_end)));
}

fn flip(network: Network, slot: Slot, unit: u32, ticket: u32, block_end: u32, lane: u32) -> u32 {
    toggle(slot, unit, u32(lane == 0u));
    let direction = 1 - 2 * i32(ticket & 1u);
    let gain = direction * network.gain;
    let offset = direction * network.offset;
    var own = NONE;
    for (var group = lane; group < unit_groups(network); group += THREADS) {
        let row = couplings(network, unit, group);
        let units = take(network, slot, group);
        let low = flip_four(units.low, ticket, block_end, gain * row.low + offset);
        let high = flip_four(units.high, ticket, block_end, gain * row.high + offset);
        own = min(own, put_back(network, slot, group, Group(low, high)));
    }
    return own;
}

// The least of the threads' tickets. `side` alternates from call to call.
fn workgroup_min(own: u32, side: u32, lane: u32) -> u32 {
    if own != NONE {
        atomicMin(&earliest[side], own);
    }
    let least = workgroupUniformLoad(&earliest[side]);
    if lane == 0u {
        atomicStore(&earliest[side], NONE);
    }
    return least;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    if lane == 0u {
        shared_trial = progress.trials[slot.index];
        atomicStore(&earliest[0], NONE);
        atomicStore(&earliest[1], NONE);
    }
    var trial = workgroupUniformLoad(&shared_trial);
    var is_running = trial.is_done == 0u;
    if ON_CHIP && is_running && lane < unit_groups(network) {
        on_chip = read_group(network, slot, lane);
    }
    let flip_cost = 2u + div_up(unit_groups(network), THREADS);
    var spent = 0u;
    var side = 0u;
    while is_running {
        let key = order_key(slot.key, trial.steps);
        var ticket = workgroup_min(begin_step(network, slot, trial, lane), side, lane);
        var unit = unit_at(network, ticket / 2u, key);
        side ^= 1u;
        while ticket != NONE && spent < dispatch.budget && in_dispatch(network, unit) {
            trial.block_end = end_of_block(network, ticket / 2u);
            ticket = workgroup_min(flip(network, slot, unit, ticket, trial.block_end, lane), side, lane);
            unit = unit_at(network, ticket / 2u, key);
            side ^= 1u;
            spent += flip_cost;
            trial.rows++;
            trial.rounds++;
        }
        if ticket == NONE {
            trial = end_asynchronous_step(network, slot, trial, lane);
            spent += flip_cost + history_cost(network, trial.steps);
        }
        is_running = ticket == NONE && trial.is_done == 0u && spent < dispatch.budget;
    }
    if ON_CHIP && trial.is_done == 0u && lane < unit_groups(network) {
        write_group(network, slot, lane, on_chip);
    }
    if lane == 0u {
        progress.trials[slot.index] = trial;
    }
    sign_off(lane, spent * THREADS / 64u);
}
