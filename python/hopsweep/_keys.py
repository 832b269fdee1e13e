"""Python values as the TOML that a scenario's keys take."""

import json
import os
import re
from collections.abc import Mapping

import numpy as np

from ._native import InputError


def key_text(key: object) -> str:
    return ".".join(json.dumps(part) for part in str(key).split("."))


def toml(key: object, value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return repr(float(str(value)))
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, Mapping):
        items = (
            key_text(name) + " = " + toml(f"{key}.{name}", item)
            for name, item in value.items()
            if item is not None
        )
        return "{ " + ", ".join(items) + " }"
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return toml(key, value[()])
    if isinstance(value, np.ndarray) and value.ndim > 1:
        # No key takes these lists of lists, but the library knows what each takes instead.
        return toml(key, value.tolist())
    if isinstance(value, np.ndarray):
        # Twelve digits make the 0.30000000000000004 of `arange` the 0.3 that a list would hold.
        is_real = value.dtype.kind == "f"
        value = [float(f"{float(str(item)):.12g}") if is_real else item for item in value]
    if isinstance(value, range) and len(value) > 1_000_000:
        raise InputError(f"`{key}` is a range of {len(value)} values; take a larger step")
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(toml(key, item) for item in value) + "]"
    raise InputError(
        f"`{key}` cannot be this {type(value).__name__}; give a number, text, a list or a dict"
    )


def override(key: str, value: object) -> str:
    """The value as it would be typed after `--set`, which is how a result folder records it."""
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w-]*", value)
    return (
        str(value) if is_word and value not in ("true", "false", "inf", "nan") else toml(key, value)
    )
