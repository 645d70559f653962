"""The exact sparse derivatives of a whole `Program`, added up from those of its elements."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .arrays import Array, Indices
from .elements import Copies, Derivatives, Program


class Pattern:
    """The nonzeros of a matrix in compressed columns, for entries that come in any order and may repeat."""

    def __init__(self, shape: tuple[int, int], entries: Sequence[tuple[Indices, Indices]]) -> None:
        height = max(shape[0], 1)
        keys = np.concatenate([(columns * height + rows).ravel() for rows, columns in entries])
        distinct, self._targets = np.unique(keys, return_inverse=True)
        self.shape, self.rows = shape, distinct % height
        self.column_starts = np.searchsorted(distinct, np.arange(shape[1] + 1) * height)

    def nonzeros(self, values: Sequence[Array]) -> Array:
        """Add up the values of the entries."""
        weights = np.concatenate([part.ravel() for part in values])
        return np.asarray(np.bincount(self._targets, weights, len(self.rows)), dtype=float)


class _BySteps:
    """The chain rule for some entries of a matrix: columns of parameters become columns of steps.

    `rows` holds each new entry's row in the element, and `places` its variable in the program for each copy.
    """

    def __init__(self, matrix: Derivatives, chosen: Indices, copies: Copies, basis: Array) -> None:
        own, count = copies.places.shape
        chain = sparse.block_diag([np.eye(own), basis], format="csr")
        chain.eliminate_zeros()
        entries, width = np.flatnonzero(chosen), chain.shape[1]
        terms = chain[matrix.columns[entries]].tocoo()
        sources = entries[terms.row]
        keys, targets = np.unique(matrix.rows[sources] * width + terms.col, return_inverse=True)
        self._sums = sparse.csr_matrix((terms.data, (targets, sources)), (len(keys), len(matrix.rows)))
        steps = np.arange(basis.shape[1])[:, None].repeat(count, axis=1)
        self.rows, self.places = keys // width, np.vstack([copies.places, steps])[keys % width]

    def __call__(self, values: Array) -> Array:
        return np.asarray(self._sums @ values)


class ProgramDerivatives:
    """The gradient of a program's objective, the Jacobian of its residuals and its Lagrangian's Hessian."""

    def __init__(self, program: Program) -> None:
        self._program, basis, size = program, program.basis, len(program.values)
        self._equations: list[Indices] = []
        self._gradients: list[_BySteps] = []
        self._jacobians: list[_BySteps] = []
        self._hessians: list[_BySteps] = []
        first_entries, second_entries, height = [], [], 0
        for copies in program.copies:
            element, count = copies.element, copies.places.shape[1]
            equations = height + np.arange(count * element.equation_count).reshape(count, -1).T
            height += equations.size
            first, second = element.jacobian, element.hessian
            jacobian = _BySteps(first, first.rows > 0, copies, basis)
            hessian = _BySteps(second, second.rows < element.variable_count, copies, basis)
            ends = copies.places[hessian.rows], hessian.places
            first_entries.append((equations[jacobian.rows - 1], jacobian.places))
            second_entries.append((np.minimum(*ends), np.maximum(*ends)))
            self._equations.append(equations)
            self._gradients.append(_BySteps(first, first.rows == 0, copies, basis))
            self._jacobians.append(jacobian)
            self._hessians.append(hessian)
        rows, columns = np.triu_indices(basis.shape[1])
        self._among_steps = rows, columns
        self.jacobian_pattern = Pattern((height, size), first_entries)
        self.hessian_pattern = Pattern((size, size), [*second_entries, self._among_steps])
        self._last: tuple[Array, list[Array]] = np.empty(0), []

    def _first_derivatives(self, values: Array) -> list[Array]:
        """The entries of each element's Jacobian, kept because the gradient needs them too."""
        if not np.array_equal(values, self._last[0]):
            parameters, copies = self._program.parameters(values), self._program.copies
            found = [x.element.jacobian.tape(values[x.places], x.data, parameters) for x in copies]
            self._last = values.copy(), found
        return self._last[1]

    def gradient(self, values: Array) -> Array:
        """The gradient of the objective."""
        result = np.zeros(len(values))
        for chain, entries in zip(self._gradients, self._first_derivatives(values), strict=True):
            result += np.bincount(chain.places.ravel(), chain(entries).ravel(), len(values))
        return result

    def jacobian(self, values: Array) -> Array:
        """The nonzeros of the residuals' Jacobian."""
        pairs = zip(self._jacobians, self._first_derivatives(values), strict=True)
        return self.jacobian_pattern.nonzeros([chain(entries) for chain, entries in pairs])

    def hessian(self, values: Array, weight: float, multipliers: Array) -> Array:
        """The upper nonzeros of the Hessian of weight * objective + multipliers @ residuals."""
        program, parts = self._program, []
        parameters, upper = program.parameters(values), np.zeros((len(program.origin),) * 2)
        for copies, equations, chain in zip(program.copies, self._equations, self._hessians, strict=True):
            matrix, (own, count) = copies.element.hessian, copies.places.shape
            stacked = np.vstack([values[copies.places], np.full(count, weight), multipliers[equations]])
            entries = matrix.tape(stacked, copies.data, parameters)
            parts.append(chain(entries))
            shared = matrix.rows >= own
            upper[matrix.rows[shared] - own, matrix.columns[shared] - own] += entries[shared].sum(axis=1)
        among_steps = program.basis.T @ (upper + np.triu(upper, 1).T) @ program.basis
        return self.hessian_pattern.nonzeros([*parts, among_steps[self._among_steps]])
