"""Scoring the arrays of xarray, whose labels must agree."""

from dataclasses import replace
from typing import Any

import numpy as np

from . import _positional
from ._alignment import aligned, check_spread, named_like
from ._coordinates import Labelled
from ._forecasts import Part
from ._kinds import is_dataset, is_xarray
from ._meanings import compare_quantities, meaning_in, name_of
from ._order import dimension_labels
from ._settings import with_labels
from ._task import Task


def member_dimension(part: Part) -> str | None:
    """By default it must have a usual name, since any other could be a lead time."""
    if part.axis != -1:
        return None if part.axis is None else part.dimension()
    kinds = {dim: meaning_in(part.values, dim).kind for dim in part.values.dims}
    usual = [dim for dim, kind in kinds.items() if kind == "member"]
    if len(usual) != 1 or "member run" in kinds.values():
        raise ValueError(
            f"say which of {list(part.values.dims)} is the `member`, or None for a single value; "
            "`stack` makes one dimension of several"
        )
    return str(usual[0])


def score(task: Task, observed: Any, parts: list[Part], field: tuple[Any, ...]) -> Any:
    import xarray as xr

    given = [*(part.values for part in parts), observed]
    datasets = [array for array in given if is_dataset(array)]
    if not datasets:
        return _score_variable(task, observed, parts, field)
    results = {}
    for name in datasets[0].data_vars:
        if any(name not in dataset for dataset in datasets):
            raise ValueError(f"the variable {name!r} is not in every Dataset")
        *forecast, y = (array[name] if is_dataset(array) else array for array in given)
        picked = [
            Part(values, part.axis)
            for values, part in zip(forecast, parts, strict=True)
        ]
        doubts = replace(task.doubts, subject=f"the variable {name!r}")
        results[name] = _score_variable(replace(task, doubts=doubts), y, picked, field)
    return xr.Dataset(results)


def _score_variable(
    task: Task, observed: Any, parts: list[Part], field: tuple[Any, ...]
) -> Any:
    import xarray as xr

    y, doubts = _named(observed, 0), task.doubts
    forecast, entries = zip(*(_with_entry(task, part) for part in parts), strict=True)
    if unknown := [dim for dim in field if dim not in y.dims]:
        raise ValueError(
            f"`field` has {unknown[0]!r}, but the dimensions of `observed` are {list(y.dims)}"
        )
    if clash := [entry for entry in entries if entry in y.dims]:
        raise ValueError(f"`observed` also has the forecast's dimension {clash[0]!r}")
    if not doubts.is_ignored("broadcast"):
        forecast = tuple(
            named_like(y, array, entry)
            for array, entry in zip(forecast, entries, strict=True)
        )
    given = [Labelled(y, "the observations")]
    for number, array in enumerate(forecast, 1):
        title = (
            "the forecast"
            if len(forecast) == 1
            else f"the forecast's parameter {number}"
        )
        given.append(Labelled(array, title, is_forecast=True))
    arrays = aligned(given, doubts)
    # A plain number says nothing of where or when it was observed.
    if is_xarray(observed):
        check_spread(y, arrays[1:], entries, doubts)
    compare_quantities(y, forecast, not task.has_members, doubts)
    task = _with_settings(task, arrays, field, entries[0])
    task = replace(task, names=[name_of(forecast[0])])

    dims = dict.fromkeys(dim for array in arrays for dim in array.dims)
    cases = [dim for dim in dims if dim not in field and dim not in entries]
    observed, *rest = (
        _data(array, [*cases, *field, entry])
        for array, entry in zip(arrays, (None, *entries), strict=True)
    )
    if unknown := [dim for dim in task.pool if dim not in cases]:
        raise ValueError(f"`pool` has {unknown[0]!r}, but the cases lie along {cases}")
    scores = _positional.score(
        replace(task, pool=tuple(map(cases.index, task.pool))),
        observed[..., 0],
        [Part(data, -1) for data in rest],
        tuple(range(-len(field), 0)),
        has_names=True,
    )
    cases = [dim for dim in cases if dim not in task.pool]
    coords = {
        name: coordinate.variable
        for array in reversed(arrays)
        for name, coordinate in array.coords.items()
        if set(coordinate.dims) <= set(cases) and name not in entries
    }
    # A lead time that the forecast has says more than the observations'.
    coords |= {
        name: coordinate.variable
        for name, coordinate in arrays[1].coords.items()
        if name in coords
        and set(coordinate.dims) <= set(cases)
        and meaning_in(arrays[1], name).is_lead
    }
    # A scalar of one array cannot label a dimension that the other has under its name.
    coords |= {
        dim: array.coords.variables[dim]
        for array in reversed(arrays)
        for dim in cases
        if dim in array.dims and dim in array.coords and coords[dim].ndim == 0
    }
    if (scorer := task.scorer()).is_listed:
        cases, coords["score"] = [*cases, "score"], scorer.names
    return xr.DataArray(scores, coords, cases).rename(y.name)


def _with_entry(task: Task, part: Part) -> tuple[Any, str | None]:
    """A DataArray, and its dimension of members, of quantiles or of a list of parameters."""
    is_list = part.axis is not None and not task.has_members
    part = Part(_named(part.values, int(is_list)), part.axis)
    if task.has_members:
        member = member_dimension(part)
        # Members may come from other days or places, as those of a climatology do.
        origins = [
            name
            for name, coordinate in part.values.coords.variables.items()
            if member in coordinate.dims
            and name not in part.values.xindexes
            and name != member
        ]
        return part.values.drop_vars(origins) if origins else part.values, member
    return part.values, part.dimension() if is_list else None


def _with_settings(
    task: Task, arrays: list[Any], field: tuple[Any, ...], member: str | None
) -> Task:
    """The task with its weights and coordinates in the order of the aligned `arrays`."""

    def matched(setting: Any, title: str, model: Any) -> Any:
        # A setting is the same at all times and for all tasks, whichever it was cut from.
        scalars = [name for name, it in setting.coords.items() if it.ndim == 0]
        setting = named_like(model, setting.drop_vars(scalars))
        given = [Labelled(model, "the data"), Labelled(setting, title)]
        return aligned(given, task.doubts)[1]

    def holder(dim: Any) -> Any:
        """The first array with labels along a dimension."""
        labelled = (it for it in arrays if dimension_labels(it, dim) is not None)
        return next(labelled, arrays[0])

    if is_xarray(weights := task.location_weights):
        for model in [holder(dim) for dim in field] or arrays[:1]:
            weights = matched(weights, "`location_weights`", model)
        if not set(weights.dims) <= set(field):
            raise ValueError(
                f"`location_weights` may only vary along the `field`, {field}"
            )
        task = replace(task, location_weights=_data(weights, field))
    if is_xarray(weights := task.member_weights) and member in weights.dims:
        weights = matched(weights, "`member_weights`", arrays[1])
        task = replace(task, member_weights=weights.values)
    if is_xarray(points := task.coordinates) and set(field) & set(points.dims):
        points = points.transpose(*field, ..., missing_dims="ignore")
        task = replace(task, coordinates=points)
    labels = [dimension_labels(holder(dim), dim) for dim in field]
    return with_labels(task, labels, Part(arrays[1], member))


def _named(values: Any, axes: int) -> Any:
    """A number, or one list for all locations, needs no names."""
    import xarray as xr

    if is_xarray(values):
        return values
    if np.ndim(values) > axes:
        raise TypeError(
            "some arrays are xarray's and some are not, so their axes cannot be matched"
        )
    return xr.DataArray(values, dims=["_entry"] * np.ndim(values))


def _data(array: Any, dims: Any) -> Any:
    """The values with these axes, of length 1 where the array lacks one."""
    values = array.transpose(*(dim for dim in dims if dim in array.dims)).data
    return values[tuple(slice(None) if dim in array.dims else None for dim in dims)]
