"""The two streams: results on stdout; progress, warnings and errors on stderr."""

from __future__ import annotations

import io
import json
import math
import os
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from reactnet.base.errors import InputError, ReactnetError, ReactnetWarning
from reactnet.base.typography import printable

INTERRUPTED = 130

_warned: list[str] = []


def width() -> int:
    """The columns that a line may fill."""
    return max(shutil.get_terminal_size((100, 24)).columns, 60)


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Whatever is written from now on is dropped, so that the command can still save its files.
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write the results: {error.strerror or error}.") from None


def emit(text: str) -> None:
    """Write to stdout, as it is, text that is already safe to show."""
    _write(sys.stdout, text)


def say(*paragraphs: str) -> None:
    """Write to stdout the paragraphs that are not empty, with a blank line between them."""
    emit(printable("\n\n".join(filter(None, paragraphs)).rstrip("\n")) + "\n")


def note(message: str) -> None:
    """Write a line to stderr."""
    _write(sys.stderr, printable(message) + "\n")


def complain(error: ReactnetError) -> int:
    """Show an error, and return its exit code."""
    note(f"error: {error}")
    return 2 if isinstance(error, InputError) else 1


def wrapped(text: str, first: str = "", following: str = "") -> str:
    """A paragraph broken between words, with a prefix for its first line and one for the others."""
    lines = textwrap.wrap(
        printable(text),
        width(),
        initial_indent=first,
        subsequent_indent=following,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines)


def _strict(value: Any) -> Any:
    if hasattr(value, "columns"):
        value = value.astype(object).where(value.notna(), None).to_dict("records")
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    """Strict JSON in ASCII: a DataFrame is a list of rows, and a number that is not finite is null."""
    return json.dumps(_strict(value), indent=2, allow_nan=False) + "\n"


def warnings_so_far() -> list[str]:
    """The warnings that this command has shown."""
    return list(_warned)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    if str(message) not in _warned:
        _warned.append(str(message))
        note(f"warning: {message}")


def _choose_encodings() -> None:
    """Redirected output is UTF-8 on Windows too, whose default is a code page without most Greek letters."""
    use_utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if use_utf8 and not stream.isatty() else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show each warning once, as a line, and spell out the characters that a stream cannot encode."""
    _choose_encodings()
    _warned.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", ReactnetWarning)
        warnings.showwarning = _show_warning
        yield


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int, float | None], None] | None]:
    """A function that takes the work done, the whole of it and the best value; None off a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn, TimeRemainingColumn

    columns = (
        label,
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        "{task.description}",
    )
    console = Console(stderr=True, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def advance(done: int, total: int, best: float | None) -> None:
            text = f"best {best:.6g}" if best is not None and math.isfinite(best) else ""
            bar.update(task, completed=done, total=total, description=text)

        yield advance
