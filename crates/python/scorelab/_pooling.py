"""One score of many cases."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._doubts import Caller, warn_user
from ._kinds import is_dask


def pooled(terms: Any, axes: tuple[int, ...]) -> Any:
    """The ratios of the sums over `axes`. The last axis has the numerators, then the denominators."""
    if is_dask(terms):
        meta = np.empty((0,) * terms.ndim)
        sums = terms.map_blocks(_defined, meta=meta).sum(axes)
        chunks = (*sums.chunks[:-1], sums.shape[-1] // 2)
        meta = np.empty((0,) * sums.ndim)
        return sums.map_blocks(_ratios, caller=Caller.find(), chunks=chunks, meta=meta)
    ratios = _ratios(_defined(terms).sum(axes))
    is_masked = isinstance(terms, np.ma.MaskedArray)
    return np.ma.masked_array(ratios, np.isnan(ratios)) if is_masked else ratios


def _defined(terms: NDArray[np.float64]) -> NDArray[np.float64]:
    """A case without a score adds to neither sum."""
    terms = np.ma.filled(terms, np.nan)
    is_undefined = np.isnan(terms[..., : terms.shape[-1] // 2])
    return np.where(np.concatenate([is_undefined] * 2, -1), 0.0, terms)


def _ratios(
    sums: NDArray[np.float64], caller: Caller | None = None
) -> NDArray[np.float64]:
    numerators, denominators = np.split(sums, 2, axis=-1)
    with np.errstate(invalid="ignore"):
        ratios = numerators / denominators
    if count := np.isnan(ratios).sum():
        message = (
            f"{count} of the pooled scores are undefined, and so NaN: no case has a score, "
            "or the event is neither forecast nor observed"
        )
        warn_user(message, RuntimeWarning, caller)
    return ratios
