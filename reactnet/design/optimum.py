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
    """The best blend. `table` is its row as `cyclic_capacity` gives it, and `capacity` is in `unit`.

    `active` lists the bounds and constraints that it lies on. `standard_error` is that of the capacity at
    this composition, and `intervals` hold 95 % of the optima for other likely parameters; `uncertainty`
    says what they rest on, or why there are none. The table has the capacity's interval at `level`. `ties`
    has the range of each choice among the blends that cannot be told from this one, and `verdict` says so.

    For the least `energy`, in GJ/t, the table is a row of `capture_loop` for `process`, and there is no
    `cycle`. The standard error and the interval are then those of the energy.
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
        """Those of the process, if there is one, or else of the cycle, under their headers in a table."""
        stated = self.process or self.cycle
        assert stated is not None
        return stated.summary()

    @property
    def column(self) -> str:
        """The header of the objective in the table."""
        return ENERGY if self.process else COLUMNS[self.objective]

    def summary(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON."""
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
    """The blend with the highest cyclic capacity, "per_mol" of amines or "per_kg" of gas-free solvent.

    `bounds` gives amines, solutes or fields of `Cycle` a range or one value. An amine without bounds may
    take any share of `total`, which is 30 wt% unless it is given or every amine has bounds. `constraints`
    are texts such as "mean_heat<=70kJ/mol", "pH>=8" and "volatility<=1Pa". `covariance`, a table, replaces
    the one in the system file; `draws` from it give the intervals of the composition. `interval` is the level
    of the capacity's own interval, at which other blends are told from the best.

    The objective "energy" gives the least regeneration energy for a `process`, by default "coal", in place of
    the `cycle`. The lean loading is then chosen too, and the bounds may name `stripper_total_pressure`.
    There are 8 `starts` for a capacity and 3 for the energy, unless they are given.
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
