"""Runs a command and prints its CPU seconds, wall seconds and peak bytes.

A child's peak memory starts from its parent's, so this is a small process of its own.
"""

import os
import sys
import time

if __name__ == "__main__":
    start = time.monotonic()
    _, status, usage = os.wait4(
        os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0
    )
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(usage.ru_utime + usage.ru_stime, time.monotonic() - start, peak)
    sys.exit(os.waitstatus_to_exitcode(status))
