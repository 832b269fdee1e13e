// The order of units within an asynchronous step. The twin is src/model/shuffle.rs.
//
// A step has `network.turns` *turns*, and each unit has one of them. A *block* is a run of turns whose
// units update at once. There are three sorts of order:
//
// - Consecutive: unit j has turn j, and blocks have `network.block_size` turns.
// - RANDOM: a Feistel network shuffles a power of two of turns, anew for each step. A turn that lands
//   on N or more has no unit. The network cuts a number into two halves, and each of its six rounds
//   XORs one half with a hash of the other. Each round can be undone, so no table or sort is needed.
// - LISTED: the user's own blocks, which the host has tabled.

const RANDOM = 1u;
const LISTED = 2u;

// The low half has this many bits, and the high half has the rest.
fn low_bits(network: Network) -> u32 {
    return firstTrailingBit(network.turns) / 2u;
}

// What round `number` XORs into one half, given the other. Even rounds change the high half.
fn feistel(network: Network, other_half: u32, key: u32, number: u32) -> u32 {
    let high_mask = (network.turns - 1u) >> low_bits(network);
    let low_mask = (1u << low_bits(network)) - 1u;
    return mix_bits(key ^ ((other_half << 3u) | number)) & select(low_mask, high_mask, number % 2u == 0u);
}

fn shuffled(network: Network, turn: u32, key: u32) -> u32 {
    let bits = low_bits(network);
    var high = turn >> bits;
    var low = turn - (high << bits);
    high ^= feistel(network, low, key, 0u);
    low ^= feistel(network, high, key, 1u);
    high ^= feistel(network, low, key, 2u);
    low ^= feistel(network, high, key, 3u);
    high ^= feistel(network, low, key, 4u);
    low ^= feistel(network, high, key, 5u);
    return (high << bits) | low;
}

// The same rounds backwards.
fn unshuffled(network: Network, unit: u32, key: u32) -> u32 {
    let bits = low_bits(network);
    var high = unit >> bits;
    var low = unit - (high << bits);
    low ^= feistel(network, high, key, 5u);
    high ^= feistel(network, low, key, 4u);
    low ^= feistel(network, high, key, 3u);
    high ^= feistel(network, low, key, 2u);
    low ^= feistel(network, high, key, 1u);
    high ^= feistel(network, low, key, 0u);
    return (high << bits) | low;
}

// The unit that has this turn. `key` is the step's `order_key`.
fn unit_at(network: Network, turn: u32, key: u32) -> u32 {
    var unit = turn;
    if network.schedule == RANDOM {
        unit = shuffled(network, turn, key);
    } else if network.schedule == LISTED {
        unit = table(network, network.units_at + min(turn, network.turns - 1u));
    }
    return unit;
}

// The turns of the four units from `first` on, which is a multiple of four.
fn four_turns(network: Network, first: u32, key: u32) -> vec4<u32> {
    var turns = first + vec4(0u, 1u, 2u, 3u);
    if network.schedule == RANDOM {
        turns = vec4(
            unshuffled(network, first, key),
            unshuffled(network, first + 1u, key),
            unshuffled(network, first + 2u, key),
            unshuffled(network, first + 3u, key),
        );
    } else if network.schedule == LISTED {
        turns = table_four(network, network.turns_at + first);
    }
    return turns;
}

// The turn after the last one of this turn's block.
fn end_of_block(network: Network, turn: u32) -> u32 {
    var end = turn + 1u;
    if network.schedule == LISTED {
        end = table(network, network.block_ends_at + turn);
    } else if network.block_size > 1u {
        end = min((turn / network.block_size + 1u) * network.block_size, network.turns);
    }
    return end;
}
