"""pandas and polars read every result file with their defaults."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

WHOLE = {"neurons", "trials", "network", "trial", "target", "nearest"}
WHOLE |= {"cue", "period", "step", "pattern", "unit"}

# Over a hundred rows of perfect recall come first, which is all that polars looks at.
SCENARIO = """
neurons = [500, 600]
networks = 2
trials = 2
patterns.count = { from = 1, to = 120, step = 1 }
cue.flip = [0, 0.45]
model = { kind = "hopfield", temperature = [0, 0.001, 2], max_steps = 10, burn_in = 5 }
"""


def run(arguments):
    subprocess.run([sys.executable, "-m", "hopsweep", *arguments.split()], check=True)


def test_every_real_column_is_read_as_real(patterns):
    pandas = pytest.importorskip("pandas")
    polars = pytest.importorskip("polars")
    Path("s.toml").write_text(SCENARIO)
    run("run s.toml --backend cpu --trials-csv --out sweep")
    np.save("patterns.npy", patterns)
    cues = np.repeat(patterns, 30, axis=0)
    cues[-1, :40] *= -1
    np.save("cues.npy", cues)
    run("recall --patterns patterns.npy --cues cues.npy --backend cpu --trace --out recall")

    files = sorted(Path().glob("*/*.csv"))
    assert len(files) == 9
    for file in files:
        ours = polars.read_csv(file)
        theirs = pandas.read_csv(file)
        assert ours.shape == theirs.shape
        for name, kind in ours.schema.items():
            is_count = name in WHOLE
            is_count |= name == "patterns" and file.name != "capacity.csv"
            is_count |= name == "steps" and file.name != "curve.csv"
            assert (kind == polars.Int64) == is_count, (file, name)
            if kind == polars.Float64:
                assert theirs[name].dtype == np.float64, (file, name)
                assert np.allclose(theirs[name], ours[name].to_numpy(), equal_nan=True)
