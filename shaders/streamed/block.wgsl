// One block of patterns, and the states that it is summed for. The twin is src/backend/streamed/, which
// explains the sums. The block holds the dispatch's rows, and trials come in tiles of four.

struct Network {
    // Vectors in a pattern or a state.
    stride: u32,
    neurons: u32,
    // 1 for ±1 units, whose weight is the overlap, and 0 for 0/1 units.
    is_signed: u32,
    // The room for one tile's weights.
    longest_block: u32,
}

// The host keeps the trials.
struct Trial {
    unused: u32,
}

@group(0) @binding(5) var<storage, read> matrix: array<vec4<u32>>;

fn block_rows() -> u32 {
    return dispatch.end_row - dispatch.first_row;
}
