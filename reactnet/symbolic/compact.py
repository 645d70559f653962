"""The balances in named factors, and the check that they give the expanded polynomial.

Every species of an amine is the free amine times a weight, a monomial in [H+] and the free gases. The sum of
the weights is the amine's binding polynomial D. Weighted by charge it is Z, and by the gas held, N.
"""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import sympy

from reactnet.base.errors import CalculationError
from reactnet.model.chemistry import Chemistry
from reactnet.model.network import build_network
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.reduction import GivenAs, linear_components
from reactnet.symbolic.symbols import Expr

_RING, _PROTON, _COUPLED = sympy.ring("h, y", sympy.QQ)


class Share(NamedTuple):
    """One term of a balance: amount * numerator / denominator."""

    amount: Expr
    numerator: Expr = sympy.S.One
    denominator: Expr = sympy.S.One


Shares = tuple[Share, ...]


@dataclass(frozen=True)
class CompactForm:
    """The balances that are left when each linear component has been put in terms of its total.

    `weights` holds each species' concentration, over that of its linear component if it has one, and `linear`
    the species of each such component. `factors` defines the named sums, and `binding` has the name of each
    binding polynomial. `charge` is the net charge, and `held` the amount of each gas and `coupled` component.
    """

    weights: Mapping[str, Expr]
    linear: Mapping[str, tuple[str, ...]]
    coupled: tuple[str, ...]
    totals: Mapping[str, Expr]
    factors: Mapping[Expr, Expr]
    binding: Mapping[str, Expr]
    charge: Shares
    held: Mapping[str, Shares]

    def excess(self, component: str) -> Shares:
        """What the species hold of a component beyond its total, which is zero at equilibrium."""
        return (*self.held[component], Share(-self.totals[component]))


def summed(shares: Shares) -> Expr:
    """A balance as a sum, in the order of its shares."""
    return sympy.Add(*(x.amount * x.numerator / x.denominator for x in shares), evaluate=False)


def cleared(shares: Shares) -> Expr:
    """A balance times its denominators."""
    return sympy.Mul(*(x.denominator for x in shares if x.denominator != 1), summed(shares), evaluate=False)


def compact_form(
    chemistry: Chemistry, kinds: Mapping[str, GivenAs], dropped: Collection[str] = ()
) -> CompactForm:
    """Arrange the balances for what is given of each gas, without the species `dropped`."""
    network = build_network(chemistry)
    kept = [name for name in network.solutes if name not in dropped]
    unknown = [c for c in chemistry.named("amine", "solute", "gas") if kinds.get(c) != "pressure"]
    linear = {
        c: tuple(name for name in kept if c in network.content[name])
        for c in linear_components(network, unknown, kept)
    }
    coupled = tuple(name for name in unknown if name not in linear)
    owners = {name: component for component, names in linear.items() for name in names}
    formed = equations.formed(chemistry, network)
    weights = {s: formed[s] / (symbols.concentration(owners[s]) if s in owners else 1) for s in kept}
    totals = {name: symbols.total(name) for name in unknown}
    for gas in (gas for gas, kind in kinds.items() if kind == "loading"):
        totals[gas] = symbols.loading(chemistry, gas) * symbols.amine_total(chemistry)
    factors: dict[Expr, Expr] = {}

    def named(name: str, counts: Mapping[str, Any]) -> Expr:
        terms = [sympy.Rational(n) * weights[species] for species, n in counts.items() if n]
        if all(term.is_Number for term in terms):
            return sympy.Add(*terms)
        factors[symbol := symbols.unused(chemistry, name)] = sympy.Add(*terms, evaluate=False)
        return symbol

    binding = {c: named(f"D_{c}", dict.fromkeys(names, 1)) for c, names in linear.items()}

    def shares(prefix: str, counts: Mapping[str, Any]) -> Shares:
        found = [Share(sympy.S.One, named(f"{prefix}_0", {s: counts[s] for s in kept if s not in owners}))]
        for component, names in linear.items():
            own = {name: counts[name] for name in names}
            if len(set(own.values())) == 1:
                found.append(Share(totals[component] * sympy.Rational(own[names[0]])))
            else:
                found.append(
                    Share(totals[component], named(f"{prefix}_{component}", own), binding[component])
                )
        return tuple(share for share in found if share.amount * share.numerator != 0)

    # A coupled component brings its own charge with its total, as the elimination has it.
    carried = {c: z for c in coupled if (z := chemistry.species[c].charge)}
    charges = {
        s: chemistry.species[s].charge - sum(z * network.content[s].get(c, 0) for c, z in carried.items())
        for s in kept
    }
    charge = shares("Z", charges) + tuple(Share(z * totals[c]) for c, z in carried.items())
    counted = list(dict.fromkeys((*coupled, *chemistry.gases)))
    held = {
        c: shares(f"N_{c}" if len(counted) > 1 else "N", {s: network.content[s].get(c, 0) for s in kept})
        for c in counted
    }
    return CompactForm(
        weights, linear, coupled, totals, factors, binding, charge if chemistry.proton else (), held
    )


class Agreement(NamedTuple):
    """How the expanded polynomial follows from the compact form.

    It is `multiplier` times the cleared charge balance, or else times the resultant of the two cleared
    balances, which have these `degrees` in the coupled unknown. The multiplier is None where that resultant
    has false factors as well.
    """

    multiplier: Expr | None
    degrees: tuple[int, int] | None


def agreement(form: CompactForm, polynomial: Any) -> Agreement:
    """Check the compact form against the expanded polynomial, and raise an error if they differ.

    Expanding a resultant a second time would take as long again, and share the first one's mistakes. So each
    constant and total becomes a large prime, and SymPy's own resultant is compared exactly, as a polynomial
    in [H+]. The primes in the ratio of the two then spell the monomial between them.
    """
    known, chance = polynomial.domain.symbols, random.Random(0)
    primes = {x: sympy.nextprime((10 + i) * 10**6 + chance.randrange(10**5)) for i, x in enumerate(known)}
    unknowns = [polynomial.gen, symbols.concentration(form.coupled[0] if form.coupled else "")]
    expanded = _RING.zero
    for element in polynomial.rep.to_list():
        value = sum(n * math.prod(map(pow, primes.values(), powers)) for powers, n in element.items())
        expanded = expanded * _PROTON + value
    # No weight has a lower power of an unknown, so this clears all of them.
    shift = max(int(abs(x.as_coeff_exponent(u)[1])) for x in form.weights.values() for u in unknowns)

    def element_of(expression: Expr) -> Any:
        found = _RING.zero
        for term in sympy.Add.make_args(form.factors.get(expression, expression).xreplace(primes)):
            powers = tuple(int(sympy.S(term).as_coeff_exponent(u)[1]) + shift for u in unknowns)
            found += _RING({powers: sympy.QQ.convert(sympy.S(term).as_coeff_Mul()[0])})
        return found

    def numerator(shares: Shares) -> tuple[Any, int]:
        """A cleared balance, less the powers of the unknowns that its terms share; and that of [H+]."""
        above, below = _RING.zero, _RING.one
        for share in shares:
            top = element_of(share.numerator) * sympy.QQ.convert(sympy.S(share.amount.xreplace(primes)))
            bottom = element_of(share.denominator)
            above, below = above * bottom + top * below, below * bottom
        stripped, power = _stripped(above)
        return stripped, power - shift * len(shares)

    result, power = numerator(form.charge)
    degrees = None
    if result.degree(1) > 0:
        balance, other = numerator(form.excess(form.coupled[0]))
        degrees = result.degree(1), balance.degree(1)
        power = power * degrees[1] + other * degrees[0]
        result, more = _stripped(_resultant(result, balance))
        power += more
    ratio, remainder = result.div(expanded)
    false = ratio
    if degrees and not remainder:
        poles = [_stripped(element_of(x))[0] for x in form.binding.values()]
        poles = [pole for pole in poles if pole.degree(1) > 0]
        allowed = [_resultant(*pair) for pair in combinations(poles, 2)]
        for factor in allowed + [pole.coeff_wrt(1, pole.degree(1)) for pole in poles]:
            while (common := false.gcd(factor)).degree(0) > 0:
                false = false.quo(common)
    multiplier = None
    if ratio and ratio.is_ground:
        multiplier = _monomial(Fraction(int(ratio.LC.denominator), int(ratio.LC.numerator)), primes)
    if remainder or not false or not false.is_ground or (multiplier is None and not degrees):
        raise CalculationError("The compact form and the expanded polynomial differ. Please report this.")
    return Agreement(None if multiplier is None else multiplier * polynomial.gen**-power, degrees)


def _stripped(element: Any) -> tuple[Any, int]:
    if not element:
        return element, 0
    lowest = element.tail_degrees()
    return element.quo_term((lowest, sympy.QQ.one)), lowest[0]


def _resultant(first: Any, second: Any) -> Any:
    """SymPy's resultant in the coupled unknown, which it wants as the first generator."""
    swapped = sympy.ring("y, h", sympy.QQ)[0]
    return first.set_ring(swapped).resultant(second.set_ring(swapped)).set_ring(_RING)


def _monomial(number: Fraction, primes: Mapping[Expr, int]) -> Expr | None:
    """The monomial, with a small coefficient, whose value at the primes is this number; if there is one."""
    found = sympy.S.One
    for symbol, prime in primes.items():
        power = sympy.multiplicity(prime, abs(number.numerator)) - sympy.multiplicity(
            prime, number.denominator
        )
        found, number = found * symbol**power, number / Fraction(prime) ** power
    is_small = max(abs(number.numerator), number.denominator) < min(primes.values())
    return found * sympy.Rational(number) if is_small else None
