"""Stand-ins: two-parameter van 't Hoff expressions that temporarily replace the constants being fitted.

A stand-in is ln K = level + slope * (1/T - 1/T0), where T0 is the pivot temperature. It can be fitted without
starting values, and its equilibrium states then give starting values for the real expression.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import find_property
from reactnet.model.chemistry import Chemistry, Parameter
from reactnet.model.expression import (
    TEMPERATURE,
    Expression,
    Number,
    Operation,
    Reference,
    Variable,
    references,
)
from reactnet.regression.datasets import chemistry_for
from reactnet.regression.problem import Problem
from reactnet.solvers.arrays import Indices

_PIVOT = 325.0  # K


@dataclass(frozen=True)
class Constant:
    """The expression for the logarithm of a constant, and the reaction or gas (`owner`) it belongs to.

    `kind` is "K" for an equilibrium constant, "H" for a Henry constant or "P" for an explicit pressure.
    """

    kind: str
    owner: str
    expression: Expression

    @property
    def level(self) -> str:
        """The name of the stand-in's value at the pivot temperature. No name in a file can equal it."""
        return f"level of {self.kind} {self.owner}"

    @property
    def slope(self) -> str:
        """The name of its stand-in's coefficient of 1/T."""
        return f"slope of {self.kind} {self.owner}"


def constants_with(chemistry: Chemistry, names: Collection[str]) -> list[Constant]:
    """Return the constants whose expressions contain any of these parameters."""
    found = [Constant("K", item.name, item.ln_k) for item in chemistry.all_reactions if item.ln_k is not None]
    for gas in (chemistry.species[name] for name in chemistry.gases):
        if gas.ln_pressure is not None:
            found.append(Constant("P", gas.name, gas.ln_pressure))
        elif "H" in gas.henry:
            found.append(Constant("H", gas.name, gas.henry["H"].ln_value))
    return [item for item in found if any(name in names for name in references(item.expression))]


def with_expression(chemistry: Chemistry, constant: Constant, expression: Expression) -> Chemistry:
    """The same system with another expression for one constant."""
    if constant.kind == "K":
        every = [
            replace(x, ln_k=expression) if x.name == constant.owner else x for x in chemistry.all_reactions
        ]
        solids = {x.solid: x for x in every if x.solid}
        return replace(chemistry, reactions=tuple(x for x in every if not x.solid), solids=solids)
    gas = chemistry.species[constant.owner]
    if constant.kind == "P":
        gas = replace(gas, ln_pressure=expression)
    else:
        gas = replace(gas, henry={**gas.henry, "H": replace(gas.henry["H"], ln_value=expression)})
    return replace(chemistry, species={**chemistry.species, gas.name: gas})


def _van_t_hoff(constant: Constant) -> Expression:
    inverse = Operation("-", (Operation("/", (Number(1.0), TEMPERATURE)), Number(1 / _PIVOT)))
    line = Operation("+", (Reference(constant.level), Operation("*", (Reference(constant.slope), inverse))))
    if constant.kind != "P":
        return line
    # An explicit pressure must depend on the loading, or it would not determine the state.
    return Operation("+", (line, Operation("ln", (Variable("loading", (constant.owner,)),))))


def stand_in_problem(problem: Problem, constants: Sequence[Constant], values: dict[str, float]) -> Problem:
    """Return the problem with stand-ins in place of these constants, and the same measurements.

    Its states have the same unknowns as those of the real system, so they can be used in its equations.
    """
    chemistry = problem.chemistry.with_values(values)
    added: dict[str, Parameter] = {}
    for constant in constants:
        chemistry = with_expression(chemistry, constant, _van_t_hoff(constant))
        added |= {name: Parameter(name, 0.0, free=True) for name in (constant.level, constant.slope)}
    kept = {name: item for name, item in chemistry.parameters.items() if name in chemistry.used_parameters}
    chemistry = replace(chemistry, parameters=added | kept)

    blocks = []
    for block in problem.blocks:
        real, own = block.measurements, chemistry_for(chemistry, block.dataset)
        targets = tuple(find_property(phases_of(own), target.column) for target in real.targets)
        states = replace(real.states, chemistry=own, fed=False)
        blocks.append(replace(block, measurements=replace(real, targets=targets, states=states)))
    return Problem(chemistry, blocks)


def level_places(stand_in: Problem, constants: Sequence[Constant]) -> Indices:
    """Return the index of each constant's level among the parameters of the stand-in problem."""
    return np.array([stand_in.names.index(constant.level) for constant in constants])
