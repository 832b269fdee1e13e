#!/usr/bin/env python3
"""Counts what decides a real GPU's speed on six jobs, and estimates their times from that.

Usage: benches/gpu_counts.py [--binary PATH] [JOB ...]

Any adapter will do, as no time of the device is used. Some jobs are cut down so that a software
adapter finishes them, and their counts are then scaled up. The last two columns are estimates, not
measurements. docs/reference/gpu-performance.md explains them.
"""

import argparse
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BENCHES = Path(__file__).resolve().parent
HOST_CORES = 16
# An RTX 4090, by its data sheet: the rates of its memory and of its link to the host.
MEMORY_BYTES_A_SECOND = 1e12
LINK_BYTES_A_SECOND = 25e9
# The rest is assumed. Each of 128 multiprocessors holds three workgroups.
WORKGROUPS_AT_ONCE = 384
WORKGROUP_SECONDS = 5e-6
# With the load that follows it.
BARRIER_SECONDS = 0.25e-6
DISPATCH_SECONDS = 5e-6
HOST_WAIT_SECONDS = 100e-6


@dataclass
class Job:
    scenario: str
    # What makes the scenario into the job, and what cuts it down for the adapter.
    changes: list[str]
    cuts: list[str]
    # The whole job has this many times the networks, which multiplies every count and time.
    networks: int = 1
    # It has this many times the trials or steps on each, which multiplies the work of settling.
    length: int = 1


JOBS = {
    "capacity": Job("capacity", [], []),
    "hopfield-random": Job(
        str(BENCHES / "scenarios/hopfield-random.toml"), [], ["trials=100"], length=10
    ),
    "phase": Job(
        "phase",
        [],
        ["networks=1", "model.max_steps=10", "model.burn_in=5"],
        networks=4,
        length=10,
    ),
    "learning": Job("learning", [], ["networks=1", "trials=10"], networks=4, length=5),
    "ndram": Job("ndram", [], []),
    "dense-search": Job(
        "dense", ["neurons=200", "model.interaction=3", "patterns.count=search"], []
    ),
}


def run(binary: str, scenario: str, changes: list[str], backend: str) -> dict[str, Any]:
    """The run.json of a run on one thread."""
    command = [binary, "run", scenario, "--backend", backend, "--threads", "1"]
    for change in changes:
        command += ["--set", change]
    environment = os.environ | {"HOPSWEEP_SUBMISSION_SECONDS": "inf", "LP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([*command, "--out", out], check=True, capture_output=True, env=environment)
        details: dict[str, Any] = json.loads(Path(out, "run.json").read_text())
    return details


def row_of(binary: str, job: Job) -> dict[str, float]:
    details = run(binary, job.scenario, job.changes + job.cuts, "gpu")
    counts = details["gpu"]
    on_cpu = run(binary, job.scenario, job.changes, "cpu")["timings"]
    whole = job.networks * job.length

    coupling_bytes = whole * counts["coupling_bytes"]
    barriers = whole * counts["barriers"]
    workgroups = whole * counts["workgroups"]
    dispatches = job.networks * counts["dispatches"]
    host_waits = job.networks * counts["host_waits"]
    uploaded = job.networks * counts["bytes_uploaded"]
    # Reading couplings overlaps with the workgroups' other work, so the slower of the two counts.
    reading = coupling_bytes / MEMORY_BYTES_A_SECOND
    working = (barriers * BARRIER_SECONDS + workgroups * WORKGROUP_SECONDS) / WORKGROUPS_AT_ONCE
    overhead = dispatches * DISPATCH_SECONDS + host_waits * HOST_WAIT_SECONDS
    device = max(reading, working) + overhead + uploaded / LINK_BYTES_A_SECOND

    serial = job.networks * (counts["host_seconds"] - counts["describing_seconds"])
    shared_by_backends = on_cpu["prepare_seconds"] + on_cpu["judge_seconds"]
    for_gpu = job.networks * counts["describing_seconds"] + counts["check_seconds"]
    parallel = shared_by_backends + for_gpu
    return {
        "in_flight": counts["most_trials_in_flight"],
        "matrices": job.networks * counts["matrices_built"],
        "host_waits": host_waits,
        "dispatches": dispatches,
        "million_workgroups": workgroups / 1e6,
        "million_barriers": barriers / 1e6,
        "couplings_gb": coupling_bytes / 1e9,
        "uploaded_mb": uploaded / 1e6,
        "serial_seconds": serial,
        "parallel_seconds": parallel,
        "estimate_of_gpu": max(device, serial, parallel / HOST_CORES),
        "estimate_of_16_cores": (shared_by_backends + on_cpu["settle_seconds"]) / HOST_CORES,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default=str(BENCHES.parent / "target/release/hopsweep"))
    parser.add_argument("jobs", nargs="*", default=list(JOBS))
    options = parser.parse_args()

    for name in options.jobs:
        row = row_of(options.binary, JOBS[name])
        print(name, *(f"{column}={value:.4g}" for column, value in row.items()), flush=True)


if __name__ == "__main__":
    main()
