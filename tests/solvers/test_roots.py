from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from reactnet.solvers.roots import complex_roots, positive_roots, real_roots

X = sympy.Symbol("x")


def coefficients(roots, pairs=()):
    """The integer polynomial with these real roots, and with a +- bi for each pair."""
    product = sympy.Poly(1, X, domain="QQ")
    for root in roots:
        product *= sympy.Poly(X - sympy.Rational(root), X)
    for real, imaginary in pairs:
        product *= sympy.Poly((X - sympy.Rational(real)) ** 2 + sympy.Rational(imaginary) ** 2, X)
    return [int(value) for value in product.clear_denoms()[1].all_coeffs()]


def assert_close(found, expected, bits):
    assert len(found) == len(expected)
    for root, exact in zip(found, sorted(expected), strict=True):
        assert abs(root - exact) <= abs(exact) / 2**bits


numbers = st.builds(
    lambda digits, decade: Fraction(digits) * Fraction(10) ** decade,
    st.integers(-999, 999).filter(bool),
    st.integers(-25, 8),
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(numbers, min_size=1, max_size=7), st.lists(st.tuples(numbers, numbers), max_size=2))
def test_real_roots_many_decades_apart_are_all_found(roots, pairs):
    assert_close(real_roots(coefficients(roots, pairs), 100), roots, 100)


def test_roots_that_agree_to_thirty_digits_are_told_apart():
    roots = [Fraction(1, 7 * 10**9), Fraction(1, 7 * 10**9) + Fraction(1, 10**40)]
    assert_close(real_roots(coefficients(roots), 200), roots, 200)


def test_repeated_roots_and_zeros_count_as_often_as_they_occur():
    roots = [Fraction(-2), Fraction(0), Fraction(0), Fraction(1, 3), Fraction(1, 3), Fraction(1)]
    assert_close(real_roots(coefficients(roots), 80), roots, 80)


def test_positive_roots_leave_out_the_others_and_repeats():
    found = positive_roots(coefficients([-5, 0, Fraction(1, 3), Fraction(1, 3), 7], [(1, 1)]), 80)
    assert_close(sorted(found), [Fraction(1, 3), Fraction(7)], 80)


def test_an_irrational_root_has_the_bits_asked_for():
    (root,) = positive_roots([1, 0, -2], 300)
    assert abs(root**2 - 2) < Fraction(4, 2**300)


def test_complex_roots_many_decades_apart_come_in_conjugate_pairs():
    pairs = [(Fraction(-3, 10**20), Fraction(1, 10**21)), (2000, 5)]
    found = complex_roots(coefficients([Fraction(1, 10**9), -4], pairs))
    expected = [-3e-20 - 1e-21j, -3e-20 + 1e-21j, 2000 - 5j, 2000 + 5j]
    assert found == pytest.approx(expected, rel=1e-14, abs=0)


def test_a_constant_has_no_roots():
    assert real_roots([3], 50) == complex_roots([3]) == []
