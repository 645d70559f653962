"""The columns of a flash: the feed, and the two conditions that settle how it splits."""

from __future__ import annotations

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
from reactnet.model.specification import VAPOUR, gas_name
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


def describes_flash(chemistry: Chemistry, columns: Mapping[Any, Any]) -> bool:
    """Whether a table of measurements is of a vessel that holds both a liquid and its vapour."""
    is_fed = any(fed_columns(chemistry, columns, gas) for gas in chemistry.gases)
    return is_fed or HEADSPACE in columns or (T_FEED in columns and SYSTEM in columns)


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
    wanted = {item.column for item in results}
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
