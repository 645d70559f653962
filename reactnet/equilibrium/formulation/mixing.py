"""The totals of the balances from a solvent's composition in any mix of units, as CasADi expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import casadi

from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.equations import Equations, Wrapping
from reactnet.equilibrium.formulation.inputs import (
    SAMPLE_VOLUME,
    TITRANT_VOLUME,
    Input,
    amount_input,
    entry_of,
)
from reactnet.equilibrium.formulation.phases import Phases, absorbent_total
from reactnet.model.chemistry import WATER
from reactnet.model.specification import IN_TITRANT, ON_BASIS, PER_AMINE, Entry, Specification
from reactnet.model.vocabulary import COMPOSITION_UNITS, SCALE_UNITS
from reactnet.solvers.tape import column
from reactnet.thermo.conditions import Scalar
from reactnet.thermo.density import solvent_volume


def converted(phases: Phases, entries: Sequence[Entry], given: Scalar) -> Scalar:
    """Return a column with the amount, on the system's basis, of each entry of the column `given`.

    After the amounts comes the solvent's size per kg of water in each other unit that is used.
    """
    conditions, basis = phases.at_reference, SCALE_UNITS[phases.basis]
    units = [unit for unit in COMPOSITION_UNITS[1:] if unit == basis or any(unit == u for _, u in entries)]
    if all(unit == basis for _, unit in entries):
        return given

    # Work per kg of water. The solvent's litres, mass and moles then follow from a small system that
    # is linear, except for the slight excess volume of mixing.
    sizes = casadi.SX.sym("x", len(units))
    size = {"mol/kg": 1, **dict(zip(units, casadi.vertsplit(sizes), strict=True))}
    amounts = [
        given[row] * size[unit] / (100 * conditions.molar_mass(name) if unit == "wt%" else 1)
        for row, (name, unit) in enumerate(entries)
    ]
    totals = {WATER: casadi.SX(1 / phases.water_molar_mass)}
    for (name, _), amount in zip(entries, amounts, strict=True):
        if name in phases.totals:
            totals[name] = totals.get(name, 0) + amount
    measures: dict[str, Callable[[], Scalar]] = {
        "mol/L": lambda: solvent_volume(conditions, totals),
        "wt%": lambda: phases.mass(totals),
        "mol/mol": lambda: sum(totals.values()),
    }
    gap = sizes - column([measures[unit]() for unit in units])
    step = sizes - casadi.solve(casadi.jacobian(gap, sizes), gap)
    solution = casadi.SX.ones(len(units))
    for _ in range(1 if casadi.is_linear(gap, sizes) else 6):
        solution = casadi.substitute(step, sizes, solution)
    return casadi.substitute(column([column(amounts) / size[basis], sizes]), sizes, solution)


@once
def titration_volumes(phases: Phases) -> dict[Input, Scalar]:
    """Return the symbols of the sample's volume and of the titrant's."""
    return {name: casadi.SX.sym("x") for name in (SAMPLE_VOLUME, TITRANT_VOLUME)}


def calibration(phases: Phases, name: str, key: str, otherwise: float) -> Scalar:
    """Return a species' `sample_factor`, `titrant_factor` or `electrode_offset`, if the file states it."""
    return phases.at_reference.datum(name, key) if phases.conditions.has(name, key) else otherwise


def _totals(phases: Phases, given: Mapping[Entry, Scalar]) -> dict[str, Scalar]:
    """Return the totals of one solution on the system's basis."""
    entries = [entry for entry in given if entry[1] != PER_AMINE]
    amounts = converted(phases, entries, column([given[entry] for entry in entries]))
    totals: dict[str, Scalar] = {}
    for row, (name, _) in enumerate(entries):
        totals[name] = totals.get(name, 0) + amounts[row]
    amines = absorbent_total(phases.chemistry, totals)
    return totals | {name: value * amines for (name, unit), value in given.items() if unit == PER_AMINE}


def _titrated(phases: Phases, given: Mapping[Entry, Scalar]) -> dict[str, Scalar]:
    """Return the totals of a sample together with its titrant, whose water dilutes it."""
    sample, titrant = {}, {}
    for (name, unit), value in given.items():
        if unit == IN_TITRANT:
            titrant[name, "mol/L"] = value * calibration(phases, name, "titrant_factor", 1)
        else:
            sample[name, unit] = value * calibration(phases, name, "sample_factor", 1)
    parts = []
    for solution, volume in zip((sample, titrant), titration_volumes(phases).values(), strict=True):
        totals = _totals(phases, solution)
        own = column([totals.get(name, 0) for name in phases.totals])
        litres = casadi.substitute(phases.solvent_size("mol/L"), column(list(phases.totals.values())), own)
        parts.append((totals, volume / litres))
    whole = sum(size for _, size in parts)
    return {name: sum(totals.get(name, 0) * size for totals, size in parts) / whole for name, _ in given}


class Mixed(Wrapping):
    """Equations whose totals follow from `Specification.composition`, and cannot be known beforehand.

    With an unknown amount of one amine, 40 wt% of another is an unknown molality, and so is a loading. In a
    titration, the strengths may hold parameters that are being fitted.
    """

    def __init__(self, inner: Equations, specification: Specification) -> None:
        phases, chemistry = inner.phases, inner.phases.chemistry
        added = dict(titration_volumes(phases)) if specification.is_titration else {}
        given: dict[Entry, Scalar] = {}
        for name, unit in specification.composition:
            if unit == ON_BASIS:
                given[name, SCALE_UNITS[phases.basis]] = inner.input_symbols[amount_input(chemistry, name)]
            else:
                given[name, unit] = added[entry_of(name, unit)] = casadi.SX.sym("x")
        totals = _titrated(phases, given) if specification.is_titration else _totals(phases, given)
        replaced = {
            amount_input(chemistry, name): total
            for name, total in totals.items()
            if (name, ON_BASIS) not in specification.composition
        }
        super().__init__(inner, specification, replaced, added)
