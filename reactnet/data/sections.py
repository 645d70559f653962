"""Blocks that stand one below the other, each under a header of its own or under the same one again."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from reactnet.base.errors import InputError
from reactnet.data.blanks import is_condition
from reactnet.data.headings import read_heading
from reactnet.data.numbers import is_missing, looks_numeric
from reactnet.data.options import Renaming
from reactnet.data.pages import Page, is_remark
from reactnet.data.quantities import with_unit
from reactnet.data.side_by_side import text_of, with_values_apart, without_suffixes
from reactnet.data.table_finding import Header, Row, header_at, is_comment, is_filled, is_part, is_value

_PLAIN_NUMBER = re.compile(r"\s*[+-]?[\d.,]+([eE][+-]?\d+)?\s*")


@dataclass(frozen=True)
class Section:
    """The rows from `start` to before `stop`: the headings above a header, the header, and its data.

    `heading` has the values that were part of the header itself.
    """

    header: Header
    start: int
    stop: int
    heading: Row = ()


def find_sections(page: Page, first: Header, renaming: Renaming) -> list[Section]:
    """The page, cut after the last data above each further header. Sections without data are left out."""
    sections, current = [], _section(page, first, 0, renaming)
    place, data_end = current.header.end, 0
    while place < len(page.rows):
        if is_point(page.rows[place], current.header, renaming):
            data_end = place + 1
        elif data_end and (header := _next_header(page, place, current.header, renaming)):
            if data_end > current.header.end:
                sections.append(replace(current, stop=data_end))
            current = _section(page, header, data_end, renaming)
            place = current.header.end - 1
        place += 1
    if data_end > current.header.end:
        return [*sections, current]
    return [*sections[:-1], replace(sections[-1], stop=current.stop)] if sections else []


def is_point(row: Row, header: Header, renaming: Renaming) -> bool:
    """Whether a row is data. `40 °C` in the column of pressures is a heading, and so is `T =`, `313`."""
    if not header.is_data(row) or is_remark(row, header):
        return False
    first = next((cell for cell in row if is_filled(cell)), "")
    if not isinstance(first, str) or _PLAIN_NUMBER.fullmatch(first):
        return True
    cells = [pair for pair in zip(row, header.meanings, strict=False) if is_filled(pair[0])]
    if not looks_numeric(first):
        is_label = bool(cells) and not cells[0][1].is_numeric and not first.rstrip().endswith(("=", ":"))
        return is_label or not read_heading(text_of(row), renaming).is_exact
    for cell, quantity in cells:
        statements = read_heading(str(cell), renaming).statements
        if not statements:
            return True
        try:
            with_unit(quantity, statements[0].cell.rpartition(" ")[2], renaming.substances)
        except InputError:
            continue
        return True
    return False


def repeats_header(row: Row, header: Header) -> bool:
    """Whether a row holds nothing but the names or the units of a header."""
    texts = [
        (n, str(cell).strip()) for n, cell in enumerate(row) if is_filled(cell) and not is_missing(str(cell))
    ]
    return bool(texts) and all(n < len(header.names) and is_part(text, header.names[n]) for n, text in texts)


def full_row(page: Page, place: int, header: Header, renaming: Renaming, *, as_above: bool) -> Row:
    """A row of data. Between spaces an empty cell cannot be seen, and would shift its neighbours.

    With `as_above`, a short row is taken to lack the conditions at its start.
    """
    row = page.rows[place]
    lacking = len(header.names) - len(row)
    if not page.spaced or lacking <= 0:
        return row
    may_repeat = all(is_condition(quantity, renaming) for quantity in header.meanings[:lacking])
    if as_above and may_repeat:
        return [*[""] * lacking, *row]
    advice = f" If such rows have the {header.names[0]} of the row above, use --blanks above." * may_repeat
    raise InputError(
        f"Row {page.top + place + 1} has {len(row)} cells, but the header has {len(header.names)} "
        f"({', '.join(header.names)}). Between spaces, write - for a missing value.{advice}"
    )


def _section(page: Page, header: Header, start: int, renaming: Renaming) -> Section:
    below = page.rows[header.end] if header.end < len(page.rows) else ()
    header, heading = with_values_apart(without_suffixes(header, renaming), below, renaming)
    return Section(header, start, len(page.rows), heading)


def _next_header(page: Page, place: int, current: Header, renaming: Renaming) -> Header | None:
    row = page.rows[place]
    if sum(map(is_filled, row)) < 2 or is_comment(row) or any(is_value(x, renaming.meaning) for x in row):
        return None
    header = header_at(page.rows, place, renaming.meaning)
    if header.end == place + 1 and repeats_header(row, current):
        return replace(current, place=place, end=place + 1)
    if read_heading(text_of(row), renaming).is_exact:
        return None
    named = with_values_apart(header, (), renaming)[0]
    numeric = [quantity for quantity in named.meanings if quantity.is_numeric]
    return header if len(numeric) >= 2 and any(q.unit is not None for q in numeric) else None
