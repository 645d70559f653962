"""The blend with the highest cyclic capacity, or with the least regeneration energy."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from reactnet.base.errors import InputError, ReactnetWarning, require_choice, warn
from reactnet.design.arguments import Progress, ValueOrRange, whole_number
from reactnet.design.capacity_problem import capacity_problem
from reactnet.design.conditions import USUAL_CYCLE, Cycle
from reactnet.design.cycle_ends import quietly
from reactnet.design.measures import COLUMNS, ENERGY, ENERGY_OBJECTIVE, OBJECTIVES
from reactnet.design.problem import Problem, Values
from reactnet.design.search import TOLERANCE, Search, violation
from reactnet.design.space import read_bounds
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.model.columns import split_column
from reactnet.system import System

if TYPE_CHECKING:
    from reactnet.design.regeneration.process import Process

# Values that differ by less than this share are the same.
SAME = 1e-6


@dataclass(frozen=True, eq=False)
class Optimum:
    """The result of `optimize`: the best blend, what limits it, and how sure it is.

    Attributes:
        objective: "per_mol", "per_kg" or "energy".
        capacity: The cyclic capacity of the blend, in `unit`.
        unit: "mol/mol" (of amine) for the objective "per_mol", and otherwise "mol/kg" (of solvent).
        composition: The amount of each amine and solute, by a header with its unit, such as `MEA [wt%]`.
        cycle: The `Cycle` at the optimum, or None for the objective "energy".
        active: The bounds and constraints that the optimum lies on, as text.
        standard_error: That of the capacity (in `unit`) or of the energy (GJ/t), or None if it is unknown.
        intervals: For each variable, the range that holds 95 % of the optima for other likely values of the
            parameters, by a header with its unit.
        uncertainty: A note on what these rest on, or why there are none.
        starts: The number of starting points that were tried.
        agreeing_starts: How many of them reached this optimum.
        constraints: The constraints, as they were given.
        bounds: The lowest and the highest value allowed for each variable, by a header with its unit.
        warnings: The text of each warning about the optimum.
        table: The blend's row of `cyclic_capacity`, or of `capture_loop` for the objective "energy".
        system: The `System` that was solved.
        level: The probability of the intervals in `table`, such as 0.9.
        ties: The range of each variable among the sampled blends that cannot be told from this one, by a
            header with its unit.
        verdict: A sentence on how many such blends there are.
        energy: The regeneration energy in GJ per tonne of gas for the objective "energy", or else None.
        process: The `Process` at the optimum for the objective "energy", or else None.
    """

    objective: str
    capacity: float
    unit: str
    composition: dict[str, float]
    cycle: Cycle | None
    active: tuple[str, ...]
    standard_error: float | None
    intervals: dict[str, tuple[float, float]]
    uncertainty: str
    starts: int
    agreeing_starts: int
    constraints: tuple[str, ...]
    bounds: dict[str, tuple[float, float]] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    table: Any = field(repr=False)
    system: System = field(repr=False)
    level: float = USUAL_LEVEL
    ties: dict[str, tuple[float, float]] = field(default_factory=dict)
    verdict: str = ""
    energy: float | None = None
    process: Process | None = None

    @property
    def conditions(self) -> dict[str, float]:
        """The conditions of `process` or `cycle`, by headers such as `absorber_temperature [K]`."""
        stated = self.process or self.cycle
        assert stated is not None
        return stated.summary()

    @property
    def column(self) -> str:
        """The header of the objective in `table`, such as `cyclic_capacity [mol/mol]`."""
        return ENERGY if self.process else COLUMNS[self.objective]

    def summary(self) -> dict[str, Any]:
        """Collect the result as plain values.

        Returns:
            A dict that can be written as JSON, with the row of `table` under `results`.
        """
        row = self.table.drop(columns=[*self.composition, *self.conditions]).to_dict("records")[0]
        return {
            "objective": self.objective,
            "capacity": self.capacity,
            "unit": self.unit,
            "composition": dict(self.composition),
            "process" if self.process else "cycle": self.conditions,
            "results": {k: None if isinstance(x, float) and math.isnan(x) else x for k, x in row.items()},
            "bounds": {name: list(ends) for name, ends in self.bounds.items()},
            "constraints": list(self.constraints),
            "active": list(self.active),
            "standard_error": self.standard_error,
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "uncertainty": self.uncertainty,
            "level": self.level,
            "ties": {name: list(ends) for name, ends in self.ties.items()},
            "verdict": self.verdict,
            "starts": self.starts,
            "agreeing_starts": self.agreeing_starts,
            "warnings": list(self.warnings),
        } | ({"energy": self.energy} if self.process else {})


def read_problem(
    system: System,
    objective: str,
    bounds: Mapping[str, ValueOrRange] | None,
    total: ValueOrRange | None,
    constraints: Sequence[str],
    cycle: Cycle,
    process: Process | str | None,
    covariance: Any = None,
    against: str | None = None,
) -> tuple[System, Problem[Any]]:
    """Return the system with all that the arguments bring in, and the problem. A front has an `against`."""
    require_choice("objective", objective, (*OBJECTIVES, ENERGY_OBJECTIVE))
    system, bounds = read_bounds(system, bounds)
    if objective != ENERGY_OBJECTIVE:
        if process is not None:
            raise InputError("A process belongs to the objective 'energy'. A capacity takes a cycle.")
        return capacity_problem(system, objective, bounds, total, constraints, cycle, covariance, against)
    if cycle != USUAL_CYCLE:
        raise InputError("The objective 'energy' takes a process, and finds the cycle itself.")
    from reactnet.design.regeneration.energy_problem import energy_problem

    return energy_problem(system, bounds, total, constraints, process or "coal", covariance, against)


def feasible_search(problem: Problem[Values], starts: int, seed: int) -> Search[Values]:
    """Return a search that knows a point which meets the constraints."""
    search = Search(problem, whole_number("seed", seed, 0))
    search.require_feasible(problem.constraints, whole_number("starts", starts, 1))
    return search


def _doubts(search: Search[Any], value: float) -> list[str]:
    problem, ends, doubts = search.problem, search.evaluate(search.points), []
    sampled = (problem.sign * ends[problem.goal][violation(ends, problem.constraints) == 0]).max()
    if sampled > problem.sign * value + 10 * TOLERANCE * abs(value):
        reached = problem.sign * sampled
        doubts.append(f"The optimum is only local: a sampled blend reaches {reached:.6g}. Try more starts.")
    if value <= 0:
        doubts.append("Even the best blend holds no more gas in the absorber than in the stripper.")
    return doubts


def optimize(
    system: System,
    *,
    objective: str = "per_mol",
    bounds: Mapping[str, ValueOrRange] | None = None,
    total: ValueOrRange | None = None,
    constraints: Sequence[str] = (),
    cycle: Cycle = USUAL_CYCLE,
    starts: int | None = None,
    seed: int = 0,
    covariance: Any = None,
    draws: int = 100,
    interval: float = USUAL_LEVEL,
    progress: Progress | None = None,
    process: Process | str | None = None,
) -> Optimum:
    """Find the blend with the highest cyclic capacity, or with the least regeneration energy.

    This is a search from several starts, and no proof of a global optimum. Rates are not modelled.

    Args:
        system: The system whose amines are blended.
        objective: "per_mol" (mol of gas per mol of amine) or "per_kg" (mol per kg of gas-free solvent)
            maximises the cyclic capacity. "energy" minimises the regeneration energy (GJ/t) of
            `capture_loop`, and chooses the lean loading too.
        bounds: A pair, a range such as "0..40wt%" or one fixed value, by the name of an amine, a solute or a
            condition of the cycle or process. Bare numbers are in wt%, K or kPa. Without bounds, an amine may
            take any share of `total`, a solute is absent, and a condition stays fixed.
        total: The sum of the amines, as one value or a range in the unit of their bounds. The default is 30
            wt%, or no limit if every amine has bounds.
        constraints: Limits such as "mean_heat<=70kJ/mol", "pH>=8" or "volatility<=1Pa". A bare number is in
            the unit of the result's column. A property holds for both the rich and the lean solvent, unless
            its name starts with `rich_` or `lean_`.
        cycle: For a capacity, the `Cycle` with the conditions (K, kPa) that have no bounds.
        starts: The number of starting points. The default is 8 for a capacity and 3 for the energy.
        seed: The seed of the sample of blends, and of the draws.
        covariance: A DataFrame like `Fit.covariance`, in place of the covariance in the system file.
        draws: How many sets of parameters to draw from the covariance for `Optimum.intervals`. 0 skips this.
        interval: The probability of the objective's interval, at which other blends are told from the best.
        progress: A function to call with the starts done, their total number and the best value so far.
        process: For the energy, a `Process` or the name of a preset. The default is "coal".

    Returns:
        An `Optimum`.

    Raises:
        CalculationError: No blend was found that meets the constraints.
    """
    require_level(interval)
    system, problem = read_problem(system, objective, bounds, total, constraints, cycle, process, covariance)
    chemistry, draws = problem.chemistry, whole_number("draws", draws, 0)
    starts = problem.usual_starts if starts is None else starts
    space, goal, limits = problem.space, problem.goal, problem.constraints
    tried = []

    def count_start(done: int, total: int, best: float | None) -> None:
        tried.append(done)
        if progress:
            progress(done, total, best)

    with quietly():
        search = feasible_search(problem, starts, seed)
        optima = search.optima(goal, problem.sign, limits, starts, count_start)
        point, value = optima[0].point, optima[0].value
        doubts = _doubts(search, value)
        sureness = problem.sureness(search, point, interval, draws, seed)
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", ReactnetWarning)
        table = problem.table(point[None], interval)
    doubts += dict.fromkeys(str(item.message) for item in issued)
    row = table.iloc[0]
    if row["extrapolation"]:
        doubts.append(f"Extrapolation at the optimum: {row['extrapolation']}.")
    for doubt in doubts:
        warn(doubt)
    binding = [limit.text for limit in limits if limit.slack(row[limit.measure.column]) < TOLERANCE]
    ranges, stated = problem.choices(np.array([space.low, space.high])), problem.conditions(row)
    process = None if isinstance(stated, Cycle) else stated
    capacity = goal.column
    if process:  # that of its first gas
        capacity = next(x for x in table if x.startswith("cyclic_capacity") and x.endswith("[mol/kg]"))
    return Optimum(
        objective=objective,
        capacity=float(row[capacity]) if process else value,
        unit=split_column(capacity)[1],
        composition={name: float(row[name]) for name in list(ranges)[: len(chemistry.solvent_components)]},
        cycle=stated if isinstance(stated, Cycle) else None,
        active=tuple(dict.fromkeys([*problem.active(point), *binding])),
        standard_error=sureness.standard_error,
        intervals=sureness.intervals,
        uncertainty=sureness.note,
        starts=len(tried),
        agreeing_starts=sum(math.isclose(item.value, value, rel_tol=SAME) for item in optima),
        constraints=tuple(dict.fromkeys(limit.text for limit in limits)),
        bounds={name: (float(low), float(high)) for name, (low, high) in ranges.items()}
        | {f"total [{space.units[0]}]": space.total},
        warnings=tuple(doubts),
        table=table,
        system=system,
        level=interval,
        ties=sureness.ties,
        verdict=sureness.verdict,
        energy=value if process else None,
        process=process,
    )
