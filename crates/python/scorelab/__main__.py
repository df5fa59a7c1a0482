"""The `scorelab` command."""

import signal
import sys

from . import _core


def main() -> int:
    # Python's own handler would wait for the command to end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    launcher = [sys.executable, "-P", "-m", "scorelab"]
    return _core.main(["scorelab", *sys.argv[1:]], launcher)


if __name__ == "__main__":
    sys.exit(main())
