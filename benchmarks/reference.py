"""The benchmark's problem as plain data, and its solution to 50 digits, independent of reactnet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
DIGITS = 50


@dataclass(frozen=True)
class Problem:
    """An ideal solution on the molality scale, in which water has activity 1 and is not consumed.

    A reaction maps species to coefficients, negative for reactants. Water is not one of `species`, and its
    coefficient is ignored. `totals` maps each amine to mol/kg; a loading is per mol of all of them.
    """

    species: Sequence[str]
    charges: Sequence[int]
    reactions: Sequence[Mapping[str, float]]
    ln_k: Sequence[float]
    totals: Mapping[str, float]
    loadings: Array
    gas: str = "CO2"
    proton: str = "H+"

    @property
    def components(self) -> list[str]:
        """The species from which the others are formed: the amines, the gas, and last the proton."""
        return [*self.totals, self.gas, self.proton]

    @property
    def gas_totals(self) -> Array:
        """Dissolved gas in all its forms, mol/kg, for each state."""
        return np.asarray(self.loadings, dtype=float) * sum(self.totals.values())

    def stoichiometry(self) -> Array:
        """A row for each reaction, a column for each species."""
        return np.array([[row.get(name, 0.0) for name in self.species] for row in self.reactions])


def formation(problem: Problem) -> tuple[NDArray[np.int64], list[Any]]:
    """How many of each component (columns) each species (rows) holds, and its ln K of formation as an mpf."""
    components = problem.components
    selection = [[float(name == component) for name in problem.species] for component in components]
    with mpmath.workdps(DIGITS + 10):
        inverse = mpmath.matrix(selection + problem.stoichiometry().tolist()) ** -1
        ln_k = list(inverse[:, len(components) :] * mpmath.matrix([float(value) for value in problem.ln_k]))
    counts = np.rint(np.array(inverse[:, : len(components)].tolist(), dtype=float)).astype(np.int64)
    if counts[:, -1].tolist() != list(problem.charges):
        raise ValueError("The reactions do not conserve charge, or an amine or the gas is not neutral")
    return counts, ln_k


def reference_ph(problem: Problem) -> Array:
    """The pH of each state, converged to 50 digits and then rounded. It takes some 10 ms a state."""
    counts, ln_k = formation(problem)
    with mpmath.workdps(DIGITS + 10):
        matrix, constants = mpmath.matrix(counts.tolist()), mpmath.matrix(ln_k)
        logs = mpmath.matrix([0] * len(problem.totals) + [-15, -20])
        result = []
        for gas in problem.gas_totals.tolist():
            logs = _newton(matrix, constants, mpmath.matrix([*problem.totals.values(), gas, 0]), logs)
            result.append(float(-logs[len(logs) - 1] / mpmath.log(10)))
    return np.array(result)


def _newton(counts: Any, ln_k: Any, totals: Any, logs: Any) -> Any:
    """Solve the balances for the components' ln molalities, by steps of at most 1."""
    for _ in range(500):
        molalities = (ln_k + counts * logs).apply(mpmath.exp)
        step = mpmath.lu_solve(counts.T * mpmath.diag(molalities) * counts, totals - counts.T * molalities)
        size = mpmath.norm(step, mpmath.inf)
        logs = logs + step / max(1, size)
        if size < mpmath.mpf(10) ** -DIGITS:
            return logs
    raise ArithmeticError(f"The reference did not converge for the totals {list(totals)}")
