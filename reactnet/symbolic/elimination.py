"""From the balances to one polynomial in [H+], with symbols or with exact numbers.

Substituting the linear components leaves the charge balance and at most one other balance, which are
rational in [H+] and in one more unknown. Their resultant, less its spurious factors, is the polynomial.
Everything happens in a sparse polynomial ring over the integers whose first two generators are [H+] and
that unknown.
"""

from __future__ import annotations

import heapq
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from reactnet.symbolic.reduction import NoPolynomialError, Reduction

Element = Any  # a sympy.polys.rings.PolyElement


class Monomial(NamedTuple):
    """A number times powers of the ring's generators, which may be negative."""

    number: Fraction
    powers: tuple[int, ...]

    def times(self, other: Monomial) -> Monomial:
        """The product of two monomials."""
        return Monomial(self.number * other.number, tuple(map(operator.add, self.powers, other.powers)))


@dataclass
class Budget:
    """How large an elimination may grow. Each product is priced before it is formed, so none can hang.

    `order` bounds the degree in the eliminated unknown, and `products` the multiplications of two terms.
    """

    order: int
    products: int
    advice: str

    def refuse(self, cause: str) -> NoPolynomialError:
        """The error for a polynomial that is too large."""
        return NoPolynomialError(f"The polynomial is too large to expand: {cause}. {self.advice}")

    def spend(self, products: int) -> None:
        """Take work out of the budget."""
        self.products -= products
        if self.products < 0:
            raise self.refuse("it has too many terms")

    def multiply(self, first: Element, second: Element) -> Element:
        """The product, if it is affordable."""
        self.spend(len(first) * len(second))
        return first * second


class Eliminated(NamedTuple):
    """The polynomial in [H+], and the coupled component's balance by ascending powers of that component."""

    polynomial: Element
    balance: list[Element]


def eliminate(
    reduction: Reduction,
    ring: Any,
    weights: Mapping[str, Monomial],
    totals: Mapping[str, Sequence[Monomial]],
    budget: Budget,
) -> Eliminated:
    """Eliminate every unknown but [H+].

    A species' weight is its concentration, over that of its linear component if it holds one. Each total
    is a sum of monomials.
    """
    proton, coupled = reduction.proton, reduction.coupled
    one = Monomial(Fraction(1), ring.zero_monom)

    def held(component: str | None, species: Iterable[str], factors: Sequence[Monomial]) -> list[Monomial]:
        counts = {name: reduction.content[name].get(component or "", 0) for name in species}
        return [_scaled(weights[s].times(factor), n) for s, n in counts.items() if n for factor in factors]

    # Less its multiples of the other balances, the charge balance counts protons and the charged totals.
    protons = held(proton, reduction.loose, [one])
    protons += [
        _scaled(term, z) for c, terms in totals.items() if (z := reduction.charges[c]) for term in terms
    ]
    amount = held(coupled, reduction.loose, [one]) + [_scaled(t, -1) for t in totals.get(coupled or "", ())]
    groups = [_cleared(ring, [one], protons, amount)]
    for component, species in reduction.linear.items():
        numerators = (held(counted, species, totals[component]) for counted in (proton, coupled))
        groups.append(_cleared(ring, [weights[name] for name in species], *numerators))

    # The degrees of the denominators add up, so the size of the resultant is known before any product.
    order = sum(group[0].degree(1) for group in _merged(groups, 2)) + max(groups[0][2].degree(1), 0)
    if order > budget.order:
        raise budget.refuse(f"it takes the resultant of two equations of degree {order} in [{coupled}]")
    charge = _numerator(_merged(groups, 1), budget)
    if coupled is None:
        return Eliminated(charge, [])
    balance = _by_powers(_numerator(_merged(groups, 2), budget))
    if charge.degree(1) == 0:
        return Eliminated(charge, balance)
    result = _primitive(_resultant(balance, _by_powers(charge), budget))

    # Clearing the denominators adds false common roots: where two of them vanish together, and at infinity.
    poles = [_by_powers(group[0]) for group in _merged(groups, 2) if group[0].degree(1) > 0]
    spurious = [_resultant(first, second, budget) for first, second in combinations(poles, 2)]
    for factor in map(_primitive, spurious + [pole[-1] for pole in poles]):
        result = _without(result, factor, budget)
    return Eliminated(result, balance)


def _scaled(term: Monomial, factor: int) -> Monomial:
    return Monomial(term.number * factor, term.powers)


def _cleared(ring: Any, *sums: Sequence[Monomial]) -> list[Element]:
    """Sums of monomials, all multiplied by the least factor that makes them integer polynomials."""
    terms = [term for each in sums for term in each]
    lowest = [min(powers) for powers in zip(*(term.powers for term in terms), strict=True)]
    multiple = math.lcm(*(term.number.denominator for term in terms))
    elements = []
    for each in sums:
        collected: dict[tuple[int, ...], int] = {}
        for number, powers in each:
            key = tuple(map(operator.sub, powers, lowest))
            collected[key] = collected.get(key, 0) + number.numerator * (multiple // number.denominator)
        elements.append(ring.from_dict(collected))
    return elements


def _merged(groups: list[list[Element]], place: int) -> list[tuple[Element, Element]]:
    """The non-zero fractions of one balance as (denominator, numerator), with like denominators added up.

    Two amines with the same constants have like denominators, which would make the resultant vanish.
    """
    fractions: dict[Element, tuple[int, Element]] = {}
    for group in groups:
        if group[place]:
            size, shape = group[0].primitive()
            other_size, other = fractions.get(shape, (1, shape.ring.zero))
            fractions[shape] = size * other_size, other * size + group[place] * other_size
    return [(shape * size, numerator) for shape, (size, numerator) in fractions.items()]


def _numerator(fractions: list[tuple[Element, Element]], budget: Budget) -> Element:
    below, above = fractions[0]
    for denominator, numerator in fractions[1:]:
        above = budget.multiply(above, denominator) + budget.multiply(numerator, below)
        below = budget.multiply(below, denominator)
    return _primitive(above)


def _primitive(element: Element) -> Element:
    """A polynomial without the number and the monomial that all its terms share, and with a positive lead."""
    if not element:
        return element
    lowest = [min(powers) for powers in zip(*element, strict=True)]
    common = math.gcd(*element.values()) * (1 if element.LC > 0 else -1)
    return element.new({tuple(map(operator.sub, key, lowest)): n // common for key, n in element.items()})


def _by_powers(element: Element) -> list[Element]:
    return [element.coeff_wrt(1, power) for power in range(element.degree(1) + 1)]


def _resultant(first: list[Element], second: list[Element], budget: Budget) -> Element:
    """The resultant up to its sign, from the Bezout matrix, which has half the size of Sylvester's."""
    if len(first) < len(second):
        first, second = second, first
    size, excess, zero = len(first) - 1, len(first) - len(second), first[0].ring.zero
    second = second + [zero] * excess
    matrix = [[zero] * size for _ in range(size)]
    for low, high in combinations(range(size + 1), 2):
        cross = budget.multiply(first[high], second[low]) - budget.multiply(first[low], second[high])
        for row in range(low, high):
            matrix[row][low + high - 1 - row] += cross
    determinant = _determinant(matrix, budget)
    for _ in range(excess if determinant else 0):
        determinant = _quotient(determinant, first[-1], budget)
    return determinant


def _determinant(matrix: list[list[Element]], budget: Budget) -> Element:
    """Expansion by minors, each formed once: it needs no division, which is slow in a sparse ring."""
    ring = matrix[0][0].ring
    minors: dict[tuple[int, ...], Element] = {(): ring.one}
    for count, row in enumerate(matrix, start=1):
        pairs = {
            columns: [(row[c], minors[columns[:i] + columns[i + 1 :]]) for i, c in enumerate(columns)]
            for columns in combinations(range(len(matrix)), count)
        }
        budget.spend(sum(len(entry) * len(minor) for each in pairs.values() for entry, minor in each))
        minors = {
            columns: sum(
                ((-entry if i % 2 else entry) * minor for i, (entry, minor) in enumerate(each)), ring.zero
            )
            for columns, each in pairs.items()
        }
    return minors[tuple(range(len(matrix)))]


def _without(element: Element, factor: Element, budget: Budget) -> Element:
    """A polynomial divided by a primitive factor as often as that goes."""
    while element and len(factor) > 1 and (quotient := _quotient(element, factor, budget)):
        element = quotient
    return element


def _quotient(element: Element, factor: Element, budget: Budget) -> Element:
    """The exact quotient, or zero if there is none.

    SymPy's division searches the whole remainder at every step, and goes on after the first misfit.
    """
    (first, divisor), *others = sorted(factor.items())
    remainder, queue, quotient = dict(element), sorted(element), {}
    top = list(map(operator.sub, element.degrees(), factor.degrees()))
    while queue:
        powers = heapq.heappop(queue)
        number, misfit = divmod(remainder.pop(powers), divisor)
        if not number and not misfit:
            continue
        shift = tuple(map(operator.sub, powers, first))
        if misfit or min(shift) < 0 or any(map(operator.gt, shift, top)):
            return element.ring.zero
        budget.spend(len(factor))
        quotient[shift] = number
        for other, n in others:
            key = tuple(map(operator.add, shift, other))
            if key not in remainder:
                heapq.heappush(queue, key)
            remainder[key] = remainder.get(key, 0) - number * n
    return element.new(quotient)
