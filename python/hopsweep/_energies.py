"""The energies of a recall, which are computed only when someone reads them.

They can cost more than the recall itself, and most users never look at them. Until they are read,
they keep their network's weights in memory. A loop that makes many networks and keeps each result
must not keep all those weights. So when a network is made, the unread energies of all earlier ones
but the last are computed.
"""

import itertools
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Floats
from ._native import FinalStates
from ._work import finish

_network_numbers = itertools.count()
_unread: "weakref.WeakValueDictionary[int, Energies]" = weakref.WeakValueDictionary()


class Energies:
    """The energies of `count` final states of the network with this number."""

    def __init__(self, states: FinalStates, count: int, network_number: int) -> None:
        self._held: FinalStates | Floats = states
        self._count = count
        self.network_number = network_number
        _unread[id(self)] = self

    def values(self) -> Floats:
        held = self._held
        if isinstance(held, FinalStates):
            found: Floats | None = finish(held.energies())
            held = np.full(self._count, np.nan) if found is None else found
            self._held = held
            _unread.pop(id(self), None)
        return held

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:  # noqa: ANN401
        """`vars(result)` shows this object, so NumPy can take it for the array."""
        return np.array(self.values(), dtype)

    def __reduce__(self) -> tuple[Callable[[Floats], Floats], tuple[Floats]]:
        """A pickle or a deep copy holds the plain array."""
        return np.asarray, (self.values(),)


class EnergyField:
    """An attribute that is given `Energies` or an array, and always reads as an array."""

    def __set__(self, result: object, energies: Energies | Floats) -> None:
        vars(result)["energy"] = energies

    def __get__(self, result: object, owner: type | None = None) -> Any:  # noqa: ANN401
        if result is None:
            return self
        energies = vars(result)["energy"]
        return energies.values() if isinstance(energies, Energies) else energies


def number_new_network() -> int:
    """Returns the number of a network that is about to be made, and frees older networks."""
    number = next(_network_numbers)
    for reference in _unread.valuerefs():
        energies = reference()
        if energies is not None and energies.network_number < number - 1:
            energies.values()
    return number
