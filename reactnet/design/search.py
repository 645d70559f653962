"""The best blend from several starts, each result checked by the ordinary solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np

from reactnet.base.errors import CalculationError
from reactnet.design.arguments import Progress
from reactnet.design.local_search import climb
from reactnet.design.measures import Constraint, Measure
from reactnet.design.problem import Evaluated, Problem, Values
from reactnet.design.program import Program
from reactnet.design.space import Space
from reactnet.solvers.arrays import Array, Indices

# The share of its limit by which a constraint may be missed, and within which it is active
TOLERANCE = 1e-6

_AGREEMENT = 1e-5
_SLSQP_TOLERANCE = 1e-9
# The share of its limit by which a point that is only wanted as a feasible start passes a constraint
_JUST_BEYOND = 1e-3


@dataclass(frozen=True)
class Found:
    """A checked local optimum and the goal's value there."""

    point: Array
    value: float


def violation(ends: Evaluated, constraints: Sequence[Constraint]) -> Array:
    """By how much each row misses the constraints: 0 if it meets them, infinity if it has no solution."""
    missed = sum((np.maximum(-c.slack(ends[c.measure]) - TOLERANCE, 0) for c in constraints), np.zeros(1))
    return np.where(ends.solved & ~np.isnan(missed), missed, np.inf)


def ranking(ends: Evaluated, goal: Measure, sign: int, constraints: Sequence[Constraint]) -> Indices:
    """Row numbers from the best, with those that miss the constraints last."""
    return np.lexsort([-sign * ends[goal], violation(ends, constraints)])


class Search(Generic[Values]):
    """A seeded sample of a problem's space, from which IPOPT is started. It learns each optimum it finds.

    Where the problem has no NLP, SLSQP takes IPOPT's place.
    """

    def __init__(self, problem: Problem[Values], seed: int) -> None:
        tight = problem.space.tightened()
        assert tight is not None
        self.problem, self.chemistry, self.space, self.evaluate = (
            problem,
            problem.chemistry,
            tight,
            problem.evaluate,
        )
        points = problem.sample(tight, np.random.default_rng(seed))
        ends = self.evaluate(points)
        if not ends.solved.any():
            raise CalculationError(f"No blend within the bounds could be solved: {ends.status_texts()[0]}.")
        self.points = points[ends.solved]

    @cached_property
    def _program(self) -> Program | None:
        return self.problem.program(self.space, self.points[0])

    @property
    def optimiser(self) -> str:
        """Its name."""
        return "IPOPT" if self._program else "SLSQP"

    def spread(self, order: Indices, count: int) -> Array:
        """The first point of an order, then each time the one farthest from those chosen."""
        free = self.space.free
        places = self.points[order][:, free] / (self.space.high - self.space.low)[free]
        chosen, distance = [0], np.full(len(order), np.inf)
        while len(chosen) < count:
            distance = np.minimum(distance, np.linalg.norm(places - places[chosen[-1]], axis=1))
            if not distance.any():
                break
            chosen.append(int(distance.argmax()))
        return self.points[order[chosen]]

    def _climb(
        self, space: Space, goal: Measure, weight: float, constraints: Sequence[Constraint], start: Array
    ) -> Found | None:
        point, claimed, program = start, None, self._program if space.free.any() else None
        if space.free.any() and program is None:
            reached = climb(self.evaluate, space, goal, weight, constraints, start, _SLSQP_TOLERANCE)
            if reached is None:
                return None
            point = space.snapped(reached)
        elif program:
            try:
                result = program.solve(space, goal, weight, constraints, start)
            except CalculationError:  # lifted off zero, the start has no equilibrium
                return None
            if result is None:
                return None
            point, claimed = result
        ends = self.evaluate(point[None])
        value = float(ends[goal][0])
        # IPOPT may have followed another branch of solutions than the one that `solve` gives.
        agrees = claimed is None or abs(weight * (value - claimed)) < _AGREEMENT
        found = Found(point, value) if agrees and not violation(ends, constraints)[0] else None
        if program and (gone := program.vanishing(space, point)).any():
            face = space.without(gone)
            edge = face and self._climb(face, goal, weight, constraints, face.project(point[None])[0])
            if edge and (found is None or weight * (edge.value - found.value) > -1e-9):
                return edge
        return found

    def optima(
        self,
        goal: Measure,
        sign: int,
        constraints: Sequence[Constraint],
        starts: int,
        progress: Progress | None = None,
    ) -> list[Found]:
        """The maxima (`sign` 1) or minima (-1) that the starts reach, from the best; at least one."""
        ends = self.evaluate(self.points)
        order = ranking(ends, goal, sign, constraints)
        feasible = order[violation(ends, constraints)[order] == 0]
        weight = sign / (float(np.nanmax(np.abs(ends[goal]))) or 1.0)
        points = self.spread(feasible if len(feasible) >= starts else order, starts)
        found: list[Found] = []
        for done, start in enumerate(points, start=1):
            if result := self._climb(self.space, goal, weight, constraints, start):
                found = sorted([*found, result], key=lambda item: -sign * item.value)
            if progress:
                progress(done, len(points), found[0].value if found else None)
        if not found:
            raise CalculationError(
                f"{self.optimiser} found no optimum of {goal.name} from {len(points)} starts. "
                "Try more starts, narrower bounds, or a scan."
            )
        self.points = np.vstack([[item.point for item in found], self.points])
        return found

    def _nearest(self, constraint: Constraint, others: Sequence[Constraint], starts: int) -> float:
        """Return the best value that a constraint's measure can reach, or one that just meets its limit."""
        measure, sign = constraint.measure, constraint.sign
        try:
            return self.optima(measure, sign, others, starts)[0].value
        except CalculationError:
            # The extreme may be out of the optimiser's reach, as a solvent stripped of all its gas is.
            beyond = constraint.limit + sign * _JUST_BEYOND * (abs(constraint.limit) or 1.0)
            stop = Constraint(constraint.text, measure, -sign, beyond)
            return self.optima(measure, sign, (*others, stop), starts)[0].value

    def require_feasible(self, constraints: Sequence[Constraint], starts: int) -> None:
        """Find a point that meets the constraints, or name the first that cannot be met."""
        for count, constraint in enumerate(constraints):
            for others in dict.fromkeys([(), tuple(constraints[:count])]):
                if not violation(self.evaluate(self.points), (*others, constraint)).all():
                    continue
                measure = constraint.measure
                nearest = self._nearest(constraint, others, starts)
                if constraint.slack(nearest) < -TOLERANCE:
                    texts = ", ".join(dict.fromkeys(f"'{other.text}'" for other in others))
                    company = texts and f" together with {texts}"
                    extreme = "highest" if constraint.sign > 0 else "lowest"
                    value = f"{nearest:.5g} {measure.unit}".strip()
                    raise CalculationError(
                        f"The constraint '{constraint.text}' cannot be met{company}: "
                        f"the {extreme} {measure.name} found within the bounds is {value}."
                    )
