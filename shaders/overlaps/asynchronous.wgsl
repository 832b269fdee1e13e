// Runs whole trials on the overlaps with the patterns, with units in turn or block by block. One workgroup runs
// one trial. In a round each thread judges one of the next 64 turns, and the flips of the first block
// that has any are applied. `turns.wgsl`, here or in `factors/`, gives the fields.
// A trial pauses at the dispatch's budget, or for a unit of another slab, and goes on in the next.
// CPU twin: `update_block` in src/backend/cpu/overlaps.rs

struct Round {
    // The first turn whose unit flips, and the first whose unit is in another slab.
    first_flip: atomic<u32>,
    first_absent: atomic<u32>,
}

var<workgroup> shared_trial: Trial;
var<workgroup> found: Round;
// Each thread's unit if it flips, with bit 31 set if it turns off. Else NONE.
var<workgroup> flips: array<u32, THREADS>;

// Moves the agreements by the flips of threads `first` up to `end`.
fn apply(network: Network, slot: Slot, first: u32, end: u32, ends_block: bool, lane: u32) {
    let fours = pattern_fours(network);
    for (var four = lane; four < fours; four += THREADS) {
        var now = scratch[slot.scratch_at + fours + four];
        for (var thread = first; thread < end; thread++) {
            let entry = flips[thread];
            if entry != NONE {
                now += 2 * four_agreeing(network, entry & 0x7fffffffu, (entry >> 31u) == 0u, four) - 1;
            }
        }
        scratch[slot.scratch_at + fours + four] = now;
        if ends_block {
            scratch[slot.scratch_at + four] = now;
        }
    }
}

fn run_round(network: Network, slot: Slot, before: Trial, lane: u32) -> Trial {
    if lane == 0u {
        reset_sums();
        atomicStore(&found.first_flip, NONE);
        atomicStore(&found.first_absent, NONE);
    }
    workgroupBarrier();
    var trial = before;
    let is_in_block = trial.block_end > trial.cursor;
    var end = min(trial.cursor + THREADS, select(network.turns, trial.block_end, is_in_block));
    let turn = trial.cursor + lane;
    let named = unit_at(network, turn, order_key(slot.key, trial.steps));
    let is_here = turn < end && in_dispatch(network, named);
    let unit = select(dispatch.first_row, named, is_here);
    let is_on = is_active(slot, unit);
    let opposition = sum_patterns(network, slot, unit, is_on, lane);
    let is_flipping = is_here && opposition > flip_threshold(network, slot.key, trial.steps, unit, is_on);
    flips[lane] = select(NONE, unit | (u32(is_on) << 31u), is_flipping);
    if is_flipping {
        atomicMin(&found.first_flip, turn);
    } else if turn < end && named < network.neurons && !is_here {
        atomicMin(&found.first_absent, turn);
    }
    let first = workgroupUniformLoad(&found.first_flip);
    end = min(end, workgroupUniformLoad(&found.first_absent));
    if !is_in_block && first < end {
        trial.block_end = end_of_block(network, first);
        end = min(end, trial.block_end);
    }
    toggle(slot, unit, u32(is_flipping && turn < end));
    if trial.block_end > trial.cursor {
        apply(network, slot, min(first, end) - trial.cursor, end - trial.cursor, end == trial.block_end, lane);
    }
    trial.cursor = end;
    trial.rounds += u32(end > before.cursor);
    return trial;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let slot = slots[dispatch.first + workgroup.y];
    let network = networks[slot.network];
    if lane == 0u {
        shared_trial = progress.trials[slot.index];
    }
    var trial = workgroupUniformLoad(&shared_trial);
    // The most loop iterations of a round. The host's `round_cost` is the same.
    let applied = min(network.block_size, THREADS);
    let round_cost = 16u + sum_cost(network) + div_up(network.patterns, 4u * THREADS) * (6u + applied);
    var spent = 0u;
    var is_running = trial.is_done == 0u;
    while is_running {
        var is_moving = true;
        while is_moving && trial.cursor < network.turns && spent < dispatch.budget {
            let cursor = trial.cursor;
            trial = run_round(network, slot, trial, lane);
            is_moving = trial.cursor > cursor;
            spent += round_cost;
        }
        is_running = trial.cursor == network.turns;
        if is_running {
            trial = end_asynchronous_step(network, slot, trial, lane);
            spent += history_cost(network, trial.steps);
        }
        is_running = is_running && trial.is_done == 0u && spent < dispatch.budget;
    }
    if lane == 0u {
        progress.trials[slot.index] = trial;
    }
    sign_off(lane, spent);
}
