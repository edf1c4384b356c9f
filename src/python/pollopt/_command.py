"""The entry point of the `pollopt` command that the wheel installs."""

import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    """Runs the command on this process's arguments, and exits with its code."""
    # Python's own handlers would put off Ctrl-C until the command returns, and ignore a closed pipe.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(_native.run_command(["pollopt", *sys.argv[1:]]))
