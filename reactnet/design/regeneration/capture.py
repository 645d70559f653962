"""`reactnet.capture_loop`: what each solvent of a table needs to treat a gas."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, warn
from reactnet.design.cycle import warn_of_extrapolation
from reactnet.design.regeneration.feeds import numbers
from reactnet.design.regeneration.loop import (
    COLD_APPROACH,
    captured_gases,
    lean_enough,
    lean_header,
    loop_columns,
    solve_loops,
)
from reactnet.design.regeneration.process import (
    Process,
    as_process,
    gases_of,
    preset_name,
    presets,
    process_header,
    process_headers,
    process_value,
    require_captures,
)
from reactnet.design.regeneration.review import Review
from reactnet.design.regeneration.solution import Solution
from reactnet.design.regeneration.stripping import result_table, with_covariance, with_stages
from reactnet.design.solvent_table import split_table, with_solvents
from reactnet.equilibrium.scoring.propagation import Covariance
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import is_mentioned
from reactnet.system import System, joined_for, warn_of_slips

_WORDS_OF_A_LOOP = (
    "absorber",
    "stripper",
    "approach",
    "capture",
    "rich_",
    "lean_",
    "rich ",
    "lean ",
    "stages",
)


def is_of_loop(name: object) -> bool:
    """Whether a name is meant for a condition of a loop, be it spelt right or not."""
    return bool(process_header(name)) or any(word in str(name).casefold() for word in _WORDS_OF_A_LOOP)


def joined_for_process(system: System, headers: Iterable[str]) -> System:
    """Return the system with the optional gases of a process."""
    return joined_for(system, {f"P_{gas} [kPa]": 0 for gas in gases_of(headers)})


def _require_one_preset(name: str, cells: Any, process: Process) -> None:
    """Refuse a column that names another preset, since its rows would be calculated for the wrong gas."""
    named = {preset_name(cell) for cell in np.atleast_1d(np.asarray(cells, dtype=object))}
    if others := sorted(named.intersection(presets()) - {process.preset}):
        raise InputError(
            f"The column '{name}' names {others[0]}, but the process is an argument (--process), here "
            f"{process.preset}, and the same for all rows. Columns such as y_CO2 change it row by row."
        )


def _read_table(system: System, table: Any, process: Process) -> tuple[Chemistry, dict[Any, Any]]:
    defaults = process.summary()

    def condition(name: str, unit: str, cells: Any) -> tuple[str, Any] | None:
        if (lean := re.fullmatch(r"(?i)lean[ _]loading(?:[ _](\w+))?", name)) and unit in ("", "mol/mol"):
            name = "_".join(filter(None, ["lean_loading", lean[1]]))
            return join_column(name, "mol/mol"), numbers(name, np.atleast_1d(cells))
        if name.casefold() in ("process", "preset"):
            _require_one_preset(name, cells, process)
        if not is_of_loop(name):
            return None
        (header,) = process_headers([name])
        values = [
            defaults.get(header, np.nan) if pd.isna(cell) else process_value(header, f"{cell} {unit}".strip())
            for cell in np.atleast_1d(np.asarray(cells, dtype=object))
        ]
        if np.isnan(values).any():
            raise InputError(f"The column {name} has a blank, and the process has no such value.")
        return header, np.array(values)

    solvent, given = split_table(system, table, condition)
    require_captures(conditions := defaults | given)
    refusal = f"The loop finds {{}}. Its conditions are {', '.join(split_column(x)[0] for x in defaults)}."
    chemistry, columns = with_solvents(joined_for_process(system, conditions), solvent, conditions, refusal)
    captured_gases(chemistry, columns)
    for header in (header for header in columns if header != lean_header(chemistry, columns)):
        name = split_column(header)[0]
        is_of_gas = header not in conditions and any(is_mentioned(gas, [name]) for gas in chemistry.gases)
        if is_of_gas or name.startswith("lean_loading"):
            raise InputError(
                f"The loop finds {name}. A gas enters as in y_{chemistry.gases[-1]}=1%, and of the loadings "
                "only the lean one of one captured gas may be given."
            )
    return chemistry, columns


def warn_of_crossing(cold_approach: Any) -> None:
    """Warn of the loops whose exchanger cannot work."""
    if crossed := np.count_nonzero(np.asarray(cold_approach) < 0):
        warn(
            f"In {crossed} of {len(cold_approach)} rows the lean solvent has too little heat to bring the "
            "rich one within exchanger_approach of the reboiler (cold_approach is negative), so the energy "
            "is too low. Give a larger exchanger_approach."
        )


def loop_results(solution: Solution, level: float | None, covariance: Covariance | None) -> dict[str, Any]:
    """Return the result columns of all rows. Of the warnings, that of extrapolation is left to the caller."""
    review = Review(solution)
    review.warn()
    results = solution.for_all_rows(loop_columns(solution) | review.columns(level, covariance))
    warn_of_crossing(results[COLD_APPROACH])
    return {"status": solution.status.column(), **results}


def loop_table(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    stages: int,
    level: float | None,
    index: Any = None,
    profiles: bool = False,
) -> Any:
    """Return the table of `capture_loop` for canonical columns, with its warnings."""
    chemistry, covariance = with_covariance(chemistry, level)
    solution = lean_enough(solve_loops(chemistry, columns, stages))
    results = loop_results(solution, level, covariance)
    warn_of_extrapolation(results["extrapolation"])
    given = {header: columns[header] for header in columns if header == lean_header(chemistry, columns)}
    table = result_table(columns, given, index, results)
    return with_stages(table, solution) if profiles else table


def capture_loop(
    system: System,
    solvents: Any,
    process: Process | str = "coal",
    *,
    interval: float | None = None,
    profiles: bool = False,
) -> Any:
    """Calculate the loadings, the flow and the regeneration energy with which each solvent treats a gas.

    All stages are at equilibrium, and rates are not modelled. Each component needs a `heat_capacity`.

    Args:
        system: The system to solve.
        solvents: A table of compositions as for `cyclic_capacity`, with bare numbers in wt%. A column named
            like a condition of `Process` overrides it row by row. A column `lean_loading` or
            `lean_loading_H2S` (mol/mol) fixes that loading, which is otherwise the one of least energy among
            those lean enough for the capture.
        process: A `Process`, or the name of a preset.
        interval: A probability, such as 0.9, at which to add the energy's `low` and `high`, and `evidence`.
        profiles: Give a row for each stage of each stripper, as in `stripper`.

    Returns:
        A DataFrame of the inputs with `status`, `regeneration_energy [GJ/t]` and its shares as in `stripper`,
        `T_reboiler [K]`, `rich_loading [mol/mol]`, `lean_loading [mol/mol]`, `cyclic_capacity [mol/mol]`,
        `solvent_flow [t/t]` (lean solvent per tonne captured), `cold_approach [K]` (negative if the exchanger
        cannot work), `amine_loss [kg/t]`, `capture_limited` and `extrapolation`.
    """
    process = as_process(process)
    chemistry, columns = _read_table(system, solvents, process)
    warn_of_slips(system)
    index = solvents.index if isinstance(solvents, pd.DataFrame) else None
    return loop_table(chemistry, columns, process.stages, interval, index, profiles)
