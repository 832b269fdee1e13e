"""Cues on their way to the library, and states on their way back in the cues' shape and type."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._arrays import Floats, Form, numbers, without_channel
from ._native import InputError, Network


class Cues:
    """One cue, rows of them, or a stack of pictures, for a network with these patterns.

    Attributes:
        count: The number of cues.
        flat: Their values, one cue after another.
        unknown: Which of those values are masked, if any is.
    """

    def __init__(self, values: object, name: str, network: Network, patterns: Form | None) -> None:
        neurons = network.neurons
        if _frames.is_frame(values):
            values = _frames.without_labels(values, name)
        _check_columns(_frames.unit_names(values), patterns, name)
        array = numbers(values, name)
        self._dtype = array.dtype
        self._whole_shape = array.shape
        self._shape = _shape_of_one(array.shape, neurons, patterns, name)
        self.count = array.size // neurons

        self.unknown: NDArray[np.bool_] | None = None
        if np.ma.is_masked(array):
            self.unknown = np.ma.getmaskarray(array).ravel()
            array = _filled(array, name)

        # False and True stand for the patterns' lowest and highest value.
        self._false = 0.0
        self._true = 1.0
        self._may_be_signs = False
        if self._dtype.kind == "b":
            levels = network.range_of_patterns
            if levels is not None and levels[0] < levels[1]:
                self._false, self._true = levels
            if array.all() and (levels is None or levels[0] == levels[1]):
                # Nothing shows the library a value for False, so it answers in the model's own.
                self._may_be_signs = True
            array = np.where(array, self._true, self._false)
        self.flat: Floats = np.require(array, np.float64, ["C", "A", "E"]).ravel()

    def states(self, flat: Floats) -> NDArray[Any]:
        """One state for each cue."""
        return self._in_own_type(flat).reshape(self._whole_shape)

    def path(self, flat: Floats) -> NDArray[Any]:
        """The states of one cue, along the first axis."""
        return self._in_own_type(flat).reshape(-1, *self._shape)

    def _in_own_type(self, states: Floats) -> NDArray[Any]:
        """The states in the cues' type, if that can hold them exactly."""
        if self._dtype.kind == "b":
            is_true = states == self._true
            is_false = (states == self._false) | (self._may_be_signs & (states == -1))
            return is_true if (is_true | is_false).all() else states
        if self._dtype == states.dtype:
            return states
        with np.errstate(invalid="ignore", over="ignore"):
            narrow = states.astype(self._dtype)
        return narrow if (narrow == states).all() else states


def _filled(masked: NDArray[Any], name: str) -> NDArray[Any]:
    """With a known value in place of each masked one, so that those do not affect the scale."""
    known = np.ma.compressed(masked)
    if known.size == 0:
        raise InputError(f"{name}: all values are masked; give at least one")
    return np.asarray(np.ma.filled(masked, known[0]))


def _check_columns(columns: list[str] | None, patterns: Form | None, name: str) -> None:
    if columns is None or patterns is None or patterns.columns is None:
        return
    if columns != patterns.columns and sorted(columns) == sorted(patterns.columns):
        raise InputError(
            f"{name}: the columns are those of the patterns, in another order; give the same order"
        )


def _shape_of_one(
    shape: tuple[int, ...], neurons: int, patterns: Form | None, name: str
) -> tuple[int, ...]:
    """The shape of one cue, in an array that holds one or several."""
    if shape == (0,):
        return (neurons,)
    picture = None if patterns is None else patterns.picture
    for own in (shape[1:], shape):
        plain = without_channel(own)
        is_row = len(plain) == 1
        is_picture = len(plain) == 2 and picture in (None, plain)
        if (is_row or is_picture) and math.prod(plain) == neurons:
            return own
    pictures = f", or pictures of shape {picture}" if picture else ""
    raise InputError(f"{name}: the shape is {shape}; give rows of {neurons} values{pictures}")
