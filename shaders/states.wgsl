// The trials' states, one bit a unit. They are atomic because several threads flip bits of one word.

@group(0) @binding(6) var<storage, read_write> states: array<atomic<u32>>;

fn is_active(slot: Slot, unit: u32) -> bool {
    return ((atomicLoad(&states[slot.states_at + unit / 32u]) >> (unit & 31u)) & 1u) == 1u;
}

// The eight bits of a group.
fn group_state(slot: Slot, group: u32) -> u32 {
    return (atomicLoad(&states[slot.states_at + group / 4u]) >> (8u * (group & 3u))) & 0xffu;
}

// Flips the units from `first` on that `units` has a bit for. They lie in one word.
fn toggle(slot: Slot, first: u32, units: u32) {
    if units != 0u {
        atomicXor(&states[slot.states_at + first / 32u], units << (first & 31u));
    }
}
