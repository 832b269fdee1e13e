"""Arrays in the forms that people have, and the warnings about doubtful ones."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from hopsweep import InputError, Network, read_patterns, sweep

pytestmark = pytest.mark.filterwarnings("error")


class Tensor:
    """Gives its values only through DLPack."""

    def __init__(self, array):
        self._array = np.array(array)

    def __dlpack__(self, **options):
        return self._array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self._array.__dlpack_device__()


def failing_tensor(error):
    class Failing:
        def __array__(self, *arguments, **options):
            raise error

    return Failing()


def mixed_frame(bits):
    return pd.DataFrame(bits).astype({0: bool, 1: float, 2: "Int8", 3: "boolean"})


FORMS = {
    "sparse matrix": sparse.csr_matrix,
    "sparse array": sparse.coo_array,
    "list of sparse rows": lambda bits: list(sparse.csr_matrix(bits)),
    "frame": pd.DataFrame,
    "nullable frame": lambda bits: pd.DataFrame(bits).convert_dtypes(),
    "mixed frame": mixed_frame,
    "frame of objects": lambda bits: pd.DataFrame(bits).astype(object),
    "sparse frame": lambda bits: pd.DataFrame(bits).astype(pd.SparseDtype(int, 0)),
    "polars frame": lambda bits: pl.DataFrame(bits, orient="row"),
    "objects": lambda bits: bits.astype(object),
    "decimals": lambda bits: [[Decimal(int(bit)) for bit in row] for row in bits],
    "series of arrays": lambda bits: pd.Series(list(bits)),
    "series of lists": lambda bits: pd.Series(bits.tolist()),
    "unmasked": lambda bits: [np.ma.masked_array(row) for row in bits],
    "channel first": lambda bits: bits.reshape(-1, 1, 10, 12),
    "channel last": lambda bits: bits.reshape(-1, 10, 12, 1),
    "tensor": Tensor,
    "list of tensors": lambda bits: [Tensor(row) for row in bits],
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_states(patterns, cues, form):
    bits = 1 * (patterns > 0)
    states = Network(form(bits)).recall(form(1 * (cues > 0))).states
    assert np.array_equal(states.reshape(5, 120), bits)
    scenario = {"patterns": form(bits), "networks": 1, "model": {"kind": "hopfield"}}
    assert sweep(scenario).curve["overlap"].tolist() == [1]


def test_states_keep_the_channel_of_their_cues(patterns):
    network = Network(patterns.reshape(5, 10, 12))
    for shape in [(5, 1, 10, 12), (5, 10, 12, 1)]:
        assert network.recall(patterns.reshape(shape)).states.shape == shape
    assert network.recall(patterns[0].reshape(10, 12, 1)).states.shape == (10, 12, 1)


def test_weights_may_be_sparse_or_a_frame():
    weights = np.arange(9.0).reshape(3, 3) * (1 - np.eye(3))
    for form in (sparse.csr_array, pd.DataFrame):
        assert np.array_equal(Network.from_weights(form(weights)).weights, weights)
        assert np.array_equal(
            Network([1, -1, 1], rule=lambda _, f=form: f(weights)).weights, weights
        )


@pytest.mark.parametrize("name", ["label", "target", "Class"])
@pytest.mark.parametrize("place", [0, 120])
@pytest.mark.parametrize("labels", [[0, 1, 0, 1, 1], [7, 3, 2, 9, 4], list("abcde")])
def test_a_column_of_labels_is_dropped_as_from_the_same_csv(patterns, name, place, labels):
    frame = pd.DataFrame(1 * (patterns > 0)).add_prefix("unit")
    frame.insert(place, name, labels)
    for form in (frame, pl.DataFrame(frame.to_dict("list"))):
        with pytest.warns(UserWarning, match=f"'{name}' was dropped"):
            network = Network(form)
            assert np.array_equal(network.recall(form).states, patterns > 0)
    frame.to_csv("frame.csv", index=False)
    with pytest.warns(UserWarning, match="skipped the .*column"):
        assert np.array_equal(read_patterns("frame.csv"), network.patterns)


def test_the_old_index_of_a_frame_is_dropped(patterns):
    pd.DataFrame(patterns).to_csv("frame.csv")
    with pytest.warns(UserWarning, match="Unnamed: 0"):
        assert Network(pd.read_csv("frame.csv")).neurons == 120


def test_cues_with_their_columns_in_another_order_are_refused(patterns):
    frame = pd.DataFrame(patterns).add_prefix("unit")
    with pytest.raises(InputError, match="another order"):
        Network(frame).recall(frame[sorted(frame.columns)])
    with pytest.raises(InputError, match="another order"):
        Network(frame).recall(frame.iloc[0].sort_index())
    assert Network(frame).recall(frame.iloc[1]).nearest.tolist() == [1]


def test_a_cue_that_is_all_true_comes_back_as_booleans():
    network = Network.from_weights([[0, -1], [-1, 0]], update="synchronous")
    states = network.recall([True, True], max_steps=1).states
    assert (states.dtype, states.tolist()) == (bool, [False, False])


@pytest.mark.parametrize("form", [lambda rows: rows, list, lambda rows: pd.Series(list(rows))])
@pytest.mark.parametrize("low", [-1, 0])
def test_masked_units_are_unknown(patterns, form, low):
    stored = np.where(patterns > 0, 1, low)
    hidden = np.tile(np.arange(120) < 80, (5, 1))
    # Under the mask lies the inverse, which would win if the mask were lost.
    cues = np.ma.masked_array(np.where(hidden, 1 + low - stored, stored), hidden)
    result = Network(stored).recall(form(cues))
    assert result.overlap.tolist() == [1] * 5 and np.array_equal(result.states, stored)
    with pytest.raises(InputError, match="masked"):
        Network(form(cues))
    with pytest.raises(InputError, match="masked"):
        Network(stored, kind="softmax").recall(form(cues))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (failing_tensor(TypeError("Use Tensor.cpu() first.")), r"Tensor\.cpu\(\)"),
        ([failing_tensor(TypeError("Use Tensor.cpu() first."))], r"Tensor\.cpu\(\)"),
        (failing_tensor(RuntimeError("Use tensor.detach() instead.")), r"tensor\.detach\(\)"),
        (pd.DataFrame({"a": [1, None], "b": [0, 1]}).convert_dtypes(), "NaN"),
        (np.array([[1, None]], object), "None"),
        (np.array([["1", 0]], object), "'1'"),
        (pd.DataFrame({"a": [1, 0], "b": ["x", "y"], "c": [0, 1]}), "'x'"),
        (pd.Series([np.ones(3), np.ones(4)]), "one length"),
        (np.zeros((2, 8, 8, 3)), "grey pictures"),
        ({"a": [1, 0]}, "give numbers"),
        ((row for row in np.eye(3)), "give numbers"),
    ],
)
def test_what_cannot_be_read_is_named(values, words):
    with pytest.raises(InputError, match=words):
        Network(values)


def random(*shape):
    return np.random.default_rng(1).random(shape)


@pytest.mark.parametrize(
    ("values", "kind", "words"),
    [
        (np.floor(6 * random(5, 200)), "sparse", "binarised: 2.5 and above"),
        (random(16, 16, 3) < 0.5, "hopfield", "colour"),
        (random(120, 12) < 0.5, "hopfield", r"more patterns \(120\) than units \(12\)"),
        (np.c_[np.arange(8) / 10, random(8, 30)], "softmax", "first column rises"),
        (np.c_[random(8, 30), [3, 0, 7, 2, 9, 1, 4, 4]], "softmax", "last column .* labels"),
    ],
)
def test_a_doubtful_reading_draws_a_warning(values, kind, words):
    scenario = {"patterns": values, "trials": 2, "model": {"kind": kind}}
    for call in (lambda: Network(values, kind=kind), lambda: sweep(scenario)):
        with pytest.warns(UserWarning) as caught:
            call()
        assert any(re.search(words, str(warning.message)) for warning in caught)
        assert caught[0].filename == __file__


def test_grey_cues_for_binary_patterns_draw_a_warning(patterns):
    with pytest.warns(UserWarning, match="binarised at 0"):
        Network(patterns).recall(patterns * random(5, 120))
    Network(patterns, binarise=0).recall(patterns * random(5, 120))


@pytest.mark.parametrize(
    ("values", "keys"),
    [
        (random(95, 100) < 0.5, {}),
        (random(95, 100) < 0.5, {"rule": "storkey"}),
        (random(900, 60) < 0.5, {"kind": "dense"}),
        (random(900, 60), {"kind": "softmax"}),
        (random(500, 400) < 0.04, {"kind": "sparse"}),
        (random(5, 60), {"binarise": 0.5}),
        (random(200, 9, 9) < 0.5, {}),
        (random(10, 5, 3) < 0.5, {"kind": "dense"}),
    ],
)
def test_clean_input_draws_no_warning_whatever_its_load(values, keys):
    Network(values, **keys).recall(values[:20])


def test_options_of_reading_take_numpys_types_and_plain_characters(root):
    path = root / "tests/data/inputs/clean.csv"
    clean = read_patterns(path)
    assert np.array_equal(read_patterns(path, transpose=np.True_), clean.T)
    assert np.array_equal(read_patterns(path, delimiter=",", decimal="."), clean)
    for rows in (np.array([0, 2]), np.array([True, False, True]), [np.int64(0), 2], range(0, 3, 2)):
        assert np.array_equal(read_patterns(path, rows=rows), clean[[0, 2]])
    assert read_patterns(path, shape=np.array([5, 6])).shape == (3, 6, 5)
    with pytest.raises(InputError, match="2 flags for 3 rows"):
        read_patterns(path, rows=[True, False])
