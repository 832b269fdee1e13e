"""Reading patterns, and listing GPUs."""

import os
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Floats
from ._messages import warn
from ._native import InputError
from ._work import finish


def _option(key: str, value: object) -> str:
    """The value as it would be typed after the command's flag."""
    if isinstance(value, np.ndarray | np.generic) or hasattr(type(value), "tolist"):
        value = np.asarray(value).tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, slice) and value.step in (None, 1):
        return f"{value.start or 0}:{'' if value.stop is None else value.stop}"
    if isinstance(value, range) and value.step == 1 and key == "rows":
        return f"{value.start}:{value.stop}"
    if isinstance(value, list | tuple | range):
        return ("x" if key in ("shape", "resize") else ",").join(map(str, value))
    return str(value)


def _chosen(patterns: Floats, mask: NDArray[np.bool_]) -> Floats:
    if len(mask) != len(patterns):
        raise InputError(
            f"`rows` has {len(mask)} flags for {len(patterns)} rows; give one for each"
        )
    return patterns[mask]


def read_patterns(path: str | os.PathLike[str], **options: object) -> Floats:
    """Reads any file or folder that `hopsweep recall` reads, and leaves its values as they are.

    Returns rows of patterns, or a stack of pictures as (count, height, width).

    Args:
        **options: `rows`, `label_column`, `transpose`, `header`, `index`, `delimiter`, `decimal`,
            `array`, `shape` and `resize`. Each means what the command's flag of that name does.
            Write a size as "WIDTHxHEIGHT".

    >>> read_patterns("examples/data/fashion-100-idx3-ubyte.gz", rows=range(3)).shape
    (3, 28, 28)
    """
    rows = options.get("rows")
    mask = np.asarray(None if isinstance(rows, range) else rows)
    if mask.dtype.kind == "b" and mask.ndim == 1:
        return _chosen(read_patterns(path, **{**options, "rows": None}), mask)
    texts = [(key, _option(key, value)) for key, value in options.items() if value is not None]
    found = finish(_native.read_patterns(path, texts))
    warn(found["warnings"])
    values: Floats = found["values"]
    return values.reshape(-1, *found["shape"])


class Device(NamedTuple):
    """A GPU adapter. A software one imitates a GPU on the CPU."""

    name: str
    is_software: bool


def devices() -> list[Device]:
    """Lists the GPU adapters. The keyword `adapter` takes an index into this list."""
    return [Device(*device) for device in _native.devices()]
