"""Simulates attractor (associative-memory) networks on the CPU or on a GPU.

Store patterns in a `Network` and recall them from noisy cues:

>>> import hopsweep
>>> network = hopsweep.Network([[1, 1, 1, 0, 0, 0], [1, 0, 1, 0, 1, 0]], rule="projection")
>>> network.recall([1, 1, 1, 0, 0, 0]).nearest.tolist()
[0]

Or find out how many patterns a network holds, with `sweep`:

>>> results = hopsweep.sweep("hopfield", set={"neurons": 300, "patterns.count": "search"})
>>> bool(0.1 < results.capacity["load"][0] < 0.2)
True
"""

from ._files import Device, devices, read_patterns
from ._native import VERSION, GpuError, InputError
from ._network import Network, Recall
from ._sweep import Results, load, sweep

__version__ = VERSION
__all__ = [
    "Device",
    "GpuError",
    "InputError",
    "Network",
    "Recall",
    "Results",
    "devices",
    "load",
    "read_patterns",
    "sweep",
]
