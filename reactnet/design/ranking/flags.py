"""The flags of a screening, and their thresholds. docs/how-to/screen-amines.md gives the reasons."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, require_choice
from reactnet.design import arguments
from reactnet.design.arguments import Value
from reactnet.design.ranking import diagnosis
from reactnet.model.specification import listed_names

YES, NO, UNKNOWN = "yes", "no", "unknown"

USUAL_THRESHOLDS = {
    "volatility": 0.1,
    "cold_temperature": 293.15,
    "carbamate_share": 0.15,
    "temperature_beyond_data": 40.0,
    "concentration_over_data": 2.0,
}
# What each flag means where it is raised, and where it is unknown
FLAGS = {
    "volatile": (
        "more than {volatility:g} kPa of amine over the lean solvent in the absorber",
        "an amine has no vapour pressure",
    ),
    "precipitates": (
        "a solid is supersaturated in the rich or the lean solvent, at work or at {cold_temperature:g} K",
        "nothing is known of an amine's solids",
    ),
    "splits": (
        "by the activity model, the solvent splits into two liquids",
        "an ideal model cannot tell",
    ),
    "slow": (
        "no fast amine: none binds {carbamate_share:.0%} of the absorbed gas as carbamate",
        "the system's species cannot tell",
    ),
    "far_from_data": (
        "an amine has no fitted solubilities, or is more than {temperature_beyond_data:g} K outside its data "
        "or over {concentration_over_data:g} times as concentrated",
        "the system's file records no fit",
    ),
    "implausible": (
        "a constant of an amine is far from what amines have, as 'reactnet check' explains",
        "the blend has no result",
    ),
}


def _threshold(name: str, value: Value) -> float:
    if name in ("volatility", "cold_temperature"):
        return arguments.condition(name, value, "kPa" if name == "volatility" else "K")
    least, most, unit = {"carbamate_share": (0, 1, ""), "temperature_beyond_data": (0, np.inf, "K")}.get(
        name, (1, np.inf, "")
    )
    try:
        number = float(str(value).strip().removesuffix(unit))
    except ValueError:
        number = np.nan
    if not least <= number <= most:
        span = f"from {least} to {most}" if most < np.inf else f"of at least {least} {unit}".rstrip()
        raise InputError(f"The threshold {name} is a number {span}, not {value!r}.")
    return number


def read_thresholds(given: Mapping[str, Value] | None) -> dict[str, float]:
    """Return all thresholds in kPa and K, with those that are given in place of the usual ones."""
    if not isinstance(given, Mapping | None):
        raise InputError("Thresholds are a dict, such as {'volatility': '50Pa'}.")
    for name in given or ():
        require_choice("threshold", name, USUAL_THRESHOLDS)
    return USUAL_THRESHOLDS | {name: _threshold(name, value) for name, value in (given or {}).items()}


def read_allowed(names: str | Iterable[str]) -> list[str]:
    """Return the flags that are to set nothing aside."""
    allowed = listed_names(names if isinstance(names, str) else list(names))
    for name in allowed:
        require_choice("flag", name, FLAGS)
    return allowed


def flag_columns(table: Any, thresholds: Mapping[str, float]) -> dict[str, Any]:
    """Return "yes", "no" or "unknown" for each flag and row, from the results of `diagnose`."""

    def answer(raised: Any, known: Any) -> Any:
        return np.where(raised, YES, np.where(known, NO, UNKNOWN))

    share, unstable = table[diagnosis.CARBAMATE], table[diagnosis.UNSTABLE]
    is_far = table[diagnosis.BEYOND] > thresholds["temperature_beyond_data"]
    is_far |= table[diagnosis.OVER] > thresholds["concentration_over_data"]
    is_volatile = table[diagnosis.KNOWN_VOLATILITY] > thresholds["volatility"]
    return {
        "volatile": answer(is_volatile, table[diagnosis.TOP_VOLATILITY].notna()),
        "precipitates": answer(table[diagnosis.HIGHEST_SI] > 0, table[diagnosis.SOLIDS_KNOWN] == 1),
        "splits": answer(unstable == 1, unstable.notna()),
        "slow": answer(share < thresholds["carbamate_share"], share.notna()),
        "far_from_data": answer(is_far, table[diagnosis.BEYOND].notna()),
        "implausible": answer(table[diagnosis.IMPLAUSIBLE] == 1, table[diagnosis.IMPLAUSIBLE].notna()),
    }
