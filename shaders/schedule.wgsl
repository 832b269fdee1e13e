// The order of units within an asynchronous step. The twin is src/model/schedule.rs.
// A step has `network.turns` turns. In a random order some of them name no unit, and give N or more.

const RANDOM = 1u;
const LISTED = 2u;

// What round `number` of the Feistel network adds to one half, given the other.
fn feistel(half: u32, key: u32, number: u32) -> u32 {
    return mix_bits(key ^ ((half << 3u) | number));
}

// The low half has `bits` / 2 bits, and the high half the rest.
fn half_masks(bits: u32) -> vec2<u32> {
    return vec2((1u << (bits - bits / 2u)) - 1u, (1u << (bits / 2u)) - 1u);
}

fn shuffled(turn: u32, bits: u32, key: u32) -> u32 {
    let masks = half_masks(bits);
    var high = turn >> (bits / 2u);
    var low = turn & masks.y;
    high ^= feistel(low, key, 0u) & masks.x;
    low ^= feistel(high, key, 1u) & masks.y;
    high ^= feistel(low, key, 2u) & masks.x;
    low ^= feistel(high, key, 3u) & masks.y;
    high ^= feistel(low, key, 4u) & masks.x;
    low ^= feistel(high, key, 5u) & masks.y;
    return (high << (bits / 2u)) | low;
}

// The same rounds backwards.
fn unshuffled(unit: u32, bits: u32, key: u32) -> u32 {
    let masks = half_masks(bits);
    var high = unit >> (bits / 2u);
    var low = unit & masks.y;
    low ^= feistel(high, key, 5u) & masks.y;
    high ^= feistel(low, key, 4u) & masks.x;
    low ^= feistel(high, key, 3u) & masks.y;
    high ^= feistel(low, key, 2u) & masks.x;
    low ^= feistel(high, key, 1u) & masks.y;
    high ^= feistel(low, key, 0u) & masks.x;
    return (high << (bits / 2u)) | low;
}

fn unit_at(network: Network, turn: u32, key: u32) -> u32 {
    var unit = turn;
    if network.schedule == RANDOM {
        unit = shuffled(turn, firstTrailingBit(network.turns), key);
    } else if network.schedule == LISTED {
        unit = table(network, network.units_at + min(turn, network.turns - 1u));
    }
    return unit;
}

fn turn_of(network: Network, unit: u32, key: u32) -> u32 {
    var turn = unit;
    if network.schedule == RANDOM {
        turn = unshuffled(unit, firstTrailingBit(network.turns), key);
    } else if network.schedule == LISTED {
        turn = table(network, network.turns_at + min(unit, network.neurons - 1u));
    }
    return turn;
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
