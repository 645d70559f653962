"""The blend with the highest cyclic capacity, and the front of capacity against heat."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, ReactnetWarning, warn
from reactnet.design import measures
from reactnet.design.arguments import Progress, ValueOrRange, whole_number
from reactnet.design.conditions import USUAL_CYCLE, Cycle, cycle_of
from reactnet.design.cycle import cycle_results, warn_of_extrapolation
from reactnet.design.cycle_ends import cycling_phases, quietly
from reactnet.design.intervals import TIED, ties
from reactnet.design.measures import COLUMNS, Constraint, Measure
from reactnet.design.search import TOLERANCE, Search, violation
from reactnet.design.space import Space, read_bounds, read_space
from reactnet.design.uncertainty import assess, rivals_of
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.equilibrium.scoring.propagation import Covariance, read_covariance
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.solvers.arrays import Array
from reactnet.system import System, chemistry_of

# Capacities or heats that differ by less than this share are the same.
_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best blend. `table` is its row as `cyclic_capacity` gives it, and `capacity` is in `unit`.

    `active` lists the bounds and constraints that it lies on. `standard_error` is that of the capacity at
    this composition, and `intervals` hold 95 % of the optima for other likely parameters; `uncertainty`
    says what they rest on, or why there are none. The table has the capacity's interval at `level`. `ties`
    has the range of each choice among the blends that cannot be told from this one, and `verdict` says so.
    """

    objective: str
    capacity: float
    unit: str
    composition: dict[str, float]
    cycle: Cycle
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

    def summary(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON."""
        row = self.table.drop(columns=[*self.composition, *self.cycle.summary()]).to_dict("records")[0]
        return {
            "objective": self.objective,
            "capacity": self.capacity,
            "unit": self.unit,
            "composition": dict(self.composition),
            "cycle": self.cycle.summary(),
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
        }


@dataclass(frozen=True)
class _Problem:
    chemistry: Chemistry
    space: Space
    goal: Measure
    constraints: tuple[Constraint, ...]

    def search(self, starts: int, seed: int, *further: Measure) -> Search:
        """A search that knows a point which meets the constraints."""
        watched = [self.goal, *further, *(constraint.measure for constraint in self.constraints)]
        search = Search(self.chemistry, self.space, watched, whole_number("seed", seed, 0))
        search.require_feasible(self.constraints, whole_number("starts", starts, 1))
        return search

    def table(self, points: Array, level: float, covariance: Covariance | None = None) -> Any:
        columns = self.space.columns(points)
        limited = [constraint.measure for constraint in self.constraints]
        return pd.DataFrame(columns | cycle_results(self.chemistry, columns, limited, level, covariance))


def _read_problem(
    chemistry: Chemistry,
    objective: str,
    bounds: Mapping[str, ValueOrRange],
    total: ValueOrRange | None,
    constraints: Sequence[str],
    cycle: Cycle,
) -> _Problem:
    phases = cycling_phases(chemistry)
    space = read_space(chemistry, bounds, total, cycle)
    held = {name for name, high in zip(chemistry.solvent_components, space.high, strict=False) if high}
    held |= {name for salt, content in phases.reagent_content.items() if salt in held for name in content}
    present = [name for name in chemistry.amines if name in held and not chemistry.species[name].charge]
    limits = measures.parse_constraints(phases, constraints, present)
    return _Problem(chemistry, space, measures.capacity(phases, objective), limits)


def _doubts(search: Search, problem: _Problem, capacity: float) -> list[str]:
    ends, doubts = search.evaluate(search.points), []
    sampled = ends[problem.goal][violation(ends, problem.constraints) == 0].max()
    if sampled > capacity + 10 * TOLERANCE * abs(capacity):
        doubts.append(f"The optimum is only local: a sampled blend reaches {sampled:.6g}. Try more starts.")
    if capacity <= 0:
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
    starts: int = 8,
    seed: int = 0,
    covariance: Any = None,
    draws: int = 100,
    interval: float = USUAL_LEVEL,
    progress: Progress | None = None,
) -> Optimum:
    """The blend with the highest cyclic capacity, "per_mol" of amines or "per_kg" of gas-free solvent.

    `bounds` gives amines, solutes or fields of `Cycle` a range or one value. An amine without bounds may
    take any share of `total`, which is 30 wt% unless it is given or every amine has bounds. `constraints`
    are texts such as "mean_heat<=70kJ/mol", "pH>=8" and "volatility<=1Pa". `covariance`, a table, replaces
    the one in the system file; `draws` from it give the intervals of the composition. `interval` is the level
    of the capacity's own interval, at which other blends are told from the best.
    """
    require_level(interval)
    system, bounds = read_bounds(system, bounds, cycle)
    chemistry, draws = chemistry_of(system), whole_number("draws", draws, 0)
    if spread := read_covariance(chemistry, covariance):
        chemistry = chemistry.with_free((*chemistry.free_parameters, *spread.names))
    problem = _read_problem(chemistry, objective, bounds, total, constraints, cycle)
    space, goal, limits = problem.space, problem.goal, problem.constraints
    tried = []

    def count_start(done: int, total: int, best: float | None) -> None:
        tried.append(done)
        if progress:
            progress(done, total, best)

    with quietly():
        search = problem.search(starts, seed)
        optima = search.optima(goal, 1, limits, starts, count_start)
        point, capacity = optima[0].point, optima[0].value
        doubts = _doubts(search, problem, capacity)
        sureness = assess(search, goal, limits, point, spread, draws, seed)
        tied, sentence = rivals_of(search, goal, limits, point, spread, interval)
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", ReactnetWarning)
        table = problem.table(point[None], interval, spread)
    doubts += dict.fromkeys(str(item.message) for item in issued)
    row = table.iloc[0]
    if row["extrapolation"]:
        doubts.append(f"Extrapolation at the optimum: {row['extrapolation']}.")
    for doubt in doubts:
        warn(doubt)
    binding = [limit.text for limit in limits if limit.slack(row[limit.measure.column]) < TOLERANCE]
    ranges = space.columns(np.array([space.low, space.high]))
    return Optimum(
        objective=objective,
        capacity=capacity,
        unit=split_column(COLUMNS[objective])[1],
        composition={name: float(row[name]) for name in list(ranges)[: len(chemistry.solvent_components)]},
        cycle=cycle_of(row),
        active=tuple(dict.fromkeys([*space.active(point), *binding])),
        standard_error=sureness.standard_error,
        intervals=sureness.intervals,
        uncertainty=sureness.note,
        starts=len(tried),
        agreeing_starts=sum(math.isclose(item.value, capacity, rel_tol=_SAME) for item in optima),
        constraints=tuple(dict.fromkeys(limit.text for limit in limits)),
        bounds={name: (float(low), float(high)) for name, (low, high) in ranges.items()}
        | {f"total [{space.units[0]}]": space.total},
        warnings=tuple(doubts),
        table=table,
        system=system,
        level=interval,
        ties=tied,
        verdict=sentence,
    )


def _undominated(capacities: Array, heats: Array) -> list[int]:
    """The rows, by rising heat, that each have a higher capacity than all before."""
    kept: list[int] = []
    for row in np.lexsort([-capacities, heats]).tolist():
        if not kept or capacities[row] - capacities[kept[-1]] > _SAME * abs(capacities[row]):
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
) -> Any:
    """The blends that no other beats on both capacity and heat, as rows of `cyclic_capacity` by rising heat.

    The capacity is maximised under `points` evenly spaced limits on the heat, each from `starts` starts.
    Limits that lead to the same blend give one row. The other options are those of `optimize`. The column
    `tied_with_best` says whether a row's capacity cannot be told from the highest.

    `against` is "heat", that of the rich solvent, or "mean_heat", the mean over the swing. The second is what
    a stripper must supply, and the better guide: the first is low wherever a solvent is saturated.
    """
    require_level(interval)
    points = whole_number("points", points, 2)
    system, bounds = read_bounds(system, bounds, cycle)
    problem = _read_problem(chemistry_of(system), objective, bounds, total, constraints, cycle)
    goal, limits = problem.goal, problem.constraints
    heat = measures.heat(cycling_phases(problem.chemistry), against)
    report, failed = progress or (lambda done, total, best: None), 0
    with quietly():
        search = problem.search(starts, seed, heat)
        top = search.optima(goal, 1, limits, starts)[0]
        report(1, points, top.value)
        coolest = search.optima(heat, -1, limits, starts)[0]
        report(2, points, top.value)
        front, hottest = [top.point, coolest.point], float(search.evaluate(top.point[None])[heat][0])
        for done, level in enumerate(np.linspace(coolest.value, hottest, points)[1:-1].tolist(), start=3):
            if not math.isclose(hottest, coolest.value, rel_tol=_SAME):
                capped = (*limits, Constraint(against, heat, -1, level))
                try:
                    front.append(search.optima(goal, 1, capped, starts)[0].point)
                except CalculationError:
                    failed += 1
            report(done, points, top.value)
    if failed:
        warn(f"{search.optimiser} found no optimum for {failed} of the {points} limits. Try more starts.")
    table = problem.table(np.array(front), interval)
    rows = _undominated(table[goal.column].to_numpy(), table[heat.column].to_numpy())
    table = table.iloc[rows].reset_index(drop=True)
    warn_of_extrapolation(table["extrapolation"].tolist())
    return table.assign(**{TIED: ties(table, goal.column)})
