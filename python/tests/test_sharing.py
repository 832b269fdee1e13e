"""A sweep learns each network once, and every point still gets what it gets alone."""

import itertools
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from hopsweep import sweep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NETWORKS = 2
COUNTS = [5, 14, 30]


class Counted:
    """Hebb's rule, which counts its calls for each set of patterns."""

    def __init__(self):
        self.calls = Counter()

    def __call__(self, patterns):
        self.calls[patterns.tobytes()] += 1
        return patterns.T @ patterns / patterns.shape[1]


def scenario(*models, count=COUNTS, flip=(0.1, 0.3), neurons=90):
    return {
        "neurons": neurons,
        "networks": NETWORKS,
        "trials": 12,
        "patterns": {"count": count},
        "cue": {"flip": flip},
        "model": [{"kind": "hopfield", "max_steps": 12, **model} for model in models],
    }


@pytest.mark.parametrize("out", [None, "out"])
@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_a_rule_is_called_once_for_each_network_and_count(backend, out, request):
    if backend == "gpu":
        request.getfixturevalue("gpu")
    rule = Counted()
    warm = {"rule": rule, "temperature": [0, 0.2], "burn_in": 3, "update": "synchronous"}
    shifted = {"rule": rule, "threshold": [0, 0.1], "self_coupling": 0.05, "block_size": 7}
    ties = {"rule": rule, "ties": ["keep", "up"]}
    sweep(scenario(warm, {"rule": "storkey"}, shifted, ties), backend=backend, out=out)
    assert list(rule.calls.values()) == [1] * NETWORKS * len(COUNTS)


@pytest.mark.parametrize("out", [None, "out"])
@pytest.mark.parametrize("searched", [{"count": "search"}, {"flip": "search"}])
def test_the_rounds_of_a_search_share_their_networks(searched, out):
    rule = Counted()
    curve = sweep(scenario({"rule": rule, "temperature": [0, 0.3]}, **searched), out=out).curve
    assert len(curve["overlap"]) > 12
    assert set(rule.calls.values()) == {1}


def test_keys_of_learning_are_not_shared():
    rule = Counted()
    sweep(scenario({"rule": rule, "self_coupling": [0, "learned"], "connectivity": [0.5, 1]}))
    assert list(rule.calls.values()) == [4] * NETWORKS * len(COUNTS)


def assert_as_alone(model, swept, **sizes):
    """Runs each point by itself, and compares all its numbers with those in the whole sweep."""
    together = sweep(scenario({**model, **swept}, flip=0.2, **sizes)).curve
    rows = {"patterns": sizes["count"], **{f"model.{key}": swept[key] for key in swept}}
    for values in itertools.product(*rows.values()):
        is_point = np.ones(len(together["overlap"]), bool)
        for column, value in zip(rows, values, strict=True):
            is_point &= np.array([cell in (value, str(value)) for cell in together[column]])
        keys = dict(zip(swept, values[1:], strict=True))
        point = scenario({**model, **keys}, flip=0.2, **{**sizes, "count": values[0]})
        for column, expected in sweep(point).curve.items():
            np.testing.assert_array_equal(together[column][is_point], expected, f"{values}")


@pytest.mark.parametrize("rule", ["hebb", "storkey", "projection", "dreaming", "perceptron"])
def test_each_point_gets_what_it_gets_alone(rule):
    swept = {"threshold": [0.1, 0, 0.2], "temperature": [0, 0.2], "self_coupling": [0, "learned"]}
    assert_as_alone({"rule": rule}, swept, count=[30, 9])


@pytest.mark.parametrize("rule", ["hebb", "storkey", "projection"])
def test_ties_and_thresholds_each_get_their_own_form_of_the_weights(rule):
    assert_as_alone({"rule": rule}, {"threshold": [0, 0.1], "ties": ["up", "keep"]}, count=[30])


def test_a_storkey_curve_gives_what_its_points_give_alone():
    swept = {"update": ["random", "synchronous"]}
    assert_as_alone({"rule": "storkey"}, swept, count=[135, 40, 64, 70, 128], neurons=300)


def test_ndram_shares_only_between_keys_of_its_dynamics():
    swept = {"tolerance": [0.1, 1e-6], "delta": [0.1, 0.4]}
    assert_as_alone({"kind": "ndram"}, swept, count=[5, 20])


def test_every_point_keeps_the_warnings_of_its_learning():
    unfinished = {"rule": "perceptron", "epochs": 1, "temperature": [0, 0.125]}
    sweep(scenario(unfinished, count=60, flip=0.1), out="out")
    journal = Path("out/journal.txt").read_text()
    assert sum("epochs" in line for line in journal.splitlines()[1:]) == 2 * NETWORKS


def test_resuming_with_any_batches_missing_gives_the_same_files():
    keys = scenario(
        {"rule": ["storkey", "projection"], "threshold": [0, 0.1], "temperature": [0, 0.2]},
        count=[40, 70, 135],
        neurons=200,
    )
    sweep(keys, out="out")
    whole = Path("out/curve.csv").read_bytes()
    journal = Path("out/journal.txt")
    header, *records = journal.read_text().splitlines(keepends=True)
    for first in range(3):
        journal.write_text(header + "".join(records[first::3]))
        Path("out/curve.csv").unlink()
        sweep(keys, out="out")
        assert Path("out/curve.csv").read_bytes() == whole
