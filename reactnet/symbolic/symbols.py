"""The SymPy symbols of a system. All but the parameters are positive, and are equal if their names are."""

from __future__ import annotations

from typing import Any

import sympy

from reactnet.model.chemistry import WATER, Chemistry, Reaction
from reactnet.model.expression import TEMPERATURE, variables
from reactnet.model.network import reagent_content
from reactnet.model.specification import gas_name

Expr = Any  # a sympy.Expr; SymPy has no type annotations


def positive(name: str) -> Expr:
    """The symbol of a positive quantity."""
    return sympy.Symbol(name, positive=True)


def parameter(name: str) -> Expr:
    """A parameter of the system file, which may have either sign."""
    return sympy.Symbol(name, real=True)


def concentration(species: str) -> Expr:
    """The concentration of a species."""
    return positive(f"[{species}]")


def total(component: str) -> Expr:
    """The concentration of a component in all its forms."""
    return positive(f"[{component}]_t")


def amine_total(chemistry: Chemistry) -> Expr:
    """The total of all amines."""
    return sympy.Add(*map(total, chemistry.amines))


def has_loading(chemistry: Chemistry) -> bool:
    """Whether a loading is a gas's total over that of the amines. The section on reagents gives any other."""
    gases, contents = set(chemistry.gases), reagent_content(chemistry)
    return bool(chemistry.amines) and all(
        gases.isdisjoint(held)
        and chemistry.reagents[name].loading_weight == sum(held.get(x, 0) for x in chemistry.amines)
        for name, held in contents.items()
    )


def pressure(gas: str) -> Expr:
    """The partial pressure of a gas."""
    return positive(f"P_{gas}")


def henry(gas: str) -> Expr:
    """The Henry constant of a gas."""
    return positive(f"H_{gas}")


def loading(chemistry: Chemistry, gas: str) -> Expr:
    """Moles of a gas per mole of all amines: plain `loading` for the first gas."""
    return positive(gas_name(chemistry, "loading", gas))


def of(quantity: str, subject: str = WATER) -> Expr:
    """A property of a species, such as `gamma(H+)`."""
    return positive(f"{quantity}({subject})")


def unused(chemistry: Chemistry, name: str) -> Expr:
    """A symbol of our own, with a star if the file has a reaction or a parameter of that name."""
    is_taken = name in chemistry.parameters or any(name == reaction.name for reaction in chemistry.reactions)
    return sympy.Symbol(name + "*" * is_taken)


def is_apparent(chemistry: Chemistry, reaction: Reaction) -> bool:
    """Whether a reaction's quotient of concentrations is anything but its own K, a function of T."""
    return (
        not chemistry.water_is_inert
        or reaction.scale != chemistry.scale
        or reaction.reference == "pure"
        or (reaction.ln_k is not None and any(item != TEMPERATURE for item in variables(reaction.ln_k)))
    )


def quotient(chemistry: Chemistry, reaction: Reaction) -> Expr:
    """A reaction's quotient of concentrations without water: its K, with a prime if that is apparent."""
    return positive(reaction.name + "'" * is_apparent(chemistry, reaction))
