"""Reading a table from a file, and telling how it was read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, warn
from reactnet.data.amine_column import spread_amines
from reactnet.data.assignments import parse_values
from reactnet.data.canonical import composition_warnings
from reactnet.data.cell_ranges import CellRange
from reactnet.data.checks import doubts, refuse_impossible, refuse_positive_heats
from reactnet.data.conversion import Context, convert_columns, merge
from reactnet.data.explanation import Log, Reading, describe_column, row_runs, some_of
from reactnet.data.headers import understand, understand_together
from reactnet.data.options import FileOptions, Renaming, blanks_option, decimal_option
from reactnet.data.parts import Part
from reactnet.data.selection import select_rows
from reactnet.data.sources import Source, read_blocks, source_name
from reactnet.data.stacking import common_marks, stack
from reactnet.data.substances import substances_of
from reactnet.data.table_finding import Grid
from reactnet.data.tidying import Cells
from reactnet.model.chemistry import Chemistry


@dataclass(frozen=True)
class _Result:
    frame: Any
    name: str
    grid: Grid  # the first block
    cells: Cells
    parts: list[Part]
    warnings: list[str]
    steps: list[str]


def read_table(source: Source, chemistry: Chemistry | None = None, **options: Any) -> Any:
    """A CSV, TSV, whitespace, JSON or workbook table as a DataFrame with canonical columns.

    `sheet`, `cells`, `encoding`, `decimal` and `blanks` say where and how the table is written. `columns`
    gives headers a new meaning and `set` adds constant columns. `where` and `exclude` select rows, and
    `attrs["left_out"]` counts the others. Without `strict`, negative values are let through.
    """
    result = _read(source, chemistry, **options)
    for message in result.warnings:
        warn(message)
    return result.frame


def explain(source: Source, chemistry: Chemistry | None = None, **options: Any) -> Reading:
    """How `read_table` understands a file and each of its columns. It refuses the same files."""
    result = _read(source, chemistry, **options)
    notes = [*result.cells.notes, *result.warnings]
    if chemistry is not None:
        notes += composition_warnings(result.frame.columns, chemistry)
    top = CellRange.parse(options["cells"]).rows.start if options.get("cells") else 0
    header_row = {"header row": str(top + result.grid.header.place + 1)} if result.grid.header.end else {}
    return Reading(
        result.name,
        result.grid.facts | header_row,
        len(result.frame),
        result.cells.skipped,
        result.frame.attrs["left_out"],
        tuple(map(describe_column, result.parts)),
        tuple(notes),
        tuple(result.steps),
        table=result.frame,
    )


def _read(
    source: Source,
    chemistry: Chemistry | None,
    *,
    sheet: str | int | Sequence[str | int] | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    blanks: str | Iterable[str] | Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    where: Iterable[str] = (),
    exclude: Iterable[str] = (),
    strict: bool = True,
) -> _Result:
    renaming, constants = Renaming(substances_of(chemistry), columns or {}), set or {}
    options = FileOptions(
        renaming,
        tuple(map(str, sheet if isinstance(sheet, list | tuple) else () if sheet is None else [sheet])),
        None if cells is None else CellRange.parse(cells),
        decimal_option(decimal),
        encoding,
        blanks_option(blanks),
        frozenset(understand(str(key), renaming.substances).name for key in constants),
    )
    name, log = source_name(source), Log()
    grids = read_blocks(source, options, log)
    try:
        table, row_names = stack(grids, options, log)
        if len(table.rows) == 0:
            header = ", ".join(grids[0].header.names)[:200]
            raise InputError(
                " ".join([f"There are no rows of numbers below the header '{header}'.", *log.warnings])
            )
        renaming.require_used(table.headers)
        context = Context(renaming.substances, common_marks(grids), row_names)
        table = spread_amines(table, options, context, log)
        parts, rows = _parts(table, renaming, constants, context), table.rows
        frame, left_out = select_rows(pd.DataFrame(merge(parts, context), copy=False), where, exclude)
        if len(frame) < len(rows):
            kept = frame.index.to_numpy()
            parts = [replace(part, values=part.values[kept]) for part in parts]
            context, rows = replace(context, rows=row_names[kept]), rows[kept]
        refuse_impossible(parts, context, strict=strict)
        if strict:
            refuse_positive_heats([part for part in parts if not renaming.keeps_sign(part.header)])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    frame = frame.reset_index(drop=True)
    frame.attrs = {"left_out": left_out, "rows": row_runs(rows)}
    warnings = list(dict.fromkeys(log.warnings)) + _warnings(parts, table) + doubts(parts, context)
    return _Result(frame, name, grids[0], table, parts, warnings, log.steps)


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
    return convert_columns(
        headers, understand_together(headers, meanings, context.substances), columns, context
    )


def _warnings(parts: Sequence[Part], cells: Cells) -> list[str]:
    messages = [
        f"Column '{part.header}' has no unit, so it is taken as mol of gas per mol of all amines. "
        f'To confirm that, use --column "{part.header}={part.label}"; '
        f'if it is per mol of nitrogen, "{part.header}={part.quantity.name} [mol/mol N]".'
        for part in parts
        if part.quantity.kind == "loading" and not part.quantity.written and not part.quantity.uncertainty
    ]
    if cells.remarks:
        messages.append(f"Text within the table is skipped: {some_of(cells.remarks)}.")
    return messages
