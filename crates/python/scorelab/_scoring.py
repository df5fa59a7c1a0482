"""`score`, which every rule's own function calls."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from . import _frames, _labelled, _positional
from ._doubts import Doubts, Ignore, ignored_topics
from ._forecasts import LAST_AXIS, Axis, take_apart
from ._kinds import is_pandas, is_xarray
from ._meanings import compare_quantities, name_of
from ._settings import check_member_columns, with_labels
from ._spec import Parameter, check_count
from ._task import Task

Field: TypeAlias = int | str | Sequence[int | str]
Missing: TypeAlias = Literal["error", "omit", "skip"] | None


class Options(TypedDict, total=False):
    """The keywords of `score`."""

    transform: Parameter
    patch: Parameter
    stride: Parameter
    member: Axis
    field: Field
    pool: Field
    missing: Missing
    member_weights: Any
    location_weights: Any
    coordinates: Any
    wrap: Axis
    threads: int | None
    ignore: Ignore


def axes_of(field: Field) -> tuple[Any, ...]:
    axes = tuple(field) if isinstance(field, tuple | list) else (field,)
    if len(axes) > 2:
        raise ValueError(
            f"`field` is {axes}, but has at most two axes; stack the others"
        )
    return axes


def score(
    observed: Any,
    forecast: Any,
    rule: str | Mapping[str, Any] | Sequence[Any],
    *,
    transform: Parameter = None,
    patch: Parameter = None,
    stride: Parameter = None,
    member: Axis = LAST_AXIS,
    field: Field = (),
    pool: Field = (),
    missing: Missing = None,
    member_weights: Any = None,
    location_weights: Any = None,
    coordinates: Any = None,
    wrap: Axis = None,
    threads: int | None = None,
    ignore: Ignore = None,
) -> Any:
    """The score of each case. The result has the axes of `observed` that are not in `field`.

    observed: an array of NumPy, xarray, Dask, pandas or polars, or an xarray Dataset
    forecast: the same with members, or what `family` or `quantiles` makes
    rule, transform, patch, stride: as in a config. A list of values adds a last axis of scores
    member: the forecast's axis of members, or None for a single value
    field: the axes of `observed` that make one case: none, one (sites) or two (x, y)
    pool: the axes of `observed` whose cases make one score, as in the summary of `compare`. That is
        the mean of those that are defined, or for `fractions_skill` the ratio of their sums
    missing: "error" (default), "omit" or "skip" for NaN. What is masked is skipped
    member_weights: one for each member
    location_weights: an array that broadcasts to the field; 0 leaves a location out
    coordinates: the x and y of each site, for scores that depend on distance
    wrap: the axis of `field` that goes round, as longitude does
    threads: by default OMP_NUM_THREADS, or else all cores; for each chunk of Dask, one
    ignore: the topics of warnings about what is meant, such as ["units"]

    With xarray, axes are the names of dimensions. A score that is undefined is NaN, with a
    RuntimeWarning. A forecast that seems to be about something else than the observations gets a
    ScorelabWarning. Bad input raises ValueError or TypeError.
    """
    check_count("threads", threads)
    meaning, parts = take_apart(forecast, member)
    axes = axes_of(field)
    if wrap is not None and wrap not in axes:
        raise ValueError(f"`wrap` is {wrap!r}, but must be one of the `field`, {axes}")
    block = {"rule": rule, "transform": transform, "patch": patch, "stride": stride}
    task = Task(
        {"score": [block], **meaning},
        len(axes),
        missing,
        member_weights,
        location_weights,
        coordinates,
        None if wrap is None else axes.index(wrap),
        threads,
        Doubts(ignored_topics(ignore)),
        pool=tuple(pool) if isinstance(pool, tuple | list) else (pool,),
    )
    arrays = [observed, *(part.values for part in parts)]
    # Plain arrays have no labels to check, and a small call should not pay for the search.
    if type(observed) is type(forecast) is np.ndarray and coordinates is None:
        return _positional.score(task, observed, parts, axes)
    if any(map(is_xarray, arrays)):
        return _labelled.score(task, observed, parts, axes)
    if task.has_members:
        task.names = [name_of(forecast)]
    if any(map(is_pandas, arrays)):
        compare_quantities(observed, arrays[1:], not task.has_members, task.doubts)
        scores = _frames.score(task, observed, parts, axes)
    else:
        task = with_labels(task, [None] * len(axes), parts[0])
        scores = _positional.score(task, observed, parts, axes)
    if task.has_members:
        check_member_columns(parts[0], task.doubts)
    return scores
