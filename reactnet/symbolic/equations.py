"""The equations of a system in SymPy: constants, balances, mass action, and what follows from them.

[X] is a concentration on the system's scale where water is inert, and otherwise moles per kilogram of
initial water, so that the balances are linear either way.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction

import sympy

from reactnet.base.errors import InputError, require_choice
from reactnet.model.chemistry import WATER, Chemistry, Reaction, Scale
from reactnet.model.expression import Expression, Leaf, Number, Reference, evaluate
from reactnet.model.network import Network, build_network
from reactnet.symbolic import symbols
from reactnet.symbolic.reduction import linear_components
from reactnet.symbolic.symbols import Expr, concentration


def equation(left: Expr, right: Expr) -> Expr:
    """An equality that SymPy does not try to decide."""
    return sympy.Eq(left, right, evaluate=False)


def constants(
    chemistry: Chemistry, rewrite: Callable[[Expression], Expression] = lambda x: x
) -> dict[str, Expr]:
    """ln K of each reaction that states one, ln H of each gas (`H_CO2`), and any explicit ln P (`P_CO2`).

    The right sides are left as written, or as `rewrite` leaves them: evaluating `9^9^9^9` exactly would never
    end.
    """
    stated = {symbols.positive(r.name): r.ln_k for r in chemistry.all_reactions}
    for gas in chemistry.gases:
        item = chemistry.species[gas]
        stated[symbols.henry(gas)] = item.henry["H"].ln_value if "H" in item.henry else None
        stated[symbols.pressure(gas)] = item.ln_pressure
    return {
        symbol.name: equation(sympy.log(symbol), as_written(chemistry, rewrite(expression)))
        for symbol, expression in stated.items()
        if expression is not None
    }


def as_written(chemistry: Chemistry, expression: Expression) -> Expr:
    """An expression of the system file in SymPy, with nothing evaluated."""

    def leaf(item: Leaf) -> Expr:
        if isinstance(item, Number):
            whole = abs(item.value) < 1e6 and item.value == int(item.value)
            return sympy.Integer(int(item.value)) if whole else sympy.Float(item.value)
        if isinstance(item, Reference):
            return symbols.parameter(item.name)
        if item.kind == "total":
            return sympy.Add(*map(symbols.total, item.names))
        if item.kind == "loading":
            return symbols.loading(chemistry, item.names[0])
        return symbols.positive(str(item))

    with sympy.evaluate(False):
        return evaluate(expression, leaf, sympy)


def balances(chemistry: Chemistry) -> dict[str, Expr]:
    """The balance of each amine, solute and gas, of water unless it is inert, and of `charge`.

    An explicit correlation has no species, and so no balances.
    """
    if chemistry.is_correlation:
        return {}
    network = build_network(chemistry)
    found = {}
    for name in chemistry.named("amine", "solute", "gas") + (WATER,) * (not chemistry.water_is_inert):
        by_loading = name in chemistry.gases and symbols.has_loading(chemistry)
        amount = (
            symbols.loading(chemistry, name) * symbols.amine_total(chemistry)
            if by_loading
            else symbols.total(name)
        )
        found[name] = equation(amount, _sum(network.carriers(name)))
    if chemistry.proton is not None:
        charges = {name: Fraction(item.charge) for name, item in chemistry.species.items()}
        found["charge"] = equation(
            *(_sum({s: sign * z for s, z in charges.items() if sign * z > 0}) for sign in (1, -1))
        )
    return found


def _sum(counts: Mapping[str, Fraction]) -> Expr:
    return sympy.Add(*(sympy.Rational(n) * concentration(name) for name, n in counts.items()))


def mass_action(chemistry: Chemistry) -> dict[str, Expr]:
    """The law of mass action of each reaction, and Henry's law of each gas (`H_CO2`).

    gamma(X) is on the system's scale, and `f(scale)` (see `scale_factor`) takes [X] to that scale. M(H2O)
    in kg/mol and rho(H2O) in kg/L convert to a constant's own scale. phi(X) is a fugacity coefficient, and
    Poynting(X) the Poynting factor.
    """
    found = {
        reaction.name: equation(symbols.positive(reaction.name), _activity_quotient(chemistry, reaction))
        for reaction in chemistry.reactions
    }
    for gas in chemistry.gases:
        item = chemistry.species[gas]
        if "H" not in item.henry:
            continue
        henry = symbols.henry(gas)
        if (chemistry.activity, chemistry.vapour) != ("ideal", "ideal"):
            henry *= symbols.of("Poynting", gas)
        fugacity = symbols.pressure(gas) * (1 if chemistry.vapour == "ideal" else symbols.of("phi", gas))
        found[symbols.henry(gas).name] = equation(
            fugacity, henry * _activity(chemistry, gas, item.henry["H"].scale)
        )
    return found


def saturation(chemistry: Chemistry, solid: str) -> Expr:
    """Ten to the power of a solid's saturation index: its product of activities over its K."""
    reaction = chemistry.solids[solid]
    ratio = _activity_quotient(chemistry, reaction) / symbols.positive(reaction.name)
    index = symbols.parameter(f"SI({solid})")
    return equation(sympy.Integer(10) ** index, ratio ** sympy.Rational(1 / reaction.solid_dissolved))


def _activity_quotient(chemistry: Chemistry, reaction: Reaction) -> Expr:
    factors = []
    for name, n in reaction.dissolved.items():
        if reaction.reference == "pure" and name in chemistry.amines:
            activity = _activity(chemistry, name, "mole_fraction") * symbols.of("gamma_infinity", name)
        else:
            activity = _activity(chemistry, name, reaction.scale)
        factors.append(activity ** sympy.Rational(n))
    return sympy.Mul(*factors)


def _activity(chemistry: Chemistry, species: str, scale: Scale) -> Expr:
    if species == WATER:
        return sympy.S.One if chemistry.water_is_inert else symbols.of("a")
    activity = concentration(species) * _per_molal(scale) / _per_molal(chemistry.scale)
    if not chemistry.water_is_inert:
        activity *= symbols.of("f", chemistry.scale)
    if chemistry.activity == "ideal":
        return activity
    if chemistry.scale == "mole_fraction" and species in chemistry.amines:
        activity /= symbols.of("gamma_infinity", species)
    return activity * symbols.of("gamma", species)


def _per_molal(scale: Scale) -> Expr:
    return {"molality": sympy.S.One, "molarity": symbols.of("rho"), "mole_fraction": symbols.of("M")}[scale]


def scale_factor(chemistry: Chemistry) -> Expr:
    """The factor from moles per kilogram of initial water to the system's scale."""
    amount = {
        "molality": symbols.of("M") * concentration(WATER),
        "molarity": symbols.of("V", "solution"),
        "mole_fraction": sympy.Add(*map(concentration, chemistry.species)),
    }[chemistry.scale]
    return equation(symbols.of("f", chemistry.scale), 1 / amount)


def apparent_constants(chemistry: Chemistry) -> dict[str, tuple[Expr, Expr]]:
    """Each primed constant twice: as a quotient of concentrations, and in terms of its reaction's K."""
    found = {}
    for reaction in chemistry.reactions:
        if symbols.is_apparent(chemistry, reaction):
            primed = symbols.quotient(chemistry, reaction)
            ratio = _product({concentration(s): n for s, n in reaction.coefficients.items() if s != WATER})
            value = symbols.positive(reaction.name) * ratio / _activity_quotient(chemistry, reaction)
            found[reaction.name] = equation(primed, ratio), equation(primed, value)
    return found


def _product(powers: Mapping[Expr, Fraction]) -> Expr:
    return sympy.Mul(*(base ** sympy.Rational(n) for base, n in powers.items()))


def species_formulas(chemistry: Chemistry) -> dict[str, Expr]:
    """Each product in terms of the free components, then each free amine and solute in terms of its total.

    A free amine or solute whose balance is not linear in it, as when it forms a dimer, has no formula.
    """
    if chemistry.is_correlation:
        return {}
    network = build_network(chemistry)
    products = formed(chemistry, network)
    formulas = {name: products[name] for name in network.products} | _free(chemistry, network, products)
    return {name: equation(concentration(name), formula) for name, formula in formulas.items()}


def formed(chemistry: Chemistry, network: Network) -> dict[str, Expr]:
    """Each species but water as a product of constants and free components."""
    quotients = {reaction.name: symbols.quotient(chemistry, reaction) for reaction in chemistry.reactions}
    return {
        name: _product({quotients[reaction]: n for reaction, n in network.recipe[name].items()})
        * _product({concentration(c): n for c, n in network.content[name].items() if c != WATER})
        for name in network.solutes
    }


def _free(chemistry: Chemistry, network: Network, products: Mapping[str, Expr]) -> dict[str, Expr]:
    return {
        name: sympy.together(
            symbols.total(name)
            / sympy.Add(*(products[s] / concentration(name) for s in network.carriers(name)))
        )
        for name in linear_components(network, chemistry.named("amine", "solute"), network.solutes)
    }


def loading_formula(chemistry: Chemistry, gas: str | None = None) -> Expr:
    """A gas's loading in terms of [H+] and the free gases (Kontos et al. 2023, Eqs. 26 and 27).

    The default is the first gas.
    """
    if chemistry.is_correlation or not chemistry.gases or not symbols.has_loading(chemistry):
        raise InputError("Only a system with reactions, an amine and a gas has a loading formula.")
    gas = gas or chemistry.gases[0]
    require_choice("gas", gas, chemistry.gases)
    network = build_network(chemistry)
    products = formed(chemistry, network)
    free = {concentration(name): formula for name, formula in _free(chemistry, network, products).items()}
    held = sympy.Add(
        *(sympy.Rational(n) * products[s].xreplace(free) for s, n in network.carriers(gas).items())
    )
    return equation(symbols.loading(chemistry, gas), held / symbols.amine_total(chemistry))
