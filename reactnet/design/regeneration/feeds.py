"""Read a table of a stripper's feeds."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import casadi
import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, require_choice, suggestion, warn
from reactnet.data import canonical_columns
from reactnet.design.cycle_ends import cycling_phases
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.inputs import amount_input
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.tables.flash_columns import DUTY, T_FEED
from reactnet.equilibrium.tables.gas_fractions import SYSTEM, TOTAL
from reactnet.equilibrium.tables.specifying import require, require_temperature
from reactnet.equilibrium.tables.states import States, make_states, read_columns
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.expression import Variable
from reactnet.model.specification import Given, gas_name, given_names, is_mentioned
from reactnet.model.units import conversion, convert
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import Tape
from reactnet.system import System, chemistry_of, joined_for

APPROACH, TEMPERATURES = "approach [K]", ("T_reboiler [K]", "T_top [K]")

_AT_END = re.compile(r"(?i)(rich|lean)[ _](loading.*)")
_APPROACH = re.compile(r"(?i)(?:exchanger[ _])?approach\s*(?:[\[(](.*)[\])])?")
_PRESSURE = re.compile(r"(?i)stripper[ _](?:total[ _])?pressure\s*[\[(](.+)[\])]")
# kJ per kg of feed. This would boil off most of a solvent's water, and is less than any needs per kg of gas.
_UNLIKELY_DUTY = 1500.0
_EXAMPLE = "rich_loading=0.5 P_system=185kPa approach=10K"


@dataclass(frozen=True)
class Feeds:
    """The rows of a table, each a stripper to solve.

    `columns` is the table under canonical headers. `molalities` has the mol/kg of each component of the
    rich solvent. `given` has the columns that pose the strippers, with NaN where a row leaves one out.
    """

    chemistry: Chemistry
    columns: dict[Any, Any]
    index: Any
    molalities: dict[str, Array]
    given: dict[str, Array]
    status: Status


def loading_header(chemistry: Chemistry, end: str, gas: str) -> str:
    """The header of a gas's rich or lean loading."""
    return join_column(gas_name(chemistry, f"{end}_loading", gas), "mol/mol")


def molalities_of(states: States) -> dict[str, Array]:
    """Return the mol per kg of water of each component, in states whose gases are given by their totals."""
    chemistry, phases = states.chemistry, states.phases
    size = Tape([casadi.SX(0, 1), phases.inputs, phases.parameters], phases.solvent_size("mol/kg"))
    water = size(np.empty((0, len(states))), states.inputs.matrix, parameter_column(chemistry))[0]
    names = (*chemistry.solvent_components, *chemistry.gases)
    return {name: states.inputs[amount_input(chemistry, name)] / water for name in names}


def numbers(header: object, cells: Any) -> Array:
    """Return a column as numbers, or raise an InputError that names it."""
    try:
        return np.asarray(pd.to_numeric(pd.Series(cells)).to_numpy(dtype=float, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The column '{header}' must hold numbers, with its unit in the header: {error}."
        ) from None


def _split_columns(
    columns: Mapping[Any, Any],
) -> tuple[dict[Any, Any], dict[str, dict[str, Any]], dict[str, Array]]:
    """Return the solvent's and the unknown columns, each end's loadings, and the stripper's conditions."""
    rest: dict[Any, Any] = {}
    own: dict[str, Array] = {}
    ends: dict[str, dict[str, Any]] = {"rich": {}, "lean": {}}

    def keep(header: str, cells: Array) -> None:
        if header in own:
            raise InputError(f"The table has two columns for '{split_column(header)[0]}'.")
        own[header] = cells

    for header, cells in columns.items():
        if match := _AT_END.fullmatch(str(header)):
            ends[match[1].lower()][match[2]] = cells
        elif match := _APPROACH.fullmatch(str(header)):
            keep(APPROACH, numbers(header, cells) * conversion(match[1] or "K", "K")[0])
        elif match := _PRESSURE.fullmatch(str(header)):
            keep(SYSTEM, convert(numbers(header, cells), match[1], "kPa"))
        elif header in (SYSTEM, T_FEED, DUTY) or (header == TOTAL and SYSTEM not in columns):
            keep(SYSTEM if header == TOTAL else header, cells)
        else:
            rest[header] = cells
    return rest, ends, own


def _account_for(rest: Mapping[Any, Any], chemistry: Chemistry, read: list[str]) -> None:
    """Refuse columns that would fix what a stripper finds, and warn of those that look like its inputs."""
    units = dict(map(split_column, [SYSTEM, T_FEED, DUTY, APPROACH, "rich_loading", "lean_loading"]))
    unread = units.keys() - {split_column(header)[0] for header in read}
    for header in rest:
        name = split_column(header)[0]
        if name in ("T", "P_total", "pH", "loading") or any(is_mentioned(x, [name]) for x in chemistry.gases):
            raise InputError(
                f"A stripper cannot take the column '{header}'. Its feed has a rich_loading, and T_feed or "
                "approach; its other temperatures and pressures are results."
            )
        if name.casefold() == "stages":
            raise InputError("The number of stages is an argument (--stages), and the same for all rows.")
        if name in unread:
            raise InputError(f"The column '{header}' needs a unit that converts to {units[name]}.")
        if hint := suggestion(name, unread):
            warn(f"The column '{header}' is not read.{hint}")


def _choose(given: dict[str, Array], headers: list[str], picked: list[str], status: Status) -> None:
    """Blank all but the picked one of some alternative columns. Refuse rows that lack it, or have two."""
    if kept := [header for header in headers if split_column(header)[0] in picked]:
        for header in (header for header in headers if header not in kept):
            given[header] = np.full_like(given[header], np.nan)
        is_blank = np.isnan([given[header] for header in kept]).all(axis=0)
        status.refuse(is_blank, f"{split_column(kept[0])[0]} is missing")
    names = [split_column(header)[0] for header in headers if not np.isnan(given[header]).all()]
    doubled = np.isfinite([given[header] for header in headers]).sum(axis=0) > 1
    if doubled.size and doubled.all():
        raise InputError(
            f"{' and '.join(names)} follow from each other. "
            f"Pick one with given='{names[0]}' (--given {names[0]})."
        )
    status.refuse(doubled, f"give only one of {' and '.join(names)}")


def _check(feeds: Feeds, picked: list[str]) -> None:
    chemistry, given, status = feeds.chemistry, feeds.given, feeds.status
    leans = [loading_header(chemistry, "lean", gas) for gas in chemistry.gases]
    for name in picked:
        require_choice("input", name, (split_column(x)[0] for x in (*leans, DUTY, T_FEED, APPROACH)))
        if all(split_column(header)[0] != name for header in feeds.columns):
            raise InputError(f"{name} is to be given, but the table has no such column.")
    _choose(given, [*leans, DUTY], picked, status)
    _choose(given, [T_FEED, APPROACH], picked, status)
    require(status, "P_system", given[SYSTEM], TRACE, 1e300, "not positive")
    status.refuse(np.isnan(given[T_FEED]) & np.isnan(given[APPROACH]), "T_feed or approach is missing")
    require_temperature(status, "T_feed", given[T_FEED], ~np.isnan(given[T_FEED]))
    status.refuse((given[APPROACH] < 0) | (given[APPROACH] > 200), "approach is outside 0 to 200 K")
    status.refuse((given[DUTY] <= 0) | np.isinf(given[DUTY]), "duty is not a positive number")
    amines = sum(weight * feeds.molalities[name] for name, weight in chemistry.absorbents.items())
    status.refuse(sum(feeds.molalities[gas] for gas in chemistry.gases) == 0, "the feed holds no gas")
    for gas, header in zip(chemistry.gases, leans, strict=True):
        name = split_column(header)[0]
        status.refuse(given[header] <= 0, f"{name} is not positive: no finite duty strips all the gas")
        is_rich = given[header] * amines >= (1 - 1e-9) * feeds.molalities[gas]
        status.refuse(is_rich, f"{name} is not below the rich loading")


def _warn_of_misreadings(feeds: Feeds) -> None:
    """Warn of inputs that were probably meant otherwise than they are read."""
    given, usable = feeds.given, feeds.status.usable
    if (given[DUTY][usable] > _UNLIKELY_DUTY).any():
        warn(
            f"A duty of {np.nanmax(given[DUTY][usable]):.4g} kJ/kg is very high. It is counted per kg of "
            "rich solvent, and not per kg of gas: about 200 kJ/kg is usual."
        )
    leans = [given[loading_header(feeds.chemistry, "lean", gas)] for gas in feeds.chemistry.gases]
    is_free = np.isnan([given[DUTY], *leans]).all(axis=0)
    if (is_free & usable).any() and (results := [x for x in TEMPERATURES if x in feeds.columns]):
        warn(
            f"'{results[0]}' is a result, and is only kept as measured. Without lean_loading or duty, the "
            "lean loading is that of least energy."
        )


def read_feeds(system: System, table: Any, given: Given = None) -> Feeds:
    """See `stripper`."""
    whole, index = canonical_columns(table, chemistry_of(system))
    rest, ends, own = _split_columns(whole)
    chemistry = chemistry_of(reduce(joined_for, [rest, *ends.values()], system))
    cycling_phases(chemistry)
    _account_for(rest, chemistry, [*own, *(f"{end}_loading" for end in ends if ends[end])])
    for name, is_there in (
        ("rich_loading", ends["rich"]),
        ("P_system", SYSTEM in own),
        ("T_feed or approach", own.keys() & {T_FEED, APPROACH}),
    ):
        if not is_there:
            raise InputError(f"A stripper needs {name}, as in {_EXAMPLE}.")
    count, columns = len(own[SYSTEM]), read_columns(rest, chemistry)[0] if rest else {}
    if not any(split_column(header)[0] in chemistry.absorbents for header in columns):
        raise InputError(
            f"The table has no column for an amine. The system has {', '.join(chemistry.blendable)}."
        )

    liquid = {header: cells for header, cells in columns.items() if header not in TEMPERATURES}
    liquid["T [K]"] = np.full(count, REFERENCE_TEMPERATURE)
    if Variable("P_system") in chemistry.variables:
        liquid[SYSTEM] = own[SYSTEM]
    for end, loadings in ends.items():
        found = {
            x: cells for x, cells in read_columns(rest | loadings, chemistry)[0].items() if x not in rest
        }
        for gas in chemistry.gases:
            if (header := join_column(gas_name(chemistry, "loading", gas), "mol/mol")) in found:
                columns[loading_header(chemistry, end, gas)] = found.pop(header)
                liquid |= {header: columns[loading_header(chemistry, end, gas)]} if end == "rich" else {}
        for header in found.keys() - columns.keys():
            raise InputError(f"'{end}_{header}' is no loading of {' or '.join(chemistry.gases)}.")
    states = make_states(chemistry, liquid)
    states.status.refuse(states.without_absorbent(), "there is no amine")
    columns |= own
    headers = [
        *(loading_header(chemistry, "lean", gas) for gas in chemistry.gases),
        SYSTEM,
        T_FEED,
        APPROACH,
        DUTY,
    ]
    posing = {header: columns.get(header, np.full(count, np.nan)) for header in headers}
    feeds = Feeds(chemistry, columns, index, molalities_of(states), posing, states.status)
    _check(feeds, given_names(given))
    _warn_of_misreadings(feeds)
    return feeds
