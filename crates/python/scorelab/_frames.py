"""Scoring the series and frames of pandas, whose labels must agree."""

from typing import Any

import numpy as np

from . import _positional
from ._forecasts import LAST_AXIS, Part
from ._kinds import is_pandas
from ._meanings import check_start
from ._order import in_order, order_like, take
from ._settings import with_labels
from ._shapes import STATE_MEMBER, check_single_value
from ._task import Task


def score(task: Task, observed: Any, parts: list[Part], field: tuple[Any, ...]) -> Any:
    import pandas as pd

    if parts[0].axis is LAST_AXIS and is_pandas(forecast := parts[0].values):
        # This comes first, since it is the likeliest cause if the labels then fail to match.
        check_single_value(
            np.shape(observed), forecast.shape, STATE_MEMBER, task.doubts
        )
        parts = [Part(forecast, -1)]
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
            located = [position for position in range(values.ndim) if position != entry]
            for place, position in enumerate(located, count - len(located)):
                index = values.axes[position]
                name = ["the index", "the columns"][position]
                order = order_like(labels.setdefault(place, index), index, name)
                values = take(values, position, order)
                check_start(labels[place], index, task.doubts)
        elif isinstance(values, list | tuple) and is_pandas(observed) and axis == 0:
            values = [
                in_order(member, observed.axes, "a member", task.doubts)
                for member in values
            ]
        ordered.append(Part(values, axis))
    field_places = _positional.positions(field, count)
    task = with_labels(task, [labels.get(place) for place in field_places], ordered[0])
    scores = _positional.score(task, observed, ordered, field)
    places = range(min([0, *labels]), count)
    gone = field_places + _positional.positions(task.pool, count, "pool")
    axes = [labels.get(place) for place in places if place not in gone]
    if (scorer := task.scorer()).is_listed:
        axes.append(pd.Index(scorer.names, name="score"))
    if np.ndim(scores) != len(axes) or len(axes) not in (1, 2):
        return scores
    return pd.Series(scores, *axes) if len(axes) == 1 else pd.DataFrame(scores, *axes)
