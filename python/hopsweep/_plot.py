"""Draws a sweep's figures with Matplotlib. `src/report/figure.rs` describes them, and has made
every choice but the sizes of the text and the place of the legend."""

import textwrap
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import is_color_like
from numpy.typing import ArrayLike, NDArray

from ._native import InputError

Description = dict[str, Any]

_POINTS_A_PIXEL = 0.9
_MARKERS = {
    "disc": "o",
    "square": "s",
    "diamond": "D",
    "up": "^",
    "down": "v",
    "left": "<",
    "right": ">",
}
# A legend with more entries than this, or with a longer one, would cover the curves.
_MOST_ENTRIES_INSIDE = 7
_LONGEST_ENTRY_INSIDE = 45


class Style(NamedTuple):
    """The keywords of `Results.plot` that change how a figure looks."""

    marks: bool
    theory: bool
    labels: Iterable[str] | None
    colors: Iterable[object] | None


def draw(figures: list[Description], name: str | None, ax: Axes | None, style: Style) -> Axes:
    """Draws the figure of this name, or the first."""
    if not isinstance(ax, Axes | None):
        raise InputError(
            f"`ax` must be one Matplotlib axes, and not a {type(ax).__name__}; "
            "to choose a plot, give `name`"
        )
    figure = _choose(figures, name)
    _apply(style, figure)
    if ax is None:
        ax = _new_axes([trace["label"] for trace in figure["traces"] if trace["label"]])
    was_empty = not ax.has_data()
    _set_up_axis(ax, "x", figure["x"])
    _set_up_axis(ax, "y", figure["y"])
    if figure["field"] is not None:
        _draw_map(ax, figure["field"])
    for trace in figure["traces"]:
        _draw_trace(ax, trace)
    for trace in figure["traces"]:
        _draw_error_bars(ax, trace)
    _set_limits(ax, figure, was_empty)
    _add_legend(ax)
    return ax


def _apply(style: Style, figure: Description) -> None:
    if not style.marks:
        _remove_marks(figure)
    if not style.theory:
        figure["traces"] = [trace for trace in figure["traces"] if not trace["is_theory"]]
    traces = figure["traces"]
    # hopsweep's own labels are plain text, and only the user's may hold mathtext.
    for trace in traces:
        trace["label"] = _plain(trace["label"])
    curves = [trace for trace in traces if _is_curve(trace)]
    if style.labels is not None:
        for curve, label in zip(curves, _one_for_each(curves, style.labels, "labels"), strict=True):
            curve["label"] = str(label)
    if style.colors is not None:
        _recolour(traces, curves, _one_for_each(curves, style.colors, "colors"))


def _is_curve(trace: Description) -> bool:
    return trace["placement"] == "values" and not trace["is_theory"]


def _one_for_each(curves: list[Description], given: object, keyword: str) -> list[Any]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    items = list(given) if is_several else [given]  # type: ignore[call-overload]
    if len(items) != len(curves):
        raise InputError(
            f"`{keyword}` has {len(items)} entries for {len(curves)} curves; give one for each"
        )
    return items


def _recolour(traces: list[Description], curves: list[Description], colours: list[Any]) -> None:
    """A mark or a line of theory takes the new colour of the first curve whose colour it had."""
    replacements: dict[str, Any] = {}
    for curve, colour in zip(curves, colours, strict=True):
        if not is_color_like(colour):
            raise InputError(f"`colors` cannot hold {colour!r}; give one such as 'red' or '0.5'")
        replacements.setdefault(curve["colour"], colour)
        curve["colour"] = colour
    for trace in traces:
        if not _is_curve(trace):
            trace["colour"] = replacements.get(trace["colour"], trace["colour"])


def _remove_marks(figure: Description) -> None:
    figure["traces"] = [trace for trace in figure["traces"] if trace["placement"] == "values"]
    if (end_without_marks := figure["y"]["ticks_up_to"]) is not None:
        figure["y"]["limits"]["to"] = end_without_marks


def _new_axes(labels: list[str]) -> Axes:
    # pyplot starts a backend, which a user who brings their own axes may not want.
    from matplotlib import pyplot

    width, height = matplotlib.rcParams["figure.figsize"]
    if not _fit_inside(labels):
        width *= 1.35
    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def _fit_inside(labels: list[str]) -> bool:
    are_short = all(len(label) <= _LONGEST_ENTRY_INSIDE for label in labels)
    return are_short and len(labels) <= _MOST_ENTRIES_INSIDE


def _choose(figures: list[Description], name: str | None) -> Description:
    if not figures:
        raise InputError("these results have no plot; those of shards get theirs when merged")
    for figure in figures:
        if name in (None, figure["name"]):
            return figure
    names = ", ".join(figure["name"] for figure in figures)
    raise InputError(f"`name` cannot be {name!r}; this sweep has the plots {names}")


def _plain(text: str) -> str:
    """The text in a form that Matplotlib shows as it is."""
    if matplotlib.rcParams["text.parse_math"]:
        text = text.replace("$", r"\$")
    # A legend leaves out labels that start with an underscore, so a space of no width goes first.
    return f"\u200b{text}" if text.startswith("_") else text


def _interpolate(values: ArrayLike, known: Sequence[float], to: Sequence[float]) -> NDArray[Any]:
    """As `numpy.interp`, but the first and the last piece go on beyond their ends."""
    xs = np.asarray(known, dtype=float)
    ys = np.asarray(to, dtype=float)
    points = np.asarray(values, dtype=float)
    below = np.clip(np.searchsorted(xs, points, side="right") - 1, 0, len(xs) - 2)
    slopes = np.diff(ys) / np.diff(xs)
    return np.asarray(ys[below] + (points - xs[below]) * slopes[below])


class _TicksUpTo(ticker.MaxNLocator):
    """Matplotlib's usual ticks, but none where the axis only makes room for marks."""

    def __init__(self, axis: Description) -> None:
        super().__init__(nbins="auto", steps=[1, 2, 5, 10], integer=axis["is_whole"])
        self.last_tick = axis["ticks_up_to"]
        self.end = axis["limits"]["to"]

    def tick_values(self, vmin: float, vmax: float) -> Any:  # noqa: ANN401
        ticks = np.asarray(super().tick_values(vmin, vmax))
        # An axis that the user has made longer gets all its ticks.
        if self.last_tick is None or vmax > self.end:
            return ticks
        return ticks[ticks <= self.last_tick]


def _set_up_axis(ax: Axes, name: str, axis: Description) -> None:
    drawn = ax.xaxis if name == "x" else ax.yaxis
    set_scale = ax.set_xscale if name == "x" else ax.set_yscale
    drawn.set_label_text(_plain(axis["label"]), usetex=False)
    kind = axis["scale"]["kind"]
    marks = axis["scale"].get("marks")
    if kind == "logarithmic":
        set_scale("log")
        # Powers of ten alone would be too few.
        if 5 < axis["limits"]["to"] / axis["limits"]["from"] < 300:
            drawn.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            drawn.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            drawn.set_minor_formatter(ticker.NullFormatter())
    elif kind == "stepped":
        places = range(len(marks))
        forward = partial(_interpolate, known=marks, to=places)
        backward = partial(_interpolate, known=places, to=marks)
        if not np.allclose(np.diff(marks), marks[1] - marks[0], atol=0):
            set_scale("function", functions=(forward, backward))
        drawn.set_major_locator(ticker.FixedLocator(marks, nbins=10))
        drawn.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    elif kind == "named":
        are_crowded = len(marks) * (max(map(len, marks)) + 1) > 60
        slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if are_crowded else {}
        names = [_plain(mark) for mark in marks]
        drawn.set_ticks(range(1, len(marks) + 1), names, minor=False, usetex=False, **slant)
    elif drawn.get_scale() == "linear":
        drawn.set_major_locator(_TicksUpTo(axis))


def _draw_map(ax: Axes, field: Description) -> None:
    values = np.array(field["values"], dtype=float).reshape(len(field["ys"]), len(field["xs"]))
    # Edges in the colour of their cells leave no seams in a PDF.
    mesh = ax.pcolormesh(
        field["xs"], field["ys"], values, shading="nearest", edgecolors="face", linewidth=0.2
    )
    ax.figure.colorbar(mesh, ax=ax).set_label(_plain(field["label"]), usetex=False)


def _line_style(trace: Description) -> dict[str, Any]:
    style: dict[str, Any] = {"color": trace["colour"], "linestyle": "none"}
    if (pen := trace["pen"]) is not None:
        # Matplotlib measures dashes in widths of their line.
        dashes = tuple(length / pen["width"] for length in pen["dashes"])
        style["linestyle"] = (0, dashes) if dashes else "-"
        style["linewidth"] = pen["width"] * _POINTS_A_PIXEL
        style["solid_capstyle"] = "butt"
        if pen["opacity"] < 1:
            style["alpha"] = pen["opacity"]
    if (marker := trace["marker"]) is not None:
        style["marker"] = _MARKERS[marker["shape"]]
        style["markersize"] = 4.5
        if marker["is_hollow"]:
            style["markerfacecolor"] = "white"
    if trace["label"]:
        style["label"] = trace["label"]
    return style


def _draw_trace(ax: Axes, trace: Description) -> None:
    colour = trace["colour"]
    xs, ys = np.array(trace["points"], dtype=float).reshape(-1, 2).T
    if (band := trace["band"]) is not None and band["outline"]:
        shade = PolyCollection([band["outline"]], color=colour, alpha=band["opacity"], linewidth=0)
        ax.add_collection(shade, autolim=False)
    style = _line_style(trace)
    if trace["placement"] == "at_x":
        style["transform"] = ax.get_xaxis_transform()
    elif trace["placement"] == "at_y":
        style["transform"] = ax.get_yaxis_transform()
    ax.plot(xs, ys, scalex=False, scaley=False, **style)


def _draw_error_bars(ax: Axes, trace: Description) -> None:
    """They are one line with gaps, as a legend keeps clear of lines alone."""
    if not trace["error_bars"]:
        return
    xs = np.repeat([x for x, _ in trace["points"]], 3)
    ys = np.ravel([(low, high, np.nan) for low, high in trace["error_bars"]])
    ax.plot(xs, ys, "-", color=trace["colour"], linewidth=1.4, scalex=False, scaley=False)


def _set_limits(ax: Axes, figure: Description, was_empty: bool) -> None:
    """Limits that the user has fixed stay. Others make room for whatever is drawn before or after,
    except around a map."""
    xs = (figure["x"]["limits"]["from"], figure["x"]["limits"]["to"])
    ys = (figure["y"]["limits"]["from"], figure["y"]["limits"]["to"])
    ax.update_datalim(list(zip(xs, ys, strict=True)))
    if not was_empty:
        ax.autoscale_view()
        return
    may_grow = figure["field"] is None
    if ax.get_autoscalex_on():
        ax.set_xlim(xs, auto=may_grow)
    if ax.get_autoscaley_on():
        ax.set_ylim(ys, auto=may_grow)


def _add_legend(ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    place: dict[str, Any] = {"loc": "best"}
    if not _fit_inside(labels):
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
        labels = [textwrap.fill(label, 36, break_long_words=False) for label in labels]
    for text in ax.legend(handles, labels, fontsize="small", **place).get_texts():
        text.set_usetex(False)
