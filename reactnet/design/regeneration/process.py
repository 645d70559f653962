"""The gas that a plant treats, the capture that is asked of it, and the conditions of its loop."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from reactnet.base.errors import InputError, require_choice, suggestion
from reactnet.design import arguments
from reactnet.design.arguments import Value
from reactnet.design.regeneration.stripping import USUAL_STAGES, stage_count
from reactnet.language.library import SYSTEMS
from reactnet.model.columns import join_column, split_column
from reactnet.model.units import conversion

UNITS = {
    "gas_pressure": "kPa",
    "absorber_temperature": "K",
    "rich_approach": "",
    "lean_approach": "",
    "exchanger_approach": "K",
    "stripper_total_pressure": "kPa",
}
STRIPPER_PRESSURE, EXCHANGER = "stripper_total_pressure [kPa]", "exchanger_approach [K]"

_OTHER_NAMES = {
    "approach": "exchanger_approach",
    "stripper_pressure": "stripper_total_pressure",
    "p_system": "stripper_total_pressure",
}
# What other commands take, and a loop finds or names otherwise
_ADVICE = {
    "absorber_pressure": "Give gas_pressure, which is the total, and the gas's mole fraction.",
    "stripper_temperature": "The reboiler's temperature follows from stripper_total_pressure.",
    "rich_loading": "It follows from rich_approach. For a given rich loading, calculate a stripper alone.",
    "stages": "The number of stages is an argument (--stages), and the same for all rows.",
}
_OF_GAS = re.compile(r"(?i)(y|capture)(?:_(\w+)|\((\w+)\))")
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_SHARES = {"": 1.0, "%": 0.01, "mol%": 0.01, "vol%": 0.01, "ppm": 1e-6, "ppmv": 1e-6, "mol/mol": 1.0}


@cache
def presets() -> dict[str, dict[str, float]]:
    """Return the conditions of each preset, by its name."""
    found = tomllib.loads((SYSTEMS / "common" / "processes.toml").read_text(encoding="utf-8"))
    return {name: own | found["shared"] for name, own in found["presets"].items()}


def preset_name(text: object) -> str:
    """Return a preset's name as `presets` spells it."""
    return re.sub("[ -]", "_", str(text).strip().lower())


def _first_gas() -> str:
    return next(name for name in next(iter(presets().values())) if name.startswith("y_")).removeprefix("y_")


def process_header(name: object) -> str | None:
    """Return the header of a process's condition, or None for another name. `capture` is the first gas's."""
    text = "_".join(str(name).split())
    known = _OTHER_NAMES.get(text.lower(), text.lower())
    if known in UNITS:
        return join_column(known, UNITS[known])
    match = _OF_GAS.fullmatch(f"capture_{_first_gas()}" if known == "capture" else text)
    return match and f"{match[1].lower()}_{(match[2] or match[3]).upper()}"


def process_headers(names: Iterable[object]) -> list[str]:
    """Return the headers of some conditions of a process, or raise an InputError."""
    headers: list[str] = []
    for name in names:
        if (header := process_header(name)) is None:
            known = dict.fromkeys(name for own in presets().values() for name in own)
            advice = _ADVICE.get("_".join(str(name).lower().split()))
            hint = f" {advice}" if advice else suggestion(str(name), known)
            raise InputError(
                f"A process has no condition '{name}'.{hint} Its conditions are {', '.join(known)}."
            )
        if header in headers:
            raise InputError(f"{split_column(header)[0]} is given twice.")
        headers.append(header)
    return headers


def process_value(header: str, value: object) -> float:
    """Return a condition in the unit of its header, from a number in that unit or from text with its own."""
    name, unit = split_column(header)
    if unit and header != EXCHANGER:
        return arguments.condition(name, value, unit)
    match = _NUMBER_AND_UNIT.fullmatch(str(value)[:100])
    try:
        number, written = (float(match[1]), match[2]) if match else (math.nan, "")
        number *= conversion(written or unit, unit)[0] if unit else _SHARES[written.lower()]
    except (KeyError, ValueError):
        number = math.nan
    if unit and not 0 <= number <= 200:
        raise InputError(f"{name} is a difference of 0 to 200 K, not {value!r}.")
    is_fraction, is_approach = name.startswith("y_"), name.endswith("approach")
    if not (unit or 0 < number < 1 or (number == 0 and is_fraction) or (number == 1 and is_approach)):
        raise InputError(
            f"{name} lies between 0 and 1, as in 0.9, '90%' or '50ppm'; not {value!r}."
            + " No solvent captures all of a gas." * (number == 1 and not is_fraction)
        )
    return number


def gases_of(conditions: Iterable[str]) -> list[str]:
    """Return the gases that the headers of a process name."""
    return [header.removeprefix("y_") for header in conditions if header.startswith("y_")]


def require_captures(conditions: Mapping[str, Any]) -> None:
    """Raise an InputError unless each gas of a process has both its fraction and its capture."""
    gases, captured = (
        gases_of(conditions),
        [x.removeprefix("capture_") for x in conditions if "capture_" in x],
    )
    if not gases:
        raise InputError(f"The gas holds nothing to capture. Give for example y_{_first_gas()}=12%.")
    for gas in sorted({*gases} ^ {*captured}):
        raise InputError(f"The process needs both y_{gas} and capture_{gas}.")


@dataclass(frozen=True, init=False)
class Process:
    """The gas that a capture plant treats, and the conditions of its absorber and stripper.

    It is a preset with any of these conditions changed, each to a number in its unit or to text with one.

    - `gas_pressure` is the pressure of the entering gas, in kPa.
    - `y_CO2` is a gas's mole fraction, as 0.12 or "12%". A fraction of 0 takes the gas out.
    - `capture_CO2`, or `capture`, is the share of it that is captured, as 0.9 or "90%".
    - `y_H2S` and `capture_H2S` are the same for a further gas.
    - `absorber_temperature` is that of both ends of the absorber, by default 313.15 K.
    - `rich_approach` is the highest ratio of a gas's pressure over the rich solvent to that in the entering
      gas, by default 0.5.
    - `lean_approach` is the same for the lean solvent and the treated gas, by default 0.5.
    - `exchanger_approach` is how far the stripper's feed is below the reboiler, by default 10 K.
    - `stripper_total_pressure` includes the steam, and is 185 kPa by default.

    Args:
        preset: "coal" (12 % CO2), "gas" (4 %), "biogas" (40 %) or "sour_gas" (4 %, and 1 % H2S, at 5 MPa).
        stages: The number of equilibrium stages above the reboiler, from 1 to 200.
        **changes: The conditions that differ from the preset's.

    Attributes:
        conditions: All the conditions, as pairs of a header with its unit and a value.
    """

    preset: str
    stages: int
    conditions: tuple[tuple[str, float], ...]

    def __init__(self, preset: str = "coal", *, stages: int = USUAL_STAGES, **changes: Value) -> None:
        name = preset_name(preset)
        require_choice("process", name, presets())
        values: dict[str, object] = {}
        for given in (presets()[name], changes):
            values |= zip(process_headers(given), given.values(), strict=True)
        conditions = {header: process_value(header, value) for header, value in values.items()}
        for gas in (gas for gas in gases_of(conditions) if not conditions[f"y_{gas}"]):
            del conditions[f"y_{gas}"]
            conditions.pop(f"capture_{gas}", None)
        require_captures(conditions)
        if sum(conditions[f"y_{gas}"] for gas in gases_of(conditions)) >= 1:
            raise InputError("The gases' mole fractions must add up to less than 1.")
        object.__setattr__(self, "preset", name)
        object.__setattr__(self, "stages", stage_count(stages))
        object.__setattr__(self, "conditions", tuple(conditions.items()))

    def summary(self) -> dict[str, float]:
        """List the conditions with their units.

        Returns:
            A dict of the values by their column headers, such as `gas_pressure [kPa]`.
        """
        return dict(self.conditions)

    def changed(self, changes: Mapping[str, Any]) -> Process:
        """Make a copy of the process with some conditions changed.

        Args:
            changes: The new values by name, in the units that `Process` takes. `stages` is not among them.

        Returns:
            A new `Process`.
        """
        taken_out = dict.fromkeys((x for x in presets()[self.preset] if x.startswith("y_")), 0.0)
        given = (
            taken_out | self.summary() | dict(zip(process_headers(changes), changes.values(), strict=True))
        )
        return Process(
            self.preset, stages=self.stages, **{split_column(x)[0]: value for x, value in given.items()}
        )


def as_process(process: Process | str) -> Process:
    """Return the Process that an argument is or names."""
    if not isinstance(process, Process | str):
        raise InputError(
            f"A process is a reactnet.Process or a preset's name, not a {type(process).__name__}."
        )
    return process if isinstance(process, Process) else Process(process)
