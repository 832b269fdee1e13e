"""Shared login nodes, containers and terminals."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these limits are Linux's")

COMMAND = [sys.executable, "-m", "hopsweep"]

RECALL_AND_SWEEP = """
import sys
import numpy as np
import hopsweep

patterns = np.random.default_rng(1).choice([-1, 1], (5, 120))
scenario = {"neurons": 100, "networks": 2, "trials": 5, "patterns": {"count": 3}}
try:
    assert (hopsweep.Network(patterns).recall(patterns).states == patterns).all()
    for rule in ["hebb", lambda x: x.T @ x]:
        model = {"kind": "hopfield", "rule": rule}
        print(hopsweep.sweep({**scenario, "model": model}).curve["recalled"][0])
    hopsweep.Network(patterns, backend=sys.argv[1]).recall(patterns)
except OSError as error:
    print(error)
"""


def require(wrapper):
    """Skips the test unless programs may be started through this wrapper, which needs root."""
    tried = subprocess.run(["env", *wrapper, "true"], capture_output=True, text=True)
    if tried.returncode != 0 and os.environ.get("HOPSWEEP_TEST_MOUNTS") != "1":
        pytest.skip(tried.stderr)


def with_threads(limit):
    """Root is exempt from the limit, so this is another user with root's access to files."""
    user = f"--reuid={10_000_000 + os.getpid()}"
    access = ["--inh-caps=+dac_override", "--ambient-caps=+dac_override"]
    return ["setpriv", user, *access, "prlimit", f"--nproc={limit}"]


def printed_with_threads(limit, last_backend="cpu"):
    require(with_threads(limit))
    variables = {**os.environ, "RAYON_NUM_THREADS": "104", "OPENBLAS_NUM_THREADS": "1"}
    command = [*with_threads(limit), sys.executable, "-c", RECALL_AND_SWEEP, last_backend]
    ran = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)
    assert ran.returncode == 0 and "panicked" not in ran.stderr, ran.stderr
    return ran.stdout.splitlines()


def test_a_login_node_that_allows_few_threads_gives_results():
    assert printed_with_threads(40) == ["1.0", "1.0"]


def test_a_gpu_whose_driver_would_lack_threads_is_refused():
    *on_cpu, refusal = printed_with_threads(8, "gpu")
    assert on_cpu == ["1.0", "1.0"]
    assert "ulimit -u" in refusal


@pytest.mark.parametrize("limit", [1, 2])
def test_too_few_threads_are_an_error_that_names_the_limit(limit):
    assert "ulimit -u" in printed_with_threads(limit)[-1]


@pytest.mark.parametrize("name", ["HOPSWEEP_SIMD", "WGPU_BACKEND"])
def test_a_misspelt_variable_is_named(alone, monkeypatch, name):
    monkeypatch.setenv(name, "fastest")
    ran = alone("Network([[1, -1, 1, -1]], backend='gpu').recall([1, 1, 1, -1])", status=1)
    assert f"InputError: {name} cannot be `fastest`" in ran.stderr


def journal_lines():
    journal = Path("out/journal.txt")
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def test_signals_stop_the_first_process_of_a_container_and_it_resumes():
    container = ["unshare", "--pid", "--fork", "--kill-child", "env", "--default-signal"]
    require(container)
    endless = (
        "run hopfield --set neurons=100 --set networks=10000 --threads 1 --backend cpu --out out"
    )
    for number in [signal.SIGTERM, signal.SIGINT]:
        lines_before = journal_lines()
        command = [*container, *COMMAND, *endless.split()]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as wrapper:
            try:
                while journal_lines() < lines_before + 2 and wrapper.poll() is None:
                    time.sleep(0.01)
                children = Path(f"/proc/{wrapper.pid}/task/{wrapper.pid}/children")
                os.kill(int(children.read_text()), number)
                _, errors = wrapper.communicate(timeout=10)
            finally:
                wrapper.kill()
        assert wrapper.returncode == 128 + number, errors
    assert "resuming" in errors


def test_the_bar_shows_no_time_left_before_anything_is_done():
    reader, terminal = os.openpty()
    slow = "run hopfield --set neurons=2000 --set model.rule=minover --backend cpu --threads 1"
    variables = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen([*COMMAND, *slow.split()], stderr=terminal, env=variables) as process:
        os.close(terminal)
        try:
            shown = b""
            while shown.count(b"%") < 4:
                shown += os.read(reader, 4096)
        finally:
            process.kill()
            os.close(reader)
    assert b"left" not in shown.split(b"%")[1]
    assert b" 0%, 0s left" not in shown
