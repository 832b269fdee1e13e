"""Learning rules that are Python functions."""

import functools
import re
from collections.abc import Callable

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, square

Rule = Callable[[Floats], ArrayLike]


def _plain_name(rule: Rule) -> str:
    function = rule.func if isinstance(rule, functools.partial) else rule
    name = re.sub(r"^[\W\d_]+|[^\w]", "", getattr(function, "__name__", type(function).__name__))
    if not name or _native.is_builtin_rule(name):
        return f"own-{name or 'rule'}"
    return name


class Rules:
    """The functions of one call, under the names by which results list them."""

    def __init__(self) -> None:
        self._by_name: dict[str, Rule] = {}

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    def add(self, rule: Rule) -> str:
        """Returns the rule's name, which no other rule has."""
        for name, known in self._by_name.items():
            if known is rule:
                return name
        name = plain = _plain_name(rule)
        number = 1
        while name in self._by_name:
            number += 1
            name = f"{plain}-{number}"
        self._by_name[name] = rule
        return name

    def answer(self, question: _native.Question) -> None:
        """Calls a rule for the library."""
        name = question.rule
        weights = self._by_name[name](question.take_patterns().reshape(-1, question.neurons))
        checked = square(weights, f"the weights from the rule `{name}`", question.neurons)
        question.answer_weights(checked.ravel())
