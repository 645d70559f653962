"""What can fix the amount of a gas in a state, and the one parser of the argument `given`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from reactnet.base.errors import InputError, suggestion
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column

# Names of quantities, as a sequence or separated by commas
Given = str | Sequence[str] | None
# The equation that fixes a gas. A loading is a total, counted per mole of amine.
Kind = Literal["pressure", "total", "P_total", "pH"]


@dataclass(frozen=True)
class Specification:
    """The kind of equation that fixes each gas, in the order of `Chemistry.gases`.

    If `fed`, a K that depends on the loading takes the measured loading in place of the calculated one.
    """

    kinds: tuple[Kind, ...]
    fed: bool = False


@dataclass(frozen=True)
class GasQuantity:
    """A quantity that can fix a gas, under the name of its column. pH and P_total belong to no one `gas`."""

    name: str
    kind: Kind
    gas: str | None = None
    is_loading: bool = False


TOTAL_PRESSURE, PH = GasQuantity("P_total", "P_total"), GasQuantity("pH", "pH")


def gas_name(chemistry: Chemistry, name: str, gas: str) -> str:
    """`loading` for the first gas, `loading_H2S` for another; and so on."""
    return name if gas == chemistry.gases[0] else f"{name}_{gas}"


def gas_quantities(chemistry: Chemistry, gas: str) -> tuple[GasQuantity, GasQuantity, GasQuantity]:
    """The partial pressure, the loading and the total amount of a gas."""
    return (
        GasQuantity(f"P_{gas}", "pressure", gas),
        GasQuantity(gas_name(chemistry, "loading", gas), "total", gas, is_loading=True),
        GasQuantity(gas, "total", gas),
    )


def _spellings(chemistry: Chemistry) -> dict[str, GasQuantity]:
    spellings = {quantity.name: quantity for quantity in (TOTAL_PRESSURE, PH) if chemistry.gases}
    for gas in chemistry.gases:
        pressure, loading, total = gas_quantities(chemistry, gas)
        spellings |= {pressure.name: pressure, loading.name: loading, f"loading_{gas}": loading}
        spellings |= dict.fromkeys((f"y({gas})", f"y_{gas}"), pressure)
        spellings |= dict.fromkeys((gas, gas_name(chemistry, "total", gas), f"total_{gas}"), total)
    return spellings


def given_names(given: Given) -> list[str]:
    """The names in `given` as they are written, without their units."""
    texts = [given] if isinstance(given, str) else list(given or ())
    return [split_column(part.strip())[0] for text in texts for part in str(text).split(",")]


def parse_given(chemistry: Chemistry, given: Given) -> list[GasQuantity]:
    """The quantities that `given` names, in any letter case and with or without their units."""
    spellings = _spellings(chemistry)
    folded = {name.casefold(): quantity for name, quantity in spellings.items()}
    names = given_names(given)
    for name in names:
        if name.casefold() not in folded:
            choices = ", ".join(dict.fromkeys(quantity.name for quantity in spellings.values()))
            raise InputError(
                f"'{name}' is not a specification of this system.{suggestion(name, spellings)} "
                f"The choices are {choices or 'none, since it has no gas'}."
            )
    return [spellings.get(name) or folded[name.casefold()] for name in names]
