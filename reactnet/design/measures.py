"""What a solvent is judged by, as sums of properties at the two ends of a cycle, and limits on them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from reactnet.base.errors import InputError, require_choice, suggestion
from reactnet.base.typography import plain
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.model.columns import join_column
from reactnet.model.specification import gas_name
from reactnet.model.units import conversion

RICH, LEAN = "rich", "lean"
PLACES = {RICH: "absorber", LEAN: "stripper"}
# In place of an end: the mean from the lean to the rich loading, at the absorber's temperature
SWING = "swing"

COLUMNS = {
    "per_mol": "cyclic_capacity [mol/mol]",
    "per_kg": "cyclic_capacity [mol/kg]",
    "heat": "heat_released [kJ/mol]",
    "mean_heat": "mean_heat_released [kJ/mol]",
    "volatility": "volatility [kPa]",
}
OBJECTIVES = ("per_mol", "per_kg")
ENERGY_OBJECTIVE, ENERGY = "energy", "regeneration_energy [GJ/t]"
AT_EQUILIBRIUM = (
    "All stages are at equilibrium. Rates are not modelled, so a slow solvent needs more than this."
)
HEATS = ("heat", "mean_heat")
SATURATED_HEAT = (
    "heat_released is taken at the rich end, and is low wherever a solvent is saturated. A stripper "
    "must supply mean_heat_released, the mean over the swing."
)

# The ends of the names of temperature differences, in whose units the zero plays no part
_DIFFERENCES = ("approach", "beyond_data")
_CONSTRAINT = re.compile(r"([^<>=]+)([<>])=?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)([^<>=]*)")


@dataclass(frozen=True)
class Measure:
    """A signed sum of properties, each at the rich or the lean end, or averaged over the SWING."""

    name: str
    unit: str
    terms: tuple[tuple[int, str, Property], ...]

    @property
    def column(self) -> str:
        """Its header in a table."""
        return join_column(self.name, self.unit)

    def of(self, value: Callable[[str, Property], Any]) -> Any:
        """The sum, of arrays or of Pyomo expressions alike."""
        return sum(sign * value(end, item) for sign, end, item in self.terms)


def properties_at(end: str, measures: Iterable[Measure]) -> tuple[Property, ...]:
    """What has to be calculated at one end."""
    return tuple(dict.fromkeys(item for m in measures for _, where, item in m.terms if where == end))


def at_end(end: str, item: Property) -> Measure:
    """One property at one end."""
    return Measure(f"{end}_{item.name}", item.unit, ((1, end, item),))


def capacity(phases: Phases, objective: str, gas: str | None = None) -> Measure:
    """Rich less lean (Choi et al. 2021, Eq. 50), per mol of amines or per kg of gas-free solvent."""
    require_choice("objective", objective, OBJECTIVES)
    name, unit = ("loading", "mol/mol") if objective == "per_mol" else ("capacity", "mol/kg")
    gas = gas or phases.chemistry.gases[0]
    item = find_property(phases, gas_name(phases.chemistry, name, gas))
    return Measure(
        gas_name(phases.chemistry, "cyclic_capacity", gas), unit, ((1, RICH, item), (-1, LEAN, item))
    )


def heat(phases: Phases, kind: str = "heat") -> Measure:
    """The differential heat of absorption, positive when it is released: of the rich solvent, or its mean."""
    require_choice("heat", kind, HEATS)
    where = RICH if kind == "heat" else SWING
    return Measure(f"{kind}_released", "kJ/mol", ((-1, where, find_property(phases, "dH_differential")),))


def volatility(phases: Phases, amines: Iterable[str]) -> Measure:
    """The sum of these amines' partial pressures in the absorber."""
    return Measure("volatility", "kPa", tuple((1, RICH, find_property(phases, f"P_{x}")) for x in amines))


@dataclass(frozen=True)
class Constraint:
    """A measure that must stay at or above (`sign` 1) or at or below (-1) a limit."""

    text: str
    measure: Measure
    sign: int
    limit: float

    def slack(self, value: Any) -> Any:
        """How far a value is inside the limit, as a share of the limit."""
        return self.sign * (value - self.limit) / (abs(self.limit) or 1.0)


def _measures_named(phases: Phases, name: str, unit: str, amines: Collection[str]) -> list[Measure]:
    for gas in phases.chemistry.gases:
        if name.removeprefix("cyclic_") in (gas_name(phases.chemistry, "capacity", gas), f"capacity_{gas}"):
            return [capacity(phases, "per_kg" if "kg" in unit else "per_mol", gas)]
    if name.removesuffix("_released") in HEATS:
        return [heat(phases, name.removesuffix("_released"))]
    if name == "volatility":
        return [volatility(phases, amines)]
    end, _, rest = name.partition("_")
    if end in PLACES:
        return [at_end(end, find_property(phases, rest))]
    if name in phases.chemistry.solvent_components or name == "total":
        raise InputError("Limits on the composition are given as bounds or as the total.")
    try:
        return [at_end(end, find_property(phases, name)) for end in PLACES]
    except InputError as error:
        hint = suggestion(name, ("capacity", *HEATS, "volatility"))
        raise InputError(f"Unknown name '{name}'.{hint}" if hint else str(error)) from None


@dataclass(frozen=True)
class Inequality:
    """A constraint as it is written. `sign` is 1 for at least, and -1 for at most."""

    name: str
    sign: int
    number: float
    unit: str

    def limit_of(self, quantity: str, unit: str) -> float:
        """Return the limit in the unit of the quantity that it names."""
        if self.unit and not unit:
            raise InputError(f"{self.name} has no unit.")
        factor, offset = (1.0, 0.0) if self.unit in ("", unit) else conversion(self.unit, unit)
        limit = self.number * factor + (0 if quantity.endswith(_DIFFERENCES) else offset)
        if quantity.endswith("heat_released") and limit < 0:
            raise InputError(
                f"'{self.name}' is the heat released, which is positive. dH_differential is negative."
            )
        return limit


def read_inequality(text: str) -> Inequality:
    """Return the parts of a text such as "heat<=60kJ/mol"."""
    match = _CONSTRAINT.fullmatch(plain(text.replace("≤", "<=").replace("≥", ">=")).strip()[:200])
    if match is None or not math.isfinite(float(match[3])):
        raise InputError("Write a name, <= or >=, and a number, as in 'heat<=60kJ/mol'.")
    return Inequality(match[1].strip(), 1 if match[2] == ">" else -1, float(match[3]), match[4].strip())


def constraint_texts(texts: str | Iterable[str]) -> list[str]:
    """Return an argument that is one constraint or several as a list."""
    return list(map(str, [texts] if isinstance(texts, str) or not isinstance(texts, Iterable) else texts))


@contextmanager
def naming_constraint(text: str) -> Iterator[None]:
    """Say in an InputError which constraint caused it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Constraint '{text}': {error}") from None


def parse_constraints(
    phases: Phases,
    texts: str | Iterable[str],
    amines: Collection[str],
    further: Mapping[str, Measure] | None = None,
) -> tuple[Constraint, ...]:
    """Texts such as "pH>=8", for a blend that may hold `amines`. A plain property is limited at both ends.

    `further` has more measures by their names.
    """
    constraints = []
    for text in constraint_texts(texts):
        with naming_constraint(text):
            stated = read_inequality(text)
            own = (further or {}).get(stated.name)
            for measure in [own] if own else _measures_named(phases, stated.name, stated.unit, amines):
                limit = stated.limit_of(measure.name, measure.unit)
                constraints.append(Constraint(text, measure, stated.sign, limit))
    return tuple(dict.fromkeys(constraints))
