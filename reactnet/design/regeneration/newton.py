"""Newton's method on all stages of many columns at once (Naphtali and Sandholm 1971)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from reactnet.design.regeneration.equations import ColumnEquations, equations_for
from reactnet.design.regeneration.liquids import Liquids
from reactnet.design.regeneration.settings import Layout, Settings
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.threads import map_on_threads, thread_limit

# A column counts as solved if no residual, all of them relative errors, is above this.
TOLERANCE = 1e-10

_ITERATIONS, _LIQUIDS_AT_ONCE = 25, 2000
# No unknown, each a logarithm or on a like scale, changes by more than this in one step.
_LONGEST_STEP = 1.0
# Over a step shorter than this, the slopes of the liquids are kept. They are most of the cost of a step.
_SAME_SLOPES = 1e-5


@dataclass(frozen=True)
class Profiles:
    """Solved columns, along the last axis of each array. The `unknowns` of one that failed are NaN.

    `states` and `values` are those of the liquids, of shape (entries, liquids, columns), and `slopes`
    those of the values by each coordinate. `adjoint` is the change of the energy with a constant
    taken from each equation.
    """

    unknowns: Array
    states: Array
    values: Array
    slopes: Array
    adjoint: Array

    @property
    def solved(self) -> Indices:
        """A mask of the columns that have a solution."""
        mask: Indices = np.isfinite(self.unknowns[0])
        return mask

    @property
    def energy_slope(self) -> Array:
        """The slope of the energy with the target of `Settings`."""
        slope: Array = self.adjoint[-1]
        return slope

    @property
    def listed_values(self) -> Array:
        """The values as a tape takes them."""
        return np.vstack(list(self.values.transpose(1, 0, 2)))

    def take(self, rows: Indices) -> Profiles:
        """A copy with these columns."""
        return Profiles(*(cells[..., rows] for cells in vars(self).values()))

    def put(self, rows: Indices, others: Profiles) -> None:
        """Replace these columns."""
        for own, cells in zip(vars(self).values(), vars(others).values(), strict=True):
            own[..., rows] = cells


@dataclass(frozen=True)
class Column:
    """A stripper for some liquids, with or without the absorber."""

    liquids: Liquids
    layout: Layout

    @cached_property
    def equations(self) -> ColumnEquations:
        """Its balances."""
        return equations_for(self.layout)

    def unsolved(self, count: int) -> Profiles:
        """Columns without a solution."""
        size, places = self.equations.unknowns.numel(), len(self.layout.places)
        liquids: list[tuple[int, ...]] = [
            (self.liquids.equations.state.numel(), places),
            (len(self.liquids.properties), places),
        ]
        liquids.append((1 + len(self.liquids.components), *liquids[1]))
        return Profiles(*(np.full((*shape, count), np.nan) for shape in [(size,), *liquids, (size,)]))

    def coordinates(self, unknowns: Array, settings: Settings) -> Array:
        """Those of the liquids, shape (coordinates, liquids, columns)."""
        found = self.equations.locations()(unknowns, settings.matrix, np.empty((0, 1)))
        return np.stack(np.split(found, len(self.layout.places)), axis=1)

    def results(self, profiles: Profiles, settings: Settings) -> dict[str, Array]:
        """The results of `ColumnEquations`, each of shape (entries, columns)."""
        found = self.equations.outputs()(profiles.unknowns, settings.matrix, profiles.listed_values)
        ends = np.cumsum([result.numel() for result in self.equations.results.values()])
        return dict(zip(self.equations.results, np.split(found, ends[:-1]), strict=True))

    def residuals(self, profiles: Profiles, settings: Settings) -> Array:
        """Those of all equations, shape (equations, columns). The last is the miss of the target."""
        return self.equations.residuals()(profiles.unknowns, settings.matrix, profiles.listed_values)[:-1]

    def _linearise(
        self, unknowns: Array, settings: Settings, guess: Array, known: Array
    ) -> tuple[Profiles, Array, Array]:
        """Return the columns at these unknowns, their residuals, and Newton's steps.

        `known` has the slopes of the liquids' values that still hold, and NaN for those to be found.
        """
        count, places = unknowns.shape[1], len(self.layout.places)
        coordinates = self.coordinates(unknowns, settings).reshape(-1, places * count)
        states, values, slopes = self.liquids.linearised(
            coordinates,
            np.tile(settings.pressure[0], places),
            guess.reshape(-1, places * count),
            known.reshape(*known.shape[:2], -1),
        )
        adjoint, step = np.full((2, *unknowns.shape), np.nan)
        here = Profiles(
            unknowns,
            states.reshape(guess.shape),
            values.reshape(-1, places, count),
            slopes.reshape(known.shape),
            adjoint,
        )
        residuals = self.residuals(here, settings)
        tape, pattern = self.equations.jacobian()
        slopes = slopes.reshape(-1, places, count).transpose(1, 0, 2).reshape(-1, count)
        entries = tape(unknowns, settings.matrix, np.vstack([here.listed_values, slopes]))

        size, (rows, columns) = len(unknowns), np.array(pattern.get_triplet())
        is_energy = rows == size
        matrix = csc_matrix((np.ones(np.count_nonzero(~is_energy)), (rows[~is_energy], columns[~is_energy])))
        for number in np.flatnonzero(np.isfinite(entries).all(axis=0) & np.isfinite(residuals).all(axis=0)):
            matrix.data = entries[~is_energy, number]
            try:
                factors = splu(matrix)
            except RuntimeError:  # singular
                continue
            step[:, number] = -factors.solve(residuals[:, number])
            energy = np.bincount(columns[is_energy], entries[is_energy, number], size)
            adjoint[:, number] = factors.solve(energy, "T")
        return here, residuals, step

    def solve(self, settings: Settings, start: Array, known: Profiles | None = None) -> Profiles:
        """Iterate from these unknowns. `known` has the liquids at that start, if they have been solved."""
        result = self.unsolved(start.shape[1])
        liquids = result if known is None else known

        def run(rows: Indices) -> None:
            with np.errstate(all="ignore"):
                result.put(rows, self._iterate(settings.take(rows), start[:, rows], liquids.take(rows)))

        map_on_threads(run, self.chunks(np.flatnonzero(np.isfinite(start).all(axis=0))), thread_limit())
        return result

    def chunks(self, rows: Indices, copies: int = 1) -> list[Indices]:
        """Split columns into groups whose liquids, taken so many times, are solved together."""
        size = max(1, _LIQUIDS_AT_ONCE // (copies * len(self.layout.places)))
        return [rows[first : first + size] for first in range(0, len(rows), size)]

    def _iterate(self, settings: Settings, start: Array, known: Profiles) -> Profiles:
        count, states, slopes = start.shape[1], known.states, known.slopes
        result, point, step = self.unsolved(count), start.copy(), np.zeros(start.shape)
        before, active = np.full(count, np.inf), np.arange(count)
        for _ in range(_ITERATIONS):
            if not active.size:
                break
            trial = point[:, active] + step[:, active]
            kept = np.where(np.abs(step[:, active]).max(axis=0) < _SAME_SLOPES, slopes[..., active], np.nan)
            here, residuals, direction = self._linearise(
                trial, settings.take(active), states[..., active], kept
            )
            norm, is_regular = np.linalg.norm(residuals, axis=0), np.isfinite(direction).all(axis=0)
            is_done = is_regular & (np.abs(residuals).max(axis=0) < TOLERANCE)
            result.put(active[is_done], here.take(is_done))
            # A pinch moves through the stages only if the residuals may rise on the way.
            is_taken = is_regular & (norm < 2 * before[active])
            taken, direction = active[is_taken], direction[:, is_taken]
            point[:, taken], before[taken] = trial[:, is_taken], norm[is_taken]
            states[..., taken], slopes[..., taken] = here.states[..., is_taken], here.slopes[..., is_taken]
            step[:, taken] = direction / np.maximum(1, np.abs(direction).max(axis=0) / _LONGEST_STEP)
            step[:, active[~is_taken]] *= 0.3
            active = active[~is_done & (np.abs(step[:, active]).max(axis=0) > 1e-12)]
        return result
