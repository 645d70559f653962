"""A table of states as lines: which input runs along them, which tell them apart, and which are fixed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from reactnet.base.errors import CalculationError, InputError, suggestion, warn
from reactnet.equilibrium.tables.states import read_columns
from reactnet.equilibrium.tables.status import counted, reason_of
from reactnet.equilibrium.tables.titration_columns import V_SAMPLE, titrant_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import SOLVED, split_column
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.expression import value_at
from reactnet.model.specification import gas_name
from reactnet.regression.datasets import find_column
from reactnet.report.labels import axis_label, is_composition, literal, species_label, state_label


def canonical(table: Any, chemistry: Chemistry) -> Any:
    """A dict or DataFrame as a DataFrame with canonical columns and rows numbered from 0."""
    frame = pd.DataFrame(read_columns(table, chemistry)[0])
    if frame.empty:
        raise InputError("The table has no rows to draw.")
    return frame


def require_column(table: Any, name: str) -> str:
    """The header that a name means."""
    if (header := find_column(table, name)) is None:
        names = [split_column(column)[0] for column in table.columns]
        raise InputError(
            f"There is no column '{name}'.{suggestion(name, names)} They are {', '.join(names)}."
        )
    return str(header)


def groups(table: Any, columns: Sequence[str]) -> Iterator[tuple[dict[str, Any], Any]]:
    """The values of some columns with the rows that have them, in the order in which they appear."""
    parts = table.groupby(list(columns), sort=False, dropna=False) if columns else [((), table)]
    return ((dict(zip(columns, keys, strict=True)), rows) for keys, rows in parts)


def require_solved(status: Any) -> None:
    """Say why a plot has gaps, and refuse one that would be empty."""
    reasons = status[~status.isin(SOLVED)].astype(str).map(reason_of).value_counts()
    if reasons.sum() == len(status):
        raise CalculationError(f"No state of the plot could be solved ({counted(dict(reasons))}).")
    if len(reasons):
        warn(f"The plot leaves out {reasons.sum()} of {len(status)} states ({counted(dict(reasons))}).")
    if several := (status == "multiple").sum():
        warn(f"{several} states have several solutions; the one with the highest loading is drawn.")


def calibrated_label(values: Mapping[str, Any], table: Any, chemistry: Chemistry) -> str:
    """Some inputs of a table in words. A titration's strengths are the true ones, not the labels'."""
    factors: dict[str, float] = {}
    is_titration = V_SAMPLE in table and titrant_columns(chemistry, table)
    for name, item in chemistry.substances.items() if is_titration else ():
        in_sample = [name, gas_name(chemistry, "loading", name)] if item.role == "gas" else [name]
        for key, names in (("sample_factor", in_sample), ("titrant_factor", [f"titrant({name})"])):
            if key in item.data:
                factors |= dict.fromkeys(
                    names, value_at(item.data[key], REFERENCE_TEMPERATURE, chemistry.values)
                )
    true = {h: x * factors[name] for h, x in values.items() if (name := split_column(h)[0]) in factors}
    return state_label({**values, **true}, chemistry)


@dataclass(frozen=True)
class Sweep:
    """Each line runs `along` one input, and has its own values of the inputs `between`.

    The inputs `tied` change with `along`, as the second amine of a blend does with the first.
    """

    chemistry: Chemistry
    inputs: Any
    along: str
    between: tuple[str, ...]
    tied: tuple[str, ...]

    def lines(self) -> list[tuple[str, Any]]:
        """The label of each line, and the index of its rows in order."""
        return [
            (
                calibrated_label(values, self.inputs, self.chemistry),
                rows.sort_values(self.along, kind="stable").index,
            )
            for values, rows in groups(self.inputs, self.between)
        ]

    def title(self, without: Iterable[str] = ()) -> str:
        """The inputs that are the same on all lines."""
        others = [self.along, *self.between, *self.tied, *without]
        fixed = self.inputs.drop(columns=others, errors="ignore").iloc[0]
        return calibrated_label(fixed, self.inputs, self.chemistry)

    def axis_label(self, column: str) -> str:
        """The label of the x axis. That of a blend ratio says what makes up the total."""
        label, unit = axis_label(column, self.chemistry), split_column(column)[1]
        members = [x for x in (column, *self.tied) if is_composition(x, self.chemistry) and unit in x]
        if column != self.along or len(members) < 2 or members[0] != column:
            return label
        totals = self.inputs[members].sum(axis=1)
        if totals.max() - totals.min() > 1e-9 * totals.max():
            return label
        names = (species_label(split_column(x)[0], self.chemistry.amines) for x in members)
        return label + literal(f", with {' + '.join(names)} = {totals.iloc[0]:.4g} {unit}")


def read_sweep(inputs: Any, chemistry: Chemistry, x: str | None) -> Sweep:
    """The lines run along `x` if that is an input, and otherwise along the input with the most values."""
    counts = inputs.nunique(dropna=False)
    numeric = inputs.select_dtypes("number")
    along = find_column(numeric, x) if x else None
    along = along or (counts[numeric.columns].idxmax() if numeric.columns.size else None)
    if along is None or counts[along] < 2:
        what = split_column(along)[0] if x and along and counts.max() > 1 else "one input"
        raise InputError(f"A line needs several values of {what}. Give it a range, as in loading=0.01..1.")
    varying = [column for column in inputs.columns if counts[column] > 1 and column != along]
    most = inputs.groupby(along)[varying].nunique(dropna=False).max()
    between, tied = (
        [column for column in varying if (most[column] > 1) == wanted] for wanted in (True, False)
    )
    return Sweep(chemistry, inputs, along, tuple(between), tuple(tied))
