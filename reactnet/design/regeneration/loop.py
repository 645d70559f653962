"""Solve the whole loop: an absorber's two ends, the cross exchanger and the stripper."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, suggestion
from reactnet.design.cycle_ends import cycling_phases, quietly
from reactnet.design.regeneration.feeds import loading_header, molalities_of
from reactnet.design.regeneration.least_energy import least_energy
from reactnet.design.regeneration.newton import Column, Profiles
from reactnet.design.regeneration.process import EXCHANGER, STRIPPER_PRESSURE, gases_of, process_header
from reactnet.design.regeneration.settings import LEAN_END, RICH_END, Settings
from reactnet.design.regeneration.solution import Solution, without_traces
from reactnet.design.regeneration.starting import solve_cold
from reactnet.design.regeneration.stripping import amounts_of, column_for, refuse_unsolved
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.inputs import specification_of
from reactnet.equilibrium.formulation.properties import find_property
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.equilibrium.tables.states import States, make_states
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.expression import Variable
from reactnet.solvers.arrays import Array

ABSORBER, GAS_PRESSURE = "absorber_temperature [K]", "gas_pressure [kPa]"
SOLVENT_FLOW, COLD_APPROACH, REBOILER = "solvent_flow [t/t]", "cold_approach [K]", "T_reboiler [K]"
AMINE_LOSS = "amine_loss [kg/t]"
CARRIED_OFF = ("amine_in_gas [ppm]", AMINE_LOSS)
# An optimiser's handle on the lean loading: see `ColumnEquations`. Any value up to 0 reaches the capture.
MARGIN = "capture_margin"
# A lean solvent whose pressure is above its limit by less than this share is at that limit.
AT_LIMIT = 1e-6


def captured_gases(chemistry: Chemistry, columns: Mapping[Any, Any]) -> tuple[str, ...]:
    """Return the gases of a process in the system's order, or raise an InputError if it lacks one."""
    cycling_phases(chemistry)
    if Variable("P_system") in chemistry.variables:
        raise InputError("A constant of this system depends on P_system, which a loop has two of.")
    named = gases_of(map(str, columns))
    for gas in (gas for gas in named if gas not in chemistry.gases):
        raise InputError(f"The process has {gas}, and the system has not.{suggestion(gas, chemistry.gases)}")
    return tuple(gas for gas in chemistry.gases if gas in named)


def lean_headers(chemistry: Chemistry, columns: Mapping[Any, Any]) -> list[str]:
    """Return the header of the lean loading of each gas of a process."""
    return [loading_header(chemistry, "lean", gas) for gas in captured_gases(chemistry, columns)]


def lean_header(chemistry: Chemistry, columns: Mapping[Any, Any]) -> str:
    """Return the header of the lean loading that a table gives, or else that of the process's first gas."""
    headers = lean_headers(chemistry, columns)
    return next((header for header in headers if header in columns), headers[0])


def solvent_of(columns: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the columns that are no condition of the loop."""
    names = {header: split_column(header)[0] for header in columns}
    return {
        x: columns[x]
        for x, name in names.items()
        if not (process_header(name) or "lean_loading" in name or name == MARGIN)
    }


def _absorber_ends(chemistry: Chemistry, columns: Mapping[Any, Any]) -> tuple[Array, dict[str, States]]:
    """Return the mol of each gas captured per mol of feed gas, and the solvent at each end's limits."""
    gases = captured_gases(chemistry, columns)
    entering = np.array([columns[f"y_{gas}"] for gas in gases])
    captured = entering * np.array([columns[f"capture_{gas}"] for gas in gases])
    fractions = {RICH_END: entering, LEAN_END: (entering - captured) / (1 - captured.sum(axis=0))}
    ends = {}
    for end, shares in fractions.items():
        pressures = shares * columns[GAS_PRESSURE] * columns[f"{end}_approach"]
        pressures = pressures * np.exp(columns.get(MARGIN, 0.0) * (end == LEAN_END))
        table = solvent_of(columns) | {"T [K]": columns[ABSORBER]}
        table |= {f"P_{gas} [kPa]": cells for gas, cells in zip(gases, pressures, strict=True)}
        if end == RICH_END:
            ends[end] = make_states(chemistry, table)
            continue
        with quietly():  # the composition is the same, and so are its warnings
            ends[end] = make_states(chemistry, table)
    status = ends[RICH_END].status
    status.refuse(ends[RICH_END].without_absorbent(), "there is no amine")
    status.refuse((entering <= 0).any(axis=0), "a gas of the process is absent")
    status.refuse(entering.sum(axis=0) >= 1, "the gases' mole fractions add up to 1 or more")
    return captured, ends


def _rich_estimate(settings: Settings, highest: Array, lean: Array) -> Array:
    """Return the rich solvent's gases in mol/kg, if the gas that needs the most solvent sets its flow."""
    swing = np.where(highest > lean, highest - lean, highest / 2)
    return np.asarray(lean + settings.captured * (swing / settings.captured).min(axis=0))


def _solve_from_limits(column: Column, settings: Settings, rich: Array, lean: Array) -> Profiles:
    """Solve loops from the most of each gas, in mol/kg, that the rich and the lean solvent may hold."""
    profiles = solve_cold(column, settings, _rich_estimate(settings, rich, lean), lean)
    if len(rich) > 1 and (failed := np.flatnonzero(~profiles.solved)).size:
        # A gas that may slip ends far below its limit, since the steam for the other one strips it too.
        settings, rich = settings.take(failed), rich[:, failed]
        lean = rich * (lean[:, failed] / rich).min(axis=0)
        profiles.put(failed, solve_cold(column, settings, _rich_estimate(settings, rich, lean), lean))
    return profiles


def solve_loops(chemistry: Chemistry, columns: Mapping[Any, Any], stages: int) -> Solution:
    """Solve the loop of each row of canonical compositions and conditions of a `Process`.

    A row without a `lean_header` gets the lean loading of least energy among those that are lean enough.
    One that has it is solved whether it is lean enough or not. A column MARGIN poses every row by that.
    """
    parameters = parameter_column(chemistry)
    gases, (captured, ends) = captured_gases(chemistry, columns), _absorber_ends(chemistry, columns)
    held = [find_property(ends[RICH_END].phases, join_column(gas, "mol/kg")) for gas in gases]
    at_limit = {end: calculate(states, tuple(held), parameters) for end, states in ends.items()}
    status = at_limit[RICH_END].status
    status.refuse(
        ~(at_limit[LEAN_END].values > 0).all(axis=0), "no lean solvent is lean enough for this capture"
    )
    molalities = molalities_of(ends[RICH_END])
    amines = sum(weight * molalities[name] for name, weight in chemistry.absorbents.items())
    header = lean_header(chemistry, columns)
    posed, name = lean_headers(chemistry, columns).index(header), split_column(header)[0]
    given = amines * columns.get(header, np.nan)
    status.refuse(given <= 0, f"{name} is not positive: no finite duty strips all the gas")
    status.refuse(given >= at_limit[RICH_END].values[posed], f"{name} is not below the rich loading")

    rows = np.flatnonzero(status.usable)
    molalities = {name: molalities[name][rows] for name in chemistry.solvent_components}
    column = column_for(chemistry, molalities | dict.fromkeys(gases, np.ones(1)), stages, True, parameters)
    limits = {
        f"{end}_pressure": np.array([states.inputs[specification_of(gas)][rows] for gas in gases])
        for end, states in ends.items()
    }
    margin = columns.get(MARGIN, np.zeros(len(given)))[rows]
    limits["lean_pressure"] /= np.exp(margin)
    settings = Settings.of(
        column.liquids,
        len(rows),
        solvent=amounts_of(molalities, column.liquids.solvent),
        pressure=columns[STRIPPER_PRESSURE][rows],
        follows_reboiler=1,
        feed_temperature=-columns[EXCHANGER][rows],
        capture_weight=1,
        target=margin,
        gas_pressure=columns[GAS_PRESSURE][rows],
        absorber_temperature=columns[ABSORBER][rows],
        captured=captured[:, rows],
        **limits,
    )
    rich, lean, given = at_limit[RICH_END].values[:, rows], at_limit[LEAN_END].values[:, rows], given[rows]
    is_free = np.isnan(given)
    with np.errstate(all="ignore"):
        settings.put(~is_free, settings.aiming_at_lean(np.full(len(rows), posed), given).take(~is_free))
        lean = np.where(is_free, lean, np.minimum(lean * given / lean[posed], rich * given / rich[posed]))
        profiles = _solve_from_limits(column, settings, rich, lean)
        if is_free.any() and MARGIN not in columns:
            varied = np.nan_to_num(column.results(profiles, settings)["lean"]).argmax(axis=0)
            rich = _rich_estimate(settings, rich, lean)
            aimed, found = least_energy(
                column, settings.take(is_free), varied[is_free], rich[:, is_free], profiles.take(is_free)
            )
            settings.put(is_free, aimed)
            profiles.put(is_free, found)
    failed = ~profiles.solved
    refuse_unsolved(column, settings.take(failed), lean[:, failed], rows[failed], status)
    return Solution.of(column, settings, profiles, rows, status)


def lean_enough(solution: Solution) -> Solution:
    """Return the solution with the rows refused whose lean solvent could not reach the capture."""
    status = solution.status.copy()
    is_short = np.isin(
        np.arange(len(status.codes)), solution.rows[solution.results["capture_margin"][0] > AT_LIMIT]
    )
    status.refuse(is_short, "infeasible: the lean solvent is not lean enough for this capture")
    return Solution.of(solution.column, solution.settings, solution.profiles, solution.rows, status)


def _carried_off(solution: Solution) -> dict[str, Array]:
    """The amines in the gas over the lean solvent. They are NaN if one has no vapour pressure."""
    liquids, unknown = solution.column.liquids, np.zeros(len(solution.rows))
    for name, amounts in zip(liquids.involatile, without_traces(solution.settings.solvent), strict=False):
        if name in liquids.chemistry.amines and not liquids.chemistry.species[name].charge:
            unknown[amounts > 0] = np.nan
    return {x: without_traces(solution.results[split_column(x)[0]][0]) + unknown for x in CARRIED_OFF}


def loop_columns(solution: Solution) -> dict[str, Any]:
    """Return the results of the solved loops, under their headers."""
    found, liquids = solution.results, solution.column.liquids
    results: dict[str, Any] = {
        **solution.energies,
        **solution.of_gases("rich_loading", "rich_loading"),
        **solution.of_gases("lean_loading", "lean_loading"),
        **solution.of_gases("per_mol", "cyclic_capacity"),
        **solution.of_gases("per_kg", "cyclic_capacity", "mol/kg"),
    }
    affinity = found["rich_loading"] / np.exp(solution.values(RICH_END)[1 + len(liquids.amines) : -2])
    for gas, own in zip(liquids.gases[1:], affinity[1:], strict=True):
        results[f"selectivity_{gas}"] = own / affinity[0]
    return results | {
        SOLVENT_FLOW: found["solvent_flow"][0],
        REBOILER: found["T_reboiler"][0],
        COLD_APPROACH: found["cold_approach"][0],
        **_carried_off(solution),
        "capture_limited": np.where(found["capture_margin"][0] > -AT_LIMIT, "yes", "no").astype(object),
    }
