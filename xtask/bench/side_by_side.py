"""Times our scores and the fastest peer in turn, on the same arrays."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import peers
from markdown import duration, table, times
from peers import Array, Arrays, Peer
from timing import least_seconds
from workloads import OTHER_SHAPES, PAPER_SIZE, Workload
from workspace import INSTRUCTION_SETS, Workspace, build, capped_at, progress

TOLERANCE = 1e-9
ROUNDS = 5


def paper_size(workspace: Workspace) -> str:
    return comparison(workspace, PAPER_SIZE)


def other_shapes(workspace: Workspace) -> str:
    return comparison(workspace, OTHER_SHAPES)


def comparison(workspace: Workspace, workloads: list[Workload]) -> str:
    header = ["Score", "Grid × members", "Fastest peer", "Peer"]
    header += [title for ours in INSTRUCTION_SETS for title in (ours, "Speed-up")]
    return table(header, (compare(workspace, work) for work in workloads), labels=3)


def compare(workspace: Workspace, work: Workload) -> list[str]:
    progress(f"{work.title}, {work.shape()}")
    arrays, folder = work.draw(), workspace.empty_folder("arrays")
    save(arrays, folder)
    peer = fastest_peer(work, arrays)
    expected = np.concatenate([np.ravel(block) for block in peer.score()])
    clocks: list[Callable[[], float]] = [lambda: least_seconds(peer.score)]
    with ExitStack() as timers:
        for instruction_set in INSTRUCTION_SETS.values():
            clocks.append(
                timers.enter_context(our_clock(work, folder, instruction_set))
            )
            require_agreement(np.fromfile(folder / "scores"), expected, peer)
        rounds = [[clock() for clock in clocks] for _ in range(ROUNDS)]
    theirs, *ours = np.min(rounds, axis=0) / work.cases
    cells = [cell for own in ours for cell in (duration(own), times(theirs / own))]
    return [work.title, work.shape(), peer.name, duration(theirs), *cells]


def save(arrays: Arrays, folder: Path) -> None:
    arrays.observed.tofile(folder / "observed")
    arrays.forecast.tofile(folder / "forecast")
    (np.empty(0) if arrays.weights is None else arrays.weights).tofile(
        folder / "weights"
    )


def fastest_peer(work: Workload, arrays: Arrays) -> Peer:
    def warm_seconds(peer: Peer) -> float:
        peer.function(*peer.blocks[0])
        return least_seconds(peer.score, budget=0.1)

    return min(peers.candidates(work.score, arrays), key=warm_seconds)


def require_agreement(ours: Array, theirs: Array, peer: Peer) -> None:
    # A score that passes through zero has no relative accuracy there.
    floor = 1e-3 * TOLERANCE * np.abs(theirs).mean()
    np.testing.assert_allclose(
        ours,
        theirs,
        TOLERANCE,
        floor,
        equal_nan=False,
        err_msg=f"we disagree with {peer.name}",
    )


@contextmanager
def our_clock(
    work: Workload, folder: Path, instruction_set: str
) -> Iterator[Callable[[], float]]:
    """Starts score_timer.rs, and gives a function that has it time one round."""
    program = build("xtask", "example", "score_timer")
    with subprocess.Popen(
        [program, str(folder), work.score, *map(str, work.grid)],
        env=capped_at(instruction_set),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as timer:
        requests, answers = timer.stdin, timer.stdout
        if not (requests and answers and answers.readline()):
            raise SystemExit(f"score_timer failed on {work.score}")

        def clock() -> float:
            print(file=requests, flush=True)
            return float(answers.readline())

        yield clock
