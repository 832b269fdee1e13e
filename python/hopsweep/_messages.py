"""The library's errors and warnings, with Python's keywords in place of the command's flags."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ._native import GpuError, InputError

_WITH_VALUE = "backend|label-column|decimal|shape|resize|array|binarise|header|index|rows"
_VALUE = r"cpu|gpu|reference|first|last|none|point|comma|yes|no|NAME|\d+x\d+|-?\d+(?:\.\d+)?"
_PLAIN = f"{_WITH_VALUE}|out|adapter|delimiter"
_SWITCHES = "force|transpose|trials-csv"


def _keyword(match: re.Match[str]) -> str:
    name, value = match[1].replace("-", "_"), match[2]
    if value[-1].isdigit() and "x" not in value:
        return f"{name}={value}"
    return f"{name}=" + {"yes": "True", "no": "False"}.get(value, f'"{value}"')


def in_python(message: str) -> str:
    message = re.sub(r"^the scenario(, line \d+)?: | \(the scenario, line \d+\)", "", message)
    message = message.replace(
        "these flags are keys under [patterns]", "these are keys of `patterns`"
    )
    message = re.sub(r"--set model\.(\w+)=(\w+)", r'\1="\2"', message)
    message = re.sub(rf"(?<!\S)--({_WITH_VALUE}) ({_VALUE})\b", _keyword, message)
    message = re.sub(
        rf"(?<!\S)--({_SWITCHES})\b", lambda m: m[1].replace("-", "_") + "=True", message
    )
    return re.sub(rf"(?<!\S)--({_PLAIN})\b", lambda m: f"`{m[1].replace('-', '_')}`", message)


@contextmanager
def translated(prefix: str = "") -> Iterator[None]:
    """Rewords the errors raised within. `prefix` is taken off the keys that they name."""
    try:
        yield
    except (InputError, GpuError) as error:
        error.args = (in_python(str(error)).replace(f"`{prefix}", "`"),)
        raise


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """Warns once of each, from the line `depth` calls above the caller."""
    for message in dict.fromkeys(messages):
        warnings.warn(in_python(message), stacklevel=2 + depth)
