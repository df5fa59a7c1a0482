"""Runs the criterion benchmarks briefly, and tabulates their fastest samples."""

import json
import subprocess
from functools import cache

from markdown import duration, table, times
from workspace import INSTRUCTION_SETS, Workspace, build, capped_at, progress

BRIEFLY = [
    "--warm-up-time=0.1",
    "--measurement-time=0.3",
    "--sample-size=10",
    "--nresamples=1001",
]


@cache
def run(
    workspace: Workspace, crate: str, bench: str, instruction_set: str = ""
) -> dict[str, float]:
    """Seconds by `group/function`: per element where there is a throughput, else per call."""
    progress(f"criterion: {bench} {instruction_set}")
    folder = workspace.empty_folder("criterion")
    finished = subprocess.run(
        [build(f"scorelab-{crate}", "bench", bench), "--bench", *BRIEFLY],
        env=capped_at(instruction_set) | {"CRITERION_HOME": str(folder)},
        capture_output=True,
        text=True,
        check=False,
    )
    if finished.returncode:
        raise SystemExit(f"the benchmark {bench} failed:\n{finished.stderr}")
    seconds = {}
    for result in sorted(folder.rglob("new")):
        about = json.loads((result / "benchmark.json").read_bytes())
        sample = json.loads((result / "sample.json").read_bytes())
        fastest = min(
            t / n for t, n in zip(sample["times"], sample["iters"], strict=True)
        )
        elements = (about["throughput"] or {}).get("Elements", 1)
        seconds[about["full_id"]] = 1e-9 * fastest / elements
    return seconds


def on_every_set(workspace: Workspace, bench: str) -> dict[str, list[float]]:
    """A bench of the kernels, whose names start with the instruction set."""
    seconds: dict[str, list[float]] = {}
    for instruction_set in INSTRUCTION_SETS.values():
        for name, value in run(workspace, "kernels", bench, instruction_set).items():
            seconds.setdefault(name.partition("/")[2], []).append(value)
    return seconds


def limits(workspace: Workspace) -> str:
    arithmetic, sampling = (
        on_every_set(workspace, "limits"),
        run(workspace, "fields", "sampling"),
    )
    operations = {
        "Hardware square roots": arithmetic["limits/square_roots"],
        "Multiply-adds": arithmetic["limits/multiply_adds"],
        "Comparisons, as a minimum and a maximum": arithmetic["limits/comparisons"],
        "Normal draws, ours": [sampling["normal draws/fields"]],
        "Normal draws, rand_distr": [sampling["normal draws/rand_distr"]],
    }
    rows = [
        [name, *(f"{1e-6 / value:,.0f}" for value in seconds), ""][:3]
        for name, seconds in operations.items()
    ]
    return table(
        ["Millions per second on one core", "Best instruction set", "AVX2"], rows
    )


def mixtures(workspace: Workspace) -> str:
    seconds = run(workspace, "duffing", "kernel_width")
    # The plain definition visits each pair twice, which a careful direct sum would not.
    seconds = seconds | {
        "one width/first crps, direct": seconds["one width/first crps, direct"] / 2
    }
    parts = {
        "Log density, per observation": "128 observations/log density",
        "CRPS, per observation": "128 observations/crps",
        "Pair term of the CRPS, per width": "one width/first crps",
        "Three power integrals, per width": "one width/power integrals",
    }
    pairs = {
        title: (seconds[f"{name}, direct"], seconds[name])
        for title, name in parts.items()
    }
    density, crps, pair_term, integrals = (direct for direct, _ in pairs.values())
    pairs[
        "7 data sets × 31 widths × 1,280 observations (direct sums scaled from the rows above)"
    ] = (
        7 * 31 * (pair_term + integrals + 1280 * (density + crps)),
        seconds["7 data sets x 31 widths/1280 observations"],
    )
    rows = [
        [title, duration(direct), duration(ours), times(direct / ours)]
        for title, (direct, ours) in pairs.items()
    ]
    return table(["4,096 dressed members", "Direct sums", "Ours", "Speed-up"], rows)


def kernels(workspace: Workspace) -> str:
    vector = [
        [name, *map(duration, seconds)]
        for name, seconds in on_every_set(workspace, "kernels").items()
    ]
    others = run(workspace, "fields", "sampling") | run(
        workspace, "duffing", "kernel_width"
    )
    rest = [[name, duration(seconds), ""] for name, seconds in others.items()]
    return table(["Benchmark", *INSTRUCTION_SETS], vector + rest)
