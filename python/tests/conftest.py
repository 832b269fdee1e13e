import os
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def patterns():
    return np.random.default_rng(1).choice([-1, 1], (5, 120))


@pytest.fixture
def cues(patterns):
    return patterns * np.where(np.arange(120) % 10 == 0, -1, 1)


@pytest.fixture
def gpu():
    if os.environ.get("HOPSWEEP_SKIP_GPU_TESTS") == "1":
        pytest.skip("GPU tests are switched off")
