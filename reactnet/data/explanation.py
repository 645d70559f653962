"""The account of how a file was read, and the way back from a table's rows to the file's."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reactnet.data.parts import Part


@dataclass(frozen=True)
class ColumnReading:
    """One column: its header in the file, its header in the result, and how many values it has."""

    header: str
    understood_as: str
    conversion: str
    count: int


@dataclass(frozen=True)
class Reading:
    """How a file was understood. All text is the user's own, so make it `printable` before showing it.

    `layout` holds those that apply of encoding, delimiter, decimal mark, sheet and header row. `skipped`
    counts the rows that are no data, and `left_out` those that a selection removed, each by reason.
    `unfolded` tells how blocks, headings, blank cells and sheets became one row for each point.
    """

    file: str
    layout: Mapping[str, str]
    rows: int
    skipped: Mapping[str, int]
    left_out: Mapping[str, int]
    columns: tuple[ColumnReading, ...]
    notes: tuple[str, ...]
    unfolded: tuple[str, ...] = ()
    table: Any = field(default=None, repr=False, compare=False, kw_only=True)


@dataclass
class Log:
    """What was done to a file so far: `steps` for `check` to show, and `warnings` for every command."""

    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # the text that was skipped within the table


def some_of(items: Sequence[str], most: int = 3) -> str:
    """The first few of some texts, and the count of the others."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def rows_text(rows: Any) -> str:
    """Row numbers in words: `row 4`, or `rows 2-5, 9`."""
    numbers = np.unique(rows)
    runs = [re.sub(r"^(\d+)-\1$", r"\1", run) for run in row_runs(numbers).split(",")]
    return f"row{'s' * (len(numbers) > 1)} {some_of(runs, 4)}"


def describe_column(part: Part) -> ColumnReading:
    """What was done to a column, in words."""
    quantity = part.quantity
    steps = [f"× {quantity.factor:.6g}"] if quantity.factor != 1 else []
    steps += [f"+ {quantity.offset:.6g}"] if quantity.offset else []
    steps += [f"from per {quantity.per}"] if quantity.per else []
    steps += ["× the value"] if quantity.relative else []
    if steps:
        conversion = " ".join([quantity.written, *steps]).strip()
    else:
        conversion = {"other": "passed through", "text": "text"}.get(quantity.kind, "none")
    return ColumnReading(str(part.header), str(part.label), conversion, int(pd.notna(part.values).sum()))


def row_runs(rows: NDArray[np.int64]) -> str:
    """Row numbers as text such as `2-101,105-200`: pandas copies `attrs` often, and text costs nothing."""
    starts = np.flatnonzero(np.diff(rows, prepend=-9) != 1)
    ends = np.flatnonzero(np.diff(rows, append=-9) != 1)
    return ",".join(map("{}-{}".format, rows[starts].tolist(), rows[ends].tolist()))


def file_rows(frame: Any) -> Any:
    """The number in the file of each row of a table from `read_table`, or of a selection that kept its index.

    Any other table gives its index.
    """
    runs = [run.split("-") for run in str(frame.attrs.get("rows", "")).split(",") if "-" in run]
    rows = np.array([row for first, last in runs for row in range(int(first), int(last) + 1)], dtype=int)
    index = frame.index.to_numpy()
    return rows[index] if index.dtype.kind == "i" and ((index >= 0) & (index < len(rows))).all() else index
