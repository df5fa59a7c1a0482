"""The time and memory of whole studies, from config to figures."""

import tomllib
from pathlib import Path

import numpy as np
from commands import Usage, measure
from markdown import duration, rounded, table, times
from timing import least_seconds
from workspace import Workspace, progress

HERE = Path(__file__).parent
SAMPLED_ENSEMBLES = 200


def run(
    workspace: Workspace,
    config: Path,
    *settings: str,
    threads: int = 1,
    instruction_set: str = "",
) -> Usage:
    progress(" ".join([config.stem, *settings, f"threads={threads}", instruction_set]))
    command = ["run", str(config), "--quiet", f"--threads={threads}"]
    command += [f"--out={workspace.empty_folder('studies')}"]
    command += [f"--set={setting}" for setting in settings]
    return measure(workspace.xtask, *command, instruction_set=instruction_set)


def whole_studies(workspace: Workspace) -> str:
    rows = []
    for name, *settings in [
        ["marginals"],
        ["dependence"],
        ["anisotropy"],
        ["double-penalty"],
        ["kernel-width"],
        ["kernel-width", "design.repetitions=1000"],
    ]:
        config = Path(f"configs/{name}.toml")
        one = run(workspace, config, *settings)
        if name == "anisotropy":
            drawing = beside_numpy(config, one)
        two = run(workspace, config, *settings, threads=2)
        avx2 = run(workspace, config, *settings, threads=2, instruction_set="avx2")
        rows.append(
            [
                ", ".join([name, *(f"`{setting}`" for setting in settings)]),
                rounded(one.core_seconds),
                rounded(avx2.core_seconds),
                duration(two.wall_seconds),
                f"{one.wall_seconds / two.wall_seconds:.2f}×",
                two.memory(),
            ]
        )
    header = [
        "Study",
        "Core-seconds",
        "Core-seconds, AVX2",
        "Two threads",
        "Gain over one",
        "Peak memory",
    ]
    return f"{table(header, rows)}\n\n{drawing}"


def beside_numpy(config: Path, ours: Usage) -> str:
    """Compares a study with drawing its ensembles: normals, times a Cholesky factor."""
    study = tomllib.loads(config.read_text("utf-8"))
    design = study["design"]
    ensembles = len(study["forecast"]) * design["observations"] * design["repetitions"]
    x, y = np.indices(design["grid"]).reshape(2, -1, 1)
    factor = np.linalg.cholesky(
        np.exp(-np.hypot(x - x.T, y - y.T) / study["truth"]["range"])
    )
    random = np.random.default_rng(0)
    normals, fields = np.empty((2, len(factor), design["members"]))

    def draw() -> None:
        for _ in range(SAMPLED_ENSEMBLES):
            np.matmul(factor, random.standard_normal(out=normals), out=fields)

    seconds = least_seconds(draw, budget=2) * ensembles / SAMPLED_ENSEMBLES
    return (
        f"NumPy needs {rounded(seconds)} core-seconds merely to draw the {ensembles:,} ensembles of "
        f"{config.stem} (scaled from {SAMPLED_ENSEMBLES}). "
        f"The whole study takes {ours.core_seconds / seconds:.2f} of that."
    )


def scaling(workspace: Workspace) -> str:
    config = HERE / "scaling.toml"
    design = tomllib.loads(config.read_text("utf-8"))["design"]
    observations, members, (nx, ny) = (
        design["observations"],
        design["members"],
        design["grid"],
    )
    studies = {
        f"{nx}×{ny}, {members} members, {observations} observations": [],
        "10 × the observations": [f"design.observations={10 * observations}"],
        "10 × the members": [f"design.members={10 * members}"],
        f"10 × the cells, {2 * nx}×{5 * ny}": [f"design.grid=[{2 * nx},{5 * ny}]"],
        "256×256, 100 members, 4 observations": [
            "design.grid=[256,256]",
            "design.members=100",
            "design.observations=4",
        ],
    }
    usages = [
        run(workspace, config, *settings, threads=2) for settings in studies.values()
    ]
    rows = [
        [
            title,
            rounded(usage.core_seconds),
            times(usage.core_seconds / usages[0].core_seconds),
            usage.memory(),
        ]
        for title, usage in zip(studies, usages, strict=True)
    ]
    return table(["Study", "Core-seconds", "Over the first", "Peak memory"], rows)
