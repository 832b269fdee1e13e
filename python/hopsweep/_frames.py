"""Data frames of pandas, polars and Arrow, none of which is imported here."""

from numbers import Number
from typing import Any

import numpy as np

from . import _native
from ._messages import warn

Frame = Any


def is_frame(values: object) -> bool:
    return hasattr(values, "columns") and len(getattr(values, "shape", ())) == 2


def column_names(frame: Frame) -> list[str]:
    # An Arrow table's `columns` are the columns themselves.
    names = frame.column_names if hasattr(type(frame), "column_names") else frame.columns
    return [str(name) for name in names]


def unit_names(values: Any) -> list[str] | None:  # noqa: ANN401
    """The columns of a frame, or the index of one of its rows."""
    if is_frame(values):
        return column_names(values)
    if hasattr(type(values), "iloc") and values.dtype.kind != "O":
        return [str(name) for name in values.index]
    return None


def _select(frame: Frame, places: list[int]) -> Frame:
    if hasattr(type(frame), "iloc"):
        return frame.iloc[:, places]
    names = column_names(frame)
    return frame.select([names[place] for place in places])


def _holds_text(frame: Frame, place: int) -> bool:
    column = np.asarray(_select(frame, [place])).ravel()
    if column.dtype.kind != "O":
        return column.dtype.kind not in "biufc"
    return not any(isinstance(value, Number | np.bool_) for value in column) and any(
        isinstance(value, str) for value in column
    )


def without_labels(frame: Frame, name: str) -> Frame:
    """The frame without the columns that its CSV file would lose: labels, and an old index."""
    names = column_names(frame)
    if len(names) < 2:
        return frame
    dropped = set(_native.label_columns(names))
    dropped.update(place for place in (0, len(names) - 1) if _holds_text(frame, place))
    if not dropped or len(dropped) == len(names):
        return frame
    warn(
        f"{name}: the column {names[place]!r} was dropped, as it seems to hold labels; "
        "to keep a column of numbers, pass an array in place of the frame"
        for place in sorted(dropped)
    )
    return _select(frame, [place for place in range(len(names)) if place not in dropped])


def to_array(frame: Frame) -> Any:  # noqa: ANN401
    """The frame's values. A missing one is NaN."""
    if hasattr(type(frame), "iloc"):
        # pandas would box each value of mixed or nullable columns, which is very slow.
        dtypes = set(frame.dtypes)
        is_plain = len(dtypes) == 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes)
        if not is_plain and all(dtype.kind in "biuf" for dtype in dtypes):
            return frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.asarray(frame)
