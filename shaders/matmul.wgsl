// A tiled matrix product over the live trials: result[trial][k] = left[trial] · right[k], or with
// DISTANCE their squared distance. A workgroup makes a tile of 64 × 64, and each thread 4 × 4 of it.

struct Shape {
    // Vectors in a row of `left` and `right`, and in a row of `result`.
    depth: u32,
    result_stride: u32,
}

@group(0) @binding(5) var<uniform> shape: Shape;
@group(0) @binding(6) var<storage, read> left: array<vec4<f32>>;
// Four f32 values a vector, or eight f16 with HALF.
@group(0) @binding(7) var<storage, read> right: array<vec4<u32>>;
@group(0) @binding(8) var<storage, read_write> result: array<vec4<f32>>;

// Four vectors from each of 64 rows: vector v of row r is at 64 v + r.
var<workgroup> left_tile: array<vec4<f32>, 256>;
var<workgroup> right_tile: array<vec4<f32>, 256>;

fn right_vector(at: u32) -> vec4<f32> {
    if HALF {
        let eight = right[at / 2u];
        let four = select(eight.xy, eight.zw, (at & 1u) == 1u);
        return vec4(unpack2x16float(four.x), unpack2x16float(four.y));
    }
    return bitcast<vec4<f32>>(right[at]);
}

fn pair(a: vec4<f32>, b: vec4<f32>) -> f32 {
    // Differences are taken directly: expanding the square would cancel near a pattern.
    return select(dot(a, b), dot(a - b, a - b), DISTANCE);
}

fn against_four(a: vec4<f32>, b: mat4x4<f32>) -> vec4<f32> {
    return vec4(pair(a, b[0]), pair(a, b[1]), pair(a, b[2]), pair(a, b[3]));
}

fn store(place: u32, column: u32, sums: vec4<f32>) {
    if place < roster.count && column < slab.end {
        result[roster.live[place] * shape.result_stride + column / 4u] = sums;
    }
}

@compute @workgroup_size(256)
fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let first_place = 64u * workgroup.y;
    if live_trial(first_place, lane) != NONE {
        // Rows past the end repeat the last one, and their sums are dropped.
        let left_row = roster.live[min(first_place + lane / 4u, roster.count - 1u)] * shape.depth;
        let right_row = min(64u * workgroup.x + lane / 4u, slab.end - slab.first - 1u) * shape.depth;
        let row = 4u * (lane / 16u);
        let column = 4u * (lane & 15u);
        var sums = mat4x4<f32>();
        for (var start = 0u; start < shape.depth; start += 4u) {
            let along = start + (lane & 3u);
            left_tile[64u * (lane & 3u) + lane / 4u] = left[left_row + along];
            right_tile[64u * (lane & 3u) + lane / 4u] = right_vector(right_row + along);
            workgroupBarrier();
            var step_sums = mat4x4<f32>();
            for (var part = 0u; part < 256u; part += 64u) {
                let at = part + column;
                let b = mat4x4(right_tile[at], right_tile[at + 1u], right_tile[at + 2u], right_tile[at + 3u]);
                step_sums += mat4x4(
                    against_four(left_tile[part + row], b),
                    against_four(left_tile[part + row + 1u], b),
                    against_four(left_tile[part + row + 2u], b),
                    against_four(left_tile[part + row + 3u], b),
                );
            }
            sums += step_sums;
            workgroupBarrier();
        }
        let result_column = slab.first + 64u * workgroup.x + column;
        store(first_place + row, result_column, sums[0]);
        store(first_place + row + 1u, result_column, sums[1]);
        store(first_place + row + 2u, result_column, sums[2]);
        store(first_place + row + 3u, result_column, sums[3]);
    }
    sign_off(lane);
}
