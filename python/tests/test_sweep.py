import csv
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from pathlib import Path

import numpy as np
import pytest

import hopsweep
from hopsweep import InputError, sweep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def small(**model):
    return {
        "neurons": 100,
        "networks": 2,
        "trials": 10,
        "patterns": {"count": range(4, 30, 5)},
        "cue": {"flip": 0.1},
        "targets": "first",
        "model": [{"kind": "hopfield", **model}],
    }


def hebb(patterns):
    return patterns.T @ patterns


def assert_is_file(table, path):
    with open(path) as file:
        for name, *cells in zip(*csv.reader(file), strict=True):
            if table[name].dtype.kind == "U":
                assert table[name].tolist() == cells
            else:
                numbers = [float(cell or "nan") for cell in cells]
                assert np.allclose(table[name], numbers, atol=1e-9, equal_nan=True), name


def test_a_sweep_writes_the_commands_bytes():
    keys = {"trials": 8, "neurons": 300, "model.rule": "storkey"}
    results = sweep("hopfield", set=keys, backend="cpu", out="ours", trials_csv=True)
    flags = [word for key, value in keys.items() for word in ["--set", f"{key}={value}"]]
    command = [Path(sys.executable).with_name("hopsweep"), "run", "hopfield", *flags]
    subprocess.run([*command, "--backend=cpu", "--out=theirs", "--trials-csv"], check=True)
    for path in Path("theirs").iterdir():
        if path.suffix in (".csv", ".svg", ".html"):
            assert path.read_bytes() == Path("ours", path.name).read_bytes(), path
    assert_is_file(results.curve, "theirs/curve.csv")
    assert_is_file(pickle.loads(pickle.dumps(results)).capacity, "theirs/capacity.csv")
    assert results.curve["patterns"].dtype == np.int64 and results.basin == {}
    assert subprocess.run([*command, "--set", "trials=0"]).returncode == 2


def test_a_folder_of_format_1_opens(root):
    results = hopsweep.load(root / "tests/data/format-1")
    with open(root / "tests/data/format-1/curve.csv") as file:
        assert np.allclose(
            results.curve["overlap"], [float(row["overlap"]) for row in csv.DictReader(file)]
        )


def test_a_notebook_gets_the_answers_and_a_plot_with_names_as_text():
    html = sweep(small(name='<b>"mine"\\'))._repr_html_()
    assert "Capacity" in html and "<svg" in html and "&lt;b&gt;&quot;mine&quot;\\" in html


def test_arrays_serve_as_lists_and_as_patterns(patterns):
    scenario = {
        "patterns": {"values": (patterns > 0).reshape(5, 10, 12), "count": np.array([2, 5])},
        "cue": {"flip": np.arange(0.1, 0.35, 0.1)},
        "model": {"kind": "hopfield"},
    }
    curve = sweep(scenario, out="out").curve
    assert curve["cue.flip"].tolist() == [0.1, 0.2, 0.3] * 2 and curve["overlap"][0] == 1
    scenario["patterns"]["values"] = -patterns
    with pytest.raises(InputError, match="force=True"):
        sweep(scenario, out="out")


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_a_rule_in_python_gives_the_numbers_of_the_built_in_one(backend, request):
    if backend == "gpu":
        request.getfixturevalue("gpu")
    curve = sweep(small(rule=["hebb", hebb]), backend=backend).curve
    assert curve["model.rule"].tolist() == ["hebb", "own-hebb"] * 6
    assert np.array_equal(curve["overlap"][::2], curve["overlap"][1::2])


def test_a_rules_exception_keeps_its_traceback():
    def broken(patterns):
        raise ZeroDivisionError("--out of luck")

    with pytest.raises(ZeroDivisionError, match="--out of luck") as raised:
        sweep(small(rule=broken))
    assert traceback.extract_tb(raised.tb)[-1].name == "broken"
    with pytest.raises(InputError, match=r"\(100, 100\)"):
        sweep(small(rule=lambda patterns: patterns))


@pytest.mark.parametrize(
    ("scenario", "keys", "words"),
    [
        ("capcity", {}, "capacity"),
        (7, {}, "`scenario`"),
        (small(), {"set": {"trails": 5}}, "`trials`"),
        (small(), {"set": {"trials": float("nan")}}, "`trials`"),
        (small(), {"set": {"trials": object()}}, "`trials`"),
        (small(), {"trials_csv": True}, "`out`"),
        (small(), {"threads": 0}, "`threads`"),
        (small(), {"threads": 1.5}, "`threads`"),
        (small(), {"version": object()}, "`version`"),
        (small(), {"reuse": [7]}, "`reuse`"),
        (small(), {"reuse": "nowhere"}, "nowhere holds no sweep; `reuse`"),
        (small(weights=np.ones((100, 3))), {}, r"`model\.weights`: the shape"),
        (small(weights=np.eye(4)), {}, "weights are for 4 units"),
        (small(weights=np.full((100, 100), np.nan)), {}, "NaN"),
        (small(thresholds=[1, 2]), {}, "2 thresholds for 100 units"),
        (small(temperature=[]), {}, "^`model.temperature`"),
    ],
)
def test_bad_input_names_the_key(scenario, keys, words):
    with pytest.raises(InputError, match=words):
        sweep(scenario, **keys)


def test_warnings_go_through_warnings():
    with pytest.warns(UserWarning, match="outside the swept range") as caught:
        sweep(small(), set={"patterns.count": [1, 2], "trials": 500})
    assert caught[0].filename == __file__


@pytest.fixture
def ctrl_c():
    """A shell starts its background jobs with SIGINT ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_an_endless_batch_and_the_folder_resumes(capsys, ctrl_c):
    scenario = small(temperature=[0, 2], max_steps=1_000_000) | {
        "neurons": 2000,
        "networks": 1,
        "patterns": {"count": 5},
    }

    def interrupt_once_a_batch_is_kept(share):
        if share >= 0.5:
            # Another thread can run only if the sweep has let go of the GIL.
            threading.Thread(target=signal.raise_signal, args=[signal.SIGINT]).start()

    with pytest.raises(KeyboardInterrupt):
        sweep(scenario, out="out", progress=interrupt_once_a_batch_is_kept)
    journal = Path("out/journal.txt").read_text()
    assert journal.count("\n") == 2
    threading.Timer(0.6, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        sweep(scenario, out="out", progress=True)
    assert Path("out/journal.txt").read_text() == journal and "%" in capsys.readouterr().err


def test_each_model_may_have_its_weights_and_thresholds_as_arrays(patterns):
    def overlaps(first, second, thresholds, **keywords):
        models = [
            {"kind": "hopfield", "weights": first},
            {"kind": "hopfield", "weights": second, "thresholds": thresholds},
        ]
        scenario = {"patterns": patterns, "cue": {"flip": 0.1}, "model": models}
        return sweep(scenario, **keywords).curve["overlap"].tolist()

    arrays = {"all": hebb(patterns), "two": hebb(patterns[:2]), "thresholds": np.arange(120) - 60.0}
    for name, array in arrays.items():
        np.save(name, array)
    from_files = overlaps("all.npy", "two.npy", "thresholds.npy")
    assert from_files[0] == 1 and from_files[1] < 0.9
    assert overlaps(*arrays.values(), out="out") == from_files
    assert overlaps(*(array.tolist() for array in arrays.values()), out="out") == from_files
    overridden = overlaps("two.npy", "two.npy", None, set={"model.weights": arrays["all"]})
    assert overridden == [1, 1]
    with pytest.raises(InputError, match="different input files"):
        overlaps(arrays["all"], arrays["all"], arrays["thresholds"], out="out")


@pytest.mark.parametrize("count", [[4, 20], "search"])
def test_the_trials_come_as_columns_with_or_without_a_folder(count):
    scenario = small(rule=["hebb", "storkey"]) | {"patterns": {"count": count}}
    assert sweep(scenario, out="sums").trials == {} == hopsweep.load("sums").trials
    sweep(scenario, out="file", trials_csv=True)
    for results in [
        sweep(scenario, trials=True),
        sweep(scenario, trials=True, out="sums"),
        hopsweep.load("sums"),
        pickle.loads(pickle.dumps(hopsweep.load("file"))),
    ]:
        assert_is_file(results.trials, "file/trials.csv")
        assert results.trials["trial"].dtype == np.int64
    assert not Path("sums/trials.csv").exists()
    assert hopsweep.load("file", trials=False).trials == {}


@pytest.mark.parametrize("threads", [1, 3])
def test_threads_change_no_result(threads):
    def nested(patterns):
        return hopsweep.Network(patterns, rule="storkey").weights

    scenario = small(rule=["storkey", nested])
    for _ in range(2):
        curve = sweep(scenario, threads=threads, backend="cpu", out="out").curve
    assert f'"cpu: {threads} threads"' in Path("out/run.json").read_text()
    assert np.array_equal(curve["overlap"], sweep(scenario).curve["overlap"])
