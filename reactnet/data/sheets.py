"""Tables in workbooks (xlsx, xls, ods) and in the JSON that reactnet writes."""

from __future__ import annotations

import io
import json
import re
import warnings
import zipfile
from typing import Any

import pandas as pd

from reactnet.base.errors import InputError, suggestion
from reactnet.data.numbers import Marks, decimal_mark
from reactnet.data.table_finding import (
    Grid,
    Header,
    Meaning,
    count_footer,
    find_header,
    is_comment,
    require_header,
)

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
LARGEST_UNPACKED = 1_000_000_000  # bytes
MOST_CELLS = 50_000_000

_PERCENT_FORMAT = re.compile(rb'<xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*0 ?%')

Rows = list[list[Any]]


def read_workbook(content: bytes, name: str, meaning: Meaning, sheet: str | int | None, marks: Marks) -> Grid:
    """The table on a sheet, given by name or by number from 1. By default, the only sheet that has one."""
    try:
        sheets = _sheets(content, name, sheet)
    except InputError:
        raise
    except BaseException as error:
        # The readers raise errors of many classes on a damaged file; a panic in Rust is not an Exception.
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise InputError(f"'{name}' is not a workbook that can be read: {error}") from None
    headers = {title: header for title, rows in sheets.items() if (header := find_header(rows, meaning))}
    tables = [title for title, header in headers.items() if _has_data(sheets[title], header)]
    if len(tables) > 1:
        raise InputError(
            f"'{name}' has tables on the sheets {', '.join(map(repr, tables))}. "
            f'Choose one with --sheet "{tables[0]}" (sheet= in Python).'
        )
    title = next(iter([*tables, *headers]), "")
    header = require_header(headers.get(title), name)
    rows = sheets[title][header.end :]
    footer = count_footer(rows[::-1], header)
    rows = rows[: len(rows) - footer]
    labelled = not header.meanings[0].is_numeric
    comments = {n for n, row in enumerate(rows) if is_comment(row) and not (labelled and header.is_data(row))}
    body = _frame([[] if n in comments else row for n, row in enumerate(rows)], header)
    skipped = {"comment": len(comments), "below the table": footer}
    return Grid(header, body, marks if marks.stated else _marks(rows, header), {"sheet": title}, skipped)


def read_records(text: str, name: str, meaning: Meaning) -> Grid:
    """The table in a JSON list with one object a row."""
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"'{name}' is not valid JSON: {error}") from None
    if not isinstance(records, list) or not records or not all(isinstance(row, dict) for row in records):
        raise InputError(f"'{name}' must hold a JSON list with one object for each row.")
    names = tuple(dict.fromkeys(key for row in records for key in row))
    header = Header(-1, 0, names, tuple(map(meaning, names)))
    cells = [[row.get(key) for key in names] for row in records]
    flat = [[json.dumps(cell) if isinstance(cell, list | dict) else cell for cell in row] for row in cells]
    return Grid(header, _frame(flat, header), facts={"format": "JSON"})


def _frame(rows: Rows, header: Header) -> Any:
    width = max([len(header.names), *map(len, rows)])
    cells = [[None if cell == "" else cell for cell in row] + [None] * (width - len(row)) for row in rows]
    index = pd.RangeIndex(header.end + 1, header.end + 1 + len(rows))
    return pd.DataFrame(cells, index, range(width), dtype=object).infer_objects()


def _has_data(rows: Rows, header: Header) -> bool:
    known = sum(quantity.is_numeric for quantity in header.meanings)
    return known >= 2 and any(map(header.is_data, rows[header.end :]))


def _marks(rows: Rows, header: Header) -> Marks:
    """The decimal mark of the numbers that the sheet holds as text."""
    cells = (pair for row in rows[:1000] for pair in zip(row, header.meanings, strict=False))
    proven = {decimal_mark(cell) for cell, q in cells if q.is_numeric and isinstance(cell, str)} - {None}
    return Marks(proven.pop() if len(proven) == 1 else None)


def _sheets(content: bytes, name: str, sheet: str | int | None) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook

    has_percentages = content.startswith(b"PK") and _inspect(content, name)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {}
    for title in book.sheet_names if sheet is None else [_chosen(book.sheet_names, sheet, name)]:
        page = book.get_sheet_by_name(title)
        rows: Rows = [list(row) for row in page.to_python(skip_empty_area=False)]
        if has_percentages:
            _show_percentages(content, title, rows)
        for (top, left), (bottom, _) in page.merged_cell_ranges or ():
            # A cell that is merged downwards gives its value to each row, unless it is part of the header.
            if top < len(rows) and left < len(rows[top]):
                for row in rows[top + 1 : bottom + 1]:
                    if any(isinstance(cell, int | float) for cell in row):
                        row[left] = rows[top][left]
        sheets[title] = rows
    return sheets


def _inspect(content: bytes, name: str) -> bool:
    """Refuse a workbook that would not fit in memory, and tell whether it formats cells as percentages."""
    from openpyxl.utils import column_index_from_string

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(f"'{name}' is too large: the limit is {LARGEST_UNPACKED:,} bytes unpacked.")
        for member in (path for path in archive.namelist() if path.startswith("xl/worksheets/")):
            with archive.open(member) as stream:
                corner = re.search(r'<dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096).decode("latin-1"))
            if corner and column_index_from_string(corner[1]) * int(corner[2]) > MOST_CELLS:
                raise InputError(
                    f"'{name}' has a sheet that reaches to {corner[1]}{corner[2]}: "
                    f"the limit is {MOST_CELLS:,} cells."
                )
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    return _PERCENT_FORMAT.search(styles) is not None


def _show_percentages(content: bytes, title: str, rows: Rows) -> None:
    """Give cells that show as 30% that text: they hold 0.3, which under `wt%` would be misread."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        page = load_workbook(io.BytesIO(content), read_only=True, data_only=True)[title]
        for row, styled in zip(rows, page.iter_rows(min_row=1, min_col=1), strict=False):
            for place, (value, cell) in enumerate(zip(row, styled, strict=False)):
                if isinstance(value, int | float) and re.search("0 ?%", cell.number_format or ""):
                    row[place] = f"{100 * value:#.15g}%"


def _chosen(titles: list[str], sheet: str | int, name: str) -> str:
    spellings = {str(number): title for number, title in enumerate(titles, 1)}
    spellings |= {title.strip().casefold(): title for title in titles}
    if (title := spellings.get(str(sheet).strip().casefold())) is None:
        raise InputError(
            f"'{name}' has no sheet '{sheet}'.{suggestion(str(sheet), titles)} "
            f"Its sheets, numbered from 1, are {', '.join(map(repr, titles))}."
        )
    return title
