// Depressing synapses, the twin of src/backend/cpu/depression.rs. The static field decides every unit
// that is further from the threshold than depression can move it. The others get the exact sum.

const FULL_RESOURCE = 0x40000000;
const RESOURCE_TOLERANCE = 0x4000;

// Arrays in scratch. Three of resources follow, for this step and the two beside it.
const DEPRESSED_FIELDS = 1u;
const DOUBTFUL_UNITS = 2u;

fn resources(trial: Trial, steps: u32) -> u32 {
    return unit_array(trial, 3u + steps % 3u);
}

fn strength(trial: Trial, unit: u32) -> u32 {
    return (u32(scratch[resources(trial, trial.steps) + unit]) + 0x2000u) >> 14u;
}

// The high word of a 64-bit product, from 16-bit halves.
fn high_product(a: u32, b: u32) -> u32 {
    let first = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
    let second = (a & 0xffffu) * (b >> 16u) + (first & 0xffffu);
    return (a >> 16u) * (b >> 16u) + (first >> 16u) + (second >> 16u);
}

// Writes the next step's resources, and lists the units that the static field cannot decide.
fn screen(trial: ptr<function, Trial>, lane: u32) {
    let now = *trial;
    var own_slack = 0u;
    for (var unit = lane; unit < circuit.neurons; unit += THREADS) {
        let is_on = is_active(now.index, unit);
        let level = scratch[resources(now, now.steps) + unit];
        let recovered = high_product(u32(FULL_RESOURCE - level), circuit.recovery);
        let next = level + i32(recovered) - i32(high_product(u32(level), select(0u, circuit.cost, is_on)));
        scratch[resources(now, now.steps + 1u) + unit] = next;
        if abs(next - level) > RESOURCE_TOLERANCE {
            atomicMin(&least[0], 0u);
        }
        if abs(next - scratch[resources(now, now.steps + 2u) + unit]) > RESOURCE_TOLERANCE {
            atomicMin(&least[1], 0u);
        }
        // Floats are safe here: the bound has room for their error, and only picks whom to sum exactly.
        let left = strength(now, unit);
        if is_on && left < FULL_STRENGTH {
            let bound = 1.001 * circuit.steepness * f32(FULL_STRENGTH - left) / max(f32(left), 1e-3);
            own_slack += u32(min(bound, circuit.amplitude) + circuit.rounding_margin) + 1u;
        }
    }
    atomicAdd(&total, own_slack);
    let found = agree(lane);
    (*trial).restless = select(0u, 2u, found.y == 0u) | select(0u, 4u, found.z == 0u);

    let threshold = bitcast<i32>(tables[circuit.barrier_at]);
    for (var unit = lane; unit < circuit.neurons; unit += THREADS) {
        let field = scratch[unit_array(now, 0u) + unit];
        // The distance can pass 2³¹, so it is taken in unsigned arithmetic.
        let gap = u32(max(field, threshold)) - u32(min(field, threshold));
        let in_doubt = found.x > 0u && gap <= found.x;
        scratch[unit_array(now, DEPRESSED_FIELDS) + unit] = select(field, 0, in_doubt);
        if in_doubt {
            scratch[unit_array(now, DOUBTFUL_UNITS) + atomicAdd(&total, 1u)] = i32(unit);
        }
    }
    (*trial).doubtful = agree(lane).x;
    (*trial).spent += 2u * div_up(circuit.neurons, THREADS);
    if (*trial).doubtful > 0u {
        mark_active_as_pending(trial, lane);
        (*trial).phase = SUM_DEPRESSED;
    }
}

// Adds what the listed units send to each doubtful one.
fn sum_depressed(trial: Trial, lane: u32, count: u32) -> u32 {
    for (var doubt = lane; doubt < trial.doubtful; doubt += THREADS) {
        let unit = u32(scratch[unit_array(trial, DOUBTFUL_UNITS) + doubt]);
        var sum = 0;
        for (var at = 0u; at < count; at++) {
            let sender = listed[at];
            let halves = matrix[row_start(sender) + circuit.counts_start + unit / 8u][unit & 3u];
            sum += synapse((halves >> (4u * (unit & 4u))) & 0xffffu, sender, unit, strength(trial, sender));
        }
        scratch[unit_array(trial, DEPRESSED_FIELDS) + unit] += sum;
    }
    return (count + 2u) * div_up(trial.doubtful, THREADS);
}
