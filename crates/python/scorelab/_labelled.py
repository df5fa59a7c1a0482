"""Scoring the arrays of xarray and pandas, whose labels must agree."""

from dataclasses import replace
from typing import Any

import numpy as np

from . import _positional
from ._forecasts import Part
from ._kinds import is_dataset, is_pandas, is_xarray
from ._task import Task

MEMBER_NAMES = (
    "member",
    "members",
    "number",
    "realization",
    "realisation",
    "ensemble",
    "ens",
    "ensemble_member",
    "sample",
    "draw",
)


def order_like(model: Any, index: Any, name: str) -> Any:
    """What puts `index` in the order of `model`; None if it is."""
    if index.equals(model):
        return None
    if index[::-1].equals(model):
        return slice(None, None, -1)
    if index.is_unique and model.is_unique and len(index) == len(model):
        order = index.get_indexer(model)
        if (order >= 0).all():
            return order
    odd = list(index.symmetric_difference(model, sort=False)[:3])
    why = f"only one has {', '.join(map(str, odd))}" if odd else "some repeat"
    raise ValueError(
        f"the arrays differ in the labels of {name}: {why}; select the same ones in both"
    )


def aligned(arrays: list[Any]) -> list[Any]:
    """DataArrays with their labels in the same order, and never fewer of them."""
    indexes: dict[str, Any] = {}
    sizes: dict[str, int] = {}
    coordinates: dict[str, Any] = {}
    done = []
    for array in arrays:
        for dim, size in array.sizes.items():
            if dim in array.indexes:
                order = order_like(
                    indexes.setdefault(dim, array.indexes[dim]),
                    array.indexes[dim],
                    repr(dim),
                )
                array = array if order is None else array.isel({dim: order})
            if sizes.setdefault(dim, size) != size:
                raise ValueError(
                    f"{dim!r} has the length {sizes[dim]} in one array, and {size} in another"
                )
        for name, coordinate in array.coords.items():
            known, own = (
                coordinates.setdefault(name, coordinate.variable),
                coordinate.variable,
            )
            # An analysis and a forecast differ in their lead time and member by nature.
            is_label = own.dtype.kind != "m" and name not in MEMBER_NAMES
            if (
                is_label
                and known is not own
                and name not in indexes
                and not _agree(known, own)
            ):
                raise ValueError(
                    f"the arrays differ in the coordinate {name!r}; if that is meant, use drop_vars({name!r})"
                )
        done.append(array)
    return done


def _agree(first: Any, second: Any) -> bool:
    return set(first.dims) != set(second.dims) or bool(
        first.equals(second.transpose(*first.dims))
    )


def member_dimension(part: Part) -> str | None:
    """By default it must have a usual name, since any other could be a lead time."""
    if part.axis != -1:
        return None if part.axis is None else part.dimension()
    usual = [dim for dim in part.values.dims if dim in MEMBER_NAMES]
    if len(usual) != 1 or "chain" in part.values.dims:
        raise ValueError(
            f"say which of {list(part.values.dims)} is the `member`, or None for a single value; "
            "`stack` makes one dimension of several"
        )
    return str(usual[0])


def score_xarray(
    task: Task,
    observed: Any,
    parts: list[Part],
    field: tuple[Any, ...],
    has_members: bool,
) -> Any:
    import xarray as xr

    given = [*(part.values for part in parts), observed]
    if datasets := [array for array in given if is_dataset(array)]:
        results = {}
        for name in datasets[0].data_vars:
            if any(name not in dataset for dataset in datasets):
                raise ValueError(f"the variable {name!r} is not in every Dataset")
            *own, y = (array[name] if is_dataset(array) else array for array in given)
            picked = [
                Part(values, part.axis) for values, part in zip(own, parts, strict=True)
            ]
            results[name] = score_xarray(task, y, picked, field, has_members)
        return xr.Dataset(results)

    named: list[tuple[Any, str | None]] = [(_named(observed, 0), None)]
    for part in parts:
        is_list = part.axis is not None and not has_members
        part = Part(_named(part.values, int(is_list)), part.axis)
        entry = (
            member_dimension(part)
            if has_members
            else part.dimension()
            if is_list
            else None
        )
        named.append((part.values, entry))
    y, entries = named[0][0], [entry for _, entry in named]
    if unknown := [dim for dim in field if dim not in y.dims]:
        raise ValueError(
            f"`field` has {unknown[0]!r}, but the dimensions of `observed` are {list(y.dims)}"
        )
    if clash := [entry for entry in entries if entry in y.dims]:
        raise ValueError(f"`observed` also has the forecast's dimension {clash[0]!r}")
    weights = [task.location_weights] if is_xarray(task.location_weights) else []
    arrays = aligned([*(array for array, _ in named), *weights])
    if weights:
        if not set(arrays[-1].dims) <= set(field):
            raise ValueError(
                f"`location_weights` may only vary along the `field`, {field}"
            )
        task = replace(task, location_weights=_data(arrays.pop(), field))
    if is_xarray(task.member_weights) and entries[1] is not None:
        task = replace(
            task, member_weights=aligned([arrays[1], task.member_weights])[1].values
        )

    dims = dict.fromkeys(dim for array in arrays for dim in array.dims)
    cases = [dim for dim in dims if dim not in field and dim not in entries]
    observed, *rest = (
        _data(array, [*cases, *field, entry])
        for array, entry in zip(arrays, entries, strict=True)
    )
    scores = _positional.score(
        task,
        observed[..., 0],
        [Part(data, -1) for data in rest],
        tuple(range(-len(field), 0)),
    )
    coords = {
        name: coordinate.variable
        for array in reversed(arrays)
        for name, coordinate in array.coords.items()
        if set(coordinate.dims) <= set(cases) and name not in entries
    }
    # A lead time that the forecast has says more than the observations' own.
    coords |= {
        name: own.variable
        for name, own in arrays[1].coords.items()
        if name in coords and own.dtype.kind == "m"
    }
    if (scorer := task.scorer()).is_listed:
        cases, coords["score"] = [*cases, "score"], scorer.names
    return xr.DataArray(scores, coords, cases).rename(y.name)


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
    own = array.transpose(*(dim for dim in dims if dim in array.dims)).data
    return own[tuple(slice(None) if dim in array.dims else None for dim in dims)]


def score_pandas(
    task: Task, observed: Any, parts: list[Part], field: tuple[Any, ...]
) -> Any:
    import pandas as pd

    # The labels of the axes of `observed`, from the first array that has them.
    labels: dict[int, Any] = (
        dict(enumerate(observed.axes)) if is_pandas(observed) else {}
    )
    count, ordered = np.ndim(observed), []
    for values, axis in parts:
        if is_pandas(values):
            entry = (
                None if axis is None else Part(values, axis).position() % values.ndim
            )
            own = [position for position in range(values.ndim) if position != entry]
            for place, position in zip(
                range(count - len(own), count), own, strict=True
            ):
                index = values.axes[position]
                order = order_like(
                    labels.setdefault(place, index),
                    index,
                    ["the index", "the columns"][position],
                )
                if order is not None:
                    values = values.iloc[(slice(None),) * position + (order,)]
        ordered.append(Part(values, axis))
    scores = _positional.score(task, observed, ordered, field)
    places = range(min([0, *labels]), count)
    axes = [
        labels.get(place)
        for place in places
        if place not in _positional.positions(field, count)
    ]
    if (scorer := task.scorer()).is_listed:
        axes.append(pd.Index(scorer.names, name="score"))
    if np.ndim(scores) != len(axes) or len(axes) not in (1, 2):
        return scores
    return pd.Series(scores, *axes) if len(axes) == 1 else pd.DataFrame(scores, *axes)
