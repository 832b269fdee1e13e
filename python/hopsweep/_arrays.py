"""From whatever a caller passes to arrays of floats."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import InputError

Floats = NDArray[np.float64]


def floats(values: ArrayLike, name: str) -> Floats:
    """The values of any numeric array or nested list. `name` says what they are, for an error."""
    if np.ma.is_masked(values):
        raise InputError(f"{name}: some values are masked; fill them in")
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{name}: no array can be made of this; give rows of one length"
        ) from error
    if array.dtype.kind == "c":
        if array.imag.any():
            raise InputError(f"{name}: some values are complex; give their real part")
        array = array.real
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name}: the values are of type {array.dtype}; give numbers")
    return np.require(array, np.float64, ["C", "A", "E"])


def stack(values: ArrayLike, name: str) -> Floats:
    """At least one pattern, along the first axis."""
    array = floats(values, name)
    if array.size == 0 or not 1 <= array.ndim <= 3:
        raise InputError(
            f"{name}: the shape is {array.shape}; give one pattern, rows of them, "
            "or a stack of grey pictures"
        )
    return np.atleast_2d(array)


def square(values: ArrayLike, name: str, neurons: int | None) -> Floats:
    array = floats(values, name)
    if array.ndim != 2 or array.shape != (neurons or len(array),) * 2 or array.size == 0:
        side = neurons or "N"
        raise InputError(f"{name}: the shape is {array.shape}, and it must be ({side}, {side})")
    return array
