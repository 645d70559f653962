"""The polynomial in [H+] with symbolic coefficients (Kontos et al. 2023, Eqs. 25 and 31, for any network)."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from typing import Any

import sympy

from reactnet.model.chemistry import Chemistry
from reactnet.model.specification import Given
from reactnet.symbolic import symbols
from reactnet.symbolic.elimination import Budget, Monomial, eliminate
from reactnet.symbolic.reduction import (
    NoPolynomialError,
    Reduction,
    reduce_balances,
    require_droppable,
    specifications,
)
from reactnet.symbolic.symbols import Expr

# Beyond these nobody reads the result, and expanding it takes more than a second or two.
_MOST_TERMS = 12_000
_HIGHEST_ORDER = 3
_MOST_PRODUCTS = 500_000
_ADVICE = "Solving does not need it, and at a state it can be formed with numbers in place of the symbols."


def polynomial(chemistry: Chemistry, given: Given = "P_CO2", dropped: Collection[str] = ()) -> Any:
    """The `sympy.Poly` in [H+] whose roots include the equilibrium; an InputError if there is none.

    `given` names one of `P_X`, `loading_X` (or `loading`) and `X` (the total) for each gas X, as a sequence
    or with commas; the default is the pressure, which enters as the free concentration [X] = P/H.
    Constants with a prime are apparent ones (`apparent_constants`). The species `dropped` count in no
    balance.
    """
    kinds = specifications(chemistry, given)
    fixed = [gas for gas, kind in kinds.items() if kind == "pressure"]
    if dropped:
        require_droppable(chemistry, dropped)
    reduction = reduce_balances(chemistry, fixed, dropped=dropped)
    budget = Budget(_HIGHEST_ORDER, _MOST_PRODUCTS, _ADVICE)
    _require_few_terms(reduction, budget)

    constants = {reaction.name: symbols.quotient(chemistry, reaction) for reaction in chemistry.reactions}
    sums = {
        name: [{symbols.loading(chemistry, name): 1, symbols.total(amine): 1} for amine in chemistry.amines]
        if kinds.get(name) == "loading"
        else [{symbols.total(name): 1}]
        for name in chemistry.named("amine", "solute", "gas")
        if name not in fixed
    }
    amounts = dict.fromkeys(symbol for terms in sums.values() for term in terms for symbol in term)
    known = [*constants.values(), *amounts, *map(symbols.concentration, fixed)]
    unknowns = [symbols.concentration(name) for name in (reduction.proton, reduction.coupled or "")]
    ring = sympy.ring(unknowns + known, sympy.ZZ)[0]

    def monomial(powers: dict[Expr, int]) -> Monomial:
        return Monomial(Fraction(1), tuple(powers.get(symbol, 0) for symbol in ring.symbols))

    weights = {name: monomial(_powers(reduction, name, constants)) for name in reduction.content}
    totals = {name: [monomial(term) for term in terms] for name, terms in sums.items()}
    result = eliminate(reduction, ring, weights, totals, budget).polynomial
    if len(result) > _MOST_TERMS:
        raise budget.refuse(f"it has degree {result.degree(0)} and {len(result):,} terms")

    domain = sympy.ZZ.poly_ring(*known)
    rows: list[dict[tuple[int, ...], int]] = [{} for _ in range(result.degree(0) + 1)]
    for powers, number in result.items():
        rows[powers[0]][powers[2:]] = number
    return sympy.Poly.from_list(
        [domain.ring.from_dict(row) for row in rows[::-1]], unknowns[0], domain=domain
    )


def _require_few_terms(reduction: Reduction, budget: Budget) -> None:
    """The common denominator alone has a term for each way to pick one species of every amine."""
    least = math.prod(
        len(species)
        for species in reduction.linear.values()
        if any(reduction.proton in reduction.content[name] for name in species)
    )
    if least > _MOST_TERMS:
        raise budget.refuse(f"it has more than {least:,} terms")


def _powers(reduction: Reduction, species: str, constants: dict[str, Expr]) -> dict[Expr, int]:
    """The powers of the components and of the constants in a species."""
    powers = {symbols.concentration(name): n for name, n in reduction.content[species].items()}
    for reaction, n in reduction.recipe[species].items():
        if n.denominator != 1:
            raise NoPolynomialError(
                f"There is no polynomial in the constants as written: {species} takes a fractional power "
                f"({n}) of {reaction}. Write that reaction for one mole of the species."
            )
        powers[constants[reaction]] = int(n)
    return powers
