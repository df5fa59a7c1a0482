"""From a NetCDF file to scores and diagnostics together, beside plain NumPy."""

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from commands import measure, race, time_peer
from files import command, netcdf
from markdown import duration, table, times
from workspace import Workspace, progress

# NumPy works in single precision, and gives a tie the lowest of its ranks.
TOLERANCES = {"ranks:frequency": 2e-3}
USUAL_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Request:
    title: str
    of_peer: str
    flags: tuple[str, ...] = ()
    has_gaps: bool = False


REQUESTS = [
    Request("CRPS", "crps"),
    Request("CRPS, a third missing", "crps", ("--missing=omit",), has_gaps=True),
    Request(
        "CRPS, squared error, ranks and spread-error",
        "verification",
        (
            "--rule=crps",
            "--rule=squared-error",
            "--set=calibration=[{kind='rank',bins=51},{kind='spread-error',bins=1}]",
        ),
    ),
    Request("CRPS and coverage", "coverage", ("--coverage",)),
]


def with_gaps(observed: Path) -> Path:
    """A copy in which each case lacks a different third of its cells, at random."""
    y = xr.load_dataarray(observed)
    is_kept = np.random.default_rng(2).permuted(
        np.tile(np.arange(y[0].size) % 3 > 0, (len(y), 1)), axis=1
    )
    copy = observed.with_name("gaps.nc")
    y.where(is_kept.reshape(y.shape)).to_netcdf(copy)
    return copy


def check_agreement(results: Path, printed_by_peer: str) -> None:
    for name, expected in json.loads(printed_by_peer).items():
        stem, column = name.split(":")
        [file] = results.glob(f"*/{stem}.csv")
        tolerance = TOLERANCES.get(name, USUAL_TOLERANCE)
        np.testing.assert_allclose(
            pd.read_csv(file)[column], expected, rtol=tolerance, err_msg=name
        )


def beside_numpy(workspace: Workspace) -> str:
    observed, forecast = netcdf(workspace.empty_folder("files"), is_compressed=False)
    rows = []
    for request in REQUESTS:
        progress(request.title)
        files = with_gaps(observed) if request.has_gaps else observed, forecast
        ours = command(workspace, files, *request.flags)
        peer_usage, usage = race(
            [
                partial(time_peer, "request_peer.py", request.of_peer, *files),
                partial(measure, *ours, "--threads=1"),
            ],
            rounds=9,
        )
        results = workspace.empty_folder("results")
        measure(*ours, f"--out={results}")
        check_agreement(results, peer_usage.printed)
        seconds = peer_usage.wall_seconds, usage.wall_seconds
        ratio = times(seconds[0] / seconds[1])
        rows.append([request.title, *map(duration, seconds), ratio])
    return table(["Request", "Plain NumPy", "Ours", "Speed-up"], rows)
