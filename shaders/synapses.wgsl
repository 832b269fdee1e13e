// Sparse synapses in fixed point, four at a time. The twin is src/backend/integer/synapses.rs.

const FULL_STRENGTH = 65536u;

fn curve(network: Network, magnitude: u32) -> u32 {
    let bits = network.synapses.segment_bits;
    let knot = network.synapses.knots_at + 2u * min(magnitude >> bits, network.synapses.knots - 1u);
    let kept = min(bits, 12u);
    let place = (magnitude >> (bits - kept)) & ((1u << kept) - 1u);
    return table(network, knot) + ((table(network, knot + 1u) * place) >> kept);
}

// g(w·r) between units that are active together in `counts` patterns. `usage` and `dither` are the
// sums of both units' entries. All is unsigned, because these sums wrap around.
fn weights(network: Network, counts: vec4<u32>, usage: vec4<u32>, dither: vec4<u32>, strengths: vec4<u32>) -> vec4<i32> {
    let raw = bitcast<vec4<i32>>(counts * network.synapses.count_scale + network.synapses.offset - usage);
    let size = vec4<u32>(abs(raw));
    var fine = (size >> vec4(16u)) * strengths + (((size & vec4(0xffffu)) * strengths) >> vec4(16u));
    if network.synapses.knots > 0u {
        fine = vec4(curve(network, fine.x), curve(network, fine.y), curve(network, fine.z), curve(network, fine.w));
    }
    let signed = select(vec4<i32>(fine), -vec4<i32>(fine), raw < vec4(0));
    let shift = network.synapses.shift;
    return (signed + vec4<i32>(dither & vec4((1u << shift) - 1u))) >> vec4(shift);
}
