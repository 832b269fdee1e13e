import copy
import dataclasses
import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hopsweep
from hopsweep import InputError, Network


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "dtype", [*"?" + np.typecodes["AllInteger"] + np.typecodes["AllFloat"], ">i4", ">f8"]
)
def test_every_numeric_type_comes_back_in_its_own_values(patterns, cues, dtype):
    result = Network((patterns > 0).astype(dtype)).recall((cues > 0).astype(dtype))
    assert np.array_equal(result.states, patterns > 0)
    assert result.states.dtype == (float if np.dtype(dtype).kind == "c" else dtype)
    assert result.nearest.tolist() == [0, 1, 2, 3, 4] and (result.overlap == 1).all()


def read_only(array):
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def unaligned(array):
    return np.frombuffer(b"x" + array.astype(float).tobytes(), float, offset=1).reshape(array.shape)


def reversed_in_memory(array):
    return array[::-1, ::-1].copy()[::-1, ::-1]


@pytest.mark.parametrize(
    "form", [np.asfortranarray, reversed_in_memory, read_only, unaligned, np.ndarray.tolist]
)
def test_any_layout_gives_the_same_states(patterns, cues, form):
    assert np.array_equal(Network(form(patterns)).recall(form(cues)).states, patterns)
    weights = np.arange(9.0).reshape(3, 3) * (1 - np.eye(3))
    assert np.array_equal(Network.from_weights(form(weights)).weights, weights)


def test_states_take_the_shape_and_values_of_the_cues(patterns, cues):
    pictures, noisy = patterns.reshape(5, 10, 12), cues.reshape(5, 10, 12)
    network = Network(pictures > 0)
    for cue, expected in [
        (noisy, pictures),
        (noisy[2], pictures[2]),
        (cues[2], patterns[2]),
        (cues[2:3] > 0, patterns[2:3] > 0),
        (np.where(noisy == pictures, noisy, 0), pictures),
    ]:
        assert np.array_equal(network.recall(cue).states, expected)
    assert np.array_equal(Network(patterns).recall(cues > 0).states, patterns > 0)
    assert np.array_equal(
        Network(255 * (patterns > 0)).recall(255 * (cues > 0)).states, 255 * (patterns > 0)
    )
    for empty in [np.empty((0, 120)), np.empty((0, 10, 12)), []]:
        result = network.recall(empty)
        assert result.states.shape == np.shape(empty) and len(result.overlap) == 0


def test_weights_and_energy_are_hebbs(patterns):
    network, weights = Network(patterns), patterns.T @ patterns / 120
    np.fill_diagonal(weights, 0)
    assert np.allclose(network.weights, weights)
    assert np.allclose(
        network.recall(patterns).energy, -np.sum(patterns @ weights * patterns, 1) / 2
    )
    assert np.allclose(Network(patterns, rule=lambda x: x.T @ x / 120).weights, weights)
    assert Network(patterns, kind="dense").weights is None
    assert network.recall(-patterns[1]).outcome.tolist() == ["inverse"]


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "sparse", "threshold": 0.05, "sigmoid": {"a": 25, "b": 100}},
        {"kind": "dense", "interaction": "exp"},
        {"kind": "softmax"},
        {"update": "blocks", "block_size": np.int64(7), "backend": "reference"},
    ],
)
def test_keywords_are_the_scenarios_keys(keys):
    patterns = np.repeat(np.eye(10), 20, axis=1)[:4]
    assert Network(patterns, **keys).recall(patterns).nearest.shape == (4,)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda x: Network([]), "`patterns`"),
        (lambda x: Network(np.empty((3, 0))), "`patterns`"),
        (lambda x: Network([[1, 0], [1]]), "one length"),
        (lambda x: Network([["a", "b"]]), "give numbers"),
        (lambda x: Network(x * 1j), "complex"),
        (lambda x: Network(np.ma.masked_less(x, 0)), "masked"),
        (lambda x: Network(np.where(x > 0, 1, np.nan)), "NaN"),
        (lambda x: Network(x).recall(np.full(120, np.inf)), "cue 0"),
        (lambda x: Network(x).recall(x.T), "rows of 120"),
        (lambda x: Network(x).recall(3), "rows of 120"),
        (lambda x: Network(x).recall((x > 0) * 1), "binarise=0.5"),
        (lambda x: Network(x, temprature=1), "`temperature`"),
        (lambda x: Network(x, rule=["hebb", "storkey"]), "rule"),
        (lambda x: Network(x, backend="fast"), "`backend`"),
        (lambda x: Network(x, seed=-1), "`seed`"),
        (lambda x: Network(x, rule=lambda x: x), r"\(5, 120\).*\(120, 120\)"),
        (lambda x: Network(x, rule=lambda x: np.full((120, 120), np.nan)), "NaN"),
        (lambda x: Network.from_weights(np.ones((2, 8))), "`weights`"),
    ],
)
def test_bad_input_names_the_keyword(patterns, make, words):
    with pytest.raises(InputError, match=words) as raised:
        make(patterns)
    assert isinstance(raised.value, ValueError) and "--" not in str(raised.value)


def test_two_threads_share_a_network(patterns, cues):
    network = Network(patterns, temperature=0.5, max_steps=5)
    alone = network.recall(cues, seed=1).states
    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(network.recall, [cues] * 200, [1] * 200):
            assert np.array_equal(found.states, alone)


def test_the_gpu_gives_the_cpus_states(patterns, cues, gpu):
    assert hopsweep.devices()[0].name
    cpu, other = (
        Network(patterns, temperature=0.7, max_steps=4, **where)
        for where in [{"backend": "cpu"}, {"adapter": 0}]
    )
    assert np.array_equal(cpu.recall(cues).states, other.recall(cues).states)


@pytest.mark.skipif(sys.platform != "linux", reason="macOS cannot fork safely, nor Windows at all")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_works_on_the_cpu_and_refuses_the_gpu(patterns, cues):
    network, context = Network(patterns), multiprocessing.get_context("fork")
    network.recall(cues)

    def child():
        assert np.array_equal(network.recall(np.tile(cues, (40, 1))).states[:5], patterns)
        assert (
            hopsweep.sweep("hopfield", set={"neurons": 300, "trials": 20}).curve["overlap"][0] > 0.9
        )
        with pytest.raises(hopsweep.GpuError, match="spawn"):
            Network(patterns, backend="gpu")

    process = context.Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0


def test_files_are_read_as_the_command_reads_them(root):
    inputs = root / "tests/data/inputs"
    letters = hopsweep.read_patterns(inputs / "clean.csv") > 0
    assert np.array_equal(hopsweep.read_patterns(inputs / "stars.txt"), letters.reshape(3, 6, 5))
    assert hopsweep.read_patterns(inputs / "mixed-sizes", resize="5x6", rows=slice(2)).shape == (
        2,
        6,
        5,
    )
    with pytest.raises(InputError, match='resize="5x6"'):
        hopsweep.read_patterns(inputs / "mixed-sizes")
    with pytest.warns(UserWarning, match='label_column="last"'):
        hopsweep.read_patterns(inputs / "label-last.csv")


@pytest.mark.parametrize(
    "rule", ["dreaming", "perceptron", "minover", "probability-flow", "unlearning"]
)
def test_stabilities_are_those_of_the_learned_weights(patterns, rule):
    network = Network(patterns, rule=rule)
    weights = network.weights
    stabilities = patterns * (patterns @ weights.T) / np.linalg.norm(weights, axis=1)
    assert np.allclose(network.stabilities, stabilities.min(axis=1))
    assert (network.stabilities > 0).all()


def test_patterns_that_the_rule_merges_and_repeats_draw_warnings():
    random = np.random.default_rng(1)
    alike = (random.random(200) < 0.5) ^ (random.random((12, 200)) < 0.1)
    with pytest.warns(UserWarning, match='12 of the 12 .* correlated.*rule="projection"'):
        Network(alike)
    with pytest.warns(UserWarning, match="identical to an earlier one"):
        Network(alike[[0, 1, 0]], rule="projection")


@pytest.mark.filterwarnings("error")
def test_a_high_load_draws_no_warning():
    Network(np.random.default_rng(1).choice([-1, 1], (80, 100)))


def unread_recall(seed):
    """A network of learned weights, and a result whose energies nobody has read."""
    patterns = np.random.default_rng(seed).choice([-1, 1], (6, 40))
    network = hopsweep.Network(patterns, rule="storkey")
    return network, network.recall(np.tile(patterns, (2, 1)))


def test_energies_that_are_read_later_are_those_of_the_final_states():
    network, result = unread_recall(1)
    states = result.states.copy()
    expected = -0.5 * np.einsum("ki,ij,kj->k", states, network.weights, states)
    result.states[:] = 1
    del network
    assert np.allclose(result.energy, expected, rtol=1e-12)
    assert result.energy is result.energy


@pytest.mark.parametrize(
    "read",
    [
        lambda result: pickle.loads(pickle.dumps(result)).energy,
        lambda result: copy.deepcopy(result).energy,
        lambda result: dataclasses.asdict(result)["energy"],
        lambda result: dataclasses.replace(result, notes=[]).energy,
        lambda result: np.asarray(vars(result)["energy"]),
    ],
)
def test_unread_energies_come_out_of_a_result_as_an_array(read):
    network, result = unread_recall(2)
    energies = read(result)
    assert type(energies) is np.ndarray
    assert np.array_equal(energies, network.energy(result.states))


def test_kept_results_hold_on_to_no_more_than_two_networks():
    results = [unread_recall(seed)[1] for seed in range(5)]
    held = [vars(result)["energy"]._held for result in results]
    assert [isinstance(one, np.ndarray) for one in held] == [True, True, True, False, False]
