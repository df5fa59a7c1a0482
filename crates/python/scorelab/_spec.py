"""The values of a config, as Python writes them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Parameter: TypeAlias = (
    float | str | Sequence[Any] | Mapping[str, Any] | NDArray[Any] | np.generic | None
)


def table(kind: str, *entries: tuple[str, Any]) -> dict[str, Any]:
    """A rule, transformation or family, with the keys that are given."""
    return {"kind": kind, **{key: value for key, value in entries if value is not None}}


def check_count(name: str, count: object) -> None:
    if count is not None and not (isinstance(count, int | np.integer) and count >= 1):
        raise ValueError(f"`{name}` is {count!r}, but must be a whole number from 1")
