// One sparse synapse in fixed point, the twin of src/backend/exact/synapses.rs.

const FULL_STRENGTH = 65536u;

fn sigmoid(magnitude: u32) -> u32 {
    let knot = circuit.knots_at + 2u * min(magnitude >> circuit.segment_bits, circuit.knots - 1u);
    let kept = min(circuit.segment_bits, 12u);
    let place = (magnitude >> (circuit.segment_bits - kept)) & ((1u << kept) - 1u);
    return tables[knot] + ((tables[knot + 1u] * place) >> kept);
}

// g(w·r) between units i and j, which are active together in `count` patterns.
fn synapse(count: u32, i: u32, j: u32, strength: u32) -> i32 {
    // Unsigned, because these sums wrap around.
    let usage = tables[circuit.usage_at + i] + tables[circuit.usage_at + j];
    let raw = bitcast<i32>(count * u32(circuit.count_scale) + u32(circuit.offset) - usage);
    let size = u32(abs(raw));
    var fine = (size >> 16u) * strength + (((size & 0xffffu) * strength) >> 16u);
    if circuit.knots > 0u {
        fine = sigmoid(fine);
    }
    let dither = tables[circuit.dither_at + i] + tables[circuit.dither_at + j];
    let rounded = select(i32(fine), -i32(fine), raw < 0) + i32(dither & ((1u << circuit.shift) - 1u));
    return select(rounded >> circuit.shift, 0, i == j);
}
