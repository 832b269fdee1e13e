from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

_Values = NDArray[np.float64]
_Path = str | PathLike[str]
_Backend = tuple[str, str | None]
_Learn = Callable[[_Values, int], _Values]

__all__ = [
    "VERSION",
    "GpuError",
    "InputError",
    "Network",
    "Scenario",
    "command",
    "devices",
    "is_builtin_rule",
    "load",
    "read_patterns",
]

VERSION: str

class InputError(ValueError): ...
class GpuError(RuntimeError): ...

@final
class Network:
    def __new__(
        cls,
        kind: str,
        keys: list[tuple[str, str]],
        rule: tuple[str, _Learn] | None,
        arrays: Sequence[_Values | None],
        neurons: int,
        binarise: float | None,
        seed: int,
        backend: _Backend,
    ) -> Network: ...
    def warnings(self) -> list[str]: ...
    def weights(self) -> _Values | None: ...
    def stabilities(self) -> _Values | None: ...
    def recall(self, cues: _Values) -> dict[str, Any]: ...

@final
class Scenario:
    @staticmethod
    def builtin(name: str) -> Scenario: ...
    @staticmethod
    def from_file(path: _Path) -> Scenario: ...
    @staticmethod
    def from_toml(text: str) -> Scenario: ...
    def set(self, key: str, value: str) -> Scenario: ...
    def with_patterns(self, patterns: _Values, neurons: int) -> Scenario: ...
    def with_rule(self, name: str, learn: _Learn, version: Callable[[], str]) -> Scenario: ...
    def run(
        self,
        backend: _Backend,
        out: _Path | None,
        force: bool,
        trials_csv: bool,
        show: Callable[[float], object],
    ) -> dict[str, Any]: ...

def load(folder: _Path) -> dict[str, Any]: ...
def read_patterns(
    path: _Path, options: list[tuple[str, str]]
) -> tuple[_Values, list[int], list[str]]: ...
def devices() -> list[tuple[str, bool]]: ...
def is_builtin_rule(name: str) -> bool: ...
def command(arguments: list[str]) -> int: ...
