#!/usr/bin/env python3
"""Times the Python module beside two PyPI packages, and beside the command.

Needs `pip install .` and the packages of benches/requirements.txt.
"""

import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from race import BENCHES, NEURONS, noisy_patterns, timed

import hopsweep

ONE_CALL_TARGET = 1e-3


def hopsweep_recall(patterns: np.ndarray) -> Callable[[np.ndarray], object]:
    return hopsweep.Network(patterns, backend="cpu").recall


def hopfieldnetwork_recall(patterns: np.ndarray) -> Callable[[np.ndarray], object]:
    from hopfieldnetwork import HopfieldNetwork

    network = HopfieldNetwork(N=NEURONS)
    network.train_pattern(patterns.T)

    def settle(cue: np.ndarray) -> None:
        network.set_initial_neurons_state(cue.copy())
        network.update_neurons(0, "async", run_max=True)

    return settle


def hopfieldkit_recall(patterns: np.ndarray) -> Callable[[np.ndarray], object]:
    from hopfieldkit import HopfieldNetwork

    network = HopfieldNetwork(NEURONS)
    network.fit(patterns)
    return lambda cue: network.recall(cue)


def seconds(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    start = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - start


def main() -> None:
    patterns, cues = noisy_patterns(100, 30)
    print(f"One call that recalls one cue, at N = {NEURONS} and P = 100, in random order:")
    for prepare in (hopsweep_recall, hopfieldnetwork_recall, hopfieldkit_recall):
        settle = prepare(patterns)
        median = statistics.median(seconds(settle, cue) for cue in cues)
        print(f"  {prepare.__name__.removesuffix('_recall'):18}{1e3 * median:8.3f} ms")
        if prepare is hopsweep_recall and median > ONE_CALL_TARGET:
            print(f"  That misses the target of {1e3 * ONE_CALL_TARGET:.0f} ms.")

    warnings.simplefilter("ignore")
    scenario, ratios = BENCHES / "scenarios" / "hopfield-random.toml", []
    command = sys.argv[1] if len(sys.argv) > 1 else BENCHES.parent / "target/release/hopsweep"
    for _ in range(7):
        with tempfile.TemporaryDirectory() as folder:
            module = seconds(hopsweep.sweep, scenario, backend="cpu", out=Path(folder, "module"))
            ratios.append(
                module
                / timed(
                    command, "run", scenario, "--backend=cpu", "--out", Path(folder, "command")
                )[0]
            )
    print(f"A sweep takes {statistics.median(ratios):.2f} times as long as the command.")


if __name__ == "__main__":
    main()
