"""Constants and data of a size that is nearly always a slip of sign, logarithm or unit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from reactnet.base.errors import Position
from reactnet.language.names import stem_of
from reactnet.model.chemistry import WATER, Chemistry, Reaction, Species
from reactnet.model.constants import GAS_CONSTANT, REFERENCE_TEMPERATURE
from reactnet.model.elements import parse_formula
from reactnet.model.expression import value_at
from reactnet.model.network import Network, molal_ln_k

# A remark, and the place in the file that it is about.
Slip = tuple[Position | None, str]

_LN_10 = math.log(10)
# The pKa's beyond which a warning is given: of an amine's first proton, of water, and of any other acid.
_AMINE_PKA, _WATER_PKA, _OTHER_PKA = (5.0, 14.0), (12.0, 16.0), (-1.0, 20.0)
# kJ/mol. A protonated amine takes up 15 to 60 when it dissociates.
_AMINE_HEAT, _LARGEST_HEAT = (-5.0, 120.0), 300.0
_LEAST_HEAT = 0.1
# For a liquid amine or water: the limits, the unit, and what a value below them is likely to be in.
_DATA = {
    "density": (400.0, 3000.0, "kg/m^3", "g/mL"),
    "heat_capacity": (20.0, 3000.0, "J/(mol K)", "kJ/(mol K)"),
    "heat_of_vaporisation": (5.0, 300.0, "kJ/mol", ""),
    "enthalpy_formation": (-5000.0, 5000.0, "kJ/mol", ""),
    "gibbs_formation": (-5000.0, 5000.0, "kJ/mol", ""),
}


def implausible_values(chemistry: Chemistry, network: Network) -> Iterator[Slip]:
    """The remarks on all reactions and species. A value that is NaN, or needs a state, gets none."""
    for reaction, remark in implausible_reactions(chemistry, network):
        yield reaction.position, remark
    for species in chemistry.species.values():
        for remark in _of_species(species, chemistry.values):
            yield species.position, remark


def implausible_reactions(chemistry: Chemistry, network: Network) -> Iterator[tuple[Reaction, str]]:
    """Each reaction whose constant is implausible, with the remark on it."""
    for reaction in chemistry.reactions:
        for remark in _of_reaction(chemistry, network, reaction):
            yield reaction, remark
    yield from _protons_out_of_order(chemistry)


def _protons_out_of_order(chemistry: Chemistry) -> Iterator[tuple[Reaction, str]]:
    """An amine's first proton repels its second, so the second pKa is the lower one."""
    protonations = {}
    for reaction in chemistry.reactions:
        released = reaction.coefficients.get(chemistry.proton or "", 0)
        pair = {
            float(n * released): x
            for x, n in reaction.coefficients.items()
            if x not in (chemistry.proton, WATER)
        }
        if (
            pair.keys() == {1, -1}
            and len(reaction.coefficients.keys() - {WATER}) == 3
            and reaction.reference != "pure"
        ):
            protonations[pair[1]] = reaction, pair[-1], float(released)
    for amine in (name for name in chemistry.amines if name in protonations):
        first = protonations[amine]
        if second := protonations.get(first[1]):
            temperature = _temperature(first[0])
            pkas = [-molal_ln_k(chemistry, x, temperature) / sign / _LN_10 for x, _, sign in (first, second)]
            if pkas[1] > pkas[0]:
                yield (
                    first[0],
                    (
                        f"The first pKa of {amine}, {pkas[0]:.3g}, is below its second, {pkas[1]:.3g}, at "
                        f"{temperature:g} K. Hardly any amine is like that, so do not trust its pH, its "
                        "species or its blends."
                    ),
                )


def _temperature(reaction: Reaction) -> float:
    """The temperature nearest to 298.15 K at which a constant is said to hold."""
    stated = next((x for x in reaction.valid if x.quantity == "T"), None)
    return min(max(REFERENCE_TEMPERATURE, stated.low), stated.high) if stated else REFERENCE_TEMPERATURE


def _of_reaction(chemistry: Chemistry, network: Network, reaction: Reaction) -> Iterator[str]:
    temperature, proton = _temperature(reaction), chemistry.proton or ""
    ln_k = molal_ln_k(chemistry, reaction, temperature)
    if reaction.ln_k is None or not math.isfinite(ln_k):
        return
    below, written, above = (
        value_at(reaction.ln_k, temperature + x, chemistry.values) for x in (-0.5, 0, 0.5)
    )
    heat = GAS_CONSTANT * temperature**2 * (above - below) / 1000

    held = {name: network.content[name].keys() - {proton, WATER} for name in reaction.coefficients}
    others = [name for name, components in held.items() if components]
    hydroxide = sum(
        n for name, n in reaction.coefficients.items() if not held[name] and name not in (proton, WATER)
    )
    protons = reaction.coefficients.get(proton, 0)
    # +1 where the reaction as written releases a proton, or takes up a hydroxide.
    direction = float(protons - hydroxide) if others else float(protons)
    is_amine = (
        len(others) == 2 and abs(direction) == 1 and not set(chemistry.amines).isdisjoint(held[others[0]])
    )
    limits = _pka_limits(chemistry, reaction, others, held, direction)
    if limits is not None:
        shift = 14.0 if others and hydroxide else 0.0

        def pka(as_written: float) -> float:
            return shift - (as_written + ln_k - written) / direction / _LN_10

        if not limits[0] <= pka(written) <= limits[1]:
            yield (
                f"Reaction {reaction.name} ({reaction.equation}) gives a {'pKa' if others else 'pKw'} of "
                f"{pka(written):.3g} at {temperature:g} K, where {limits[0]:g} to {limits[1]:g} is usual."
                + "".join(
                    f" If {slip}, it would be {pka(meant):.3g}."
                    for slip, meant in _misreadings(written).items()
                    if limits[0] + 1 <= pka(meant) <= limits[1] - 1
                )
            )
            return
    if is_amine and protons:
        heat *= direction
        if not _AMINE_HEAT[0] <= heat <= _AMINE_HEAT[1] or 1e-6 < abs(heat) < _LEAST_HEAT:
            likely = "the sign of the term in T" if heat < _AMINE_HEAT[0] else "the unit of the term in T"
            yield (
                f"Reaction {reaction.name} ({reaction.equation}) gives a heat of dissociation of {heat:.3g} "
                f"kJ/mol, where 15 to 60 is usual. Check {likely}: in ln K = a + b/T, b is -dH/R in K."
            )
    elif abs(heat) > _LARGEST_HEAT:
        yield (
            f"Reaction {reaction.name} ({reaction.equation}) gives a heat of {heat:.3g} kJ/mol, which is "
            "more than any in these solvents. Check the unit of the term in T: in ln K = a + b/T, "
            "b is -dH/R in K."
        )


def _pka_limits(
    chemistry: Chemistry,
    reaction: Reaction,
    others: list[str],
    held: Mapping[str, set[str]],
    direction: float,
) -> tuple[float, float] | None:
    """The usual pKa's of a reaction that moves one proton, or None if no range is known for its kind."""
    if abs(direction) != 1:
        return None
    if not others:
        return _WATER_PKA
    base = next((name for name in others if reaction.coefficients[name] * direction > 0), "")
    if len(others) == 2 and base in chemistry.amines:
        if reaction.reference == "pure":  # K then holds an activity coefficient of unknown size
            return _OTHER_PKA
        return _AMINE_PKA
    if all(chemistry.species[x].role != "solute" for name in others for x in held[name]):
        return _OTHER_PKA
    # Salts and mineral acids may well dissociate completely.
    formulas = (chemistry.species[name].formula or parse_formula(stem_of(name)) for name in others)
    is_mineral = any(formula and "C" not in formula for formula in formulas)
    return (
        _OTHER_PKA
        if len(others) == 2 and chemistry.proton in reaction.coefficients and not is_mineral
        else None
    )


def _misreadings(ln_k: float) -> dict[str, float]:
    """The ln K that was meant, for each common slip."""
    return {
        "the reaction is written backwards, or the sign is wrong": -ln_k,
        "the number given as ln K is a pK": -ln_k * _LN_10,
        "the number given as ln K is a log10 K": ln_k * _LN_10,
        "the number given as a pK or log10 K is a ln K": ln_k / _LN_10,
        "the number given as K is a pK": -math.exp(min(ln_k, 50)) * _LN_10,
    }


def _of_species(species: Species, parameters: Mapping[str, float]) -> Iterator[str]:
    for key, (low, high, unit, smaller) in _DATA.items():
        if key not in species.data:
            continue
        if species.role not in ("amine", "water"):
            if key == "heat_capacity":  # that of an ion may have any sign
                continue
            high *= 10
        value = value_at(species.data[key], REFERENCE_TEMPERATURE, parameters)
        if value < low or value > high:
            other = "J/mol" if unit == "kJ/mol" and abs(value) > high else ""
            if 0 < value < low:
                other = smaller
                if key == "heat_capacity" and value > 1:
                    other = f"J/(g K), multiply it by the molar mass. If it is in {smaller}"
            hint = f" If it is in {other}, write that unit after it." if other else " Check its unit."
            yield (
                f"The {key} of {species.name} is {value:.5g} {unit} at {REFERENCE_TEMPERATURE} K, where "
                f"{low:g} to {high:g} is usual.{hint}"
            )
