"""The blocks of a file, put one below the other as a single table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.data.blanks import BlankCells, is_condition
from reactnet.data.explanation import Log, rows_text, some_of
from reactnet.data.headers import passed_through
from reactnet.data.limits import require_size
from reactnet.data.numbers import Marks, parse_number
from reactnet.data.options import FileOptions, Renaming
from reactnet.data.quantities import Quantity
from reactnet.data.table_finding import Grid
from reactnet.data.tidying import Cells, tidy


@dataclass
class _Column:
    """A column of the whole table: its cells in each block that has it, by the block's first position."""

    header: str
    meaning: Quantity
    pieces: dict[int, Any] = field(default_factory=dict)
    is_stated: bool = False


def stack(grids: Sequence[Grid], options: FileOptions, log: Log) -> tuple[Cells, Any]:
    """One table from all blocks, and the name of each of its rows for messages."""
    blanks, blocks = BlankCells(options), []
    columns: dict[tuple[str, int], _Column] = {}
    size = 0
    for grid in grids:
        stated = {options.renaming.meaning(header).name for header in grid.stated}
        # JSON has a word for a missing value, so a blank there is never a guess.
        block = blanks.filled(tidy(grid, log.warnings), stated, guess=grid.header.end > 0)
        _collect(columns, block, grid, size, options.renaming)
        blocks.append(block)
        size += len(block.rows)
        require_size("With its blocks one below the other, the table", size, len(columns))
    blanks.report(log)
    rows = np.concatenate([block.rows for block in blocks])
    skipped: Counter[str] = sum((Counter(block.skipped) for block in blocks), Counter())
    cells = Cells(
        [column.header for column in columns.values()],
        [column.meaning for column in columns.values()],
        [_joined(column, size) for column in columns.values()],
        rows,
        dict(skipped),
        [*log.remarks, *(remark for block in blocks for remark in block.remarks)],
        list(dict.fromkeys(note for block in blocks for note in block.notes)),
    )
    if len(grids) > 1 or grids[0].stated:
        _settle_absent(cells, list(columns.values()), options.renaming, log)
    if not grids[0].sheet:
        return cells, rows
    titles = np.repeat([grid.sheet for grid in grids], [len(block.rows) for block in blocks]).astype(object)
    cells = replace(
        cells,
        headers=[*cells.headers, "sheet"],
        meanings=[*cells.meanings, passed_through("sheet")],
        columns=[*cells.columns, titles],
    )
    return cells, rows.astype(str).astype(object) + " of sheet '" + titles + "'"


def common_marks(grids: Sequence[Grid]) -> Marks:
    """The decimal mark of all blocks; not known if their sheets show different ones."""
    known = {grid.marks for grid in grids if grid.marks.decimal}
    return known.pop() if len(known) == 1 else Marks(None)


def _collect(
    columns: dict[tuple[str, int], _Column], block: Cells, grid: Grid, start: int, renaming: Renaming
) -> None:
    """Columns with one header become one. Those of a quantity in other units are merged once converted."""
    seen: Counter[str] = Counter()
    for header, meaning, cells in zip(block.headers, block.meanings, block.columns, strict=True):
        key = meaning.name if meaning.kind == "text" else header
        columns.setdefault((key, seen[key]), _Column(header, meaning)).pieces[start] = cells
        seen[key] += 1
    for header, values in grid.stated.items():
        column = columns.setdefault((header, -1), _Column(header, renaming.meaning(header), is_stated=True))
        column.pieces[start] = values.loc[block.rows].to_numpy(dtype=object)


def _joined(column: _Column, size: int) -> Any:
    pieces = column.pieces
    if len(pieces) == 1 and len(only := next(iter(pieces.values()))) == size and not column.is_stated:
        return only
    is_numeric = all(piece.dtype.kind in "fiu" for piece in pieces.values())
    cells = np.full(size, np.nan if is_numeric else None, dtype=float if is_numeric else object)
    for start, piece in pieces.items():
        cells[start : start + len(piece)] = np.asarray(piece, dtype=cells.dtype)
    return cells


def _settle_absent(cells: Cells, columns: Sequence[_Column], renaming: Renaming, log: Log) -> None:
    """Warn of rows whose block says nothing of a condition. Beside other amines, an amine is then zero."""
    present: dict[str, Any] = {}
    places: dict[str, int] = {}
    for place, column in enumerate(columns):
        is_kept = renaming.new_name(column.header) != ""
        if is_kept and (column.is_stated or is_condition(column.meaning, renaming)):
            places.setdefault(column.meaning.name, place)
            rows = present.setdefault(column.meaning.name, np.zeros(len(cells.rows), dtype=bool))
            for start, piece in column.pieces.items():
                rows[start : start + len(piece)] |= pd.notna(piece) if column.is_stated else True
    amines = [
        name
        for name, place in places.items()
        if columns[place].meaning.kind == "composition" and renaming.substances.roles.get(name) != "gas"
    ]
    has_amine = np.any([present[name] for name in amines], axis=0)
    zero, missing = [], []
    for name, place in places.items():
        absent = ~present[name]
        if name in amines and (rows := absent & has_amine).any():
            cells.columns[place][rows] = _zero(columns[place].meaning, cells.columns[place])
            zero.append(f"{name} ({rows_text(cells.rows[rows])})")
            absent &= ~rows
        if absent.any():
            missing.append(f"{name} ({rows_text(cells.rows[absent])})")
    for names, taken in ((zero, "zero"), (missing, "missing")):
        if names:
            log.warnings.append(
                f"Some blocks have no column or heading for {some_of(names)}, so it is {taken} there."
            )


def _zero(quantity: Quantity, column: Any) -> object:
    """Zero in the unit of a column, which only its cells may state."""
    texts = (cell for cell in column if isinstance(cell, str) and cell[:1].isdigit())
    if quantity.unit is not None or (text := next(texts, None)) is None:
        return 0.0
    return f"0 {parse_number(text.replace(',', '.')).unit}"
