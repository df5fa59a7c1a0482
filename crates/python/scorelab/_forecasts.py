"""Forecasts that are no ensembles, and the arrays that any forecast is made of."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ._kinds import as_array, is_xarray
from ._registry import LIST_FAMILIES

Bounds: TypeAlias = Mapping[str, Any] | None
Axis: TypeAlias = int | str | None

BOUND_KEYS = ("truncate", "censor")


@dataclass(frozen=True, eq=False)
class Family:
    """A distribution for each value that is observed. `family` makes one."""

    kind: str
    parameters: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Quantiles:
    """Quantiles for each value that is observed. `quantiles` makes them."""

    values: Any
    levels: list[float]
    axis: int | str


def family(kind: str, **parameters: Any) -> Family:
    """A parametric forecast, such as `family("normal", mean=mu, sd=sigma)`.

    The parameters broadcast against the observations. Lists, such as a mixture's `weights`, lie
    along the last axis. `truncate` and `censor` are dicts with `lower`, `upper` or both.
    """
    return Family(kind, parameters)


def quantiles(values: Any, levels: Any = None, axis: int | str = -1) -> Quantiles:
    """A forecast of quantiles, whose `levels` lie along `axis`.

    With xarray, that is the dimension "quantile" if there is one, and its labels are the default levels.
    """
    if is_xarray(values):
        if axis == -1 and "quantile" in values.dims:
            axis = "quantile"
        axis = axis if isinstance(axis, str) else list(values.dims)[axis]
        if levels is None and axis in values.coords:
            levels = values[axis].values
    if levels is None:
        raise TypeError("`quantiles` needs the `levels`")
    levels = np.ravel(np.asarray(levels, float)).tolist()
    if (count := Part(values, axis).width()) != len(levels):
        raise ValueError(f"there are {len(levels)} levels for {count} quantiles")
    return Quantiles(values, levels, axis)


class Part(NamedTuple):
    """An array, and the axis along which it has several values for one location."""

    values: Any
    axis: Axis

    def width(self) -> int:
        if self.axis is None:
            return 1
        if is_xarray(self.values):
            return int(self.values.sizes[self.dimension()])
        return int(np.moveaxis(as_array(self.values), self.position(), -1).shape[-1])

    def position(self) -> int:
        if not isinstance(self.axis, int | np.integer):
            raise TypeError(
                f"the axis {self.axis!r} must be a number; only xarray's have names"
            )
        return self.axis

    def dimension(self) -> str:
        dims = list(self.values.dims)
        if isinstance(self.axis, int) and -len(dims) <= self.axis < len(dims):
            return str(dims[self.axis])
        if self.axis not in dims:
            raise ValueError(
                f"the forecast has no dimension {self.axis!r}, only {dims}"
            )
        return str(self.axis)


def take_apart(forecast: Any, member: Axis) -> tuple[dict[str, Any], list[Part]]:
    """The keys that say what a forecast's values mean, and the arrays that hold them."""
    if isinstance(forecast, Quantiles):
        return {"quantile_levels": forecast.levels}, [
            Part(forecast.values, forecast.axis)
        ]
    if not isinstance(forecast, Family):
        return {}, [Part(forecast, member)]
    parts: list[Part] = []

    def places(values: Any, is_list: bool = False) -> int | list[int]:
        start = sum(part.width() for part in parts)
        parts.append(Part(values, -1 if is_list else None))
        return list(range(start, start + parts[-1].width())) if is_list else start

    spec: dict[str, Any] = {"kind": forecast.kind}
    for key, values in forecast.parameters.items():
        if key not in BOUND_KEYS:
            spec[key] = places(values, forecast.kind in LIST_FAMILIES)
        elif isinstance(values, Mapping):
            spec[key] = {end: places(at) for end, at in values.items()}
        elif values is not None:
            raise TypeError(f"`{key}` must be a dict with `lower`, `upper` or both")
    # A family with all its defaults still needs an array.
    return {"family": spec}, parts or [Part(0.0, None)]
