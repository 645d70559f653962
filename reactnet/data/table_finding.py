"""Finding the table among the rows of a file or sheet: its header, its units and its end."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.limits import HEADER_SEARCH, MOST_COLUMNS
from reactnet.data.numbers import POINT, Marks, looks_numeric
from reactnet.data.quantities import NO_UNIT, Quantity

Meaning = Callable[[str], Quantity]
Row = Sequence[Any]

_FACTOR = re.compile(r"\s*10\S* +\D")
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
        if len(row) == 0 or is_summary(row):
            return False
        wanted = [cell for cell, quantity in zip(row, self.meanings, strict=False) if quantity.is_numeric]
        if not any(quantity.is_numeric for quantity in self.meanings):
            return sum(map(is_filled, row)) >= min(2, len(self.names))
        return any(map(looks_numeric, wanted))


@dataclass(frozen=True)
class Grid:
    """The cells under a header, as a DataFrame whose index holds the rows' numbers in the file.

    `stated` has a column, with the same index, for each value that headings give to the rows below them.
    """

    header: Header
    body: Any
    marks: Marks = POINT
    facts: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)
    guarded: bool = False  # whether an apostrophe may stand before text that looks like a formula
    stated: dict[str, Any] = field(default_factory=dict)
    sheet: str = ""  # named only if several sheets are read as one table


def is_filled(cell: object) -> bool:
    """Whether a cell holds anything."""
    return cell is not None and cell == cell and str(cell).strip() != ""


def is_value(cell: object, meaning: Meaning) -> bool:
    """Whether a cell is a number. `10^2 p/MPa` looks like one with a unit, but is a header."""
    if not looks_numeric(cell):
        return False
    return not (isinstance(cell, str) and _FACTOR.match(cell) and meaning(cell).is_numeric)


def is_comment(row: Row) -> bool:
    """Whether a row is commented out."""
    return len(row) > 0 and re.match(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//|% )", str(row[0])) is not None


def is_summary(row: Row) -> bool:
    """Whether a row holds totals or means."""
    return len(row) > 0 and isinstance(row[0], str) and _SUMMARY.fullmatch(row[0].strip()) is not None


def is_part(text: str, header: str) -> bool:
    """Whether a cell repeats a header, or the name or the unit of one that took two rows."""
    name, _, unit = header.partition(" [")
    units = (unit.removesuffix("]"), "%") if header.endswith("%") else (unit.removesuffix("]"),)
    return text in (header, name) or text.strip("[]()") in units


def find_header(rows: Sequence[Row], meaning: Meaning) -> Header | None:
    """The row above the first data that names the most quantities, joined with a row of units below it."""
    best: tuple[tuple[int, bool, int], Header] | None = None
    for place, row in enumerate(rows[:HEADER_SEARCH]):
        filled = [cell for cell in row if is_filled(cell)]
        numbers = sum(is_value(cell, meaning) for cell in filled)
        if best and best[0][0] >= 2 and numbers >= 2 and not is_comment(row) and best[1].is_data(row):
            break
        if not filled or 2 * numbers >= len(filled) or len(row) > MOST_COLUMNS:
            continue
        if best and place < best[1].end:
            continue
        header = header_at(rows, place, meaning)
        score = (header.recognised, not is_comment(row), len(filled))
        if best is None or score > best[0]:
            best = (score, header)
    return best[1] if best else None


def count_footer(rows_backwards: Sequence[Row], header: Header) -> int:
    """How many of the last rows are no data."""
    ends = (n for n, row in enumerate(rows_backwards) if header.is_data(row))
    return next(ends, len(rows_backwards))


def require_header(header: Header | None, name: str, rows: Iterable[Row] = ()) -> Header:
    """Refuse a file in which no header was found, or only a title above a table that begins too far down."""
    if header is None or not any(quantity.is_numeric for quantity in header.meanings):
        starts = (n for n, row in enumerate(rows) if sum(map(looks_numeric, row)) >= 2)
        if header is None or next(starts, 0) > HEADER_SEARCH:
            raise InputError(
                f"'{name}' has no header: none of its first {HEADER_SEARCH} rows names columns, as in "
                "'T [K],MEA [wt%],P_CO2 [kPa]'. If it is further down, give its row, as in --cells 250: "
                "(cells= in Python)."
            )
    return header


def header_at(rows: Sequence[Row], place: int, meaning: Meaning) -> Header:
    """A row as a header, joined with the row below it if that holds units."""
    names = [" ".join(str(cell).split()) if is_filled(cell) else "" for cell in rows[place]]
    if is_comment(names) and len(bare := names[0].lstrip("#/% ")) > 0:
        names[0] = bare
    end = place + 1
    below = [str(cell).strip() if is_filled(cell) else "" for cell in (rows[end] if end < len(rows) else ())]
    if below and not any(looks_numeric(cell) and cell != "1" for cell in below):
        below[0] = below[0].lstrip("# ")
        units = [*below, *[""] * len(names)]
        joined = [_with_unit(name, unit, meaning) for name, unit in zip(names, units, strict=False)]
        # With several whole names under blank cells, the row below is the header and this one a heading.
        whole = sum(not name and meaning(unit).is_numeric for name, unit in zip(names, units, strict=False))
        if whole < 2 and any(map(_states_unit, map(meaning, joined), units)):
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
