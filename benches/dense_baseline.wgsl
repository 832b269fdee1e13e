// The usual way to run a batch on a GPU: every step is a tiled dense f32 product of the live trials'
// states with the weights, followed by the threshold. A workgroup makes 64 trials × 64 units, and each
// thread 4 × 4 of them.

struct Step {
    // Vectors in a row, a multiple of 16.
    depth: u32,
    live: u32,
    threshold: f32,
}

@group(0) @binding(0) var<uniform> step: Step;
@group(0) @binding(1) var<storage, read> weights: array<vec4<f32>>;
@group(0) @binding(2) var<storage, read> roster: array<u32>;
@group(0) @binding(3) var<storage, read> states: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read_write> next: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> changed: array<atomic<u32>>;

var<workgroup> state_tile: array<vec4<f32>, 256>;
var<workgroup> weight_tile: array<vec4<f32>, 256>;

fn fire(place: u32, vector: u32, fields: vec4<f32>) {
    if place < step.live {
        let at = roster[place] * step.depth + vector;
        next[at] = select(vec4(0.0), vec4(1.0), fields >= vec4(step.threshold));
        if any(next[at] != states[at]) {
            atomicStore(&changed[roster[place]], 1u);
        }
    }
}

@compute @workgroup_size(256)
fn main(@builtin(workgroup_id) tile: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let state_row = roster[min(64u * tile.y + lane / 4u, step.live - 1u)] * step.depth;
    let weight_row = (64u * tile.x + lane / 4u) * step.depth;
    let slot = 64u * (lane & 3u) + lane / 4u;
    var fields = mat4x4<f32>();
    for (var start = 0u; start < step.depth; start += 4u) {
        state_tile[slot] = states[state_row + start + (lane & 3u)];
        weight_tile[slot] = weights[weight_row + start + (lane & 3u)];
        workgroupBarrier();
        for (var part = 0u; part < 256u; part += 64u) {
            let s = part + 4u * (lane / 16u);
            let w = part + 4u * (lane & 15u);
            fields += transpose(mat4x4(weight_tile[w], weight_tile[w + 1u], weight_tile[w + 2u], weight_tile[w + 3u]))
                * mat4x4(state_tile[s], state_tile[s + 1u], state_tile[s + 2u], state_tile[s + 3u]);
        }
        workgroupBarrier();
    }
    let place = 64u * tile.y + 4u * (lane / 16u);
    let vector = 16u * tile.x + (lane & 15u);
    fire(place, vector, fields[0]);
    fire(place + 1u, vector, fields[1]);
    fire(place + 2u, vector, fields[2]);
    fire(place + 3u, vector, fields[3]);
}
