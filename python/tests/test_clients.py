"""The command, the Rust library and Python give the same states, doubts and refusals."""

import os
import re
import shutil
import subprocess
import warnings
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pytest

from hopsweep import InputError, Network, _native

MODELS = [
    ("hopfield", {"rule": "hebb"}),
    ("hopfield", {"rule": "hebb", "temperature": 0.3, "max_steps": 4}),
    ("hopfield", {"rule": "projection", "update": "synchronous"}),
    ("hopfield", {"rule": "storkey", "update": "sequential"}),
    ("hopfield", {"rule": "hebb", "connectivity": 0.8}),
    ("hopfield", {"rule": "hebb", "update": "sideways"}),
    ("sparse", {"threshold": 0.05}),
    ("threshold", {}),
    ("dense", {}),
    ("ndram", {}),
    ("softmax", {}),
    ("product", {}),
    ("rate", {"max_steps": 30}),
]
PAIRS = [(0, 1), (-1, 1), (0, 255), (3, 5)]

# Each doubt and each refusal, by words that all clients share.
DOUBTS = [
    "grey values are binarised.*sets the threshold",
    "other values than the patterns' two",
    "blank, with all units alike",
    "identical to an earlier one",
    "more patterns .* than units",
]
REFUSALS = [
    "one scale",
    "silent or unknown",
    "would make all units alike",
    "would leave",
    "cannot be",
    "are the same",
    "at least two",
    "diverged",
]


@dataclass
class Answer:
    states: np.ndarray | None = None
    doubts: set[str] = field(default_factory=set)
    refusal: str | None = None

    @classmethod
    def accepted(cls, states, messages):
        return cls(states, {doubt for doubt in DOUBTS if re.search(doubt, messages)})

    @classmethod
    def refused(cls, message):
        last = message.strip().splitlines()[-1]
        return cls(refusal=next((words for words in REFUSALS if words in last), last[-30:]))


def draw_case(random):
    neurons = int(random.integers(18, 24))
    low, high = PAIRS[random.integers(len(PAIRS))]
    pattern_form = random.choice(["binary"] * 4 + ["grey", "one value", "repeat", "many"])
    count = {"one value": 1, "many": neurons + 2}.get(pattern_form, 3)
    active = random.random((count, neurons)) < 0.5
    if pattern_form == "one value":
        active[:] = random.random() < 0.5
    if pattern_form == "repeat":
        active[2] = active[0]
    patterns = np.where(active, high, low).astype(float)
    if pattern_form == "grey":
        patterns += np.where(active, -1, 1) * random.random(active.shape) * (high - low) / 3

    cue_form = random.choice(["binary", "binary", "unknown", "grey", "other scale"])
    if cue_form == "other scale":
        # The last pair is the ambiguous one: its lower value lies midway between the patterns' two.
        pairs = [*PAIRS, ((low + high) / 2, high)]
        low, high = pairs[random.integers(len(pairs))]
    noisy = active[[0, -1]] ^ (random.random((2, neurons)) < 0.1)
    noisy[0, 1:3] = [False, True]
    cues = np.where(noisy, high, low).astype(float)
    if cue_form == "unknown":
        cues[:, 5:9] = (low + high) / 2
    if cue_form == "grey":
        cues += np.where(noisy, -1, 1) * random.random(noisy.shape) * (high - low) / 3

    kind, keys = MODELS[random.integers(len(MODELS))]
    if random.random() < 0.15:
        keys = keys | {"binarise": float(random.choice([0.25, 4.5, 100]))}
    return patterns, cues, kind, keys, (str(pattern_form), str(cue_form))


def ask_python(patterns, cues, kind, keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            states = Network(patterns, kind=kind, **keys).recall(cues).states
        except InputError as error:
            return Answer.refused(str(error))
    return Answer.accepted(states, "\n".join(str(warning.message) for warning in caught))


def ask_rust(program, kind, keys):
    assignments = [f"{key}={value}" for key, value in keys.items()]
    ran = subprocess.run(
        [program, "patterns.npy", "cues.npy", kind, *assignments], capture_output=True, text=True
    )
    if ran.returncode == 2:
        return Answer.refused(ran.stderr)
    assert ran.returncode == 0, ran.stderr
    return Answer.accepted(np.loadtxt(ran.stdout.splitlines(), delimiter=","), ran.stderr)


def ask_command(kind, keys, out, capfd):
    words = ["hopsweep", "recall", "--patterns=patterns.npy", "--cues=cues.npy", f"--out={out}"]
    for key, value in keys.items():
        words.append(f"--binarise={value}" if key == "binarise" else f"--set=model.{key}={value}")
    status = _native.command([*words, f"--model={kind}"])
    messages = capfd.readouterr().err
    if status == 2:
        return Answer.refused(messages)
    assert status == 0, messages
    return Answer.accepted(np.load(f"{out}/states.npy"), messages)


def assert_same_but_for_the_two_values(first, second, case):
    """The libraries answer in the cues' two values, and the command in the patterns'."""
    if np.array_equal(first, second):
        return
    pairs = set(zip(first.ravel().tolist(), second.ravel().tolist(), strict=True))
    ordered = sorted(pairs)
    if len(ordered) > 2:
        assert np.corrcoef(first.ravel(), second.ravel())[0, 1] > 1 - 1e-12, case
    elif len(ordered) == 2:
        assert ordered[0][0] < ordered[1][0] and ordered[0][1] < ordered[1][1], case


def test_every_client_gives_the_same_answer(root, capfd):
    examples = root / os.environ.get("CARGO_TARGET_DIR", "target") / "release/examples"
    program = shutil.which("recall", path=examples)
    assert program, "build it with `cargo build --release --example recall`"
    random = np.random.default_rng(19)
    seen = Counter()
    for number in range(600):
        patterns, cues, kind, keys, forms = draw_case(random)
        np.save("patterns.npy", patterns)
        np.save("cues.npy", cues)
        case = (number, kind, keys, forms)
        python = ask_python(patterns, cues, kind, keys)
        rust = ask_rust(program, kind, keys)
        command = ask_command(kind, keys, f"out-{number}", capfd)

        if kind == "sparse" and forms[0] == "one value":
            # This model refuses such a pattern, but the command may first find fault with the cues.
            assert python.refusal and rust.refusal and command.refusal, case
            continue
        assert python.refusal == rust.refusal == command.refusal, case
        assert python.doubts == rust.doubts == command.doubts, case
        if python.refusal is None:
            assert np.array_equal(python.states, rust.states), case
            if forms[0] == "binary" and forms[1] != "other scale" and "binarise" not in keys:
                assert np.array_equal(python.states, command.states), case
            assert_same_but_for_the_two_values(python.states, command.states, case)
            seen.update(forms)
        seen.update([*python.doubts, python.refusal])
    wanted = [*DOUBTS, *REFUSALS[:3], "one value", "unknown", "grey", "other scale"]
    assert [name for name in wanted if seen[name] < 3] == []


@pytest.mark.filterwarnings("ignore:.*blank", "ignore:.*binarised")
def test_a_pattern_of_one_value_takes_its_other_value_from_the_cues():
    ones = Network(np.ones(9))
    assert ones.recall([0, 0, 1, 1, 1, 1, 1, 1, 1]).states.tolist() == [1] * 9
    assert ones.recall([0, 0, 0, 0, 0, 0, 0, 1, 1]).states.tolist() == [0] * 9
    assert ones.recall([0, 0, 0, 0, 0, 0, 0, 0, -1]).states.tolist() == [-1] * 9
    assert ones.recall(np.linspace(0.7, 1.3, 9)).overlap.tolist() == [1]
    fives = Network(np.full(9, 5))
    for other in (3, 7):
        result = fives.recall([other] + [5] * 8)
        assert (result.states.tolist(), result.overlap.tolist()) == ([5] * 9, [1])
