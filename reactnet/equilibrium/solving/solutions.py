"""The solutions of a batch of states, and how the search for each ended."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.solving.iteration import by_newton, checked, converge
from reactnet.solvers.arrays import Array, Indices


class SolverStatus(IntEnum):
    """How the search for a state ended."""

    OK = 0
    MULTIPLE = 1
    NOT_CONVERGED = 2
    NO_SOLUTION = 3
    PH_TOO_HIGH = 4
    PH_TOO_LOW = 5
    PRESSURE_TOO_LOW = 6
    OUT_OF_REACH = 7
    NO_LIQUID = 8
    UNDETERMINED = 9


STATUS = (
    "ok",
    "multiple",
    "the solver did not converge",
    "no solution: the constants depend on the solution, and no consistent state was found",
    "infeasible: the pH is above that of the solvent without this gas",
    "infeasible: no pressure of the gas brings the pH this low",
    "infeasible: P_total is below the pressure of the solvent without this gas",
    "infeasible: a condition cannot be met",
    "no liquid is left",
    "undetermined: the conditions hold for many values of what is adjusted",
)
# In the text of a status, this comes before the remarks on one row, such as the range that it can reach.
REMARK = "; "


@dataclass(frozen=True)
class Solutions:
    """The solutions of a batch.

    `state` has a column for each state with its preferred solution, or NaN if it has none, and `outcome` has
    its SolverStatus. Column j of `others` is a further solution of the state numbered `owners[j]`. `remarks`
    says, by their numbers, what the states without a solution can reach.
    """

    state: Array
    outcome: Indices
    others: Array
    owners: Indices
    remarks: dict[int, str] = field(default_factory=dict)

    def status_of(self, state: int) -> str:
        """The status of one state as text."""
        return REMARK.join(filter(None, [STATUS[self.outcome[state]], self.remarks.get(state)]))

    def filled(self, states: Indices, found: Solutions) -> Solutions:
        """Return these solutions with those `found` for some states that had none. The arrays are shared."""
        self.state[:, states], self.outcome[states] = found.state, found.outcome
        return Solutions(
            self.state,
            self.outcome,
            np.hstack([self.others, found.others]),
            np.concatenate([self.owners, states[found.owners]]),
            self.remarks | {int(states[state]): text for state, text in found.remarks.items()},
        )


def single(state: Array) -> Solutions:
    """Return the Solutions of states that have one each, or NaN where the solver failed."""
    outcome = np.isnan(state[0]) * np.int16(SolverStatus.NOT_CONVERGED)
    return Solutions(state, outcome, state[:, :0], np.empty(0, dtype=np.intp))


def gathered(found: Array, owners: Indices, ranks: Array, outcome: Indices) -> Solutions:
    """Group the solutions by state, and prefer the one of highest rank for each.

    `outcome` is updated in place; a state without a solution keeps the code that it came with.
    """
    order = np.lexsort([-ranks, owners])
    order = order[np.isfinite(found[0, order])]
    found, owners = found[:, order], owners[order]
    is_first = np.diff(owners, prepend=-1) > 0
    state = np.full((len(found), len(outcome)), np.nan)
    state[:, owners[is_first]] = found[:, is_first]
    outcome[owners] = SolverStatus.OK
    outcome[owners[~is_first]] = SolverStatus.MULTIPLE
    return Solutions(state, outcome, found[:, ~is_first], owners[~is_first])


def polished(equations: Equations, state: Array, batch: Batch) -> Array:
    """Check a search's results on the full equations, and refine those that fail by Newton's method."""
    sharp = checked(equations, state.copy(), batch)
    if (rough := np.flatnonzero(np.isnan(sharp[0]) & np.isfinite(state[0]))).size:
        sharp[:, rough] = converge(by_newton, equations, state[:, rough], batch.take(rough))
    return sharp
