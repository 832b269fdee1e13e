// The counter-based generator of src/random.rs, and the shuffle of src/model/schedule.rs.

fn mix_bits(value: u32) -> u32 {
    var x = (value ^ (value >> 16u)) * 0x85ebca6bu;
    x = (x ^ (x >> 13u)) * 0xc2b2ae35u;
    return x ^ (x >> 16u);
}

fn hash(key: u32, counter: u32) -> u32 {
    return mix_bits(mix_bits(counter + 0x9e3779b9u) ^ key);
}

fn order_key(trial_key: u32, steps: u32) -> u32 {
    return hash(trial_key, 2u * steps);
}

fn unit_noise(trial_key: u32, steps: u32, unit: u32) -> u32 {
    return hash(hash(trial_key, 2u * steps + 1u), unit);
}

// Two rounds of a Feistel network on (high, low).
fn feistel(halves: vec2<u32>, masks: vec2<u32>, key: u32, number: u32) -> vec2<u32> {
    let high = halves.x ^ (mix_bits(key ^ ((halves.y << 3u) | number)) & masks.x);
    return vec2(high, halves.y ^ (mix_bits(key ^ ((high << 3u) | (number + 1u))) & masks.y));
}

// Where a permutation of 2^bits places sends `slot`.
fn shuffle(slot: u32, bits: u32, key: u32) -> u32 {
    let low_bits = bits / 2u;
    let masks = vec2((1u << (bits - low_bits)) - 1u, (1u << low_bits) - 1u);
    var halves = feistel(vec2(slot >> low_bits, slot & masks.y), masks, key, 0u);
    halves = feistel(feistel(halves, masks, key, 2u), masks, key, 4u);
    return (halves.x << low_bits) | halves.y;
}
