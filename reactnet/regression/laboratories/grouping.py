"""The rows of a fit, grouped by laboratory and by isotherm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, suggestion
from reactnet.equilibrium.scoring.typical_errors import typical
from reactnet.regression.datasets import Block, find_column
from reactnet.regression.groups import isotherm_labels, source_labels
from reactnet.regression.laboratories.error_model import Key, Laboratory
from reactnet.regression.laboratories.error_sources import SOLUBILITY, SOLUBILITY_SOURCES, measured_rows
from reactnet.regression.problem import Point, Problem
from reactnet.solvers.arrays import Array


def require_column(blocks: tuple[Block, ...], column: str) -> None:
    """Raise an InputError unless some table has the column that names the laboratories."""
    tables = [block.measurements.table for block in blocks]
    if column != "source" and all(find_column(table, column) is None for table in tables):
        known = list(dict.fromkeys(str(header) for table in tables for header in table.columns))
        raise InputError(
            f"The data have no column '{column}' to name the laboratories.{suggestion(column, known)} "
            f"Their columns are {', '.join(known)}."
        )


def _pieces(problem: Problem, point: Point, column: str) -> Iterator[tuple[Laboratory, Array]]:
    """Yield each laboratory's solved rows in one data set, with the label of each row's isotherm."""
    for block, prediction, span in zip(problem.blocks, point.predictions, problem.spans, strict=True):
        names, isotherms = np.array(source_labels(block, column)), np.array(isotherm_labels(block))
        for measured in measured_rows(block, prediction):
            within = np.searchsorted(block.rows, measured.rows)
            scatter = measured.effects.copy()
            if block.objective == "uncertainty":
                # The stated uncertainties set the rows' shares. Their common size is still estimated.
                source = int(measured.kind == SOLUBILITY and measured.target.unit != "kPa")
                scatter[:, source] = 1 / typical("scatter")[SOLUBILITY_SOURCES[source]]
            scatter /= np.sqrt(block.weights[measured.rows] / block.counts[measured.rows])[:, None]
            is_usable = point.solved[span][within] & np.isfinite(scatter).all(axis=1) & scatter.any(axis=1)
            for name in dict.fromkeys(names[within][is_usable].tolist()):
                own = is_usable & (names[within] == name)
                laboratory = Laboratory(
                    (name, measured.kind, measured.subject, block.dataset.solvent or ""),
                    span.start + within[own],
                    measured.effects[own],
                    scatter[own],
                    np.empty(0),
                    measured.target.name,
                    measured.scale[own],
                    measured.target.unit if measured.is_absolute else None,
                    float(block.counts[measured.rows[own]].max()),
                )
                yield laboratory, isotherms[within[own]]


def laboratories_at(problem: Problem, point: Point, column: str) -> tuple[Laboratory, ...]:
    """Return the laboratories of a fit, with the effects of their errors at this point.

    A laboratory's rows count together even if they stand in several data sets.
    """
    grouped: dict[Key, list[tuple[Laboratory, Array]]] = {}
    for laboratory, labels in _pieces(problem, point, column):
        grouped.setdefault(laboratory.key, []).append((laboratory, labels))
    found = []
    for pieces in grouped.values():
        parts = [laboratory for laboratory, _ in pieces]
        marks = pd.get_dummies(np.concatenate([labels for _, labels in pieces])).to_numpy(dtype=float)
        found.append(
            replace(
                parts[0],
                places=np.concatenate([part.places for part in parts]),
                effects=np.vstack([part.effects for part in parts]),
                scatter_effects=np.vstack([part.scatter_effects for part in parts]),
                targets=", ".join(dict.fromkeys(part.targets for part in parts)),
                scale=np.concatenate([part.scale for part in parts]),
                isotherms=marks,
            )
        )
    return tuple(found)
