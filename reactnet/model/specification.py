"""What is known and what is unknown in a state, and the one parser of the argument `given`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from reactnet.base.errors import InputError, suggestion
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column

# Names of quantities, as a sequence or separated by commas
Given = str | Sequence[str] | None
# What is known of a gas. A loading is a total, counted per mole of amine.
Kind = Literal["pressure", "total"]
# A component, and the unit of composition in which it is given, or else one of these three
Entry = tuple[str, str]
ON_BASIS, PER_AMINE, IN_TITRANT = "", "loading", "mol/L titrant"
# The name of a flash's unknown amount of vapour
VAPOUR = "the vapour"


@dataclass(frozen=True)
class Specification:
    """What is known of a state.

    `kinds` has an entry for each of `Chemistry.gases`. Each of `conditions` pairs the name of an unknown
    input (T, an amine, a solute, a gas, V_titrant or VAPOUR) with the header of a property that is given in
    its place. `composition` lists the entries of a solvent that can only be converted while it is solved.
    If `is_flash`, the totals are those of a feed that splits into a liquid and a vapour. If `fed`, a K that
    depends on the loading takes the measured loading in place of the calculated one.
    `solids` names those that may precipitate.
    """

    kinds: tuple[Kind, ...]
    fed: bool = False
    conditions: tuple[tuple[str, str], ...] = ()
    composition: tuple[Entry, ...] = ()
    is_flash: bool = False
    solids: tuple[str, ...] = ()

    def without_solids(self) -> Specification:
        """The same, with nothing precipitating."""
        return replace(self, solids=())

    @property
    def is_titration(self) -> bool:
        """Whether the solvent is a sample, to which some volume of a titrant has been added."""
        return any(unit == IN_TITRANT for _, unit in self.composition)


@dataclass(frozen=True)
class GasQuantity:
    """A quantity that can fix a gas, under the name of its column.

    One without a `kind` belongs to no one `gas`: it is a condition, for which a gas's pressure is adjusted.
    """

    name: str
    kind: Kind | None = None
    gas: str | None = None
    is_loading: bool = False


TOTAL_PRESSURE, PH = GasQuantity("P_total"), GasQuantity("pH")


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


def is_mentioned(component: str, names: Collection[str]) -> bool:
    """Whether any of these names of columns says how much there is of a component."""
    forms = ("{}", "P_{}", "loading_{}", "y({})", "{} fed", "titrant({})")
    return any(form.format(component) in names for form in forms)


def _spellings(chemistry: Chemistry) -> dict[str, GasQuantity]:
    spellings = {quantity.name: quantity for quantity in (TOTAL_PRESSURE, PH) if chemistry.gases}
    for gas in chemistry.gases:
        pressure, loading, total = gas_quantities(chemistry, gas)
        spellings |= {pressure.name: pressure, loading.name: loading, f"loading_{gas}": loading}
        spellings |= dict.fromkeys((f"y({gas})", f"y_{gas}"), pressure)
        spellings |= dict.fromkeys((gas, gas_name(chemistry, "total", gas), f"total_{gas}"), total)
    return spellings


def listed_names(names: Given) -> list[str]:
    """Split an argument such as `given` or `adjust` at its commas."""
    texts = [names] if isinstance(names, str) else list(names or ())
    return [part.strip() for text in texts for part in str(text).split(",")]


def given_names(given: Given) -> list[str]:
    """The names in `given` as they are written, without their units."""
    return [split_column(text)[0] for text in listed_names(given)]


def parse_given(chemistry: Chemistry, given: Given, conditions: Sequence[str] = ()) -> list[GasQuantity]:
    """The quantities that `given` names, in any letter case and with or without their units.

    `conditions` are the names of further properties that may be among them.
    """
    spellings = {name: GasQuantity(name) for name in conditions} | _spellings(chemistry)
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
