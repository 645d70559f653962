"""The command `reactnet`. So that it starts quickly, its modules import the rest only inside functions."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from reactnet.base.errors import ReactnetError
from reactnet.cli import terminal
from reactnet.cli.application import application


def _typed_arguments() -> list[str]:
    """The words of the command line.

    Left to read them itself, typer on Windows would replace a pattern such as "a_*" by the names of files.
    Only the home folder is filled in there, because the shells of Windows leave that to the program.
    """
    homes = ("~/", "~\\") if sys.platform == "win32" else ()
    return [os.path.expanduser(word) if word.startswith(homes) else word for word in sys.argv[1:]]  # noqa: PTH111


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 2 for bad input, 1 for a failed calculation and 130 for Ctrl-C."""
    if arguments is None:
        # The process is ours. Searching the libraries' objects for cycles, while they load and again at the
        # exit, would take a fifth of a short command's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        arguments = _typed_arguments()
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
