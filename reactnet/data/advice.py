"""Why a column cannot be used, and the options that settle it.

An option gets pasted, so it keeps all that the header says: its unit, its sign and its factor.
"""

from __future__ import annotations

import contextlib
import math
import re
from dataclasses import replace

from reactnet.base.errors import InputError
from reactnet.data.quantities import Quantity, with_unit
from reactnet.data.substances import Substances
from reactnet.model.columns import join_column, split_column
from reactnet.model.constants import LOWEST_TEMPERATURE

_USUAL_UNITS = {
    "pressure": ["kPa"],
    "loading": ["mol/mol"],
    "heat": ["kJ/mol"],
    "enthalpy": ["kJ/mol"],
    "heat capacity": ["J/(g K)"],
    "density": ["kg/m3"],
}


def advice(header: object, quantity: Quantity, substances: Substances, least: float = 0.0) -> str:
    """The message for a column with no unit, an unusable one, or several meanings.

    Where the header has no unit, those offered suit the substance and the column's `least` value.
    """
    is_percent = (quantity.kind, quantity.written, quantity.unit) == ("composition", "%", None)
    if quantity.problem and (remedy := _without_factor(quantity)):
        return f"Column '{header}' {remedy}, or drop it with --column \"{header}=\" (columns= in Python)."
    if quantity.problem and not quantity.readings and not is_percent:
        needed = _headers(
            str(header), replace(quantity, unit=None, written="", factor=1.0), substances, least
        )
        return (
            f"Column '{header}': {quantity.problem} Drop it with --column \"{header}=\", or work out the "
            f'factor that converts it, and write it in --column "{header}=FACTOR*{needed[0]}" '
            "(columns= in Python)."
        )
    if quantity.problem:
        cause = f"Column '{header}': {quantity.problem} Drop it with --column \"{header}=\", or say"
    elif quantity.unclear:
        cause = f"Column '{header}' could be {' or '.join(quantity.unclear)}. Say"
    else:
        cause = f"Column '{header}' has no unit. Say"
    examples = _headers(str(header), quantity, substances, least)
    options = " or ".join(f'--column "{header}={example}"' for example in examples)
    return (
        f"{cause} what it holds, for example {options} "
        f"(in Python, give read_data columns={{{str(header)!r}: {examples[0]!r}}})."
    )


def _without_factor(quantity: Quantity) -> str:
    """What to do with a unit that no factor converts, so that offering one would change its meaning."""
    if quantity.kind == "pressure" and re.search(
        r"(?i)(bar|psi|pa|at[mü]?)\W*(g|gauge|ü)\W*$", quantity.written
    ):
        return "is a gauge pressure. Add the pressure of the air to its values and give an absolute unit"
    if re.search(r"(?i)\bdry\b", quantity.written) and quantity.kind in (
        "composition",
        "fraction",
        "pressure",
    ):
        return (
            "is on a dry basis, but a gas's fraction here counts the water vapour. Give the partial pressure "
            "instead, which is the dry fraction times the pressure less that of the water"
        )
    return ""


def _headers(header: str, quantity: Quantity, substances: Substances, least: float) -> list[str]:
    """A new header for each thing that the column may hold."""
    factor, is_stated = quantity.factor, bool(quantity.written) and quantity.unit is not None
    units = [quantity.written] if is_stated else _likely_units(header, quantity, substances, least)
    if quantity.written == "%" and not is_stated:
        if substances.roles.get(quantity.name) == "gas" and not quantity.uncertainty:
            return [f"y({quantity.name}) [%]", f"{quantity.name} [g/100 g solution]"]
        units = ["%"] if quantity.uncertainty else ["wt%", "mol%"]
    elif is_stated:
        with contextlib.suppress(InputError):
            factor /= with_unit(replace(quantity, factor=1.0), quantity.written, substances).factor
    headers = []
    for name in quantity.unclear or (quantity.name,):
        for unit in units:
            if quantity.kind == "species" and not is_stated and unit != "%":
                text = replace(quantity, unit=unit).label
            elif quantity.kind == "composition" and quantity.written_x:
                text = join_column(f"x_{name}", unit)
            else:
                text = join_column(split_column(replace(quantity, name=name).label)[0], unit)
            headers += [_times(factor * reading) + text for reading in quantity.readings or (1.0,)]
    return headers


def _likely_units(header: str, quantity: Quantity, substances: Substances, least: float) -> list[str]:
    if quantity.unit is not None:
        return [quantity.unit]
    if quantity.kind == "temperature":
        return ["K" if least >= LOWEST_TEMPERATURE else "degC"]
    if quantity.kind not in ("composition", "species"):
        return _USUAL_UNITS.get(quantity.kind, [""])
    if re.match(r"[cCM][ _(]|\[|(?i:conc)", header):
        return ["mol/L", "mol/kg"]
    if quantity.kind == "species":
        return ["mol/mol", "mol/kg", "mol/L"]
    if substances.roles.get(quantity.name) == "gas" or quantity.name[-1:] in ("+", "-"):
        return ["mol/kg", "mol/L"]
    return ["mass fraction" if 0 < least < 1 else "wt%", "mol/kg", "mol/L"]


def _times(factor: float) -> str:
    sign = "-" if factor < 0 else ""
    return sign if math.isclose(abs(factor), 1) else f"{sign}{abs(factor):.12g}*"
