"""Tables that are already in memory, brought to canonical columns. Every solve passes through here."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, suggestion, warn
from reactnet.data.conversion import Context, convert_columns, merge
from reactnet.data.headers import has_pressure_unit, understand, understand_together
from reactnet.data.quantities import Quantity
from reactnet.data.substances import Substances, substances_of
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import SUGGESTION_NOTES, join_column, split_column

# Up to this many rows, one block of numbers is quicker to handle than separate columns.
_FEW_ROWS = 1000


class _Plan(NamedTuple):
    """`labels` are the canonical headers if numbers under the given ones need no conversion."""

    meanings: tuple[Quantity, ...]
    labels: tuple[Any, ...] | None
    all_numeric: bool
    heats: tuple[str, ...]


def canonical_columns(table: Any, chemistry: Chemistry | None) -> tuple[dict[Any, Any], Any]:
    """The columns of a dict or DataFrame under canonical headers, and the index of the DataFrame or Series.

    Recognised columns are float64 arrays. They may share memory with the input, so do not write to them.
    """
    substances = substances_of(chemistry)
    if not isinstance(table, dict | pd.DataFrame):
        table = _as_table(table)
    index = None if isinstance(table, dict) else table.index
    headers = tuple(table if index is None else table.columns.tolist())
    plan = _plan(headers, substances)
    if index is None:
        if any(hasattr(value, "magnitude") for value in table.values()):
            return canonical_columns(dict(_without_pint(table, substances)), chemistry)
        table, index = _aligned(table)
        cells = _broadcast(table)
    else:
        cells = _frame_cells(table, plan)
    pairs = zip(plan.meanings, cells, strict=True)
    if plan.labels is not None and all(not q.is_numeric or c.dtype.kind in "fiu" for q, c in pairs):
        columns = {
            label: np.asarray(column, dtype=float) if quantity.is_numeric else column
            for label, quantity, column in zip(plan.labels, plan.meanings, cells, strict=True)
        }
    else:
        context = Context(substances, rows=index)
        columns = merge(convert_columns(headers, plan.meanings, cells, context), context)
    for label in plan.heats:
        if label in columns and all_positive(columns[label]):
            warn(f"Every value of '{label}' is positive, but heats are negative when exothermic.")
    return columns, index


def composition_warnings(
    columns: Iterable[Any], chemistry: Chemistry, absent_amines: bool = True
) -> list[str]:
    """Sentences on columns that look like inputs and are ignored, and on components that need one."""
    headers, substances = tuple(columns), substances_of(chemistry)
    names = {quantity.name for quantity in _compositions(headers, substances).values()}
    return [
        *misread_columns(headers, chemistry).values(),
        *(
            f"The data have no column for {amine}, so it is taken as zero. "
            f"To give every row one value, use for example --set {amine}=30wt%."
            for amine in chemistry.blendable
            if absent_amines and amine not in names and _is_missed(amine, names, chemistry)
        ),
        *_missing_counter_ions(names, chemistry),
    ]


def _is_missed(name: str, given: Collection[str], chemistry: Chemistry) -> bool:
    """Whether an absorbent's column is likely forgotten. A reagent's is only if there is no solvent."""
    if name in chemistry.reagents:
        return not any(other in given for other in chemistry.solvent_components)
    return not any(
        name in held for salt, held in substances_of(chemistry).reagent_content.items() if salt in given
    )


def misread_columns(headers: tuple[Any, ...], chemistry: Chemistry) -> dict[Any, str]:
    """A sentence on each column that looks like a pressure or a component, but is none of this system."""
    headers = tuple(header for header in headers if split_column(header)[0] not in SUGGESTION_NOTES)
    substances = substances_of(chemistry)
    given = _compositions(headers, substances)
    names = {quantity.name for quantity in given.values()}
    absent = [name for name in (*chemistry.solvent_components, *chemistry.dormant) if name not in names]
    return _ignored_pressures({h: understand(str(h), substances) for h in headers}, chemistry) | {
        header: f"Column '{header}' looks like an amine or solute, but the system has no {quantity.name}, so "
        f"it is ignored.{suggestion(quantity.name, absent)}"
        for header, quantity in given.items()
        if quantity.name not in chemistry.substances
        and quantity.name not in chemistry.dormant
        and not quantity.name.startswith("solid(")
    }


@lru_cache(maxsize=256)
def _compositions(headers: tuple[Any, ...], substances: Substances) -> dict[Any, Quantity]:
    found = {header: understand(str(header), substances) for header in headers}
    return {h: q for h, q in found.items() if q.kind == "composition" and q.is_numeric and not q.uncertainty}


def _missing_counter_ions(given: Collection[str], chemistry: Chemistry) -> Iterator[str]:
    for amine in chemistry.amines:
        if (charge := chemistry.species[amine].charge) and amine in given:
            ions = [x for x in chemistry.solvent_components if chemistry.substances[x].charge * charge < 0]
            if ions and not any(ion in given for ion in ions):
                yield (
                    f"The data have no column for {' or '.join(ions)}, so the ion {amine} has no counter-ion "
                    f"and is taken as added with {'H+' if charge < 0 else 'OH-'}. For its salt, give "
                    f"{ions[0]} too; to confirm that there is none, give {ions[0]}=0."
                )


def _ignored_pressures(found: Mapping[Any, Quantity], chemistry: Chemistry) -> dict[Any, str]:
    """Without a gas's partial pressure, another column would specify the gas in its stead, unnoticed."""
    pressures = {quantity.name for quantity in found.values() if quantity.kind == "pressure"}
    if not chemistry.gases or any(f"P_{gas}" in pressures for gas in chemistry.gases):
        return {}
    known = {
        "P_total",
        "P_system",
        "P_sat",
        *(f"P_{name}" for name in (*chemistry.species, *chemistry.dormant)),
        *(f"P_sat({name})" for name in chemistry.species),
    }
    return {
        header: f"Column '{header}' looks like a pressure, but it is ignored. If it is that of "
        f"{chemistry.gases[0]}, name it P_{chemistry.gases[0]} with its unit (--column)."
        for header, quantity in found.items()
        if quantity.name not in known and not quantity.uncertainty and has_pressure_unit(header)
    }


def all_positive(values: Any) -> bool:
    """Whether a column has positive values and no negative ones."""
    return bool((values > 0).any() and not (values < 0).any())


@lru_cache(maxsize=256)
def _plan(headers: tuple[Any, ...], substances: Substances) -> _Plan:
    meanings = understand_together(
        headers, [understand(str(header), substances) for header in headers], substances
    )
    labels = tuple(h if q.kind == "other" else q.label for h, q in zip(headers, meanings, strict=True))
    ready = len(set(labels)) == len(labels) and all(
        q.kind in ("text", "other") or (q.is_canonical and not q.problem and not q.unclear) for q in meanings
    )
    heats = tuple(f"{q.name} [kJ/mol]" for q in meanings if q.kind == "heat" and not q.uncertainty)
    return _Plan(meanings, labels if ready else None, all(q.is_numeric for q in meanings), heats)


def _as_table(table: Any) -> Any:
    if isinstance(table, Mapping | pd.Series):
        return dict(table)
    if isinstance(table, Sequence) and table and all(isinstance(row, Mapping) for row in table):
        return pd.DataFrame(table)
    hint = " Read a file with reactnet.read_data." if isinstance(table, str | os.PathLike) else ""
    raise InputError(f"A table is a dict of columns or a DataFrame, not a {type(table).__name__}.{hint}")


def _without_pint(table: Mapping[Any, Any], substances: Substances) -> Iterable[tuple[Any, Any]]:
    """The items of a table, with the unit of each pint quantity moved to its header."""
    for header, value in table.items():
        if not hasattr(value, "magnitude"):
            yield header, value
        elif understand(str(header), substances).kind == "other":
            yield header, value.magnitude
        else:
            yield join_column(split_column(header)[0], f"{value.units:~C}"), value.magnitude


def _frame_cells(frame: Any, plan: _Plan) -> list[Any]:
    if plan.all_numeric and len(frame) <= _FEW_ROWS and (block := frame.to_numpy()).dtype.kind == "f":
        return list(block.T)
    return [_cells(column) for _, column in frame.items()]


def _cells(column: Any) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _aligned(table: Mapping[Any, Any]) -> tuple[Mapping[Any, Any], Any]:
    """The table with its Series matched by their labels, as pandas does, and their index.

    Series with different labels go by position, and give no index.
    """
    series = {header: value for header, value in table.items() if isinstance(value, pd.Series)}
    if not series:
        return table, None
    index = next(iter(series.values())).index
    others = {header: value for header, value in series.items() if not value.index.equals(index)}
    if others and not (
        index.is_unique and all(len(x) == len(index) and index.isin(x.index).all() for x in others.values())
    ):
        return table, None
    return {**table, **{header: value.reindex(index) for header, value in others.items()}}, index


def _broadcast(table: Mapping[Any, Any]) -> list[Any]:
    arrays = [_array(header, value) for header, value in table.items()]
    lengths = {len(array) for array in arrays if array.ndim}
    if len(lengths) > 1:
        sizes = (f"'{header}' has {len(a)}" for header, a in zip(table, arrays, strict=True) if a.ndim)
        raise InputError(f"The columns have unequal lengths: {', '.join(sizes)}.")
    count = lengths.pop() if lengths else 1
    return [array if array.ndim else array.repeat(count) for array in arrays]


def _array(header: Any, value: Any) -> Any:
    if isinstance(value, float | int):
        return np.array(value)
    if isinstance(value, pd.Series | pd.Index):
        return _cells(value)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str | np.ndarray | Sequence):
        value = list(value.values() if isinstance(value, Mapping) else value)
    try:
        array = np.asarray(value)
    except ValueError:
        array = None
    if array is None or array.ndim > 1:
        raise InputError(f"Column '{header}' must be one value or a flat list of values.")
    if isinstance(value, np.ma.MaskedArray):
        return _cells(pd.Series(value))
    # NumPy would turn the numbers in a list that also has text into text.
    return np.asarray(value, dtype=object) if array.dtype.kind == "U" else array
