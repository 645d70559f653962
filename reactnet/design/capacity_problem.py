"""The blend of highest cyclic capacity, as a problem to optimise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from reactnet.base.errors import InputError, require_choice
from reactnet.design import measures
from reactnet.design.arguments import ValueOrRange
from reactnet.design.conditions import (
    CONDITIONS,
    Cycle,
    condition_header,
    condition_value,
    conditions_of,
    cycle_of,
    is_condition,
    joined_for_conditions,
    overridden,
    state_columns,
)
from reactnet.design.cycle import cycle_results
from reactnet.design.cycle_ends import CycleEnds, cycling_phases, solve_ends
from reactnet.design.measures import LEAN, PLACES, RICH, SWING, Measure, properties_at
from reactnet.design.problem import Problem, Sureness, free_molecules, with_free_parameters
from reactnet.design.program import Program
from reactnet.design.search import Search
from reactnet.design.space import Space, read_space
from reactnet.design.uncertainty import assess, rivals_of
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.scoring.pyomo_model import build_model
from reactnet.equilibrium.solving.pyomo_block import initialise_model, result_key
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.expression import Variable
from reactnet.solvers.arrays import Array
from reactnet.system import System, chemistry_of

_SAMPLES = 400


class _CycleProgram(Program):
    """The absorber's and the stripper's equilibrium, of one solvent."""

    def __init__(self, chemistry: Chemistry, space: Space, measures: Sequence[Measure], point: Array) -> None:
        super().__init__(chemistry)
        model, components = pyo.ConcreteModel(), chemistry.solvent_components
        shares = [join_column(name, space.units[0]) for name in components]
        for end in PLACES:
            wanted = [item.column for item in properties_at(end, measures)] + shares * (end == RICH)
            table = state_columns(chemistry, space.columns(point[None]), end)
            model.add_component(end, build_model(chemistry, table, None, None, wanted, walkable=False))
        self.model, self._states = model, {end: model.component(end).state[0] for end in PLACES}
        rich, lean = self._states[RICH], self._states[LEAN]

        model.share = pyo.Var(components)
        model.composition = pyo.Constraint(components)
        model.same_solvent = pyo.Constraint(components)
        for name, share in zip(components, shares, strict=True):
            model.composition[name] = rich.result[share] == model.share[name]
            model.same_solvent[name] = lean.total[name] == rich.total[name]
        gas = chemistry.gases[0]
        variables = [*model.share.values(), rich.T, rich.specified[gas], lean.T, lean.specified[gas]]
        self.choices = dict(zip(space.names, variables, strict=False))

    def result(self, end: str, item: Property) -> Any:
        return self._states[end].result[result_key(self.chemistry, item)]

    def start_at(self, space: Space, point: Array) -> None:
        for variable, value in zip(self.choices.values(), point.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)
        totals = solve_ends(self.chemistry, space.columns(point[None]), ()).states[RICH].totals
        for name, high in zip(self.chemistry.solvent_components, space.high, strict=False):
            for state in self._states.values():
                state.total[name].value, state.total[name].fixed = float(totals[name][0]) or TRACE, not high
            for link in (self.model.composition[name], self.model.same_solvent[name]):
                (link.activate if high else link.deactivate)()
        initialise_model(self.model)


@dataclass(frozen=True)
class CapacityProblem(Problem[CycleEnds]):
    """A point is a blend and the conditions of its Cycle."""

    sign, usual_starts = 1, 8

    def sample(self, space: Space, random: np.random.Generator) -> Array:
        return space.sample(_SAMPLES, random)

    def evaluate(self, points: Array, parameters: Array | None = None) -> CycleEnds:
        return solve_ends(self.chemistry, self.space.columns(points), self.measures, parameters)

    def program(self, space: Space, point: Array) -> Program | None:
        """A mean over the swing would add a dozen equilibria to the NLP."""
        if properties_at(SWING, self.measures):
            return None
        return _CycleProgram(self.chemistry, space, self.measures, point)

    def table(self, points: Array, level: float) -> Any:
        columns, limited = self.space.columns(points), [limit.measure for limit in self.constraints]
        return pd.DataFrame(columns | cycle_results(self.chemistry, columns, limited, level, self.covariance))

    def sureness(
        self,
        search: Search[CycleEnds],
        point: Array,
        level: float,
        draws: int,
        seed: int,
    ) -> Sureness:
        found = assess(search, self.goal, self.constraints, point, self.covariance, draws, seed)
        ties, verdict = rivals_of(search, self.goal, self.constraints, point, self.covariance, level)
        return replace(found, ties=ties, verdict=verdict)

    def conditions(self, row: Any) -> Cycle:
        return cycle_of(row)


def capacity_problem(
    system: System,
    objective: str,
    bounds: Mapping[str, ValueOrRange],
    total: ValueOrRange | None,
    constraints: Sequence[str],
    cycle: Cycle,
    covariance: Any,
    against: str | None,
) -> tuple[System, CapacityProblem]:
    """Return the system with any gas that the conditions bring in, and the problem. See `optimize`."""
    given = {condition_header(name): span for name, span in bounds.items() if is_condition(name)}
    spans = overridden(conditions_of(cycle), given)
    system = joined_for_conditions(system, spans)
    chemistry, spread = with_free_parameters(chemistry_of(system), covariance)
    phases = cycling_phases(chemistry)
    if Variable("P_system") in chemistry.variables:
        if "P_system" not in bounds:
            raise InputError("A constant of this system depends on P_system: give its one value as a bound.")
        spans["P_system [kPa]"] = bounds["P_system"]
    for name in (name for name in bounds if not is_condition(name)):
        require_choice("bound", name, (*chemistry.solvent_components, *(split_column(x)[0] for x in spans)))
    space = read_space(chemistry, bounds, total, spans, condition_value, CONDITIONS)
    limits = measures.parse_constraints(phases, constraints, free_molecules(chemistry, space))
    cost = None if against is None else measures.heat(phases, against)
    return system, CapacityProblem(
        chemistry, space, measures.capacity(phases, objective), limits, cost, spread
    )
