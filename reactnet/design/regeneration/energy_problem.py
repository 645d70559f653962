"""The blend of least regeneration energy, as a problem to optimise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, require_choice
from reactnet.design import arguments, measures
from reactnet.design.arguments import ValueOrRange
from reactnet.design.intervals import ties, verdict
from reactnet.design.measures import ENERGY, LEAN, SWING, Constraint, Measure, properties_at
from reactnet.design.problem import Problem, Sureness, free_molecules, with_free_parameters
from reactnet.design.program import Program
from reactnet.design.regeneration import loop
from reactnet.design.regeneration.capture import is_of_loop, joined_for_process, loop_results
from reactnet.design.regeneration.loop import MARGIN, solve_loops
from reactnet.design.regeneration.loop_program import ADJUSTABLE, LOOP, LoopProgram
from reactnet.design.regeneration.process import (
    Process,
    as_process,
    process_headers,
    process_value,
)
from reactnet.design.regeneration.review import Review
from reactnet.design.regeneration.solution import Solution
from reactnet.design.search import Search, violation
from reactnet.design.space import Space, read_space
from reactnet.design.uncertainty import PERCENTILES, differing, free_ranges
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.scoring.interval_names import end_columns
from reactnet.equilibrium.scoring.propagation import NO_COVARIANCE
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import SOLVED, split_column
from reactnet.solvers.arrays import Array, Indices
from reactnet.system import System, chemistry_of

_SAMPLES = 48
# The range of the capture's margin, and the shifts from that of least energy that a constraint may call for
_MARGINS, _OTHER_MARGINS = (-20.0, 0.0), (-1.5, 1.5)
# The cheap end of a front has this multiple of the least energy.
_DEAREST = 1.5


def _of_loop(header: str) -> Measure:
    name, unit = split_column(header)
    return Measure(name, unit, ((1, LOOP, Property(name, unit, NotImplemented)),))


_HEADERS = (ENERGY, loop.SOLVENT_FLOW, loop.REBOILER, loop.COLD_APPROACH, *loop.CARRIED_OFF)
_MEASURES = {split_column(header)[0]: _of_loop(header) for header in _HEADERS}
_MEASURES |= {"energy": _of_loop(ENERGY), "flow": _of_loop(loop.SOLVENT_FLOW)}


@dataclass(frozen=True)
class LoopValues:
    """The status of the loop at each of some points, and its measures."""

    statuses: list[str]
    values: Mapping[Measure, Array]

    def __getitem__(self, measure: Measure) -> Array:
        return self.values[measure]

    @property
    def solved(self) -> Indices:
        """A mask of the points that have a solution."""
        return np.isin(self.statuses, SOLVED)

    def status_texts(self) -> list[str]:
        """The status of each point."""
        return self.statuses


def _measured(solution: Solution, measure: Measure) -> Array:
    """Return a measure in all rows. Those at the rich and the lean end are at the absorber's temperature."""

    def term(end: str, item: Property) -> Any:
        return solution.results[item.name][0] if end == LOOP else solution.calculate(item, end)

    values: Array = solution.for_all_rows({measure.column: measure.of(term)})[measure.column]
    return values


@dataclass(frozen=True)
class EnergyProblem(Problem[LoopValues]):
    """A point is a blend, the conditions of its process, and last the MARGIN, which sets its lean loading."""

    sign, usual_starts = -1, 3

    process: Process
    _known: dict[bytes, tuple[str, Array]] = field(default_factory=dict, compare=False)

    def _solve(self, points: Array) -> Solution:
        return solve_loops(self.chemistry, self.space.columns(points), self.process.stages)

    def choices(self, points: Array) -> dict[str, Array]:
        return {header: cells for header, cells in self.space.columns(points).items() if header != MARGIN}

    def _at_least_energy(self, points: Array) -> tuple[Array, Solution]:
        """Return the same blends, each with the margin of its least energy, and their loops."""
        solution, points = (
            solve_loops(self.chemistry, self.choices(points), self.process.stages),
            points.copy(),
        )
        points[solution.rows, -1] = np.clip(solution.results[MARGIN][0], *_MARGINS)
        return points, solution

    def sample(self, space: Space, random: np.random.Generator) -> Array:
        points = space.sample(_SAMPLES, random)
        points[:, -1] = 0
        points = self._at_least_energy(points[np.sort(np.unique(points, axis=0, return_index=True)[1])])[0]
        shifts = (0, *(_OTHER_MARGINS if self.constraints or self.cost else ()))
        shifted = np.vstack([points + shift * (np.array(space.names) == MARGIN) for shift in shifts])
        return np.asarray(np.clip(shifted, space.low, space.high))

    def evaluate(self, points: Array, parameters: Array | None = None) -> LoopValues:
        """A loop costs a hundred equilibria, so each point is solved only once."""
        assert parameters is None
        if new := list({key: x for x in points if (key := x.tobytes()) not in self._known}.values()):
            solution = self._solve(np.array(new))
            values = np.array([_measured(solution, measure) for measure in self.measures]).T
            found = zip(solution.status.column(), values, strict=True)
            self._known.update(zip((point.tobytes() for point in new), found, strict=True))
        statuses, rows = zip(*(self._known[point.tobytes()] for point in points), strict=True)
        return LoopValues(list(statuses), dict(zip(self.measures, np.array(rows).T, strict=True)))

    def program(self, space: Space, point: Array) -> Program:
        return LoopProgram(self.chemistry, self.measures, self.process.stages)

    def table(self, points: Array, level: float) -> Any:
        solution = self._solve(points)
        results = list(loop_results(solution, level, self.covariance or NO_COVARIANCE).items())
        limited = [(limit.measure.column, _measured(solution, limit.measure)) for limit in self.constraints]
        last = [header for header, _ in results].index("extrapolation")
        return pd.DataFrame(self.choices(points) | dict([*results[:last], *limited, *results[last:]]))

    def sureness(
        self,
        search: Search[LoopValues],
        point: Array,
        level: float,
        draws: int,
        seed: int,
    ) -> Sureness:
        """The other blends are the sampled ones, each at its best lean loading that meets the constraints."""
        found, space = self.evaluate(search.points), search.space
        order = np.argsort(found[self.goal], kind="stable")
        points = search.points[order[violation(found, self.constraints)[order] == 0]]
        points = points[np.sort(np.unique(points[:, :-1], axis=0, return_index=True)[1])]
        same_margin = np.column_stack([points[:, :-1], np.full(len(points), point[-1])])
        points = np.vstack([point, points[differing(space, same_margin, point)]])
        solution = self._solve(points)
        errors = Review(solution).errors(self.covariance or NO_COVARIANCE)
        spread, points = errors.spread, points[solution.rows]

        def ranges(ends: Array) -> dict[str, tuple[float, float]]:
            return {header: span for header, span in free_ranges(space, ends).items() if header != MARGIN}

        error = float(spread.values[0] * np.hypot(spread.of_parameters[0], np.nan_to_num(spread.of_rest[0])))
        count = len((self.covariance or NO_COVARIANCE).names)
        parts = [f"the covariance of {count} parameters"] * bool(count)
        parts += ["a new laboratory's offsets, and the model's error outside its data"] * bool(
            spread.of_rest[0] > 0
        )
        if not parts:
            return Sureness(
                None, {}, "Unknown: the system holds no covariance. Fit it to data first, or give one."
            )
        note, intervals = f"From {', '.join(parts)}.", {}
        if len(points) == 1:
            return Sureness(error, {}, note)
        if count and draws:
            shifts = errors.responses @ np.random.default_rng(seed).standard_normal(
                (errors.responses.shape[1], draws)
            )
            winners = points[np.nanargmin(spread.values[:, None] + shifts, axis=0)]
            low, high = np.percentile(winners, PERCENTILES, axis=0, method="nearest")
            # The sample cannot tell what lies between its points, so go on to the next one on each side.
            below, above = (
                np.where(points < low, points, space.low),
                np.where(points > high, points, space.high),
            )
            intervals = ranges(np.array([below.max(axis=0), above.min(axis=0)]))
            note += (
                f" Intervals hold 95 % of the best of {len(points)} sampled blends in {draws} draws of the "
                "parameters alone, with the energy taken as linear in them, "
                "and reach to the next sampled values."
            )
        tied = ties({ENERGY: spread.values, end_columns(ENERGY)[1]: spread.ends(level)[1]}, ENERGY, 0)
        close = points[tied == "yes"]
        tied_ranges = ranges(np.percentile(close, (0, 100), axis=0)) if len(close) > 1 else {}
        return Sureness(error, intervals, note, tied_ranges, verdict(tied, "sampled blends"))

    def conditions(self, row: Any) -> Process:
        return self.process.changed({split_column(x)[0]: row[x] for x in self.process.summary()})

    def active(self, point: Array) -> list[str]:
        texts = self.space.active(point)
        return [
            "the lean loading that the capture needs" if x.startswith(f"{MARGIN} <=") else x for x in texts
        ]

    def front_limits(self, best: float) -> Sequence[Constraint]:
        return [Constraint(self.goal.name, self.goal, -1, _DEAREST * best)]


def _constraints(chemistry: Chemistry, space: Space, texts: Sequence[str]) -> tuple[Constraint, ...]:
    phases, amines = phases_of(chemistry), free_molecules(chemistry, space)
    limits = measures.parse_constraints(phases, texts, amines, _MEASURES)
    for limit in limits:
        with measures.naming_constraint(limit.text):
            if properties_at(SWING, [limit.measure]):
                raise InputError("The energy holds the mean heat already. Limit the energy instead.")
            if limit.measure.column in loop.CARRIED_OFF:
                measures.volatility(phases, amines)  # which names an amine that has no vapour pressure
    return limits


def energy_problem(
    system: System,
    bounds: Mapping[str, ValueOrRange],
    total: ValueOrRange | None,
    constraints: Sequence[str],
    process: Process | str,
    covariance: Any,
    against: str | None,
) -> tuple[System, EnergyProblem]:
    """Return the system with the process's gases, and the problem. See `optimize`."""
    if against not in (None, "heat", "solvent_flow"):  # "heat" is the default of `pareto`
        raise InputError(f"The front of energy is against solvent_flow, not {against}.")
    texts = measures.constraint_texts(constraints)
    for name in (name for name in bounds if str(name).startswith(f"{LEAN}_loading")):
        low, high = arguments.ends(name, bounds[name])
        texts += [f"{name}>={low}", f"{name}<={high}"]
    names = [name for name in bounds if is_of_loop(name) and not str(name).startswith(f"{LEAN}_loading")]
    ends = dict(zip(process_headers(names), (arguments.ends(x, bounds[x]) for x in names), strict=True))
    process = as_process(process).changed({split_column(header)[0]: span[0] for header, span in ends.items()})
    spans: dict[str, Any] = {header: ends.get(header, value) for header, value in process.summary().items()}
    system = joined_for_process(system, spans)
    chemistry, spread = with_free_parameters(chemistry_of(system), covariance)
    loop.captured_gases(chemistry, spans)
    for name in (name for name in bounds if not is_of_loop(name)):
        require_choice("bound", name, (*chemistry.solvent_components, *ADJUSTABLE[:-1], "lean_loading"))

    def value_of(header: str, value: Any) -> float:
        return float(value) if header == MARGIN else process_value(header, value)

    space = read_space(chemistry, bounds, total, spans | {MARGIN: _MARGINS}, value_of, ADJUSTABLE)
    cost = None if against is None else _MEASURES["solvent_flow"]
    limits = _constraints(chemistry, space, texts)
    return system, EnergyProblem(chemistry, space, _MEASURES["energy"], limits, cost, spread, process)
