"""The user's own functions: generators of patterns, learning rules and measures.

The library knows each by its role, its name and the names of its arguments. It decides what they
get, and checks what comes back. This file reads signatures, and makes the calls.
"""

import functools
import inspect
import re
from collections.abc import Callable
from inspect import Parameter
from typing import Any, Literal

import numpy as np

from . import _native
from ._arrays import Floats, floats, numbers
from ._messages import warn
from ._native import InputError
from ._work import finish

Role = Literal["generator", "rule", "measure"]
Function = Callable[..., object]

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_GATHERING = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)

# What a function of each role must return.
_RESULTS: dict[Role, str] = {
    "generator": "the patterns, one a row",
    "rule": "the weights, with a row for each unit",
    "measure": "the measured numbers",
}


def _arguments(function: Function) -> list[Parameter]:
    """It is empty for a function that does not tell, as many compiled ones do not."""
    arguments: list[Parameter] = []
    # A decorator that only hands its arguments on has those of the function that it wraps.
    for follow_wrapped in (False, True):
        try:
            signature = inspect.signature(function, follow_wrapped=follow_wrapped)
        except (TypeError, ValueError):
            continue
        arguments = list(signature.parameters.values())
        if any(argument.kind not in _GATHERING for argument in arguments):
            break
    return arguments


def _plain_name(role: Role, function: Function) -> str:
    if isinstance(function, functools.partial):
        function = function.func
    name = re.sub(r"^[\W\d_]+|[^\w]", "", getattr(function, "__name__", type(function).__name__))
    if not name or role == "rule" and _native.is_builtin_rule(name):
        return f"own-{name or role}"
    return name


class Declared:
    """One function. The library reads `role`, `name`, `required`, `optional` and `takes_any`."""

    def __init__(self, role: Role, name: str, function: Function) -> None:
        self.role = role
        self.name = name
        self.function = function
        arguments = _arguments(function)
        self.takes_any = any(argument.kind is Parameter.VAR_KEYWORD for argument in arguments)
        arguments = [argument for argument in arguments if argument.kind not in _GATHERING]
        if role == "rule":
            arguments = self._with_patterns(arguments)
        self._positional = [each for each in arguments if each.kind is Parameter.POSITIONAL_ONLY]
        self.required = [each.name for each in arguments if each.default is Parameter.empty]
        self.optional = [each.name for each in arguments if each.default is not Parameter.empty]

    @staticmethod
    def _with_patterns(arguments: list[Parameter]) -> list[Parameter]:
        """A rule's first argument gets the patterns, unless another is named for them."""
        if any(each.name == "patterns" and each.default is each.empty for each in arguments):
            return arguments
        has_first = bool(arguments) and arguments[0].kind in _POSITIONAL
        others = [each for each in arguments[int(has_first) :] if each.name != "patterns"]
        return [Parameter("patterns", Parameter.POSITIONAL_ONLY), *others]

    def call(self, given: dict[str, Any]) -> object:
        if "rng" in self.required:
            given["rng"] = np.random.default_rng(given["rng"])
        positional = [given.pop(each.name, each.default) for each in self._positional]
        return self.function(*positional, **given)


def _arrays(role: Role, output: object) -> tuple[Floats, Floats | None]:
    """A pair is told from two rows by its first part, which is itself a table."""
    if output is None:
        raise InputError(f"it returned None; end it with a `return` of {_RESULTS[role]}")
    if isinstance(output, tuple) and any(part is None for part in output):
        raise InputError(f"it returned a tuple that holds None; return {_RESULTS[role]}")
    name = "what it gave"
    if isinstance(output, tuple | list) and len(output) == 2:
        first = numbers(output[0], name)
        if first.ndim == 2:
            return floats(first, name), floats(output[1], name)
    return floats(output, name), None


class Functions:
    """The functions of one call of hopsweep, under the names by which results list them."""

    def __init__(self) -> None:
        self.declared: list[Declared] = []
        # What a function has raised, or else why its output is no array.
        self._raised: Exception | None = None
        self._failure: str | None = None
        self._unanswered: list[_native.Question] = []

    def add(self, role: Role, function: Function) -> str:
        """Returns the name of the generator or the rule, which no other one has."""
        others = [known for known in self.declared if known.role == role]
        for known in others:
            if known.function is function:
                return known.name
        name = plain = _plain_name(role, function)
        number = 1
        while any(known.name == name for known in others):
            number += 1
            name = f"{plain}-{number}"
        self.declared.append(Declared(role, name, function))
        return name

    def add_measure(self, name: str, function: Function) -> None:
        self.declared.append(Declared("measure", name, function))

    def serve(
        self, work: _native.Work, meanwhile: Callable[[_native.Work], None] | None = None
    ) -> Any:  # noqa: ANN401
        """Calls the functions for the work until it ends, and returns its result."""
        try:
            return finish(work, self._answer, meanwhile)
        except RuntimeError as error:
            # The library's message names the function and the point.
            message = str(error)
            if self._failure is None or not message.endswith(self._failure):
                raise
        if self._raised is None:
            raise InputError(message)
        if hasattr(self._raised, "add_note"):
            self._raised.add_note(message)
        else:
            # Exceptions have notes only from Python 3.11 on.
            warn([message])
        raise self._raised

    def _answer(self, question: _native.Question) -> None:
        if self._failure is not None:
            # The work is about to end. A dropped question would give it a second error to report.
            self._unanswered.append(question)
            return
        declared = self.declared[question.number]
        try:
            output = declared.call(question.take_arguments())
        except Exception as error:
            self._raised = error
            self._fail(question, f"it raised {type(error).__name__}")
            return
        try:
            question.answer(*_arrays(declared.role, output))
        except InputError as error:
            self._fail(question, str(error))

    def _fail(self, question: _native.Question, reason: str) -> None:
        self._failure = reason
        question.fail(reason)
