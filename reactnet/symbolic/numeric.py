"""The polynomial at one state, and its roots.

The numbers go in before anything is expanded, and stay exact, so this also serves systems whose
symbolic polynomial is too large, and roots that all but coincide.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from typing import Any

import mpmath
import sympy

from reactnet.base.errors import CalculationError, InputError, require_choice
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.solvers.roots import complex_roots, positive_roots, real_roots
from reactnet.symbolic.elimination import Budget, Element, Monomial, eliminate
from reactnet.symbolic.reduction import Reduction, reduce_balances

_RING = sympy.ring("h, y", sympy.ZZ)[0]
_HIGHEST_ORDER = 7
_HIGHEST_DEGREE = 64
_MOST_PRODUCTS = 200_000
_ADVICE = "The default method solves the system without it."

# The physical root is well conditioned. A false one can lie next to a pole, and gets more bits.
_BITS = 160
_CHARGE_TOLERANCE = 2.0**-100
_REAL = mpmath.mp.clone()
_REAL.prec = _BITS
# Floats whose exponent cannot overflow.
_WIDE = mpmath.mp.clone()
_WIDE.prec = 53


@dataclass(frozen=True)
class NumericState:
    """The numbers that the polynomial needs, all on one concentration basis.

    `constants` holds each reaction's quotient of concentrations, water left out. `totals` holds the amines,
    the solutes (zero where left out) and the gases given by total or loading; `free` holds the free
    concentration of each gas given by its pressure.
    """

    constants: Mapping[str, float]
    totals: Mapping[str, float] = field(default_factory=dict)
    free: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Root:
    """A root [H+]. `pH` is -log10 of a positive one; `concentrations` (no water) belong to a real one."""

    value: complex
    pH: float | None
    physical: bool
    reason: str
    concentrations: dict[str, float] | None


@dataclass(frozen=True)
class Roots:
    """The monic polynomial, highest power first, and its roots: the physical one, the real, the complex.

    The coefficients are `sympy.Float`s, since those of a high degree are too small for a float.
    """

    coefficients: tuple[Any, ...]
    roots: tuple[Root, ...]


@dataclass(frozen=True)
class _Problem:
    """The polynomial at a state, with what it takes to get from a root back to the species."""

    reduction: Reduction
    factors: dict[str, Any]  # each species' concentration when every unknown is 1
    totals: dict[str, float]
    coefficients: list[int]
    balance: list[Element]

    def balance_at(self, proton: Fraction) -> list[int]:
        """The coupled component's balance as a polynomial in that component, highest power first."""
        degree = max(power for element in self.balance for power, _ in element)
        scaled = [proton.numerator**i * proton.denominator ** (degree - i) for i in range(degree + 1)]
        return [sum(int(n) * scaled[i] for (i, _), n in element.items()) for element in self.balance[::-1]]

    def species(self, proton: Fraction, coupled: Fraction, context: Any) -> tuple[float, dict[str, Any]]:
        """The relative error of the charge balance and the concentrations, given the two unknowns."""
        reduction = self.reduction
        h, y = (context.mpf(value.numerator) / value.denominator for value in (proton, coupled))
        try:
            found = {
                name: h ** held.get(reduction.proton, 0)
                * y ** held.get(reduction.coupled or "", 0)
                * self.factors[name]
                for name, held in reduction.content.items()
            }
            for component, names in reduction.linear.items():
                free = self.totals[component] / context.fsum(found[name] for name in names)
                found |= {name: free * found[name] for name in names}
        except ZeroDivisionError:
            return math.inf, {}
        charges = [z * found[name] for name, z in reduction.charges.items() if z]
        return float(abs(context.fsum(charges)) / context.fsum(charges, absolute=True)), found


def physical_solution(chemistry: Chemistry, state: NumericState) -> dict[str, float]:
    """The concentration of every species but water, from the one root at which all of them are positive."""
    problem = _problem(chemistry, state)
    for proton in positive_roots(problem.coefficients, _BITS):
        others = positive_roots(problem.balance_at(proton), _BITS) if problem.balance else [Fraction(1)]
        for other in others:
            error, found = problem.species(proton, other, _REAL)
            if error < _CHARGE_TOLERANCE:
                return _with_absent(chemistry, found)
    raise CalculationError("No root of the polynomial makes every concentration positive.")


def roots_at(chemistry: Chemistry, state: NumericState) -> Roots:
    """Every root at a state. A root is physical only if it makes every concentration positive."""
    problem = _problem(chemistry, state)
    sizes = [_WIDE.mag(value) for value in [*problem.factors.values(), *problem.totals.values()] if value]
    context = mpmath.mp.clone()
    context.prec = bits = _BITS + 2 * (max(sizes) - min(sizes))
    roots = []
    for proton, repeats in groupby(real_roots(problem.coefficients, bits)[::-1]):
        others = real_roots(problem.balance_at(proton), bits) if problem.balance else [Fraction(1)]
        tried = sorted(
            (problem.species(proton, other, context) for other in others), key=lambda pair: pair[0]
        )
        # The two halves of a double root differ in the eliminated unknown.
        solutions = [found for error, found in tried if error < _CHARGE_TOLERANCE]
        roots += [_judged(chemistry, proton, solutions.pop(0) if solutions else None) for _ in repeats]
    try:
        others_found = complex_roots(problem.coefficients)
    except ArithmeticError as error:
        raise CalculationError(f"The roots of the polynomial cannot be listed: {error}.") from None
    roots += [Root(value, None, False, "complex", None) for value in others_found]
    monic = (sympy.Float(_WIDE.mpf(n) / problem.coefficients[0], 15) for n in problem.coefficients)
    return Roots(tuple(monic), tuple(sorted(roots, key=lambda root: not root.physical)))


def _judged(chemistry: Chemistry, proton: Fraction, found: dict[str, Any] | None) -> Root:
    negative = [f"[{name}]" for name, value in (found or {}).items() if value <= 0]
    if proton < 0:
        reason = f"negative [{chemistry.proton}]"
    elif found is None:
        reason = "no real, finite concentrations satisfy the balances"
    else:
        reason = f"negative {', '.join(negative)}" if negative else "every concentration is positive"
    value = _WIDE.mpf(proton.numerator) / proton.denominator
    return Root(
        value=complex(value),
        pH=-float(_WIDE.log10(value)) if proton > 0 else None,
        physical=found is not None and not negative,
        reason=reason,
        concentrations=None if found is None else _with_absent(chemistry, found),
    )


def _with_absent(chemistry: Chemistry, found: dict[str, Any]) -> dict[str, float]:
    return {name: float(found.get(name, 0)) for name in chemistry.species if name != WATER}


@dataclass(frozen=True)
class _Structure:
    """A system that compares by its structure, as the key of a cache."""

    digest: str
    chemistry: Chemistry = field(compare=False)


@lru_cache(maxsize=256)
def _reduction(structure: _Structure, fixed: frozenset[str], zero: frozenset[str]) -> Reduction:
    return reduce_balances(structure.chemistry, fixed, zero)


def _problem(chemistry: Chemistry, state: NumericState) -> _Problem:
    _check(chemistry, state)
    amounts = dict.fromkeys(chemistry.named("amine", "solute"), 0.0) | {**state.totals, **state.free}
    zero = frozenset(name for name, value in amounts.items() if value == 0)
    reduction = _reduction(_Structure(chemistry.structure, chemistry), frozenset(state.free), zero)
    totals = {c: float(x) for c, x in amounts.items() if c in reduction.content and c not in state.free}
    # Rounding each species' factor once keeps the integers short; all that follows is exact.
    factors = {name: _factor(reduction, name, state) for name in reduction.content}
    weights = {
        name: Monomial(
            int(factors[name].man) * Fraction(2) ** factors[name].exp,
            (held.get(reduction.proton, 0), held.get(reduction.coupled or "", 0)),
        )
        for name, held in reduction.content.items()
    }
    sums = {name: [Monomial(Fraction(value), (0, 0))] for name, value in totals.items()}
    budget = Budget(_HIGHEST_ORDER, _MOST_PRODUCTS, _ADVICE)
    result, balance = eliminate(reduction, _RING, weights, sums, budget)
    if not result:
        raise CalculationError(
            f"The balances share a factor at these constants, so their resultant is 0. {_ADVICE}"
        )
    degree = result.degree(0)
    if degree > _HIGHEST_DEGREE:
        raise budget.refuse(f"it has degree {degree}")
    coefficients = [int(result.get((power, 0), 0)) for power in range(degree, -1, -1)]
    return _Problem(reduction, factors, totals, coefficients, balance)


def _factor(reduction: Reduction, species: str, state: NumericState) -> Any:
    powers = [(state.constants[name], float(n)) for name, n in reduction.recipe[species].items()]
    powers += [(state.free[name], n) for name, n in reduction.content[species].items() if name in state.free]
    if not all(base for base, _ in powers):
        raise InputError(f"The concentration of {species} is undefined at zero pressure.")
    # In one order, so that two amines with the same constants get the same factors to the last bit.
    return _WIDE.fprod(_WIDE.mpf(float(base)) ** n for base, n in sorted(powers))


def _check(chemistry: Chemistry, state: NumericState) -> None:
    for reaction in chemistry.reactions:
        value = state.constants.get(reaction.name)
        if value is None or not 0 < value < math.inf:
            raise InputError(f"The constant {reaction.name} must be positive and finite, but is {value}.")
    for what, amounts, known in (
        ("total", state.totals, chemistry.named("amine", "solute", "gas")),
        ("free concentration", state.free, chemistry.gases),
    ):
        for name, amount in amounts.items():
            require_choice("component", name, known)
            if not 0 <= amount < math.inf:
                raise InputError(f"The {what} of {name} must be finite and not negative, but is {amount}.")
    for gas in chemistry.gases:
        if (gas in state.totals) == (gas in state.free):
            raise InputError(f"Give either the total or the free concentration of {gas}.")
