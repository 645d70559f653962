"""The command `reactnet`. So that it starts quickly, its modules import the rest only inside functions."""

from __future__ import annotations

import atexit
import gc
import os
from collections.abc import Sequence

from reactnet.base.errors import ReactnetError
from reactnet.cli import terminal
from reactnet.cli.application import application


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 2 for bad input, 1 for a failed calculation and 130 for Ctrl-C."""
    if arguments is None:
        # The process is ours. Searching the libraries' objects for cycles, while they load and again at the
        # exit, would take a fifth of a short command's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    with terminal.plain_messages():
        try:
            application()(arguments, prog_name="reactnet")
        except SystemExit as stop:
            return int(stop.code or 0)
        except KeyboardInterrupt:
            return terminal.INTERRUPTED
        except ReactnetError as error:
            return terminal.complain(error)
        except MemoryError:
            terminal.note("error: There is not enough memory. Split the work into smaller parts.")
            return 1
        except Exception as error:
            if os.environ.get("REACTNET_DEBUG"):
                raise
            terminal.note(
                f"error: reactnet failed unexpectedly ({type(error).__name__}: {error}). "
                "This is a bug; set REACTNET_DEBUG=1 to see where."
            )
            return 1
    return 0
