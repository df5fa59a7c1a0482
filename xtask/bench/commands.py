"""Whole processes, ours and the peers', from files to a printed answer."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from workspace import capped_at

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Usage:
    core_seconds: float
    wall_seconds: float
    peak_bytes: float
    printed: str = ""

    def memory(self) -> str:
        return f"{self.peak_bytes / 1e6:.0f} MB"


def measure(*command: object, instruction_set: str = "") -> Usage:
    default_allocator = {"GLIBC_TUNABLES": ""}
    ran = subprocess.run(
        [sys.executable, "-IS", HERE / "usage.py", *map(str, command)],
        env=capped_at(instruction_set) | default_allocator,
        capture_output=True,
        text=True,
        check=False,
    )
    if ran.returncode != 0:
        raise RuntimeError(f"{command} failed:\n{ran.stderr}")
    printed, _, last = ran.stdout.rstrip().rpartition("\n")
    core, wall, peak = map(float, last.split())
    return Usage(core, wall, peak, printed)


def time_peer(script: str, *arguments: object) -> Usage:
    """A peer prints its answer, and then the seconds that it took once warmed up."""
    usage = measure(sys.executable, HERE / script, *arguments)
    answer, _, seconds = usage.printed.rpartition("\n")
    return replace(usage, wall_seconds=float(seconds), printed=answer)


def race(runners: Sequence[Callable[[], Usage]], rounds: int = 5) -> list[Usage]:
    """The fastest run of each. They take turns, so that a busy spell slows all alike."""
    runs = [[runner() for runner in runners] for _ in range(rounds)]
    return [
        min(own, key=lambda usage: usage.wall_seconds)
        for own in zip(*runs, strict=True)
    ]


def printed_means(summary: str) -> list[float]:
    """The means in the table that `scorelab score` prints for one score."""
    header, _, *rows = summary.split("\n\n")[0].splitlines()
    end = header.index("Mean") + len("Mean")
    return [float(row[:end].split()[-1]) for row in rows]
