"""The limits on the size of a table, which are the same for every format."""

from __future__ import annotations

from reactnet.base.errors import InputError

LARGEST_FILE = 1_000_000_000  # bytes; for a workbook, also unpacked
MOST_CELLS = 50_000_000
MOST_COLUMNS = 2000
HEADER_SEARCH = 200  # rows


class TooLargeError(InputError):
    """A table is past a limit."""


def require_size(what: str, rows: int, columns: int, earlier: int = 0) -> None:
    """Refuse a table before it is built. Empty cells count, as do the cells of `earlier` sheets."""
    if columns > MOST_COLUMNS:
        raise TooLargeError(f"{what} has {columns:,} columns or more: the limit is {MOST_COLUMNS:,}.")
    if rows * columns + earlier > MOST_CELLS:
        others = f", after {earlier:,} cells on other sheets" if earlier else ""
        raise TooLargeError(
            f"{what} has at least {rows:,} rows of {columns:,} columns{others}: "
            f"the limit is {MOST_CELLS:,} cells."
        )
