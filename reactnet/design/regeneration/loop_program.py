"""A blend, its lean loading and its stripper's pressure in one NLP, with every stage of the loop inside."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from reactnet.base.errors import CalculationError
from reactnet.design.measures import PLACES, RICH, Measure, properties_at
from reactnet.design.program import Program
from reactnet.design.regeneration.loop import ABSORBER, MARGIN, solve_loops
from reactnet.design.regeneration.process import EXCHANGER, STRIPPER_PRESSURE
from reactnet.design.regeneration.pyomo_column import fill_column, start_column
from reactnet.design.regeneration.solution import Solution
from reactnet.design.space import Space
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.solving.pyomo_block import result_key
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.solvers.arrays import Array

# In place of an end: a measure's term is one of `ColumnEquations.results`.
LOOP = "loop"
ADJUSTABLE = tuple(split_column(x)[0] for x in (STRIPPER_PRESSURE, ABSORBER, EXCHANGER, MARGIN))


class LoopProgram(Program):
    """It keeps a model for each set of components, since one that is absent has no logarithm."""

    def __init__(self, chemistry: Chemistry, measures: Sequence[Measure], stages: int) -> None:
        super().__init__(chemistry)
        self._measures, self._stages = measures, stages
        self._built: dict[tuple[str, ...], tuple[Any, dict[str, list[Any]]]] = {}

    def _build(self, solution: Solution, unit: str) -> tuple[Any, dict[str, list[Any]]]:
        liquids, model = solution.column.liquids, pyo.ConcreteModel()
        model.choice, model.ln_molality = pyo.Var((*liquids.solvent, *ADJUSTABLE)), pyo.Var(liquids.solvent)
        for variable in (*model.choice.values(), *model.ln_molality.values()):
            variable.value = 1.0  # until `start_at` and `solve` set them
        pressure, temperature, approach, margin = (model.choice[name] for name in ADJUSTABLE)
        variables = {
            "solvent": [pyo.exp(variable) for variable in model.ln_molality.values()],
            "pressure": [pressure],
            "absorber_temperature": [temperature],
            "feed_temperature": [-approach],
        }
        shares = {name: find_property(liquids.phases, join_column(name, unit)) for name in liquids.solvent}
        further = {end: properties_at(end, self._measures) for end in PLACES}
        further[RICH] += tuple(shares.values())
        results = fill_column(model, solution, variables, further, walkable=False)
        model.chosen = pyo.ConstraintList()
        model.chosen.add(results[MARGIN][0] == margin)
        for name, share in shares.items():
            model.chosen.add(pyo.log(model.liquid[RICH].result[share.column]) == pyo.log(model.choice[name]))
        return model, results

    def result(self, end: str, item: Property) -> Any:
        if end == LOOP:
            return self._results[item.name][0]
        return self.model.liquid[end].result[result_key(self.chemistry, item)]

    def start_at(self, space: Space, point: Array) -> None:
        solution = solve_loops(self.chemistry, space.columns(point[None]), self._stages)
        if not solution.rows.size:
            raise CalculationError(f"The loop has no solution to start from: {solution.status.column()[0]}.")
        solvent = solution.column.liquids.solvent
        if solvent not in self._built:
            self._built[solvent] = self._build(solution, space.units[0])
        self.model, self._results = self._built[solvent]
        self.choices = dict(self.model.choice.items())
        for variable, molality in zip(
            self.model.ln_molality.values(), solution.settings.solvent[:, 0], strict=True
        ):
            variable.value = pyo.log(float(molality))
        start_column(self.model, solution)
