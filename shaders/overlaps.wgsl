// Binary units on bit-packed patterns, the twin of src/backend/cpu/overlaps.rs. The arithmetic is
// explained in src/backend/exact/gains.rs. A row of `matrix` is one unit's bit in every pattern.
// Functions that return a u32 return their loop iterations.

// Scratch holds three arrays of one value a pattern.
const AGREEMENTS = 0u;
const PUSH_IF_AGREEING = 1u;
const PUSH_IF_DIFFERING = 2u;

fn pattern_words() -> u32 {
    return div_up(circuit.patterns, 32u);
}

fn pattern_array(trial: Trial, number: u32) -> u32 {
    return trial.index * circuit.scratch_stride + number * 32u * pattern_words();
}

fn column_word(unit: u32, word: u32) -> u32 {
    return matrix[row_start(unit) + word / 4u][word & 3u];
}

fn reset(trial: Trial, lane: u32) -> u32 {
    for (var k = lane; k < circuit.patterns; k += THREADS) {
        scratch[pattern_array(trial, AGREEMENTS) + k] = i32(tables[circuit.bias_at + k]);
    }
    return div_up(circuit.patterns, THREADS);
}

fn apply_listed(trial: Trial, lane: u32, count: u32) -> u32 {
    for (var k = lane; k < circuit.patterns && count > 0u; k += THREADS) {
        var agreeing = 0u;
        for (var at = 0u; at < count; at++) {
            let entry = listed[at];
            agreeing += ((column_word(entry & 0x7fffffffu, k / 32u) >> (k & 31u)) ^ (entry >> 31u)) & 1u;
        }
        scratch[pattern_array(trial, AGREEMENTS) + k] += 2 * i32(agreeing) - i32(count);
    }
    return (count + 2u) * div_up(circuit.patterns, THREADS);
}

// Exponents are not negative.
fn gain_exponent(entry: u32) -> u32 {
    return tables[circuit.gains_at + 2u * entry + 1u];
}

fn aligned_gain(entry: u32, top_exponent: u32) -> i32 {
    let mantissa = bitcast<i32>(tables[circuit.gains_at + 2u * entry]);
    return sign(mantissa) * (abs(mantissa) >> min(top_exponent - gain_exponent(entry), 31u));
}

// Each thread reads only agreements that it wrote itself, so no barrier is needed before this.
fn after_applying(trial: Trial, lane: u32) -> u32 {
    var own_top = 0u;
    for (var k = lane; k < circuit.patterns; k += THREADS) {
        let entry = u32(scratch[pattern_array(trial, AGREEMENTS) + k]);
        own_top = max(own_top, max(gain_exponent(entry), gain_exponent(entry + 1u)));
    }
    atomicMin(&least[0], ~own_top);
    let top = ~agree(lane).y;
    for (var k = lane; k < 32u * pattern_words(); k += THREADS) {
        var pushes = vec2(0);
        if k < circuit.patterns {
            let entry = u32(scratch[pattern_array(trial, AGREEMENTS) + k]);
            pushes = vec2(-aligned_gain(entry, top), aligned_gain(entry + 1u, top));
        }
        scratch[pattern_array(trial, PUSH_IF_AGREEING) + k] = pushes.x;
        scratch[pattern_array(trial, PUSH_IF_DIFFERING) + k] = pushes.y;
    }
    return 2u * div_up(circuit.patterns, THREADS) + 2u;
}

fn begin_step(trial: ptr<function, Trial>, lane: u32) {
    (*trial).phase = SCAN;
}

fn can_push(unit: u32) -> bool {
    return in_slab(unit);
}

fn push_cost() -> u32 {
    return 6u * pattern_words();
}

// Bit 0 of `differing` says whether the unit differs from the pattern whose agreeing push is at `at`.
fn term(at: u32, differing: u32) -> i32 {
    return scratch[at + (differing & 1u) * 32u * pattern_words()];
}

fn push(trial: Trial, unit: u32, is_on: bool) -> i32 {
    // The sum can pass 32 bits, so it is kept as high · 2¹⁶ + low.
    var high = 0;
    var low = 0;
    for (var word = 0u; word < pattern_words(); word++) {
        let differing = column_word(unit, word) ^ select(0u, NONE, is_on);
        var sum = 0;
        for (var bit = 0u; bit < 32u; bit += 8u) {
            let at = pattern_array(trial, PUSH_IF_AGREEING) + 32u * word + bit;
            let bits = differing >> bit;
            sum += term(at, bits) + term(at + 1u, bits >> 1u) + term(at + 2u, bits >> 2u) + term(at + 3u, bits >> 3u);
            sum += term(at + 4u, bits >> 4u) + term(at + 5u, bits >> 5u) + term(at + 6u, bits >> 6u) + term(at + 7u, bits >> 7u);
        }
        high += sum >> 16u;
        low += sum & 0xffff;
    }
    high += low >> 16u;
    // No barrier lies beyond these ends.
    return select(high * 65536 + (low & 0xffff), sign(high) * 0x7fffffff, high > 32767 || high < -32768);
}
