// Sparse synapses in fixed point, four at a time. The twin is src/backend/integer/synapses.rs.

const FULL_STRENGTH = 65536u;

fn curve(network: Network, magnitude: u32) -> u32 {
    let bits = network.synapses.segment_bits;
    let knot = network.synapses.knots_at + 2u * min(magnitude >> bits, network.synapses.knots - 1u);
    let kept = min(bits, 12u);
    let place = (magnitude >> (bits - kept)) & ((1u << kept) - 1u);
    return table(network, knot) + ((table(network, knot + 1u) * place) >> kept);
}

// The strengths of synapses between units with these dithers, or zero where they are left out.
fn diluted(network: Network, receivers: vec4<u32>, senders: vec4<u32>, strengths: vec4<u32>) -> vec4<u32> {
    var left = strengths;
    if network.synapses.skew > 0u {
        let pairs = (receivers + senders * network.synapses.skew) ^ vec4(network.synapses.dilution_key);
        let draws = vec4(mix_bits(pairs.x), mix_bits(pairs.y), mix_bits(pairs.z), mix_bits(pairs.w));
        left = select(vec4(0u), strengths, draws <= vec4(network.synapses.dilution_limit));
    }
    return left;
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
    let is_dithered = network.winners == NONE;
    let mask = select(0u, (1u << shift) - 1u, is_dithered);
    let halfway = select((1u << shift) / 2u, 0u, is_dithered);
    return (signed + vec4<i32>((dither & vec4(mask)) | vec4(halfway))) >> vec4(shift);
}
