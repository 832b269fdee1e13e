"""Learning rules that are Python functions."""

import functools
import re
from collections.abc import Callable, Collection

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, square

Rule = Callable[[Floats], ArrayLike]


def name_of(rule: Rule, taken: Collection[str] = ()) -> str:
    """The name under which results list the rule."""
    function = rule.func if isinstance(rule, functools.partial) else rule
    name = re.sub(r"^[\W\d_]+|[^\w]", "", getattr(function, "__name__", type(function).__name__))
    if not name or _native.is_builtin_rule(name):
        name = f"own-{name or 'rule'}"
    candidates = (name if count == 1 else f"{name}-{count}" for count in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)


def flat(rule: Rule) -> Callable[[Floats, int], Floats]:
    """The rule as the library calls it."""

    def learn(patterns: Floats, neurons: int) -> Floats:
        weights = rule(patterns.reshape(-1, neurons))
        return square(weights, f"the weights from the rule `{name_of(rule)}`", neurons).ravel()

    return learn
