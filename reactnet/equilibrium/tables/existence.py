"""Warnings for a liquid that solves the equations but could not exist: it would boil, or split in two."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np

from reactnet.base.errors import warn
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import Property, find_property, result_properties
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.equilibrium.tables.gas_fractions import SYSTEM, TOTAL
from reactnet.equilibrium.tables.states import States
from reactnet.model.chemistry import WATER
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.tape import Tape, column
from reactnet.thermo.stability import curvature_of

# Pressures are printed rounded, and a model's vapour pressure of water is not exact.
_PRESSURE_MARGIN = 1.02
_HIGHEST_ACTIVITY = 1.001
# The curvature of the Gibbs energy costs more than a solve, so a large table is sampled.
_FULLY_TESTED, _ONE_IN = 16, 256


def _stated_pressure(states: States, columns: Mapping[Any, Any]) -> Array | None:
    """The pressure that the table says is on the liquid, in kPa."""
    if TOTAL in states.gas_pressures and TOTAL in columns:
        stated: Array = np.where(states.gas_pressures[TOTAL], columns[TOTAL], columns.get(SYSTEM, np.nan))
        return stated
    return columns.get(SYSTEM)


def pressure_properties(phases: Phases, columns: Mapping[Any, Any]) -> tuple[Property, ...]:
    """What `warn_of_boiling` needs."""
    has_fraction = TOTAL in columns and any(f"y({gas})" in columns for gas in phases.chemistry.gases)
    return (find_property(phases, "P_total"),) if SYSTEM in columns or has_fraction else ()


def warn_of_boiling(states: States, columns: Mapping[Any, Any], values: Mapping[Property, Array]) -> None:
    """Warn of the rows whose liquid has a higher pressure of its own than the table puts on it."""
    if states.is_flash or (stated := _stated_pressure(states, columns)) is None:
        return
    own = values[find_property(states.phases, "P_total")]
    if (rows := np.flatnonzero(own > _PRESSURE_MARGIN * stated)).size:
        worst = rows[np.argmax(own[rows] - stated[rows])]
        is_total = TOTAL in states.gas_pressures and states.gas_pressures[TOTAL][worst]
        warn(
            f"In {rows.size} of {len(states)} rows the liquid could not exist at the stated pressure: its "
            f"own is {own[worst]:.4g} kPa where {'P_total' if is_total else 'P_system'} is "
            f"{stated[worst]:.4g} kPa, so it would boil or give off gas. The results are those of the liquid "
            "with nothing lost."
        )


def solve_for_boiling(states: States, columns: Mapping[Any, Any]) -> None:
    """As `warn_of_boiling`, for states that nothing else solves. Nothing is known before a first fit."""
    has_values = not np.isnan(list(states.chemistry.values.values())).any()
    if has_values and (properties := pressure_properties(states.phases, columns)):
        values = calculate(states, properties, parameter_column(states.chemistry)).values
        warn_of_boiling(states, columns, dict(zip(properties, values, strict=True)))


@once
def stability_properties(phases: Phases) -> tuple[Property, ...]:
    """What `warn_of_splitting` needs: T, water's activity and mole fraction, then the printed species."""
    if phases.chemistry.activity == "ideal" or phases.chemistry.is_correlation:
        return ()
    printed = {
        item.name[2:-1]: item for item in result_properties(phases, ()) if item.name[:2] in ("m(", "c(", "x(")
    }
    water = [find_property(phases, name) for name in ("T", "water_activity", f"x({WATER})")]
    return (*water, *(printed[name] for name in phases.network.solutes))


@once
def _stability_tape(phases: Phases) -> Tape:
    """A tape from the mole fractions and T to each d ln gamma_i / d n_j, then each amine's x gamma."""
    names = (*phases.network.solutes, WATER)
    moles = column([phases.free_amounts[name] for name in names])
    jacobian = casadi.jacobian(column([phases.free_ln_gamma[name] for name in names]), moles)
    activities = [
        phases.free_amounts[x] * casadi.exp(phases.free_ln_gamma[x]) for x in phases.chemistry.amines
    ]
    outputs = column([casadi.vec(casadi.densify(jacobian)), *activities])
    return Tape([moles, phases.temperature, phases.parameters], outputs)


def _sample(states: States, rows: Indices, water_activity: Array) -> Indices:
    """Rows from all over the table, and those at the extremes of each input and of the activity of water."""
    if len(rows) <= _FULLY_TESTED:
        return rows
    # Steps of the golden ratio fall into no rhythm with a grid of states.
    steps = np.arange(_FULLY_TESTED + len(rows) // _ONE_IN) * (5**0.5 - 1) / 2 % 1
    spread = (steps * len(rows)).astype(int)
    whole = len(rows) == len(states)
    cells = [x if whole else x[rows] for x in (*states.inputs.matrix, water_activity)]
    chosen: Indices = rows[np.unique([*spread, *(x.argmin() for x in cells), *(x.argmax() for x in cells)])]
    return chosen


def splitting_rows(states: States, values: Mapping[Property, Array], rows: Indices) -> Indices:
    """Return a mask of the rows in which a solvent is more active than when pure, or G curves downwards.

    Only water is tested in rows other than the solved ones numbered `rows`.
    """
    phases = states.phases
    temperature, water_activity, water, *solutes = (values[item] for item in stability_properties(phases))
    unstable: Indices = water_activity > _HIGHEST_ACTIVITY
    if not rows.size:
        return unstable
    x = np.array([cells[rows] for cells in (*solutes, water)]) + 1e-30
    x[:-1] *= (1 - x[-1]) / x[:-1].sum(axis=0)
    outputs = _stability_tape(phases)(x, temperature[None, rows], parameter_column(states.chemistry))
    hessians, amine_activities = outputs[: len(x) ** 2], outputs[len(x) ** 2 :]
    charges = [phases.chemistry.species[name].charge for name in (*phases.network.solutes, WATER)]
    unstable[rows] |= (amine_activities > _HIGHEST_ACTIVITY).any(axis=0)
    unstable[rows] |= curvature_of(hessians.T.reshape(-1, len(x), len(x)), x.T, charges, sign_only=True) < 0
    return unstable


def warn_of_splitting(states: States, values: Mapping[Property, Array]) -> None:
    """Warn of the `splitting_rows`. A large table is sampled."""
    if not (properties := stability_properties(states.phases)):
        return
    temperature, water_activity, water = (values[item] for item in properties[:3])
    unstable = splitting_rows(states, values, _sample(states, np.flatnonzero(water > 0), water_activity))
    if unstable.any():
        worst = int(np.argmax(np.where(unstable, water_activity, -np.inf)))
        count = f"{'at least ' * (len(states) > _FULLY_TESTED)}{unstable.sum()} of {len(states)}"
        warn(
            f"By this activity model the liquid would split into two phases in {count} rows, such as that at "
            f"{temperature[worst]:.5g} K with x({WATER}) = {water[worst]:.3g} and a water activity of "
            f"{water_activity[worst]:.3g}. The results are those of one liquid. Check the pair parameters."
        )
