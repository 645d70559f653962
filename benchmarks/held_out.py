"""Predict the library's solubilities from refits that did not see them, with their intervals."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.equilibrium.formulation.inputs import TEMPERATURE
from reactnet.equilibrium.scoring.intervals import CALIBRATED_LEVEL, spreads_of
from reactnet.model.chemistry import FitRecord
from reactnet.regression.coverage import Coverage
from reactnet.regression.datasets import Block, read_block
from reactnet.regression.groups import source_labels
from reactnet.regression.laboratories.calibration import HoldOuts, growth_for
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.regression.laboratories.grouping import laboratories_at
from reactnet.regression.laboratories.linear_model import LinearModel, Solution
from reactnet.regression.laboratories.variances import SETTLED, estimate_errors, first_guess
from reactnet.regression.problem import Point, Problem
from reactnet.system import chemistry_of

# A refit ends when a Gauss-Newton step moves no parameter by this many standard errors, or after this many.
_SETTLED, _MOST_STEPS = 0.5, 6
# Each step estimates the laboratories' errors again, until an update changes none by this share.
_ERRORS_SETTLED = 0.02


def is_solubility(block: Block) -> bool:
    """Whether a data set of the library's study holds solubilities of a gas in an amine."""
    return block.name.startswith(("co2.", "h2s."))


class Library:
    """The library's study at the shipped values. It is slow to make, and then quick to refit."""

    def __init__(self, study: reactnet.Study) -> None:
        chemistry = chemistry_of(study.system)
        self.interval_errors = {name: x for record in chemistry.fits for name, x in record.errors.items()}
        chemistry = chemistry.with_free(tuple(name for record in chemistry.fits for name in record.varied))
        self.problem = Problem(chemistry, [read_block(chemistry, dataset) for dataset in study.datasets])
        self.point, self.errors = self.problem.at(self.problem.start), None
        self.model, self.errors, self.solution = self._linearised(self.problem, self.point, None, SETTLED)

    def _linearised(
        self, problem: Problem, point: Point, errors: ErrorModel | None, tolerance: float
    ) -> tuple[LinearModel, ErrorModel, Solution]:
        model = LinearModel.at(problem, point)
        guess = first_guess(laboratories_at(problem, point, "source"), model.residuals, errors or self.errors)
        return model, *estimate_errors(model, guess, tolerance)

    def _refit(self, problem: Problem) -> tuple[Problem, Point, Any]:
        """Return the problem with its errors, its minimum, and the covariance of what its data inform."""
        point, errors = problem.at(self.point.values), None
        for _ in range(_MOST_STEPS):
            model, errors, solution = self._linearised(problem, point, errors, _ERRORS_SETTLED)
            values = np.clip(point.values + model.basis @ solution.step, problem.lower, problem.upper)
            point = problem.at(values, point)
            if (np.abs(solution.step) < _SETTLED * np.sqrt(np.diag(solution.covariance))).all():
                break
        basis = model.basis * model.jacobian[: model.size].any(axis=0)
        return problem.with_errors(errors), point, basis @ solution.covariance @ basis.T

    def without(self, is_held: Callable[[Block], Any]) -> Any:
        """Refit without some fitted rows of each block, and return the solubilities among them, predicted.

        A blend that loses all its rows is predicted as one that has no terms of its own, and the error of an
        unfitted blend is calibrated again on the others.
        """
        kept, held = [], []
        for block in self.problem.blocks:
            counts = np.zeros(len(block.weights))
            counts[block.rows] = is_held(block)
            kept.append(block.counting(1 - counts))
            held += [block.counting(counts)] * bool(counts.any() and is_solubility(block))
        problem, point, covariance = self._refit(
            Problem(self.problem.chemistry, [x for x in kept if x.rows.size])
        )
        errors, measured = (
            dict(self.interval_errors),
            {x.dataset.solvent for x in problem.blocks if is_solubility(x)},
        )
        if any("+" in str(x.dataset.solvent) and x.dataset.solvent not in measured for x in held):
            trials = pd.concat(HoldOuts.of(problem, point).blends())
            errors["unfitted_blend"] = growth_for(trials)
        record = FitRecord(None, (), problem.names, tuple(map(tuple, covariance.tolist())), errors=errors)
        return pd.concat(row for block in held for row in self._predicted(block, problem, point, record))

    def _predicted(self, block: Block, problem: Problem, point: Point, record: FitRecord) -> Iterator[Any]:
        values = dict(zip(problem.names, point.values.tolist(), strict=True))
        measurements, own = block.measurements, block.measurements.states.chemistry
        related = [
            other
            for other in problem.blocks
            if is_solubility(other) and set(other.measurements.states.chemistry.species) <= set(own.species)
        ]
        solvents = Coverage(problem.chemistry.with_values(values), related).solvents() if related else ()
        chemistry = replace(own.with_values(values), fits=(replace(record, solvents=solvents),))
        spreads, evidence = spreads_of(
            replace(measurements.states, chemistry=chemistry), measurements.targets
        )
        for number, spread in enumerate(spreads):
            low, high = spread.ends(CALIBRATED_LEVEL)
            added = {"predicted": spread.values, "low": low, "high": high, "evidence": evidence.column()}
            rows = rows_of(block).assign(**{name: cells[block.rows] for name, cells in added.items()})
            yield rows[measurements.which[block.rows] == number]


def rows_of(block: Block) -> Any:
    """Return what identifies each usable row of a block, and its measured value."""
    measurements = block.measurements
    columns = {
        "data": block.name.split(":")[0],
        "solvent": block.dataset.solvent,
        "source": source_labels(block, "source"),
        "property": np.array([item.name for item in measurements.targets])[measurements.which[block.rows]],
        "T": measurements.states.inputs[TEMPERATURE][block.rows],
        "measured": measurements.measured[block.rows],
    }
    return pd.DataFrame(columns)
