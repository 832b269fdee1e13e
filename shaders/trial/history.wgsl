// Records a trial's states, and finds the period of one that was seen before.
// Earlier states stand in a ring, each behind a digest of its words.

@group(0) @binding(7) var<storage, read_write> words: array<atomic<u32>>;

struct Totals {
    digest: atomic<u32>,
    // The units that differ from the state before, from the one before that, from the target and
    // from silence.
    from_last: atomic<u32>,
    from_earlier: atomic<u32>,
    from_target: atomic<u32>,
    from_silence: atomic<u32>,
    long_period: atomic<u32>,
}

var<workgroup> totals: Totals;
var<workgroup> shared_period: u32;

// One thread calls this, and a barrier follows before `record`.
fn reset_totals() {
    atomicStore(&totals.digest, 0u);
    atomicStore(&totals.from_last, 0u);
    atomicStore(&totals.from_earlier, 0u);
    atomicStore(&totals.from_target, 0u);
    atomicStore(&totals.from_silence, 0u);
    atomicStore(&totals.long_period, NONE);
}

fn state_words(network: Network) -> u32 {
    return div_up(network.neurons, 32u);
}

// Where the state after `steps` steps, less `back`, has its first word.
fn history_at(network: Network, slot: Slot, steps: u32, back: u32) -> u32 {
    let entries = max(network.look_back, 2u) + 1u;
    return slot.words_at + network.history_at + (steps + entries - back) % entries * (state_words(network) + 1u) + 1u;
}

// The most loop iterations of `record`, but for one comparison of whole states.
fn history_cost(network: Network, steps: u32) -> u32 {
    let per_word = select(22u, 1u, network.burn_in == NONE);
    return 16u + per_word * div_up(state_words(network), THREADS) + div_up(2u * min(network.look_back, steps), THREADS);
}

// Adds 1 to the count of each of these units, carrying from bit to bit.
fn count_up(network: Network, word: u32, units: u32) {
    var at = word;
    for (var carry = units; carry != 0u; ) {
        at += network.state_stride;
        carry &= atomicXor(&states[at], carry);
    }
}

// Records the state after `steps` steps; the cue is step 0. Returns how many steps earlier it was
// seen, or 0. It takes 2 barriers, which the threads of a trial that is not live must pass too.
fn record(network: Network, slot: Slot, steps: u32, is_live: bool, lane: u32) -> u32 {
    let count = select(0u, state_words(network), is_live);
    let now = history_at(network, slot, steps, 0u);
    let last = history_at(network, slot, steps, 1u);
    let earlier = history_at(network, slot, steps, 2u);
    let target_at = select(slot.target_states_at, slot.states_at, slot.target_states_at == NONE);
    var own_digest = 0u;
    var own = vec4(0u);
    for (var word = lane; word < count; word += THREADS) {
        let units = atomicLoad(&states[slot.states_at + word]);
        let others = vec4(atomicLoad(&words[last + word]), atomicLoad(&words[earlier + word]), atomicLoad(&states[target_at + word]), 0u);
        atomicStore(&words[now + word], units);
        if steps > network.burn_in {
            count_up(network, slot.states_at + word, units);
        }
        own += countOneBits(vec4(units) ^ others);
        own_digest += hash(units, word);
    }
    if lane < count {
        atomicAdd(&totals.digest, own_digest);
        atomicAdd(&totals.from_last, own.x);
        atomicAdd(&totals.from_earlier, own.y);
        atomicAdd(&totals.from_target, own.z);
        atomicAdd(&totals.from_silence, own.w);
    }
    workgroupBarrier();

    let digest = atomicLoad(&totals.digest);
    let reach = select(0u, min(network.look_back, steps), is_live);
    if lane == 0u && is_live {
        atomicStore(&words[now - 1u], digest);
    }
    for (var back = 3u + lane; back <= reach; back += THREADS) {
        let then = history_at(network, slot, steps, back);
        var is_same = atomicLoad(&words[then - 1u]) == digest;
        for (var word = 0u; is_same && word < count; word++) {
            is_same = atomicLoad(&words[then + word]) == atomicLoad(&states[slot.states_at + word]);
        }
        if is_same {
            atomicMin(&totals.long_period, back);
        }
    }
    workgroupBarrier();

    var period = atomicLoad(&totals.long_period);
    period = select(period, 2u, atomicLoad(&totals.from_earlier) == 0u);
    period = select(period, 1u, atomicLoad(&totals.from_last) == 0u);
    return select(0u, period, period <= reach);
}

// For kernels that run whole trials. Every thread gets the same trial back, after 6 barriers.
fn end_asynchronous_step(network: Network, slot: Slot, before: Trial, lane: u32) -> Trial {
    if lane == 0u {
        reset_totals();
    }
    storageBarrier();
    workgroupBarrier();
    var trial = before;
    trial.steps++;
    let period = record(network, slot, trial.steps, true, lane);
    if lane == 0u {
        shared_period = period;
    }
    trial.period = workgroupUniformLoad(&shared_period);
    trial.is_done = u32(trial.period > 0u || trial.steps == network.max_steps);
    trial.cursor = 0u;
    trial.block_end = 0u;
    return trial;
}
