"""The catalogue of what can be calculated for a state: each property's name, unit and expression."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import casadi

from reactnet.base.errors import InputError, suggestion
from reactnet.equilibrium.formulation import heats
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.derivatives import EquilibriumDerivatives
from reactnet.equilibrium.formulation.feed import Feed, feed_of
from reactnet.equilibrium.formulation.inputs import TITRANT_VOLUME
from reactnet.equilibrium.formulation.mixing import calibration, titration_volumes
from reactnet.equilibrium.formulation.phases import Phases
from reactnet.model.chemistry import WATER, Chemistry, Scale
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import gas_name
from reactnet.model.vocabulary import COMPOSITION_UNITS, SCALE_UNITS
from reactnet.thermo.conditions import Scalar
from reactnet.thermo.density import solution_density

Formula = Callable[[EquilibriumDerivatives], Scalar]

FLASH_PROPERTIES = ("P_system", "vapour", "headspace", "water_left", "duty")

_CONCENTRATIONS: dict[str, tuple[Scale, str]] = {
    "m": ("molality", "mol/kg"),
    "c": ("molarity", "mol/L"),
    "x": ("mole_fraction", ""),
}


@dataclass(frozen=True)
class Property:
    """A quantity calculated from a state. It is exactly zero where a component that it `needs` is absent."""

    name: str
    unit: str
    formula: Formula = field(compare=False, repr=False)
    needs: frozenset[str] = frozenset()
    gas: str | None = None  # the gas whose absorption it describes

    @property
    def column(self) -> str:
        """Its header in a table."""
        return join_column(self.name, self.unit)

    @property
    def is_loading(self) -> bool:
        """Whether it is a loading, in moles of gas per mole of amine."""
        return self.gas is not None and self.name in ("loading", f"loading_{self.gas}")

    @property
    def is_absorbed_amount(self) -> bool:
        """Whether it is the amount of a gas that has been absorbed, in any unit."""
        return self.gas is not None and self.unit.startswith("mol/")

    @property
    def is_positive(self) -> bool:
        """Whether it cannot be negative, so that it is matched by its logarithm."""
        is_energy = "J/" in self.unit and self.name != "Cp"
        return not (
            is_energy
            or self.name in ("pH", "alkalinity")
            or self.name.startswith(("pK(", "lnK(", "SI(", "solid("))
        )

    @property
    def is_heat_of_absorption(self) -> bool:
        """Whether it is a heat per mole of gas, which must be taken as a limit where the gas is absent."""
        return self.gas is not None and self.unit == "kJ/mol"


@once
def _holders(phases: Phases, *species: str) -> frozenset[str]:
    """Return the amines, solutes and gases that every one of these species contains."""
    declared = phases.chemistry.named("amine", "solute", "gas")
    content = phases.network.content
    return frozenset(c for c in declared if all(content[name].get(c, 0) > 0 for name in species))


def _concentration(phases: Phases, letter: str, *species: str) -> Property:
    scale, unit = _CONCENTRATIONS[letter]
    return Property(
        f"{letter}({' + '.join(species)})",
        unit,
        lambda _: sum(phases.amount_of(name) for name in species) / phases.solution_size(scale),
        _holders(phases, *species),
    )


def _gamma(phases: Phases, name: str) -> Scalar:
    """The factor from a concentration on the system's scale to its activity on that scale."""
    scale = phases.chemistry.scale
    if scale == "mole_fraction" or name == WATER:
        return casadi.exp(phases.ln_gamma[name])
    return casadi.exp(phases.ln_coefficient[name] + phases.to_scale(scale)) * phases.solution_size(scale)


def _system_pressure(derivatives: EquilibriumDerivatives) -> Scalar:
    phases = derivatives.phases
    return feed_of(phases).pressure() if derivatives.specification.is_flash else phases.total_pressure


def _ph_reading(derivatives: EquilibriumDerivatives) -> Scalar:
    """The pH; in a titration, as the electrode reads it."""
    phases, ph = derivatives.phases, derivatives.phases.ph()
    if not derivatives.specification.is_titration:
        return ph
    return ph + calibration(phases, str(phases.chemistry.proton), "electrode_offset", 0)


def _titrant_volume(derivatives: EquilibriumDerivatives) -> Scalar:
    if not derivatives.specification.is_titration:
        raise InputError("V_titrant is a property of a titration, whose table has V_sample and a titrant.")
    return titration_volumes(derivatives.phases)[TITRANT_VOLUME]


def _alkalinity(phases: Phases, unit: str) -> Property:
    """The strong acid that would protonate every amine, and leave each solute and gas as it is declared."""
    chemistry = phases.chemistry

    def equivalents(name: str) -> float:
        if name in phases.reagent_content:
            held = phases.reagent_content[name].items()
            return sum(float(n) * equivalents(x) for x, n in held if x in phases.totals)
        species = chemistry.species[name]
        if species.role != "amine":
            return species.charge
        forms = (x for x in phases.network.content.values() if x.keys() - {WATER} == {name, chemistry.proton})
        protons = max([0.0, *(float(x[str(chemistry.proton)] / x[name]) for x in forms)])
        return species.charge + ((species.formula or {}).get("N") or protons)

    def formula(_: EquilibriumDerivatives) -> Scalar:
        total = sum((equivalents(name) * total for name, total in phases.totals.items()), casadi.SX(0))
        return total / phases.solvent_size(unit)

    return Property("alkalinity", unit, formula)


def _of_species(phases: Phases, name: str) -> Iterator[Property]:
    yield from (_concentration(phases, letter, name) for letter in _CONCENTRATIONS)
    yield Property(f"gamma({name})", "", lambda _: _gamma(phases, name))
    if name in phases.ln_gamma_infinity:
        yield Property(f"gamma_infinity({name})", "", lambda _: casadi.exp(phases.ln_gamma_infinity[name]))
    if name in phases.volatile:
        needs, gas = _holders(phases, name), name if name in phases.specified else None
        yield Property(f"P_{name}", "kPa", lambda _: phases.pressure[name], needs, gas)
        yield Property(f"y({name})", "", lambda r: phases.pressure[name] / _system_pressure(r), needs)
        yield Property(f"phi({name})", "", lambda _: casadi.exp(phases.vapour.ln_phi[name]))
        yield Property(f"Poynting({name})", "", lambda _: casadi.exp(phases.ln_poynting(name)))
        if gas is None:
            yield Property(
                f"P_sat({name})", "kPa", lambda _: phases.conditions.datum(name, "vapour_pressure")
            )


def _of_gas(phases: Phases, gas: str) -> Iterator[Property]:
    chemistry, needs = phases.chemistry, frozenset([gas])

    def heat(name: str, formula: Formula, part: str = "") -> Property:
        return Property(gas_name(chemistry, name, gas) + (part and f"({part})"), "kJ/mol", formula, gas=gas)

    def shares(part: str) -> Iterator[Property]:
        yield heat("dH_differential", lambda r: r.per_mole(heats.contributions(r)[part], gas), part)
        yield heat("dH_integral", lambda r: heats.integral_heat(r, gas, part), part)

    if chemistry.absorbents:
        name = gas_name(chemistry, "loading", gas)
        yield Property(name, "mol/mol", lambda _: phases.dissolved(gas) / phases.amine_total, needs, gas)
    yield Property(
        gas_name(chemistry, "capacity", gas),
        "mol/kg solvent",
        lambda _: phases.dissolved(gas) / (100 * phases.solvent_size("wt%")),
        needs,
        gas,
    )
    yield heat("dH_differential", lambda r: heats.differential_heat(r, gas))
    yield heat("dH_integral", lambda r: heats.integral_heat(r, gas))
    yield heat("dH_clausius_clapeyron", lambda r: heats.clausius_clapeyron_heat(r, gas))
    for part in _heat_parts(chemistry):
        yield from shares(part)


def _heat_parts(chemistry: Chemistry) -> list[str]:
    return [*(reaction.name for reaction in chemistry.all_reactions), heats.DISSOLUTION, heats.EXCESS]


def _of_reaction(phases: Phases, name: str) -> Iterator[Property]:
    def enthalpy(derivatives: EquilibriumDerivatives) -> Scalar:
        return derivatives.here(heats.van_t_hoff(phases, derivatives.direct.ln_k[name]))

    yield Property(f"lnK({name})", "", lambda r: r.here(r.direct.ln_k[name]))
    yield Property(f"pK({name})", "", lambda r: -r.here(r.direct.ln_k[name]) / casadi.log(10))
    yield Property(f"dH_reaction({name})", "kJ/mol", enthalpy)
    yield Property(
        f"dCp_reaction({name})",
        "J/(mol K)",
        lambda r: 1000 * casadi.gradient(enthalpy(r), phases.temperature),
    )


def _of_solid(phases: Phases, name: str) -> Iterator[Property]:
    def amount(derivatives: EquilibriumDerivatives) -> Scalar:
        water_left = feed_of(phases).water_left if derivatives.specification.is_flash else 1
        return phases.solids[name] * water_left / phases.solvent_size("mol/kg")

    yield Property(f"SI({name})", "", lambda r: r.here(r.direct.saturation_index[name]))
    yield Property(f"solid({name})", "mol/kg", amount)


def _of_liquid(phases: Phases) -> Iterator[Property]:
    scale = phases.chemistry.scale

    def totals() -> dict[str, Scalar]:
        gases = {gas: phases.dissolved(gas) for gas in phases.specified}
        return {**phases.totals, **gases, WATER: phases.water_total()}

    yield Property("T", "K", lambda _: phases.temperature)
    yield Property("pH", "", _ph_reading)
    yield Property("V_titrant", "mL", _titrant_volume)
    yield Property("P_total", "kPa", lambda _: phases.total_pressure)
    yield Property("ionic_strength", SCALE_UNITS[scale], lambda _: phases.ionic_strength(scale))
    yield Property("water_activity", "", lambda _: casadi.exp(phases.ln_activity[WATER]))
    yield Property("density", "kg/m3", lambda _: solution_density(phases.conditions, totals()))
    yield Property("H_excess", "kJ/mol", lambda _: heats.excess_enthalpy(phases) / phases.moles())
    yield Property("H_liquid", "kJ/kg", lambda r: r.here(heats.liquid_enthalpy(r)) / phases.mass(totals()))
    yield Property("H_vapour", "kJ/kg", lambda _: heats.specific_vapour_enthalpy(phases, phases.volatile))
    yield Property("Cp", "J/(g K)", lambda r: r.per_kelvin(heats.liquid_enthalpy(r)) / phases.mass(totals()))


def _of_flash(phases: Phases) -> Iterator[Property]:
    """The amounts of a flash are per kg of the feed's water."""

    def of_feed(name: str, unit: str, formula: Callable[[Feed], Scalar]) -> Property:
        return Property(name, unit, lambda r: formula(r.feed(name)))

    yield of_feed("P_system", "kPa", Feed.pressure)
    yield of_feed("vapour", "mol/kg", lambda feed: feed.vapour_per_kilopascal() * feed.pressure())
    yield of_feed("headspace", "L/kg", Feed.headspace)
    yield of_feed("water_left", "kg/kg", lambda feed: feed.water_left)
    yield Property("duty", "kJ/kg", heats.duty)


@once
def catalogue(phases: Phases) -> dict[str, Property]:
    """Return the properties of a system by name. Sums of species and totals are left to `find_property`."""
    chemistry = phases.chemistry
    found = [*_of_liquid(phases), *_of_flash(phases), _alkalinity(phases, SCALE_UNITS[phases.basis])]
    for name in chemistry.species:
        found += _of_species(phases, name)
    for gas in chemistry.gases:
        found += _of_gas(phases, gas)
    for reaction in chemistry.all_reactions:
        found += _of_reaction(phases, reaction.name)
    for name in chemistry.solids:
        found += _of_solid(phases, name)
    named = {item.name: item for item in found}
    if len(chemistry.amines) == 1 and (pure := named.get(f"P_sat({chemistry.amines[0]})")):
        named["P_sat"] = Property("P_sat", "kPa", pure.formula)
    return named


def _total(phases: Phases, name: str, unit: str) -> Property:
    def formula(_: EquilibriumDerivatives) -> Scalar:
        amount = phases.totals[name] if name in phases.totals else phases.dissolved(name)
        size = phases.solvent_size(unit)
        return amount * (phases.conditions.molar_mass(name) if unit == "wt%" else 1) / size

    return Property(name, unit, formula, frozenset([name]), name if name in phases.specified else None)


@once
def find_property(phases: Phases, request: str) -> Property:
    """Return the property with this name or column header, or raise InputError.

    The request may also be a sum of species, such as `x(A + B)`, or a total, such as `MDEA [wt%]`.
    """
    chemistry, known = phases.chemistry, catalogue(phases)
    name, unit = split_column(request.strip())
    if name in phases.totals or name in phases.specified:
        unit = unit or SCALE_UNITS[phases.basis]
        if unit in COMPOSITION_UNITS:
            return _total(phases, name, unit)
    if name == "alkalinity" and unit in ("mol/kg", "mol/L"):
        return _alkalinity(phases, unit)
    lump = re.fullmatch(r"([mcx])\((.*)\)", name)
    if lump and all(member in chemistry.species for member in lump[2].split(" + ")):
        found = _concentration(phases, lump[1], *lump[2].split(" + "))
    else:
        short = name.removesuffix(f"_{chemistry.gases[0]}") if chemistry.gases else name
        folded = {key.casefold(): key for key in known}
        key = next((k for k in (name, short) if k in known), folded.get(name.casefold()))
        if key is None:
            raise InputError(f"This system has no property '{name}'.{_hint(phases, name)}")
        found = known[key]
    if unit not in ("", found.unit):
        raise InputError(f"{found.name} is calculated as '{found.column}', not in {unit}.")
    return found


def _hint(phases: Phases, name: str) -> str:
    for amine in phases.chemistry.amines:
        if name in (f"P_{amine}", f"y({amine})", f"P_sat({amine})", "P_sat") and amine not in phases.volatile:
            return f" It needs the vapour_pressure of {amine}."
    return suggestion(name, catalogue(phases))


@once
def result_properties(phases: Phases, requests: tuple[str, ...]) -> tuple[Property, ...]:
    """Return the standard properties of a table of results, followed by those requested.

    The requests `dH_shares` and `gamma` each stand for a group of properties.
    """
    chemistry = phases.chemistry
    names = ["pH"] if chemistry.proton else []
    for gas in chemistry.gases:
        names += [gas_name(chemistry, "loading", gas) if chemistry.absorbents else gas, f"P_{gas}"]
    if not phases.is_ideal:
        names += ["P_total", *(f"P_{name}" for name in phases.volatile)]
    if not chemistry.is_correlation:
        letter = next(key for key, (scale, _) in _CONCENTRATIONS.items() if scale == chemistry.scale)
        species = [*phases.network.solutes, *[WATER] * (letter == "x")]
        names += [f"{letter}({name})" for name in species]
    names += [f"SI({name})" for name in chemistry.solids]
    groups = {
        "gamma": [f"gamma({name})" for name in (*phases.network.solutes, WATER)],
        "dH_shares": [f"dH_differential({part})" for part in _heat_parts(chemistry)],
    }
    for request in ("gamma",) * (chemistry.activity != "ideal") + requests:
        names += groups.get(request, [request])
    return tuple(dict.fromkeys(find_property(phases, name) for name in names))
