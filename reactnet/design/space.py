"""The compositions and conditions that an optimisation may choose from."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from reactnet.base.errors import InputError
from reactnet.design import arguments
from reactnet.design.arguments import ValueOrRange
from reactnet.design.solvent_table import component_named
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.solvers.arrays import Array, Indices
from reactnet.system import System, chemistry_of, joined_for, warn_of_slips

# Within this share of its range, a value is on its bound.
_ON_BOUND = 1e-6
# A capacity per mol has no meaning without amines, so a total from zero starts at this share of its top.
_LEAST_TOTAL = 0.01


@dataclass(frozen=True)
class Space:
    """A point is a vector in the order of `names`: the amines, the solutes and the conditions.

    `total` bounds the sum of the first `amines` entries.
    """

    names: tuple[str, ...]
    units: tuple[str, ...]
    low: Array
    high: Array
    amines: int
    total: tuple[float, float]

    @property
    def free(self) -> Indices:
        """A mask of the entries that can vary."""
        mask: Indices = self.high > self.low
        return mask

    def columns(self, points: Array) -> dict[str, Array]:
        """The table of points (rows, entries)."""
        return dict(zip(map(join_column, self.names, self.units), points.T.copy(), strict=True))

    def tightened(self) -> Space | None:
        """The same points, with the bounds that the total implies; None if there are none."""
        low, high, count = self.low.copy(), self.high.copy(), self.amines
        least, most, rounding = low[:count].sum(), high[:count].sum(), 1e-12 * self.total[1]
        if least > self.total[1] + rounding or most < self.total[0] - rounding:
            return None
        needed = self.total[0] - (most - high[:count])
        low[:count] = np.where(needed > low[:count] + rounding, needed, low[:count])
        high[:count] = np.minimum(high[:count], self.total[1] - (least - self.low[:count]))
        pinned = np.flatnonzero(high[:count] - low[:count] < 10 * rounding)
        low[pinned] = high[pinned] = np.where(low[pinned] > 0, high[pinned], 0)
        return replace(self, low=low, high=high)

    def without(self, entries: Indices) -> Space | None:
        """The part of the space in which the entries of a mask are zero."""
        return replace(self, high=np.where(entries, 0.0, self.high)).tightened()

    def project(self, points: Array, totals: Array | None = None) -> Array:
        """The nearest points of the space, or the nearest with these totals: a shift, found by bisection."""
        count, points = self.amines, points.copy()
        low, high = self.low[:count], self.high[:count]
        if totals is None:
            totals = np.clip(np.clip(points[:, :count], low, high).sum(axis=1), *self.total)
        shift, step = np.zeros(len(points)), 2 * float(high.max())
        for _ in range(60):
            shift += step * np.sign(
                totals - np.clip(points[:, :count] + shift[:, None], low, high).sum(axis=1)
            )
            step /= 2
        points[:, :count] += shift[:, None]
        return np.clip(points, self.low, self.high)

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """Points all over the space. The box is stretched first, so that many land on faces and corners."""
        shares = random.uniform(-0.25, 1.25, (count, len(self.names) + 1))
        totals = self.total[0] + np.clip(shares[:, -1], 0, 1) * (self.total[1] - self.total[0])
        points = self.project(self.low + shares[:, :-1] * (self.high - self.low), totals)
        return points[np.sort(np.unique(points.round(9), axis=0, return_index=True)[1])]

    def snapped(self, point: Array) -> Array:
        """A point of an interior-point method, put exactly on the bounds that it all but touches."""
        margin = _ON_BOUND * (self.high - self.low)
        return np.where(
            point - self.low < margin, self.low, np.where(self.high - point < margin, self.high, point)
        )

    def active(self, point: Array) -> list[str]:
        """The bounds that a point lies on, as text."""
        rows = [*zip(self.names, self.units, self.low, self.high, point, strict=True)]
        rows.append(("total", self.units[0], *self.total, point[: self.amines].sum()))
        return [
            f"{name} {relation} {bound:.6g} {unit}"
            for name, unit, low, high, value in rows
            for relation, bound in ((">=", low), ("<=", high))
            if abs(value - bound) < _ON_BOUND * (high - low)
        ]


def read_bounds(
    system: System, bounds: Mapping[str, ValueOrRange] | None
) -> tuple[System, dict[str, ValueOrRange]]:
    """The system with any solute that the bounds bring in, and the bounds under the system's own names."""
    if not isinstance(bounds, Mapping | None):
        raise InputError("Bounds are a dict, such as {'MDEA': ('0wt%', '40wt%')}.")
    chemistry = chemistry_of(system)
    warn_of_slips(system)
    named: dict[str, ValueOrRange] = {}
    for written, span in (bounds or {}).items():
        name = component_named(chemistry, str(written)) or written
        if name in named:
            raise InputError(f"{name} has two bounds.")
        named[name] = span
    joining = {join_column(name, "wt%"): 0 for name in named if chemistry.dormant.get(name) == "solute"}
    return joined_for(system, joining) if joining else system, named


def _composition_bounds(
    chemistry: Chemistry, bounds: Mapping[str, ValueOrRange], total: ValueOrRange | None
) -> tuple[dict[str, tuple[float, float]], str]:
    """The range of each amine and solute and of "total", and their unit."""
    spans = {name: bounds[name] for name in chemistry.solvent_components if name in bounds}
    if total is None and not spans.keys() >= set(chemistry.blendable):
        total = arguments.USUAL_TOTAL
    if total is not None:
        spans["the total"] = total
    values, unit = arguments.compositions(
        (name, end) for name, span in spans.items() for end in arguments.ends(name, span)
    )
    ranges = dict(zip(spans, zip(values[::2], values[1::2], strict=True), strict=True))
    if total is None:
        low, high = np.sum([ranges[name] for name in chemistry.blendable], axis=0).tolist()
        ranges["the total"] = low, high
    return ranges, unit


def read_space(
    chemistry: Chemistry,
    bounds: Mapping[str, ValueOrRange],
    total: ValueOrRange | None,
    spans: Mapping[str, ValueOrRange],
    value_of: Callable[[str, object], float],
    adjustable: Collection[str],
) -> Space:
    """See `optimize`. The bounds are those of `read_bounds`.

    `spans` has the value or range of each condition by its header, and `value_of` reads one end of it. Only
    the `adjustable` ones may have a range.
    """
    conditions = dict(map(split_column, spans))
    ranges, unit = _composition_bounds(chemistry, bounds, total)
    for name, (header, span) in zip(conditions, spans.items(), strict=True):
        first, last = (value_of(header, end) for end in arguments.ends(name, span))
        if first != last and name not in adjustable:
            raise InputError(f"{name} cannot be optimised: give its one value as a bound.")
        ranges[name] = first, last
    for name, (first, last) in ranges.items():
        if first > last:
            raise InputError(f"The range of {name} runs backwards, from {first:g} to {last:g}.")
    least, most = ranges["the total"]
    arguments.require_water(most, unit)

    names = (*chemistry.solvent_components, *conditions)
    units = (*[unit] * len(chemistry.solvent_components), *conditions.values())
    low, high = np.array([ranges.get(x, (0.0, most if x in chemistry.blendable else 0.0)) for x in names]).T
    count = len(chemistry.blendable)
    space = Space(names, units, low, high, count, (least or _LEAST_TOTAL * most, most))
    if space.tightened() is None:
        wanted = f"{most:g}" if least == most else f"{least:g} to {most:g}"
        raise InputError(
            f"Within their bounds the amines add up to {low[:count].sum():g} to {high[:count].sum():g} "
            f"{unit}, and the total is to be {wanted} {unit}."
        )
    return space
