"""Warnings for states outside the ranges on which a system's constants were fitted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reactnet.base.errors import warn
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.tables.states import States
from reactnet.model.chemistry import Chemistry, Range
from reactnet.model.columns import join_column
from reactnet.solvers.arrays import Array, Indices
from reactnet.thermo.vapour import HIGHEST_PRESSURE

# Ranges are printed rounded ("298-333 K" for data at 333.15 K), so a hair outside is not an extrapolation.
_KELVIN_MARGIN = 0.5
_RELATIVE_MARGIN = 0.01
_VAPOUR_RANGE = Range("P_total", 0.0, 0.6 * HIGHEST_PRESSURE, "kPa")


@dataclass(frozen=True)
class Limit:
    """The range of validity of one property for a reaction, species or fit, which `item` names.

    It applies to the rows that contain every component of at least one group in `relevant`.
    """

    item: str
    range: Range
    property: Property
    relevant: tuple[frozenset[str], ...]


def range_property(phases: Phases, stated: Range) -> Property:
    """Return the property that a range limits."""
    is_component = stated.quantity in phases.chemistry.substances
    return find_property(
        phases, join_column(stated.quantity, stated.unit) if is_component else stated.quantity
    )


def is_outside(stated: Range, cells: Array) -> Indices:
    """Return a mask of the values that leave a range by more than its rounding."""
    low, high = stated.low * (1 - _RELATIVE_MARGIN), stated.high * (1 + _RELATIVE_MARGIN)
    if stated.quantity == "T":
        low, high = stated.low - _KELVIN_MARGIN, stated.high + _KELVIN_MARGIN
    outside: Indices = (cells < low) | (cells > high)
    return outside


def limits_of(chemistry: Chemistry, phases: Phases, *, with_heat_capacities: bool = False) -> Iterator[Limit]:
    """Every stated range of the reactions, species and fits, and if asked those of the heat capacities."""
    declared = frozenset(chemistry.named("amine", "solute", "gas"))

    def limits(item: str, ranges: tuple[Range, ...], *relevant: frozenset[str]) -> Iterator[Limit]:
        for stated in ranges:
            yield Limit(item, stated, range_property(phases, stated), relevant)

    def holders(*species: str) -> frozenset[str]:
        return declared & {component for name in species for component in phases.network.content[name]}

    for reaction in chemistry.reactions:
        yield from limits(reaction.name, reaction.valid, holders(*reaction.coefficients))
    for name, reaction in chemistry.solids.items():
        yield from limits(f"the solid {name}", reaction.valid, holders(*reaction.dissolved))
    for name, item in (*chemistry.species.items(), *chemistry.reagents.items()):
        relevant = frozenset([name]) if item.role == "reagent" else holders(name)
        yield from limits(name, item.valid, relevant)
        if with_heat_capacities:
            yield from limits(f"the heat capacity of {name}", item.heat_capacity_valid, relevant)
    if not phases.is_ideal:
        yield from limits("the vapour model", (_VAPOUR_RANGE,), frozenset())
    for record in chemistry.fits:
        fitted = [
            stated.quantity for stated in record.valid if stated.quantity in chemistry.solvent_components
        ]
        gases = declared & {
            g for stated in record.valid for g in chemistry.gases if stated.quantity.endswith(g)
        }
        groups = [frozenset([name]) | (gases if len(gases) == 1 else set()) for name in fitted] or [
            frozenset()
        ]
        yield from limits(f"the fit of {' + '.join(fitted)}" if fitted else "the fit", record.valid, *groups)


def rows_outside(states: States, limit: Limit, cells: Array) -> Indices:
    """Return a mask of the rows where a limit applies and its property, given as `cells`, is out of range."""
    outside = is_outside(limit.range, cells)
    if outside.any():
        binds = np.zeros(len(cells), dtype=bool)
        for group in limit.relevant:
            binds |= ~np.any([states.zero(limit.property), *map(states.absent, group)], axis=0)
        outside &= binds
    return outside


def warn_outside(states: States, limits: list[Limit], values: Mapping[Property, Array]) -> None:
    """Warn of extrapolation, once for each range that a solved row lies outside."""
    extremes = {item: (np.fmin.reduce(values[item]), np.fmax.reduce(values[item])) for item in values}
    crossed: dict[tuple[Range, str, int, float, float], list[str]] = {}
    for limit in limits:
        stated, cells = limit.range, values[limit.property]
        if not (extremes[limit.property][0] < stated.low or extremes[limit.property][1] > stated.high):
            continue
        outside = cells[rows_outside(states, limit, cells)]
        if outside.size:
            key = stated, limit.property.name, outside.size, outside.min(), outside.max()
            crossed.setdefault(key, []).append(limit.item)
    for (stated, name, count, least, most), items in crossed.items():
        span = f"{least:.5g}" if f"{least:.5g}" == f"{most:.5g}" else f"{least:.5g} to {most:.5g}"
        warn(
            f"Extrapolation in {count} of {len(states)} rows: {name} = {span} {stated.unit} is outside the "
            f"range of {', '.join(dict.fromkeys(items))} "
            f"({stated.low:.5g} to {stated.high:.5g} {stated.unit})."
        )
