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

fn add_to_fields(at: u32, sums: vec4<i32>) {
    scratch[at] += circuit.swing * sums.x;
    scratch[at + 1u] += circuit.swing * sums.y;
    scratch[at + 2u] += circuit.swing * sums.z;
    scratch[at + 3u] += circuit.swing * sums.w;
}

fn apply_listed(trial: Trial, lane: u32, count: u32) -> u32 {
    if DEPRESSED && trial.phase == SUM_DEPRESSED {
        return sum_depressed(trial, lane, count);
    }
    for (var group = lane; group < unit_groups() && count > 0u; group += THREADS) {
        var low = vec4(0);
        var high = vec4(0);
        for (var at = 0u; at < count; at++) {
            let entry = listed[at];
            let row = row_start(entry & 0x7fffffffu);
            let direction = 1 - 2 * i32(entry >> 31u);
            if WIDE {
                low += direction * bitcast<vec4<i32>>(matrix[row + 2u * group]);
                high += direction * bitcast<vec4<i32>>(matrix[row + 2u * group + 1u]);
            } else {
                let halves = matrix[row + group];
                low += direction * (bitcast<vec4<i32>>(halves << vec4(16u)) >> vec4(16u));
                high += direction * (bitcast<vec4<i32>>(halves) >> vec4(16u));
            }
        }
        add_to_fields(unit_array(trial, 0u) + 8u * group, low);
        add_to_fields(unit_array(trial, 0u) + 8u * group + 4u, high);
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
