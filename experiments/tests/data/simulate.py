"""The papers' studies in plain NumPy, beside the tables in `expected/`."""

import csv
import sys
import tomllib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special, stats

Array = NDArray[Any]
# A score, a forecast, and the value in each case.
Rows = Iterator[tuple[str, str, Array]]

HERE = Path(__file__).parent
SIDE, MEMBERS, BATCHES, LIMIT = 20, 100, 40, 4.5
RANDOM = np.random.default_rng(1)
CELLS = np.indices((SIDE, SIDE)).reshape(2, -1).T


@cache
def distances(angle: float = 0, ratio: float = 1) -> Array:
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    matrix = np.array([[cos, -sin], [ratio * sin, ratio * cos]])
    return np.asarray(np.linalg.norm((CELLS[:, None] - CELLS) @ matrix.T, axis=-1))


class Model:
    """A Gaussian field of mean 0 and variance 1."""

    def __init__(
        self,
        reach: float = 3,
        smoothness: float = 1,
        angle: float = 0,
        ratio: float = 1,
    ) -> None:
        self.covariance = np.exp(-((distances(angle, ratio) / reach) ** smoothness))
        values, vectors = np.linalg.eigh(self.covariance)
        self.root = vectors * np.sqrt(values.clip(0))

    def draw(self, *shape: int) -> Array:
        normals = RANDOM.standard_normal((*shape, SIDE * SIDE))
        return np.asarray(normals @ self.root.T).reshape(*shape, SIDE, SIDE)


model = cache(Model)


def absolute_moment(variance: Array, p: float) -> Array:
    return np.asarray(
        (2 * variance.clip(0)) ** (p / 2) * special.gamma((p + 1) / 2) / np.sqrt(np.pi)
    )


def normal_crps(y: Array, mean: Any, sd: Any) -> Array:
    z = (y - mean) / sd
    return np.asarray(
        sd * (z * (2 * special.ndtr(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    )


def crps_by_quadrature(y: Array, cdf: Array, grid: Array) -> Array:
    below = np.cumsum(cdf**2) - cdf**2 / 2
    above = np.cumsum((1 - cdf[::-1]) ** 2)[::-1] - (1 - cdf) ** 2 / 2
    return np.asarray(np.interp(y, grid, (below + above) * (grid[1] - grid[0])))


def patches(fields: Array, side: int) -> Array:
    return sliding_window_view(fields, (side, side), (-2, -1))


def variogram(y: Array, forecast: Model, p: float, apart: Array) -> Array:
    weights = np.divide(1, apart, where=apart > 0, out=np.zeros_like(apart))
    expected, flat = (
        absolute_moment(2 - 2 * forecast.covariance, p),
        y.reshape(len(y), -1),
    )
    errors = (expected - np.abs(flat[:, :, None] - flat[:, None]) ** p) ** 2
    return np.asarray((errors * weights).sum((1, 2)) / weights.sum())


def energy(y: Array, x: Array, side: int) -> float:
    both = (
        patches(np.concatenate([x, y[None]]), side)
        .reshape(MEMBERS + 1, -1, side**2)
        .swapaxes(0, 1)
    )
    products = both @ both.swapaxes(1, 2)
    squares = np.diagonal(products, axis1=1, axis2=2)
    norms = np.sqrt((squares[:, None] + squares[:, :, None] - 2 * products).clip(0))
    return float(norms[:, -1, :-1].mean() - norms[:, :-1, :-1].mean() / 2)


def marginals(cases: int) -> Rows:
    y, grid = model().draw(cases), np.linspace(-40, 40, 16001)
    laws = {
        "ideal": stats.norm(),
        "biased": stats.norm(0.255),
        "underdispersed": stats.norm(0, 2 / 3),
        "overdispersed": stats.norm(0, 1.4),
        "student": stats.t(5, 0, 0.745 * np.sqrt(3 / 5)),
    }
    for name, law in laws.items():
        yield "crps", name, crps_by_quadrature(y, law.cdf(grid), grid)
        for level in [0.5, 0.75, 0.95]:
            yield (
                f"qs_a{level}",
                name,
                ((y <= law.ppf(level)) - level) * (law.ppf(level) - y),
            )
        for threshold in [0.5, 1]:
            yield f"bs_t{threshold}", name, (law.cdf(threshold) - (y <= threshold)) ** 2
        yield "se", name, (y - law.mean()) ** 2
        yield "dss", name, np.log(law.var()) + (y - law.mean()) ** 2 / law.var()


def dependence(cases: int) -> Rows:
    y, corners, signs = (
        model().draw(cases),
        [0, 1, SIDE, SIDE + 1],
        np.array([1, -1, -1, 1]),
    )
    increments = np.abs(np.diff(np.diff(y, axis=1), axis=2))
    forecasts = {
        "ideal": model(),
        "small-range": model(1),
        "large-range": model(5),
        "rough": model(3, 0.5),
        "smooth": model(3, 2),
    }
    for name, own in forecasts.items():
        yield "crps", name, normal_crps(y, 0, 1)
        for p in [0.5, 1, 2]:
            yield f"vs_p{p}", name, variogram(y, own, p, distances())
            expected = absolute_moment(
                signs @ own.covariance[np.ix_(corners, corners)] @ signs, p
            )
            yield f"pvs_p{p}", name, (expected - increments**p) ** 2
        pairs = list(zip(y, own.draw(cases, MEMBERS), strict=True))
        for side in [2, 3, 4, 5, 10, SIDE]:
            yield (
                "es" if side == SIDE else f"es_s{side}",
                name,
                np.array([energy(*pair, side) for pair in pairs]),
            )


def isotropy(fields: Array, lag: int) -> Array:
    rising = np.abs(fields[..., lag:, lag:] - fields[..., :-lag, :-lag]).mean((-2, -1))
    falling = np.abs(fields[..., :-lag, lag:] - fields[..., lag:, :-lag]).mean((-2, -1))
    return np.asarray(
        -((rising - falling) ** 2) / (2 * (rising**2 + falling**2) / (SIDE - lag) ** 2)
    )


def anisotropy(cases: int) -> Rows:
    y = model(3, 1, 45, 2).draw(cases)
    shapes = {
        "ideal": (45, 2),
        "small-angle": (0, 2),
        "large-angle": (90, 2),
        "isotropic": (45, 1),
        "over-anisotropic": (45, 3),
    }
    for name, shape in shapes.items():
        own = model(3, 1, *shape)
        yield "vs", name, variogram(y, own, 0.5, distances())
        yield "vs_informed", name, variogram(y, own, 0.5, distances(45, 2))
        x = own.draw(cases, MEMBERS)
        errors = {
            lag: (isotropy(x, lag).mean(1) - isotropy(y, lag)) ** 2
            for lag in range(1, 6)
        }
        yield from ((f"as_h{lag}", name, error) for lag, error in errors.items())
        yield (
            "as_sum",
            name,
            np.sum([error / lag for lag, error in errors.items()], axis=0),
        )


def double_penalty(cases: int) -> Rows:
    """Each batch has noise fields of its own."""
    y, zero = model().draw(cases), np.zeros((SIDE, SIDE))
    forecasts = {"ideal": (zero, zero + 1)}
    for size in [0.1, 0.25, 0.5]:
        forecasts[f"additive-{size}"] = (
            RANDOM.uniform(-size, size, zero.shape),
            zero + 1,
        )
        forecasts[f"multiplicative-{size}"] = (
            zero,
            1 + RANDOM.uniform(-size, size, zero.shape),
        )
    for name, (mean, sd) in forecasts.items():
        yield "crps", name, normal_crps(y, mean, sd)
        yield "bs_t1", name, (special.ndtr((1 - mean) / sd) - (y <= 1)) ** 2
        chances = (mean + sd * model().draw(cases, MEMBERS) >= 1).mean(1)
        for side in [2, 3, 5, 10]:
            inside = np.flatnonzero((CELLS < side).all(1))
            shares = (
                patches(sd, side).reshape(SIDE - side + 1, SIDE - side + 1, -1)
                / side**2
            )
            spread = np.sqrt(
                (shares @ model().covariance[np.ix_(inside, inside)] * shares).sum(-1)
            )
            observed, centre, error = (
                patches(own, side).mean((-2, -1))
                for own in (y, mean, chances - (y >= 1))
            )
            yield f"crps_mean_s{side}", name, normal_crps(observed, centre, spread)
            yield f"fte_s{side}", name, error**2


def expected_rows(study: str) -> list[dict[str, str]]:
    return list(
        csv.DictReader((HERE / f"expected/{study}.csv").read_text().splitlines())
    )


def field_study(
    name: str, study: Callable[[int], Rows], cases: int
) -> Iterator[tuple[str, float, float, float]]:
    """Each label, our value, the stored one, and the standard error of their difference."""
    batches = [
        {(score, forecast): own.mean() for score, forecast, own in study(cases)}
        for _ in range(BATCHES)
    ]
    for row in expected_rows(name):
        own, ideal = (
            np.array([batch[row["score"], forecast] for batch in batches])
            for forecast in (row["forecast"], "ideal")
        )
        ratio = own.mean() / ideal.mean()
        for column, value, terms in [
            ("mean", own.mean(), own),
            ("relative", ratio, (own - ratio * ideal) / ideal.mean()),
        ]:
            stored_error = float(row[f"{column}_tolerance"]) / LIMIT / np.sqrt(2)
            label = f"{row['score']} {row['forecast']} {column}"
            yield (
                label,
                value,
                float(row[column]),
                np.hypot(stats.sem(terms), stored_error),
            )


def best_widths(members: Array, trials: int) -> dict[str, Array]:
    widths = np.concatenate(
        [[0.05, 0.06, 0.07], np.arange(32, 56) / 400, [0.14, 0.15, 0.16, 0.17]]
    )
    y = RANDOM.choice(members, (trials, 128)) + RANDOM.normal(0, 0.1, (trials, 128))
    grid, step = np.linspace(-3.5, 3.5, 7001, retstep=True)
    means: dict[str, list[Array]] = {}
    for width in widths:
        density = (
            np.exp(-(((grid[:, None] - members) / width) ** 2) / 2).mean(1)
            / width
            / np.sqrt(2 * np.pi)
        )
        p = np.interp(y, grid, density)
        scores = {
            f"power-{a}": (a - 1) * step * (density**a).sum() - a * p ** (a - 1)
            for a in [1.5, 2, 2.5]
        }
        scores |= {
            "crps": crps_by_quadrature(
                y, step * (np.cumsum(density) - density / 2), grid
            ),
            "ignorance": -np.log2(p),
            "mse": (y - members.mean()) ** 2 + members.var() + width**2,
            "naive-linear": -p,
            "proper-linear": scores["power-2"],
            "spherical": -p / np.sqrt(step * (density**2).sum()),
        }
        for name, values in scores.items():
            means.setdefault(name, []).append(values.mean(1))
    return {name: widths[np.argmin(own, axis=0)] for name, own in means.items()}


def kernel_width() -> Iterator[tuple[str, float, float, float]]:
    config = tomllib.loads((HERE.parents[2] / "configs/kernel-width.toml").read_text())
    runs = []
    for start in config["duffing"]["starts"]:
        x, y = RANDOM.normal(start, 0.01, (4096, 2)).T
        for _ in range(32):
            x, y = y, -0.2 * x + 2.75 * y - y**3
        runs.append(best_widths(x, 1000))
    for row in expected_rows("kernel-width"):
        first, second = (
            np.abs([run[row[key]] - 0.1 for run in runs]).round(9)
            for key in ("score_1", "score_2")
        )
        ratio = np.mean(first < second) + np.mean(first == second) / 2
        # Two runs of 7,000 trials, and the rounding of the table.
        error = np.hypot(float(row["sd_of_70_trials"]) * np.sqrt(2 / 100), 0.0003)
        yield (
            f"{row['score_1']} {row['score_2']}",
            ratio,
            float(row["long_run_ratio"]),
            error,
        )


if __name__ == "__main__":
    name, cases = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 10
    studies = {
        "marginals": marginals,
        "dependence": dependence,
        "anisotropy": anisotropy,
        "double-penalty": double_penalty,
    }
    worst = 0.0
    for label, value, stored, error in (
        kernel_width()
        if name == "kernel-width"
        else field_study(name, studies[name], cases)
    ):
        print(
            f"{label:48} {value:11.6g} {stored:11.6g} {(value - stored) / error:5.1f}"
        )
        worst = max(worst, abs(value - stored) / error)
    print(f"The largest gap is {worst:.1f} standard errors.")
    sys.exit(int(worst > LIMIT))
