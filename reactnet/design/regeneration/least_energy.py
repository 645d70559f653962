"""Find the lean loading at which a column needs the least energy."""

from __future__ import annotations

import numpy as np

from reactnet.design.regeneration.newton import Column, Profiles
from reactnet.design.regeneration.settings import Settings
from reactnet.design.regeneration.starting import solve_cold, solve_from
from reactnet.solvers.arrays import Array, Indices

# The search steps down by this factor in the lean loading. It passes a minimum until the energy is this much
# above the lowest, since a diamine can have a second one.
_FACTOR, _RISE = 0.75, 1.1
_MOST_STEPS, _MOST_REFINEMENTS, _SHORTEST = 24, 20, 0.02
# The steps at which a column may have no solution, as when its feed flashes to less than that
_FIRST_STEPS = 5
# The search ends when the energy cannot fall by more than this share.
_TOLERANCE = 1e-7


class _Points:
    """One solved point of each column's curve of energy against ln of the lean amount."""

    def __init__(self, column: Column, gas: Indices, settings: Settings, profiles: Profiles) -> None:
        self.settings, self.profiles = settings, profiles
        results = column.results(profiles, settings)
        self.place = np.log(results["lean"][gas, np.arange(len(gas))])
        self.energy = np.nan_to_num(results["regeneration_energy"][0], nan=np.inf)
        self.slope = profiles.energy_slope.copy()

    def put(self, rows: Indices, others: _Points, which: Indices) -> None:
        """Replace some columns by those of a mask of `others`."""
        self.settings.put(rows, others.settings.take(which))
        self.profiles.put(rows, others.profiles.take(which))
        for name in ("place", "energy", "slope"):
            getattr(self, name)[rows] = getattr(others, name)[which]


class _Search:
    """`low` and `high` bracket each column's best minimum; `high` alone is one at the highest loading."""

    def __init__(self, column: Column, settings: Settings, gas: Indices) -> None:
        self._column, self._settings, self._gas, self._rows = column, settings, gas, np.arange(len(gas))
        self.low, self.high = self._none(), self._none()

    def _none(self) -> _Points:
        blank = self._column.unsolved(len(self._rows))
        return _Points(self._column, self._gas, self._settings.take(self._rows), blank)

    def _solve(self, rows: Indices, place: Array, known: Profiles, rich: Array) -> _Points:
        gas = self._gas[rows]
        settings = self._settings.take(rows).aiming_at_lean(gas, np.exp(place))
        profiles = solve_from(self._column, settings, known)
        if (cold := np.flatnonzero(~known.solved)).size:
            lean = rich[:, rows] * np.exp(place) / rich[gas, rows]
            profiles.put(
                cold, solve_cold(self._column, settings.take(cold), rich[:, rows[cold]], lean[:, cold])
            )
        return _Points(self._column, gas, settings, profiles)

    def bracket(self, rich: Array, highest: Profiles | None) -> None:
        """Step down from the highest lean loading, and keep the lowest minimum that is passed."""
        last, active = self._none(), self._rows
        place = np.log(0.95 / _FACTOR * rich[self._gas, active])
        if highest is not None:
            last = _Points(self._column, self._gas, self._settings.take(active), highest)
            self.high.put(active[last.slope < 0], last, last.slope < 0)
            place, active = last.place.copy(), active[highest.solved]
        stride = np.full(len(place), -np.log(_FACTOR))
        for step in range(_MOST_STEPS):
            best = np.minimum(self.low.energy, self.high.energy)
            active = active[~((last.slope < 0) & (last.energy > _RISE * best))[active]]
            if not active.size:
                return
            place[active] -= stride[active]
            new = self._solve(active, place[active], last.profiles.take(active), rich)
            is_better = (new.slope < 0) & (last.slope[active] > 0)
            is_better &= np.minimum(new.energy, last.energy[active]) < best[active]
            self.low.put(active[is_better], new, is_better)
            self.high.put(active[is_better], last, active[is_better])
            is_waiting = ~last.profiles.solved[active] & (step < _FIRST_STEPS)
            # Beyond an azeotrope there is no solution, and the minimum may lie just before it.
            is_overshot = ~new.profiles.solved & (last.slope[active] > 0)
            overshot = active[is_overshot]
            place[overshot], stride[overshot] = last.place[overshot], stride[overshot] / 2
            last.put(active[new.profiles.solved], new, new.profiles.solved)
            active = active[new.profiles.solved | is_waiting | (is_overshot & (stride[active] > _SHORTEST))]

    def refine(self, rich: Array) -> None:
        """Narrow each bracket, at the minimum of the cubic through its ends' energies and slopes."""
        low, high = self.low, self.high
        active = self._rows[low.profiles.solved]
        for _ in range(_MOST_REFINEMENTS):
            width = high.place - low.place
            gain = np.where(low.energy < high.energy, -low.slope / low.energy, high.slope / high.energy)
            active = active[(gain * np.minimum(width, gain) > _TOLERANCE)[active]]
            if not active.size:
                return
            first = low.slope + high.slope - 3 * (high.energy - low.energy) / width
            second = np.sqrt(first**2 - low.slope * high.slope)
            share = 1 - (high.slope + second - first) / (high.slope - low.slope + 2 * second)
            place = (low.place + width * np.clip(share, 0.02, 0.98))[active]
            known, is_near_low = high.profiles.take(active), share[active] < 0.5
            known.put(is_near_low, low.profiles.take(active[is_near_low]))
            new = self._solve(active, place, known, rich)
            low.put(active[new.slope <= 0], new, new.slope <= 0)
            high.put(active[new.slope > 0], new, new.slope > 0)
            active = active[new.profiles.solved]


def least_energy(
    column: Column, settings: Settings, gas: Indices, rich: Array, highest: Profiles | None = None
) -> tuple[Settings, Profiles]:
    """Return the settings and the solution of each column at its least energy; unsolved if it has none.

    The lean amount of the gas numbered `gas` is varied. `rich` is an estimate of the feed's gases in mol/kg.
    `highest` is the solution of `settings` at the highest lean loading that is allowed, if there is one.
    Otherwise only a minimum inside the range counts, since the energy of a feed that flashes falls to zero.
    """
    search = _Search(column, settings, gas)
    search.bracket(rich, highest)
    search.refine(rich)
    is_lower = search.low.energy < search.high.energy
    search.high.put(np.flatnonzero(is_lower), search.low, is_lower)
    return search.high.settings, search.high.profiles
