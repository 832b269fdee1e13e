"""Running sweeps, and opening their folders."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Floats, Stack, floats, square
from ._functions import Function, Functions
from ._keys import key_text, override, toml
from ._messages import warn
from ._native import InputError
from ._progress import ProgressLine
from ._work import Backend, finish, wait_for_interrupted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Table = dict[str, NDArray[Any]]
Path = str | os.PathLike[str]

_MOST_THREADS = 1024


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The results of a sweep. Printing them shows the answers, and a notebook adds the main plot.

    Each table is a dict of the columns of its CSV file, which `pandas.DataFrame` accepts. A table
    that the sweep does not have is an empty dict, and an empty cell is NaN.

    Attributes:
        curve: One row for each point, with its mean overlap and its share of recalled trials.
        capacity: Where recall ends along the number of patterns, with a 95% interval.
        basin: Where recall ends along the cue's noise.
        scaling: How the capacity grows with N, and its limit for an infinite network.
        temperature: Where recall ends along the temperature, in a sweep with a `burn_in`.
        warnings: What you should know before you trust the answers.
        trials: One row for each trial, if `trials=True` asked for them.
        reused_trials: The number of trials that were taken from earlier sweeps.
    """

    curve: Table
    capacity: Table
    basin: Table
    scaling: Table
    temperature: Table
    warnings: list[str]
    _text: str = field(default="")
    _html: str = field(default="")
    trials: Table = field(default_factory=dict)
    reused_trials: int = 0
    _figures: str = "[]"

    @property
    def plots(self) -> list[str]:
        """The names of the plots, which are those of their SVG files. The main one is first."""
        return [figure["name"] for figure in json.loads(self._figures)]

    def plot(
        self,
        ax: "Axes | None" = None,
        name: str | None = None,
        *,
        marks: bool = True,
        theory: bool = True,
        labels: Iterable[str] | None = None,
        colors: Iterable[object] | None = None,
    ) -> "Axes":
        """Draws a plot with Matplotlib, with no title, and returns its axes.

        Args:
            ax: The axes to draw on. The default is those of a new figure.
            name: One of `plots`, such as "map" or "capacity". The default is the main plot.
            marks: Whether to draw the line at the level of success, and to mark where recall ends
                along each curve.
            theory: Whether to draw the dashed lines of mean-field theory and of fits.
            labels: A label for each curve, in the order of the legend. It may hold mathtext.
            colors: A Matplotlib colour for each curve, which its band and its marks take too.
        """
        try:
            from . import _plot
        except ModuleNotFoundError as error:
            if (error.name or "").partition(".")[0] != "matplotlib":
                raise
            message = "`plot` needs Matplotlib; install it with `pip install matplotlib`"
            raise ModuleNotFoundError(message, name="matplotlib") from None
        style = _plot.Style(marks=marks, theory=theory, labels=labels, colors=colors)
        return _plot.draw(json.loads(self._figures), name, ax, style)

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
    figures = found.pop("figures")
    reused_trials = found.pop("reused_trials")
    warnings = list(dict.fromkeys(found.pop("warnings")))
    warn(warnings)
    tables = {
        name: {key: _column(key, values) for key, values in table.items()}
        for name, table in found.items()
    }
    return Results(
        **tables,
        warnings=warnings,
        _text=text,
        _html=html,
        _figures=figures,
        reused_trials=reused_trials,
    )


class _Running(NamedTuple):
    """The keywords of `sweep` that say how it runs, as the native module takes them."""

    out: Path | None
    reuse: list[Path]
    force: bool
    trials: bool
    trials_csv: bool
    version: str | None
    threads: int | None


def _folders(reuse: object) -> list[Path]:
    if reuse is None:
        return []
    is_several = isinstance(reuse, Iterable) and not isinstance(reuse, str | os.PathLike)
    folders: list[Any] = list(reuse) if is_several else [reuse]  # type: ignore[call-overload]
    if not all(isinstance(folder, str | os.PathLike) for folder in folders):
        raise InputError("`reuse` must be the path of a folder, or a list of them")
    return folders


def _version(version: object) -> str | None:
    if isinstance(version, bool) or not isinstance(version, str | int | np.integer | None):
        raise InputError('`version` must be text or a whole number, such as "2"')
    return None if version is None else str(version)


def _threads(threads: object) -> int | None:
    if threads is None:
        return None
    if isinstance(threads, bool) or not isinstance(threads, int | np.integer):
        raise InputError(f"`threads` cannot be {threads!r}; give a whole number")
    if not 1 <= threads <= _MOST_THREADS:
        raise InputError(f"`threads` cannot be {threads}; give 1 to {_MOST_THREADS}")
    return int(threads)


def _measures(measure: object) -> Mapping[str, Function]:
    if measure is None:
        return {}
    if not isinstance(measure, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in measure.items()
    ):
        raise InputError('`measure` must be a dict of names and functions, such as {"size": size}')
    return measure


class _ModelArray(NamedTuple):
    """Weights or thresholds. In the scenario's TOML, a file's name stands in for them."""

    key: str
    stand_in: str
    values: Floats


def _names_files(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, str | os.PathLike) for item in value)
    return isinstance(value, str | os.PathLike | None)


class _Objects:
    """The functions and the arrays in a scenario, which TOML cannot hold."""

    def __init__(self) -> None:
        self.functions = Functions()
        self.patterns: Stack | None = None
        self.arrays: list[_ModelArray] = []

    def take_from(self, key: str, value: Any) -> Any:  # noqa: ANN401
        """The value with names in place of its functions and arrays, and without its patterns."""
        if callable(value):
            return self._name_of_function(key, value)
        if key == "patterns.values" or key == "patterns" and not isinstance(value, Mapping | None):
            self.patterns = Stack(value, f"`{key}`")
            return None
        if key in ("model.weights", "model.thresholds") and not _names_files(value):
            is_matrix = key == "model.weights"
            array = square(value, f"`{key}`", None) if is_matrix else floats(value, f"`{key}`")
            stand_in = f"(array {len(self.arrays) + 1})"
            self.arrays.append(_ModelArray(key, stand_in, array.ravel()))
            return stand_in
        if isinstance(value, Mapping):
            return {
                name: self.take_from(f"{key}.{name}".lstrip("."), item)
                for name, item in value.items()
            }
        if isinstance(value, list | tuple):
            return [self.take_from(key, item) for item in value]
        return value

    def _name_of_function(self, key: str, function: Function) -> str:
        if key == "model.rule":
            return self.functions.add("rule", function)
        if key == "patterns.generator":
            return self.functions.add("generator", function)
        remedy = "only `model.rule`, `patterns.generator` and `measure` take one"
        if key.partition(".")[0] == "cue":
            remedy += ", so pass cues of your own to `Network.recall`"
        raise InputError(f"`{key}` cannot be a function; {remedy}")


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
    measure: Mapping[str, Function] | None = None,
    backend: str = "auto",
    adapter: str | int | None = None,
    out: Path | None = None,
    reuse: Path | Iterable[Path] | None = None,
    force: bool = False,
    trials: bool = False,
    trials_csv: bool = False,
    version: str | int | None = None,
    threads: int | None = None,
    progress: bool | Callable[[float], object] | None = None,
) -> Results:
    """Runs a sweep, as `hopsweep run` does. Ctrl-C stops it.

    Args:
        scenario: A built-in name, the path of a TOML file, or a dict of the same keys. In a dict,
            ranges and arrays serve as lists, `patterns` may hold an array under `values`, and
            a model's `weights` and `thresholds` may be arrays. A model's `rule` may be a function
            from the P x N patterns to N x N weights, and the `generator` of `patterns` a function
            of `neurons`, `count` and `rng`. Their other arguments come from `parameters` in the
            same table, and are swept like any key.
        set: Keys to override, such as `{"trials": 50, "model.rule": "storkey"}`.
        measure: A dict from the names of new columns to functions that give one number for each
            trial. A function gets the arguments that it names. Those may be `states`, `targets`,
            `patterns`, `cues`, `weights`, `rng`, and any of the scenario's parameters.
        backend: Where the trials run: "auto", "cpu", "gpu", "both" or "reference".
        adapter: A GPU's index among `devices()`, part of its name, or "all".
        out: A folder for the result files. If this sweep was begun there, it resumes.
        reuse: The folder of an earlier sweep, or several. The finished batches that this sweep
            shares with them are taken, and the folders stay as they are.
        force: Move any results that `out` holds into a subfolder, and start afresh.
        trials: Keep a row for each trial in `results.trials`.
        trials_csv: Also write `trials.csv` to `out`.
        version: A label for the current state of your own functions, which you change whenever you
            change them. A sweep that resumes under the same label does not call them again for its
            finished networks. A sweep with measures needs one to resume or to be reused.
        threads: The number of CPU threads. The default is all cores.
        progress: Whether to show a progress bar. By default it is shown in a terminal or a
            notebook. A function in its place is called with the share of the work that is done.

    >>> def hebb(patterns):
    ...     return patterns.T @ patterns / patterns.shape[1]
    >>> model = {"kind": "hopfield", "rule": hebb}
    >>> results = sweep({"neurons": 100, "patterns": {"count": range(2, 30, 4)}, "model": model})
    >>> results.curve["patterns"].tolist()
    [2, 6, 10, 14, 18, 22, 26]
    """
    if trials_csv and out is None:
        raise InputError("`trials_csv` writes a file; give a folder for it in `out`")
    running = _Running(
        out=out,
        reuse=_folders(reuse),
        force=bool(force),
        trials=bool(trials),
        trials_csv=bool(trials_csv),
        version=_version(version),
        threads=_threads(threads),
    )
    objects = _Objects()
    opened = _open(scenario, objects)
    for key, value in objects.take_from("", set or {}).items():
        if value is not None:
            opened = opened.set(key, override(key, value))
    if objects.patterns is not None:
        if any(function.role == "generator" for function in objects.functions.declared):
            raise InputError(
                "`patterns.values` and `patterns.generator` exclude each other; keep one"
            )
        opened = opened.with_patterns(objects.patterns)
    while objects.arrays:
        opened = opened.with_array(*objects.arrays.pop())
    functions = objects.functions
    for name, function in _measures(measure).items():
        functions.add_measure(name, function)
    if out is not None:
        wait_for_interrupted()

    line = ProgressLine(False if callable(progress) else progress)

    def show(work: _native.Work) -> None:
        share, seconds_left = work.advance
        if callable(progress):
            progress(share)
        line.show(share, seconds_left)

    try:
        device = Backend.of(backend, adapter)
        work = opened.run(functions.declared, device, running)
        found = functions.serve(work, show)
    finally:
        line.clear()
    return _results(found)


def load(folder: Path, *, trials: bool = True) -> Results:
    """The results in the folder of a finished sweep, from this release or an earlier one.

    Args:
        folder: The folder that the sweep was given as `out`.
        trials: Fill `results.trials`, if the sweep kept its trials. Reading millions is slow.
    """
    return _results(finish(_native.load(folder, bool(trials))))
