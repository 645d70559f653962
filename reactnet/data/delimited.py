"""Tables in text. The layout is worked out from a sample, and pandas's C parser reads the bulk."""

from __future__ import annotations

import csv
import io
import itertools
import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from packaging.version import Version

from reactnet.base.errors import InputError
from reactnet.data.blanks import is_condition
from reactnet.data.cell_ranges import EVERYTHING
from reactnet.data.explanation import Log
from reactnet.data.limits import MOST_COLUMNS, require_size
from reactnet.data.numbers import MISSING, Marks, looks_numeric
from reactnet.data.options import FileOptions
from reactnet.data.pages import Page, proven_marks
from reactnet.data.sections import full_row, is_point
from reactnet.data.spaced import closed_up, spaced_rows, with_whole_names, words_of
from reactnet.data.table_finding import (
    Grid,
    Header,
    count_footer,
    find_header,
    is_comment,
    is_filled,
    require_header,
)
from reactnet.data.tidying import text_rows
from reactnet.data.unfolding import unfold

_SAMPLE = 500  # lines at each end
_LONGEST_LINE = 100_000
_DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_MISSING = sorted({spelt for mark in MISSING for spelt in (mark, mark.upper())} | {"NaN"})
# Before 3.1, pandas rounds correctly only when asked.
_EXACT = {"float_precision": "round_trip"} if Version(pd.__version__) < Version("3.1") else {}


def read_delimited(text: str, name: str, options: FileOptions, log: Log) -> list[Grid]:
    """The blocks in the text of a CSV, TSV or whitespace-separated file."""
    if options.cells:
        text = _lines_between(text, options.cells.rows)
    if not text or text.isspace():
        raise InputError(f"'{name}' is empty{' in that range of cells' if options.cells else ''}.")
    lines = _first_lines(text)
    ends = lines + _last_lines(text)[1:]
    delimiter, header = _layout(lines, ends, name, options)
    rows = [_cells(line, delimiter) for line in ends[header.end :]]
    height = text.count("\n") + (not text.endswith("\n"))
    require_size(f"'{name}'", height, max([len(header.names), *map(len, rows)]))

    def page(some: Sequence[str]) -> Page:
        return _page(some, delimiter, header, options)

    def is_folded(some: Sequence[str]) -> bool:
        return unfold(page(some), header, options, Log()) is not None

    # Only a table that needs it is read row by row, which is far slower.
    if not options.cells and not is_folded(lines):
        grid = _plain_grid(text, lines, name, delimiter, header, options)
        later = [] if grid is None else [row - 1 for row in text_rows(grid) if row > len(lines)]
        if grid is not None and not later:
            return [grid]
        if grid is not None and not is_folded(lines + _with_next(text.split("\n"), later[:_SAMPLE])):
            return [grid]
    whole = page(text.rstrip("\n").split("\n"))
    require_size(f"'{name}'", height, max(map(len, whole.rows)))
    return unfold(whole, header, options, log) or [_with_full_rows(whole, header, options).plain_grid(header)]


def header_width(start: str, name: str, options: FileOptions) -> int:
    """The number of columns of a file, from the text at its start."""
    lines = _first_lines(start)
    return len(_layout(lines, lines + _last_lines(start), name, options)[1].names)


def _plain_grid(
    text: str, lines: Sequence[str], name: str, delimiter: str, header: Header, options: FileOptions
) -> Grid | None:
    """All rows below the header as one block, or None if some rows between spaces are short."""
    body = text[sum(len(line) + 1 for line in lines[: header.end]) :].rstrip("\n")
    last = _last_lines(body)
    footer = count_footer([_cells(line, delimiter) for line in reversed(last)], header)
    if footer := _outside_quotes(last, footer):
        body = body[: max(0, len(body) - sum(len(line) + 1 for line in last[-footer:]))]
    body, comments = _without_comments(body, delimiter, header)
    if delimiter == " ":
        body = closed_up(body)
        words = (line.split() for line in body.split("\n"))
        if any(0 < len(row) < len(header.names) and header.is_data(row) for row in words):
            return None
    rows = [_cells(line, delimiter) for line in _first_lines(body) + _last_lines(body)[1:]]
    data = [row for row in rows if header.is_data(row)]
    marks = _marks(data, header, delimiter, options.decimal)
    width = max(len(header.names), *map(len, rows)) + 1
    # A mark such as `-` must stay apart from a blank wherever a blank may mean "as above".
    columns = enumerate(zip(header.names, header.meanings, strict=True))
    marked = {
        n
        for n, (title, quantity) in columns
        if is_condition(quantity, options.renaming) or options.blank_choice(title, quantity)
    }
    cells = _parse(body, name, delimiter, marks, _types(data, header, width), header, marked)
    skipped = {"comment": comments, "below the table": footer}
    return Grid(header, cells, marks, _facts(delimiter, marks), skipped, guarded=True)


def _page(lines: Sequence[str], delimiter: str, header: Header, options: FileOptions) -> Page:
    area = options.cells or EVERYTHING
    if delimiter == " ":
        rows = spaced_rows([line[:_LONGEST_LINE] for line in lines], header, options.renaming)
    else:
        rows = _join_wrapped(lines, [_cells(line, delimiter) for line in lines], delimiter, len(lines))
    rows = [row[area.columns] for row in rows] if options.cells else rows
    sample = rows[header.end : header.end + _SAMPLE] + rows[header.end + _SAMPLE :][-_SAMPLE:]
    marks = _marks([row for row in sample if header.is_data(row)], header, delimiter, options.decimal)
    top, left = area.rows.start, area.columns.start
    return Page(rows, marks, _facts(delimiter, marks), top, left, is_text=True, spaced=delimiter == " ")


def _with_full_rows(page: Page, header: Header, options: FileOptions) -> Page:
    as_above = options.blanks.get("") == "above"
    rows = [
        full_row(page, place, header, options.renaming, as_above=as_above)
        if page.spaced and place >= header.end and is_point(row, header, options.renaming)
        else row
        for place, row in enumerate(page.rows)
    ]
    return replace(page, rows=rows)


def _facts(delimiter: str, marks: Marks) -> dict[str, str]:
    return {"delimiter": _DELIMITERS[delimiter], "decimal mark": marks.decimal or "by cell"}


def _with_next(lines: Sequence[str], places: Sequence[int]) -> list[str]:
    """Some lines, each with the two below it, since a heading counts only if data follow."""
    return [
        lines[n] for n in sorted({n for place in places for n in range(place, place + 3)}) if n < len(lines)
    ]


def _lines_between(text: str, rows: slice) -> str:
    ends = (match.end() for match in re.finditer("\n", text))
    start = next(itertools.islice(ends, rows.start - 1, None), len(text)) if rows.start else 0
    stop = next(itertools.islice(ends, rows.stop - rows.start - 1, None), None) if rows.stop else None
    return text[start:stop]


def _first_lines(text: str) -> list[str]:
    """The sample at the start. Splitting would copy all the rest of a large file."""
    end = -1
    for _ in range(_SAMPLE):
        if (end := text.find("\n", end + 1)) < 0:
            return text.split("\n")
    return text[:end].split("\n")


def _last_lines(text: str) -> list[str]:
    start = len(text)
    for _ in range(_SAMPLE):
        if (start := text.rfind("\n", 0, start)) < 0:
            break
    return text[start + 1 :].split("\n")


def _outside_quotes(last: Sequence[str], footer: int) -> int:
    """The footer without the lines that still belong to a quoted cell of the last row."""
    inside = footer and sum(line.count('"') for line in last[-footer:]) % 2 and '"' in "".join(last[:-footer])
    while footer and inside:
        inside = last[-footer].count('"') % 2 == 0
        footer -= 1
    return footer


def _layout(lines: Sequence[str], ends: Sequence[str], name: str, options: FileOptions) -> tuple[str, Header]:
    """The delimiter that shows the best header in the first lines, and that header. `ends` adds the last."""
    stated = re.fullmatch(r'(?i)"?sep=([\t;,|])"?\s*', lines[0])
    best: tuple[tuple[bool, int, bool], str, Header] | None = None
    columns = (options.cells or EVERYTHING).columns
    width = 0
    for delimiter in stated[1] if stated else _DELIMITERS:
        if delimiter != " " and not stated and not any(delimiter in line for line in lines):
            continue
        rows = [_cells(line, delimiter) for line in lines]
        rows = (
            with_whole_names(lines, rows) if delimiter == " " else _join_wrapped(lines, rows, delimiter, 40)
        )
        rows = [row[columns] for row in rows]
        width = max(width, *map(len, rows))
        if header := find_header([[], *rows[1:]] if stated else rows, options.renaming.meaning):
            fits = any(len(row) > 1 and header.is_data(row) for row in rows[header.end :])
            score = (fits and len(header.names) > 1, header.recognised, delimiter != " " and fits)
            if best is None or score > best[0]:
                best = (score, delimiter, header)
        if best and best[0][0] and best[0][1] >= 3:
            break
    if (best is None or not best[0][0] or not best[0][1]) and width > MOST_COLUMNS:
        require_size(f"'{name}'", len(lines), width)
    header = require_header(best[2] if best else None, name, (re.split(r"[\t;,| ]+", line) for line in ends))
    delimiter = best[1] if best else ","
    # The cells of a lone column may contain spaces and decimal commas.
    return ("\t" if len(header.names) == 1 and not options.cells else delimiter), header


def _join_wrapped(lines: Sequence[str], rows: list[list[str]], delimiter: str, most: int) -> list[list[str]]:
    """The rows, with each of the `most` first whose quoted cells hold line breaks joined on its last line."""
    start = None
    for place, line in enumerate(lines[:most]):
        if line.count('"') % 2 and start is not None and place - start < 20:
            rows[start:place] = [[]] * (place - start)
            rows[place], start = _cells(" ".join(lines[start : place + 1]), delimiter), None
        elif line.count('"') % 2 and re.search(f'(^|[{delimiter}])"[^"]*$', line):
            start = place
    return rows


def _cells(line: str, delimiter: str) -> list[str]:
    line = line[:_LONGEST_LINE]
    if delimiter == " ":
        return words_of(line)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _without_comments(body: str, delimiter: str, header: Header) -> tuple[str, int]:
    """The body with comment lines emptied, so that the rows keep their numbers, and how many there were."""
    if not any(mark[0] in body and mark in body for mark in ("#", "//", "% ")):
        return body, 0
    count = 0

    def emptied(match: re.Match[str]) -> str:
        nonlocal count
        numbered = re.match(rf"#\d+[{delimiter}]", match[0]) and not header.meanings[0].is_numeric
        if numbered or not is_comment([match[0]]):
            return match[0]
        count += 1
        return ""

    quoted = f'(?<![^\\n{delimiter}])"[^"]*"|' if '"' in body else ""
    return re.sub(f"(?m){quoted}^ *[#/%].*", emptied, body), count


def _marks(data: Sequence[list[str]], header: Header, delimiter: str, stated: str | None) -> Marks:
    """The decimal mark that the numbers prove. Where commas separate the cells, it is a point by default."""
    if stated:
        return Marks(stated, stated=True)
    proven = proven_marks(data, header)
    if len(proven) == 1:
        return Marks(proven.pop())
    usual = not proven and (delimiter in ", " or len(header.names) == 1)
    return Marks("." if usual else None)


def _types(data: Sequence[list[str]], header: Header, width: int) -> list[type | None]:
    """`str` for each column that the parser must not take for numbers, such as the label `007`."""

    def is_text(place: int) -> bool:
        if place < len(header.names) and (header.meanings[place].is_numeric or not header.names[place]):
            return False
        if place < len(header.names) and header.meanings[place].kind == "text":
            return True
        cells = {row[place].strip() for row in data if place < len(row) and is_filled(row[place])}
        return any(re.match(r"0\d|\d{16}", cell) or not looks_numeric(cell) for cell in cells)

    return [str if is_text(place) else None for place in range(width)]


def _parse(
    body: str,
    name: str,
    delimiter: str,
    marks: Marks,
    types: Sequence[type | None],
    header: Header,
    marked: Collection[int],
) -> Any:
    # A first line of our own fixes the width, so that no cell is dropped or taken for an index.
    content = f"{delimiter.join(map(str, range(len(types))))}\n{body}\n".encode(errors="replace")
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            cells = pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if delimiter == " " else delimiter,
                dtype={str(n): str for n, kind in enumerate(types) if kind or marks.decimal is None},
                decimal=marks.decimal or ".",
                na_values={str(n): [""] if kind or n in marked else _MISSING for n, kind in enumerate(types)},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                **_EXACT,
            )
    except (ValueError, OverflowError) as error:
        if place := re.search(r"in line (\d+)", str(error)):
            reason = f"row {int(place[1]) - 1 + header.end} has more cells than the header"
        elif place := re.search(r"inside string starting at row (\d+)", str(error)):
            reason = f"a quotation mark in row {int(place[1]) + header.end} is never closed"
        else:
            reason = str(error).strip()
        raise InputError(f"Cannot read '{name}': {reason}.") from None
    cells.index = pd.RangeIndex(header.end + 1, header.end + 1 + len(cells))
    return cells
