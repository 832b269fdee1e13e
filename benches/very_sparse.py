#!/usr/bin/env python3
"""Races a sweep of Willshaw's network with very sparse patterns against NumPy.

Usage: very_sparse.py [--rounds R] [--cpu-time]

Each side draws one network's patterns, stores them, and settles 100 of them. The classic case
stores 128,000 patterns, which is past the capacity. So a load at which recall holds is raced too.
"""

import argparse
import time
import warnings

import numpy as np

import hopsweep

NEURONS = 4000
ACTIVE = 12
TRIALS = 100
# An active unit hears from the 11 others, and each weight is 1/12.
THRESHOLD = 0.9


def ours(count: int) -> float:
    """The mean overlap."""
    scenario = {
        "neurons": NEURONS,
        "networks": 1,
        "trials": TRIALS,
        "patterns": {"count": count, "coding": ACTIVE / NEURONS},
        "model": {"kind": "sparse", "rule": "willshaw", "threshold": THRESHOLD},
    }
    return float(hopsweep.sweep(scenario, backend="cpu").curve["overlap"][0])


def peer(count: int) -> float:
    """The same, with each pattern as a list of its active units."""
    rng = np.random.default_rng(1)
    patterns = np.empty((count, ACTIVE), np.intp)
    undrawn = np.arange(count)
    while len(undrawn):
        drawn = np.sort(rng.integers(NEURONS, size=(len(undrawn), ACTIVE)), axis=1)
        patterns[undrawn] = drawn
        undrawn = undrawn[(np.diff(drawn, axis=1) == 0).any(axis=1)]
    is_joined = np.zeros((NEURONS, NEURONS), bool)
    is_joined[patterns[:, :, None], patterns[:, None, :]] = True
    np.fill_diagonal(is_joined, False)
    weights = is_joined.astype(np.float32)

    targets = np.zeros((TRIALS, NEURONS), bool)
    np.put_along_axis(targets, patterns[:TRIALS], True, axis=1)
    states, live = targets.copy(), np.arange(TRIALS)
    for _ in range(100):
        old = states[live]
        states[live] = old.astype(np.float32) @ weights >= THRESHOLD * ACTIVE
        live = live[(states[live] != old).any(axis=1)]
        if not len(live):
            break
    hits, false = (states & targets).sum(axis=1), (states & ~targets).sum(axis=1)
    return float(np.mean(hits / ACTIVE - false / (NEURONS - ACTIVE)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--cpu-time", action="store_true")
    options = parser.parse_args()
    clock = time.process_time if options.cpu_time else time.perf_counter
    warnings.simplefilter("ignore")
    print("patterns,hopsweep,peer,ratio,target,overlap,peer_overlap")
    for count in (128_000, 32_000):
        seconds = {ours: np.inf, peer: np.inf}
        overlaps = {}
        for _ in range(options.rounds):
            for side in seconds:
                start = clock()
                overlaps[side] = side(count)
                seconds[side] = min(seconds[side], clock() - start)
        times = f"{seconds[ours]:.3f},{seconds[peer]:.3f},{seconds[peer] / seconds[ours]:.2f}"
        print(f"{count},{times},1,{overlaps[ours]:.3f},{overlaps[peer]:.3f}", flush=True)


if __name__ == "__main__":
    main()
