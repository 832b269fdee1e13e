#!/usr/bin/env python3
"""Races the whole `hopsweep run` process against Numba and NumPy, and prints the ratios.

Usage: benches/race.py [--rounds N] [--avx2] [--binary PATH] [RACE ...]

Needs the packages of benches/requirements.txt. The two sides alternate, and each ratio is the
median of its rounds, because only times taken moments apart are comparable on a shared machine.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

BENCHES = Path(__file__).resolve().parent
# Multiples of the Numba peer's speed.
SWEEP_TARGETS = {
    "hopfield-synchronous": 12,
    "hopfield-sequential": 7,
    "hopfield-random": 8,
    "hopfield-thermal": 5,
    "sigmoid": 12,
    "depression": 36,
    "strong-depression": 4,
}
# Holds both sides to the instructions of a laptop.
AVX2 = {
    "HOPSWEEP_SIMD": "avx2",
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "",
    "OPENBLAS_CORETYPE": "Haswell",
}
NEURONS = 2000

# A race takes the binary and an empty folder, and returns the peer's seconds and ours.
Race = Callable[[str, Path], tuple[float, float]]


def timed(*command: str | Path) -> tuple[float, str]:
    start = time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - start, output


def mean_overlap(curve: str) -> float:
    return statistics.mean(float(row["overlap"]) for row in csv.DictReader(curve.splitlines()))


def numpy_peer(scenario: Path) -> tuple[float, str]:
    return timed(sys.executable, BENCHES / "numpy_peer.py", scenario)


def numba_peer(scenario: Path) -> tuple[float, str]:
    """It times itself, so that starting and compiling are left out."""
    command = [sys.executable, str(BENCHES / "numba_peer.py"), str(scenario)]
    ran = subprocess.run(command, check=True, capture_output=True, text=True)
    return float(ran.stderr.split()[-1]), ran.stdout


def sweep(
    run_peer: Callable[[Path], tuple[float, str]], name: str, binary: str, folder: Path
) -> tuple[float, float]:
    scenario = BENCHES / "scenarios" / f"{name}.toml"
    peer, peer_curve = run_peer(scenario)
    ours = statistics.median(
        timed(binary, "run", scenario, "--backend", "cpu", "--out", folder / str(run))[0]
        for run in range(3)
    )
    distance = mean_overlap(peer_curve) - mean_overlap((folder / "0" / "curve.csv").read_text())
    if abs(distance) > 0.03:
        sys.exit(f"{name}: the two curves differ by {distance:.3f} on average")
    return peer, ours


def noisy_patterns(count: int, cues: int) -> tuple[np.ndarray, np.ndarray]:
    """Random ±1 patterns, and cues with a tenth of their units flipped."""
    random = np.random.default_rng(1)
    patterns = random.choice([-1, 1], (count, NEURONS))
    noisy = patterns[np.arange(cues) % count]
    for cue in noisy:
        cue[random.choice(NEURONS, NEURONS // 10, replace=False)] *= -1
    return patterns, noisy


def recall(binary: str, folder: Path, data: tuple[np.ndarray, np.ndarray], *flags: str) -> float:
    """The seconds in which `hopsweep recall` settles the cues, after learning."""
    np.save(folder / "patterns.npy", data[0])
    np.save(folder / "cues.npy", data[1])
    files = ["--patterns", str(folder / "patterns.npy"), "--cues", str(folder / "cues.npy")]
    timed(binary, "recall", *files, "--backend", "cpu", "--out", folder / "out", *flags)
    return float(json.loads((folder / "out" / "run.json").read_text())["timings"]["settle_seconds"])


def ndram(binary: str, folder: Path) -> tuple[float, float]:
    """Recall alone, on the same weights and with the same stopping rule."""
    patterns, cues = noisy_patterns(200, 500)
    ours = recall(binary, folder, (patterns, cues), "--model", "ndram", "--save-weights")
    weights = np.load(folder / "out" / "weights.npy").astype(np.float32)
    states, live = cues.astype(np.float32), np.arange(len(cues))
    start = time.perf_counter()
    for _ in range(100):
        old = states[live]
        fields = np.clip(old @ weights, -1, 1)
        states[live] = new = fields * (np.float32(1.4) - np.float32(0.4) * fields * fields)
        live = live[np.abs(new - old).max(axis=1) > 1e-6]
        if not len(live):
            break
    peer = time.perf_counter() - start
    if np.abs(states - np.load(folder / "out" / "states.npy")).max() > 1e-4:
        sys.exit("ndram: the two sides end in different states")
    return peer, ours


def release_binary() -> str:
    build = ["cargo", "build", "--release", "--message-format=json"]
    lines = subprocess.check_output(build, cwd=BENCHES, text=True).splitlines()
    return str(next(path for line in lines if (path := json.loads(line).get("executable"))))


def main() -> None:
    races: dict[str, tuple[Race, int | None]] = {
        **{name: (partial(sweep, numba_peer, name), goal) for name, goal in SWEEP_TARGETS.items()},
        **{f"{name}-numpy": (partial(sweep, numpy_peer, name), None) for name in SWEEP_TARGETS},
        "ndram": (ndram, 1),
    }
    parser = argparse.ArgumentParser(description="Races hopsweep against its peers.")
    parser.add_argument("names", nargs="*", metavar="RACE", help=f"any of {', '.join(races)}")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("--avx2", action="store_true", help="use no wider instructions than AVX2")
    parser.add_argument("--binary", metavar="PATH", help="race this program, and build none")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(races):
        parser.error(f"unknown race {unknown.pop()}; choose from {', '.join(races)}")
    binary = arguments.binary or release_binary()
    if arguments.avx2:
        os.environ.update(AVX2)

    print(f"{'race':28}{'peer (s)':>10}{'ours (s)':>10}{'ratio':>8}  {'range':16}target")
    for name in arguments.names or races:
        race, target = races[name]
        rounds = []
        for _ in range(arguments.rounds):
            with tempfile.TemporaryDirectory() as folder:
                rounds.append(race(binary, Path(folder)))
        peer, ours = (statistics.median(side) for side in zip(*rounds, strict=True))
        ratios = [peer / ours for peer, ours in rounds]
        ratio, spread = statistics.median(ratios), f"{min(ratios):.1f} to {max(ratios):.1f}"
        verdict = "" if target is None else f"{target} ({'met' if ratio >= target else 'missed'})"
        print(f"{name:28}{peer:10.3g}{ours:10.3g}{ratio:8.1f}  {spread:16}{verdict}", flush=True)


if __name__ == "__main__":
    main()
