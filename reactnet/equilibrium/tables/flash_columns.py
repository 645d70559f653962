"""The columns of a flash: the feed, and the two conditions that settle how it splits."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.tables.gas_columns import Candidates
from reactnet.equilibrium.tables.gas_fractions import SYSTEM, TOTAL
from reactnet.equilibrium.tables.posing import NotSquareError, Posing, listing, posings
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import VAPOUR, Given, gas_name, gas_quantities
from reactnet.model.vocabulary import COMPOSITION_UNITS
from reactnet.solvers.arrays import Array, Indices

T, T_FEED, DUTY, INERT_GAS = "T [K]", "T_feed [K]", "duty [kJ/kg]", "inert [mol/kg]"
HEADSPACE = "headspace [L/kg]"

# For each two columns, the unknowns with their conditions, in an order in which every search is monotonic
_SETTLED_BY = {
    (T, HEADSPACE): ((VAPOUR, HEADSPACE),),
    (T, SYSTEM): ((VAPOUR, SYSTEM),),
    (T, DUTY): ((VAPOUR, DUTY),),
    (SYSTEM, HEADSPACE): ((VAPOUR, HEADSPACE), ("T", SYSTEM)),
    (SYSTEM, DUTY): (("T", DUTY), (VAPOUR, SYSTEM)),
    (HEADSPACE, DUTY): (("T", DUTY), (VAPOUR, HEADSPACE)),
}


def fed_columns(chemistry: Chemistry, columns: Mapping[Any, Any], gas: str) -> dict[str, str]:
    """Return the headers such as `CO2 fed [mol/mol]`, each with that of the same amount in a liquid."""
    same = {"mol/mol": f"{gas_name(chemistry, 'loading', gas)} [mol/mol]"}
    headers = {f"{gas} fed [{unit}]": same.get(unit, join_column(gas, unit)) for unit in COMPOSITION_UNITS}
    return {fed: liquid for fed, liquid in headers.items() if fed in columns}


def describes_flash(
    chemistry: Chemistry,
    columns: Mapping[Any, Any],
    given: Given = None,
    adjust: Given = None,
    target: str | None = None,
) -> bool:
    """Whether a table's rows are feeds to flash, where the caller has not said so.

    A loading or a total is the liquid's here, so a vessel makes a flash only beside a gas that is `fed`, or
    without a temperature. Whoever names what is `given` or adjusted speaks of the liquid alone.
    """
    if given or adjust:
        return False
    has_vessel = HEADSPACE in columns or T_FEED in columns
    if not any(fed_columns(chemistry, columns, gas) for gas in chemistry.gases):
        is_boiling_point = TOTAL in columns and SYSTEM not in columns
        lacks_temperature = T not in columns or target in ("T", T)
        return has_vessel and (not chemistry.gases or (lacks_temperature and not is_boiling_point))
    names = {x.name for gas in chemistry.gases for x in gas_quantities(chemistry, gas)}
    of_liquid = sum(split_column(header)[0] in names for header in columns)
    # Beside P_system, one such column can only be the measurement.
    return has_vessel or of_liquid <= (SYSTEM in columns)


def _require_units(columns: Mapping[Any, Any]) -> None:
    """Refuse an inert gas or a duty that was not understood, since a flash would take it as zero."""
    for own in (INERT_GAS, DUTY):
        name, unit = split_column(own)
        for header, cells in columns.items() if own not in columns else ():
            if re.match(rf"(?i){name}\b", str(header)) and cells.dtype.kind in "fiu":
                raise InputError(
                    f"The column '{header}' needs a unit that converts to {unit}, as in '{own}'."
                )


def as_feed(chemistry: Chemistry, columns: Mapping[Any, Any]) -> tuple[dict[Any, Any], dict[str, str]]:
    """Return the columns with a gas that is `fed` in place of the liquid's, and the names that changed.

    A total pressure stands for that of the system, if there is no inert gas to tell them apart.
    """
    feed, names = dict(columns), dict[str, str]()
    for gas in chemistry.gases:
        if fed := fed_columns(chemistry, columns, gas):
            liquid = (gas, gas_name(chemistry, "loading", gas))
            feed = {x: cells for x, cells in feed.items() if split_column(x)[0] not in liquid}
            feed |= {header: columns[own] for own, header in fed.items()}
            names |= dict.fromkeys(liquid, f"{gas} fed")
    if TOTAL in columns and SYSTEM not in columns and not np.any(columns.get(INERT_GAS, 0) > 0):
        feed[SYSTEM], names["P_system"] = columns[TOTAL], "P_total"
    return feed, names


def flash_posings(
    columns: Mapping[Any, Any],
    own: Candidates,
    results: Sequence[Property],
    status: Status,
    may_have_spare: bool,
) -> tuple[list[tuple[Indices, Posing]], dict[str, Array]]:
    """Return the posings of a flash, and the values of its conditions. `results` are not conditions.

    If a row `may_have_spare` conditions, as one of measurements may, the first pair of _SETTLED_BY is taken.
    """
    _require_units(columns)
    wanted = {item.column for item in results}
    has_only_total = SYSTEM not in columns and TOTAL in columns  # so there is inert gas: see `as_feed`
    if has_only_total and (TOTAL in wanted or len(columns.keys() & {T, HEADSPACE, T_FEED}) < 2):
        raise InputError(
            "P_total is the liquid's own pressure, without the inert gas. "
            "Name the pressure that a gauge reads P_system."
        )
    wanted |= {SYSTEM} if TOTAL in wanted else set()
    if T_FEED not in columns and (DUTY in columns or DUTY in wanted):
        raise InputError("A duty is counted from the liquid feed, so it needs the column T_feed.")
    cells = {header: columns[header] for header in (T, SYSTEM, HEADSPACE) if header in columns}
    if T_FEED in columns:
        duty = np.nan_to_num(columns.get(DUTY, 0.0), posinf=np.inf, neginf=-np.inf)
        cells[DUTY] = np.where(np.isnan(columns[T_FEED]), np.nan, duty)
        if DUTY in columns:
            status.refuse(np.isnan(columns[T_FEED]) & ~np.isnan(columns[DUTY]), "T_feed is missing")
    cells = {header: values for header, values in cells.items() if header not in wanted}

    amounts = {x.quantity.name: x for found in own.values() for x in found if x.quantity.kind == "total"}
    gases = list(dict.fromkeys(x.quantity.gas for x in amounts.values()))
    for gas in (name for name in own if name not in gases and (own[name] or not gases)):
        raise InputError(
            f"A flash needs the amount of {gas} in the feed, and a pressure does not give that. "
            f"Add its loading, '{gas} [mol/kg]' or '{gas} fed [mol/mol]'; it may be 0."
        )

    def pose(filled: list[str]) -> Posing:
        direct = {}
        for gas in gases:
            names = [name for name in filled if name in amounts and amounts[name].quantity.gas == gas]
            if len(names) != 1:
                fault = f"is given twice, as {' and '.join(names)}" if names else "is missing"
                advice = f"To keep the liquid's beside it, name the feed's '{gas} fed'."
                raise NotSquareError(f"the feed's {gas} {fault}", advice if names else "")
            direct[str(gas)] = amounts[names[0]].quantity
        settling = tuple(header for header in filled if header in cells)
        if may_have_spare:
            settling = next((pair for pair in _SETTLED_BY if set(pair) <= set(settling)), settling)
        if settling not in _SETTLED_BY:
            found = listing([T_FEED if header == DUTY else header for header in settling])
            advice = "A headspace is in L/kg of the feed's water." if len(settling) < 2 else ""
            if len(settling) > 2 and DUTY in settling:
                advice = "To calculate the duty, name it among the properties."
            raise NotSquareError(
                f"a flash needs two of T, P_system, headspace and T_feed, and has {found}", advice
            )
        return Posing(direct, _SETTLED_BY[settling[0], settling[1]])

    return posings(cells | {name: x.values for name, x in amounts.items()}, pose, status), cells
