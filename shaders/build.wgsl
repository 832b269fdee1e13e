// Builds Hebbian or sparse couplings by popcount, the twin of src/backend/cpu/build.rs.
// A workgroup makes one row, and each thread eight couplings at a time.

// Word w of unit j holds its bits in 32 patterns, at w * column_stride + j.
@group(0) @binding(5) var<storage, read> columns: array<vec4<u32>>;
@group(0) @binding(6) var<storage, read_write> matrix: array<vec4<u32>>;

fn coupling(count: u32, row: u32, unit: u32) -> i32 {
    if SPARSE {
        return synapse(count, row, unit, FULL_STRENGTH);
    }
    return select(i32(circuit.patterns) - 2 * i32(count), i32(circuit.patterns & 1u), row == unit);
}

fn four_couplings(counts: vec4<u32>, row: u32, first: u32) -> vec4<u32> {
    return bitcast<vec4<u32>>(vec4(
        coupling(counts.x, row, first),
        coupling(counts.y, row, first + 1u),
        coupling(counts.z, row, first + 2u),
        coupling(counts.w, row, first + 3u),
    ));
}

// Eight 16-bit values: the first four in the low halves, the rest in the high halves.
fn pack_halves(low: vec4<u32>, high: vec4<u32>) -> vec4<u32> {
    return (low & vec4(0xffffu)) | (high << vec4(16u));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let row = job.first + workgroup.x;
    let start = (row - slab.first) * circuit.row_stride;
    for (var group = lane; group < unit_groups(); group += THREADS) {
        var low = vec4(0u);
        var high = vec4(0u);
        for (var word = 0u; word < div_up(circuit.patterns, 32u); word++) {
            let line = word * (circuit.column_stride / 4u);
            let own = vec4(columns[line + row / 4u][row & 3u]);
            let first = columns[line + 2u * group];
            let second = columns[line + 2u * group + 1u];
            low += countOneBits(select(own ^ first, own & first, SPARSE));
            high += countOneBits(select(own ^ second, own & second, SPARSE));
        }
        low = min(low, vec4(circuit.count_ceiling));
        high = min(high, vec4(circuit.count_ceiling));
        if DEPRESSED {
            matrix[start + circuit.counts_start + group] = pack_halves(low, high);
        }
        low = four_couplings(low, row, 8u * group);
        high = four_couplings(high, row, 8u * group + 4u);
        if WIDE {
            matrix[start + 2u * group] = low;
            matrix[start + 2u * group + 1u] = high;
        } else {
            matrix[start + group] = pack_halves(low, high);
        }
    }
    sign_off(lane);
}
