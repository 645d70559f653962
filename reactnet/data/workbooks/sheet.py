"""What the readers of all formats of workbook have in common."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO, Any, Protocol

from reactnet.data.cell_ranges import cell_name
from reactnet.data.limits import MOST_CELLS, MOST_COLUMNS, TooLargeError, require_size

NO_SAVED_VALUE = "a formula with no saved value"

# The parts of a number format that are shown as they are, or are not shown: "text", \x, _x, *x and [Red].
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass(frozen=True, slots=True)
class Percentage:
    """A number that is shown in per cent: 0.3 is shown as 30%."""

    value: float


@dataclass
class Sheet:
    """The cells of a sheet from A1, with "" for an empty one. Rows and columns count from 0.

    `merged` has the top row, the bottom row and the left column of each merged cell. `faults` says what
    stands in place of a value, such as `#REF!`. `unchecked` is set if formats and faults cannot be seen.
    """

    title: str
    rows: list[list[Any]] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    unchecked: bool = False


class Workbook(Protocol):
    """A workbook of any format."""

    @property
    def titles(self) -> list[str]:
        """The names of the sheets, in the order of their tabs."""

    def read(self, titles: list[str] | None) -> Iterable[Sheet]:
        """Some of the sheets, or all. A chart has no rows."""


class Extent:
    """How far the values of a workbook's sheets reach. It refuses the first one that is past the limits."""

    def __init__(self, name: str) -> None:
        self._name, self._title, self._earlier = name, "", 0
        self.rows = self.columns = 0

    def start(self, title: str) -> None:
        """Go on to another sheet."""
        self._earlier += self.rows * self.columns
        self._title, self.rows, self.columns = title, 0, 0

    def include(self, row: int, column: int) -> None:
        """Count a cell that has a value."""
        if row >= self.rows:
            self.rows = row + 1
        if column >= self.columns:
            self.columns = column + 1
        if self.columns > MOST_COLUMNS or self.rows * self.columns + self._earlier > MOST_CELLS:
            what = f"Sheet '{self._title}' of '{self._name}'"
            try:
                require_size(what, self.rows, self.columns, self._earlier)
            except TooLargeError as error:
                advice = "Choose a sheet with --sheet." if self._earlier else "Delete any stray cells."
                raise TooLargeError(f"{error} It has a value in {cell_name(row, column)}. {advice}") from None


def is_percent_format(code: str) -> bool:
    """Whether an Excel number format multiplies by 100. A quoted per cent sign does not."""
    return "%" in _LITERAL.sub("", code).partition(";")[0]


def pieces_of(stream: IO[bytes], row_end: bytes) -> Iterator[tuple[bytes, bool]]:
    """A sheet's XML in pieces, and whether each runs from the end of one row to the end of another.

    Parsing in Python is slow. Such a piece can be searched, and kept from the parser if it has only values.
    """
    while chunk := stream.read(1 << 20):
        if row_end not in chunk:
            yield chunk, False
            continue
        start, stop = chunk.find(row_end) + len(row_end), chunk.rfind(row_end) + len(row_end)
        yield from ((chunk[:start], False), (chunk[start:stop], True), (chunk[stop:], False))
