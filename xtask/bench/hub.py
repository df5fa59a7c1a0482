"""A forecast hub of nearly six million rows, beside a script in pandas."""

import datetime
from itertools import product
from pathlib import Path

import numpy as np
from commands import Usage, measure, printed_means, race, time_peer
from markdown import duration, table, times
from scipy import stats
from workspace import Workspace

MODELS, DATES, SITES, HORIZONS = 40, 30, 53, 4
LEVELS = [0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99]
HEADER = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value"


def day(week: int) -> datetime.date:
    return datetime.date(2023, 10, 7) + datetime.timedelta(weeks=week)


def write(root: Path, dates: int) -> None:
    random = np.random.default_rng(1)
    truth = random.gamma(4, 100, (dates + HORIZONS, SITES)).round()
    rows = [f"{day(w)},{s:02},{y:.0f}" for (w, s), y in np.ndenumerate(truth)]
    (root / "truth.csv").write_text("\n".join(["date,location,observation", *rows]))
    spread = np.exp(0.3 * stats.norm.ppf(LEVELS))
    for model, week in product(range(MODELS), range(dates)):
        rows = [HEADER]
        for site, horizon in product(range(SITES), range(HORIZONS)):
            key = (
                f"{day(week)},wk inc flu hosp,{horizon},{site:02},{day(week + horizon)}"
            )
            values = truth[week + horizon, site] * random.lognormal(0, 0.3) * spread
            pairs = zip(LEVELS, values.tolist(), strict=True)
            rows += [f"{key},quantile,{level},{value:.3f}" for level, value in pairs]
        folder = root / "models" / f"model-{model:02}"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{day(week)}.csv").write_text("\n".join(rows))


def ours(workspace: Workspace, root: Path, threads: int) -> Usage:
    flags = [f"--obs={root / 'truth.csv'}", f"--forecast={root / 'models'}"]
    flags += ["--split-by=folder", f"--threads={threads}"]
    return measure(workspace.xtask, "score", *flags)


def beside_pandas(workspace: Workspace) -> str:
    whole, half = workspace.empty_folder("hub"), workspace.empty_folder("half-hub")
    write(whole, DATES)
    write(half, DATES // 2)
    runners = {
        "`scorelab score`, one thread": lambda: ours(workspace, whole, 1),
        "Two threads": lambda: ours(workspace, whole, 2),
        "One thread, half of the dates": lambda: ours(workspace, half, 1),
        "pandas: read, join, mean pinball loss": lambda: time_peer(
            "hub_peer.py", whole
        ),
    }
    first, *_, peer = usages = race(list(runners.values()))
    means = [float(mean) for mean in peer.printed.split()]
    np.testing.assert_allclose(printed_means(first.printed), means, rtol=1e-6)
    rows = [
        [
            title,
            duration(usage.wall_seconds),
            times(usage.wall_seconds / first.wall_seconds),
            usage.memory(),
        ]
        for title, usage in zip(runners, usages, strict=True)
    ]
    return table(["1,200 files", "Time", "Over the first", "Peak memory"], rows)
