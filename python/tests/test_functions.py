"""The user's own generators, rules and measures, and their parameters."""

import csv
import functools
import pickle
import traceback
from pathlib import Path

import numpy as np
import pytest

from hopsweep import InputError, Network, load, sweep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def small(patterns=(), **model):
    return {
        "neurons": 60,
        "networks": 3,
        "trials": 10,
        "patterns": {"count": [3, 12], **dict(patterns)},
        "cue": {"flip": 0.2},
        "model": {"kind": "hopfield", **model},
    }


def hebb(patterns):
    return patterns.T @ patterns / patterns.shape[1]


def biased(neurons, count, rng, bias=0):
    return np.where(rng.random((count, neurons)) < (1 + bias) / 2, 1, -1)


def fading(patterns, decay):
    return patterns.T * decay ** np.arange(len(patterns))[::-1] @ patterns


def own_overlap(states, targets, patterns):
    return (states * patterns[targets]).mean(axis=1)


def whole_message(raised):
    return "".join(traceback.format_exception_only(raised.type, raised.value))


def test_a_parameter_is_swept_like_any_key():
    curve = sweep(small(rule=["hebb", fading], parameters={"decay": [0.5, 1]})).curve
    assert curve["model.rule"].tolist() == ["hebb", "fading", "fading"] * 2
    np.testing.assert_array_equal(curve["model.parameters.decay"], [np.nan, 0.5, 1] * 2)
    fixed = sweep(small(rule=functools.partial(fading, decay=0.5))).curve
    np.testing.assert_array_equal(curve["overlap"][1::3], fixed["overlap"])
    assert curve["overlap"][4] != curve["overlap"][5]
    overridden = sweep(small(rule=fading), set={"model.parameters.decay": 0.5}).curve
    np.testing.assert_array_equal(overridden["overlap"], fixed["overlap"])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (2, [2]),
        (2.0, [2.0]),
        ([0, 0.5], [0.0, 0.5]),
        (range(1, 3), [1, 2]),
        (np.linspace(1, 2, 2), [1.0, 2.0]),
        ({"from": 1, "to": 4, "factor": 2}, [1, 2, 4]),
        ({"from": 0, "to": 1, "step": 0.5}, [0.0, 0.5, 1.0]),
        ([True, False], [False, True]),
        (["a b", "=1+1"], ["=1+1", "a b"]),
    ],
)
def test_a_parameter_keeps_its_type(given, expected):
    seen = set()

    def rule(x, step):
        seen.add(step)
        return x.T @ x

    sweep(small(rule=rule, parameters={"step": given}))
    assert repr(sorted(seen)) == repr(expected)


def test_an_argument_keeps_its_value_unless_it_is_a_parameter(patterns):
    def rule(x, scale=2, /, rng="mine", *, mask=None, shift=0, **others):
        assert (rng, mask) == ("mine", None)
        return np.full((120, 120), scale + shift + sum(others.values()))

    def weight(function, **parameters):
        return Network(patterns, rule=function, parameters=parameters).weights[0, 1]

    assert weight(rule) == 2
    assert weight(functools.partial(rule, shift=10)) == 12
    assert weight(functools.partial(rule, shift=10), shift=20, scale=3, more=100) == 123
    assert (
        weight(functools.wraps(rule)(lambda *given, **named: rule(*given, **named)), scale=5) == 5
    )


def test_each_network_has_random_numbers_of_its_own():
    def draws(**keys):
        seen = []

        def rule(x, rng):
            seen.append(rng.random())
            return x.T @ x

        sweep(small(rule=rule), set=keys)
        return set(seen)

    assert len(draws()) == 3
    assert draws() == draws()
    assert not draws() & draws(seed=2)


@pytest.mark.parametrize("symmetric", [True, False])
def test_a_rule_learns_on_the_synapses_that_are_kept(patterns, symmetric):
    masks = []

    def rule(x, mask):
        masks.append(mask)
        return x.T @ x

    keys = {"connectivity": 0.3, "symmetric": symmetric, "seed": 4}
    weights = Network(patterns, rule=rule, **keys).weights
    np.testing.assert_array_equal(masks[0], Network(patterns, **keys).weights != 0)
    np.testing.assert_array_equal(weights, patterns.T @ patterns * masks[0])
    Network(patterns, rule=rule)
    np.testing.assert_array_equal(masks[1], ~np.eye(120, dtype=bool))


@pytest.mark.parametrize("kind", ["hopfield", "rate", "threshold"])
def test_a_rules_thresholds_act_as_given_ones_do(patterns, cues, kind):
    thresholds = np.random.default_rng(2).integers(-150, 150, 120)
    weights = patterns.T @ patterns * (1 - np.eye(120))

    def rule(x, share):
        assert x.min() == (0 if kind == "threshold" else -1)
        return weights, share * thresholds

    keys = {"kind": kind, "self_coupling": 3}
    given = Network(patterns, weights=weights, thresholds=thresholds, **keys).recall(cues).states
    assert (given != Network(patterns, weights=weights, **keys).recall(cues).states).any()
    halves = {"thresholds": thresholds / 2, "parameters": {"share": 0.5}}
    network = Network(patterns, rule=rule, **halves, **keys)
    for each in [network, pickle.loads(pickle.dumps(network))]:
        np.testing.assert_array_equal(each.recall(cues).states, given)


@pytest.mark.parametrize("kind", ["hopfield", "rate"])
def test_points_that_share_weights_share_their_thresholds_too(kind):
    keys = {"kind": kind, "max_steps": [1, 2, 100]}
    learned = sweep(small(rule=lambda x: (hebb(x), 0.5), **keys)).curve
    keyed = sweep(small(rule=hebb, threshold=0.5, **keys)).curve
    np.testing.assert_array_equal(learned["overlap"], keyed["overlap"])


def test_a_rule_can_make_the_threshold_models_own_weights():
    def rule(x):
        weights = (2 * x - 1).T @ (2 * x - 1) * (1 - np.eye(60))
        return weights, weights.sum(axis=1) / 2

    own, built_in = (
        sweep(small(kind="threshold", **keys), set={"targets": "first"}).curve["overlap"]
        for keys in [{"rule": rule}, {}]
    )
    np.testing.assert_array_equal(own, built_in)


@pytest.mark.parametrize("keys", [{}, {"networks": 1}, {"model.rule": "sequence"}])
def test_a_measure_has_the_mean_and_the_error_that_the_overlap_has(keys):
    results = sweep(small(), set=keys, measure={"own": own_overlap}, trials=True)
    assert list(results.curve)[-2:] == ["own", "own_se"]
    for own, built_in in [("own", "overlap"), ("own_se", "overlap_se")]:
        np.testing.assert_allclose(results.curve[own], results.curve[built_in], atol=1e-9)
    assert results.curve["own_se"][1] > 0
    np.testing.assert_allclose(results.trials["own"], results.trials["overlap"])


def test_a_measure_gets_what_it_names():
    def error_of_weights(weights, patterns, decay):
        return abs(weights - fading(patterns, decay) * (1 - np.eye(60))).max()

    def flipped(cues, patterns, targets):
        return (cues != patterns[targets]).sum(axis=1)

    measure = {"error": error_of_weights, "flipped": flipped}
    curve = sweep(small(rule=fading, parameters={"decay": [0.5, 0.9]}), measure=measure).curve
    assert curve["error"].max() < 1e-12
    assert curve["flipped"].tolist() == [12] * 4


def test_the_attractors_of_correlated_patterns_have_the_known_overlaps():
    signs = np.where(np.arange(2048) >> np.arange(11)[:, None] & 1, 1, -1)

    def chain(patterns, strength):
        neighbours = np.roll(patterns, 1, axis=0) + np.roll(patterns, -1, axis=0)
        return patterns.T @ (patterns + strength * neighbours) / 2048

    def at(states, targets, patterns, lag):
        return own_overlap(states, (targets - lag) % 11, patterns)

    model = {"kind": "hopfield", "rule": chain, "parameters": {"strength": 0.7}}
    scenario = {"patterns": {"values": signs}, "trials": 2, "cue": {"flip": 0}, "model": model}
    measure = {f"m{lag}": functools.partial(at, lag=lag) for lag in range(6)}
    curve = sweep(scenario, measure=measure).curve
    assert [128 * curve[name][0] for name in measure] == [77, 51, 13, 3, 1, 0]


def test_names_stay_text_and_small_values_keep_their_digits():
    name = '=<b>"a",b'
    scenario = small(rule=lambda x, word: x.T @ x, parameters={"word": ["@<i>", "b"]})
    results = sweep(scenario, measure={name: lambda: 1.25e-20}, out="out", trials_csv=True)
    for table in ["curve", "trials"]:
        with open(f"out/{table}.csv") as file:
            row = next(csv.DictReader(file))
        assert (row[f"'{name}"], row["model.parameters.word"]) == ("1.25e-20", "'@<i>")
    page = Path("out/report.html").read_text()
    assert "=&lt;b&gt;" in page and "=<b>" not in page and "@<i>" not in page
    assert set(results.curve[name]) == set(load("out").trials[name]) == {1.25e-20}


@pytest.mark.parametrize(
    ("model", "measure", "words"),
    [
        ({"rule": fading}, {}, "`fading` has the argument `decay`.*`model.parameters.decay`"),
        ({"rule": fading, "parameters": {"decai": 1}}, {}, "decai`: the rule `fading` has `decay`"),
        ({"rule": fading, "parameters": {"decay": "search"}}, {}, "cannot be searched"),
        ({"rule": fading, "parameters": {"decay": [1, 1.0]}}, {}, "twice"),
        ({"rule": fading, "parameters": {"decay": {"a": 1}}}, {}, "is no parameter"),
        ({"rule": fading, "parameters": 0.9}, {}, "is a table"),
        ({"parameters": {"decay": 1}}, {}, "there is none here"),
        ({"rule": lambda x, rng: x, "parameters": {"rng": 1}}, {}, "needs another name"),
        ({"rule": lambda x: (x.T @ x, [1, 2])}, {}, r"P = \d+: .*thresholds of the shape \(2,\)"),
        ({"rule": lambda x: (x.T @ x, np.nan)}, {}, "NaN at index 0; its thresholds"),
        ({"rule": lambda x: None}, {}, r"P = \d+: the rule `lambda` failed: it returned None"),
        ({"rule": lambda x: (x.T @ x, None)}, {}, "tuple that holds None; return the weights"),
        ({}, {"m": lambda states: None}, "`m` failed: it returned None; end it with a `return`"),
        ({"kind": "sparse", "rule": fading}, {}, "serves hopfield, rate and threshold"),
        ({"kind": "threshold", "rule": "storkey"}, {}, "a function of your own"),
        ({}, {"m": lambda state: state}, "`m` has the argument `state`.*`states`"),
        ({}, {"m": lambda states: states}, r"P = \d+: the measure `m`.*\(10, 60\).*\(10,\)"),
        ({}, {"m": lambda states: states.mean()}, r"shape \(\), and it must be \(10,\)"),
        ({}, {"m": lambda weights: weights[0]}, "single number"),
        ({}, {"m": lambda targets: targets * np.nan}, "the measure `m` gave NaN"),
        ({"kind": "dense"}, {"m": lambda weights: 0}, "a dense model has none"),
        ({}, {"overlap": own_overlap}, "column `overlap`"),
        ({}, {"nearest": own_overlap}, "column `nearest`"),
        ({}, {"cue.flip": own_overlap}, "column `cue.flip`"),
        ({}, {"a_se": own_overlap, "a": own_overlap}, "column `a_se`"),
        ({}, {"a\nb": own_overlap}, "one line"),
        ({}, own_overlap, "`measure` must be a dict"),
    ],
)
def test_a_slip_is_named(model, measure, words):
    with pytest.raises(InputError, match=words):
        sweep(small(**model), measure=measure)


def test_after_a_measure_has_raised_the_finished_trials_resume_under_a_version(recwarn):
    calls = []

    def measure(states, patterns):
        calls.append(len(patterns))
        if is_broken and len(calls) == 4:
            raise KeyError("mine")
        return states.mean(axis=1)

    def run(**keys):
        return sweep(small(), measure={"mean": measure}, threads=1, **keys)

    is_broken = True
    with pytest.raises(KeyError, match="mine") as raised:
        run(out="out")
    told = whole_message(raised) + "".join(str(warning.message) for warning in recwarn)
    assert f"hopfield, P = {calls[3]}: the measure `mean` failed" in told

    is_broken = False
    with pytest.raises(InputError, match='version="1"'):
        run(out="out")
    resumed = run(out="out", version="a")
    assert len(calls) == 4 + 3
    with pytest.raises(InputError, match='version="a"'):
        run(out="out")
    with pytest.raises(InputError, match='version="a"'):
        run(out="out", version="b")
    with pytest.raises(InputError, match="other measures, namely `mean`"):
        sweep(small(), out="out", version="a")
    np.testing.assert_equal(resumed.curve, run().curve)


def test_measures_are_reused_only_under_the_same_version():
    both = {"own": own_overlap, "one": lambda: 1}
    first = sweep(small(), measure=both, out="out", version=1)
    for measure, version, reused in [
        ({"own": own_overlap}, 1, 60),
        ({}, None, 60),
        (both, None, 0),
        (both, 2, 0),
        ({**both, "two": lambda: 2}, 1, 0),
    ]:
        results = sweep(small(), measure=measure, version=version, reuse="out")
        assert results.reused_trials == reused
        for column in set(results.curve) - {"two", "two_se"}:
            np.testing.assert_equal(results.curve[column], first.curve[column])


def test_a_folder_knows_parameters_and_thresholds():
    def run(decay, threshold=1, **keys):
        def rule(x, decay):
            return fading(x, decay), threshold

        return sweep(small(rule=rule, parameters={"decay": decay}), **keys)

    run([0.8, 0.9], out="out", version=1)
    assert run([0.9, 0.95], reuse="out", version=1).reused_trials == 60
    with pytest.raises(InputError, match="different scenario"):
        run([0.8, 0.95], out="out", version=1)
    with pytest.raises(InputError, match="`rule` now gives other thresholds"):
        run([0.8, 0.9], threshold=2, out="out")


def test_a_generators_parameter_reaches_the_rule_and_the_measures_that_need_it():
    def covariance(patterns, bias):
        assert patterns.mean() == pytest.approx(bias, abs=0.25)
        return hebb(patterns - bias)

    patterns = {"generator": biased, "parameters": {"bias": [0, 0.6]}}
    measure = {"excess": lambda patterns, bias: patterns.mean() - bias}
    curve = sweep(small(patterns, rule=covariance), measure=measure).curve
    assert curve["patterns.parameters.bias"].tolist() == [0, 0.6] * 2
    assert abs(curve["excess"]).max() < 0.15 and curve["excess_se"].min() > 0
    with pytest.raises(InputError, match="could mean either"):
        sweep(small(patterns, rule=covariance, parameters={"bias": 0.1}), measure=measure)


@pytest.mark.parametrize("kind", ["hopfield", "sparse", "threshold", "dense", "softmax", "rate"])
def test_generated_patterns_act_as_given_ones_do(kind):
    values = biased(60, 12, np.random.default_rng(3), -0.4)

    def first(count):
        return values[:count] if kind in ("softmax", "rate") else values[:count] > 0

    model = {"kind": kind, **({"threshold": 0.1} if kind == "sparse" else {})}
    with pytest.warns(UserWarning, match="`first` does not take `rng`"):
        generated = sweep(small({"generator": first}, **model)).curve
    given = sweep(small({"values": values}, **model)).curve
    np.testing.assert_array_equal(generated["overlap"], given["overlap"])


def test_a_blank_pattern_from_a_generator_draws_a_warning():
    with pytest.warns(UserWarning, match="a blank state passes"):
        sweep(small({"generator": functools.partial(biased, bias=-0.99)}))


def test_so_do_patterns_that_a_blank_state_would_pass_for():
    with pytest.warns(UserWarning, match="overlap of at least 0.7 with these patterns"):
        sweep(small({"generator": functools.partial(biased, bias=0.8)}), set={"success": 0.7})


def test_a_default_that_hides_a_parameter_of_the_patterns_draws_a_warning():
    def centred(x, bias=0):
        return (x - bias).T @ (x - bias)

    with pytest.warns(UserWarning, match="keeps the default of `bias`"):
        sweep(small({"generator": biased, "parameters": {"bias": 0.2}}, rule=centred))


def test_forgetting_keeps_the_known_number_of_patterns():
    def palimpsest(patterns, epsilon):
        return fading(patterns, np.exp(-(epsilon**2) / 2000))

    scenario = small({"count": 400}, rule=palimpsest, parameters={"epsilon": 4.108})
    # Older patterns are lost, and take long to settle.
    keys = {"neurons": 1000, "trials": 120, "targets": "last", "cue.flip": 0}
    trials = sweep(scenario, set=keys, trials=True).trials
    assert (trials["overlap"] > 0.9).sum() / 3 == pytest.approx(57.8, abs=5)


def test_a_search_asks_for_each_count_and_continues_no_learning_from_other_patterns():
    def by_unit(neurons, count, rng):
        return biased(count, neurons, rng).T

    def run(count):
        return sweep(small({"generator": by_unit, "count": count}, rule="storkey")).curve

    searched = run("search")
    assert len(searched["patterns"]) > 3
    alone = [run(count)["overlap"][0] for count in searched["patterns"]]
    np.testing.assert_array_equal(searched["overlap"], alone)


def test_learning_from_examples_gives_the_known_overlaps():
    def examples(neurons, count, rng, is_supervised):
        hidden = biased(neurons, count, rng)
        shown = biased(neurons, 10 * count, rng, 0.4).reshape(10, count, neurons) * hidden
        return shown.mean(axis=0) if is_supervised else shown.reshape(-1, neurons), hidden

    def overlap(is_supervised, rule):
        parameters = {"is_supervised": is_supervised}
        patterns = {"count": 50, "generator": examples, "parameters": parameters}
        scenario = small(patterns, rule=rule, update="synchronous", max_steps=[1])
        keys = {"neurons": 1000, "trials": 50, "networks": 2, "cue.flip": 0}
        curve = sweep(scenario, set=keys, measure={"own": own_overlap}).curve
        np.testing.assert_allclose(curve["own"], curve["overlap"])
        return curve["overlap"][0]

    assert overlap(True, hebb) == pytest.approx(0.778, abs=0.015)
    assert overlap(False, "hebb") == pytest.approx(0.743, abs=0.02)
    assert overlap(False, hebb) == overlap(False, "hebb")
    with pytest.raises(InputError, match="of its shown patterns.*a rule of your own"):
        overlap(True, "hebb")


@pytest.mark.parametrize(
    ("patterns", "kind", "words"),
    [
        ({"generator": lambda: np.ones((60, 3))}, "hopfield", r"P = \d+: the generator `lambda`"),
        ({"generator": lambda count: np.eye(count, 60) - 0.5}, "hopfield", "0.5 in row 0.*binary"),
        ({"generator": lambda count: np.eye(count, 60) - 1}, "sparse", "0.0 in row 0.*binary"),
        ({"generator": lambda count: np.eye(count, 60) * 2}, "ndram", "within ±1$"),
        ({"generator": lambda count: np.eye(count, 60) * np.nan}, "softmax", "NaN"),
        ({"generator": lambda: (np.eye(2, 60),) * 2}, "dense", r"tested patterns.*\(2, 60\)"),
        ({"generator": lambda: (np.eye(0, 60),) * 2}, "dense", r"shown patterns.*\(0, 60\)"),
        ({"generator": lambda n, p: 0}, "hopfield", "`n`.*`neurons`, `count`, `rng`"),
        ({"generator": biased, "coding": 0.1}, "hopfield", "does not apply to .*generator"),
        ({"generator": biased, "tested": "stored"}, "hopfield", "does not apply to a generator"),
        ({"generator": biased, "values": np.eye(12, 60)}, "hopfield", "exclude each other"),
        ({"generator": "biased"}, "hopfield", "a function of your own"),
    ],
)
def test_a_slip_of_a_generator_is_named(patterns, kind, words):
    model = {"kind": kind, **({"threshold": 0.1} if kind == "sparse" else {})}
    with pytest.raises(InputError, match=words):
        sweep(small(patterns, **model))


@pytest.mark.parametrize("rule", ["hebb", "storkey", hebb])
@pytest.mark.parametrize("edited", [0, 1])
def test_a_folder_judges_a_generator_by_what_it_gives(rule, edited):
    def run(sign, **keys):
        def mine(neurons, count, rng):
            pair = biased(neurons, count, rng), biased(neurons, count, rng)
            pair[edited][-1, -1] *= sign if count > 3 else 1
            return pair

        return sweep(small({"generator": mine}, rule=rule, max_steps=[1, 2]), **keys)

    first = run(1, out="out")
    journal = Path("out/journal.txt").read_text()
    np.testing.assert_equal(run(1, out="out").curve, first.curve)
    with pytest.raises(InputError, match="now gives other .* for network 0 of hopfield, P = 12"):
        run(-1, out="out")
    assert Path("out/journal.txt").read_text() == journal
    assert run(-1, reuse="out").reused_trials == 60


def test_the_gpu_gives_what_the_cpu_does(gpu):
    scenario = small({"generator": biased}, rule=lambda x: (hebb(x), 0.1), update="synchronous")
    cpu, device = (
        sweep(scenario, measure={"own": own_overlap}, backend=backend).curve
        for backend in ["cpu", "gpu"]
    )
    np.testing.assert_equal(cpu, device)
    with pytest.raises(ZeroDivisionError):
        sweep(scenario, measure={"broken": lambda: 1 / 0}, backend="gpu")
