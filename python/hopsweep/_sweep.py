"""Running sweeps, and opening their folders."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _rules
from ._arrays import Floats, stack
from ._keys import key_text, override, toml
from ._messages import in_python, translated, warn
from ._native import InputError
from ._progress import ProgressLine
from ._version import version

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
    text, html = found.pop("text"), found.pop("html")
    warnings = [in_python(warning) for warning in dict.fromkeys(found.pop("warnings"))]
    warn(warnings, depth=2)
    tables = {
        name: {key: _column(key, values) for key, values in table.items()}
        for name, table in found.items()
    }
    return Results(**tables, warnings=warnings, _text=text, _html=html)


class _Objects:
    """The functions and the array in a scenario, for which TOML has no words."""

    def __init__(self) -> None:
        self.rules: dict[str, _rules.Rule] = {}
        self.patterns: Floats | None = None

    def take_from(self, key: str, value: Any) -> Any:  # noqa: ANN401
        """The value with names in place of its functions, and without its patterns."""
        if key == "patterns.values" or key == "patterns" and not isinstance(value, Mapping | None):
            self.patterns = stack(value, f"`{key}`")
            return None
        names_file = key in ("model.weights", "model.thresholds")
        if names_file and not isinstance(value, str | os.PathLike | None):
            raise InputError(f"in a sweep, `{key}` names a file; save the array with numpy.save")
        if callable(value) and key == "model.rule":
            known = [name for name, rule in self.rules.items() if rule is value]
            name = known[0] if known else _rules.name_of(value, self.rules)
            self.rules[name] = value
            return name
        if isinstance(value, Mapping):
            return {
                name: self.take_from(f"{key}.{name}".lstrip("."), item)
                for name, item in value.items()
            }
        if isinstance(value, list | tuple):
            return [self.take_from(key, item) for item in value]
        return value

    def add_to(self, scenario: _native.Scenario) -> _native.Scenario:
        for name, rule in self.rules.items():
            scenario = scenario.with_rule(name, _rules.flat(rule), version(rule))
        if self.patterns is not None:
            scenario = scenario.with_patterns(self.patterns.ravel(), self.patterns[0].size)
        return scenario


def _open(scenario: Path | Mapping[str, object], objects: _Objects) -> _native.Scenario:
    if isinstance(scenario, Mapping):
        keys = objects.take_from("", scenario).items()
        lines = [
            f"{key_text(key)} = {toml(key, value)}" for key, value in keys if value is not None
        ]
        return _native.Scenario.from_toml("\n".join(lines))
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
    line, objects = ProgressLine(False if callable(progress) else progress), _Objects()
    try:
        with translated():
            opened = _open(scenario, objects)
            for key, value in objects.take_from("", set or {}).items():
                if value is not None:
                    opened = opened.set(key, override(key, value))
            device = (backend, None if adapter is None else str(adapter))
            show = progress if callable(progress) else line
            found = objects.add_to(opened).run(device, out, force, trials_csv, show)
    finally:
        line.clear()
    return _results(found)


def load(folder: Path) -> Results:
    """The results in the folder of a finished sweep, from this release or an earlier one."""
    with translated():
        return _results(_native.load(folder))
