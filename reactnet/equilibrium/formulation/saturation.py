"""Equations in which the amounts of some solids are unknown, and saturation is their condition.

A solid is either present and saturated, or absent and not supersaturated. One unknown for each covers both:
where it is positive it is the amount, and where it is negative the saturation index. So the same equations
hold for every set of solids, and the solution says which are present.
"""

from __future__ import annotations

import casadi

from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.direct import DirectEquations, direct_equations
from reactnet.equilibrium.formulation.equations import Wrapping
from reactnet.equilibrium.formulation.inputs import solid_of
from reactnet.equilibrium.formulation.phases import Phases, symbols
from reactnet.model.specification import Specification
from reactnet.solvers.tape import column
from reactnet.thermo.conditions import Scalar

# The unknown changes its meaning within about this distance of zero. Beyond 20 times as far, tanh is exactly
# 1 or -1, so an absent solid takes nothing even from a component that is only a trace.
KINK_WIDTH = 1e-12


@once
def _variables(phases: Phases) -> dict[str, Scalar]:
    """Return the unknown of each solid. All equations of a system share them, as they share its state."""
    return symbols(tuple(phases.chemistry.solids))


@once
def saturated_equations(phases: Phases, specification: Specification) -> DirectEquations | Saturated:
    """Return the cached equations of a specification without conditions, with its solids if it has any."""
    if not specification.solids:
        return direct_equations(phases, specification, False)
    return Saturated(direct_equations(phases, specification.without_solids(), False), specification)


class Saturated(Wrapping):
    """The equations of `inner`, in which the solids of the specification may precipitate.

    The state is that of `inner`, followed by the unknown of each solid.
    """

    inner: DirectEquations

    def __init__(self, inner: DirectEquations, specification: Specification) -> None:
        variables = {name: _variables(inner.phases)[name] for name in specification.solids}
        amounts = {name: (x + x * casadi.tanh(x / KINK_WIDTH)) / 2 for name, x in variables.items()}
        super().__init__(inner, specification, {solid_of(name): x for name, x in amounts.items()}, {})
        # The amounts are results. Their inputs stay zero, so that `inner` gives the liquid without solids.
        self.calculated_inputs = inner.calculated_inputs
        indices = self.from_inner(column([inner.saturation_index[name] for name in variables]))
        self.residuals = dict(self.residuals) | {
            f"saturation {name}": indices[row] - (x - amounts[name])
            for row, (name, x) in enumerate(variables.items())
        }
        self.state = column([inner.state, *variables.values()])
