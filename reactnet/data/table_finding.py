"""Finding the table among the rows of a file or sheet: its header, its units and its end."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.numbers import POINT, Marks, looks_numeric
from reactnet.data.quantities import NO_UNIT, Quantity

Meaning = Callable[[str], Quantity]
Row = Sequence[Any]

HEADER_SEARCH = 200  # rows
MOST_COLUMNS = 2000

_SUMMARY = re.compile(
    r"(?i)(grand |sub)?(totals?|sum|mean|average|avg|median|min|max|st\.? ?dev|aard|aad)\W*"
)


@dataclass(frozen=True)
class Header:
    """The names of the columns, from the row at `place`. The data begin at `end`."""

    place: int
    end: int
    names: tuple[str, ...]
    meanings: tuple[Quantity, ...]

    @property
    def recognised(self) -> int:
        """How many of the columns reactnet knows."""
        return sum(quantity.is_numeric or quantity.kind == "text" for quantity in self.meanings)

    def is_data(self, row: Row) -> bool:
        """Whether a row has a number where one belongs. Footnotes and rows of totals do not count."""
        if len(row) == 0 or _SUMMARY.fullmatch(str(row[0]).strip()):
            return False
        wanted = [cell for cell, quantity in zip(row, self.meanings, strict=False) if quantity.is_numeric]
        if not any(quantity.is_numeric for quantity in self.meanings):
            return sum(map(is_filled, row)) >= min(2, len(self.names))
        return any(map(looks_numeric, wanted))


@dataclass(frozen=True)
class Grid:
    """The cells under a header, as a DataFrame whose index holds the rows' numbers in the file."""

    header: Header
    body: Any
    marks: Marks = POINT
    facts: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)
    guarded: bool = False  # whether an apostrophe may stand before text that looks like a formula


def is_filled(cell: object) -> bool:
    """Whether a cell holds anything."""
    return cell is not None and cell == cell and str(cell).strip() != ""


def is_comment(row: Row) -> bool:
    """Whether a row is commented out."""
    return len(row) > 0 and re.match(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|% )", str(row[0])) is not None


def find_header(rows: Sequence[Row], meaning: Meaning) -> Header | None:
    """The row above the first data that names the most quantities, joined with a row of units below it."""
    best: tuple[tuple[int, bool, int], Header] | None = None
    for place, row in enumerate(rows[:HEADER_SEARCH]):
        filled = [cell for cell in row if is_filled(cell)]
        numbers = sum(map(looks_numeric, filled))
        if best and best[0][0] >= 2 and numbers >= 2 and not is_comment(row) and best[1].is_data(row):
            break
        if not filled or 2 * numbers >= len(filled) or len(row) > MOST_COLUMNS:
            continue
        if best and place < best[1].end:
            continue
        header = _header_at(rows, place, meaning)
        score = (header.recognised, not is_comment(row), len(filled))
        if best is None or score > best[0]:
            best = (score, header)
    return best[1] if best else None


def count_footer(rows_backwards: Sequence[Row], header: Header) -> int:
    """How many of the last rows are no data."""
    ends = (n for n, row in enumerate(rows_backwards) if header.is_data(row))
    return next(ends, len(rows_backwards))


def require_header(header: Header | None, name: str) -> Header:
    """Refuse a file in which no header was found."""
    if header is None:
        raise InputError(
            f"'{name}' has no header: none of its first {HEADER_SEARCH} rows names up to {MOST_COLUMNS} "
            "columns, as in 'T [K],MEA [wt%],P_CO2 [kPa]'."
        )
    return header


def _header_at(rows: Sequence[Row], place: int, meaning: Meaning) -> Header:
    names = [" ".join(str(cell).split()) if is_filled(cell) else "" for cell in rows[place]]
    if is_comment(names) and len(bare := names[0].lstrip("#/% ")) > 0:
        names[0] = bare
    end = place + 1
    below = [str(cell).strip() if is_filled(cell) else "" for cell in (rows[end] if end < len(rows) else ())]
    if below and not any(looks_numeric(cell) and cell != "1" for cell in below):
        below[0] = below[0].lstrip("# ")
        units = [*below, *[""] * len(names)]
        joined = [_with_unit(name, unit, meaning) for name, unit in zip(names, units, strict=False)]
        if any(map(_states_unit, map(meaning, joined), units)):
            names, end = joined, end + 1
    return Header(place, end, tuple(names), tuple(map(meaning, names)))


def _with_unit(name: str, cell: str, meaning: Meaning) -> str:
    unit = re.sub(r"^\[(.*)\]$|^\(([^()]*)\)$|^/ ?(.*)$", r"\1\2\3", plain(cell)).strip()
    keeps_name = not name or unit.lower() in NO_UNIT or meaning(name).kind == "text"
    keeps_name |= name.endswith((f"{unit}]", f"{unit})", f"/{unit}"))
    return name if keeps_name else f"{name} [{unit}]"


def _states_unit(quantity: Quantity, cell: str) -> bool:
    written = quantity.written if quantity.is_numeric and not quantity.problem else ""
    unit = plain(cell).strip("[]()/ ")
    return bool(unit) and unit in written
