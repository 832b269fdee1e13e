// Binary units on a matrix of couplings, the twin of src/backend/cpu/couplings.rs.
// A trial keeps its fields and adds only the rows of units that changed. Neighbouring threads read
// neighbouring vectors of a row. Functions that return a u32 return their loop iterations.

// Scratch holds arrays of one value a unit; the fields come first.
fn unit_array(trial: Trial, number: u32) -> u32 {
    return trial.index * circuit.scratch_stride + number * 8u * unit_groups();
}

fn reset(trial: Trial, lane: u32) -> u32 {
    for (var unit = lane; unit < circuit.neurons; unit += THREADS) {
        scratch[unit_array(trial, 0u) + unit] = bitcast<i32>(tables[circuit.bias_at + unit]);
        if DEPRESSED {
            scratch[resources(trial, 0u) + unit] = FULL_RESOURCE;
        }
    }
    return div_up(circuit.neurons, THREADS);
}

// The sums of one group of eight units.
struct Eight {
    low: vec4<i32>,
    high: vec4<i32>,
}

fn add_group(sums: ptr<function, Eight>, row: u32, group: u32, direction: i32) {
    if WIDE {
        (*sums).low += direction * bitcast<vec4<i32>>(matrix[row + 2u * group]);
        (*sums).high += direction * bitcast<vec4<i32>>(matrix[row + 2u * group + 1u]);
    } else {
        let halves = matrix[row + group];
        (*sums).low += direction * (bitcast<vec4<i32>>(halves << vec4(16u)) >> vec4(16u));
        (*sums).high += direction * (bitcast<vec4<i32>>(halves) >> vec4(16u));
    }
}

fn add_four(at: u32, sums: vec4<i32>) {
    scratch[at] += circuit.swing * sums.x;
    scratch[at + 1u] += circuit.swing * sums.y;
    scratch[at + 2u] += circuit.swing * sums.z;
    scratch[at + 3u] += circuit.swing * sums.w;
}

fn add_to_fields(trial: Trial, group: u32, sums: Eight) {
    if group < unit_groups() {
        add_four(unit_array(trial, 0u) + 8u * group, sums.low);
        add_four(unit_array(trial, 0u) + 8u * group + 4u, sums.high);
    }
}

fn apply_listed(trial: Trial, lane: u32, count: u32) -> u32 {
    if DEPRESSED && trial.phase == SUM_DEPRESSED {
        return sum_depressed(trial, lane, count);
    }
    let first_row = slab.first;
    let stride = circuit.row_stride;
    // A thread takes two groups, so that two loads are under way at once. A second group past the end
    // reads the last one again, and its sums are dropped.
    for (var group = 2u * lane; group < unit_groups() && count > 0u; group += 2u * THREADS) {
        let neighbour = min(group + 1u, unit_groups() - 1u);
        var first = Eight();
        var second = Eight();
        for (var at = 0u; at < count; at++) {
            let entry = listed[at];
            let row = ((entry & 0x7fffffffu) - first_row) * stride;
            let direction = 1 - 2 * i32(entry >> 31u);
            add_group(&first, row, group, direction);
            add_group(&second, row, neighbour, direction);
        }
        add_to_fields(trial, group, first);
        add_to_fields(trial, group + 1u, second);
    }
    return (count + 2u) * div_up(unit_groups(), THREADS);
}

fn after_applying(trial: Trial, lane: u32) -> u32 {
    return 0u;
}

fn begin_step(trial: ptr<function, Trial>, lane: u32) {
    (*trial).phase = SCAN;
    if DEPRESSED {
        screen(trial, lane);
    }
}

fn can_push(unit: u32) -> bool {
    return true;
}

fn push_cost() -> u32 {
    return 0u;
}

fn push(trial: Trial, unit: u32, is_on: bool) -> i32 {
    let field = scratch[unit_array(trial, select(0u, DEPRESSED_FIELDS, DEPRESSED)) + unit];
    return select(field, -field, is_on);
}
