"""The `hopsweep` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python would act on Ctrl-C only once the command had ended. With the default action back,
    # the command stops as the binary does, also as the first process of a container.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["hopsweep", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
