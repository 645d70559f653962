"""Calibrate the parts of an interval on rows that are held out of a fit across laboratories.

Each hold-out is a refit of the linearised model with the estimated errors kept, which takes a moment where a
full refit of many solvents takes minutes. Every laboratory counts once, however many points it has.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.formulation.inputs import TEMPERATURE, total_of
from reactnet.equilibrium.scoring.evidence import distances, presence
from reactnet.equilibrium.scoring.intervals import CALIBRATED_LEVEL, half_width
from reactnet.equilibrium.scoring.solubility import solubility_terms
from reactnet.model.chemistry import Range
from reactnet.regression.laboratories.error_model import ENOUGH_LABORATORIES, ErrorModel
from reactnet.regression.laboratories.error_sources import SOLUBILITY
from reactnet.regression.laboratories.linear_model import LinearModel
from reactnet.regression.problem import Point, Problem

# A quantile at 90 % means little among fewer laboratories than this.
_FEWEST_LABORATORIES = 10
# The share of a solvent's range, at one end, that is held out to test an extrapolation
_END_OF_RANGE = 1 / 3
_RATIOS = np.geomspace(0.02, 1, 18)  # trial values of the error in loading over that in pressure
_LARGEST_ERROR = 10.0


def _rows(problem: Problem, point: Point, errors: ErrorModel) -> Any:
    """Return a DataFrame with the state of each fitted row, its laboratory, and its errors' effects."""
    parts = []
    for block, prediction in zip(problem.blocks, point.predictions, strict=True):
        states, loading = block.measurements.states, np.zeros(len(block.weights))
        inputs = states.inputs.copy()
        for part in prediction.parts:
            with np.errstate(all="ignore"):
                terms = solubility_terms(part.evaluator.equations, part.state, part.batch)
                inputs.update(part.rows, part.evaluator.equations.solved_inputs(part.state, part.batch))
            loading[part.rows] = sum(term.loading for term in terms.values())
        totals = {name: inputs[total_of(name)] for name in states.chemistry.absorbents}
        parts.append(pd.DataFrame({**totals, "T": inputs[TEMPERATURE], "loading": loading}).iloc[block.rows])
    table = pd.concat(parts, ignore_index=True)
    amines = table.reindex(columns=list(problem.chemistry.absorbents)).fillna(0.0)
    total = amines.sum(axis=1)
    rows = table[["T", "loading"]].assign(
        solvent=[frozenset(amines.columns[held]) for held in amines.to_numpy() > 0],
        concentration=total,
        unlike=(1 - (amines**2).sum(axis=1) / total**2) / 2,
        laboratory="",
        gas="",
        of_pressure=0.0,
        of_loading=0.0,
        is_wild=False,
    )
    for laboratory in errors.laboratories:
        rows.loc[laboratory.places, "laboratory"] = laboratory.key[0]
        rows.loc[laboratory.places, "is_wild"] = errors.precisions[laboratory.key].is_wild
        if laboratory.kind == SOLUBILITY:
            rows.loc[laboratory.places, "gas"] = laboratory.key[2]
            rows.loc[laboratory.places, ["of_pressure", "of_loading"]] = laboratory.effects
    return rows


def coverage(trials: Any, misses: Any, variance: Any) -> float:
    """Return the share of the misses that lie inside their intervals, as a mean over the laboratories."""
    inside = misses**2 <= half_width(CALIBRATED_LEVEL) ** 2 * variance
    return float(inside.groupby(trials["group"]).mean().mean())


def _least_covering(trials: Any, misses: Any, variance: Callable[[float], Any]) -> float:
    """Return the least standard deviation at which the intervals hold their nominal share, by bisection."""
    low, high = 0.0, _LARGEST_ERROR
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (
            (low, middle)
            if coverage(trials, misses, variance(middle)) >= CALIBRATED_LEVEL
            else (middle, high)
        )
    return low and high


@dataclass(frozen=True)
class HoldOuts:
    """Predictions of solubilities by fits that did not see them. Each method gives a DataFrame of trials."""

    model: LinearModel
    errors: ErrorModel
    rows: Any

    @classmethod
    def of(cls, problem: Problem, point: Point) -> HoldOuts:
        """Prepare them at the minimum of a fit across laboratories."""
        assert problem.errors is not None
        model, rows = LinearModel.at(problem, point), _rows(problem, point, problem.errors)
        residuals, _ = model.predict(model.solve(problem.errors), np.ones(len(rows), dtype=bool))
        return cls(model, problem.errors, rows.assign(fitted_residual=residuals))

    def _trial(self, held: Any, distance: Any = 0.0, as_unfitted: bool = False) -> Any:
        solution = self.model.solve(self.errors.without(held.to_numpy()))
        residuals, variance = self.model.predict(solution, held.to_numpy(), as_unfitted)
        rows = self.rows.assign(distance=distance)[held]
        rows = rows.assign(residual=residuals, variance=variance)[rows["gas"] != ""]
        return rows.assign(group=list(zip(rows["laboratory"], rows["solvent"], rows["gas"], strict=True)))

    def _solvents(self) -> Iterator[tuple[frozenset[str], Any]]:
        for solvent in dict.fromkeys(self.rows["solvent"][self.rows["gas"] != ""]):
            yield solvent, self.rows["solvent"] == solvent

    def laboratories(self) -> list[Any]:
        """Hold out all rows of each laboratory, and keep those in a solvent that another one measured too."""
        rows, trials = self.rows[self.rows["gas"] != ""], []
        for name in dict.fromkeys(rows["laboratory"]):
            others = set(zip(*(rows[x][rows["laboratory"] != name] for x in ("solvent", "gas")), strict=True))
            trial = self._trial(self.rows["laboratory"] == name)
            trials.append(trial[[group[1:] in others for group in trial["group"]]])
        return trials

    def ends_of(self, quantity: str, signs: tuple[int, ...]) -> list[Any]:
        """Hold out the top (sign 1) or the bottom (-1) of each solvent's range of a quantity."""
        cells, trials = self.rows[quantity], []
        for _, own in self._solvents():
            measured = cells[own & (self.rows["gas"] != "")]
            for sign in signs:
                held = own & (sign * cells > (sign * measured).quantile(1 - _END_OF_RANGE))
                kept = measured[~held[measured.index]]
                if 0 < len(kept) < len(measured):
                    _, distance = distances(Range(quantity, kept.min(), kept.max(), ""), cells.to_numpy(), ())
                    trials.append(self._trial(held, distance))
        return trials

    def blends(self) -> list[Any]:
        """Hold out each blend of amines that were also measured apart."""
        solvents = dict(self._solvents())
        return [
            self._trial(own, presence(self.rows["unlike"].to_numpy()), as_unfitted=True)
            for solvent, own in solvents.items()
            if len(solvent) > 1 and all(frozenset([amine]) in solvents for amine in solvent)
        ]

    def amines(self) -> list[Any]:
        """Hold out all that was measured with a gas in each amine, and keep the rows of the amine alone."""
        trials = []
        for solvent in (solvent for solvent, _ in self._solvents() if len(solvent) == 1):
            held = self.rows["solvent"].map(solvent.issubset) & (self.rows["loading"] > 1e-20)
            trial = self._trial(held, 1.0, as_unfitted=True)
            trials.append(trial[trial["solvent"] == solvent])
        return trials


def interval_variance(trials: Any, pressure: float, loading: float, growth: float = 0.0) -> Any:
    """Return the variance of each trial's interval, in the units of its residual."""
    of_pressure = trials["of_pressure"] ** 2 * (pressure**2 + (growth * trials["distance"]) ** 2)
    return trials["variance"] + of_pressure + (trials["of_loading"] * loading) ** 2


def _new_laboratory(trials: Any) -> tuple[float, float]:
    """Return the errors in pressure and loading that hold the nominal share with the best interval score.

    That score is the width plus a penalty on the misses (Gneiting and Raftery 2007). A wild laboratory,
    such as one that is off by a factor of ten, is at fault and sets no standard.
    """
    trials = trials[~trials["is_wild"]]

    def scored(ratio: float) -> tuple[float, float, float]:
        pressure = _least_covering(
            trials, trials["residual"], lambda x: interval_variance(trials, x, ratio * x)
        )
        reach = half_width(CALIBRATED_LEVEL) * np.sqrt(interval_variance(trials, pressure, ratio * pressure))
        scores = reach + np.maximum(trials["residual"].abs() - reach, 0) / (1 - CALIBRATED_LEVEL)
        return scores.groupby(trials["group"]).mean().mean(), pressure, ratio * pressure

    return min(map(scored, _RATIOS.tolist()))[1:]


def growth_for(trials: Any) -> float:
    """Return the model's own error for each unit of distance from its data.

    It is measured by how far the predictions move when the rows are held out, which is free of the
    laboratories' far larger errors, on the farther half of the rows. No credit is taken for the growth of the
    parameters' own variance, so the result also serves a model with few parameters.
    """
    trials = trials[trials["distance"] >= 0.9 * trials["distance"].median()]
    shifts, reach = trials["residual"] - trials["fitted_residual"], trials["of_pressure"] * trials["distance"]
    return _least_covering(trials, shifts, lambda growth: (growth * reach) ** 2)


def calibrated_errors(hold_outs: HoldOuts, errors: dict[str, float]) -> tuple[dict[str, float], Any]:
    """Return the `error` lines of a fit, and a DataFrame that says what each was calibrated on.

    A part for which the data offer too few hold-outs keeps its value in `errors`.
    """
    errors, lines = dict(errors), []

    def note(name: str, parts: list[Any], growth: float) -> None:
        trials = pd.concat(parts)
        share = coverage(
            trials,
            trials["residual"],
            interval_variance(trials, errors["pressure"], errors["loading"], growth),
        )
        lines.append((name, errors[name], len(parts), len(trials), 100 * share))

    if len(parts := [x for x in hold_outs.laboratories() if len(x)]) >= _FEWEST_LABORATORIES:
        errors["pressure"], errors["loading"] = (float(f"{x:.3g}") for x in _new_laboratory(pd.concat(parts)))
        note("pressure", parts, 0.0)
        note("loading", parts, 0.0)
    for name, parts in {
        "temperature_extrapolation": hold_outs.ends_of("T", (1, -1)),
        "concentration_extrapolation": hold_outs.ends_of("concentration", (1,)),
        "loading_extrapolation": hold_outs.ends_of("loading", (1, -1)),
        "unfitted_blend": hold_outs.blends(),
        "unfitted_amine": hold_outs.amines(),
    }.items():
        if len(parts) >= ENOUGH_LABORATORIES:
            errors[name] = float(f"{growth_for(pd.concat(parts)):.3g}")
            note(name, parts, errors[name])
    return errors, pd.DataFrame(lines, columns=["error", "value", "hold-outs", "points", "inside [%]"])
