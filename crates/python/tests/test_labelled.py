import dask
import dask.array as da
import numpy as np
import pytest
import scorelab as sl
import xarray as xr
from definitions import assert_close, crps, energy


@pytest.fixture
def pair(random):
    labels = {
        "time": xr.date_range("2024-01-01", periods=6),
        "lat": [10.0, 20, 30],
        "lon": [0.0, 5],
    }
    obs = xr.DataArray(random.normal(size=(6, 3, 2)), labels, list(labels), name="t")
    ens = xr.DataArray(random.normal(size=(6, 3, 2, 4)), labels, [*labels, "number"])
    return obs.assign_coords(week=("time", np.arange(6) // 7)), ens


def test_the_result_keeps_the_labels_in_any_order(pair):
    obs, ens = pair
    expected = obs.copy(data=crps(obs, ens))
    for forecast in [
        ens,
        ens.transpose("number", "lon", ...),
        ens.isel(lat=[2, 0, 1]),
        ens[::-1],
    ]:
        xr.testing.assert_allclose(sl.crps(obs, forecast), expected, rtol=1e-12)
    by_time = sl.energy(
        obs, ens.rename(number="run"), member="run", field=("lat", "lon")
    )
    assert set(by_time.coords) == {"time", "week"}
    assert_close(
        by_time.values, energy(obs.values.reshape(6, 6), ens.values.reshape(6, 6, 4))
    )
    weighted = sl.crps(obs, ens, field=("lon", "lat"), location_weights=obs.lat[::-1])
    assert_close(
        weighted.values, expected.weighted(obs.lat).mean(["lat", "lon"]).values
    )
    assert sl.crps(obs, ens.expand_dims(lead=[1, 2])).dims == (
        "time",
        "lat",
        "lon",
        "lead",
    )
    assert sl.brier(obs, ens, threshold=[0, 1]).score.values.tolist() == [
        "brier_threshold0",
        "brier_threshold1",
    ]


def test_datasets_families_and_quantiles(pair):
    obs, ens = pair
    both = sl.crps(
        xr.Dataset({"t": obs, "u": 2 * obs, "v": obs}),
        xr.Dataset({"t": ens, "u": 2 * ens}),
    )
    assert list(both) == ["t", "u"]
    assert_close(both.u.values, 2 * crps(obs, ens))
    mean = ens.mean(["number", "lon"]).T
    expected = (obs - mean) ** 2 / 8 + np.log(8 * np.pi) / 2
    xr.testing.assert_allclose(
        sl.log(obs, sl.family("normal", mean=mean, sd=2)), expected
    )
    given = ens.quantile([0.2, 0.5], "number")
    error = given.sel(quantile=0.2) - obs
    assert_close(
        sl.quantile(obs, sl.quantiles(given), level=0.2).values,
        (((error >= 0) - 0.2) * error).values,
    )


def test_a_mismatch_is_an_error_and_never_a_join(pair):
    obs, ens = pair
    for y, x, message in [
        (obs, ens[1:], "labels of 'time'.*2024-01-01"),
        (obs, ens.assign_coords(lat=[10, 20, 31]), "labels of 'lat'"),
        (obs, ens.drop_vars("time")[1:], "length"),
        (obs[0], ens[1], "coordinate 'time'"),
        (obs, ens.rename(number="lead"), "which of"),
        (xr.Dataset({"t": obs}), xr.Dataset({"u": ens}), "'u'"),
    ]:
        with pytest.raises(ValueError, match=message):
            sl.crps(y, x)
    with pytest.raises(TypeError, match="some are not"):
        sl.crps(obs, ens.values)


def test_dask_stays_lazy_with_chunks_along_any_axis(pair):
    obs, ens = pair

    def refuse(*_, **__):
        raise AssertionError("something was computed")

    for chunks in [{"time": 4}, {"number": 1}, {"time": 2, "lat": 1, "number": 3}]:
        for options in [{}, {"field": ("lat", "lon"), "patch": [1, 2]}]:
            with dask.config.set(scheduler=refuse):
                lazy = sl.energy(obs.chunk(time=3), ens.chunk(chunks), **options)
            xr.testing.assert_identical(lazy.compute(), sl.energy(obs, ens, **options))
    values = ens.values.copy()
    values[5, 2, 1, 3] = np.nan
    with pytest.raises(
        ValueError, match=r"member 3 of the forecast at index \[5, 2, 1\]"
    ):
        sl.crps(obs.values, da.from_array(values, chunks=2)).compute()
