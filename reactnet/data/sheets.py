"""Tables in workbooks: which sheets to read, and their cells as a reader of the sheet sees them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reactnet.base.errors import InputError, suggestion
from reactnet.data.cell_ranges import EVERYTHING, CellRange, cell_name
from reactnet.data.explanation import Log, rows_text, some_of
from reactnet.data.numbers import Marks
from reactnet.data.options import FileOptions
from reactnet.data.pages import NO_VALUE, Page, PercentText, proven_marks
from reactnet.data.table_finding import Grid, Header, find_header, require_header
from reactnet.data.unfolding import unfold
from reactnet.data.workbooks import opened
from reactnet.data.workbooks.sheet import Percentage, Sheet


def read_workbook(content: bytes, name: str, options: FileOptions, log: Log) -> list[Grid]:
    """The blocks on the sheets that the options choose. By default, on the only sheet that has a table."""
    with opened(content, name) as book:
        named, matched = _chosen(book.titles, options.sheets, name) if options.sheets else ([], [])
        sheets = {sheet.title: sheet for sheet in book.read(matched or None)}
    pages = {title: _page(sheet, options) for title, sheet in sheets.items()}
    headers = {title: find_header(page.rows, options.renaming.meaning) for title, page in pages.items()}
    tables = [title for title, header in headers.items() if header and _has_data(pages[title], header)]
    if len(tables) > 1 and not options.sheets:
        raise InputError(
            f"'{name}' has tables on the sheets {', '.join(map(repr, tables))}. Choose one with "
            f'--sheet "{tables[0]}", or read all as one table with --sheet "*" (sheet= in Python).'
        )
    titles = [title for title in pages if title in tables or title in named]
    titles = titles or [*filter(headers.get, pages), *pages][:1]
    if not titles:
        raise InputError(f"'{name}' has no sheets.")
    several = len(options.sheets) > 1 or any("*" in choice for choice in options.sheets)
    if several:
        log.steps.append(f"the sheets {some_of([repr(title) for title in titles], 12)} are one table")
        if others := [repr(title) for title in pages if title not in titles and pages[title].rows]:
            log.warnings.append(f"No table was found on these sheets, which are left out: {some_of(others)}.")
    grids = []
    for title in titles:
        page = pages[title]
        _report(sheets[title], options.cells or EVERYTHING, log)
        header = require_header(headers[title], f"{name}, sheet {title}" if several else name, page.rows)
        if not page.marks.stated:
            proven = proven_marks(page.rows[header.end : header.end + 1000], header)
            page = replace(page, marks=Marks(proven.pop() if len(proven) == 1 else None))
        page = replace(page, facts={"sheet": ", ".join(titles)}, sheet=title if several else "")
        grids += unfold(page, header, options, log) or [page.plain_grid(header)]
    return grids


def _chosen(titles: list[str], choices: Sequence[str], name: str) -> tuple[list[str], list[str]]:
    """The sheets that are chosen by name or number from 1, and those together with what patterns match."""
    spellings = {str(number): title for number, title in enumerate(titles, 1)}
    spellings |= {title.strip().casefold(): title for title in titles}
    named, matched = [], []
    for choice in choices:
        folded = choice.strip().casefold()
        if folded in spellings:
            named.append(spellings[folded])
            found = named[-1:]
        else:
            pattern = ".*".join(map(re.escape, re.split(r"\*+", folded)))
            found = [title for title in titles if re.fullmatch(pattern, title.strip().casefold())]
        if not found:
            raise InputError(
                f"'{name}' has no sheet '{choice}'.{suggestion(choice, titles)} "
                f"Its sheets, numbered from 1, are {', '.join(map(repr, titles))}."
            )
        matched += found
    return named, list(dict.fromkeys(matched))


def _page(sheet: Sheet, options: FileOptions) -> Page:
    def shown(cell: Percentage) -> str:
        text = PercentText(f"{100 * cell.value:#.15g}%".replace(".", options.decimal or "."))
        text.value = cell.value
        return text

    def put(row: int, column: int, value: object) -> None:
        # Rows that a file repeats are one list, so a changed row is a new one.
        cells = rows[row]
        rows[row] = [*cells[:column], *[""] * (column - len(cells)), value, *cells[column + 1 :]]

    def has_number(row: int) -> bool:
        return row < len(rows) and any(isinstance(cell, int | float | PercentText) for cell in rows[row])

    rows: list[list[Any]] = [
        [shown(c) if type(c) is Percentage else c for c in row] if Percentage in map(type, row) else row
        for row in sheet.rows
    ]
    for row, column in sheet.faults:
        if has_number(row):
            put(row, column, NO_VALUE)
    for top, bottom, left in sheet.merged:
        # A cell that is merged downwards gives its value to each row, unless it is part of the header.
        if top < len(rows) and left < len(rows[top]):
            for row in filter(has_number, range(top + 1, min(bottom + 1, len(rows)))):
                put(row, left, rows[top][left])
    area = options.cells or EVERYTHING
    if options.cells:
        rows = [row[area.columns] for row in rows[area.rows]]
    marks = Marks(options.decimal, stated=options.decimal is not None)
    return Page(rows, marks, top=area.rows.start, left=area.columns.start)


def _has_data(page: Page, header: Header) -> bool:
    known = sum(quantity.is_numeric for quantity in header.meanings)
    return known >= 2 and any(map(header.is_data, page.rows[header.end :]))


def _report(sheet: Sheet, area: CellRange, log: Log) -> None:
    """Name what a reader of the sheet would not expect: cells without a value, and rows out of sight."""
    faults = [
        f"{cell_name(*place)} ({fault})"
        for place, fault in sheet.faults.items()
        if fault != NO_VALUE and area.holds(*place)
    ]
    if faults:
        log.warnings.append(
            f"On sheet '{sheet.title}', cells without a value count as missing: {some_of(faults, 5)}. "
            "Mend or recalculate them in a spreadsheet program, and save the file."
        )
    if sheet.unchecked:
        log.warnings.append(
            "In an xlsb file, per cent formats and errors cannot be seen: a cell shown as 30% is read as "
            "0.3. Save it as xlsx."
        )
    hidden = [
        row + 1
        for run in sheet.hidden_rows
        for row in range(run.start, min(run.stop, len(sheet.rows)))
        if area.holds(row, area.columns.start) and any(cell != "" for cell in sheet.rows[row])
    ]
    if hidden:
        log.steps.append(f"hidden on sheet '{sheet.title}', and read like any other: {rows_text(hidden)}")
