"""Prints the mean CRPS of two files, and then the seconds of a second, warmed-up, go."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import properscoring
import scores.probability
import scoringrules
import xarray as xr

Library = Callable[[Any, Any, int], Any]


def of_scores(y: Any, x: Any, axis: int) -> Any:
    dims = [f"axis {own}" for own in range(y.ndim)]
    forecast = xr.DataArray(x, dims=[*dims[:axis], "member", *dims[axis:]])
    return scores.probability.crps_for_ensemble(
        forecast, xr.DataArray(y, dims=dims), "member"
    )


def of_scoringrules(y: Any, x: Any, axis: int, backend: str) -> Any:
    return scoringrules.crps_ensemble(y, x, m_axis=axis, backend=backend)


LIBRARIES: dict[str, Library] = {
    "properscoring": lambda y, x, axis: properscoring.crps_ensemble(y, x, axis=axis),
    "scoringrules, numba": partial(of_scoringrules, backend="numba"),
    "scoringrules, NumPy": partial(of_scoringrules, backend="numpy"),
    "scores": of_scores,
}


def mean_crps(library: Library, observed: str, forecast: str, cases: slice) -> float:
    if forecast.endswith(".csv"):
        rows = pd.read_csv(forecast, nrows=cases.stop).merge(
            pd.read_csv(observed), on=["date", "station"]
        )
        return float(
            library(
                rows["obs"].to_numpy(), rows.filter(regex=r"^m\d").to_numpy(), 1
            ).mean()
        )
    options: dict[str, Any] = {"engine": "cfgrib"} if forecast.endswith(".grib") else {}
    with (
        xr.open_dataarray(observed, **options) as y,
        xr.open_dataarray(forecast, **options) as x,
    ):
        y, x = y.isel(time=cases), x.isel(time=cases)
        return float(np.mean(library(y.values, x.values, x.get_axis_num("number"))))


if __name__ == "__main__":
    name, observed, forecast = sys.argv[1:]
    mean_crps(LIBRARIES[name], observed, forecast, slice(2))
    start = time.monotonic()
    print(mean_crps(LIBRARIES[name], observed, forecast, slice(None)))
    print(time.monotonic() - start)
