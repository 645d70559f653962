"""Writing tables with every digit, and with text that stays text."""

from __future__ import annotations

import io
import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, require_choice
from reactnet.base.files import PathLike, write_atomic
from reactnet.base.typography import printable

_FORMULA = re.compile(r"'*(\s*[=+@-]|[\t\r\n])")
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767
_BLOCK = 50_000  # rows that are turned into text at a time


def format_table(frame: Any, format: str = "csv") -> str:
    """A table as `csv`, `tsv` or `json` (a list with one object a row). The index is not written."""
    require_choice("format", format, ("csv", "tsv", "json"))
    if format == "json":
        names = [str(name) for name in frame.columns]
        rows = zip(*(_values(column) for _, column in frame.items()), strict=True)
        return "[\n" + ",\n".join(json.dumps(dict(zip(names, row, strict=True))) for row in rows) + "\n]\n"
    delimiter = "," if format == "csv" else "\t"
    blocks = [delimiter.join(_field(str(name)) for name in frame.columns)]
    for start in range(0, len(frame), _BLOCK):
        columns = [_fields(column) for _, column in frame.iloc[start : start + _BLOCK].items()]
        blocks.append("\n".join(map(delimiter.join, zip(*columns, strict=True))))
    return "\n".join([*blocks, ""])


def write_table(frame: Any, path: PathLike) -> None:
    """Write a table as CSV, TSV, JSON or xlsx, by the path's suffix. An interruption leaves the old file."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in ("csv", "tsv", "json", "xlsx"):
        raise InputError(f"Cannot tell the format of '{path}'. End its name in .csv, .tsv, .json or .xlsx.")
    write_atomic(path, _workbook(frame) if suffix == "xlsx" else format_table(frame, suffix))


def _values(column: Any) -> list[Any]:
    """The cells as numbers, text and None, which is all that JSON and a sheet hold."""
    missing = column.isna().tolist()
    return [None if gap else _value(cell) for cell, gap in zip(column.tolist(), missing, strict=True)]


def _value(cell: object) -> object:
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else None
    return cell if isinstance(cell, int) else str(cell)


def _fields(column: Any) -> list[str]:
    if column.dtype == np.float64:
        return ["" if cell != cell else repr(cell) for cell in column.tolist()]
    cells = _values(column)
    texts = {cell: _field(cell) for cell in set(cells) if isinstance(cell, str)}
    return [texts[cell] if isinstance(cell, str) else "" if cell is None else str(cell) for cell in cells]


def _field(text: str) -> str:
    """Text for a CSV file: an apostrophe disarms a formula, and quotes keep it one cell in any locale."""
    text = printable(text)
    if _FORMULA.match(text):
        text = f"'{text}"
    if re.search(r'[",;|\t\n]|^\s*(#|//|% )', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _workbook(frame: Any) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(frame) >= _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS:
        raise InputError(f"A sheet cannot hold {len(frame):,} rows of {frame.shape[1]} columns. Write CSV.")
    columns = [[str(name), *_values(column)] for name, column in frame.items()]
    columns = [[_xml_text(cell) if isinstance(cell, str) else cell for cell in column] for column in columns]
    book = Workbook(write_only=True)
    sheet = book.create_sheet("reactnet")

    def typed(value: object) -> object:
        if not isinstance(value, str | float):
            return value
        # The type is set afterwards: openpyxl takes `=...` for a formula, and rounds floats to 16 digits.
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type = "s" if isinstance(value, str) else "n"
        return cell

    for row in zip(*columns, strict=True):
        sheet.append([typed(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _xml_text(text: str) -> str:
    text = re.sub("[\ufffe\uffff]", "\ufffd", printable(text))
    if len(text) > _CELL_LENGTH:
        raise InputError(f"A cell of a sheet holds at most {_CELL_LENGTH:,} characters. Write CSV.")
    return text
