"""From whatever a caller passes to arrays of numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._native import InputError

Floats = NDArray[np.float64]

# No input has more axes than a stack of pictures with a channel.
_MOST_AXES = 4


def numbers(values: object, name: str) -> NDArray[Any]:
    """The values as an array of their own numeric type, which is masked if any value is.

    `name` says what they are, for an error.
    """
    array = _to_array(values, name, depth=0)
    if array.dtype.kind == "c":
        if array.imag.any():
            raise InputError(f"{name}: some values are complex; give their real part")
        array = array.real.astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name}: the values are of type {array.dtype}; give numbers")
    return array


def _to_array(values: Any, name: str, depth: int) -> NDArray[Any]:  # noqa: ANN401
    if depth > _MOST_AXES:
        raise InputError(f"{name}: the lists are nested too deeply; give rows of numbers")
    if isinstance(values, list | tuple) and any(map(_is_array_like, [*values[:1], *values[-1:]])):
        return _stacked(values, name, depth)
    array = _converted(values, name)
    if array.dtype.kind == "O" and array.size > 0:
        array = _unboxed(array, name, depth)
    if np.ma.is_masked(values):
        return np.ma.masked_array(array, np.ma.getmaskarray(values))
    return array


def _is_array_like(value: object) -> bool:
    return not (value is None or isinstance(value, Number | np.generic | str | bytes))


def _is_sparse(values: object) -> bool:
    return hasattr(type(values), "toarray")


def _converted(values: Any, name: str) -> NDArray[Any]:  # noqa: ANN401
    """One frame, matrix, tensor or flat list as a plain array."""
    try:
        if _frames.is_frame(values):
            return np.asarray(_frames.to_array(values))
        if _is_sparse(values):
            return np.asarray(values.toarray())
        if hasattr(values, "__dlpack__") and not hasattr(values, "__array__"):
            return np.from_dlpack(values)
        return np.asarray(values)
    except MemoryError as error:
        raise InputError(f"{name}: as an array it does not fit in memory; give a part") from error
    except (ValueError, TypeError, RuntimeError, BufferError) as error:
        # A tensor knows best what it needs, such as a copy from its GPU.
        advice = "give rows of one length" if isinstance(values, list | tuple) else str(error)
        raise InputError(f"{name}: no array can be made of this; {advice}") from error


def _stacked(rows: Sequence[Any], name: str, depth: int) -> NDArray[Any]:
    """Arrays of one shape, along a new first axis. Their masks are kept."""
    arrays = []
    for row in rows:
        array = _to_array(row, name, depth + 1)
        # A row of a sparse matrix is itself a matrix.
        arrays.append(array[0] if _is_sparse(row) and array.shape[:-1] == (1,) else array)
    if len({array.shape for array in arrays}) > 1:
        raise InputError(f"{name}: no array can be made of this; give rows of one length")
    for array in arrays:
        if array.dtype.kind not in "biufc":
            return array
    if any(map(np.ma.is_masked, arrays)):
        return np.asanyarray(np.ma.stack(arrays))
    return np.stack(arrays)


def _unboxed(array: NDArray[Any], name: str, depth: int) -> NDArray[Any]:
    """An array of objects, which may be numbers or arrays, as one array of numbers."""
    items = array.ravel().tolist()
    if array.ndim > 0 and all(hasattr(item, "__len__") and _is_array_like(item) for item in items):
        inner = _stacked(items, name, depth)
        return inner.reshape(array.shape + inner.shape[1:])
    for item in items:
        if not isinstance(item, Number | np.bool_):
            raise InputError(f"{name}: one value is {item!r:.40}; give numbers")
    unboxed = np.array(items)
    if unboxed.dtype.kind == "O":
        try:
            unboxed = unboxed.astype(np.float64)
        except (OverflowError, TypeError) as error:
            raise InputError(f"{name}: {error}; give numbers that a float can hold") from error
    return unboxed.reshape(array.shape)


def floats(values: object, name: str) -> Floats:
    """The values as the library takes them. None may be masked."""
    array = numbers(values, name)
    if np.ma.is_masked(array):
        raise InputError(f"{name}: some values are masked; fill them in")
    return np.require(array, np.float64, ["C", "A", "E"])


def square(values: object, name: str, neurons: int | None) -> Floats:
    array = floats(values, name)
    side = neurons or (len(array) if array.ndim else 0)
    if array.shape != (side, side) or array.size == 0:
        wanted = neurons or "N"
        raise InputError(f"{name}: the shape is {array.shape}, and it must be ({wanted}, {wanted})")
    return array


def without_channel(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of one grey picture, without the axis of its only channel."""
    if len(shape) == 3 and shape[2] == 1:
        return shape[:2]
    if len(shape) == 3 and shape[0] == 1:
        return shape[1:]
    return shape


@dataclass(frozen=True)
class Form:
    """How patterns were given.

    Attributes:
        dtype: The type of their values.
        whole_shape: The shape of their array. Its first axis counts them, unless there is only one.
        shape: The shape of one pattern: its units, or its height and width.
        columns: The names of the units, if they came in a data frame.
    """

    dtype: np.dtype[Any]
    whole_shape: tuple[int, ...]
    shape: tuple[int, ...]
    columns: list[str] | None

    @property
    def count(self) -> int:
        return math.prod(self.whole_shape) // math.prod(self.shape)

    @property
    def picture(self) -> tuple[int, ...] | None:
        return self.shape if len(self.shape) == 2 else None


class Stack:
    """Patterns on their way to the library, which reads `flat`, `neurons` and `picture`."""

    def __init__(self, values: object, name: str) -> None:
        columns = None
        if _frames.is_frame(values):
            values = _frames.without_labels(values, name)
            columns = _frames.column_names(values)
        given = numbers(values, name)
        shape = given.shape if given.ndim == 1 else without_channel(given.shape[1:])
        if given.size == 0 or not 1 <= len(shape) <= 2:
            raise InputError(
                f"{name}: the shape is {given.shape}; give one pattern, rows of them, "
                "or a stack of grey pictures"
            )
        self.given = given
        self.form = Form(given.dtype, given.shape, shape, columns)
        self.flat = floats(given, name).ravel()
        self.neurons = math.prod(shape)
        self.picture = self.form.picture
