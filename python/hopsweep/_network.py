"""Storing patterns and recalling them."""

import os
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, Stack, floats, square
from ._cues import Cues
from ._energies import Energies, EnergyField, number_new_network
from ._functions import Declared, Functions
from ._keys import toml
from ._messages import warn
from ._native import InputError
from ._work import Backend, finish

_MOST_STEPS = 1_000_000


@dataclass(frozen=True, eq=False)
class Recall:
    """The result of `Network.recall`. Every attribute but `notes` has one entry for each cue.

    Attributes:
        states: The final states, in the shape of the cues and in their two values. If grey cues
            were given to a binary model, the states are in the model's values.
        nearest: The index of the pattern that has the largest overlap in magnitude with the final
            state. It is -1 if the network has no patterns.
        overlap: The overlap with that pattern. It is 1 at the pattern, -1 at its inverse, and NaN
            if the network has no patterns.
        outcome: One of "recalled", "inverse", "degraded", "spurious" and "silent". A cue counts as
            recalled from an overlap of 0.99.
        steps: The number of steps, including the last one, which showed a fixed point or a cycle.
        ending: One of "fixed", "cycled" and "unsettled".
        energy: The energy of the final state, or NaN if the model has none. It is computed when it
            is first read.
        trace: With `trace=True`, each cue's `steps` + 1 states, from the cue to the final state.
        notes: What was done to the cues, such as how many units were unknown.
    """

    states: NDArray[Any]
    nearest: NDArray[np.int64]
    overlap: Floats
    outcome: NDArray[np.str_]
    steps: NDArray[np.int64]
    ending: NDArray[np.str_]
    energy: Floats
    trace: list[NDArray[Any]] | None = None
    notes: list[str] = field(default_factory=list)


# The dataclass has made `energy` an ordinary field. From here on it may also hold `Energies`.
Recall.energy = EnergyField()  # type: ignore[assignment, misc]


@dataclass
class _Parts:
    """What a network is made of, as the native module takes it."""

    kind: str
    seed: int
    binarise: float | None
    patterns: Stack | None
    keys: list[tuple[str, str]] = field(default_factory=list)
    functions: list[Declared] = field(default_factory=list)
    weights: Floats | None = None
    thresholds: Floats | None = None

    def add_keys(self, keys: dict[str, Any], functions: Functions) -> None:
        # A rule has keys of its own, so it is named first.
        for key in sorted(keys, key=lambda key: key != "rule"):
            value = keys[key]
            if value is None:
                continue
            is_file = isinstance(value, str | os.PathLike)
            if key == "rule" and callable(value):
                functions.add("rule", value)
                self.functions = functions.declared
            elif key == "weights" and not is_file:
                neurons = None if self.patterns is None else self.patterns.neurons
                self.weights = square(value, "`weights`", neurons).ravel()
            elif key == "thresholds" and not is_file:
                self.thresholds = floats(value, "`thresholds`").ravel()
            else:
                self.keys.append((key, toml(key, value)))


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, int | np.integer) and lowest <= int(value) <= highest:
        return int(value)
    raise InputError(
        f"`{name}` cannot be {value!r}; give a whole number from {lowest} to {highest}"
    )


def _seed(seed: object) -> int:
    return _whole("seed", seed, 0, 2**64 - 1)


def _threshold(binarise: Any) -> float | None:  # noqa: ANN401
    if binarise is None:
        return None
    if isinstance(binarise, Real) or (np.ndim(binarise) == 0 and hasattr(binarise, "__float__")):
        return float(binarise)
    raise InputError(f"`binarise` cannot be {binarise!r}; give a number")


def _words(found: dict[str, Any], count: int) -> NDArray[np.str_]:
    """One word for each of `count` cues. They are empty if the library has given none."""
    if not found["distinct"]:
        return np.array([""] * count, np.str_)
    words: NDArray[np.str_] = np.array(found["distinct"], np.str_)[found["places"]]
    return words


class Network:
    """A network that has stored patterns. Threads can share it, and it can be pickled and copied.

    Args:
        patterns: One pattern, rows of them, or a stack of pictures, as an array, a data frame, a
            sparse matrix or a tensor. Values such as 0/1, 0/255 or grey ones are converted for the
            model, as `hopsweep recall` converts them.
        kind: The model. It is one of "hopfield", "sparse", "threshold", "dense", "ndram",
            "product", "softmax" and "rate".
        backend: Where the cues settle: "auto", "cpu", "gpu", "both" or "reference".
        adapter: A GPU's index among `devices()`, or part of its name.
        seed: The seed of random update orders, thermal noise, dreams and diluted connections.
        binarise: A unit is active if its value is at least this. The default is the middle of the
            patterns' scale.
        **keys: The keys of a scenario's model, such as `rule="storkey"`. Give a table of keys as a
            dict. `weights` and `thresholds` may be arrays. `rule` may be a function from the P x N
            patterns to N x N weights. Give its other arguments as `parameters={"name": value}`.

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
        if patterns is None and keys.get("weights") is None:
            raise InputError("there is nothing to store; give `patterns` or `weights`")
        self._kind = str(kind)
        self._backend = Backend.of(backend, adapter)
        stack = None if patterns is None else Stack(patterns, "`patterns`")
        self._form = None if stack is None else stack.form
        parts = _Parts(self._kind, _seed(seed), _threshold(binarise), stack)
        functions = Functions()
        parts.add_keys(keys, functions)
        self._number = number_new_network()
        work = _native.Network.learn(parts, self._backend)
        self._native: _native.Network = functions.serve(work)
        # The library can give most patterns back, but not the shades of those that it binarised.
        self._grey_patterns = None
        if stack is not None and not self._native.keeps_patterns_exactly:
            self._grey_patterns = np.array(stack.given)
        warn(self._native.warnings)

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
        """The number of neurons, N."""
        return self._native.neurons

    @property
    def patterns(self) -> NDArray[Any] | None:
        """A new array of the patterns as they were given, or None if there are none."""
        if self._form is None:
            return None
        if self._grey_patterns is not None:
            return self._grey_patterns.copy()
        flat: Floats = finish(self._native.patterns())
        return flat.astype(self._form.dtype, copy=False).reshape(self._form.whole_shape)

    @property
    def notes(self) -> list[str]:
        """What was done to the patterns, such as how their values were converted."""
        return self._native.notes

    @property
    def weights(self) -> Floats | None:
        """A new N x N array of the weights, or None for a model that has none."""
        weights: Floats | None = finish(self._native.weights())
        return None if weights is None else weights.reshape(self.neurons, self.neurons)

    @property
    def stabilities(self) -> Floats | None:
        """For each pattern, the least stability of its units. Below 0 it is not a fixed point.

        It is None for other kinds than "hopfield", without patterns, and if P * N is over 2**26.
        """
        stabilities: Floats | None = finish(self._native.stabilities())
        return stabilities

    def energy(self, states: ArrayLike) -> Floats:
        """The energy of each state, or NaN if the model has none. Give states as you give cues.

        >>> Network.from_weights([[0, 1], [1, 0]]).energy([[1, 1], [1, -1]]).tolist()
        [-1.0, 1.0]
        """
        given = Cues(states, "`states`", self._native, self._form)
        if given.unknown is not None:
            raise InputError("`states`: some values are masked; fill them in")
        energies: Floats | None = finish(self._native.energies(given.flat))
        return np.full(given.count, np.nan) if energies is None else energies

    def recall(
        self,
        cues: ArrayLike,
        seed: int | None = None,
        max_steps: int | None = None,
        trace: bool = False,
    ) -> Recall:
        """Runs the network from each cue, until it settles or reaches `max_steps`.

        Args:
            cues: One cue, rows of them, or a stack of pictures. A unit counts as unknown if it is
                masked, or if it is 0 among values of -1 and 1.
            seed: Fixes this call's thermal noise and order of updates. Without it, each call at a
                temperature draws fresh noise, in a sequence that follows from the network's seed.
                Without a temperature, equal calls give equal results.
            max_steps: Stops after this many steps, in place of the network's `max_steps`.
            trace: Keeps every state of every cue, in `trace` of the result.

        >>> network = Network([1, 1, -1, -1], update="synchronous")
        >>> network.recall([1, 1, -1, 1], trace=True).trace[0].tolist()
        [[1, 1, -1, 1], [1, 1, -1, -1], [1, 1, -1, -1]]
        """
        given = Cues(cues, "`cues`", self._native, self._form)
        work = self._native.recall(
            given.flat,
            given.unknown,
            None if seed is None else _seed(seed),
            None if max_steps is None else _whole("max_steps", max_steps, 1, _MOST_STEPS),
            bool(trace),
        )
        found = finish(work)
        warn(found["warnings"])
        energies: Any = Energies(found["final_states"], given.count, self._number)
        return Recall(
            states=given.states(found["states"]),
            nearest=np.array(found["nearest"] or [-1] * given.count, np.int64),
            overlap=np.array(found["overlap"] or [np.nan] * given.count, np.float64),
            outcome=_words(found["outcome"], given.count),
            steps=np.array(found["steps"], np.int64),
            ending=_words(found["ending"], given.count),
            energy=energies,
            trace=[given.path(path) for path in found["traces"]] if trace else None,
            notes=found["notes"],
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_native": self._native.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._number = number_new_network()
        self._native = finish(_native.Network.restore(state["_native"], self._backend))

    def __repr__(self) -> str:
        count = 0 if self._form is None else self._form.count
        return f"<{self._kind} network of {self.neurons} neurons with {count} patterns>"
