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
    """Find the best trade-offs of capacity against heat, or of regeneration energy against solvent flow.

    The objective is optimised under evenly spaced limits on the heat or the flow. A front of energy runs from
    the least energy to the least flow that one and a half times that energy allows.

    Args:
        system: The system whose amines are blended.
        points: The number of limits, at least 2. Those that lead to the same blend give one row.
        objective: The cyclic capacity "per_mol" (mol/mol) or "per_kg" (mol/kg), or "energy" (GJ/t).
        bounds: The ranges of amines, solutes and conditions, as in `optimize`. Bare numbers are in wt%, K or
            kPa.
        total: The sum of the amines, as in `optimize`. The default is 30 wt%, unless every amine has bounds.
        constraints: Limits such as "pH>=8", as in `optimize`.
        cycle: For a capacity, the `Cycle` with the conditions (K, kPa) that have no bounds.
        starts: The number of starting points for each limit.
        seed: The seed of the sample of blends.
        interval: The probability of the intervals, between 0 and 1.
        progress: A function to call with the limits done, their total number and the best value.
        against: For a capacity, the heat released in kJ/mol. "heat" is that of the rich solvent. "mean_heat"
            is the mean from the lean to the rich loading, which a stripper must supply, and is the better
            guide. The energy is always set against "solvent_flow".
        process: For the energy, a `Process` or the name of a preset. The default is "coal".

    Returns:
        A DataFrame with the columns of `cyclic_capacity` by rising heat, or of `capture_loop` by rising flow.
        `tied_with_best` says whether a row's objective cannot be told from the best.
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
