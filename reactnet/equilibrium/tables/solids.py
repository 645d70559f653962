"""The solids that a caller lets precipitate, and the warning of those that would."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from reactnet.base.errors import InputError, suggestion, warn
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.tables.states import States
from reactnet.model.chemistry import SOLID, Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import Given
from reactnet.solvers.arrays import Array

_SUPERSATURATED = 1e-6
_MOST_NAMED = 8


def parse_solids(chemistry: Chemistry, solids: Given) -> tuple[str, ...]:
    """Return the solids that an argument names, in the system's order. "all" stands for every one."""
    if solids and not isinstance(solids, Iterable):
        raise InputError('Give solids as a list of their names, or as "all".')
    known = {name.casefold(): name for name in chemistry.solids} | {name: name for name in chemistry.solids}
    chosen: set[str] = set()
    for text in map(str, [solids] if isinstance(solids, str) else solids or ()):
        for written in [text] if text in known else text.split(","):
            name = written.strip().removesuffix(SOLID)
            if found := known.get(name) or known.get(name.casefold()):
                chosen.add(found)
            elif not chemistry.solids:
                raise InputError(
                    "This system has no data on solids, so nothing can be said of what precipitates. A solid "
                    "is a reaction such as 'CaCO3(s) = Ca+2 + CO3-2', with its K."
                )
            elif name.casefold() == "all":
                chosen.update(chemistry.solids)
            else:
                hint = suggestion(name, chemistry.solids) or f" Its solids are {', '.join(chemistry.solids)}."
                raise InputError(f"The system has no solid '{name[:100]}'.{hint}")
    return tuple(name for name in chemistry.solids if name in chosen)


def solid_amounts(chemistry: Chemistry, solids: Given) -> tuple[str, ...]:
    """Return the names of the properties that report the solids which may precipitate."""
    return tuple(f"solid({name})" for name in parse_solids(chemistry, solids))


def saturation_properties(phases: Phases) -> tuple[Property, ...]:
    """What `review_saturation` needs."""
    return tuple(find_property(phases, f"SI({name})") for name in phases.chemistry.solids)


def review_saturation(states: States, values: Mapping[Property, Array], where: str = "") -> None:
    """Warn of supersaturated rows. An index is blanked, in place, where its solid lacks a component."""
    phases, highest = states.phases, {}
    declared = (*phases.totals, *phases.specified)
    rows = np.zeros(len(states), dtype=bool)
    for name, item in zip(phases.chemistry.solids, saturation_properties(phases), strict=True):
        for component in (x for x, n in phases.solid_content[name].items() if n > 0 and x in declared):
            values[item][states.exhausted(component)] = np.nan
        if (above := values[item] > _SUPERSATURATED).any():
            highest[name], rows = float(values[item][above].max()), rows | above
    if highest:
        named = [f"{x} (SI up to {highest[x]:.3g})" for x in sorted(highest, key=lambda x: -highest[x])]
        more = f" and {len(named) - _MOST_NAMED} more" * (len(named) > _MOST_NAMED)
        advice = "" if where else " To let them precipitate, name them in solids (--solids)."
        warn(
            f"In {rows.sum()} of {len(states)} rows the liquid{where} is supersaturated with "
            f"{', '.join(named[:_MOST_NAMED])}{more}. The results are those without these solids.{advice}"
        )


def with_solids(states: States, solids: Given) -> States:
    """Return the same states with these solids free to precipitate."""
    if not (solids or states.chemistry.solids):
        return states
    chosen = parse_solids(states.chemistry, solids)
    conditions = {split_column(header)[0] for known in states.variants for _, header in known.conditions}
    for name in states.chemistry.solids:
        if name not in chosen and f"solid({name})" in conditions:
            raise InputError(f"The amount of {name} is a condition, so name it in solids (--solids).")
        if name in chosen and f"SI({name})" in conditions:
            raise InputError(
                f"SI({name}) cannot be a condition while {name} precipitates, which holds it at 0. Leave it "
                f"out of solids to find where it first appears, or give 'solid({name}) [mol/kg]'."
            )
    return (
        replace(states, variants=[replace(x, solids=chosen) for x in states.variants]) if chosen else states
    )
