"""Candidate states: what would be measured in them, and what each measurement would tell a fit."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.design.cycle_ends import quietly
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.scoring.prediction import predict
from reactnet.equilibrium.scoring.typical_errors import typical
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import Given, given_names
from reactnet.regression.datasets import Dataset, read_block
from reactnet.regression.laboratories.error_sources import (
    SOLUBILITY,
    SOLUBILITY_SOURCES,
    MeasuredRows,
    measured_rows,
)
from reactnet.solvers.arrays import Array, Indices

# Properties that a table may hold as part of a state
_OF_STATE = ("T", "P_total", "P_system", "density")


def target_of(chemistry: Chemistry, columns: Mapping[Any, Any], target: str | None, given: Given) -> Property:
    """Return what is to be measured. Unless it is named, that follows from the columns.

    It is the property whose column is blank. Failing that, it is the loading where there is a pressure; and
    at a loading it is another property that has a column, or else the pressure.
    """
    phases, gases = phases_of(chemistry), chemistry.gases
    if target is not None:
        return find_property(phases, f"P_{gases[0]}" if target == "pressure" and gases else target)
    found: dict[str, Property] = {}
    for header in columns:
        name = split_column(header)[0]
        if name not in (*chemistry.solvent_components, *given_names(given)):
            with suppress(InputError):
                found[name] = find_property(phases, str(header))
    if blank := [item for item in found.values() if pd.isna(columns.get(item.column, 0)).all()]:
        if len(blank) > 1:
            raise InputError(
                f"The columns {', '.join(x.name for x in blank)} are blank. Name one as the target."
            )
        return blank[0]
    names = set(given_names(given)) or {split_column(header)[0] for header in columns}
    for gas in gases:
        loading = find_property(phases, f"loading_{gas}" if chemistry.absorbents else gas)
        has_amount = not names.isdisjoint((gas, loading.name))
        if not names.isdisjoint((f"P_{gas}", f"y({gas})")) or (
            gas == gases[0] and ("P_total" in names or ("pH" in names and not has_amount))
        ):
            return loading
        if has_amount:
            others = (x for name, x in found.items() if name not in (*_OF_STATE, gas, loading.name))
            return next(others, find_property(phases, f"P_{gas}"))
    raise InputError(
        "The candidates do not show what would be measured. Give a gas's pressure or its loading, "
        "or name the target."
    )


def without_measured(columns: Mapping[Any, Any], target: Property) -> dict[Any, Any]:
    """Return the columns without those that hold the target, in any unit."""
    names = {target.name, f"u({target.name})"}
    if target.gas and target.unit == "kPa":
        names.add(f"y({target.gas})")
    elif target.gas and target.unit.startswith("mol/"):
        names.add(target.gas)
    return {header: cells for header, cells in columns.items() if split_column(header)[0] not in names}


@dataclass(frozen=True)
class Information:
    """What the usable rows of a table would tell, each in units of its own scatter.

    `slopes` (rows, parameters) are those of the residuals. `offsets` says how far one standard deviation of
    each of the laboratory's offsets moves them. `unusable` counts the other rows by the reason.
    """

    rows: Indices
    expected: Array
    slopes: Array
    offsets: dict[tuple[str, str, int], Array]
    unusable: dict[str, int]


def _deviations(measured: MeasuredRows, scatter: float | None) -> tuple[Array, Array]:
    """The standard deviations of scatter and offset for each source of error, as a fit first takes them."""
    sources = SOLUBILITY_SOURCES if measured.kind == SOLUBILITY else (measured.kind,)
    if sources[0] not in typical("scatter"):
        if scatter is None:
            example = "0.02" if measured.is_absolute else "0.05 for 5 %"
            raise InputError(
                f"No typical error of a measured {measured.target.name} is known. "
                f"Give its standard deviation as the scatter, such as {example}."
            )
        return np.array([scatter]), np.array([scatter])
    own, offset = (np.array([typical(part)[name] for name in sources]) for part in ("scatter", "offset"))
    if scatter is not None:
        own[int(measured.kind == SOLUBILITY and measured.target.unit != "kPa")] = scatter
    return own, offset


def information_of(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    target: Property,
    given: Given,
    adjust: Given,
    scatter: float | None,
) -> Information:
    """Linearise the measurement of a target in each row, as a fit across laboratories would."""
    states, values = without_measured(columns, target), parameter_column(chemistry)
    count = len(next(iter(columns.values())))

    def dataset(cells: Array) -> Dataset:
        table = states | {target.column: cells}
        return Dataset(table, target.column, given=given, adjust=adjust, name="candidates")

    with quietly():
        first = predict(read_block(chemistry, dataset(np.ones(count))).measurements, values)
        if not np.isfinite(first.values).any():
            raise InputError(f"No candidate can be solved ({'; '.join(first.status.failures())}).")
    # The predictions stand in for the measurements, so that a fit's own checks and warnings apply.
    block = read_block(chemistry, dataset(first.values))
    prediction = predict(block.measurements, values)
    slopes = np.full((count, len(values)), np.nan)
    slopes[block.rows] = block.slopes(prediction.values)[:, None] * prediction.jacobian()[block.rows]
    deviation, offsets = np.full(count, np.nan), dict[tuple[str, str, int], Array]()
    for measured in measured_rows(block, prediction):
        own, offset = _deviations(measured, scatter)
        deviation[measured.rows] = np.linalg.norm(measured.effects * own, axis=1)
        for source, effect in enumerate((measured.effects * offset).T):
            key = measured.kind, measured.subject, source
            offsets.setdefault(key, np.zeros(count))[measured.rows] = effect
    rows = np.flatnonzero(np.isfinite(slopes).all(axis=1) & np.isfinite(deviation) & (deviation > 0))
    unusable = first.status.failures()
    if rest := count - len(rows) - sum(unusable.values()):
        unusable[f"a fit could not use its {target.name}"] = rest
    return Information(
        rows,
        prediction.values[rows],
        slopes[rows] / deviation[rows, None],
        {key: effect[rows] / deviation[rows] for key, effect in offsets.items()},
        unusable,
    )
