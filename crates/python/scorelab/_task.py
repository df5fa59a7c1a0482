"""Scoring NumPy arrays whose axes are in order: cases, field, and the values of a location."""

import math
import pickle
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._doubts import Doubts, warn_user
from ._kinds import as_floats, computed_floats, is_single

# Arrays of other types are converted about this many values at a time.
PIECE_VALUES = 1 << 21
NATIVE = (np.dtype(np.float64), np.dtype(np.float32))


@lru_cache(maxsize=64)
def _scorer(pickled: bytes) -> _core.Scorer:
    return _core.Scorer(pickle.loads(pickled))


def _is_native(array: NDArray[Any]) -> bool:
    return type(array) is np.ndarray and array.dtype in NATIVE and array.flags.aligned


def broadcast(shapes: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    if all(shape == shapes[0] for shape in shapes):
        return shapes[0]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        others = ", ".join(map(str, shapes[1:]))
        raise ValueError(
            f"observations of shape {shapes[0]} do not broadcast with a forecast of shape {others}, "
            "which is without its members and with the `field` last; check `member` and `field`"
        ) from None


@dataclass
class Task:
    """All that `score` was asked for, apart from the arrays. It pickles."""

    config: dict[str, Any]
    field_axes: int
    missing: str | None
    member_weights: Any
    location_weights: Any
    coordinates: Any
    wrap: int | None
    threads: int | None
    doubts: Doubts
    # The forecast's arrays go by these names, which may say that they hold probabilities.
    names: Sequence[str] = ()
    # The axes whose cases make one score. With any, a case gives numerators and then denominators.
    pool: tuple[Any, ...] = ()

    def columns(self, scorer: _core.Scorer) -> int:
        """The number of values that one case gives."""
        return len(scorer.names) * (2 if self.pool else 1)

    @property
    def has_parameters(self) -> bool:
        return "family" in self.config

    @property
    def has_members(self) -> bool:
        return not self.has_parameters and "quantile_levels" not in self.config

    def scorer(self) -> _core.Scorer:
        try:
            return _scorer(pickle.dumps(self.config))
        except (pickle.PicklingError, AttributeError):
            return _core.Scorer(self.config)

    def __call__(
        self, arrays: Sequence[NDArray[Any]], origin: Sequence[int] | None = None
    ) -> NDArray[np.float64]:
        """The cases' scores, with a last axis of scores. All arrays have equally many axes."""
        shape = broadcast([array.shape[:-1] for array in arrays])
        split = len(shape) - self.field_axes
        cases, field = shape[:split], shape[split:]
        is_masked = any(isinstance(array, np.ma.MaskedArray) for array in arrays)
        scorer, settings = self.scorer(), self._settings(field, is_masked)
        are_single = [is_single(array) for array in arrays]
        undefined: dict[str, int] = {}
        warnings: list[str] = []

        def evaluate(
            parts: Sequence[NDArray[Any]], block: tuple[int, ...], start: list[int]
        ) -> NDArray[np.float64]:
            if not all(map(_is_native, parts)):
                size = math.prod(block + field) * sum(part.shape[-1] for part in parts)
                if size > PIECE_VALUES and max(block, default=1) > 1:
                    return halve(parts, block, start)
                if is_masked and self.missing is None:
                    _refuse_nan(parts)
                parts = [
                    part if _is_native(part) else as_floats(part) for part in parts
                ]
            questions = (self.names, self.doubts.ignore, not any(start))
            scores, reasons, doubts = scorer.evaluate(
                parts, are_single, (block, field, start), settings, questions
            )
            # Later pieces can only find another example of what an earlier one has found.
            if doubts and not warnings:
                warnings.extend(doubts)
            if reasons:
                undefined.update(Counter(undefined) + Counter(reasons))
            return scores.reshape(*block, self.columns(scorer))

        def halve(
            parts: Sequence[NDArray[Any]], block: tuple[int, ...], start: list[int]
        ) -> NDArray[np.float64]:
            axis = next(axis for axis, length in enumerate(block) if length > 1)
            halves = []
            for low, high in [(0, block[axis] // 2), (block[axis] // 2, block[axis])]:
                index = (slice(None),) * axis + (slice(low, high),)
                half = [part[index] if part.shape[axis] > 1 else part for part in parts]
                moved = [*start[:axis], start[axis] + low, *start[axis + 1 :]]
                halves.append(
                    evaluate(
                        half, (*block[:axis], high - low, *block[axis + 1 :]), moved
                    )
                )
            return np.concatenate(halves, axis)

        scores = evaluate(arrays, cases, list(origin or [0] * len(cases)))
        if warnings:
            self.doubts.tell(warnings)
        for why, count in undefined.items():
            message = f"{count} of the scores are undefined, and so NaN: {why}"
            warn_user(message, RuntimeWarning, self.doubts.caller)
        return np.ma.masked_array(scores, np.isnan(scores)) if is_masked else scores

    def _settings(self, field: tuple[int, ...], is_masked: bool) -> tuple[Any, ...]:
        weights = self.location_weights
        if weights is not None:
            weights = computed_floats(weights, masked=0)
            try:
                weights = np.broadcast_to(weights, field).ravel()
            except ValueError:
                shape = np.shape(weights)
                raise ValueError(
                    f"`location_weights` of shape {shape} do not broadcast to the field, {field}"
                ) from None
        members, points = self.member_weights, self.coordinates
        return (
            self.missing or ("skip" if is_masked else "error"),
            None if members is None else computed_floats(members, masked=0).tolist(),
            weights,
            None if points is None else computed_floats(points).tolist(),
            self.wrap,
            self.threads,
            bool(self.pool),
        )


def _refuse_nan(parts: Sequence[NDArray[Any]]) -> None:
    if any(np.ma.filled(np.isnan(part), False).any() for part in parts):
        raise ValueError(
            'a value is NaN without being masked; pass missing="skip" to leave it out'
        )
