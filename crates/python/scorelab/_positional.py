"""Scoring arrays whose axes have no names, at once or lazily."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._doubts import Caller
from ._forecasts import LAST_AXIS, Part
from ._kinds import as_array, columns, is_dask, is_frame
from ._pooling import pooled
from ._shapes import STATE_MEMBER, check_crossing, check_single_value
from ._task import Task, broadcast

# Chunks that have to be joined are cut along their cases, but to no fewer bytes than this.
LEAST_CHUNK_BYTES = 1 << 23


def score(
    task: Task,
    observed: Any,
    parts: list[Part],
    field: tuple[Any, ...],
    has_names: bool = False,
) -> Any:
    """If the user's arrays had names for their axes, those were checked in place of the shapes."""
    y = as_array(observed)
    arrays = [y[..., None], *(array for part in parts for array in entries_last(part))]
    is_single_value = parts[0].axis is LAST_AXIS and check_single_value(
        y.shape,
        parts[0].values.shape if is_frame(parts[0].values) else arrays[1].shape,
        STATE_MEMBER,
        task.doubts,
    )
    count = max(array.ndim for array in arrays)
    arrays = [
        array if array.ndim == count else array[(None,) * (count - array.ndim)]
        for array in arrays
    ]
    if not (has_names or is_single_value):
        shapes = [array.shape[:-1] for array in arrays]
        check_crossing(shapes[0], shapes[1:], task.doubts)
    if field:
        source = [axis + count - 1 - y.ndim for axis in positions(field, y.ndim)]
        order = [axis for axis in range(count - 1) if axis not in source]
        arrays = [array.transpose(*order, *source, count - 1) for array in arrays]
        # Members are no parameters: one that is stretched over the field is a wrong axis.
        for array in arrays[:1] if task.has_parameters else arrays:
            sides, whole = (
                array.shape[len(order) : -1],
                broadcast([other.shape[:-1] for other in arrays])[len(order) :],
            )
            if sides != whole:
                raise ValueError(
                    f"fields of shape {sides} and {whole} do not match; check `member` and `field`"
                )
    scores = _lazily(task, arrays) if any(map(is_dask, arrays)) else task(arrays)
    if task.pool:
        scores = pooled(scores, _pooled_axes(task.pool, field, y.ndim))
    if task.scorer().is_listed:
        return scores
    return scores[0] if scores.ndim == 1 else scores[..., 0]


def _pooled_axes(
    pool: tuple[Any, ...], field: tuple[Any, ...], count: int
) -> tuple[int, ...]:
    """Where these of the `count` observed axes lie among those of the scores, from the end."""
    in_field, in_pool = positions(field, count), positions(pool, count, "pool")
    if set(in_field) & set(in_pool):
        raise ValueError(
            f"`pool` is {pool}, but may have no axis of the `field`, {field}"
        )
    cases = [axis for axis in range(count) if axis not in in_field]
    return tuple(cases.index(axis) - len(cases) - 1 for axis in in_pool)


def positions(field: tuple[Any, ...], count: int, keyword: str = "field") -> list[int]:
    """The axes that a keyword names, counted from the first of `count`."""
    for axis in field:
        if not isinstance(axis, int | np.integer):
            raise TypeError(
                f"the axis {axis!r} must be a number; only xarray's have names"
            )
        if not -count <= axis < count:
            raise ValueError(
                f"`{keyword}` has the axis {axis}, but `observed` has {count} axes"
            )
    axes = [int(axis % count) for axis in field]
    if len(set(axes)) < len(axes):
        raise ValueError(f"`{keyword}` is {field}, which has one axis twice")
    return axes


def entries_last(part: Part) -> list[Any]:
    """A frame's columns stay apart, since joining them would copy it."""
    if is_frame(part.values) and part.axis in (1, -1) and part.values.shape[1] > 0:
        return [as_array(column)[:, None] for column in columns(part.values)]
    array = as_array(part.values)
    if part.axis is None:
        return [array[..., None]]
    if not -array.ndim <= (axis := part.position()) < array.ndim:
        raise ValueError(
            f"the forecast has {array.ndim} axes, and so no axis {axis}; a single value needs member=None"
        )
    order = list(range(array.ndim))
    order.append(order.pop(axis))
    return [array.transpose(order)]


def _score_chunk(*blocks: NDArray[Any], task: Task, arrays: int) -> NDArray[np.float64]:
    return task(
        blocks[:arrays],
        [int(index[0]) if len(index) else 0 for index in blocks[arrays:]],
    )


def _lazily(task: Task, arrays: list[Any]) -> Any:
    import dask.array as da

    count = arrays[0].ndim
    cases = range(count - 1 - task.field_axes)
    shape = broadcast([array.shape[:-1] for array in arrays])
    operands: list[Any] = []
    for number, array in enumerate(arrays):
        array = array if is_dask(array) else da.from_array(array, chunks=-1)
        inner = range(len(cases), count)
        if any(array.numblocks[axis] > 1 for axis in inner):
            limit = max(
                int(np.prod(array.chunksize)) * array.itemsize, LEAST_CHUNK_BYTES
            )
            array = array.rechunk(
                ["auto"] * len(cases) + [-1] * len(inner), block_size_limit=limit
            )
        operands += [array, (*cases, *((number + 1) * count + axis for axis in inner))]
    # Each chunk learns where it lies, for its messages.
    for axis in cases:
        operands += [da.arange(shape[axis], chunks=-1), (axis,)]
    doubts = replace(task.doubts, caller=Caller.find())
    return da.blockwise(
        _score_chunk,
        (*cases, len(cases)),
        *operands,
        new_axes={len(cases): task.columns(task.scorer())},
        concatenate=True,
        meta=np.empty((0,) * (len(cases) + 1)),
        token="score",
        task=replace(task, threads=task.threads or 1, doubts=doubts),
        arrays=len(arrays),
    )
