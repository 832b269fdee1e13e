import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]

# On a desktop, matplotlib would otherwise open windows.
os.environ["MPLBACKEND"] = "agg"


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


@pytest.fixture
def alone():
    """Runs a script in a process of its own, so that a crash or a hang fails only its test."""

    def run(script, seconds=120, status=0):
        prelude = "import numpy as np\nimport hopsweep\nfrom hopsweep import Network, sweep\n"
        Path("script.py").write_text(prelude + textwrap.dedent(script))
        command = [sys.executable, "-X", "faulthandler", "-W", "ignore", "script.py"]
        # A session of its own lets the script's children be ended with it.
        with subprocess.Popen(
            command, stdout=PIPE, stderr=PIPE, text=True, start_new_session=True
        ) as process:
            try:
                out, err = process.communicate(timeout=seconds)
            except subprocess.TimeoutExpired:
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
                pytest.fail(f"it hung: {process.communicate()}")
        assert process.returncode == status, err
        return subprocess.CompletedProcess(command, status, out, err)

    return run
