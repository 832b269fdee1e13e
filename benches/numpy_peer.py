#!/usr/bin/env python3
"""The speed peer: a scenario's sweep as a careful NumPy user would write it.

Usage: numpy_peer.py SCENARIO.toml > curve.csv   (the seconds taken go to standard error)

Trials are batched into float32 BLAS products, settled trials leave the batch, and every core is
used. It covers the Hebbian Hopfield network and the sparse covariance network. Its random numbers
are its own, so compare curves statistically.
"""

import copy
import csv
import itertools
import os
import sys
import time
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

F = np.float32
BLOCK = 64


def axes(table: dict, path: tuple = ()) -> list[tuple[tuple, list]]:
    """Every swept key of a scenario, with its values."""
    found = []
    for key, value in table.items():
        if isinstance(value, list):
            found.append(((*path, key), value))
        elif isinstance(value, dict) and "from" in value:
            steps = round((value["to"] - value["from"]) / value["step"])
            values = [round(value["from"] + k * value["step"], 10) for k in range(steps + 1)]
            found.append(((*path, key), values))
        elif isinstance(value, dict):
            found += axes(value, (*path, key))
    return found


def points(scenario: dict) -> Iterator[dict]:
    """Each point of the sweep: the scenario with one model and one value per key."""
    for model in scenario["model"]:
        base = {**scenario, "model": model}
        swept = axes(base)
        for values in itertools.product(*(values for _, values in swept)):
            point = copy.deepcopy(base)
            for (path, _), value in zip(swept, values):
                table = point
                for key in path[:-1]:
                    table = table[key]
                table[path[-1]] = value
            yield point


def synchronous(x: np.ndarray, s: np.ndarray, max_steps: int) -> np.ndarray:
    final, live, before = s.copy(), np.arange(len(s)), np.zeros_like(s)
    for step in range(max_steps):
        h = (s @ x.T) @ x
        h -= F(len(x) - 0.5) * s  # the half keeps a unit with no field as it is
        new = np.copysign(F(1), h, out=h)
        done = (new == s).all(1) | (new == before).all(1) | (step == max_steps - 1)
        if done.any():
            final[live[done]] = new[done]
            live, s, new = live[~done], s[~done], new[~done]
        before, s = s, new
        if not len(live):
            break
    return final


def in_turn(x: np.ndarray, cues: np.ndarray, model: dict, rng: np.random.Generator) -> np.ndarray:
    """Units update one by one; fields come a block at a time from the pattern overlaps.

    A random order is drawn for each step, and all trials share it.
    """
    n = x.shape[1]
    order, heat = np.arange(n), n * model.get("temperature", 0)
    s, final, live = cues.T.copy(), cues.copy(), np.arange(len(cues))
    overlaps = x @ s
    for step in range(model["max_steps"]):
        if model["update"] == "random":
            rng.shuffle(order)
        if model["update"] == "random" or step == 0:
            blocks = [order[i : i + BLOCK] for i in range(0, n, BLOCK)]
            parts = [x.take(block, 1) for block in blocks]
            inner = [part.T @ part for part in parts]
        moved = np.full(len(live), heat > 0)
        for block, part, w in zip(blocks, parts, inner):
            sb = s[block]
            h = part.T @ overlaps - F(len(x)) * sb
            if heat:
                h += rng.logistic(0, heat / 2, h.shape).astype(F)
            change = np.zeros_like(sb)
            for i in range(len(sb)):
                flips = np.flatnonzero(h[i] * sb[i] < 0)
                if len(flips):
                    change[i, flips] = d = -2 * sb[i, flips]
                    h[i + 1 :, flips] += w[i + 1 :, i, None] * d
            s[block] = sb + change
            overlaps += part @ change
            moved |= change.any(0)
        final[live] = s.T
        live, s, overlaps = live[moved], s.compress(moved, 1), overlaps.compress(moved, 1)
        if not len(live):
            break
    return final


def static(w: np.ndarray, s: np.ndarray, model: dict) -> np.ndarray:
    if sigmoid := model.get("sigmoid"):
        w = np.tanh(w * F(sigmoid["b"] / 2)) * F(0.5 / sigmoid["a"])
    live = np.arange(len(s))
    for _ in range(model["max_steps"]):
        old = s[live]
        s[live] = new = (old @ w >= model["threshold"]).astype(F)
        live = live[(new != old).any(1)]
        if not len(live):
            break
    return s


def depressing(w: np.ndarray, cues: np.ndarray, model: dict) -> np.ndarray:
    a, b = model["sigmoid"]["a"], model["sigmoid"]["b"]
    tau, delta = model["depression"]["tau"], model["depression"]["delta"]

    def trial(s: np.ndarray) -> np.ndarray:
        r = np.ones_like(s)
        for _ in range(model["max_steps"]):
            active = np.flatnonzero(s)
            rows = w[active]
            rows *= (r[active] * F(b / 2))[:, None]
            new = (np.tanh(rows, out=rows).sum(0) >= 2 * a * model["threshold"]).astype(F)
            drift = (1 - r) / F(tau) - F(delta) * r * s
            if (new == s).all() and np.abs(drift).max() < 2**-16:
                break
            s, r = new, r + drift
        return s

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.array(list(pool.map(trial, cues)))


def hopfield(point: dict, rng: np.random.Generator) -> np.ndarray:
    n, p, model = point["neurons"], point["patterns"]["count"], point["model"]
    x = (rng.integers(0, 2, (p, n), dtype=np.int8) * 2 - 1).astype(F)
    targets = x[np.arange(point["trials"]) % p]
    cues = targets.copy()
    for cue in cues:
        cue[rng.choice(n, round(point["cue"]["flip"] * n), replace=False)] *= -1
    if model["update"] == "synchronous":
        final = synchronous(x, cues, model["max_steps"])
    else:
        final = in_turn(x, cues, model, rng)
    return (final * targets).sum(1, dtype=float) / n


def sparse(point: dict, rng: np.random.Generator) -> np.ndarray:
    n, p, f = point["neurons"], point["patterns"]["count"], point["patterns"]["coding"]
    k = round(f * n)
    x = np.zeros((p, n), F)
    for pattern in x:
        pattern[rng.choice(n, k, replace=False)] = 1
    centred = x - F(f)
    w = centred.T @ centred
    w *= F(1 / (n * f * (1 - f)))
    np.fill_diagonal(w, 0)
    targets = x[np.arange(point["trials"]) % p]
    cues = targets.copy()
    moved = round((1 - point["cue"]["overlap"]) * (1 - f) * k)
    for cue in cues:
        on, off = np.flatnonzero(cue), np.flatnonzero(cue == 0)
        cue[rng.choice(on, moved, replace=False)] = 0
        cue[rng.choice(off, moved, replace=False)] = 1
    s = (depressing if "depression" in point["model"] else static)(w, cues, point["model"])
    hits = (s * targets).sum(1, dtype=float)
    return hits / k - (s.sum(1, dtype=float) - hits) / (n - k)


def main() -> None:
    with open(sys.argv[1], "rb") as file:
        scenario = tomllib.load(file)
    rng = np.random.default_rng(scenario["seed"])
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow(["model", "patterns", "model.threshold", "cue.overlap", "overlap", "overlap_se"])
    start = time.perf_counter()
    for point in points(scenario):
        model = point["model"]
        run = {"hopfield": hopfield, "sparse": sparse}[model["kind"]]
        means = np.array([run(point, rng).mean() for _ in range(point["networks"])])
        error = f"{means.std(ddof=1) / len(means) ** 0.5:.4f}" if len(means) > 1 else ""
        where = [point["patterns"]["count"], model.get("threshold"), point["cue"].get("overlap")]
        out.writerow([model.get("name", model["kind"]), *where, f"{means.mean():.4f}", error])
    print(f"{time.perf_counter() - start:.3f}", file=sys.stderr)


if __name__ == "__main__":
    main()
