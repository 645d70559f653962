"""The roots of a polynomial with integer coefficients, however many decades lie between them.

Coefficients start with the highest power. Real roots are isolated exactly by SymPy, so that none is
lost or doubled, and are returned as fractions.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy

_X = sympy.Symbol("x")


def positive_roots(coefficients: Sequence[int], bits: int) -> Iterator[Fraction]:
    """The distinct positive roots, each refined to a relative error of 2^-bits when it is asked for."""
    for factor, _ in _square_free(coefficients):
        yield from _positive(factor, bits)


def real_roots(coefficients: Sequence[int], bits: int) -> list[Fraction]:
    """The real roots in ascending order, repeated by multiplicity, to a relative error of 2^-bits."""
    found = [root for factor, count in _square_free(coefficients) for root in _real(factor, bits) * count]
    zeros = next((place for place, value in enumerate(reversed(coefficients)) if value), 0)
    return sorted(found + [Fraction(0)] * zeros)


def complex_roots(coefficients: Sequence[int]) -> list[complex]:
    """The roots off the real axis, repeated by multiplicity. An ArithmeticError if they do not converge."""
    found = [root for factor, count in _square_free(coefficients) for root in _complex(factor) * count]
    return sorted(found, key=lambda root: (root.real, root.imag))


def _square_free(coefficients: Sequence[int]) -> list[tuple[list[int], int]]:
    """The factors without repeated roots or roots at zero, and their multiplicities."""
    kept = list(coefficients)
    while kept and not kept[-1]:
        kept.pop()
    _, factors = sympy.Poly.from_list(kept, _X, domain=sympy.ZZ).sqf_list()
    return [([int(value) for value in factor.all_coeffs()], count) for factor, count in factors]


def _real(factor: list[int], bits: int) -> list[Fraction]:
    mirrored = [-value if place % 2 else value for place, value in enumerate(factor)]
    return [*_positive(factor, bits), *(-root for root in _positive(mirrored, bits))]


def _positive(factor: list[int], bits: int) -> Iterator[Fraction]:
    smallest = Fraction(abs(factor[-1]), 2 * max(map(abs, factor)))  # Cauchy's bound
    for interval in sympy.Poly.from_list(factor, _X, domain=sympy.ZZ).intervals(inf=0, fast=True, sqf=True):
        low, high = (Fraction(int(end.p), int(end.q)) for end in interval)
        yield low if low == high else _refined(factor, max(low, smallest), high, bits)


def _refined(factor: list[int], start: Fraction, end: Fraction, bits: int) -> Fraction:
    """The one root between two positive bounds, by Newton's method inside a bracket.

    It runs on integers: every sign is exact, and it is many times quicker than SymPy's refinement.
    """
    shift = bits + 2 + max(0, start.denominator.bit_length() - start.numerator.bit_length())
    scaled = [value << (shift * place) for place, value in enumerate(factor)]

    def value_and_slope(x: int) -> tuple[int, int]:
        value = slope = 0
        for coefficient in scaled:
            value, slope = value * x + coefficient, slope * x + value
        return value, slope

    # The bounds themselves may be other roots.
    low, high = math.floor(start * 2**shift) + 1, math.ceil(end * 2**shift)
    rising = value_and_slope(low)[0] <= 0
    x = math.isqrt(low * high)
    while high - low > 1:
        value, slope = value_and_slope(x)
        low, high = (low, x) if (value > 0) == rising else (x, high)
        if high > 2 * low or not slope:
            x = max(math.isqrt(low * high), low + 1)
        elif abs(step := value // slope) <= 1:
            break
        else:
            x = x - step if low < x - step < high else (low + high) // 2
    return Fraction(x, 1 << shift)


def _complex(factor: list[int]) -> list[complex]:
    # mpmath's tolerance is absolute, so the precision has to reach down to the smallest root.
    sizes = _root_sizes(factor)
    bits = 64 + max(0, math.ceil(-min(sizes)))
    real = _real(factor, 4 * bits)
    count = len(factor) - 1 - len(real)
    if not count:
        return []
    context = mpmath.mp.clone()
    context.prec = 4 * bits
    known = [context.mpf(root.numerator) / root.denominator for root in real]
    for root in known:
        sizes.remove(min(sizes, key=lambda size: abs(size - context.log(abs(root), 2))))
    guesses: list[Any] = [context.mpf(2) ** size * cmath.rect(1, 1 + 2.4 * i) for i, size in enumerate(sizes)]
    context.prec = bits
    try:
        roots = context.polyroots(factor, 500, cleanup=False, extraprec=3 * bits, roots_init=known + guesses)
    except context.NoConvergence:
        raise ArithmeticError("the complex roots did not converge") from None
    upper = sorted(roots, key=lambda root: -root.imag / abs(root))[: count // 2]
    return [root for each in map(complex, upper) for root in (each, each.conjugate())]


def _root_sizes(factor: list[int]) -> list[float]:
    """Estimates of log2 |root| for every root: the slopes of the Newton polygon."""
    points = [(place, math.log2(abs(value))) for place, value in enumerate(factor) if value]
    sizes: list[float] = []
    place, height = points[0]
    while place < points[-1][0]:
        slope, following, height = max(((h - height) / (p - place), p, h) for p, h in points if p > place)
        sizes += [slope] * (following - place)
        place = following
    return sizes
