from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

VERSION: str

_Floats: TypeAlias = NDArray[np.float64]
_Case: TypeAlias = tuple[
    list[tuple[str, str]], int, str, list[int], _Floats, list[tuple[str, _Floats]]
]

class Scorer:
    names: list[str]
    is_listed: bool
    def __init__(self, config: dict[str, Any]) -> None: ...
    def evaluate(
        self,
        arrays: Sequence[NDArray[Any]],
        shape: tuple[Sequence[int], Sequence[int], Sequence[int]],
        settings: tuple[Any, ...],
    ) -> tuple[_Floats, dict[str, int]]: ...

class Study:
    def __init__(
        self, path: str | PathLike[str], keys: dict[str, Any] | None
    ) -> None: ...
    def set(self, key: str, value: object) -> None: ...
    def provide(self, path: str, variables: Sequence[object]) -> None: ...
    def run(
        self, out: str | PathLike[str] | None, threads: int | None, keep_cases: bool
    ) -> Results: ...
    def cases(self) -> Iterator[_Case]: ...

class Results:
    names: list[str]
    notes: list[str]
    readings: list[str]
    def columns(self, name: str) -> dict[str, Any]: ...
    def text(self) -> str: ...
    def report(self) -> str: ...

def test(first: _Floats, second: _Floats, horizon: int | None) -> dict[str, Any]: ...
def main(arguments: list[str], launcher: list[str]) -> int: ...
