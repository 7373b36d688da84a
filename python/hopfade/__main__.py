"""The `hopfade` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command sees to Ctrl-C itself, and Python's handler would add a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["hopfade", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
