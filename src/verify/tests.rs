//! `verify` passes a sound adapter, and fails a faulty one.

use super::check::is_fit;
use super::{drawn, suite};
use crate::keys::{Accepts, Contents};
use crate::model::KINDS;
use crate::scenario::catalogue;
use crate::testing::private_devices;

#[test]
fn verify_passes_and_runs_every_kernel() {
    for gpu in private_devices(|limits| limits) {
        for check in suite::checks() {
            assert_eq!(check.run(&gpu).unwrap(), None, "{} on {}", check.name, gpu.description());
        }
        let mut unused = gpu.unused_kernels();
        unused.retain(|name| gpu.limits.threads >= 512 || !name.ends_with("512"));
        assert_eq!(unused, [""; 0]);
    }
}

#[test]
fn every_declared_key_is_drawn_with_each_of_its_words() {
    for gpu in private_devices(|limits| limits).into_iter().take(1) {
        let mut undrawn = Vec::new();
        let mut of_all_kinds = Vec::new();
        let mut note_undrawn = |key: &crate::keys::Key, settings: &[drawn::DrawnKey]| {
            let of_key = settings.iter().filter(|setting| setting.key.name == key.name);
            let values: Vec<_> = of_key.map(|setting| setting.value.clone()).collect();
            if values.is_empty() {
                undrawn.push(key.name.to_string());
            }
            for word in drawn::words(key.accepts) {
                if !values.contains(&word) && key.default().as_ref() != Some(&word) {
                    undrawn.push(format!("{} = {word}", key.name));
                }
            }
        };
        for kind in KINDS {
            let cases = drawn::cases(kind, suite::SEED, &|case| is_fit(case, &gpu));
            let settings: Vec<_> = cases.into_iter().flat_map(|drawn| drawn.keys).collect();
            // A kind may refuse some rules, so those are looked for among all kinds below.
            for key in kind
                .keys
                .iter()
                .filter(|key| !matches!(key.accepts, Accepts::RuleName | Accepts::OwnFunction))
            {
                note_undrawn(key, &settings);
            }
            of_all_kinds.extend(settings);
        }
        // Every case has a kind and a number of patterns. The other keys here reach no kernel.
        let exempt = ["model.kind", "patterns.count", "patterns.load"];
        for key in catalogue::ALL.iter().filter(|key| key.name.contains('.')) {
            let is_exempt = exempt.contains(&key.name)
                || matches!(
                    key.accepts,
                    Accepts::Text | Accepts::OwnFunction | Accepts::File(Contents::Patterns)
                )
                || catalogue::READING.iter().any(|reading| reading.name == key.name);
            if !is_exempt {
                note_undrawn(key, &of_all_kinds);
            }
        }
        assert_eq!(undrawn, [""; 0]);
    }
}

/// A kernel; words in the names of the checks that are run, which saves time; text of the kernel;
/// and what replaces it.
#[rustfmt::skip]
const FAULTS: &[[&str; 4]] = &[
    // A wrong stride, which shows only once a row is longer than one pass of the threads.
    ["add-rows-byte", "usual", "THREADS * workgroup.x + lane", "2u * THREADS * workgroup.x + lane"],
    ["asynchronous-byte-in-memory", "workgroup sizes", "group += THREADS", "group += 2u * THREADS"],
    // Real-valued trials that stop after one step.
    ["real-advance-product", "usual: product", "trial.period > 0u ||", "true ||"],
    ["real-advance-softmax", "small: softmax", "trial.period > 0u ||", "true ||"],
    ["build-hebbian-byte", "overflow", "atomicStore(&progress.overflow, 1u);", ""],
    ["build-hebbian-word", "16 and 32", "matrix[at + network.plane] = b;", "matrix[at + network.plane] = d;"],
    ["build-sparse-half", "at the threshold", "((table(network, knot + 1u) * place) >> kept)", "0u * place - 999u"],
    ["build-depressed-half", "usual: sparse", "pack_halves(counts.c, counts.d)", "pack_halves(counts.d, counts.c)"],
    ["asynchronous-half-in-memory", "fields in memory", "store(network, slot, THRESHOLDS, group, thresholds);", ""],
    ["product-half", "cues together", "dispatch.first_row > 0u", "false"],
    ["add-rows-byte", "split", "dispatch.first_row == 0u", "true"],
    ["add-rows-byte", "small: hopfield", "network.offset * sums.balance", "0"],
    ["synchronous", "small: hopfield", "is_on) > four_thresholds", "is_on) >= four_thresholds"],
    ["asynchronous-byte-on-chip-256", "usual", "feistel(network, high, key, 5u)", "feistel(network, high, key, 7u)"],
    ["asynchronous-byte-on-chip-64", "resumed", "move_off_chip(networks[slot.network], slot, lane);", ""],
    ["asynchronous-byte-on-chip-64", "resumed", "if trial.cursor == 0u {", "if true {"],
    ["asynchronous-byte-on-chip-64", "temperature", "(32u - BIN_BITS)", "(31u - BIN_BITS)"],
    ["asynchronous-word-on-chip-256", "32 bits; N", "matrix[row + network.plane + group]", "matrix[row + group]"],
    ["end-step", "long cycles", "back = 3u + lane; back <= reach; back += THREADS", "back = 3u + lane; back <= min(reach, 66u); back += THREADS"],
    ["end-step", "small", "flips ^= atomicLoad(&states[slot.target_states_at + word]);", ""],
    ["end-step", "burn_in", "carry &= atomicXor", "carry &= 0u * atomicXor"],
    ["asynchronous-byte-on-chip-64", "burn_in", "steps > network.burn_in", "steps > network.burn_in + 1u"],
    // Missing barriers.
    ["end-step", "long cycles", "    workgroupBarrier();\n\n    let digest", "    let digest"],
    ["screen", "depression", "    workgroupBarrier();\n    for (var four", "    for (var four"],
    ["mix-half-false", "small: ndram", "        workgroupBarrier();\n        var step_sums", "        var step_sums"],
    ["screen", "depression", "gaps <= vec4(slack)", "gaps <= vec4(slack / 8u)"],
    ["sum-depressed", "split", "dispatch.first_row > 0u", "false"],
    ["count-agreements", "without a matrix", "vector < div_up(network.neurons, 128u)", "vector < min(network.neurons / 128u, 64u)"],
    ["weigh-patterns", "dense", "k < div_up(count, 4u) * 4u; k += THREADS", "k < div_up(count, 4u) * 4u; k += 2u * THREADS"],
    ["sum-patterns", "many patterns", "both += scratch[slot.scratch_at + pair];", ""],
    ["start-overlaps", "split", "dispatch.first_row > 0u", "false"],
    ["asynchronous-overlaps", "many patterns", "if ends_block {", "if true {"],
    ["asynchronous-overlaps", "N = 101", "[lane].low, 0)", "[lane].low, 1)"],
    ["draw-block", "regenerated", "vec4(0u, 32u, 64u, 96u)", "vec4(1u, 32u, 64u, 96u)"],
    ["count-factors", "dual patterns; N = 1100", "vector += 16u", "vector += 32u"],
    ["synchronous-factors", "dual patterns", "vec4<u32>(added < low)", "vec4(0u)"],
    ["asynchronous-factors", "dual patterns; N = 1100", "start += THREADS", "start += 2u * THREADS"],
    ["winners", "winners", "digit < 14u", "digit < 8u"],
    ["sum-depressed", "connectivity", "diluted(network, vec4(own_dither), dithers,", "diluted(network, dithers, vec4(own_dither),"],
    ["sum-depressed", "few doubtful", "thread < lane + team", "thread < lane + min(team, 4u)"],
    ["draw-block", "regenerated", "units_left >= vec4(32u)", "units_left > vec4(32u)"],
    ["draw-block", "regenerated", "STATE_BITS * segment", "STATE_BITS * min(segment, 1u)"],
    ["weigh-block", "regenerated", "vector += THREADS", "vector += 2u * THREADS"],
    ["add-block", "regenerated", "+ carry +", "+"],
    ["score-euclidean", "product", "dot(a - b, a - b)", "dot(a - b, a)"],
    ["score-dot", "split", "(loaded_column - dispatch.slab_row)", "loaded_column"],
    ["mix-half-true", "small: ndram", "select(stored.xy, stored.zw,", "select(stored.zw, stored.xy,"],
    ["real-query-softmax", "softmax", "sum_over(own.x, lane) / f32(network.neurons)", "sum_over(own.x, lane)"],
    ["real-weigh-product", "product", "network.constants[EXPONENT] * log", "log"],
    ["real-weigh-softmax", "small: softmax", "relative_weight(score - best,", "relative_weight(best - score,"],
    ["real-advance-ndram", "small: ndram", "* network.constants[FIELD_UNIT]", ""],
    // These show only with certain keys, targets or patterns.
    ["real-query-softmax", "random keys: softmax", "scale = network.constants[QUERY_FACTOR];", "scale = select(1.0, network.constants[QUERY_FACTOR], normalises);"],
    ["real-weigh-product", "usual: product", "select(own_nearest, k,", "select(own_nearest, lane,"],
    ["sum-patterns", "pass 32 bits", "sign(parts.x) * HIGHEST", "HIGHEST"],
    ["synchronous-factors", "fields of zero", "duals - sign(others)", "duals"],
    ["build-sparse-half", "at the threshold", "(1u << shift) - 1u, is_dithered", "(1u << shift) - 2u, is_dithered"],
];

#[test]
fn verify_catches_every_planted_fault() {
    for gpu in private_devices(|limits| limits).into_iter().take(1) {
        let checks = suite::checks();
        let mut missed = Vec::new();
        for [kernel, named, right, wrong] in FAULTS {
            gpu.plant(kernel, right, wrong);
            let mut checks = checks.iter().filter(|check| check.name.contains(named));
            if !checks.any(|check| check.run(&gpu).unwrap().is_some()) {
                missed.push([kernel, wrong]);
            }
            gpu.unplant(kernel);
        }
        assert!(missed.is_empty(), "{missed:?}");
    }
}
