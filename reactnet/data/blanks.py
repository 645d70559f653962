"""Blank cells, which may mean "as above" or "missing", and ditto marks."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, suggestion
from reactnet.base.typography import plain
from reactnet.data.amine_names import concentration_of, names_amines
from reactnet.data.explanation import Log, rows_text, some_of
from reactnet.data.options import FileOptions, Renaming
from reactnet.data.quantities import Quantity
from reactnet.data.tidying import Cells

_DITTO_MARKS = ('"', "''", "〃", '-"-', "ditto", "idem")
_SAID = {
    "above": "are taken as the value above",
    "missing": "are taken as missing",
    "ditto": "repeat the value above",
}


def is_condition(quantity: Quantity, renaming: Renaming) -> bool:
    """Whether a column holds what an experiment keeps constant: T, the solvent or the system's pressure."""
    if quantity.kind == "other":
        return names_amines(quantity.name) or concentration_of(quantity.name, renaming.substances) is not None
    is_gas = renaming.substances.roles.get(quantity.name) == "gas"
    is_amount = quantity.kind == "composition" and quantity.is_numeric and not is_gas
    return (is_amount or quantity.name in ("T", "P_system")) and not quantity.uncertainty


@dataclass(frozen=True)
class _Group:
    """The columns of one quantity, the rows in which all are blank, and if a row repeats the one above."""

    places: list[int]
    kind: str
    blank: Any
    repeats: bool

    @classmethod
    def of(cls, places: list[int], cells: Cells, columns: Sequence[Any]) -> _Group:
        kind, unmarked = cells.meanings[places[0]].kind, np.zeros(len(cells.rows), dtype=bool)
        blank = np.all([pd.isna(columns[n]) & ~cells.marked.get(n, unmarked) for n in places], axis=0)
        codes = (pd.factorize(columns[place])[0] for place in places)
        repeats = blank.any() and any(((code[1:] == code[:-1]) & (code[1:] >= 0)).any() for code in codes)
        return cls(places, kind, blank, bool(repeats))

    @property
    def is_written_once(self) -> bool:
        """Whether it starts with a value, never repeats one, and has a blank below most of its values."""
        filled = ~self.blank[:-1]
        return not (self.repeats or self.blank[0]) and bool(
            2 * (filled & self.blank[1:]).sum() > filled.sum()
        )


@dataclass
class BlankCells:
    """Fills the blank cells of each block of a table, and remembers in which rows it did and did not."""

    options: FileOptions
    _rows: dict[tuple[str, str, bool], list[Any]] = field(default_factory=dict)
    _headers: dict[str, Quantity] = field(default_factory=dict)

    def filled(self, cells: Cells, stated: Collection[str] = (), *, guess: bool = True) -> Cells:
        """The block with values copied downwards. Quantities that headings have `stated` are left alone."""
        self._headers |= dict(zip(cells.headers, cells.meanings, strict=True))
        columns = [self._without_dittos(cells, place) for place in range(len(cells.columns))]
        groups = [
            _Group.of(places, cells, columns)
            for places in self._groups(cells)
            if cells.meanings[places[0]].name not in stated
        ]
        copied = []
        for group in groups:
            header, quantity = cells.headers[group.places[0]], cells.meanings[group.places[0]]
            choice = self.options.blank_choice(header, quantity) or self.options.blanks.get("")
            source = _last_filled(group.blank)
            open_rows = group.blank & ~group.blank[source]
            if not open_rows.any() or not (choice or guess):
                continue
            taken = choice or ("above" if _means_above(group, groups) else "missing")
            is_doubt = not choice and group.kind != "text" and not group.repeats
            self._rows.setdefault((header, taken, is_doubt), []).append(cells.rows[open_rows])
            if taken == "above":
                copied.append(group.blank)
                for place in group.places:
                    columns[place] = columns[place][source]
        filled = replace(cells, columns=columns)
        return self._without_heading_rows(filled, copied) if copied else filled

    def report(self, log: Log) -> None:
        """Say what was taken, with a warning unless the user chose it. Refuse a choice for no column."""
        for key in filter(None, self.options.blanks):
            named = replace(self.options, blanks={key: "above"})
            if not any(named.blank_choice(*column) for column in self._headers.items()):
                raise InputError(f"There is no column '{key}' for --blanks.{suggestion(key, self._headers)}")
        doubts: dict[str, list[str]] = {}
        for (header, taken, is_doubt), rows in self._rows.items():
            where = f"'{header}' ({rows_text(np.concatenate(rows))})"
            log.steps.append(
                f"{'ditto marks' if taken == 'ditto' else 'blank cells'} in {where} {_SAID[taken]}"
            )
            if is_doubt:
                doubts.setdefault(taken, []).append(where)
        for taken, places in doubts.items():
            other = "missing" if taken == "above" else "above"
            log.warnings.append(
                f"Blank cells in {some_of(places)} {_SAID[taken]}. Confirm that with --blanks {taken}, or "
                f"use --blanks {other} (blanks= in Python)."
            )

    def _groups(self, cells: Cells) -> list[list[int]]:
        """The columns that may be filled. An amine with a column for each unit is blank only if all are."""
        groups: dict[str, list[int]] = {}
        for place, (header, quantity) in enumerate(zip(cells.headers, cells.meanings, strict=True)):
            if self.options.renaming.new_name(header) != "" and (
                is_condition(quantity, self.options.renaming)
                or (quantity.kind == "text" and quantity.name != "note")
                or self.options.blank_choice(header, quantity)
            ):
                groups.setdefault(header if quantity.uncertainty else quantity.name, []).append(place)
        return list(groups.values())

    def _without_dittos(self, cells: Cells, place: int) -> Any:
        column, header, quantity = cells.columns[place], cells.headers[place], cells.meanings[place]
        if column.dtype.kind in "fiubM" or not (
            quantity.is_numeric or is_condition(quantity, self.options.renaming)
        ):
            return column
        codes, distinct = pd.factorize(np.asarray(column, dtype=object))
        marks = [isinstance(cell, str) and plain(cell).strip().lower() in _DITTO_MARKS for cell in distinct]
        if not any(marks):
            return column
        dittos = np.array([*marks, False])[codes]
        self._rows.setdefault((header, "ditto", False), []).append(cells.rows[dittos])
        return column[_last_filled(dittos)]

    def _without_heading_rows(self, cells: Cells, copied: Sequence[Any]) -> Cells:
        """Drop the rows that hold nothing but a value for the rows below."""
        measured = [
            pd.isna(column)
            for quantity, column in zip(cells.meanings, cells.columns, strict=True)
            if quantity.kind != "text" and not is_condition(quantity, self.options.renaming)
        ]
        leads = np.any([~blank & np.append(blank[1:], False) for blank in copied], axis=0)
        heading = leads & np.all(measured, axis=0)
        if not measured or not heading.any() or np.all(measured):
            return cells
        skipped = cells.skipped | {"heading": cells.skipped.get("heading", 0) + int(heading.sum())}
        columns = [column[~heading] for column in cells.columns]
        return replace(cells, columns=columns, rows=cells.rows[~heading], skipped=skipped)


def _last_filled(blank: Any) -> Any:
    """For each row, the position of the nearest one at or above it that is not blank; failing that, 0."""
    return np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))


def _means_above(group: _Group, groups: Sequence[_Group]) -> bool:
    """The guess where the user has not chosen."""
    if not group.is_written_once:
        return False
    if group.kind == "text":
        return any(other.kind != "text" and _means_above(other, groups) for other in groups)
    amines = np.array([other.blank for other in groups if other.kind == group.kind])
    # Beside another amine, a blank may as well mean none of this one. A name and its concentration are one.
    if len(amines) > {"composition": 1, "other": 2}.get(group.kind, len(amines)):
        return bool(amines.all(axis=0).any() and not amines[:, 0].any())
    return True
