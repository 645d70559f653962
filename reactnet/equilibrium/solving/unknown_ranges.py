"""Where an unknown input is looked for, and for which conditions one solution is all that there is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reactnet.equilibrium.formulation.conditions import Conditioned, conditions_of, to_unknown
from reactnet.equilibrium.formulation.inputs import EVAPORATION, TEMPERATURE, TITRANT_VOLUME
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import VAPOUR
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.solvers.arrays import Array, Indices


@dataclass(frozen=True)
class SearchRange:
    """The values of an unknown input to try, in rising order and in its `unit`.

    Most models mean little `below` and `above` the `usual` values, so those are tried only for a state that
    has no usual solution. A local method begins at the `starts`, the first of them first.
    """

    name: str
    unit: str
    usual: Array
    above: tuple[float, ...]
    starts: tuple[float, ...]
    below: tuple[float, ...] = ()


_TRACES = [TRACE, 1e-14, 1e-10, 1e-8, 1e-6]
_AMOUNTS = np.concatenate([_TRACES, np.geomspace(1e-5, 0.1, 9), np.geomspace(0.15, 12, 15)])
_PRESSURES = np.concatenate([_TRACES, np.geomspace(1e-5, 1e4, 28)])
_EVAPORATIONS = np.concatenate([[1e-20 * TRACE, 1e-30, 1e-16, 1e-10], np.geomspace(1e-7, 3, 14)])
_NEARLY_DRY = (5, 10, 20, 50, 100, 300, 1e3, 1e4, 1e6)


def search_range(equations: Conditioned) -> SearchRange:
    """Return the range of the last unknown of these equations."""
    phases, name = equations.phases, equations.unknown.component
    if equations.unknown == TEMPERATURE:
        usual = np.linspace(270, 480, 22)
        return SearchRange("T", "K", usual, (510, 540, 570, 600, 640), (340, 300, 400), (210, 230, 250))
    if equations.unknown == EVAPORATION:
        return SearchRange(VAPOUR, "", _EVAPORATIONS, _NEARLY_DRY, (1e-2, 1e-5, 1))
    if equations.unknown == TITRANT_VOLUME:
        return SearchRange("V_titrant", "mL", 10 * _AMOUNTS, (300, 1e3, 1e4), (5, 0.1, 30))
    if name in phases.specified:
        return SearchRange(f"P_{name}", "kPa", _PRESSURES, (3e4, 1e6), (1, 1e-3, 300))
    unit, starts = SCALE_UNITS[phases.basis], (0.1, 1e-3, 3)
    if phases.basis == "molality" and name in phases.chemistry.amines:
        return SearchRange(name, unit, np.append(_AMOUNTS, [16, 22, 30]), (50, 100, 300, 1000), starts)
    return SearchRange(name, unit, _AMOUNTS, (20,), starts)


def is_usual(equations: Conditioned, state: Array) -> Indices:
    """Return a mask of the states whose unknown inputs all lie in their usual ranges."""
    mask = np.ones(state.shape[1], dtype=bool)
    for layer in conditions_of(equations):
        low, high = to_unknown(layer.unknown, search_range(layer).usual[[0, -1]], np)
        variable = state[layer.state.numel() - 1]
        mask &= (variable >= low) & (variable <= high)
    return mask


def preference(equations: Conditioned, state: Array) -> Array:
    """Rank solutions by the last unknown: the most gas, the least of anything else, or T nearest 340 K."""
    variable: Array = state[-1]
    if equations.unknown == TEMPERATURE:
        return -np.abs(variable - float(to_unknown(TEMPERATURE, search_range(equations).starts[0], np)))
    return variable if equations.unknown.component in equations.phases.specified else -variable


def is_monotonic(chemistry: Chemistry, unknown: str, condition: str) -> bool:
    """Whether, in a stable liquid, a property only rises or only falls with an input. Both are names."""
    if unknown in (VAPOUR, "T"):
        return condition in ("P_system", "duty", "headspace" if unknown == VAPOUR else "P_total")
    if unknown in (*chemistry.gases, "V_titrant"):
        return condition == "pH"
    if unknown in chemistry.reagents:  # a buffer or a neutral salt can move the pH either way
        return condition == "alkalinity"
    return condition == "alkalinity" or (condition == "pH" and chemistry.species[unknown].charge != 0)


def may_dip(equations: Conditioned) -> bool:
    """Whether the one condition is a total pressure that a gas is to give.

    That pressure can fall before it rises, as the first ions lower the activity of water.
    """
    is_gas = equations.unknown.component in equations.phases.specified
    return is_gas and equations.condition.name == "P_total" and len(equations.specification.conditions) == 1


def has_known_shape(equations: Conditioned) -> bool:
    """Whether the number of solutions for all the unknowns can be told without a scan.

    Two monotonic pairs need not be so together: at a fixed pH, the total pressure can fall as T rises. They
    are in a flash, and where one is an alkalinity that fixes the solvent whatever T and the gases are.
    """
    specification, chemistry = equations.specification, equations.phases.chemistry
    pairs = [(unknown, split_column(header)[0]) for unknown, header in specification.conditions]
    if not all(is_monotonic(chemistry, *pair) for pair in pairs):
        return may_dip(equations)
    others = [unknown for unknown, condition in pairs if condition != "alkalinity"]
    is_separable = len(others) == 1 and others[0] in ("T", *chemistry.gases)
    return len(pairs) == 1 or specification.is_flash or is_separable
