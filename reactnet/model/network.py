"""The stoichiometry of a system: every species as a product of the components, in exact fractions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from fractions import Fraction

from reactnet.base.errors import SystemFileError, suggestion
from reactnet.model.chemistry import WATER, Chemistry, Reaction
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.expression import value_at

Combination = dict[str, Fraction]
Rows = dict[str, tuple[Combination, Combination]]


@dataclass(frozen=True)
class Network:
    """How each species forms.

    `components` are the amines, solutes, gases, the proton and water, in that order, and `products` the
    other species. The activity of species s is the product of K[r]^recipe[s][r] over the reactions and
    of activity[c]^content[s][c] over the components. Zero entries are left out.
    """

    components: tuple[str, ...]
    products: tuple[str, ...]
    content: Mapping[str, Mapping[str, Fraction]]
    recipe: Mapping[str, Mapping[str, Fraction]]

    @property
    def solutes(self) -> tuple[str, ...]:
        """Every species but water: the components first."""
        return self.components[:-1] + self.products

    def carriers(self, component: str) -> Combination:
        """The species that hold a component, and how much of it each holds."""
        return {name: held[component] for name, held in self.content.items() if component in held}

    def content_of(self, amounts: Mapping[str, Fraction]) -> Combination:
        """The components in these amounts of species, such as those that a reagent dissolves into."""
        total: Combination = {}
        for name, amount in amounts.items():
            total = _added(total, amount, self.content[name])
        return total


def _added(first: Mapping[str, Fraction], factor: Fraction, second: Mapping[str, Fraction]) -> Combination:
    total = {key: first.get(key, 0) + factor * second.get(key, 0) for key in {**first, **second}}
    return {key: value for key, value in total.items() if value}


def _eliminated(chemistry: Chemistry) -> Rows:
    """Gauss-Jordan elimination. Each row is a net reaction and the combination of reactions that gives it."""
    products = chemistry.named("product")
    rows: Rows = {}
    for reaction in chemistry.reactions:
        net, made_of = dict(reaction.coefficients), {reaction.name: Fraction(1)}
        for pivot, (pivot_net, pivot_made_of) in rows.items():
            if factor := net.get(pivot):
                net, made_of = _added(net, -factor, pivot_net), _added(made_of, -factor, pivot_made_of)
        pivot = next((name for name in net if name in products), "")
        if not pivot:
            raise _surplus_reaction(chemistry, reaction, net, made_of)
        scale = 1 / net[pivot]
        net, made_of = _added({}, scale, net), _added({}, scale, made_of)
        for other, (other_net, other_made_of) in rows.items():
            if factor := other_net.get(pivot):
                rows[other] = _added(other_net, -factor, net), _added(other_made_of, -factor, made_of)
        rows[pivot] = net, made_of
    return rows


def unformed_species(chemistry: Chemistry, rows: Rows | None = None) -> list[str]:
    """The products that the reactions do not form from the components alone."""
    products, rows = chemistry.named("product"), rows or _eliminated(chemistry)
    return [p for p in products if p not in rows or any(s != p and s in products for s in rows[p][0])]


def build_network(chemistry: Chemistry) -> Network:
    """Eliminate the products from the reactions; refuse a network with too many or too few of them."""
    components = chemistry.named("amine", "solute", "gas", "proton", "water")
    products, rows = chemistry.named("product"), _eliminated(chemistry)
    if unformed := unformed_species(chemistry, rows):
        raise _missing_reaction(chemistry, unformed)
    content = {name: {name: Fraction(1)} for name in components}
    content |= {p: {c: -rows[p][0][c] for c in components if c in rows[p][0]} for p in products}
    recipe: dict[str, Combination] = {name: {} for name in components}
    network = Network(components, products, content, recipe | {p: rows[p][1] for p in products})
    _require_water_reaction(chemistry, network)
    return network


def reagent_content(chemistry: Chemistry) -> dict[str, Combination]:
    """The components in one mole of each reagent."""
    if not chemistry.reagents:
        return {}
    network = build_network(chemistry)
    return {name: network.content_of(item.dissolves_into) for name, item in chemistry.reagents.items()}


def solid_content(chemistry: Chemistry, network: Network) -> dict[str, Combination]:
    """The components in one mole of each solid."""
    return {
        name: _added({}, 1 / reaction.solid_dissolved, network.content_of(reaction.dissolved))
        for name, reaction in chemistry.solids.items()
    }


def _require_water_reaction(chemistry: Chemistry, network: Network) -> None:
    proton = chemistry.proton
    if proton is None:
        return
    for held in network.content.values():
        if held.get(proton, 0) < 0 and set(held) <= {proton, WATER}:
            return
    raise SystemFileError(
        "The system has ions, but the water reaction is missing: add 'reaction Kw: H2O = H+ + OH-' "
        "with its K, or 'use water'.",
        chemistry.species[proton].position,
    )


def _missing_reaction(chemistry: Chemistry, unformed: list[str]) -> SystemFileError:
    def mentions(name: str) -> int:
        return sum(name in reaction.coefficients for reaction in chemistry.all_reactions)

    formed = [name for name in chemistry.species if name not in unformed]
    if salt := _dissolving_salt(chemistry, unformed):
        return salt

    def likeness(name: str) -> float:
        # MEAH+ resembles MEA, but as its derivative.
        others = (
            x
            for x in formed
            if x not in name or chemistry.species[x].charge == chemistry.species[name].charge
        )
        return max((SequenceMatcher(None, name.casefold(), x.casefold()).ratio() for x in others), default=0)

    # A misspelt name occurs once, and resembles a name that is in order.
    misspelt = {name: score for name in unformed if mentions(name) and (score := likeness(name)) >= 0.6}
    ranked = sorted(unformed, key=lambda name: (-misspelt.get(name, 0), mentions(name)))
    hint = suggestion(ranked[0], formed) if ranked[0] in misspelt else ""
    water = " If the water reaction (H2O = H+ + OH-) is missing, add it." if "OH-" in unformed else ""
    return SystemFileError(
        f"No reaction forms {', '.join(ranked)} from the declared amines, solutes and gases.{hint} "
        f"Add the missing reaction, or declare the missing amine, solute or gas.{water}",
        chemistry.species[ranked[0]].position,
    )


def _dissolving_salt(chemistry: Chemistry, unformed: list[str]) -> SystemFileError | None:
    """The error for a solute that falls into a cation and an anion, of which neither is declared."""
    for reaction in chemistry.reactions:
        salts = [x for x in reaction.coefficients if chemistry.species[x].role == "solute"]
        ions = [x for x in reaction.coefficients if x in unformed and chemistry.species[x].charge]
        is_salt = len(salts) == 1 and not chemistry.species[salts[0]].charge
        if is_salt and len({chemistry.species[name].charge > 0 for name in ions}) == 2:
            return SystemFileError(
                f"The salt {salts[0]} falls into {' and '.join(ions)}, but one total cannot fix the amounts "
                f"of two ions. Replace its 'solute' and this reaction by 'reagent {reaction.equation}'.",
                reaction.position,
            )
    return None


def _surplus_reaction(
    chemistry: Chemistry, last: Reaction, net: Combination, made_of: Combination
) -> SystemFileError:
    cycle = [reaction for reaction in chemistry.reactions if reaction.name in made_of]
    others = [reaction for reaction in cycle if reaction is not last]
    names = ", ".join(reaction.name for reaction in cycle)
    if set(net) - {WATER}:
        message = (
            f"Together, {names} turn declared components into one another ({', '.join(net)}), so their "
            "totals cannot all be given. Declare only the independent ones."
        )
    else:
        message = f"Reaction {last.name} is redundant: {names} form a cycle. "
        gap = abs(sum(float(made_of[r.name]) * molal_ln_k(chemistry, r) for r in cycle))
        if math.isfinite(gap):
            message += (
                f"At {REFERENCE_TEMPERATURE} K their K's disagree by {gap:.4g} in ln K "
                f"(a factor of {math.exp(min(gap, 700)):.4g}). "
            )
        message += "Remove one of them."
    return SystemFileError(message, last.position, *(r.position for r in others if r.position))


def solute_change(reaction: Reaction) -> float:
    """Moles of solute that a reaction makes: the power of the concentration unit in its K."""
    return float(sum(n for name, n in reaction.dissolved.items() if name != WATER))


def molal_ln_k(chemistry: Chemistry, reaction: Reaction, temperature: float = REFERENCE_TEMPERATURE) -> float:
    """ln K on the molal scale at a temperature in K; NaN if it needs a state or data of species."""
    if reaction.ln_k is None:
        return math.nan
    water = chemistry.species[WATER]
    per_molal = {
        "molality": 1.0,
        "molarity": value_at(water.data["density"], temperature, chemistry.values) / 1000,
        "mole_fraction": (water.molar_mass or math.nan) / 1000,
    }[reaction.scale]
    ln_k = value_at(reaction.ln_k, temperature, chemistry.values)
    return ln_k - solute_change(reaction) * math.log(per_molal) if per_molal > 0 else math.nan
