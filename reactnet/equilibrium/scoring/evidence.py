"""What the result of each state rests on, and how far it lies from the data that were fitted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.formulation.inputs import total_of
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.scoring.typical_errors import typical
from reactnet.equilibrium.tables.posing import patterns
from reactnet.equilibrium.tables.ranges import is_outside, range_property
from reactnet.equilibrium.tables.specifying import amine_totals
from reactnet.equilibrium.tables.states import States
from reactnet.model.chemistry import Chemistry, FitRecord, FittedSolvent, Range
from reactnet.model.vocabulary import FIT_ERRORS
from reactnet.solvers.arrays import Array, Indices

# From the best founded to the least. The last is for a row without a solution.
EVIDENCE = ("measured", "extrapolated", "mixed", "estimated", "unknown", "")
MEASURED, EXTRAPOLATED, MIXED, ESTIMATED, UNKNOWN, UNSOLVED = range(len(EVIDENCE))

# A minor component brings nearly the full error of an unfitted blend or amine from twice this mole fraction
# of the amines, since a few per cent of a strong activator can set the pressure.
_MINOR_SHARE = 0.05
# Loadings below this are alike in how well they are known, and the pressure there follows mass action.
_LEAN = 0.05
_KELVIN_STEP = 10.0

Errors = Mapping[str, float]


@dataclass(frozen=True)
class Evidence:
    """For each row, a place in EVIDENCE, and the standard deviations of logarithms that apply to it.

    `errors` has those of a new measurement: "pressure", "loading" and the solvents' pressures. `growth` is
    that of the model's pressure for being outside the data. All are NaN where nothing is known.
    """

    codes: Indices
    errors: dict[str, Array]
    growth: Array

    def column(self) -> Any:
        """Return the word for each row."""
        return pd.array(list(EVIDENCE), dtype="str").take(self.codes)


def _fitted(chemistry: Chemistry) -> tuple[Errors, list[tuple[FittedSolvent, Errors]]]:
    """Return the errors that hold for any solvent, and each fitted solvent with its own, the latest first."""
    usual, general = dict(typical("interval")), [x for x in chemistry.fits if not x.solvents]
    for record in chemistry.fits:
        usual |= {name: x for name, x in record.errors.items() if name not in FIT_ERRORS}

    def merged(records: Sequence[FitRecord]) -> Errors:
        return usual | {name: x for record in records for name, x in record.errors.items()}

    fitted: list[tuple[FittedSolvent, Errors]] = []
    for record in reversed(chemistry.fits):
        errors = merged([*filter(record.is_joint_with, general), record])
        fitted += [(solvent, errors) for solvent in record.solvents]
    return merged(general), fitted


def watched_properties(states: States) -> tuple[Property, ...]:
    """Return the properties that `assess` compares with the ranges of the fits."""
    ranges = (stated for solvent, _ in _fitted(states.chemistry)[1] for stated in solvent.valid)
    return tuple(dict.fromkeys(range_property(states.phases, stated) for stated in ranges))


def distances(stated: Range, cells: Array, gases: tuple[str, ...]) -> tuple[str, Array]:
    """Return the `error` that a range belongs to, and how far each value is outside it in that one's unit."""
    if stated.quantity == "T":
        return "temperature_extrapolation", np.abs(
            cells - np.clip(cells, stated.low, stated.high)
        ) / _KELVIN_STEP
    if stated.quantity.removeprefix("P_") in gases:
        return "loading_extrapolation", np.zeros(len(cells))  # the temperature and the loading say it all
    if stated.quantity.startswith("loading"):
        nearest = np.clip(cells, stated.low, stated.high)
        return "loading_extrapolation", np.abs(np.log((cells + _LEAN) / (nearest + _LEAN)))
    # Towards pure water the interactions vanish, so a weaker solution is never far from the data.
    stronger, weaker = (
        np.log(np.maximum(cells / stated.high, 1)),
        np.maximum(1 - cells / max(stated.low, 1e-30), 0),
    )
    return "concentration_extrapolation", stronger + weaker


def presence(share: Array) -> Array:
    """Return how much of its full error a component brings at this mole fraction of the amines."""
    return np.asarray(-np.expm1(-share / _MINOR_SHARE))


class _Rows:
    """Rows that hold the same components."""

    def __init__(
        self, states: States, rows: Indices, values: Mapping[Property, Array], loadings: Array
    ) -> None:
        self._states, self._rows, self._values = states, rows, values
        amines = np.maximum(amine_totals(states)[rows], 1e-300)
        self.shares = {
            x: states.inputs[total_of(x)][rows] / amines for x in states.chemistry.solvent_components
        }
        self.loadings = dict(zip(states.chemistry.gases, loadings[:, rows], strict=True))
        self.count = len(rows)

    def beyond(self, solvent: FittedSolvent, errors: Errors, of_blend: bool = False) -> tuple[Indices, Array]:
        """Return a mask of the rows outside a solvent's ranges, and the variance that this adds.

        For one amine `of_blend`, its concentration is taken as that of all the amines, and the loading is
        not compared.
        """
        outside, variance = np.zeros(self.count, dtype=bool), np.zeros(self.count)
        for stated in solvent.valid:
            item = range_property(self._states.phases, stated)
            cells = self._values[item][self._rows]
            if not cells.any() or (of_blend and item.gas):
                continue
            if of_blend and stated.quantity in self.shares:
                cells = cells / sum(self.shares[name] for name in solvent.components)
            name, distance = distances(stated, cells, self._states.chemistry.gases)
            outside |= (is_beyond := is_outside(stated, cells))
            is_known = np.isfinite(errors[name])
            variance += (errors[name] * distance) ** 2 if is_known else np.where(is_beyond, np.inf, 0.0)
        return outside, variance


def _judge(rows: _Rows, present: set[str], chemistry: Chemistry) -> tuple[Indices, Errors, Array]:
    """Return the evidence, the errors and the variance of growth for rows with these components."""
    shared, fitted = _fitted(chemistry)
    amines = [name for name in chemistry.absorbents if name in present]
    gases = {gas for gas in chemistry.gases if gas in present}
    best, lowest = np.full(rows.count, UNKNOWN), np.full(rows.count, np.inf)
    own_errors = None
    for solvent, errors in fitted:
        has_same_amines = {x for x in solvent.components if x in chemistry.absorbents} == set(amines)
        if solvent.is_recorded and has_same_amines and (not gases or gases & set(solvent.gases)):
            outside, variance = rows.beyond(solvent, errors)
            # A salt or a second gas that the data did not have is as new to the model as a blend is.
            for name in present ^ {*solvent.components, *(solvent.gases if gases else ())}:
                outside[:] = True
                share = (rows.shares | rows.loadings)[name] if name in present else np.ones(1)
                variance += (errors["unfitted_blend"] * presence(share)) ** 2
            best = np.minimum(best, np.where(outside, EXTRAPOLATED, MEASURED))
            lowest, own_errors = np.minimum(lowest, variance), own_errors or errors

    def knowing(amine: str) -> list[tuple[FittedSolvent, Errors]]:
        found = [(solvent, errors) for solvent, errors in fitted if amine in solvent.components]
        return found if gases <= {gas for solvent, _ in found for gas in solvent.gases} else []

    unknown = [amine for amine in amines if not knowing(amine)]
    if own_errors and not unknown:
        return best, own_errors, lowest

    pairs = {frozenset(x.components) for x, _ in fitted if gases <= set(x.gases)}
    unlike = sum(
        (rows.shares[a] * rows.shares[b] for a in amines for b in amines if a < b and {a, b} not in pairs),
        np.zeros(rows.count),
    )
    is_blend_only = len(amines) == 1 and not unknown
    variance, involved = np.zeros(rows.count), [shared] if unknown or not amines else []
    for amine in (name for name in amines if name not in unknown):
        nearest = np.min([rows.beyond(x, errors, of_blend=True)[1] for x, errors in knowing(amine)], axis=0)
        variance += rows.shares[amine] * nearest
        involved.append(knowing(amine)[0][1])
    errors = {name: max(x[name] for x in involved) for name in shared}
    unfitted = sum((rows.shares[amine] for amine in unknown), np.zeros(rows.count))
    with np.errstate(invalid="ignore"):  # an unknown error stays so
        variance += (errors["unfitted_blend"] * (1 if is_blend_only else presence(unlike))) ** 2
        variance += (errors["unfitted_amine"] * presence(unfitted)) ** 2
    code = ESTIMATED if unknown or not amines else EXTRAPOLATED if is_blend_only else MIXED
    return np.full(rows.count, code), errors, variance


def assess(states: States, solved: Indices, values: Mapping[Property, Array], loadings: Array) -> Evidence:
    """Return the evidence of the rows that a mask marks as solved.

    `values` has the `watched_properties`, and `loadings` a row for each gas.
    """
    chemistry = states.chemistry
    names = ["pressure", "loading", *(f"P_{x}" for x in states.phases.volatile if x not in chemistry.gases)]
    result = Evidence(
        np.where(solved, UNKNOWN, UNSOLVED),
        {name: np.full(len(states), np.nan) for name in names},
        np.full(len(states), np.nan),
    )
    if not any(record.solvents or record.errors for record in chemistry.fits):
        return result
    components = (*chemistry.solvent_components, *chemistry.gases)
    for mask, is_held in patterns([~states.not_added(name) for name in components], solved):
        present, rows = set(compress(components, is_held)), np.flatnonzero(mask)
        result.codes[rows], errors, variance = _judge(
            _Rows(states, rows, values, loadings), present, chemistry
        )
        result.growth[rows] = np.sqrt(np.where(np.isfinite(variance), variance, np.nan))
        for name in names:
            result.errors[name][rows] = errors.get(name, np.nan)
    return result
