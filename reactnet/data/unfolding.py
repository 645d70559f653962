"""Tables as papers print them, brought to one row for each point.

A page is cut into sections, one below the other, and each section into blocks side by side. The rows of a
block are points or headings, and the values in a heading become columns of the points below it.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from reactnet.data.amine_names import concentration_of, is_amine_name
from reactnet.data.blanks import is_condition
from reactnet.data.cell_ranges import column_letters
from reactnet.data.explanation import Log, rows_text, some_of
from reactnet.data.headers import passed_through
from reactnet.data.headings import Heading, StatedValue, read_heading
from reactnet.data.limits import require_size
from reactnet.data.numbers import is_missing, is_plain_number
from reactnet.data.options import FileOptions, Renaming
from reactnet.data.pages import Page
from reactnet.data.scopes import HeadingFilter, PlacedHeading, ValuesInForce
from reactnet.data.sections import Section, find_sections, full_row, is_point, repeats_header
from reactnet.data.side_by_side import Block, find_blocks, headings_over, text_of
from reactnet.data.table_finding import Grid, Header, Row, is_comment, is_filled, is_summary

_MOST_STEPS = 24
_LABEL = "block"


@dataclass
class _Piece:
    """One block of one section: its points and its headings, by their places on the page."""

    section: Section
    block: Block
    number: int  # from the left
    header: Header
    points: dict[int, Row] = field(default_factory=dict)
    headings: list[PlacedHeading] = field(default_factory=list)
    values: dict[int, list[StatedValue]] = field(default_factory=dict)


def unfold(page: Page, header: Header, options: FileOptions, log: Log) -> list[Grid] | None:
    """The blocks of a page, or None if it is one plain table."""
    if not any(quantity.is_numeric for quantity in header.meanings):
        return None
    if _is_bare(page, header, options.renaming):
        return None
    sections = find_sections(page, header, options.renaming)
    pieces = [piece for section in sections for piece in _pieces(page, section, options)]
    if page.sheet:
        name = PlacedHeading(read_heading(page.sheet, options.renaming), -1, is_title=True)
        for piece in pieces:
            piece.headings[:0] = [name] * (piece.section is sections[0])
    last = max((place for piece in pieces for place in piece.points), default=0)
    above_data = (placed for piece in pieces for placed in piece.headings if placed.place <= last)
    heading_filter = HeadingFilter(above_data, options.constants, among_sheets=bool(page.sheet))
    taken: dict[PlacedHeading, list[StatedValue]] = {}
    scopes = [ValuesInForce()]
    for _, group in itertools.groupby(pieces, lambda piece: id(piece.section)):
        above, scopes = scopes, []
        for piece in group:
            scopes.append(above[min(piece.number, len(above) - 1)].copy())
            _apply_headings(piece, scopes[-1], heading_filter, taken)
    is_plain = all(piece.block == Block() and piece.header.names == header.names for piece in pieces)
    pieces = [piece for piece in pieces if piece.points]
    if not pieces or (is_plain and not any(any(piece.values.values()) for piece in pieces)):
        return None
    require_size("Unfolded, the table", sum(len(p.points) for p in pieces), len(pieces[0].header.names))
    skipped = _sort_other_rows(page, pieces, taken, log)
    _describe(page, pieces, taken, log)
    nothing = {"above the header": 0}
    return [_grid(page, piece, skipped if piece is pieces[0] else nothing) for piece in pieces]


def _is_bare(page: Page, header: Header, renaming: Renaming) -> bool:
    """A quick test for the commonest table: distinct columns, and nothing but points below them."""
    labels = [quantity.label for quantity in header.meanings]
    if page.sheet or header.place > 0 or len(set(labels)) < len(labels):
        return False
    if any(
        q.kind == "other" and re.search(r"^$|\d", name)
        for name, q in zip(header.names, header.meanings, strict=True)
    ):
        return False
    places = [place for place, quantity in enumerate(header.meanings) if quantity.is_numeric][:2]
    return all(
        (len(row) > places[-1] > places[0] and all(is_plain_number(row[place]) for place in places))
        or not any(row)
        or is_point(row, header, renaming)
        for row in page.rows[header.end :]
    )


def _pieces(page: Page, section: Section, options: FileOptions) -> list[_Piece]:
    whole, renaming = section.header, options.renaming
    nearby = page.rows[max(section.start, whole.place - 5) : min(section.stop, whole.end + 200)]
    blocks = find_blocks(whole, [section.heading, *nearby], page.marks, renaming)
    pieces = [_Piece(section, b, n, b.header(whole, renaming)) for n, b in enumerate(blocks)]
    own = [block.header(whole, renaming, shared=False) for block in blocks]
    waiting: list[dict[int, object]] = [{} for _ in blocks]
    for place in range(section.start, section.stop):
        row = section.heading if place == whole.place else page.rows[place]
        if whole.place < place < whole.end:
            continue
        if place >= whole.end and is_point(row, whole, renaming):
            row = full_row(page, place, whole, renaming, as_above=options.blanks.get("") == "above")
            texts = [""] * len(blocks)
            for piece, block in zip(pieces, blocks, strict=True):
                if len(blocks) == 1 or is_point(block.own(row), own[piece.number], renaming):
                    piece.points[place] = _with_waiting(block.cells(row), waiting[piece.number])
                else:
                    texts[piece.number] = text_of(block.own(row))
                    waiting[piece.number] |= _conditions(
                        block.cells(row)[: len(block.shared)], piece, renaming
                    )
        elif not text_of(row) or (place != whole.place and repeats_header(row, whole)):
            continue
        else:
            texts = headings_over(blocks, row, spaced=page.spaced and place != whole.place)
        is_title = section.start == 0 and place < whole.place and len(set(texts)) == 1
        for piece, text in zip(pieces, texts, strict=True):
            if text and not all(map(is_missing, text.split())):
                is_label = place < whole.place and len(set(texts)) > 1
                piece.headings.append(
                    PlacedHeading(
                        _heading(text, piece, renaming, is_label=is_label), place, is_title, is_comment(row)
                    )
                )
    return pieces


def _conditions(cells: Row, piece: _Piece, renaming: Renaming) -> dict[int, object]:
    columns = enumerate(zip(cells, piece.header.meanings, strict=False))
    return {n: cell for n, (cell, q) in columns if is_filled(cell) and is_condition(q, renaming)}


def _with_waiting(cells: Row, waiting: dict[int, object]) -> Row:
    """A shared value that is written once may stand in a row where this block has no point."""
    if waiting:
        cells = [cell if is_filled(cell) else waiting.get(n, cell) for n, cell in enumerate(cells)]
        waiting.clear()
    return cells


def _heading(text: str, piece: _Piece, renaming: Renaming, *, is_label: bool) -> Heading:
    """A heading may also be the name of the amine whose concentration a column gives, or a block's label."""
    heading, substances = read_heading(text, renaming), renaming.substances
    if heading.statements:
        return heading
    if is_amine_name(heading.text, substances) and any(
        concentration_of(n, substances) for n in piece.header.names
    ):
        return Heading(text, (StatedValue("amine", heading.text, passed_through("amine")),), "")
    return Heading(text, (StatedValue(_LABEL, text, passed_through(_LABEL)),), "") if is_label else heading


def _apply_headings(
    piece: _Piece,
    scope: ValuesInForce,
    heading_filter: HeadingFilter,
    taken: dict[PlacedHeading, list[StatedValue]],
) -> None:
    """Give each point the values that hold at its row. A value in the point's own cells goes first."""
    columns: dict[str, list[int]] = {}
    for place, quantity in enumerate(piece.header.meanings):
        columns.setdefault("" if quantity.uncertainty else quantity.name, []).append(place)
    headings = piece.headings[::-1]
    for place, row in piece.points.items():
        while headings and headings[-1].place <= place:
            placed = headings.pop()
            taken[placed] = heading_filter.accepted(placed, piece.header)
            scope.end_doubtful(placed.heading, taken[placed])
            scope.state(taken[placed])
        piece.values[place] = [
            item
            for item in scope.at_data()
            if not any(n < len(row) and is_filled(row[n]) for n in columns.get(item.quantity.name, ()))
        ]


def _sort_other_rows(
    page: Page, pieces: Sequence[_Piece], taken: dict[PlacedHeading, list[StatedValue]], log: Log
) -> dict[str, int]:
    """Count the rows that are no points. Cells of text among the points stay, so that they are refused."""
    kinds = dict.fromkeys(range(len(page.rows)), "blank")
    first, last = pieces[0].section.header.place, max(max(piece.points) for piece in pieces)
    for piece in pieces:
        header = piece.section.header
        kinds |= dict.fromkeys(
            range(header.place, header.end), "repeated header" if header.place > first else ""
        )
        top, bottom = min(piece.points), max(piece.points)
        for placed in piece.headings:
            place, row = placed.place, page.rows[placed.place]
            if place < 0 or place == header.place or place > last:
                continue
            if taken.get(placed):
                kinds[place] = "heading"
            elif is_comment(row):
                kinds[place] = "comment"
            elif top < place < bottom and _is_unreadable_point(piece.block.own(row), placed.heading):
                piece.points[place], piece.values[place] = piece.block.cells(row), []
            elif place > first or placed.heading.statements:
                kinds[place] = "remark"
                remark = f"row {page.top + place + 1} ('{placed.heading.text[:60]}')"
                log.remarks += [remark] * (remark not in log.remarks[-20:] and not placed.is_title)
    kinds |= {place: "" for piece in pieces for place in piece.points}
    kinds |= {place: "above the header" for place in range(first) if kinds[place] != "heading"}
    kinds |= dict.fromkeys(range(last + 1, len(page.rows)), "below the table")
    counts = Counter(filter(None, kinds.values()))
    return {"above the header": 0, **counts}


def _is_unreadable_point(cells: Row, heading: Heading) -> bool:
    return sum(map(is_filled, cells)) > 1 and not heading.is_exact and not is_summary(cells)


def _grid(page: Page, piece: _Piece, skipped: dict[str, int]) -> Grid:
    places = sorted(piece.points)
    grid = page.grid(piece.header, [piece.points[place] for place in places], places, skipped=skipped)
    cells = [{item.header: item.cell for item in piece.values[place]} for place in places]
    headers = dict.fromkeys(header for row in cells for header in row)
    stated = {h: pd.Series([row.get(h) for row in cells], grid.body.index, dtype=object) for h in headers}
    return replace(grid, stated=stated)


def _describe(
    page: Page, pieces: Sequence[_Piece], taken: dict[PlacedHeading, list[StatedValue]], log: Log
) -> None:
    steps = [step for piece in pieces for step in _steps(page, piece)]
    log.steps += steps[:_MOST_STEPS] + [f"and {len(steps) - _MOST_STEPS:,} more blocks"] * (
        len(steps) > _MOST_STEPS
    )
    used = {item for piece in pieces for items in piece.values.values() for item in items}
    mentions = [
        f"{item.header} = {item.cell} from '{placed.heading.text[:80]}'"
        for placed, items in taken.items()
        for item in items
        if item in used and not placed.heading.is_exact
    ]
    if mentions:
        log.warnings.append(f"Headings are taken to give values to the rows below: {some_of(mentions)}.")
    if labels := sorted({item.cell for item in used if item.header == _LABEL}):
        log.warnings.append(
            f"The blocks under {some_of([repr(label) for label in labels])} are read as rows of one table. "
            f'To keep one, use --where "{_LABEL}={labels[0]}".'
        )


def _steps(page: Page, piece: _Piece) -> Iterator[str]:
    """A line for each run of points with the same headings: where it is, and what they give it."""
    block, names = piece.block, piece.section.header.names
    where = [f"sheet '{page.sheet}'"] * bool(page.sheet)
    if block != Block():
        own = [place for place, name in enumerate(block.own(names), block.start) if name]
        where.append(
            "columns " + "-".join(dict.fromkeys(column_letters(page.left + n) for n in (own[0], own[-1])))
        )
    shared = f" with {', '.join(repr(names[place]) for place in block.shared)}" if block.shared else ""
    runs: list[tuple[list[StatedValue], list[int]]] = []
    for place in sorted(piece.points):
        if not runs or runs[-1][0] != piece.values[place]:
            runs.append((piece.values[place], []))
        runs[-1][1].append(page.top + place + 1)
    for values, rows in runs:
        stated = ", ".join(f"{item.header} = {item.cell}" for item in values)
        yield ", ".join([*where, rows_text(rows)]) + shared + (f": {stated}" if stated else "")
