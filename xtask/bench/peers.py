"""Every way in which the peers can compute a score, so that the fastest can be chosen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import properscoring
import scoringrules
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array, Array], Array]

# Calls on blocks of about this many values stay in cache, yet hide Python's overhead.
BLOCK_VALUES = 1 << 17


@dataclass(frozen=True)
class Arrays:
    observed: Array  # case, x, y
    forecast: Array  # case, x, y, member; or a mean and an sd in place of members
    weights: Array | None


@dataclass(frozen=True)
class Peer:
    name: str
    function: Function
    blocks: list[tuple[Array, Array]]

    def score(self) -> list[Array]:
        return [self.function(*block) for block in self.blocks]


def candidates(score: str, arrays: Arrays) -> Iterator[Peer]:
    """`score` is spelt as for score_timer.rs."""
    rule, _, parameter = score.partition("=")
    parts = split(rule, parameter, arrays)
    for name, function in functions(rule, parameter, arrays.weights).items():
        for arrange in (np.ascontiguousarray, np.asfortranarray):
            blocks = [(arrange(y), arrange(x)) for y, x in in_blocks(parts)]
            yield Peer(name, function, blocks)


def split(rule: str, parameter: str, arrays: Arrays) -> list[tuple[Array, Array]]:
    """Observations and forecasts with one score per row, and members on the second axis."""
    y, x = arrays.observed, arrays.forecast
    cases, members = len(x), x.shape[-1]
    if rule == "patched-energy":
        return [
            (
                patches(y, side).reshape(-1, side**2),
                patches(x, side).reshape(-1, members, side**2),
            )
            for side in map(int, parameter.split(","))
        ]
    if rule in ("energy", "variogram"):
        return [(y.reshape(cases, -1), x.reshape(cases, -1, members).swapaxes(1, 2))]
    return [(y.reshape(-1), x.reshape(-1, members))]


def patches(fields: Array, side: int) -> Array:
    return sliding_window_view(fields[0], (side, side), axis=(0, 1))


def in_blocks(parts: list[tuple[Array, Array]]) -> Iterator[tuple[Array, Array]]:
    for y, x in parts:
        # The multivariate rules hold every pair of members at once.
        per_row = x[0].size * (x.shape[1] if x.ndim == 3 else 1)
        rows = max(BLOCK_VALUES // per_row, 1)
        for first in range(0, len(y), rows):
            yield y[first : first + rows], x[first : first + rows]


def functions(rule: str, parameter: str, weights: Array | None) -> dict[str, Function]:
    def back_ends(
        function: Callable[..., Array], **options: object
    ) -> dict[str, Function]:
        return {
            f"scoringrules, {name}": partial(function, backend=name.lower(), **options)
            for name in ("numba", "NumPy")
        }

    def weighted(
        function: Callable[..., Array], key: str = "ens_w"
    ) -> Callable[..., Array]:
        if weights is None:
            return function
        return lambda y, x, **options: function(
            y, x, **{key: np.broadcast_to(weights, x.shape[:2])}, **options
        )

    match rule:
        case "energy" | "patched-energy":
            return back_ends(weighted(scoringrules.es_ensemble))
        case "variogram":
            return back_ends(weighted(scoringrules.vs_ensemble), p=float(parameter))
        case "crps":
            return back_ends(weighted(scoringrules.crps_ensemble)) | {
                "properscoring": weighted(properscoring.crps_ensemble, "weights")
            }
        case "dawid-sebastiani":
            return back_ends(scoringrules.dssuv_ensemble, bias=True)
        case "brier":
            t = float(parameter)
            return {
                "scoringrules, NumPy": lambda y, x: scoringrules.brier_score(
                    y > t, (x > t).mean(axis=1)
                ),
                "properscoring": lambda y, x: properscoring.threshold_brier_score(
                    y, x, t
                ),
            }
        case "normal-rows" | "normal-law":
            return back_ends(
                lambda y, x, backend: scoringrules.crps_normal(y, *x.T, backend=backend)
            ) | {"properscoring": lambda y, x: properscoring.crps_gaussian(y, *x.T)}
    raise ValueError(f"no peer computes {rule}")
