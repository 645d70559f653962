"""What an optimisation of a blend needs to know of its objective, be that a capacity or an energy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from reactnet.design.conditions import Cycle
from reactnet.design.measures import Constraint, Measure
from reactnet.design.program import Program
from reactnet.design.space import Space
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.scoring.propagation import Covariance, read_covariance, recorded_covariance
from reactnet.model.chemistry import Chemistry
from reactnet.solvers.arrays import Array, Indices

if TYPE_CHECKING:
    from reactnet.design.regeneration.process import Process
    from reactnet.design.search import Search


class Evaluated(Protocol):
    """The measures at some points, by the ordinary solver."""

    def __getitem__(self, measure: Measure) -> Array: ...

    @property
    def solved(self) -> Indices:
        """A mask of the points that have a solution."""

    def status_texts(self) -> list[str]:
        """The status of each point."""


Values = TypeVar("Values", bound=Evaluated)


@dataclass(frozen=True)
class Sureness:
    """The objective's standard error, the 95 % interval of each choice, and a sentence on their basis.

    `ties` has the range of each choice among the blends that cannot be told from the best, as `verdict` says.
    """

    standard_error: float | None
    intervals: dict[str, tuple[float, float]]
    note: str
    ties: dict[str, tuple[float, float]] = field(default_factory=dict)
    verdict: str = ""


@dataclass(frozen=True)
class Problem(Generic[Values]):
    """The `goal` is to be highest (`sign` 1) or lowest (-1) over a space. A front trades it for `cost`."""

    sign: ClassVar[int]
    usual_starts: ClassVar[int]

    chemistry: Chemistry
    space: Space
    goal: Measure
    constraints: tuple[Constraint, ...]
    cost: Measure | None
    covariance: Covariance | None

    @property
    def measures(self) -> tuple[Measure, ...]:
        """All that has to be calculated."""
        return (self.goal, *filter(None, [self.cost]), *(limit.measure for limit in self.constraints))

    def sample(self, space: Space, random: np.random.Generator) -> Array:
        """Return points (rows, entries) all over a space."""
        raise NotImplementedError

    def evaluate(self, points: Array, parameters: Array | None = None) -> Values:
        """Calculate the measures, with the system's own free parameters or with this column of them."""
        raise NotImplementedError

    def program(self, space: Space, point: Array) -> Program | None:
        """Return the NLP, or None if the measures do not fit into one."""
        raise NotImplementedError

    def table(self, points: Array, level: float) -> Any:
        """Return the table of results, with its warnings."""
        raise NotImplementedError

    def sureness(
        self,
        search: Search[Values],
        point: Array,
        level: float,
        draws: int,
        seed: int,
    ) -> Sureness:
        """Say how sure an optimum is."""
        raise NotImplementedError

    def conditions(self, row: Any) -> Cycle | Process:
        """Return the conditions of a row of the table."""
        raise NotImplementedError

    def choices(self, points: Array) -> dict[str, Array]:
        """Return the entries of some points that a user has chosen or bounded, by their headers."""
        return self.space.columns(points)

    def active(self, point: Array) -> list[str]:
        """Return the bounds that a point lies on, as text."""
        return self.space.active(point)

    def front_limits(self, best: float) -> Sequence[Constraint]:
        """Return any further constraints at the cheap end of a front, from the best value of the goal."""
        return ()


def with_free_parameters(chemistry: Chemistry, given: Any) -> tuple[Chemistry, Covariance | None]:
    """Return the system with a covariance's parameters free, and that covariance: `given`, or the file's."""
    covariance = recorded_covariance(chemistry)[1] if given is None else read_covariance(chemistry, given)
    if covariance is None or not covariance.names:
        return chemistry, None
    return chemistry.with_free((*chemistry.free_parameters, *covariance.names)), covariance


def free_molecules(chemistry: Chemistry, space: Space) -> list[str]:
    """Return the uncharged amines that a blend of this space may hold, as such or in a reagent."""
    held = {name for name, high in zip(chemistry.solvent_components, space.high, strict=False) if high}
    held |= {
        x for salt, content in phases_of(chemistry).reagent_content.items() if salt in held for x in content
    }
    return [name for name in chemistry.amines if name in held and not chemistry.species[name].charge]
