"""Where results go. Files are checked before the work starts, and a result outlives a failure to save it."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reactnet.base.errors import InputError, require_choice
from reactnet.base.files import require_not_input, write_atomic
from reactnet.cli import terminal
from reactnet.cli.options import Force, Format, TableFile

if TYPE_CHECKING:
    from reactnet import System

FORMATS = ("table", "csv", "tsv", "json")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")


def _obstacle(path: Path) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if path.exists() and not os.access(path, os.W_OK):
        return "it is read-only"
    if path.is_file() or not path.exists():
        folder = path.resolve().parent
        if not folder.is_dir():
            return "its folder does not exist"
        tempfile.TemporaryFile(dir=folder).close()
    return None


def require_writable(outputs: Iterable[str | Path | None], inputs: Iterable[Path], *, force: bool) -> None:
    """Refuse outputs that cannot be written, that are one file, or that are inputs and not forced."""
    paths, sources = [Path(output) for output in outputs if output is not None], list(inputs)
    for path in paths:
        require_not_input(path, sources, force=force)
        try:
            reason = _obstacle(path)
        except (OSError, ValueError, RuntimeError) as error:
            reason = str(getattr(error, "strerror", None) or error).lower()
        if reason:
            raise InputError(f"Cannot write '{path}': {reason}.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"Two outputs are the same file, '{paths[-1]}'.")


def save(path: str | Path, write: Callable[[Path], object], spare_suffix: str | None = None) -> None:
    """Write a file. If that fails, write it to a temporary folder, and raise an error that says where."""
    try:
        write(Path(path))
    except InputError as error:
        try:
            spare = Path(tempfile.mkdtemp(prefix="reactnet-"), "result" + (spare_suffix or Path(path).suffix))
            write(spare)
        except (InputError, OSError):
            raise error from None
        raise InputError(f"{error} The result is kept in '{spare}'.") from None
    terminal.note(f"wrote {path}")


def save_report(path: str | None, result: Any, system: System | None, **checks: Any) -> None:
    """Write the HTML report of a result, with its checks and the warnings so far, if one is wanted."""
    if path is not None:
        from reactnet.report.page import write_report

        warnings = terminal.warnings_so_far()
        save(path, lambda to: write_report(result, to, system=system, warnings=warnings, **checks))


def show(format: str, table: Any, text: Callable[[], str], summary: dict[str, Any] | None = None) -> None:
    """Print a result: its `text`, its table as CSV or TSV, or as JSON its summary, or else its table."""
    from reactnet.data import format_table

    if format == "table":
        terminal.say(text())
    elif format == "json" and summary is not None:
        terminal.emit(terminal.json_text(summary | {"warnings": terminal.warnings_so_far()}))
    else:
        terminal.emit(format_table(table, format))


@dataclass(frozen=True)
class TableOutput:
    """The options of a command whose result is, or holds, a table."""

    format: Format = "table"
    output: TableFile = None
    force: Force = False

    def require_possible(self, inputs: Iterable[Path], report: str | None = None) -> None:
        """Refuse now what would fail after the work is done."""
        require_choice("format", self.format, FORMATS)
        require_writable([self.output, report], inputs, force=self.force)
        if self.output and self.format == "table" and Path(self.output).suffix.lower() not in _TABLE_SUFFIXES:
            raise InputError(
                f"Cannot tell the format of '{self.output}'. "
                f"End its name in one of {', '.join(_TABLE_SUFFIXES)}, or give --format."
            )

    def deliver(self, table: Any, text: Callable[[], str], summary: dict[str, Any] | None = None) -> None:
        """Print the result, and write the table to its file. A result that is only a table goes to one."""
        try:
            if self.output is None or (summary is not None and self.format in ("table", "json")):
                show(self.format, table, text, summary)
        finally:
            if self.output is not None:
                # A table that no sheet can hold still fits a CSV file.
                save(self.output, lambda path: self._write(table, path), ".csv")

    def _write(self, table: Any, path: Path) -> None:
        from reactnet.data import format_table, write_table

        if path.suffix.lower() in _TABLE_SUFFIXES:
            write_table(table, path)
        else:
            write_atomic(path, format_table(table, self.format))
