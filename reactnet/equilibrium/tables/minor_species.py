"""Rank the species by what leaving them out of the balances does over a table of states.

The full equilibrium fixes every apparent constant. The shorter balances are then an ideal problem, whose
unknowns are the changes in the logarithms of the free components.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np

from reactnet.base.errors import CalculationError, InputError
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.tables.polynomial_state import require_direct
from reactnet.equilibrium.tables.results import calculate_within_ranges
from reactnet.equilibrium.tables.specifying import KINDS
from reactnet.equilibrium.tables.states import States, make_states, read_columns
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import Given
from reactnet.solvers.arrays import Array
from reactnet.solvers.balance import Balance
from reactnet.symbolic.reduction import droppable, require_droppable
from reactnet.symbolic.simplification import Errors, Simplification
from reactnet.symbolic.symbols import has_loading

# A dropped species stays among the terms, this much smaller in its logarithm, so its component can be read.
_SUPPRESSION = 300.0
_LARGEST_CHANGE = 100.0  # a logarithm that moves further has only brought a dropped species back
_TRACES = math.log(1e10 * TRACE)  # below this, a species is absent


def simplification_of(
    chemistry: Chemistry, table: Any, given: Given, drop: Sequence[str], tolerance: float | None
) -> Simplification:
    """Drop the named species, then each other, least effect first, if the error stays within tolerance.

    A species that none of the states holds is not ranked, so only naming it drops it: its error of zero would
    say nothing of the blends that the shorter equations still take.
    """
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= tolerance < 1):
        raise InputError(
            f"The tolerance is a relative error below 1, such as 0.01 for 1 %, not {tolerance!r}."
        )
    if chemistry.is_correlation or not chemistry.gases:
        raise InputError(
            "Species are ranked by their effect on the loading, which takes reactions and a gas."
        )
    if table is None:
        raise InputError(
            "To leave species out, give the states over which to find the error, as in "
            "T=40C,60C MEA=30wt% P_CO2=1..100kPa, or a table (--data, or `at` in Python)."
        )
    if drop:
        require_droppable(chemistry, drop)
    columns = read_columns(table, chemistry)[0]
    states = make_states(chemistry, columns, given)
    balances = _Balances(states)
    absent = tuple(filter(balances.is_absent, droppable(chemistry)))
    alone = {name: balances.errors_without([name]) for name in droppable(chemistry) if name not in absent}
    ranking = dict(sorted(alone.items(), key=lambda item: item[1].loading))
    dropped, errors = list(drop), balances.errors_without(drop)
    if math.isinf(errors.relative):
        raise InputError(f"Without {', '.join(drop)}, the balances have no solution at some of these states.")
    if tolerance is not None and drop and errors.relative > tolerance:
        raise InputError(
            f"Without {', '.join(drop)}, the error is {100 * errors.relative:.3g} %, beyond the tolerance."
        )
    for name in (name for name in ranking if tolerance and name not in drop):
        if (trial := balances.errors_without([*dropped, name])).relative <= (tolerance or 0):
            dropped, errors = [*dropped, name], trial

    inputs = {
        "T",
        "P_system",
        *chemistry.solvent_components,
        *(x for x, m in states.given.items() if m.any()),
    }
    ranges = {
        header: (float(np.nanmin(cells)), float(np.nanmax(cells)))
        for header, cells in columns.items()
        if split_column(str(header))[0] in inputs and not np.isnan(cells).all()
    }
    prefix = "loading_" if has_loading(chemistry) else ""
    names = tuple(("P_" if gas in balances.by_pressure else prefix) + gas for gas in chemistry.gases)
    return Simplification(names, len(states), ranges, ranking, tuple(dropped), errors, absent)


class _Balances:
    """The full equilibria of some states, and the same with species left out."""

    def __init__(self, states: States) -> None:
        if not len(states):
            raise InputError("The table has no states.")
        for reason in states.status.failures():
            raise InputError(f"A state cannot be used: {reason}.")
        self._chemistry, self._network = states.chemistry, states.phases.network
        gases = states.chemistry.gases
        kinds = {gas: {KINDS[kind] for kind in row} for gas, row in zip(gases, states.kinds, strict=True)}
        require_direct(states)
        self.by_pressure = [gas for gas in gases if "pressure" in kinds[gas]]
        self._present = {gas: ~states.absent(gas) for gas in gases}
        if not np.any(list(self._present.values())):
            raise InputError("None of the states holds any gas, so there is no loading to compare.")

        def logarithm(name: str) -> Property:
            return Property(f"ln amount({name})", "", lambda _: states.phases.ln_amount[name])

        result = calculate_within_ranges(states, tuple(map(logarithm, self._network.solutes)))
        for reason in result.status.failures():
            raise CalculationError(f"A state was not solved: {reason}.")
        self._logarithms = result.values[: len(self._network.solutes)]

    def is_absent(self, species: str) -> bool:
        """Whether none of the states holds any of a species."""
        return bool((self._logarithms[self._network.solutes.index(species)] < _TRACES).all())

    def _content(self, components: Sequence[str]) -> Array:
        content = self._network.content
        return np.array([[float(content[s].get(c, 0)) for c in components] for s in self._network.solutes])

    def _changes(self, dropped: Collection[str], fixed: Collection[str]) -> tuple[Array, dict[str, Array]]:
        """The amounts without some species, and the change of each logarithm; at the pressures `fixed`."""
        solutes = self._network.solutes
        offsets = self._logarithms - _SUPPRESSION * np.array([[name in dropped] for name in solutes])
        unknown = [name for name in self._network.components[:-1] if name not in fixed]
        matrix, logarithms = self._content(unknown), offsets
        if unknown:
            totals = matrix.T @ np.exp(self._logarithms)
            if self._chemistry.proton:  # the last component; its sum cancels, so take it from the charges
                charges = np.array([self._chemistry.species[name].charge for name in unknown[:-1]])
                totals[-1] = -charges @ totals[:-1]
            logarithms = Balance(matrix).solve(offsets, totals, np.zeros(totals.shape))
        changes = logarithms - offsets
        changes[:, ~(np.abs(changes) < _LARGEST_CHANGE).all(axis=0)] = np.nan
        # Nor is it a solution if the charges balance only through the traces that stand for zero.
        grown = (self._logarithms < _TRACES) & (logarithms > _TRACES + 10)
        changes[:, grown.any(axis=0)] = np.nan
        if ions := [row for row, name in enumerate(solutes) if self._chemistry.species[name].charge]:
            changes[:, logarithms[ions].max(axis=0) < _TRACES] = np.nan
        return np.exp(offsets + changes), dict(zip(solutes, changes, strict=True))

    def errors_without(self, dropped: Collection[str]) -> Errors:
        """The largest errors over the states when these species count in no balance."""
        gases, proton = self._chemistry.gases, self._chemistry.proton
        by_total = [gas for gas in gases if gas not in self.by_pressure]
        held, present = self._content(gases).T, np.array(list(self._present.values()))
        with np.errstate(all="ignore"):
            as_given, changes = self._changes(dropped, self.by_pressure)
            at_pressures = self._changes(dropped, gases)[0] if by_total else as_given
            ratios = held @ np.array([at_pressures, as_given]) / (held @ np.exp(self._logarithms))
            pressures = [np.expm1(changes[gas][self._present[gas]]) for gas in by_total]
        errors = Errors(
            _largest(ratios[:, present] - 1),
            _largest(np.concatenate(pressures)) if by_total else None,
            _largest(changes[proton] / math.log(10)) if proton else None,
        )
        # A state without gas has no error in its loading, but its balances must still have a solution.
        is_unsolved = np.isnan(as_given).any()
        return errors._replace(loading=math.inf) if is_unsolved else errors


def _largest(errors: Array) -> float:
    largest = float(np.abs(errors).max(initial=0.0))
    return math.inf if math.isnan(largest) else largest
