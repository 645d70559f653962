"""The rows of a sheet or of a text file, and the grid that some of them make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from reactnet.data.numbers import POINT, Marks, decimal_mark
from reactnet.data.table_finding import Grid, Header, Row, count_footer, is_comment

# What a workbook's reader puts in a cell that holds an error. Unlike a blank, it never means "as above".
NO_VALUE = "#N/A"


class PercentText(str):
    """A cell that a workbook shows as `30%`. It holds the `value` 0.3, which under `wt%` would be misread."""

    __slots__ = ("value",)
    value: float


@dataclass(frozen=True)
class Page:
    """Rows of cells. `top` and `left` count the rows and columns of the file that come before them.

    Between spaces (`spaced`) an empty cell cannot be seen. `sheet` is set if several sheets are read.
    """

    rows: Sequence[Row]
    marks: Marks = POINT
    facts: dict[str, str] = field(default_factory=dict)
    top: int = 0
    left: int = 0
    is_text: bool = False
    spaced: bool = False
    sheet: str = ""

    def grid(self, header: Header, rows: Sequence[Row], places: Iterable[int], **fields: Any) -> Grid:
        """Some rows under a header. `places` are their positions on the page."""
        width = max([len(header.names), *map(len, rows)])
        cells = [[None if cell == "" else cell for cell in row] + [None] * (width - len(row)) for row in rows]
        for place in () if self.is_text else range(width):
            quantity = header.meanings[place] if place < len(header.names) else None
            if quantity is None or quantity.kind in ("other", "text", "loading"):
                _as_stored(cells, place, in_percent=quantity is not None and "%" in quantity.name)
        index = pd.Index([self.top + place + 1 for place in places], dtype=int)
        body = pd.DataFrame(cells, index, range(width), dtype=object).infer_objects()
        return Grid(header, body, self.marks, self.facts, guarded=self.is_text, sheet=self.sheet, **fields)

    def plain_grid(self, header: Header) -> Grid:
        """All rows below a header as one block."""
        rows = self.rows[header.end :]
        footer = count_footer(rows[::-1], header)
        rows = rows[: len(rows) - footer]
        comments = {n for n, row in enumerate(rows) if is_remark(row, header)}
        rows = [[] if n in comments else row for n, row in enumerate(rows)]
        skipped = {"comment": len(comments), "below the table": footer}
        return self.grid(header, rows, range(header.end, header.end + len(rows)), skipped=skipped)


def is_remark(row: Row, header: Header) -> bool:
    """Whether a row is commented out. In a column of labels, `#3` is a label."""
    return is_comment(row) and (header.meanings[0].is_numeric or not header.is_data(row))


def proven_marks(rows: Iterable[Row], header: Header) -> set[str]:
    """The decimal marks that the numbers written as text show."""
    known = any(quantity.is_numeric for quantity in header.meanings)
    places = [n for n, quantity in enumerate(header.meanings) if quantity.is_numeric or not known]
    distinct = {row[place] for row in rows for place in places if place < len(row)}
    return {mark for cell in distinct if isinstance(cell, str) and (mark := decimal_mark(cell))}


def _as_stored(cells: list[list[Any]], place: int, *, in_percent: bool) -> None:
    """In a column that takes no unit from its cells, make per cent cells numbers and errors empty."""
    for row in cells:
        if row[place] is NO_VALUE:
            row[place] = None
        elif isinstance(row[place], PercentText):
            row[place] = float(f"{100 * row[place].value:.15g}") if in_percent else row[place].value
