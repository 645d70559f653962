"""The front of an objective against its cost: capacity against heat, or energy against solvent flow."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from reactnet.base.errors import CalculationError, warn
from reactnet.design.arguments import Progress, ValueOrRange, whole_number
from reactnet.design.conditions import USUAL_CYCLE, Cycle
from reactnet.design.cycle import warn_of_extrapolation
from reactnet.design.cycle_ends import quietly
from reactnet.design.intervals import TIED, ties
from reactnet.design.measures import Constraint
from reactnet.design.optimum import SAME, feasible_search, read_problem
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.solvers.arrays import Array
from reactnet.system import System

if TYPE_CHECKING:
    from reactnet.design.regeneration.process import Process


def _undominated(merits: Array, costs: Array) -> list[int]:
    """The rows, by rising cost, that each have a higher merit than all before."""
    kept: list[int] = []
    for row in np.lexsort([-merits, costs]).tolist():
        if not kept or merits[row] - merits[kept[-1]] > SAME * abs(merits[row]):
            kept.append(row)
    return kept


def pareto(
    system: System,
    points: int = 11,
    *,
    objective: str = "per_mol",
    bounds: Mapping[str, ValueOrRange] | None = None,
    total: ValueOrRange | None = None,
    constraints: Sequence[str] = (),
    cycle: Cycle = USUAL_CYCLE,
    starts: int = 2,
    seed: int = 0,
    interval: float = USUAL_LEVEL,
    progress: Progress | None = None,
    against: str = "heat",
    process: Process | str | None = None,
) -> Any:
    """The blends that no other beats on both capacity and heat, as rows of `cyclic_capacity` by rising heat.

    The capacity is maximised under `points` evenly spaced limits on the heat, each from `starts` starts.
    Limits that lead to the same blend give one row. The other options are those of `optimize`. The column
    `tied_with_best` says whether a row's capacity cannot be told from the highest.

    `against` is "heat", that of the rich solvent, or "mean_heat", the mean over the swing. The second is what
    a stripper must supply, and the better guide: the first is low wherever a solvent is saturated.

    With the objective "energy" the front is of energy against solvent flow, as rows of `capture_loop` by
    rising flow. It runs from the least flow that one and a half times the least energy can buy.
    """
    require_level(interval)
    points = whole_number("points", points, 2)
    _, problem = read_problem(system, objective, bounds, total, constraints, cycle, process, against=against)
    goal, sign, limits, cost = problem.goal, problem.sign, problem.constraints, problem.cost
    assert cost is not None
    report, failed = progress or (lambda done, total, best: None), 0
    with quietly():
        search = feasible_search(problem, starts, seed)
        best = search.optima(goal, sign, limits, starts)[0]
        report(1, points, best.value)
        cheapest = search.optima(cost, -1, (*limits, *problem.front_limits(best.value)), starts)[0]
        report(2, points, best.value)
        front, dearest = [best.point, cheapest.point], float(search.evaluate(best.point[None])[cost][0])
        for done, level in enumerate(np.linspace(cheapest.value, dearest, points)[1:-1].tolist(), start=3):
            if not math.isclose(dearest, cheapest.value, rel_tol=SAME):
                capped = (*limits, Constraint(cost.name, cost, -1, level))
                try:
                    front.append(search.optima(goal, sign, capped, starts)[0].point)
                except CalculationError:
                    failed += 1
            report(done, points, best.value)
    if failed:
        warn(f"{search.optimiser} found no optimum for {failed} of the {points} limits. Try more starts.")
    table = problem.table(np.array(front), interval)
    rows = _undominated(sign * table[goal.column].to_numpy(), table[cost.column].to_numpy())
    table = table.iloc[rows].reset_index(drop=True)
    warn_of_extrapolation(table["extrapolation"].tolist())
    return table.assign(**{TIED: ties(table, goal.column, len(table) - 1)})
