"""A nonlinear program made of many copies of a few small elements, as a fit has one state for each row.

An element is written and differentiated once, and tapes evaluate all its copies together. So setting up a
program takes no symbolic work for each copy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from .arrays import Array, Indices
from .tape import Tape, column


@dataclass(frozen=True)
class Derivatives:
    """A tape of the entries of a sparse matrix, with the row and the column of each."""

    tape: Tape
    rows: Indices
    columns: Indices

    @classmethod
    def of(cls, arguments: Sequence[Any], matrix: Any) -> Derivatives:
        """Record a CasADi matrix."""
        rows, columns = (np.array(part, dtype=np.intp) for part in matrix.sparsity().get_triplet())
        return cls(Tape(arguments, column(matrix.nonzeros())), rows, columns)


class Element:
    """A term of the objective and the residuals of some equations, as CasADi expressions.

    They depend on three columns of symbols: `variables` and `data`, which differ from copy to copy, and the
    `parameters` that all copies share.

    `values` gives the cost and then the residuals. `jacobian` differentiates those by the variables and then
    the parameters. `hessian` is the upper triangle for their sum, weighted by multipliers that it takes after
    the variables.
    """

    def __init__(self, variables: Any, data: Any, parameters: Any, cost: Any, residuals: Any) -> None:
        self.variable_count: int = variables.numel()
        self.data_count: int = data.numel()
        self.equation_count: int = residuals.numel()
        outputs, causes = column([cost, residuals]), column([variables, parameters])
        multipliers = casadi.SX.sym("multipliers", outputs.numel())
        hessian = casadi.triu(casadi.hessian(casadi.dot(multipliers, outputs), causes)[0])
        self.values = Tape([variables, data, parameters], outputs)
        self.jacobian = Derivatives.of([variables, data, parameters], casadi.jacobian(outputs, causes))
        self.hessian = Derivatives.of([column([variables, multipliers]), data, parameters], hessian)


@dataclass(frozen=True)
class Copies:
    """The copies of an element, with a column of both arrays for each.

    `places` says which of the program's variables a copy takes. Copies may share a variable, but no copy
    takes one twice, or takes a step.
    """

    element: Element
    places: Indices
    data: Array

    def __post_init__(self) -> None:
        # A tape checks no index, so a row too many or too few would silently give other numbers.
        count = self.places.shape[1]
        expected = (self.element.variable_count, count), (self.element.data_count, count)
        if (self.places.shape, self.data.shape) != expected:
            raise ValueError(f"The element takes places and data of shapes {expected}.")


class Program:
    """Minimise the sum of all copies' costs, with their residuals at zero and the variables within bounds.

    The first variables are steps from zero, which set the parameters to `origin + basis @ steps`. `values`
    holds the starting point, and after a solve the last iterate.
    """

    def __init__(self, origin: Array, basis: Array, lower: Array, upper: Array) -> None:
        self.origin, self.basis, self.lower, self.upper = origin, basis, lower, upper
        self.values = np.zeros(basis.shape[1])
        self.copies: list[Copies] = []

    def add_variables(self, start: Array, lower: Array | float = -np.inf) -> Indices:
        """Add a variable for each entry of `start`, and return their places in the same shape."""
        places = len(self.values) + np.arange(start.size).reshape(start.shape, order="F")
        self.values = np.append(self.values, start.ravel("F"))
        self.lower = np.append(self.lower, np.broadcast_to(lower, start.shape).ravel("F"))
        self.upper = np.append(self.upper, np.full(start.size, np.inf))
        return places

    @property
    def steps(self) -> Array:
        """The present values of the steps."""
        return self.values[: self.basis.shape[1]]

    def parameters(self, values: Array) -> Array:
        """The parameters at these values of the variables, as one column."""
        return (self.origin + self.basis @ values[: self.basis.shape[1]])[:, None]

    def evaluate(self, values: Array) -> tuple[float, Array]:
        """The objective, and the residuals copy by copy."""
        parameters = self.parameters(values)
        outputs = [x.element.values(values[x.places], x.data, parameters) for x in self.copies]
        return float(sum(x[0].sum() for x in outputs)), np.concatenate([x[1:].ravel("F") for x in outputs])
