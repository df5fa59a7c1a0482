"""The scores and shapes that are timed beside the peers."""

from dataclasses import dataclass

import numpy as np
from peers import Arrays

GLOBE = (721, 1440)
PATCHED = ("Patched energy, sides 2, 3, 4, 5, 10", "patched-energy=2,3,4,5,10")


@dataclass(frozen=True)
class Workload:
    title: str
    score: str
    members: int | None  # None for a normal distribution
    grid: tuple[int, int] = (20, 20)
    cases: int = 1  # scored in one go, where a peer's cost per call would show
    weighted: bool = False

    def shape(self) -> str:
        members = f" × {self.members:,}" if self.members else ""
        return f"{self.grid[0]}×{self.grid[1]}{members}"

    def draw(self) -> Arrays:
        random = np.random.default_rng(0)
        shape = (self.cases, *self.grid)
        forecast = random.standard_normal((*shape, self.members or 2))
        if self.members is None:
            forecast[..., 1] = random.uniform(0.5, 2, shape)
        weights = (
            random.dirichlet(np.ones(forecast.shape[-1])) if self.weighted else None
        )
        return Arrays(random.standard_normal(shape), forecast, weights)


def on_paper_grid(members: int) -> list[Workload]:
    return [
        Workload(*PATCHED, members),
        *(
            Workload(f"Variogram, p = {p}", f"variogram={p}", members)
            for p in (0.5, 1, 2)
        ),
        Workload("Energy", "energy", members, cases=8),
        Workload("CRPS", "crps", members, cases=16),
    ]


def on_globe(members: int) -> list[Workload]:
    return [
        Workload("CRPS", "crps", members, GLOBE),
        Workload("Brier", "brier=1", members, GLOBE),
        Workload("Dawid-Sebastiani", "dawid-sebastiani", members, GLOBE),
    ]


PAPER_SIZE = on_paper_grid(100)

OTHER_SHAPES = [
    *on_paper_grid(50),
    *on_paper_grid(11),
    Workload("Variogram, p = 1.3", "variogram=1.3", 100),
    Workload(
        "Variogram, p = 0.5, weighted members", "variogram=0.5", 100, weighted=True
    ),
    Workload("Energy, weighted members", "energy", 100, cases=8, weighted=True),
    Workload("CRPS, weighted members", "crps", 100, cases=16, weighted=True),
    *on_globe(50),
    *on_globe(11),
    Workload(*PATCHED, 11, (16, GLOBE[1])),
    Workload("CRPS", "crps", 100_000, (1, 1), cases=4),
    Workload("CRPS, weighted members", "crps", 100_000, (1, 1), cases=4, weighted=True),
    Workload("Normal CRPS, by `Normal::crps`", "normal-rows", None, (1000, 1000)),
    Workload("Normal CRPS, by `Score::prepare`", "normal-law", None, (1000, 1000)),
]
