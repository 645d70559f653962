"""The conditions of a cycle: their names, and the equilibrium states that they stand for at each end."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from reactnet.base.errors import InputError, suggestion
from reactnet.design import arguments
from reactnet.design.arguments import Value
from reactnet.design.measures import LEAN, PLACES, RICH
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import is_mentioned
from reactnet.system import System, chemistry_of, joined_for

CONDITIONS = {
    "absorber_temperature": "K",
    "absorber_pressure": "kPa",
    "stripper_temperature": "K",
    "stripper_pressure": "kPa",
    "stripper_total_pressure": "kPa",
}
PARTIAL_PRESSURE, TOTAL_PRESSURE = "stripper_pressure [kPa]", "stripper_total_pressure [kPa]"
BOTH_PRESSURES = (
    "stripper_pressure is the gas's partial pressure, and stripper_total_pressure includes the steam. "
    "Give one of them."
)

_OF_FURTHER_GAS = re.compile(r"(?i)(absorber|stripper)_(P|loading)_(\w+)")
_USUAL_STRIPPER_PRESSURE = 100.0


def condition_header(name: str) -> str:
    """Return the header of a condition: one of CONDITIONS, or a further gas's, as in `stripper_P_H2S`."""
    if name.lower() in CONDITIONS:
        return join_column(name.lower(), CONDITIONS[name.lower()])
    if (match := _OF_FURTHER_GAS.fullmatch(name)) and match[3].lower() != "total":
        quantity, unit = ("P", "kPa") if match[2].upper() == "P" else ("loading", "mol/mol")
        return join_column(f"{match[1].lower()}_{quantity}_{match[3]}", unit)
    hint = suggestion(name, CONDITIONS)
    raise InputError(
        f"Unknown condition '{name}'.{hint} They are {', '.join(CONDITIONS)}, and for a further gas such "
        "as absorber_P_H2S, stripper_P_H2S and stripper_loading_H2S."
    )


def is_condition(name: object) -> bool:
    """Whether a name is meant for a condition, be it spelt right or not."""
    return any(place in str(name).casefold() for place in PLACES.values())


def _gas_at_end(header: str) -> tuple[str, str] | None:
    """Return the place and the gas of a further gas's condition."""
    match = _OF_FURTHER_GAS.fullmatch(split_column(header)[0])
    return match and (match[1], match[3])


def condition_value(header: str, value: object) -> float:
    """Return a condition in the unit of its header. Only a further gas may be absent."""
    name, unit = split_column(header)
    if not _gas_at_end(header):
        return arguments.condition(name, value, unit)
    if (number := arguments.quantity(name, value, unit)[0]) < 0:
        raise InputError(f"{name} is negative.")
    return number


@dataclass(frozen=True, init=False)
class Cycle:
    """The conditions in the absorber and the stripper, between which a cyclic capacity is calculated.

    Each is a number in K or kPa, or text with a unit, such as "40C" or "1bar". The attributes of the same
    names hold them in K and kPa. The defaults are those of Choi et al. 2021.

    Args:
        absorber_temperature: The temperature of the rich solvent, in K.
        absorber_pressure: The partial pressure of the system's first gas in the absorber, in kPa.
        stripper_temperature: The temperature of the lean solvent, in K.
        stripper_pressure: The partial pressure of that gas in the stripper, in kPa. It is 100 kPa unless this
            or the total pressure is given.
        stripper_total_pressure: The absolute pressure in the stripper with the steam, in kPa, in place of
            `stripper_pressure`.
        further_gases: The conditions of further gases as a dict, or as pairs of a name and a value.
        **of_further_gases: The same as keywords. Each end takes a partial pressure (kPa) or a loading
            (mol/mol), as in `absorber_P_H2S="50kPa", stripper_loading_H2S=0.002`. A gas is absent at an end
            that has neither.
    """

    absorber_temperature: float
    absorber_pressure: float
    stripper_temperature: float
    stripper_pressure: float | None
    stripper_total_pressure: float | None
    further_gases: tuple[tuple[str, float], ...]

    def __init__(
        self,
        absorber_temperature: Value = 323.15,
        absorber_pressure: Value = 15,
        stripper_temperature: Value = 383.15,
        stripper_pressure: Value | None = None,
        stripper_total_pressure: Value | None = None,
        further_gases: Any = (),
        **of_further_gases: Value,
    ) -> None:
        if stripper_total_pressure is None:
            stripper_pressure = _USUAL_STRIPPER_PRESSURE if stripper_pressure is None else stripper_pressure
        elif stripper_pressure is not None:
            raise InputError(BOTH_PRESSURES)
        pressures = stripper_pressure, stripper_total_pressure
        given = absorber_temperature, absorber_pressure, stripper_temperature, *pressures
        for name, value in zip(CONDITIONS, given, strict=True):
            is_left_out = value is None and condition_header(name) in (PARTIAL_PRESSURE, TOTAL_PRESSURE)
            object.__setattr__(
                self, name, None if is_left_out else condition_value(condition_header(name), value)
            )
        named = {condition_header(name): x for name, x in (dict(further_gases) | of_further_gases).items()}
        further = ((split_column(header)[0], condition_value(header, x)) for header, x in named.items())
        object.__setattr__(self, "further_gases", tuple(sorted(further)))

    def summary(self) -> dict[str, float]:
        """List the conditions with their units.

        Returns:
            A dict of the values by their column headers, such as `absorber_temperature [K]`.
        """
        values = {name: getattr(self, name) for name in CONDITIONS} | dict(self.further_gases)
        return {condition_header(name): x for name, x in values.items() if x is not None}


USUAL_CYCLE = Cycle()


def conditions_of(cycle: Cycle) -> dict[str, float]:
    """The conditions of an argument that has to be a Cycle."""
    if not isinstance(cycle, Cycle):
        raise InputError(f"The cycle must be a reactnet.Cycle, not a {type(cycle).__name__}.")
    return cycle.summary()


def pressures_text(headers: Collection[str], gas: str) -> str:
    """Say what the pressures of a cycle are pressures of."""
    if TOTAL_PRESSURE in headers:
        return f"absorber_pressure is the partial pressure of {gas}; the stripper's total includes the steam."
    return (
        f"Both pressures are partial pressures of {gas}. With the steam, the stripper is at lean_P_total; "
        "to set that, give stripper_total_pressure."
    )


def cycle_of(row: Mapping[str, Any]) -> Cycle:
    """Return the Cycle of one row of canonical columns."""
    return Cycle(**{split_column(header)[0]: x for header, x in row.items() if is_condition(header)})


def overridden(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a cycle's conditions with some replaced, also by another way to state the same thing."""
    if PARTIAL_PRESSURE in given and TOTAL_PRESSURE in given:
        raise InputError(BOTH_PRESSURES)

    def subject(header: str) -> object:
        return _gas_at_end(header) or (PARTIAL_PRESSURE if header == TOTAL_PRESSURE else header)

    replacing = {subject(header): header for header in given}
    return {replacing.get(subject(header), header): x for header, x in defaults.items()} | dict(given)


def joined_for_conditions(system: System, headers: Iterable[str]) -> System:
    """Return the system with the optional gases that some conditions mention."""
    chemistry, stated = chemistry_of(system), dict[tuple[str, str], str]()
    further = [*chemistry.gases[1:], *(name for name, role in chemistry.dormant.items() if role == "gas")]
    for header in headers:
        if found := _gas_at_end(header):
            name, (place, gas) = split_column(header)[0], found
            if gas in chemistry.gases[:1]:
                raise InputError(f"The partial pressure of {gas} is {place}_pressure, so leave out {name}.")
            if gas not in further:
                raise InputError(f"{name}: the system has no gas '{gas}'.{suggestion(gas, further)}")
            if stated.setdefault(found, name) != name:
                raise InputError(f"{stated[found]} and {name} each specify {gas}. Give one of them.")
    return joined_for(system, {f"P_{gas} [kPa]": 0 for _, gas in stated}) if stated else system


def _is_of_gas(header: object, gas: str) -> bool:
    name = split_column(header)[0]
    return is_mentioned(gas, [name]) or name == f"x({gas})"


def further_gases_in(chemistry: Chemistry, columns: Mapping[str, Any], end: str) -> list[str]:
    """Return the further gases that a table specifies at one end. A plain column is the absorber's."""
    return [
        gas
        for gas in chemistry.gases[1:]
        if any(_gas_at_end(x) == (PLACES[end], gas) or (end == RICH and _is_of_gas(x, gas)) for x in columns)
    ]


def solvent_columns(chemistry: Chemistry, columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return the columns that hold at both ends."""
    return {
        header: cells
        for header, cells in columns.items()
        if not (is_condition(header) or any(_is_of_gas(header, gas) for gas in chemistry.gases[1:]))
    }


def state_columns(chemistry: Chemistry, columns: Mapping[str, Any], end: str) -> dict[str, Any]:
    """Return the table of states at one end, from canonical compositions and conditions."""
    prefix = f"{PLACES[end]}_"
    names = {"temperature": "T", "pressure": f"P_{chemistry.gases[0]}", "total_pressure": "P_total"}
    table = solvent_columns(chemistry, columns)
    if end != LEAN:
        table = {header: cells for header, cells in columns.items() if not is_condition(header)}
    for header in (header for header in columns if str(header).startswith(prefix)):
        name, unit = split_column(header.removeprefix(prefix))
        if (own := join_column(names.get(name, name), unit)) in table:
            raise InputError(f"{name} is the absorber's, and the table also has {prefix}{name}.")
        table[own] = columns[header]
    return table
