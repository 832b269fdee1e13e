"""Running sweeps, and opening their folders."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Stack
from ._keys import key_text, override, toml
from ._messages import warn
from ._native import InputError
from ._progress import ProgressLine
from ._rules import Rules
from ._work import Backend, finish, wait_for_interrupted

Table = dict[str, NDArray[Any]]
Path = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """A sweep's tables, each a dict of the columns of its CSV file, as `pandas.DataFrame` takes.

    A table that the sweep does not have is empty, and an empty cell is NaN. In a notebook, the
    results show their answers and main plot.
    """

    curve: Table
    capacity: Table
    basin: Table
    scaling: Table
    temperature: Table
    warnings: list[str]
    _text: str = field(default="")
    _html: str = field(default="")

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return self._html


def _column(name: str, values: NDArray[Any] | list[str]) -> NDArray[Any]:
    if isinstance(values, list) and name != "model" and {*values} <= {"true", "false"}:
        return np.array([value == "true" for value in values])
    return np.asarray(values)


def _results(found: dict[str, Any]) -> Results:
    text = found.pop("text")
    html = found.pop("html")
    warnings = list(dict.fromkeys(found.pop("warnings")))
    warn(warnings)
    tables = {
        name: {key: _column(key, values) for key, values in table.items()}
        for name, table in found.items()
    }
    return Results(**tables, warnings=warnings, _text=text, _html=html)


class _Objects:
    """The functions and the array in a scenario, for which TOML has no words."""

    def __init__(self) -> None:
        self.rules = Rules()
        self.patterns: Stack | None = None

    def take_from(self, key: str, value: Any) -> Any:  # noqa: ANN401
        """The value with names in place of its functions, and without its patterns."""
        if key == "patterns.values" or key == "patterns" and not isinstance(value, Mapping | None):
            self.patterns = Stack(value, f"`{key}`")
            return None
        names_file = key in ("model.weights", "model.thresholds")
        if names_file and not isinstance(value, str | os.PathLike | None):
            raise InputError(f"in a sweep, `{key}` names a file; save the array with numpy.save")
        if callable(value) and key == "model.rule":
            return self.rules.add(value)
        if isinstance(value, Mapping):
            return {
                name: self.take_from(f"{key}.{name}".lstrip("."), item)
                for name, item in value.items()
            }
        if isinstance(value, list | tuple):
            return [self.take_from(key, item) for item in value]
        return value


def _open(scenario: Path | Mapping[str, object], objects: _Objects) -> _native.Scenario:
    if isinstance(scenario, Mapping):
        keys = objects.take_from("", scenario).items()
        lines = [
            f"{key_text(key)} = {toml(key, value)}" for key, value in keys if value is not None
        ]
        return _native.Scenario.from_keys("\n".join(lines))
    if not isinstance(scenario, str | os.PathLike):
        raise InputError("`scenario` must be a built-in name, a path or a dict")
    if isinstance(scenario, str) and scenario.isidentifier() and not os.path.isfile(scenario):
        return _native.Scenario.builtin(scenario)
    return _native.Scenario.from_file(scenario)


def sweep(
    scenario: Path | Mapping[str, object] = "capacity",
    *,
    set: Mapping[str, object] | None = None,
    backend: str = "auto",
    adapter: str | int | None = None,
    out: Path | None = None,
    force: bool = False,
    trials_csv: bool = False,
    progress: bool | Callable[[float], object] | None = None,
) -> Results:
    """Runs a sweep, as `hopsweep run` does. Ctrl-C stops it.

    Args:
        scenario: A built-in name, the path of a TOML file, or a dict of the same keys. In a dict,
            ranges and arrays serve as lists, `patterns` may hold an array under `values`, and a
            model's `rule` may be a function from the P x N patterns to N x N weights.
        set: Keys to override, such as `{"trials": 50, "model.rule": "storkey"}`.
        backend: "auto", "cpu", "gpu" or "reference".
        adapter: A GPU's index among `devices()`, part of its name, or "all".
        out: A folder for the result files. A sweep that was begun there resumes.
        force: Move other results in `out` into a subfolder, and start afresh.
        trials_csv: Also write `trials.csv`.
        progress: Whether to show progress, by default in a terminal or a notebook. Or a function
            that is given the share of the work that is done.

    >>> def hebb(patterns):
    ...     return patterns.T @ patterns / patterns.shape[1]
    >>> model = {"kind": "hopfield", "rule": hebb}
    >>> results = sweep({"neurons": 100, "patterns": {"count": range(2, 30, 4)}, "model": model})
    >>> results.curve["patterns"].tolist()
    [2, 6, 10, 14, 18, 22, 26]
    """
    if trials_csv and out is None:
        raise InputError("`trials_csv` writes a file; give a folder for it in `out`")
    objects = _Objects()
    opened = _open(scenario, objects)
    for key, value in objects.take_from("", set or {}).items():
        if value is not None:
            opened = opened.set(key, override(key, value))
    if objects.patterns is not None:
        opened = opened.with_patterns(objects.patterns)
    rules = objects.rules
    if out is not None:
        rules.note_versions()
        wait_for_interrupted()

    line = ProgressLine(False if callable(progress) else progress)

    def show(work: _native.Work) -> None:
        share, seconds_left = work.advance
        if callable(progress):
            progress(share)
        line.show(share, seconds_left)

    try:
        device = Backend.of(backend, adapter)
        work = opened.run(rules.names, device, out, bool(force), bool(trials_csv))
        found = finish(work, rules.answer, show)
    finally:
        line.clear()
    return _results(found)


def load(folder: Path) -> Results:
    """The results in the folder of a finished sweep, from this release or an earlier one."""
    return _results(finish(_native.load(folder)))
