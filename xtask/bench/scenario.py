"""A million cases of the calibration study, beside the same in NumPy with scoringrules."""

import csv
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import scoringrules as sr
import studies
from markdown import duration, table, times
from numpy.typing import NDArray
from scipy import stats
from timing import least_seconds
from workspace import Workspace

CONFIG = Path(__file__).parent / "scenario.toml"
CASES, REPETITIONS = 1_000_000, 20
ROUNDS = 10

Scores = dict[tuple[str, str], NDArray[np.float64]]


def simulate(backend: str) -> Scores:
    random = np.random.default_rng(1)
    mu = random.standard_normal(CASES)
    tau = random.choice([-1.0, 1.0], CASES)
    mood = random.choice([-1.0, 0.0, 1.0], CASES)
    y = mu + random.standard_normal(CASES)
    normals = {
        "ideal": (mu, 1.0),
        "hamill": (mu + mood / 2, np.where(mood == 0, 1.3, 1.0)),
        "climatological": (0.0, np.sqrt(2)),
    }
    means = np.stack([mu, mu + tau], axis=-1)
    mixture = (means, np.ones_like(means), np.full_like(means, 0.5))
    scores = {}
    for name, of_normal, of_mixture in [
        ("crps", sr.crps_normal, sr.crps_mixnorm),
        ("log", sr.logs_normal, sr.logs_mixnorm),
    ]:
        for forecast, (mean, sd) in normals.items():
            scores[name, forecast] = of_normal(y, mean, sd, backend=backend)
        scores[name, "unfocused"] = of_mixture(y, *mixture, backend=backend)
    return scores


def tabulate(scores: Scores) -> list[object]:
    """Means with their errors, each pair's test, and the same by repetition."""
    cells: list[object] = []
    for values in scores.values():
        cells += [values.mean(), stats.sem(values)]
        cells.append(values.reshape(REPETITIONS, -1).mean(axis=1))
    for first, second in combinations(scores, 2):
        if first[0] == second[0]:
            differences = scores[first] - scores[second]
            cells.append(stats.ttest_1samp(differences, 0))
            if first[1] == "ideal":
                runs = differences.reshape(REPETITIONS, -1)
                cells.append(stats.ttest_1samp(runs, 0, axis=1))
    return cells


def check_agreement(workspace: Workspace, scores: Scores) -> None:
    """Both are samples, so their means differ by chance alone."""
    summary = workspace.scratch / "studies" / CONFIG.stem / "summary.csv"
    for row in csv.DictReader(summary.read_text("utf-8").splitlines()):
        theirs = scores[row["score"], row["forecast"]].mean()
        if abs(theirs - float(row["mean"])) > 7 * float(row["mcse"]):
            raise AssertionError(f"NumPy has {theirs} for {row}")


def beside_numpy(workspace: Workspace) -> str:
    scores = simulate("numpy")
    work = [partial(simulate, backend) for backend in ["numpy", "numba"]]
    runs, simulations, tabulations = [], [], []
    # They take turns, so that a busy spell slows all alike.
    for _ in range(ROUNDS):
        runs.append(studies.run(workspace, CONFIG))
        simulations += [least_seconds(one) for one in work]
        tabulations.append(least_seconds(lambda: tabulate(scores)))
    check_agreement(workspace, scores)
    ours = min(runs, key=lambda usage: usage.core_seconds)
    alone = min(simulations)
    whole = alone + min(tabulations)
    rows = [
        [title, duration(seconds), times(seconds / ours.core_seconds)]
        for title, seconds in [
            (f"`scorelab run`, whole ({ours.memory()})", ours.core_seconds),
            ("NumPy and scoringrules: draws, scores, means and tests", whole),
            ("The draws and scores alone", alone),
        ]
    ]
    return table(["A million cases", "One thread", "Over ours"], rows)
