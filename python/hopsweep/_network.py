"""Storing patterns and recalling them."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _rules
from ._arrays import Floats, floats, square, stack
from ._keys import toml
from ._messages import translated, warn
from ._native import InputError


@dataclass(frozen=True, eq=False)
class Recall:
    """What became of the cues. All but `states` have one entry a cue.

    Attributes:
        states: The final states, in the cues' own shape and two values. Grey cues for a binary
            model come back in the model's values.
        nearest: The pattern with the largest overlap in magnitude; -1 if there are no patterns.
        overlap: The overlap with it: 1 is perfect recall, and -1 its inverse.
        outcome: "recalled", "inverse", "degraded", "spurious" or "silent".
        steps: The steps taken, counting the last, in which nothing new happened.
        ending: "fixed", "cycled" or "unsettled".
        energy: NaN if the model has none.
    """

    states: NDArray[Any]
    nearest: NDArray[np.int64]
    overlap: Floats
    outcome: NDArray[np.str_]
    steps: NDArray[np.int64]
    ending: NDArray[np.str_]
    energy: Floats


class Network:
    """A network that has stored patterns. Threads can share it.

    Args:
        patterns: One pattern, rows of them, or a stack of pictures. Values such as 0/1, 0/255 or
            grey ones are converted for the model, as `hopsweep recall` converts them.
        kind: "hopfield", "sparse", "threshold", "dense", "ndram", "product" or "softmax".
        backend: "auto", "cpu", "gpu" or "reference".
        adapter: A GPU's index among `devices()`, or part of its name.
        seed: Seeds random orders of updates, thermal noise, dreams and diluted connections.
        binarise: Values from here up become active. The default is the middle of their scale.
        **keys: The keys of a scenario's model, with a dict for a table. `rule` may be a function
            from the P x N patterns to N x N weights, and `weights` and `thresholds` arrays.

    >>> patterns = np.random.default_rng(1).integers(0, 2, (5, 10, 10))
    >>> network = Network(patterns, rule="storkey", update="sequential")
    >>> cue = patterns[3].copy()
    >>> cue[:2] = 0
    >>> result = network.recall(cue)
    >>> result.nearest.tolist(), np.array_equal(result.states, patterns[3])
    ([3], True)
    """

    def __init__(
        self,
        patterns: ArrayLike | None,
        *,
        kind: str = "hopfield",
        backend: str = "auto",
        adapter: str | int | None = None,
        seed: int = 1,
        binarise: float | None = None,
        **keys: object,
    ) -> None:
        if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**64:
            raise InputError(f"`seed` cannot be {seed!r}; give a whole number from 0")
        stored = None if patterns is None else stack(patterns, "`patterns`")
        neurons = None if stored is None else stored[0].size
        given: dict[str, Any] = {key: value for key, value in keys.items() if value is not None}
        weights = thresholds = None
        if not isinstance(given.get("weights", ""), str | os.PathLike):
            weights = square(given.pop("weights"), "`weights`", neurons)
            neurons = len(weights)
        if not isinstance(given.get("thresholds", ""), str | os.PathLike):
            thresholds = floats(given.pop("thresholds"), "`thresholds`")
        if neurons is None:
            raise InputError("there is nothing to store; give `patterns`, or an array of `weights`")
        rule = given.pop("rule") if callable(given.get("rule")) else None
        # A rule has keys of its own, so it is named first.
        texts = [(key, toml(key, given[key])) for key in sorted(given, key="rule".__ne__)]
        with translated("model."):
            self._native = _native.Network(
                kind,
                texts,
                None if rule is None else (_rules.name_of(rule), _rules.flat(rule)),
                [
                    None if array is None else array.ravel()
                    for array in (stored, weights, thresholds)
                ],
                neurons,
                binarise,
                int(seed),
                (backend, None if adapter is None else str(adapter)),
            )
        self._neurons, self._kind = neurons, kind
        self._shape = () if stored is None else stored.shape
        self._levels = (0.0, 1.0) if stored is None else (stored.min(), stored.max())
        warn(self._native.warnings())

    @classmethod
    def from_weights(cls, weights: ArrayLike, **keys: Any) -> "Network":  # noqa: ANN401
        """A network with these N x N weights and no patterns. Row i holds the inputs of unit i.

        >>> network = Network.from_weights([[0, 1], [1, 0]], update="sequential")
        >>> network.recall([1, -1]).states.tolist()
        [-1, -1]
        """
        return cls(None, weights=weights, **keys)

    @property
    def neurons(self) -> int:
        """N."""
        return self._neurons

    @property
    def weights(self) -> Floats | None:
        """A new N x N array of the weights, or None for a model that has none."""
        with translated("model."):
            weights = self._native.weights()
        return None if weights is None else weights.reshape(self._neurons, self._neurons)

    @property
    def stabilities(self) -> Floats | None:
        """Each pattern's least stability, in a Hopfield network. One below 0 is not held."""
        return self._native.stabilities()

    def recall(self, cues: ArrayLike) -> Recall:
        """Lets one cue, rows of them, or a stack of pictures settle.

        Among values of -1 and 1, a 0 marks a unit as unknown.
        """
        values = floats(cues, "`cues`")
        count, dtype = self._count(values.shape), np.asarray(cues).dtype
        low, high = (
            self._levels if dtype.kind == "b" and self._levels[0] < self._levels[1] else (0, 1)
        )
        if dtype.kind == "b":
            values = np.where(values > 0, high, low).astype(float)
        with translated("model."):
            found = self._native.recall(values.ravel())
        warn(found["warnings"])
        states = found["states"].reshape(values.shape)
        if dtype.kind == "b" and np.isin(states, (low, high)).all():
            states = states == high
        elif dtype.kind in "iuf":
            with np.errstate(invalid="ignore", over="ignore"):
                narrow = states.astype(dtype)
            states = narrow if (narrow == states).all() else states
        return Recall(
            states=states,
            nearest=np.array(found["nearest"] or [-1] * count, np.int64),
            overlap=np.array(found["overlap"] or [np.nan] * count, np.float64),
            outcome=np.array(found["outcome"] or [""] * count, np.str_),
            steps=np.array(found["steps"], np.int64),
            ending=np.array(found["ending"], np.str_),
            energy=np.array(found["energy"] or [np.nan] * count, np.float64),
        )

    def _count(self, shape: tuple[int, ...]) -> int:
        """The number of cues in an array of this shape."""
        if shape == (0,):
            return 0
        for count, own in [(shape[0], shape[1:]), (1, shape)] if shape else []:
            is_like_patterns = len(own) == 1 or len(self._shape) < 3 or own == self._shape[1:]
            if 1 <= len(own) <= 2 and math.prod(own) == self._neurons and is_like_patterns:
                return count
        pictures = f", or pictures of shape {self._shape[1:]}" if len(self._shape) == 3 else ""
        raise InputError(
            f"`cues`: the shape is {shape}; give rows of {self._neurons} values{pictures}"
        )

    def __repr__(self) -> str:
        count = self._shape[0] if self._shape else 0
        return f"<{self._kind} network of {self._neurons} neurons with {count} patterns>"
