"""`reactnet.stripper`: the energy that strips each rich solvent of a table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.design.arguments import whole_number
from reactnet.design.cycle import warn_of_extrapolation
from reactnet.design.cycle_ends import quietly
from reactnet.design.regeneration.feeds import APPROACH, TEMPERATURES, Feeds, loading_header, read_feeds
from reactnet.design.regeneration.least_energy import least_energy
from reactnet.design.regeneration.liquids import Liquids
from reactnet.design.regeneration.newton import Column
from reactnet.design.regeneration.review import Review
from reactnet.design.regeneration.settings import Layout, Settings
from reactnet.design.regeneration.solution import Solution
from reactnet.design.regeneration.starting import enriched_amines, lean_for_duty, solve_cold
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.equilibrium.scoring.propagation import Covariance, recorded_covariance
from reactnet.equilibrium.tables.flash_columns import DUTY, T_FEED
from reactnet.equilibrium.tables.flash_results import flash_table
from reactnet.equilibrium.tables.gas_fractions import SYSTEM
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import Given, gas_name
from reactnet.solvers.arrays import Array, Indices
from reactnet.system import System, warn_of_slips

USUAL_STAGES, _MOST_STAGES = 10, 200
NOT_CONVERGED = "the stripper did not converge"


def stage_count(stages: object) -> int:
    """Return the number of stages above the reboiler, or raise an InputError."""
    if (count := whole_number("stages", stages, 1)) > _MOST_STAGES:
        raise InputError(f"A stripper has at most {_MOST_STAGES} stages, not {count}.")
    return count


def with_covariance(chemistry: Chemistry, level: float | None) -> tuple[Chemistry, Covariance | None]:
    """Return the system as an interval of this level needs it, with its covariance; or as it is."""
    if level is None:
        return chemistry, None
    require_level(level)
    return recorded_covariance(chemistry)


def column_for(
    chemistry: Chemistry, molalities: Mapping[str, Array], stages: int, has_absorber: bool, parameters: Array
) -> Column:
    """Return a column for the components that any row holds. A table without rows counts as holding all."""
    present = [name for name, cells in molalities.items() if cells.any() or not cells.size]
    liquids = Liquids.of(chemistry, present, parameters)
    return Column(liquids, Layout.of(liquids, stages, has_absorber))


def amounts_of(molalities: Mapping[str, Array], names: tuple[str, ...]) -> Array:
    """Return some components' molalities, one below the other, with a trace for none."""
    return np.maximum([molalities[name] for name in names], TRACE)


def refuse_unsolved(column: Column, settings: Settings, lean: Array, rows: Indices, status: Status) -> None:
    """Refuse rows whose columns failed, and name a likely cause. `lean` is an estimate of their gases."""
    numbers = np.arange(len(status.codes))
    with np.errstate(all="ignore"):
        enriched = enriched_amines(column.liquids, settings, lean) if rows.size else {}
    for name, mask in enriched.items():
        reason = f"{NOT_CONVERGED}: {name} is more volatile than water, and builds up in it"
        status.refuse(np.isin(numbers, rows[mask]), reason)
    status.refuse(np.isin(numbers, rows), NOT_CONVERGED)


def _explain(feeds: Feeds, failed: Indices) -> None:
    """Refuse those rows of a mask that were badly posed. A flash of the feed often shows it."""
    chemistry, given, status = feeds.chemistry, feeds.given, feeds.status
    leans = {gas: given[loading_header(chemistry, "lean", gas)] for gas in chemistry.gases}
    if (failed & np.isfinite(given[T_FEED])).any():
        table = {join_column(name, "mol/kg"): cells for name, cells in feeds.molalities.items()}
        table |= {SYSTEM: np.where(failed, given[SYSTEM], np.nan), T_FEED: given[T_FEED], DUTY: given[DUTY]}
        with quietly():
            flashed = flash_table(chemistry, table, (), "compiled")
        is_liquid = flashed["vapour [mol/kg]"].to_numpy() == 0
        status.refuse(
            is_liquid & (given[DUTY] > 0), "infeasible: the duty does not bring the feed to the boil"
        )
        for gas, lean in leans.items():
            left = flashed[join_column(gas_name(chemistry, "loading", gas), "mol/mol")].to_numpy()
            status.refuse(
                left <= lean, "infeasible: with no duty, the feed flashes to below this lean loading"
            )
    status.refuse(
        failed & (given[DUTY] > 0) & (given[APPROACH] > 0), f"{NOT_CONVERGED}: the duty may be too small"
    )
    is_free = np.isnan([given[DUTY], *leans.values()]).all(axis=0)
    status.refuse(
        failed & is_free, "the energy has no minimum in the lean loading: give lean_loading or duty"
    )


def solve_feeds(feeds: Feeds, stages: int) -> Solution:
    """Solve the stripper of each usable row, and record in the feeds' status why any has no solution."""
    chemistry, rows = feeds.chemistry, np.flatnonzero(feeds.status.usable)
    molalities = {name: cells[rows] for name, cells in feeds.molalities.items()}
    given = {header: cells[rows] for header, cells in feeds.given.items()}
    column = column_for(chemistry, molalities, stages, False, parameter_column(chemistry))
    liquids = column.liquids
    settings = Settings.of(
        liquids,
        len(rows),
        solvent=amounts_of(molalities, liquids.solvent),
        rich=(rich := amounts_of(molalities, liquids.gases)),
        pressure=given[SYSTEM],
        follows_reboiler=np.isnan(given[T_FEED]),
        feed_temperature=np.where(np.isnan(given[T_FEED]), -given[APPROACH], given[T_FEED]),
    )
    amines = (settings.absorbent * settings.solvent).sum(axis=0)
    lean = amines * np.array([given[loading_header(chemistry, "lean", gas)] for gas in liquids.gases])
    settings = replace(
        settings,
        lean_weight=np.isfinite(lean).astype(float),
        duty_weight=np.isfinite(given[DUTY])[None].astype(float),
        target=np.log(np.fmax.reduce([*lean, given[DUTY]]))[None],
    )
    profiles, is_posed = column.unsolved(len(rows)), np.isfinite(settings.target[0])
    with np.errstate(all="ignore"):
        lean = np.where(settings.duty_weight, lean_for_duty(settings), rich * np.fmax.reduce(lean / rich))
        profiles.put(
            is_posed, solve_cold(column, settings.take(is_posed), rich[:, is_posed], lean[:, is_posed])
        )
        if (free := np.flatnonzero(~is_posed)).size:
            aimed, found = least_energy(
                column, settings.take(free), rich[:, free].argmax(axis=0), rich[:, free]
            )
            settings.put(free, aimed)
            profiles.put(free, found)
    _explain(feeds, np.isin(np.arange(len(feeds.status.codes)), rows[~profiles.solved]))
    failed = ~profiles.solved
    refuse_unsolved(column, settings.take(failed), lean[:, failed], rows[failed], feeds.status)
    return Solution.of(column, settings, profiles, rows, feeds.status)


def result_table(
    inputs: Mapping[Any, Any], given: Mapping[str, Array], index: Any, results: Mapping[str, Any]
) -> Any:
    """Return a table with its results. An input that was not `given` and is also a result is `measured`."""
    columns = {}
    for header, cells in inputs.items():
        is_given = header in given and np.array_equal(given[header], cells, equal_nan=True)
        if header not in results or is_given:
            columns[header] = (
                np.where(np.isnan(cells), results[header], cells) if header in results else cells
            )
        else:
            columns[f"measured {header}"] = cells
    return pd.DataFrame(columns | {x: cells for x, cells in results.items() if x not in columns}, index=index)


def with_stages(table: Any, solution: Solution) -> Any:
    """Return a table with a row for each stage of each of its rows, from the top to the reboiler."""
    numbers = range(solution.column.layout.stages + 1)
    stages = [solution.for_all_rows(solution.stage_columns(number)) for number in numbers]
    added = {header: np.array([stage[header] for stage in stages]).T.ravel() for header in stages[0]}
    repeated = table.iloc[np.repeat(np.arange(len(table)), len(numbers))]
    return repeated.assign(stage=np.tile(np.add(numbers, 1), len(table)), **added)


def stripper(
    system: System,
    table: Any,
    stages: int = USUAL_STAGES,
    *,
    given: Given = None,
    interval: float | None = None,
    profiles: bool = False,
) -> Any:
    """Calculate the reboiler energy that strips each rich solvent of a table.

    All stages are at equilibrium, and rates are not modelled. Each component needs a `heat_capacity`.

    Args:
        system: The system to solve.
        table: A DataFrame or dict of columns with the units in its headers. A row has the solvent,
            `rich_loading` (mol/mol), the column's pressure `P_system [kPa]`, and either `T_feed [K]` or
            `approach [K]`, by which the feed is colder than the reboiler. It may have `lean_loading`
            (mol/mol) or `duty [kJ/kg]` of feed. With neither, the lean loading is that of least energy.
        stages: The number of equilibrium stages above the reboiler, from 1 to 200.
        given: The column to use where the table has both of a pair, such as "duty". The other is kept as a
            `measured` column.
        interval: A probability, such as 0.9, at which to add the energy's `low` and `high`, and `evidence`.
        profiles: Give a row for each `stage`, from the top to the reboiler, with its temperature (K), loading
            (mol/mol), flows (kg per kg of feed) and compositions.

    Returns:
        A DataFrame of the inputs with `status`, `regeneration_energy [GJ/t]` (per tonne of gas released), its
        shares `desorption [GJ/t]`, `sensible [GJ/t]` and `steam [GJ/t]`, `lean_loading [mol/mol]`,
        `duty [kJ/kg]`, `T_reboiler [K]`, `T_top [K]` and `extrapolation`. A row that cannot be solved has NaN
        results and the reason as its `status`.
    """
    warn_of_slips(system)
    count, feeds = stage_count(stages), read_feeds(system, table, given)
    chemistry, covariance = with_covariance(feeds.chemistry, interval)
    solution = solve_feeds(replace(feeds, chemistry=chemistry), count)
    found, review = solution.results, Review(solution)
    review.warn()
    results = {
        **solution.energies,
        **solution.of_gases("lean_loading", "lean_loading"),
        DUTY: found["duty"][0],
        **{header: found[split_column(header)[0]][0] for header in (*TEMPERATURES, T_FEED)},
        APPROACH: (found["T_reboiler"] - found["T_feed"])[0],
        **review.columns(interval, covariance),
    }
    results = {"status": feeds.status.column(), **solution.for_all_rows(results)}
    warn_of_extrapolation(results["extrapolation"])
    frame = result_table(feeds.columns, feeds.given, feeds.index, results)
    return with_stages(frame, solution) if profiles else frame
