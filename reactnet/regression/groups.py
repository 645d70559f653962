"""Which rows a cross-validation holds out together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, suggestion
from reactnet.equilibrium.formulation.inputs import TEMPERATURE, Input, total_of
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.regression.datasets import Block, find_column
from reactnet.regression.scores import source_column
from reactnet.regression.settings import require_count
from reactnet.solvers.arrays import Array

# Sorted values start a new group at a gap wider than these: in K for temperatures, and in the natural
# logarithm for concentrations.
_ISOTHERM_GAP = 1.0
_COMPOSITION_GAP = 0.1
_MOST_GROUPS = 1000


def _clustered(values: Array, positions: Array, gap: float) -> Array:
    """Replace each value by the median of its cluster. Clusters split at gaps in `positions`."""
    ordered = np.sort(positions)
    edges = ordered[1:][np.diff(ordered) > gap]
    clusters = np.searchsorted(edges, positions, side="right")
    return np.asarray(pd.Series(values).groupby(clusters).transform("median"), dtype=float)


def _inputs(blocks: Sequence[Block], name: Input) -> Array:
    """Return an input of the fitted rows. One that is solved for tells no rows apart, and counts as zero."""
    cells = [block.measurements.states.inputs[name][block.rows] for block in blocks]
    return np.nan_to_num(np.concatenate(cells))


def _compositions(blocks: Sequence[Block], names: Sequence[str]) -> list[str]:
    states = blocks[0].measurements.states
    unit, columns = SCALE_UNITS[states.phases.basis], []
    for name in names:
        totals = _inputs(blocks, total_of(name))
        typical = _clustered(totals, np.log(np.maximum(totals, 1e-300)), _COMPOSITION_GAP)
        columns.append([f"{name} {total:.3g} {unit}" if total else "" for total in typical])
    return [
        " + ".join(filter(None, cells)) or f"no {' or '.join(names)}" for cells in zip(*columns, strict=True)
    ]


def _column_labels(blocks: Sequence[Block], by: str) -> list[str]:
    """Return the group of each fitted row, read from the column `by`.

    A table without that column counts as one source if `by` is "source", and is otherwise never held out.
    """
    tables = [block.measurements.table for block in blocks]
    headers = [source_column(table) if by == "source" else find_column(table, by) for table in tables]
    if all(header is None for header in headers) and (by != "source" or len(blocks) == 1):
        known = [str(header) for table in tables for header in table.columns]
        raise InputError(
            f"The data have no column '{by}' to group by.{suggestion(by, [*known, 'blend'])} "
            f"The choices are blend, {', '.join(dict.fromkeys(known))}."
        )
    labels = []
    for block, header in zip(blocks, headers, strict=True):
        labels += [""] * len(block.rows) if header is None and by != "source" else _cells(block, header, by)
    return labels


def _labels(blocks: Sequence[Block], by: str) -> list[str]:
    components = blocks[0].measurements.states.chemistry.solvent_components
    if by in ("T", "T [K]"):
        temperatures = _inputs(blocks, TEMPERATURE)
        typical = _clustered(temperatures, temperatures, _ISOTHERM_GAP)
        return [f"{kelvins:.5g} K" if kelvins else "T solved for" for kelvins in typical]
    if by in components:
        return _compositions(blocks, [by])
    if by == "blend" and components and all(find_column(b.measurements.table, by) is None for b in blocks):
        return _compositions(blocks, components)
    return _column_labels(blocks, by)


def source_labels(block: Block, column: str) -> list[str]:
    """Return the laboratory of each fitted row. A table without the column is one, named as its data set."""
    return _cells(block, find_column(block.measurements.table, column), column)


def _cells(block: Block, header: Any, column: str) -> list[str]:
    """Return a column's text in each fitted row, or the data set's name where there is no such column."""
    if header is None:
        return [block.name] * len(block.rows)
    table = block.measurements.table
    names = ("" if pd.isna(cell) else str(cell).strip() for cell in table[header].iloc[block.rows])
    return [name or f"no {column}" for name in names]


def isotherm_labels(block: Block) -> list[str]:
    """Return a label for each fitted row that is the same for one temperature and one solvent."""
    components = block.measurements.states.chemistry.solvent_components
    solvents = _compositions([block], components) if components else [""] * len(block.rows)
    return [f"{kelvins}, {solvent}" for kelvins, solvent in zip(_labels([block], "T"), solvents, strict=True)]


def group_labels(blocks: Sequence[Block], folds: int, by: str | None, seed: int) -> list[list[str]]:
    """For each block, the group of each row of its table; "" for a row that is never held out."""
    sizes = [len(block.rows) for block in blocks]
    if by is None:
        require_count("folds", folds, 2)
        if folds > sum(sizes):
            raise InputError(f"{sum(sizes)} rows cannot be split into {folds} folds.")
        # Folds are assigned block by block, so that each fold has its share of every data set.
        random, hands = np.random.default_rng(seed), np.arange(sum(sizes)) % folds
        dealt = np.concatenate([random.permutation(part) for part in np.split(hands, np.cumsum(sizes)[:-1])])
        flat = [f"fold {number + 1}" for number in dealt]
    else:
        flat = _labels(blocks, str(by))
        if len(distinct := set(flat)) < 2:
            raise InputError(f"All rows are in one group by {by} ({flat[0]}), so none can be held out.")
        if len(distinct) > _MOST_GROUPS:
            raise InputError(f"There are {len(distinct)} groups by {by}, each a fit. Use folds instead.")
    labels, cells = [], iter(flat)
    for block in blocks:
        own = dict(zip(block.rows.tolist(), cells, strict=False))
        labels.append([own.get(row, "") for row in range(len(block.weights))])
    return labels
