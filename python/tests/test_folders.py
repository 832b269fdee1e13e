"""A folder judges a rule by what it gives, and a sweep reuses the folders of others."""

import importlib
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import hopsweep
from hopsweep import InputError, sweep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def small(rule, **keys):
    return {
        "neurons": 60,
        "networks": 2,
        "trials": 10,
        "patterns": {"count": [3, 9, 15]},
        "cue": {"flip": 0.1},
        "model": {"kind": "hopfield", "rule": rule},
    } | keys


def rule_from(source):
    names = {"np": np}
    exec(source, names)
    return names["rule"]


def journal():
    return Path("out/journal.txt").read_text()


# In each, LIMIT is the number of patterns that the rule keeps. The first network has fewer.
HIDDEN_LIMITS = {
    "sibling method": """
class Learner:
    def limit(self): return LIMIT
    def learn(self, x): return x[: self.limit()].T @ x[: self.limit()]
rule = Learner().learn
""",
    "classmethod": """
class Learner:
    @classmethod
    def limit(cls): return LIMIT
def rule(x): return x[: Learner.limit()].T @ x[: Learner.limit()]
""",
    "property": """
class Learner:
    @property
    def limit(self): return LIMIT
    def __call__(self, x): return x[: self.limit].T @ x[: self.limit]
rule = Learner()
""",
    "class attribute": """
class Settings:
    limits = [LIMIT]
def rule(x): return x[: Settings.limits[0]].T @ x[: Settings.limits[0]]
""",
    "config with a lambda": """
import types
config = types.SimpleNamespace(keep=lambda x: x[:LIMIT])
def rule(x): return config.keep(x).T @ config.keep(x)
""",
    "default": "def rule(x, limit=LIMIT): return x[:limit].T @ x[:limit]",
}


@pytest.mark.parametrize("source", HIDDEN_LIMITS.values(), ids=HIDDEN_LIMITS)
def test_an_edit_that_spares_the_first_network_is_caught(source):
    def with_limit(limit):
        return sweep(small(rule_from(source.replace("LIMIT", str(limit)))), out="out")

    with_limit(12)
    before = journal()
    with_limit(12)
    with pytest.raises(InputError, match=r'other weights .* P = 15.*reuse="out".*force=True'):
        with_limit(13)
    assert journal() == before


def test_an_edit_of_a_module_that_the_rule_imports_is_caught(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())

    def rule(x):
        import my_limits

        return x[: my_limits.LIMIT].T @ x[: my_limits.LIMIT]

    def with_module(text):
        Path("my_limits.py").write_text(text)
        importlib.invalidate_caches()
        try:
            sweep(small(rule), out="out")
        finally:
            del sys.modules["my_limits"]

    with_module("LIMIT = 12")
    with pytest.raises(InputError, match="other weights"):
        with_module("LIMIT = 13  # more")


PROJECTION = "def rule(patterns): return patterns.T @ np.linalg.pinv(patterns.T)"
HARMLESS = {
    "a global named T": f"T = 0.5\n{PROJECTION}",
    "a global named patterns": f"patterns = np.ones(3)\n{PROJECTION}",
    # Another version of Python compiles the same source to other instructions.
    "other bytecode": """
def rule(x):
    columns = x.transpose()
    return np.matmul(columns, np.linalg.pinv(columns))
""",
    # Another number of BLAS threads adds the terms in another order.
    "other rounding": "def rule(x): return x[::-1].T @ np.linalg.pinv(x[::-1].T)",
    "a closure with an unset variable": """
def make():
    def rule(x):
        return x.T @ np.linalg.pinv(x.T) if len(x) else unset
    return rule
    unset = 1
rule = make()
""",
}


@pytest.mark.parametrize("source", HARMLESS.values(), ids=HARMLESS)
def test_a_harmless_change_resumes_without_running_a_finished_trial(source):
    first = sweep(small(rule_from(PROJECTION)), out="out")
    before = journal()
    again = sweep(small(rule_from(source)), out="out")
    assert journal() == before
    assert np.array_equal(again.curve["overlap"], first.curve["overlap"])

    finished = "".join(before.splitlines(keepends=True)[:4])
    Path("out/journal.txt").write_text(finished)
    sweep(small(rule_from(source)), out="out")
    assert journal().startswith(finished) and journal().count("\n") == 7


def test_another_number_of_blas_threads_resumes(alone, monkeypatch):
    script = """
        rule = lambda x: x.T @ np.linalg.inv(x @ x.T) @ x
        model = {"kind": "hopfield", "rule": rule}
        sweep({"neurons": 400, "trials": 4, "patterns": {"count": 200}, "model": model}, out="out")
    """
    journals = []
    for threads in ["1", "2"]:
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        alone(script)
        journals.append(journal())
    assert journals[0] == journals[1]


def test_a_version_skips_the_check():
    calls = []

    def rule(x):
        calls.append(len(x))
        return x.T @ x + np.random.default_rng().normal(size=(60, 60))

    sweep(small(rule), out="out", version="2")
    sweep(small(rule), out="out", version=2)
    assert len(calls) == 6
    with pytest.raises(InputError, match='results of version="2"'):
        sweep(small(rule), out="out", version="3")
    with pytest.raises(InputError, match="random numbers without a seed"):
        sweep(small(rule), out="out")


@pytest.mark.parametrize("finished", [6, 2])
def test_a_folder_of_format_2_resumes_if_its_batches_come_out_the_same(root, finished):
    calls = []

    def with_limit(limit):
        def rule(x):
            calls.append(len(x))
            return x[:limit].T @ x[:limit]

        return small(rule, patterns={"count": [15, 9, 3]})

    shutil.copytree(root / "tests/data/format-2-python-rule", "out")
    saved = "".join(journal().splitlines(keepends=True)[: 1 + finished])
    Path("out/journal.txt").write_text(saved)
    with pytest.raises(InputError, match="now gives other results"):
        sweep(with_limit(11), out="out")
    with pytest.raises(InputError, match="different scenario"):
        sweep(with_limit(12) | {"seed": 2}, out="out")
    assert journal() == saved

    resumed = sweep(with_limit(12), out="out")
    assert np.array_equal(resumed.curve["overlap"], sweep(with_limit(12)).curve["overlap"])
    # From now on the folder knows the weights.
    checked = journal()
    calls.clear()
    sweep(with_limit(12), out="out")
    assert len(calls) == 6 and journal() == checked
    with pytest.raises(InputError, match="now gives other weights"):
        sweep(with_limit(11), out="out")


def test_a_saved_folder_of_format_3_knows_its_rule(root):
    shutil.copytree(root / "tests/data/format-3-python-rule", "out")
    saved = journal()
    sweep(small(rule_from(PROJECTION)), out="out")
    with pytest.raises(InputError, match="now gives other weights"):
        sweep(small(rule_from(f"{PROJECTION} + 0.01")), out="out")
    assert journal() == saved


def test_a_sweep_grows_from_several_folders():
    def hebb(x):
        return x.T @ x

    sweep(small(hebb), out="mine")
    sweep(small("storkey"), out=Path("storkey"))
    larger = small(["storkey", hebb], networks=3)
    grown = sweep(larger, out="grown", reuse=["mine", Path("storkey")])
    sweep(larger, out="fresh")
    assert Path("grown/curve.csv").read_bytes() == Path("fresh/curve.csv").read_bytes()
    assert json.loads(Path("grown/run.json").read_text())["reused_trials"] == 120
    assert grown.reused_trials == hopsweep.load("grown").reused_trials == 120
    assert sweep(larger, reuse="grown").reused_trials == 180
    with pytest.warns(UserWarning, match="180 trials were not reused: only their sums"):
        sweep(larger, reuse="grown", trials=True)
