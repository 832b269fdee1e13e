"""A program that uses every public item of the second release. It must never need a change."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

import hopsweep
from hopsweep import Device, GpuError, InputError, Network, Recall, Results

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STRIPES = [1, 0, 1, 0, 1, 0, 1, 0]
HALVES = [1, 1, 1, 1, 0, 0, 0, 0]


def test_the_module():
    assert {"devices", "load", "read_patterns", "sweep"} <= {*hopsweep.__all__}
    assert issubclass(InputError, ValueError) and issubclass(GpuError, RuntimeError)
    command = [sys.executable, "-m", "hopsweep", "--version"]
    assert hopsweep.__version__ in subprocess.run(command, capture_output=True, text=True).stdout


def test_a_network():
    network = Network(
        patterns=[STRIPES, HALVES],
        kind="hopfield",
        backend="cpu",
        adapter=None,
        seed=2,
        binarise=0.5,
        update="sequential",
    )
    assert (network.neurons, network.weights[0, 2]) == (8, 0.25)
    assert (network.stabilities > 0).all() and "8 neurons with 2 patterns" in repr(network)
    result = network.recall(cues=[0, 1, 1, 1, 0, 0, 0, 0])
    names = ["states", "nearest", "overlap", "outcome", "steps", "ending", "energy"]
    values = [getattr(result, name) for name in names]
    expected = [HALVES, [1], [1.0], ["recalled"], [2], ["fixed"], [-3.0]]
    assert [value.tolist() for value in values] == expected
    assert isinstance(result, Recall) and Recall(*values).energy is result.energy
    assert dataclasses.replace(result, steps=None).states is result.states


def test_given_weights_and_rules():
    keys = {"kind": "threshold", "thresholds": [-1, -1], "update": "sequential"}
    result = Network.from_weights(weights=[[0, -2], [-2, 0]], **keys).recall([0, 0])
    assert (result.states.tolist(), result.nearest.tolist()) == ([1, 0], [-1])
    assert np.isnan(result.overlap[0]) and result.outcome[0] == ""
    assert Network([HALVES], rule=lambda x: x.T @ x).weights[0, 7] == -1
    assert Network([HALVES], kind="dense").weights is None
    with pytest.raises(InputError):
        Network([HALVES], temprature=1)


def test_a_sweep():
    shares = []
    results = hopsweep.sweep(
        scenario={
            "neurons": [60, 120],
            "patterns": {"load": np.array([0.05, 0.15, 0.4])},
            "cue": {"flip": [0.05, 0.45]},
            "model": {"kind": "hopfield", "rule": ["hebb", lambda x: x.T @ x]},
        },
        set={"trials": 20},
        backend="auto",
        adapter=None,
        out="out",
        force=True,
        trials_csv=True,
        progress=shares.append,
    )
    assert isinstance(results, Results) and all(0 <= share <= 1 for share in shares)
    assert len(results.curve["overlap"]) == 24 and results.temperature == {}
    assert "load" in results.capacity and "critical" in results.basin
    assert "exponent" in results.scaling and isinstance(results.warnings, list)
    assert "Capacity" in repr(results) and "<svg" in results._repr_html_()
    assert np.array_equal(hopsweep.load(folder="out").curve["overlap"], results.curve["overlap"])
    arrays = {"patterns": {"values": [STRIPES, HALVES]}, "model": {"kind": "hopfield"}}
    assert hopsweep.sweep(arrays, progress=False).curve["overlap"].tolist() == [1]


def test_files():
    with open("patterns.csv", "w") as file:
        file.write("a;b;c;d;e;f;g\n7;1;0;1;0;1;0\n8;1;1;1;0;0;0\n")
    pictures = hopsweep.read_patterns(
        path="patterns.csv",
        rows=slice(1, None),
        label_column="first",
        transpose=False,
        header=True,
        index=False,
        delimiter="semicolon",
        decimal="point",
        array=None,
        shape="3x2",
        resize=(2, 3),
    )
    assert pictures.tolist() == [[[1, 1], [1, 0], [0, 0]]]


def test_devices(gpu):
    device = hopsweep.devices()[0]
    assert isinstance(device, Device) and tuple(device) == (device.name, device.is_software)
    network = Network([STRIPES, HALVES], backend="gpu", adapter=0)
    assert network.recall(HALVES).states.tolist() == HALVES
