"""The test of two forecasts' scores."""

import math
import warnings
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from . import _core
from ._kinds import as_array, as_floats, is_pandas, is_xarray
from ._labelled import aligned, order_like
from ._spec import check_count


@dataclass(frozen=True)
class Test:
    """A row of tests.csv. The difference is the first forecast's mean less the second's."""

    __test__ = False

    difference: float
    statistic: float
    p_value: float
    verdict: str
    p_normal: float
    horizon: float
    n: int
    df: float


def test(
    first: Any, second: Any, *, horizon: int | Literal["auto"] | None = None
) -> Test:
    """The two-sided Diebold-Mariano test of two forecasts' scores of the same cases.

    horizon: 1 for independent cases, h where cases h apart are uncorrelated, or "auto" to allow
        for any autocorrelation. The default is "auto" for scores that are labelled by dates, and
        otherwise 1, with a warning if that is plainly wrong.

    A case in which either score is NaN is left out, and `n` counts the rest.
    """
    if np.ndim(first) != 1 or np.shape(first) != np.shape(second):
        raise ValueError(
            f"the scores must be two series of one length, not of shapes {np.shape(first)} and {np.shape(second)}"
        )
    index = None
    if is_xarray(first) and is_xarray(second):
        if first.dims != second.dims:
            raise ValueError(f"the scores lie along {first.dims} and {second.dims}")
        first, second = aligned([first, second])
        index = first.indexes.get(first.dims[0])
    elif is_pandas(first) and is_pandas(second):
        index, order = first.index, order_like(first.index, second.index, "the index")
        second = second if order is None else second.iloc[order]
    a, b = (as_floats(np.asanyarray(as_array(own))) for own in (first, second))
    if index is not None and len(index) and (hasattr(index[0], "year")):
        order, horizon = index.argsort(), horizon or "auto"
        a, b = a[order], b[order]
    if horizon != "auto":
        check_count("horizon", horizon)
    if horizon is None:
        _warn_of_autocorrelation(a, b)
    row = _core.test(a, b, None if horizon == "auto" else horizon or 1)
    return Test(**{own.name: np.asarray(row[own.name]).item() for own in fields(Test)})


def _warn_of_autocorrelation(a: Any, b: Any) -> None:
    is_finite = np.isfinite(a) & np.isfinite(b)
    gaps = a[is_finite] - b[is_finite]
    if len(gaps) < 2:
        return
    gaps -= gaps.mean()
    # Independent differences pass four standard errors once in 30,000 tests.
    if gaps[1:] @ gaps[:-1] > 4 / math.sqrt(len(gaps)) * (gaps @ gaps):
        message = 'the differences are autocorrelated, so the p-value is too small; pass horizon="auto"'
        warnings.warn(message, RuntimeWarning, stacklevel=3)


# pytest would collect it from any test module that imports it.
test.__test__ = False  # type: ignore[attr-defined]
