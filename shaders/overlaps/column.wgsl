// Bit-packed patterns for asynchronous steps. A row of `matrix` is one unit's bit in every pattern.
// A trial's scratch holds the agreements of four patterns in a vector: first as they were before the
// current block, then as they are now. Each vector is touched by one thread only.

@group(0) @binding(5) var<storage, read> matrix: array<vec4<u32>>;
@group(0) @binding(8) var<storage, read_write> scratch: array<vec4<i32>>;

fn pattern_fours(network: Network) -> u32 {
    return div_up(network.patterns, 4u);
}

// 32 bits, set for the patterns that the unit would agree with if it had this value.
fn agreeing(network: Network, unit: u32, is_on: bool, word: u32) -> u32 {
    return matrix[row_at(network, unit) + word / 4u][word & 3u] ^ select(NONE, 0u, is_on);
}

// The same for four patterns, as 1 or 0.
fn four_agreeing(network: Network, unit: u32, is_on: bool, four: u32) -> vec4<i32> {
    return vec4<i32>(to_flags(agreeing(network, unit, is_on, four / 8u) >> (4u * (four & 7u))));
}
