"""A Zarr store that no worker could hold, on two worker processes."""

import time

import dask.array as da
import numpy as np
import psutil
import scorelab as sl
import xarray as xr
from definitions import assert_close, crps
from distributed import Client, LocalCluster

CASES, MEMBERS, SIDE = 160, 32, 160
MEMORY_LIMIT = 450e6


def test_a_cluster_gives_the_same_numbers_though_a_worker_dies(tmp_path):
    base = da.from_array(
        np.random.default_rng(1).integers(0, 50, (1, MEMBERS, SIDE, SIDE)),
        chunks=(1, 16, -1, -1),
    )
    members = base * da.arange(1.0, CASES + 1, chunks=4)[:, None, None, None]
    stored = xr.Dataset(
        {
            "forecast": (("time", "member", "y", "x"), members),
            "obs": (("time", "y", "x"), members[:, 0] + 7),
        }
    )
    assert stored.nbytes > 2 * MEMORY_LIMIT
    stored.to_zarr(tmp_path / "store.zarr", consolidated=False)
    data = xr.open_zarr(tmp_path / "store.zarr", consolidated=False)
    lazy = sl.crps(data.obs, data.forecast, field=("x", "y"))
    alone = lazy.compute(scheduler="threads")
    assert_close(
        alone.values[9],
        crps(data.obs[9], data.forecast[9].transpose(..., "member")).mean(),
    )

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path),
    }
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, memory_limit=MEMORY_LIMIT, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        workers = [psutil.Process(worker.pid) for worker in cluster.workers.values()]
        running = client.compute(lazy)
        while not running.done() and not any(
            str(key).count("score")
            for keys in client.has_what().values()
            for key in keys
        ):
            time.sleep(0.01)
        assert not running.done()
        workers[0].kill()
        xr.testing.assert_identical(running.result(timeout=600), alone)
        few = data.isel(time=slice(8))
        summary = sl.compare(few.obs, {"model": few.forecast}, map_side=0).summary
    assert_close(summary["mean"][0], alone.values[:8].mean())
