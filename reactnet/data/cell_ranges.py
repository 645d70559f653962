"""Cells and ranges of cells, named as in a spreadsheet: `B3`, `B3:F20`."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from reactnet.base.errors import InputError

_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,8})?"


class CellRange(NamedTuple):
    """The rows and the columns to read, counted from 0."""

    rows: slice
    columns: slice

    @classmethod
    def parse(cls, text: str) -> CellRange:
        """A range such as `B3:F20`. A row or a column that is left out means the edge of the table."""
        match = re.fullmatch(f"{_CORNER}:{_CORNER}", "".join(str(text).upper().split()))
        if match is None or not any(match.groups()):
            raise InputError(f"'{text}' is not a range of cells. Write B3:F20, B3:F, B:F, 3:20 or 3:.")
        left, top, right, bottom = match.groups()
        rows = slice(int(top or 1) - 1, int(bottom) if bottom else None)
        columns = slice(column_number(left or "A") - 1, column_number(right) if right else None)
        if any(span.stop is not None and span.stop <= span.start for span in (rows, columns)):
            raise InputError(f"The range '{text}' must run from its top left to its bottom right cell.")
        return cls(rows, columns)

    def holds(self, row: int, column: int) -> bool:
        """Whether a cell is in the range."""
        pairs = ((row, self.rows), (column, self.columns))
        return all(span.start <= n and (span.stop is None or n < span.stop) for n, span in pairs)


EVERYTHING = CellRange(slice(0, None), slice(0, None))


@lru_cache(maxsize=4096)
def column_number(letters: str) -> int:
    """The number of a column, from 1 for `A`."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def column_letters(column: int) -> str:
    """The letters of a column that is counted from 0."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(65 + last)


def cell_name(row: int, column: int) -> str:
    """The name of a cell whose row and column are counted from 0."""
    return f"{column_letters(column)}{row + 1}"
