"""Reading a table from a file, and telling how it was read."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, warn
from reactnet.base.files import PathLike, decode, read_bytes, unify_lines
from reactnet.data.assignments import parse_values
from reactnet.data.canonical import composition_warnings
from reactnet.data.checks import doubts, refuse_impossible, refuse_positive_heats
from reactnet.data.conversion import Context, Part, convert_columns, merge
from reactnet.data.delimited import read_delimited
from reactnet.data.explanation import Reading, describe_column, row_runs
from reactnet.data.headers import understand_together
from reactnet.data.numbers import Marks
from reactnet.data.options import Renaming
from reactnet.data.selection import select_rows
from reactnet.data.sheets import WORKBOOK_SIGNATURES, read_records, read_workbook
from reactnet.data.substances import substances_of
from reactnet.data.table_finding import Grid, Meaning
from reactnet.data.tidying import Cells, tidy
from reactnet.model.chemistry import Chemistry

Source = PathLike | IO[str] | IO[bytes]

LARGEST_TABLE = 1_000_000_000  # bytes


@dataclass(frozen=True)
class _Result:
    frame: Any
    name: str
    grid: Grid
    cells: Cells
    parts: list[Part]
    warnings: list[str]


def read_table(
    source: Source,
    chemistry: Chemistry | None = None,
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    where: Iterable[str] = (),
    exclude: Iterable[str] = (),
    decimal: str | None = None,
    strict: bool = True,
) -> Any:
    """A CSV, TSV, whitespace, JSON or workbook table as a DataFrame with canonical columns.

    `columns` gives headers a new meaning and `set` adds constant columns. `where` and `exclude` select
    rows, and `attrs["left_out"]` counts the others. Without `strict`, negative values are let through.
    """
    result = _read(source, chemistry, sheet, columns, set, where, exclude, decimal, strict)
    for message in result.warnings:
        warn(message)
    return result.frame


def explain(
    source: Source,
    chemistry: Chemistry | None = None,
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    where: Iterable[str] = (),
    exclude: Iterable[str] = (),
    decimal: str | None = None,
    strict: bool = True,
) -> Reading:
    """How `read_table` understands a file and each of its columns. It refuses the same files."""
    result = _read(source, chemistry, sheet, columns, set, where, exclude, decimal, strict)
    notes = [*result.cells.notes, *result.warnings]
    if chemistry is not None:
        notes += composition_warnings(result.frame.columns, chemistry)
    header_row = {"header row": str(result.grid.header.place + 1)} if result.grid.header.end else {}
    return Reading(
        result.name,
        result.grid.facts | header_row,
        len(result.frame),
        result.cells.skipped,
        result.frame.attrs["left_out"],
        tuple(map(describe_column, result.parts)),
        tuple(notes),
    )


def _read(
    source: Source,
    chemistry: Chemistry | None,
    sheet: str | int | None,
    columns: Mapping[str, str] | None,
    constants: Mapping[str, Any] | None,
    where: Iterable[str],
    exclude: Iterable[str],
    decimal: str | None,
    strict: bool,
) -> _Result:
    renaming = Renaming(substances_of(chemistry), columns or {})
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "<table>")
    grid = _grid(source, str(name), renaming.meaning, sheet, _decimal(decimal))
    try:
        cells = tidy(grid)
        if len(cells.rows) == 0:
            header = ", ".join(grid.header.names)[:200]
            raise InputError(f"There are no rows of numbers below the header '{header}'.")
        renaming.require_used(cells.headers)
        context = Context(renaming.substances, grid.marks, cells.rows)
        parts = _parts(cells, renaming, constants or {}, context)
        frame, left_out = select_rows(pd.DataFrame(merge(parts, context), copy=False), where, exclude)
        if len(frame) < len(cells.rows):
            kept = frame.index.to_numpy()
            parts = [replace(part, values=part.values[kept]) for part in parts]
            context = replace(context, rows=cells.rows[kept])
        refuse_impossible(parts, context, strict=strict)
        if strict:
            refuse_positive_heats([part for part in parts if not renaming.keeps_sign(part.header)])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    frame = frame.reset_index(drop=True)
    frame.attrs = {"left_out": left_out, "rows": row_runs(context.rows)}
    return _Result(frame, str(name), grid, cells, parts, _warnings(parts, cells) + doubts(parts, context))


def _decimal(decimal: str | None) -> str | None:
    marks = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if decimal not in marks:
        raise InputError(f"The decimal mark is '.' or ',', not '{decimal}'.")
    return marks[decimal]


def _grid(source: Source, name: str, meaning: Meaning, sheet: str | int | None, decimal: str | None) -> Grid:
    content = _content(source, name)
    if isinstance(content, bytes) and content.startswith(WORKBOOK_SIGNATURES):
        return read_workbook(content, name, meaning, sheet, Marks(decimal, stated=decimal is not None))
    if sheet is not None:
        raise InputError(f"'{name}' is not a workbook, so it has no sheet '{sheet}'.")
    text, encoding = decode(content, name) if isinstance(content, bytes) else (unify_lines(content), "text")
    del content
    if "\0" in text:
        raise InputError(f"'{name}' is not a text file.")
    if "".join(text[:200].split()).startswith(("[{", '{"', "[]")):
        grid = read_records(text, name, meaning)
    else:
        grid = read_delimited(text, name, meaning, decimal)
    return replace(grid, facts={"encoding": encoding, **grid.facts})


def _content(source: Source, name: str) -> str | bytes:
    if isinstance(source, str | os.PathLike):
        return read_bytes(source, limit=LARGEST_TABLE)
    if not hasattr(source, "read"):
        raise InputError(f"A table is read from a path or an open file, not from a {type(source).__name__}.")
    chunks: list[Any] = []
    size = 0
    try:
        while size <= LARGEST_TABLE and (chunk := source.read(1 << 22)):
            chunks.append(chunk)
            size += len(chunk)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read '{name}': {error}.") from None
    if size > LARGEST_TABLE:
        raise InputError(f"'{name}' is too large: the limit is {LARGEST_TABLE:,} bytes.")
    return b"".join(chunks) if chunks and isinstance(chunks[0], bytes) else "".join(chunks)


def _parts(cells: Cells, renaming: Renaming, constants: Mapping[str, Any], context: Context) -> list[Part]:
    kept = [
        ((renaming.new_name(header) or header) if meaning.kind == "other" else header, meaning, column)
        for header, meaning, column in zip(cells.headers, cells.meanings, cells.columns, strict=True)
        if renaming.new_name(header) != ""
    ]
    for key, text in constants.items():
        quantity, values = parse_values(key, str(text), context.substances, single=True)
        if clash := [
            h for h, q, _ in kept if (q.name, q.uncertainty) == (quantity.name, quantity.uncertainty)
        ]:
            raise InputError(
                f"{key} is set to {text}, but the file has the column '{clash[0]}'. "
                f'To replace it, add --column "{clash[0]}=".'
            )
        header = key if quantity.kind == "other" else f"{key}={text}"
        kept.append((header, quantity, np.repeat(values, len(cells.rows))))
    if not kept:
        raise InputError("No column is left.")
    headers, meanings, columns = zip(*kept, strict=True)
    return convert_columns(headers, understand_together(headers, meanings), columns, context)


def _warnings(parts: Sequence[Part], cells: Cells) -> list[str]:
    messages = [
        f"Column '{part.header}' has no unit, so it is taken as mol of gas per mol of all amines. "
        f'To confirm that, use --column "{part.header}={part.label}"; '
        f'if it is per mol of nitrogen, "{part.header}={part.quantity.name} [mol/mol N]".'
        for part in parts
        if part.quantity.kind == "loading" and not part.quantity.written and not part.quantity.uncertainty
    ]
    if cells.remarks:
        more = f" and {len(cells.remarks) - 3} more" if len(cells.remarks) > 3 else ""
        messages.append(f"Text within the table is skipped: {', '.join(cells.remarks[:3])}{more}.")
    return messages
