"""Activity coefficients as derivatives of one excess Gibbs energy, with the reference states applied.

Water and the amines are referred to their pure liquids, and every other species to infinite dilution in
pure water, all on the mole-fraction scale.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import casadi
from casadi import SX

from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.thermo.conditions import TINY, Conditions
from reactnet.thermo.henry import mixed_solvent_henry
from reactnet.thermo.liquid import Liquid, Members
from reactnet.thermo.registry import (
    activity_models,
    find_model,
    model_identity,
    own_models,
    register_activity_model,
    vet,
)
from reactnet.thermo.vapour import vapour_defaults

__all__ = [
    "Activity",
    "Liquid",
    "activity",
    "activity_models",
    "default_data",
    "default_pairs",
    "model_identity",
    "own_models",
    "register_activity_model",
    "unused_pairs",
]


@dataclass(frozen=True)
class Activity:
    """nG^E/RT in moles, its named terms, and its derivative in each amount.

    `ln_gamma_infinity` is that of each amine at infinite dilution in water, a function of T alone.
    """

    terms: dict[str, SX]
    excess_gibbs: SX
    ln_gamma: dict[str, SX]
    ln_gamma_infinity: dict[str, SX]


def _slopes(liquid: Liquid, energy: SX) -> dict[str, SX]:
    gradient = casadi.densify(casadi.gradient(energy, casadi.vcat(list(liquid.amounts.values()))))
    return dict(zip(liquid.amounts, gradient.elements(), strict=True))


def _substituted(values: Mapping[str, SX], symbols: Mapping[str, SX], by: Mapping[str, SX]) -> dict[str, SX]:
    if not values or not symbols:
        return dict(values)
    old, new = casadi.vcat(list(symbols.values())), casadi.vcat([by[name] for name in symbols])
    result = casadi.substitute(casadi.vcat([SX(value) for value in values.values()]), old, new)
    return {name: result[index] for index, name in enumerate(values)}


def _in_pure(liquid: Liquid, solvent: str, values: Mapping[str, SX]) -> dict[str, SX]:
    """The values in one mole of a pure solvent."""
    return _substituted(values, liquid.amounts, {name: SX(name == solvent) for name in liquid.amounts})


def _referred(liquid: Liquid, term: SX, symmetric: tuple[str, ...]) -> SX:
    """A term less the linear part that makes each species' ln gamma vanish in its reference state."""
    slopes = _slopes(liquid, term)
    offsets = _in_pure(liquid, WATER, {name: slopes[name] for name in slopes if name not in symmetric})
    for solvent in symmetric:
        offsets |= _in_pure(liquid, solvent, {solvent: term})
    return term - sum((liquid.amounts[name] * offset for name, offset in offsets.items()), SX(0))


def _from_molality(liquid: Liquid) -> dict[str, SX]:
    """The terms that carry an excess on the molal scale to mole fractions and to pure amines."""
    water = liquid.amounts[WATER]
    solutes = sum((amount for name, amount in liquid.amounts.items() if name != WATER), SX(0))
    amine_reference = SX(0)
    for name in liquid.solvents[1:]:
        # It cancels from every result but the amine's own pressure and a K that refers to the pure amine.
        if liquid.conditions.has(name, "gamma_infinity") or liquid.conditions.has(name, "vapour_pressure"):
            gamma = liquid.species_datum(name, "gamma_infinity", 1.0, "1")
            amine_reference += liquid.amounts[name] * casadi.log(gamma)
    return {
        "molal_scale": (water + solutes) * casadi.log(1 + solutes / water) - solutes,
        "amine_reference": amine_reference,
    }


def _charge_fractions(liquid: Liquid) -> dict[str, SX]:
    fractions: dict[str, SX] = {}
    for ions in (liquid.cations, liquid.anions):
        trace = TINY * liquid.total
        charge = {name: abs(liquid.charges[name]) * liquid.amounts[name] + trace for name in ions}
        total = sum(charge.values())
        fractions |= {name: value / total for name, value in charge.items()}
    return fractions


def _terms(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT, with the charge fractions still symbols."""
    chemistry = liquid.conditions.chemistry
    model = find_model(chemistry.activity)
    if model.name == "ideal":
        return {}
    if model.name in own_models():
        vet(model, chemistry)
    molal = model.basis == "molality"
    symmetric = (WATER,) if molal else liquid.solvents
    terms = {name: _referred(liquid, term, symmetric) for name, term in model.terms(liquid).items()}
    slopes = _slopes(liquid, sum(terms.values(), SX(0)))

    def ln_gamma_in_pure(gas: str, amine: str) -> SX:
        # A model in molalities says nothing about a solvent without water.
        return SX(0) if molal else _in_pure(liquid, amine, {gas: slopes[gas]})[gas]

    added = _from_molality(liquid) if molal else {}
    added["mixed_solvent_henry"] = mixed_solvent_henry(liquid, ln_gamma_in_pure)
    return terms | {name: terms.get(name, 0) + term for name, term in added.items() if not term.is_zero()}


def activity(conditions: Conditions, amounts: Mapping[str, SX]) -> Activity:
    """The system's activity model, for symbols that stand for the moles of every species."""
    liquid = Liquid(conditions, amounts)
    fractions = _charge_fractions(liquid)
    held = _terms(liquid)
    terms = _substituted(held, liquid.charge_fractions, fractions)
    energy = sum(terms.values(), SX(0))
    held_slopes = _slopes(liquid, sum(held.values(), SX(0)))
    held_slopes = _substituted(held_slopes, liquid.charge_fractions, fractions)
    if conditions.chemistry.activity_options.get("charge_fractions") == "constant":
        ln_gamma = held_slopes
    else:
        ln_gamma = _slopes(liquid, energy)
    dilute = _in_pure(liquid, WATER, {name: held_slopes[name] for name in conditions.chemistry.amines})
    return Activity(
        terms, energy, dict(zip(ln_gamma, casadi.cse(list(ln_gamma.values())), strict=True)), dilute
    )


def _look_ups(chemistry: Chemistry) -> Liquid:
    amounts = {name: SX.sym("n") for name in chemistry.species}
    liquid = Liquid(Conditions(chemistry, REFERENCE_TEMPERATURE, {}), amounts)
    _terms(liquid)
    return liquid


def default_pairs(chemistry: Chemistry) -> list[tuple[Members, str]]:
    """Every pair that runs on a default, with the values it takes."""
    return [(members, ", ".join(notes)) for members, notes in _look_ups(chemistry).pair_defaults.items()]


def unused_pairs(chemistry: Chemistry) -> list[tuple[Members, str]]:
    """Every stated pair with keys that the activity model never reads, and those keys."""
    read = _look_ups(chemistry).read
    unread = [
        (pair.members, [key for key in (*pair.data, *pair.henry) if (pair.members, key) not in read])
        for pair in chemistry.pairs
    ]
    return [(members, ", ".join(keys)) for members, keys in unread if keys]


def default_data(chemistry: Chemistry) -> list[str]:
    """What the liquid and vapour models assume for want of data, one line each."""
    return list(dict.fromkeys([*_look_ups(chemistry).data_defaults, *vapour_defaults(chemistry)]))
