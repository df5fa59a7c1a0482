"""Our Python package beside its peers, each called on the same arrays as a user holds them."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import properscoring
import scorelab as sl
import scores.probability
import scoringrules as sr
import xarray as xr
from markdown import duration, table, times
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from peers import in_blocks
from timing import least_seconds
from workspace import Workspace, progress

Array = NDArray[Any]
Call = Callable[[], Any]
SIDE, MEMBERS, SIDES, ROUNDS = 20, 100, [2, 3, 4, 5, 10], 5
BACK_ENDS = {"scoringrules, numba": "numba", "scoringrules, NumPy": "numpy"}


def crps(y: Array, x: Array, axis: int) -> Iterator[tuple[str, Call]]:
    yield "", partial(sl.crps, y, x, member=axis, threads=1)
    yield "properscoring", partial(properscoring.crps_ensemble, y, x, axis=axis)
    for name, backend in BACK_ENDS.items():
        yield name, partial(sr.crps_ensemble, y, x, m_axis=axis, backend=backend)
    dims = ["case", "x", "y"]
    observed, forecast = (
        xr.DataArray(y, dims=dims),
        xr.DataArray(x, dims=[*dims[:axis], "member", *dims[axis:]]),
    )
    yield (
        "scores",
        partial(
            scores.probability.crps_for_ensemble,
            forecast,
            observed,
            "member",
            preserve_dims="all",
        ),
    )


def of_fields(
    rule: str, peer: Callable[..., Array], y: Array, x: Array, axis: int
) -> Iterator[tuple[str, Call]]:
    yield "", partial(sl.score, y, x, rule, member=axis, field=(1, 2), threads=1)

    def call(backend: str) -> Array:
        members = np.moveaxis(x, axis, 1).reshape(len(y), MEMBERS, -1)
        return peer(y.reshape(len(y), -1), members, backend=backend)

    for name, backend in BACK_ENDS.items():
        yield name, partial(call, backend)


def patched(y: Array, x: Array, axis: int) -> Iterator[tuple[str, Call]]:
    yield (
        "",
        partial(sl.energy, y, x, member=axis, field=(1, 2), patch=SIDES, threads=1),
    )

    def mean(side: int, backend: str) -> float:
        observed, members = (
            sliding_window_view(own[0], (side, side), (0, 1))
            for own in (y, np.moveaxis(x, axis, -1))
        )
        whole = observed.reshape(-1, side**2), members.reshape(-1, MEMBERS, side**2)
        # All patches at once would take gigabytes, and longer.
        blocks = [
            sr.es_ensemble(*block, backend=backend) for block in in_blocks([whole])
        ]
        return float(np.concatenate(blocks).mean())

    def call(backend: str) -> list[list[float]]:
        return [[mean(side, backend) for side in SIDES]]

    for name, backend in BACK_ENDS.items():
        yield name, partial(call, backend)


def row(calls: Iterator[tuple[str, Call]], cases: int) -> list[str]:
    (_, ours), *peers = calls
    for name, call in peers:
        # The peers compute in single precision if they are given it.
        np.testing.assert_allclose(ours(), call(), rtol=1e-3, err_msg=name)
    name, peer = min(peers, key=lambda own: least_seconds(own[1], budget=0.1))
    rounds = [[least_seconds(call) for call in (peer, ours)] for _ in range(ROUNDS)]
    theirs, own = np.min(rounds, axis=0) / cases
    return [name, duration(theirs), duration(own), times(theirs / own)]


def beside_peers(_workspace: Workspace) -> str:
    rows, random = [], np.random.default_rng(0)
    workloads: list[tuple[str, Callable[..., Iterator[tuple[str, Call]]], int]] = [
        ("CRPS", crps, 64),
        ("Energy", partial(of_fields, "energy", sr.es_ensemble), 8),
        ("Variogram, p = 0.5", partial(of_fields, "variogram", sr.vs_ensemble), 1),
        ("Patched energy", patched, 1),
    ]
    for (title, calls, cases), axis, kind in product(
        workloads, [0, 3], ["float64", "float32"]
    ):
        layout = f"{'first' if axis == 0 else 'last'}, {kind}"
        progress(f"{title}, {layout}")
        y = random.standard_normal((cases, SIDE, SIDE)).astype(kind)
        x = random.standard_normal((*y.shape[:axis], MEMBERS, *y.shape[axis:])).astype(
            kind
        )
        rows.append([title, layout, *row(calls(y, x, axis), cases)])
    tiny = random.standard_normal((1, 1, 3)), random.standard_normal((1, 1, 3, 5))
    name, theirs, ours, _ = row(crps(*tiny, 3), 1)
    header = ["Score", "Members", "Fastest peer", "Peer", "Ours", "Speed-up"]
    overhead = (
        f"A call on 3 values with 5 members takes {ours}, and {theirs} in {name}."
    )
    return f"{table(header, rows, labels=3)}\n\n{overhead}"
