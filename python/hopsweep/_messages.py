"""Passes the library's warnings on to Python's."""

import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep


def warn(messages: Iterable[str]) -> None:
    """Warns once of each, from the user's line that called hopsweep."""
    distinct = dict.fromkeys(messages)
    if not distinct:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    for message in distinct:
        warnings.warn(message, stacklevel=level)
