"""Messages are in Python's words, leave the user's own text alone, and suggest what works."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import hopsweep
from hopsweep import InputError, Network, read_patterns, sweep

NAME = "my --force data.csv"
VALUE = r"""("[^"]*"|True|False|-?[\d.]*\d)"""


@pytest.mark.parametrize(
    "call",
    [
        read_patterns,
        hopsweep.load,
        sweep,
        lambda name: Network([1, -1], weights=name),
        lambda name: sweep({"patterns": {"file": name}, "model": {"kind": "hopfield"}}),
    ],
)
def test_a_missing_file_is_reported_by_its_name(call):
    with pytest.raises(InputError, match=NAME):
        call(NAME)


def messages_of(call, **keys):
    """What the call raises or warns of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call(**keys)
        except InputError as error:
            return [str(error)]
    return [str(warning.message) for warning in caught]


def write_doubtful_files():
    square = np.arange(3 * 17).reshape(3, 17) % 7 + 0.5
    square[:, 0] = [3, 1, 2]
    np.savetxt("square.csv", square, delimiter=",")
    np.savez("two.npz", NAME=np.eye(4), other=np.eye(3))
    texts = {
        "counting.csv": "0,1,2,3\n5,7,1,9\n3,8,2,2",
        "labels.csv": "0,1,1,0,1,7\n1,0,0,1,1,3",
        "named.csv": "a,b,c,label\n0,1,1,7\n1,0,0,3",
        "tall.csv": "0,1\n1,0\n1,1\n0,0\n0,1\n1,0",
        "times.csv": "t,a,b,c\n0,1,0,1\n0.1,0,0,1\n0.2,1,1,0",
        "thousands.csv": "1,000;2,000\n3,000;1,500",
    }
    for name, text in texts.items():
        Path(name).write_text(text)
    return ["square.csv", "two.npz", *texts]


def test_the_remedies_for_a_file_are_accepted(root):
    tried = 0
    for path in [*write_doubtful_files(), root / "tests/data/inputs/mixed-sizes"]:
        for message in messages_of(read_patterns, path=path):
            assert "--" not in message
            for keyword, value in re.findall(rf"(\w+)={VALUE}", message):
                assert message not in messages_of(
                    read_patterns, path=path, **{keyword: eval(value)}
                )
                read_patterns(path, **{keyword: eval(value)})
                tried += 1
    assert tried >= 10


def test_the_remedies_for_a_file_in_a_sweep_are_accepted(root):
    tried = 0
    for path in [*write_doubtful_files(), root / "tests/data/inputs/mixed-sizes"]:
        scenario = {"patterns": {"file": path}, "trials": 2, "model": {"kind": "hopfield"}}
        for message in messages_of(sweep, scenario=scenario):
            assert "--" not in message
            for remedy in re.findall(r"set=(\{.*?\})", message):
                later = messages_of(sweep, scenario=scenario, set=eval(remedy))
                assert message not in later and not any("understood" in text for text in later)
                tried += 1
    assert tried >= 10


def doubtful_networks():
    random = np.random.default_rng(1)
    signs = random.choice([-1, 1], (6, 40))
    alike = (random.random(200) < 0.5) ^ (random.random((12, 200)) < 0.1)
    many = random.choice([-1, 1], (38, 40))
    yield signs[[0, 1, 0]], {}
    yield signs.T, {}
    yield np.vstack([signs, np.ones(40)]), {}
    yield random.integers(0, 6, (6, 40)), {"kind": "sparse"}
    yield random.random((16, 16, 3)), {}
    yield alike, {}
    yield alike, {"rule": "dreaming", "sleep": 0.001}
    yield many, {"rule": "perceptron", "margin": 5, "epochs": 2}
    yield signs, {"kind": "ndram", "epochs": 1}
    yield signs, {"kind": "ndram", "eta": 1}
    yield signs, {"weights": np.ones((40, 40))}
    yield signs, {"update": "blocks"}
    yield signs, {"symmetric": True}
    yield signs, {"burn_in": 3}
    yield signs, {"weights": np.ones((40, 40)) * 1e-9, "threshold": 1e9, "rule": "hebb"}
    yield signs > 0, {"kind": "sparse", "sigmoid": {"a": 25}}
    yield signs > 0, {"kind": "sparse", "sigmoid": {"a": 25, "b": 100}}


@pytest.mark.parametrize(("patterns", "keys"), list(doubtful_networks()))
def test_a_network_takes_every_keyword_that_its_messages_name(patterns, keys):
    messages = messages_of(Network, patterns=patterns, **keys)
    assert messages
    for message in messages:
        assert not re.search(r"--\w|\bmodel\.\w|\[\[|the scenario", message)
        named = re.findall(r"`([a-z_.]+)`", message) + re.findall(rf"(\w+)={VALUE}", message)
        for name in {name if isinstance(name, str) else name[0] for name in named} - {*keys}:
            if name != "patterns":
                later = messages_of(Network, patterns=patterns, **{**keys, name: 1})
                assert not any(re.search("unknown key|not of|not a key", text) for text in later)


def test_the_remedy_for_an_ambiguous_cue_works(patterns):
    with pytest.raises(InputError, match=r"binarise=0\.5"):
        Network(patterns).recall(1 * (patterns > 0))
    assert Network(patterns, binarise=0.5).recall(1 * (patterns > 0)).overlap.tolist() == [1] * 5


def test_a_misspelt_keyword_is_corrected_without_its_table(patterns):
    with pytest.raises(InputError, match="^[^:]*`temprature`.*`temperature`"):
        Network(patterns, temprature=1)


def test_a_search_prints_its_answer_and_a_grid_its_points_too():
    keys = {"neurons": 100, "model": {"kind": "hopfield"}, "criterion": "recalled"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        search = sweep({**keys, "patterns": {"count": "search"}})
        grid = sweep({**keys, "patterns": {"count": [2, 40]}})
    heading, answer, pointer = str(search).splitlines()
    assert heading.startswith("Capacity") and f"load {search.capacity['load'][0]:.4f}" in answer
    assert f"{len(search.curve['overlap'])} points" in pointer
    assert "overlap_se" in str(grid) and "Capacity" in str(grid)


def fading(patterns, decay=1):
    return decay * patterns.T @ patterns


@pytest.mark.parametrize(
    ("keys", "part"),
    [
        ({"model.rule": fading, "model.decay": 2}, "give it as `model.parameters.decay`"),
        ({"model.blocks": [[0, 1], [2, 3]]}, "names a file with one block a line"),
        ({"model.blocks": np.array([[0, 1], [2, 3]])}, "names a file with one block a line"),
        ({"cue": {"generator": fading}}, "`cue.generator` cannot be a function"),
        ({"patterns": fading}, "`patterns.generator`"),
        ({"model.parameters": {"decay": {1}}}, "`model.parameters.decay` cannot be this set"),
    ],
)
def test_a_misplaced_value_is_told_where_it_belongs(keys, part):
    with pytest.raises(InputError, match=part):
        sweep("hopfield", set=keys)
