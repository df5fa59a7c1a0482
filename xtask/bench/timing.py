"""The clock for work done in Python."""

import time
from collections.abc import Callable


def least_seconds(work: Callable[[], object], budget: float = 0.04) -> float:
    """The least CPU time of as many calls as start within `budget` seconds."""
    deadline = time.process_time() + budget
    seconds = []
    while (start := time.process_time()) < deadline:
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)
