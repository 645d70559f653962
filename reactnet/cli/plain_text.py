"""Tables and lists of facts as plain text that fits the terminal. No number is ever cut short.

rich's Table neither lines up decimal points nor splits a wide table into blocks, so it could replace only the
padding in `_block`. There it takes 0.3 s of CPU time for 200 solved states, against 0.006 s here, and makes
the whole command a sixth slower. For the few rows of `make demo` it takes 0.04 s, against 0.001 s.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from reactnet.base.typography import printable
from reactnet.cli import terminal

DIGITS = 6

_GAP = "  "
_MISSING = "-"
_NARROWEST_TEXT = 24


def one_line(value: object) -> str:
    """Text that is safe to show, and takes one line."""
    return " ".join(printable(str(value)).split())


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "2,000 rows"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def cell_text(value: Any, digits: int = DIGITS) -> str:
    """One value. A calculated number keeps its trailing zeros, and a round one has none."""
    if not isinstance(value, float):
        return _MISSING if value is None else one_line(value)
    return _numbers([value], digits)[0]


def _numbers(values: Sequence[float], digits: int) -> list[str]:
    """Numbers in one notation, padded so that their decimal points line up when set flush right."""
    known = [value + 0.0 for value in values if not math.isnan(value)]
    is_round = all(math.isclose(float(f"{value:.{digits}g}"), value, rel_tol=1e-14) for value in known)
    form = f"{'' if is_round else '#'}.{digits}g"
    if len(known) > 1 and any("e" in format(value, form) for value in known):
        form = f".{digits - 2}e"
    texts = [
        _MISSING if math.isnan(value) else format(value + 0.0, form).rstrip(".") if value else "0"
        for value in values
    ]
    if form.endswith("e"):
        return texts
    tails = [len(text) - text.find(".") if "." in text else 0 for text in texts]
    return [text + " " * (max(tails) - tail) for text, tail in zip(texts, tails, strict=True)]


def _size(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


@dataclass(frozen=True)
class _Column:
    header: str
    cells: list[str]
    is_text: bool

    @property
    def heading(self) -> list[str]:
        """The header in lines, with its unit on the last."""
        name, bracket, unit = self.header.rpartition(" [")
        name, unit = (name, f"[{unit}") if bracket else (unit, "")
        room = max(10, *map(_size, self.cells))
        return [*textwrap.wrap(name, room, break_long_words=False, break_on_hyphens=False), unit]

    @property
    def width(self) -> int:
        return max(map(_size, [*self.heading, *self.cells]))

    @property
    def least_width(self) -> int:
        """Text may be wrapped, and numbers may not."""
        if not self.is_text:
            return self.width
        return max(min(self.width, _NARROWEST_TEXT), *map(_size, self.heading))


def _column(header: object, series: Any, digits: int) -> _Column:
    if series.dtype.kind == "f":
        return _Column(one_line(header), _numbers(series.astype(float).tolist(), digits), False)
    values = series.astype(object).where(series.notna(), None).tolist()
    is_text = any(isinstance(value, str) for value in values)
    return _Column(one_line(header), [cell_text(value, digits) for value in values], is_text)


def _widths(columns: Sequence[_Column]) -> list[int]:
    """The widest texts give way until the columns fit."""
    widths, least = [column.width for column in columns], [column.least_width for column in columns]
    room = terminal.width() - len(_GAP) * (len(columns) - 1)
    widths = [max(min(width, room), floor) for width, floor in zip(widths, least, strict=True)]
    while sum(widths) > room and widths != least:
        widths[max(range(len(widths)), key=lambda place: widths[place] - least[place])] -= 1
    return widths


def _block(columns: Sequence[_Column]) -> str:
    widths = _widths(columns)

    def line(cells: Iterable[str]) -> str:
        padded = (
            cell + " " * (width - _size(cell)) if column.is_text else " " * (width - _size(cell)) + cell
            for cell, width, column in zip(cells, widths, columns, strict=True)
        )
        return _GAP.join(padded).rstrip()

    headings = zip_longest(*(reversed(column.heading) for column in columns), fillvalue="")
    lines = [*filter(None, map(line, reversed(list(headings)))), line("-" * width for width in widths)]
    for row in zip(*(column.cells for column in columns), strict=True):
        pieces = (
            textwrap.wrap(cell, width, break_on_hyphens=False) if len(cell) > width else [cell]
            for cell, width in zip(row, widths, strict=True)
        )
        lines += map(line, zip_longest(*pieces, fillvalue=""))
    return "\n".join(lines)


def table_text(frame: Any, keys: int = 1, digits: int = DIGITS) -> str:
    """A DataFrame in as many blocks of columns as it needs, each starting with its first `keys` columns."""
    if frame.empty:
        return ""
    columns = [
        _column(header, series, DIGITS if place < keys else digits)
        for place, (header, series) in enumerate(frame.items())
    ]
    blocks = [columns[:keys]]
    for column in columns[keys:]:
        needed = sum(item.least_width + len(_GAP) for item in blocks[-1]) + column.least_width
        if needed > terminal.width() and len(blocks[-1]) > keys:
            blocks.append(columns[:keys])
        blocks[-1].append(column)
    return "\n\n".join(map(_block, blocks))


def facts_text(facts: Mapping[str, Any]) -> str:
    """Labelled values, one below the other. A list takes a line an item, and what is empty is left out."""
    shown = {one_line(label): value for label, value in facts.items() if value not in (None, "", [])}
    margin = max(map(len, shown), default=0) + len(_GAP)
    lines = []
    for label, value in shown.items():
        for number, item in enumerate(value if isinstance(value, list) else [value]):
            hanging = " " * (margin + 2 * isinstance(value, list))
            lines.append(terminal.wrapped(cell_text(item), (label * (number == 0)).ljust(margin), hanging))
    return "\n".join(lines)


def reasons(counts: Mapping[str, int]) -> list[str]:
    """A line for each reason why some rows were not used."""
    return [f"{counted(count, 'row')}: {reason}" for reason, count in counts.items()]


def titled(title: str, body: str) -> str:
    """A body of text under its title, or nothing if there is no body."""
    return body and f"{terminal.wrapped(one_line(title))}\n{body}"
