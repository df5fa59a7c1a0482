"""`pool` gives the score of many cases that a study gives."""

from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scorelab as sl
import xarray as xr

RANDOM = np.random.default_rng(1)
OBSERVED, FORECAST = RANDOM.normal(size=(2, 6, 5, 4))
OBSERVED[0] = FORECAST[0] = -9
OBSERVED[1, :3, 1:] = np.nan
OPTIONS: dict[str, Any] = {"member": None, "missing": "omit"}


def one_less_fss(side: int) -> float:
    """The definition, in which a patch weighs as much as the cells that it has."""
    above = below = 0.0
    for case, x, y in np.ndindex(6, 6 - side, 5 - side):
        patch = np.s_[case, x : x + side, y : y + side]
        is_seen = ~np.isnan(OBSERVED[patch])
        if is_seen.any():
            f, o = (np.mean(it[patch][is_seen] >= 0.5) for it in (FORECAST, OBSERVED))
            above += is_seen.sum() * (f - o) ** 2
            below += is_seen.sum() * (f**2 + o**2)
    return above / below


@pytest.mark.parametrize("convert", [np.asarray, lambda it: da.from_array(it, 2)])
def test_the_fractions_skill_score_is_pooled_over_cases_with_gaps(convert: Any) -> None:
    arrays = [convert(it.transpose(1, 0, 2)) for it in (OBSERVED, FORECAST)]
    found = sl.fractions_skill(
        *arrays, threshold=0.5, patch=[1, 3], field=(0, 2), pool=1, **OPTIONS
    )
    np.testing.assert_allclose(found, [one_less_fss(1), one_less_fss(3)], 1e-12)


def test_a_study_gives_the_same() -> None:
    rule = {"kind": "fractions-skill", "threshold": 0.5}
    results = sl.compare(
        OBSERVED, {"f": FORECAST}, {"rule": rule, "patch": 3}, field=(1, 2), **OPTIONS
    )
    assert results.summary["mean"][0] == pytest.approx(one_less_fss(3), rel=1e-12)


def test_other_scores_pool_to_their_mean_and_keep_the_other_labels() -> None:
    errors = np.abs(OBSERVED - FORECAST)
    y, x = (
        xr.DataArray(it, {"lat": np.arange(5.0)}, ("time", "lat", "lon"))
        for it in (OBSERVED, FORECAST)
    )
    by_lat = sl.crps(y, x, pool=("time", "lon"), **OPTIONS)
    xr.testing.assert_allclose(by_lat, abs(y - x).mean(("time", "lon")))
    frames = [pd.DataFrame(it[1], columns=list("abcd")) for it in (OBSERVED, FORECAST)]
    by_column = sl.crps(*frames, pool=0, **OPTIONS)
    np.testing.assert_allclose(by_column[list("abcd")], np.nanmean(errors[1], 0))


def test_a_pool_without_the_event_or_with_a_wrong_axis_says_so() -> None:
    options = {"threshold": 99, "field": (1, 2), **OPTIONS}
    with pytest.warns(RuntimeWarning, match="neither forecast nor observed"):
        assert np.isnan(sl.fractions_skill(OBSERVED, FORECAST, pool=0, **options))
    for axis, message in [(1, "no axis of the `field`"), (3, "`pool` has the axis 3")]:
        with pytest.raises(ValueError, match=message):
            sl.fractions_skill(OBSERVED, FORECAST, pool=axis, **options)
