"""The observations and forecasts of `compare`, as the blocks of a config."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._forecasts import BOUND_KEYS, Axis, Family, Part, Quantiles
from ._kinds import as_array, as_floats, is_dataset, is_pandas, is_xarray
from ._labelled import aligned, member_dimension
from ._positional import positions
from ._registry import LIST_FAMILIES
from ._task import broadcast
from ._variables import Variable, variable

FIELD_ROLES = [[], ["site"], ["x", "y"]]


@dataclass
class Sources:
    """Turns arrays into config blocks, and collects what those refer to."""

    observed: Any
    member: Axis
    field: tuple[Any, ...] | None
    provided: dict[str, list[Variable]]

    def block(
        self, path: str, given: Any, is_forecast: bool = False, is_map: bool = False
    ) -> dict[str, Any]:
        """A dict has the keys of a config, and any array under `values`."""
        if isinstance(given, str | os.PathLike):
            return {"path": given}
        if isinstance(given, Mapping) and not is_dataset(given):
            keys = dict(given)
            own = (
                self.block(path, keys.pop("values"), is_forecast, is_map)
                if "values" in keys
                else {}
            )
            return own | keys
        keys, arrays = self._meaning(given) if is_forecast else ({}, {"": given})
        if not arrays:
            return keys
        has_members = is_forecast and not keys and self.member is not None
        if any(map(is_xarray, arrays.values())):
            self.provided[path], layout = self._of_xarray(arrays, has_members)
        else:
            self.provided[path], layout = self._of_positions(
                arrays, has_members, is_map
            )
        columns = keys.get("columns", {}) | layout.get("columns", {})
        return {"path": path, **keys, **layout, "columns": columns or None}

    def _meaning(self, forecast: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keys that say what a forecast is, and an array for each of its numbers."""
        if isinstance(forecast, Quantiles):
            arrays = _entries("value", Part(forecast.values, forecast.axis))
            return {
                "quantile_levels": forecast.levels,
                "columns": {"quantiles": list(arrays)},
            }, arrays
        if not isinstance(forecast, Family):
            return {}, {"": forecast}
        given = dict(forecast.parameters)
        keys = {
            "family": forecast.kind,
            **{key: given.pop(key, None) for key in BOUND_KEYS},
        }
        is_list = forecast.kind in LIST_FAMILIES
        fixed = {key: own for key, own in given.items() if np.ndim(own) == is_list}
        if len(fixed) == len(given):
            return keys | {
                "parameters": {key: np.asarray(own) for key, own in fixed.items()}
            }, {}
        if is_list:
            lists = {key: _entries(key, Part(own, -1)) for key, own in given.items()}
            arrays = {
                name: own for entries in lists.values() for name, own in entries.items()
            }
            return keys | {
                "columns": {key: list(own) for key, own in lists.items()}
            }, arrays
        arrays = {key: own for key, own in given.items() if key not in fixed}
        constants = {key: float(own) for key, own in fixed.items()}
        return keys | {
            "parameters": constants or None,
            "columns": {key: key for key in arrays},
        }, arrays

    def _of_xarray(
        self, arrays: dict[str, Any], has_members: bool
    ) -> tuple[list[Variable], dict[str, Any]]:
        import xarray as xr

        if any(map(is_dataset, arrays.values())):
            raise TypeError('a comparison is of one variable; pass dataset["name"]')
        if any(np.ndim(own) > 0 and not is_xarray(own) for own in arrays.values()):
            raise TypeError(
                "some arrays are xarray's and some are not, so their axes cannot be matched"
            )
        named = aligned(
            [own if is_xarray(own) else xr.DataArray(own) for own in arrays.values()]
        )
        widest = max(named, key=lambda own: int(own.ndim))
        coords = {name: own for array in named for name, own in array.coords.items()}
        names = [
            key or str(own.name or "values")
            for key, own in zip(arrays, named, strict=True)
        ]
        variables = [
            variable(name, own.dims, own.variable, own.attrs)
            for name, own in zip(names, named, strict=True)
        ]
        variables += [
            variable(str(name), own.dims, own.values, own.attrs, True)
            for name, own in coords.items()
        ]
        is_named = has_members and self.member != -1
        member = Part(widest, self.member).dimension() if is_named else None
        if self.field is None:
            return variables, {"columns": {"member": member} if member else {}}
        member = member_dimension(Part(widest, self.member)) if has_members else None
        if unknown := [
            dim
            for dim in self.field
            if is_xarray(self.observed) and dim not in self.observed.dims
        ]:
            raise ValueError(
                f"`field` has {unknown[0]!r}, but the dimensions of `observed` are {list(self.observed.dims)}"
            )
        roles = {
            member: "member",
            **dict(zip(self.field, FIELD_ROLES[len(self.field)], strict=True)),
        }
        is_lead = {
            dim: dim in coords and coords[dim].dtype.kind == "m" for dim in widest.dims
        }
        return variables, {
            "axes": [
                roles.get(dim, "group" if is_lead[dim] else "case")
                for dim in widest.dims
            ]
        }

    def _of_positions(
        self, arrays: dict[str, Any], has_members: bool, is_map: bool
    ) -> tuple[list[Variable], dict[str, Any]]:
        observed = self.observed
        if is_xarray(observed) or isinstance(observed, str | os.PathLike | Mapping):
            raise TypeError(
                "the observations have named axes, so the other arrays must be xarray's too"
            )
        shape = np.shape(observed) or (1,)
        roles = ["case"] * len(shape)
        field = positions(self.field or (), len(shape))
        for axis, role in zip(field, FIELD_ROLES[len(field)], strict=True):
            roles[axis] = role
        axes = field if is_map else range(len(shape))
        dims, roles = [f"axis {axis}" for axis in axes], [roles[axis] for axis in axes]
        shape = tuple(shape[axis] for axis in axes)
        variables: list[Variable] = []
        for name, given in arrays.items():
            values, own = as_array(given), list(range(np.ndim(given)))
            if has_members:
                values = np.moveaxis(values, Part(given, self.member).position(), -1)
                own.pop(Part(given, self.member).position())
            located, members = values.shape[: len(own)], values.shape[len(own) :]
            lengths = list(shape)
            if is_pandas(given) and is_pandas(observed) and len(own) <= len(shape):
                for place, position in zip(
                    range(len(shape) - len(own), len(shape)), own, strict=True
                ):
                    lengths[place] = given.shape[position]
                    variables.append(
                        _index(dims[place], given.axes[position], variables)
                    )
            if broadcast([tuple(lengths), located]) != tuple(lengths):
                raise ValueError(
                    f"a forecast of shape {located} has more cases than the observations, {shape}"
                )
            if located != tuple(lengths):
                values = np.broadcast_to(_unmasked(values), (*lengths, *members))
            variables.append(
                variable(name or "values", dims + ["member"] * has_members, values, {})
            )
        unique = {own.name: own for own in variables}
        return list(unique.values()), {"axes": roles + ["member"] * has_members}


def _unmasked(values: Any) -> Any:
    """Broadcasting would drop a mask."""
    return as_floats(values) if np.ma.isMaskedArray(values) else values


def _index(dim: str, index: Any, others: list[Variable]) -> Variable:
    if index.nlevels > 1:
        raise TypeError(
            "a MultiIndex is not read; `to_xarray()` gives each of its levels an axis"
        )
    index = index.tz_convert(None) if getattr(index, "tz", None) else index
    own = variable(dim, [dim], index.to_numpy(), {}, True)
    whole = ([0], [len(index)])
    for other in (other for other in others if other.name == dim):
        is_same = own.texts == other.texts and (
            own.texts is not None
            or np.array_equal(own.read(*whole), other.read(*whole))
        )
        if not is_same:
            raise ValueError("the parameters of one forecast differ in their index")
    return own


def _entries(name: str, part: Part) -> dict[str, Any]:
    """An array for each entry along an axis, under names that spell no level."""

    def entry(index: int) -> Any:
        if is_xarray(part.values):
            return part.values.isel({part.dimension(): index}, drop=True)
        if is_pandas(part.values):
            return part.values.iloc[
                (slice(None),) * (part.position() % part.values.ndim) + (index,)
            ]
        return np.moveaxis(as_array(part.values), part.position(), 0)[index]

    return {f"{name}[{index + 1}]": entry(index) for index in range(part.width())}
