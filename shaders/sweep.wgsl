// Runs binary trials, one a workgroup. The twin is src/backend/cpu/sweep.rs.
//
// A trial is a state machine whose every round is short, so it can stop at the job's budget or for
// want of another slab and go on in a later dispatch. A step scans the schedule's slots for the first
// block in which a unit flips, applies that block's flips, and scans on. couplings.wgsl or
// overlaps.wgsl supplies `reset`, `apply_listed`, `after_applying`, `begin_step`, `can_push` and `push`.

const CONSECUTIVE = 0u;
const RANDOM = 1u;
const LISTED = 2u;

// llvmpipe enters the loops of branches that are not taken, and counts those iterations too.
const ROUND_OVERHEAD = 48u;

var<workgroup> loaded: Trial;

// Slots of a random order may name no unit; those give N or more.
fn unit_at(slot: u32, key: u32) -> u32 {
    if circuit.schedule == RANDOM {
        return shuffle(slot, firstTrailingBit(circuit.slots), key);
    } else if circuit.schedule == LISTED {
        return tables[circuit.order_at + slot];
    }
    return slot;
}

fn end_of_block(slot: u32) -> u32 {
    if circuit.schedule == LISTED {
        return tables[circuit.block_ends_at + slot];
    }
    return min((slot / circuit.block_size + 1u) * circuit.block_size, circuit.slots);
}

// The twin of src/backend/exact/barrier.rs.
fn barrier(trial: Trial, unit: u32, is_on: bool) -> i32 {
    var level = u32(is_on);
    if circuit.is_thermal == 1u {
        let bits = unit_noise(trial.key, trial.steps, unit);
        let tail = min(bits, ~bits);
        let shift = firstLeadingBit(tail | 1024u) - 10u;
        level = (bits >> 31u) * 22u * 1024u + (shift << 10u) + (tail >> shift);
    }
    return bitcast<i32>(tables[circuit.barrier_at + level]);
}

fn scan(trial: ptr<function, Trial>, lane: u32) {
    let now = *trial;
    let key = order_key(now.key, now.steps);
    var is_open = now.block_end > now.cursor;
    var end = min(now.cursor + circuit.scan_reach * THREADS, select(circuit.slots, now.block_end, is_open));
    var flipping = 0u;
    for (var slot = now.cursor + lane; slot < end; slot += THREADS) {
        let unit = unit_at(slot, key);
        if unit < circuit.neurons && !can_push(unit) {
            atomicMin(&least[1], slot);
        } else if unit < circuit.neurons {
            let is_on = is_active(now.index, unit);
            if push(now, unit, is_on) > barrier(now, unit, is_on) {
                flipping |= 1u << ((slot - now.cursor) / THREADS);
                atomicMin(&least[0], slot);
            }
        }
    }
    let found = agree(lane);
    end = min(end, found.z);
    if !is_open && found.y < end {
        is_open = true;
        (*trial).block_end = end_of_block(found.y);
        end = min(end, (*trial).block_end);
        // A listed block may hold any units. The others are consecutive.
        let first = unit_at(found.y, key);
        let is_listed = circuit.schedule == LISTED && (*trial).block_end > found.y + 1u;
        (*trial).first_word = select(first / 32u, 0u, is_listed);
        (*trial).end_word = select(div_up(first + (*trial).block_end - found.y, 32u), state_words(), is_listed);
    }
    for (; flipping != 0u; flipping &= flipping - 1u) {
        let slot = now.cursor + lane + firstTrailingBit(flipping) * THREADS;
        if slot < end {
            let unit = unit_at(slot, key);
            let word = now.index * circuit.state_stride + unit / 32u;
            atomicXor(&states[word], 1u << (unit & 31u));
            atomicOr(&pending[word], 1u << (unit & 31u));
        }
    }
    (*trial).cursor = end;
    (*trial).spent += circuit.scan_reach * (2u + push_cost());
    (*trial).is_waiting = u32(end == now.cursor);
    if is_open && end == (*trial).block_end {
        (*trial).phase = select(APPLY, REBASE, has_anchor(now) && circuit.block_size == circuit.slots);
    } else if end == circuit.slots {
        (*trial).phase = END_STEP;
    }
}

// If the state is nearer to its anchor than to the state that the fields belong to, takes the anchor's
// fields and leaves only the differences from it pending.
fn rebase(trial: ptr<function, Trial>, lane: u32) {
    let now = *trial;
    let own_pending = now.index * circuit.state_stride;
    var rows_saved = 0u;
    for (var word = lane; word < state_words(); word += THREADS) {
        let from_anchor = state_word(now.index, word) ^ state_word(now.anchor, word);
        rows_saved += countOneBits(atomicLoad(&pending[own_pending + word])) - countOneBits(from_anchor);
    }
    atomicAdd(&total, rows_saved);
    if bitcast<i32>(agree(lane).x) > 0 {
        for (var word = lane; word < state_words(); word += THREADS) {
            atomicStore(&pending[own_pending + word], state_word(now.index, word) ^ state_word(now.anchor, word));
        }
        for (var at = lane; at < circuit.field_words; at += THREADS) {
            scratch[now.index * circuit.scratch_stride + at] = scratch[now.anchor * circuit.scratch_stride + at];
        }
        (*trial).first_word = 0u;
    }
    (*trial).spent += div_up(circuit.field_words, THREADS) + 2u * div_up(state_words(), THREADS);
    (*trial).phase = APPLY;
}

fn has_anchor(trial: Trial) -> bool {
    return trial.anchor != NONE && trial.anchor != trial.index;
}

// Adds pending rows, to the fields or to the depressed sums, and moves on when none is left.
fn add_pending(trial: ptr<function, Trial>, lane: u32) {
    let count = list_pending(trial, lane);
    (*trial).spent += apply_listed(*trial, lane, count);
    if (*trial).first_word == (*trial).end_word {
        if (*trial).phase == APPLY {
            (*trial).spent += after_applying(*trial, lane);
        }
        (*trial).phase = select(SCAN, END_STEP, (*trial).cursor == circuit.slots);
    }
}

// Earlier states stand in a ring, each behind a hash of its words.
fn history_entry(trial: Trial, steps: u32) -> u32 {
    let entry = steps % (circuit.look_back + 1u);
    return trial.index * circuit.scratch_stride + circuit.history_start + entry * (state_words() + 1u);
}

// Records the state, and ends the trial if it was seen before. The cue counts as step 0.
fn end_step(trial: ptr<function, Trial>, lane: u32) {
    (*trial).steps += 1u;
    let now = *trial;
    let entry = history_entry(now, now.steps);
    for (var word = lane; word < state_words(); word += THREADS) {
        let units = state_word(now.index, word);
        scratch[entry + 1u + word] = bitcast<i32>(units);
        atomicAdd(&total, hash(units, word));
    }
    let digest = bitcast<i32>(agree(lane).x);
    if lane == 0u {
        scratch[entry] = digest;
    }
    for (var period = lane + 1u; period <= min(circuit.look_back, now.steps); period += THREADS) {
        let earlier = history_entry(now, now.steps - period);
        var same = scratch[earlier] == digest;
        for (var word = 1u; same && word <= state_words(); word++) {
            same = scratch[earlier + word] == scratch[entry + word];
        }
        if same {
            atomicMin(&least[0], period);
        }
    }
    let period = agree(lane).y;
    (*trial).spent += 2u * div_up(min(circuit.look_back, now.steps) + state_words(), THREADS);
    (*trial).spent += select(state_words(), 0u, period == NONE);
    if period != NONE && ((now.restless >> min(period, 31u)) & 1u) == 0u {
        (*trial).period = period;
    }
    (*trial).phase = select(BEGIN_STEP, DONE, (*trial).period > 0u || now.steps == circuit.max_steps || now.anchor == now.index);
    (*trial).cursor = 0u;
    (*trial).block_end = 0u;
}

fn is_due(trial: Trial, phase: u32) -> bool {
    return trial.phase == phase && trial.spent < job.budget && trial.is_waiting == 0u;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    if lane == 0u {
        loaded = trials[job.first + workgroup.x];
        atomicStore(&total, 0u);
        atomicStore(&least[0], NONE);
        atomicStore(&least[1], NONE);
    }
    var trial = workgroupUniformLoad(&loaded);
    let was_done = trial.phase == DONE;
    trial.spent = 0u;
    trial.is_waiting = 0u;
    // A settled trial is retired here: its workgroup does nothing more.
    // The phases stand in their usual order, so that one turn of the loop is often a whole step.
    while trial.phase != DONE && is_due(trial, trial.phase) {
        if trial.phase == START {
            // All units start silent, and the cue arrives as the flips of a step before the first.
            trial.spent += reset(trial, lane);
            mark_active_as_pending(&trial, lane);
            trial.steps = NONE;
            trial.cursor = circuit.slots;
            trial.phase = select(APPLY, REBASE, has_anchor(trial));
            publish();
        } else if trial.phase == BEGIN_STEP {
            begin_step(&trial, lane);
            publish();
        }
        if is_due(trial, SCAN) {
            scan(&trial, lane);
            publish();
        }
        if is_due(trial, REBASE) {
            rebase(&trial, lane);
            publish();
        }
        if is_due(trial, APPLY) || is_due(trial, SUM_DEPRESSED) {
            trial.is_waiting = u32(!in_slab(32u * trial.first_word));
            if trial.is_waiting == 0u {
                add_pending(&trial, lane);
                publish();
            }
        }
        if is_due(trial, END_STEP) {
            end_step(&trial, lane);
            publish();
        }
        trial.spent += ROUND_OVERHEAD;
    }
    if lane == 0u && !was_done {
        trials[job.first + workgroup.x] = trial;
        atomicAdd(&progress.work, div_up(trial.spent, 16u));
        atomicAdd(&progress.finished, u32(trial.phase == DONE));
    }
    sign_off(lane);
}
