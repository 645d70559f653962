"""Clearing a table of the rows and columns that hold no data."""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.data.headers import passed_through
from reactnet.data.numbers import Marks, is_missing, looks_numeric, parse_number
from reactnet.data.quantities import Quantity
from reactnet.data.table_finding import Grid, is_filled, is_part

# The apostrophe with which a CSV file keeps a spreadsheet from running text as a formula.
_GUARD = re.compile(r"^'(?='*(\s*[=+@-]|[\t\r\n]))")


@dataclass(frozen=True)
class Cells:
    """The columns of a table. `rows` are the rows' numbers in the file.

    `marked` has, by column, the rows in which a mark such as `-` became NaN and so looks like a blank.
    """

    headers: list[str]
    meanings: list[Quantity]
    columns: list[Any]
    rows: Any
    skipped: dict[str, int]
    remarks: list[str]
    notes: list[str]
    marked: dict[int, Any] = field(default_factory=dict)


def unguarded(text: str) -> str:
    """Text without the apostrophe that `write_table` puts before what looks like a formula."""
    return _GUARD.sub("", text)


def text_rows(grid: Grid) -> Any:
    """The numbers of the rows that have text, but no number where one belongs."""
    doubtful, empty = _doubtful_rows(grid)
    return grid.body.index[doubtful & ~empty]


def tidy(grid: Grid, warnings: list[str]) -> Cells:
    """The columns of a grid without blank rows, remarks, repeated headers, and empty or index columns."""
    body, skipped, remarks = _data_rows(grid)
    names, meanings = list(grid.header.names), list(grid.header.meanings)
    columns = [column for _, column in body.items()]
    notes: list[str] = []
    extra = [place for place in range(len(names), len(columns)) if columns[place].notna().any()]
    if extra == [len(names)] and columns[extra[0]].notna().all() and _counts_rows(columns[0], start=1):
        names, meanings = ["", *names], [passed_through(""), *meanings]  # as R writes its row names
    cells = Cells([], [], [], body.index.to_numpy(), skipped, remarks, notes)
    for place, column in enumerate(columns):
        name, meaning = (names[place], meanings[place]) if place < len(names) else ("", passed_through(""))
        if not name or re.fullmatch(r"Unnamed: \d+", name):
            if not any(map(is_filled, column.dropna())):
                continue
            if place == 0 and _counts_rows(column):
                if _is_close_together(column):
                    notes.append("The first column only numbers the rows, and is dropped.")
                else:
                    warnings.append(
                        "The first column has no header, so it is taken to number the rows, and is "
                        "dropped. If it holds a quantity, such as T, give it a header."
                    )
                continue
            if place >= len(names):
                _refuse_surplus(column, len(names))
            name = f"column {place + 1}"
        cells.headers.append(unguarded(name))
        cells.meanings.append(meaning)
        cells.columns.append(_typed(column, meaning, grid))
        if column.dtype.kind != "f" and cells.columns[-1].dtype.kind == "f":
            cells.marked[len(cells.columns) - 1] = column.notna().to_numpy() & np.isnan(cells.columns[-1])
    return cells


def _doubtful_rows(grid: Grid) -> tuple[Any, Any]:
    """Which rows have no number where one belongs, and which are empty."""
    body, header = grid.body, grid.header
    places = [place for place, quantity in enumerate(header.meanings) if quantity.is_numeric]
    doubtful = np.ones(len(body), dtype=bool)
    for place in places or range(len(header.names)):
        column = body.iloc[:, place]
        if column.dtype.kind in "fiu" or not places:
            doubtful &= column.isna().to_numpy()
        else:
            doubtful[doubtful] = [not looks_numeric(c) or c != c for c in column[doubtful].tolist()]
    empty = doubtful.copy()
    empty[doubtful] = body[doubtful].isna().all(axis=1).to_numpy()
    return doubtful, empty


def _data_rows(grid: Grid) -> tuple[Any, dict[str, int], list[str]]:
    body, header = grid.body, grid.header
    doubtful, empty = _doubtful_rows(grid)
    keep, repeats, remarks = ~empty, 0, []
    positions = np.flatnonzero(doubtful & keep)
    for position, row in zip(positions, body.iloc[positions].to_numpy(dtype=object), strict=True):
        texts = [(n, str(cell).strip()) for n, cell in enumerate(row) if not pd.isna(cell)]
        texts = [(n, text) for n, text in texts if not is_missing(text)]
        if texts and all(n < len(header.names) and is_part(text, header.names[n]) for n, text in texts):
            repeats += 1
        elif len(texts) == 1 and texts[0][0] == 0 and len(header.names) > 1:
            remarks.append(f"row {body.index[position]} ('{texts[0][1][:60]}')")
        elif texts:
            continue
        keep[position] = False
    blank = int((~keep).sum()) - repeats - len(remarks) - grid.skipped.get("comment", 0)
    skipped = Counter({"above the header": header.place, **grid.skipped})
    skipped.update({"blank": max(blank, 0), "repeated header": repeats, "remark": len(remarks)})
    return body if keep.all() else body[keep], dict(+skipped), remarks


def _counts_rows(column: Any, start: int | None = None) -> bool:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float)
    if start is not None:
        return len(numbers) > 1 and bool((numbers == np.arange(len(numbers)) + start).all())
    return bool((numbers == np.round(numbers)).all()) and len(set(numbers)) == len(numbers)


def _is_close_together(column: Any) -> bool:
    """Whether whole numbers have few gaps, as those of rows do even after sorting or a selection."""
    numbers = pd.to_numeric(column).to_numpy(dtype=float)
    return bool(numbers.max() <= 2 * len(numbers) or 1 < len(numbers) == np.ptp(numbers) + 1)


def _refuse_surplus(column: Any, width: int) -> None:
    """Numbers beyond the header mean that the row's cells are not where they seem."""
    for row, cell in column.dropna().items():
        if looks_numeric(cell):
            raise InputError(
                f"Row {row} has more cells than the header, which has {width}. A cell that holds the "
                "separator, such as a decimal comma or text with a space, needs quotation marks."
            )


def _typed(column: Any, meaning: Quantity, grid: Grid) -> Any:
    """The cells of a column. One that reactnet does not know is numbers if every cell is one, else text."""
    if meaning.is_numeric or (column.dtype.kind in "fiubM" and meaning.kind != "text"):
        return column.to_numpy()
    codes, distinct = pd.factorize(column.to_numpy(dtype=object))
    texts = [f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip() for cell in distinct]
    texts = list(map(unguarded, texts)) if grid.guarded else texts
    if meaning.kind != "text" and not any(re.match(r"0\d|\d{16}", text) for text in texts):
        with contextlib.suppress(InputError):
            numbers = [_bare_number(cell, grid.marks) for cell in distinct]
            if not np.isnan(numbers).all():
                return np.array([*numbers, np.nan])[codes]
        if {text.lower() for text in texts} <= {"true", "false"} and (codes >= 0).all():
            return np.array([text.lower() == "true" for text in texts], dtype=bool)[codes]
    return pd.Series([*(text or None for text in texts), None]).array.take(codes)


def _bare_number(cell: object, marks: Marks) -> float:
    if isinstance(cell, float):
        return cell
    value, uncertainty, unit = parse_number(str(cell), marks)
    if unit or not np.isnan(uncertainty):
        raise InputError(f"'{cell}' is more than a number.")
    return value
