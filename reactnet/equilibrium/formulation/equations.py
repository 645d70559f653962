"""What every square set of equations offers to the solvers, to the fits and to Pyomo.

The innermost set is always that of `direct.py`, which needs no search. Each set around it calculates some
inputs of the one inside: from a composition in other units, or from an unknown that a condition fixes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

import casadi
import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.inputs import Input, Inputs
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.model.chemistry import Chemistry
from reactnet.model.expression import Variable
from reactnet.model.specification import Specification
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.tape import Linearisation, Tape, column
from reactnet.thermo.conditions import Scalar

Name = TypeVar("Name")


def feedback(chemistry: Chemistry) -> tuple[Variable, ...]:
    """Return the properties of the solution, such as the loading, on which the constants depend.

    A dependence on a gas's total counts as one on its loading.
    """
    found = []
    for variable in chemistry.variables:
        if variable.kind == "total":
            found += [Variable("loading", (name,)) for name in variable.names if name in chemistry.gases]
        elif variable.kind not in ("T", "P_system"):
            found.append(variable)
    return tuple(dict.fromkeys(found))


class Equations:
    """The residuals of a state for one specification, each a relative error. Both back ends solve these.

    `state` begins with `Phases.state`, and `input_symbols` with the inputs of `input_names`, so a tape of an
    inner set can read the arrays of an outer one. `calculated_inputs` holds an expression for each input
    whose own value is not read. `scanned` is the variable that must be scanned for self-consistent
    solutions, or None if K depends on no unknown.
    """

    phases: Phases
    specification: Specification
    state: Scalar
    input_symbols: Mapping[Input, Scalar]
    calculated_inputs: Mapping[Input, Scalar]
    residuals: Mapping[str, Scalar]
    ln_k: Mapping[str, Scalar]
    ln_henry: Mapping[str, Scalar]
    scanned: Variable | None

    def posed(self, expression: Scalar) -> Scalar:
        """Return an expression of `Phases` in the unknowns and inputs of these equations."""
        raise NotImplementedError

    @property
    def vector(self) -> Scalar:
        """The residuals as a column."""
        return column(list(self.residuals.values()))

    @property
    def arguments(self) -> list[Scalar]:
        """The three vectors that a tape takes: the state, the inputs and the free parameters."""
        return [self.state, column(list(self.input_symbols.values())), self.phases.parameters]

    @property
    def anchor_rows(self) -> slice:
        """The rows of a state that hold the anchors."""
        return slice(self.phases.size, self.phases.size + len(self.phases.vapour.anchors))

    @once
    def unknown_rows(self) -> Indices:
        """The rows of a state that the equations fix: all but the anchors."""
        return np.delete(np.arange(self.state.numel()), self.anchor_rows)

    @property
    def unknowns(self) -> Scalar:
        """The symbols of those rows."""
        return self.state[self.unknown_rows().tolist()]

    def solved_inputs(self, state: Array, batch: Batch) -> Inputs:
        """Return the inputs of some states, with the values that the calculated ones have in them."""
        if not self.calculated_inputs:
            return batch.inputs
        inputs = batch.inputs.copy()
        for name, values in zip(
            self.calculated_inputs, self._calculated()(state, *batch.arrays), strict=True
        ):
            inputs[name] = values
        return inputs

    @once
    def _calculated(self) -> Tape:
        return Tape(self.arguments, column(list(self.calculated_inputs.values())))

    @once
    def error(self) -> Tape:
        """Return a tape for the Euclidean norm of the residuals."""
        return Tape(self.arguments, casadi.sqrt(casadi.sumsqr(self.vector)))

    @once
    def linearisation(self) -> Linearisation:
        """The residuals and their Jacobian."""
        return Linearisation(self.arguments, self.vector, self.unknowns)


class Wrapping(Equations):
    """The equations of `inner`, with some of its inputs `replaced` by expressions.

    The expressions may hold `added` inputs, which come after those of `inner`.
    """

    def __init__(
        self,
        inner: Equations,
        specification: Specification,
        replaced: Mapping[Input, Scalar],
        added: Mapping[Input, Scalar],
    ) -> None:
        self.inner, self.specification, self.replaced = inner, specification, replaced
        self.phases, self.state, self.scanned = inner.phases, inner.state, inner.scanned
        self.input_symbols = {**inner.input_symbols, **added}
        self.calculated_inputs = {**self._all_replaced(inner.calculated_inputs), **replaced}
        self.residuals = self._all_replaced(inner.residuals)
        self.ln_k, self.ln_henry = self._all_replaced(inner.ln_k), self._all_replaced(inner.ln_henry)

    def from_inner(self, expression: Scalar) -> Scalar:
        """Return an expression of the inner equations in the unknowns and inputs of these."""
        old = column([self.inner.input_symbols[name] for name in self.replaced])
        return casadi.substitute(casadi.SX(expression), old, column(list(self.replaced.values())))

    def posed(self, expression: Scalar) -> Scalar:
        return self.from_inner(self.inner.posed(expression))

    def _all_replaced(self, expressions: Mapping[Name, Scalar]) -> dict[Name, Scalar]:
        values = self.from_inner(column(list(expressions.values())))
        return {name: values[row] for row, name in enumerate(expressions)}
