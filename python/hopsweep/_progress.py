"""One line that shows how far a long sweep has come."""

import sys
import time


def _is_watched() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith(("ipykernel", "google.colab"))
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class ProgressLine:
    """If `is_wanted` is None, the line shows in a terminal or a notebook, after a second."""

    def __init__(self, is_wanted: bool | None) -> None:
        self._is_on = _is_watched() if is_wanted is None else is_wanted
        self._next = time.monotonic() + (0 if is_wanted else 1)
        self._width = 0

    def show(self, share: float, seconds_left: float | None) -> None:
        now = time.monotonic()
        if self._is_on and now >= self._next:
            self._next = now + 0.25
            left = "" if seconds_left is None else f", {seconds_left:.0f} s left"
            self._write(f"[{'#' * round(30 * share):-<30}] {share:4.0%}{left}")

    def clear(self) -> None:
        if self._width:
            self._write("")
            sys.stderr.write("\r")

    def _write(self, line: str) -> None:
        sys.stderr.write("\r" + line.ljust(self._width))
        sys.stderr.flush()
        self._width = len(line)
