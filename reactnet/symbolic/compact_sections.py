"""The sections that lead from the species to the polynomial in named factors, as a paper has them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy

from reactnet.model.chemistry import Chemistry
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.compact import CompactForm, agreement, cleared, summed
from reactnet.symbolic.document import Equation, Section, prose
from reactnet.symbolic.expansion import written_out
from reactnet.symbolic.paper import listed, species_list
from reactnet.symbolic.printing import RESULTANT
from reactnet.symbolic.reduction import GivenAs
from reactnet.symbolic.symbols import Expr, concentration

_MOST_TERMS_SHOWN = 120  # about half a page


def compact_sections(
    chemistry: Chemistry,
    kinds: Mapping[str, GivenAs],
    form: CompactForm,
    polynomial: Any,
    coefficients: list[Expr],
    expand: bool,
) -> list[Section]:
    """The named factors, the balances in them, and last the polynomial, which is empty if there is none."""
    found = [_factors(chemistry, form), _balances(chemistry, kinds, form)]
    if polynomial is None:
        return [*found, Section("polynomial", "Polynomial")]
    return [*found, _polynomial(chemistry, form, polynomial, coefficients, expand)]


def _factors(chemistry: Chemistry, form: CompactForm) -> Section:
    bound = {name: symbol for name, symbol in form.binding.items() if symbol != 1}
    letters = {symbol.name[0] for symbol in form.factors}
    d, z, n = sympy.symbols("D Z N")
    parts: list[Any] = []
    if bound:
        parts += [
            "Every species of ",
            species_list(chemistry, bound),
            " is the free component times a weight. ",
        ]
        parts += ["The binding polynomial ", d, " of a component is the sum of its weights. "]
    if "Z" in letters:
        parts += ["In ", z, " each species counts with its charge. "]
    if "N" in letters:
        counted = species_list(chemistry, form.held)
        parts += ["In ", n, " each counts with the amount of ", counted, " in it. "]
    if any(symbol.name.rstrip("*").endswith("_0") for symbol in form.factors):
        parts += ["The subscript 0 marks the sum over the concentrations of all other species."]
    defined = [Equation(chemistry, pair) for pair in form.factors.items()]
    defined += [
        Equation(chemistry, (concentration(name), form.totals[name] / symbol))
        for name, symbol in bound.items()
    ]
    return Section("factors", "Shared factors", (prose(chemistry, *parts),) * bool(parts), tuple(defined))


def _balances(chemistry: Chemistry, kinds: Mapping[str, GivenAs], form: CompactForm) -> Section:
    found = [Equation(chemistry, (summed(form.charge), sympy.S.Zero), "charge")] * bool(form.charge)
    for name in form.coupled:
        label = prose(chemistry, Equation(chemistry, name))
        found.append(Equation(chemistry, (summed(form.held[name]), form.totals[name]), label))
    if not found:
        return Section("compact", "Compact form")
    parts: list[Any] = []
    for gas, kind in kinds.items():
        parts += [f"The {kind} of ", Equation(chemistry, gas), " is given"]
        parts += [", and Henry's law turns it into ", concentration(gas)] * (kind == "pressure") + [". "]
    unknowns = listed(chemistry, map(concentration, (*chemistry.named("proton"), *form.coupled)))
    count = {1: "one equation", 2: "two equations"}.get(len(found), f"{len(found)} equations")
    parts += [f"With the factors above, the balances come down to {count} in ", unknowns, "."]
    return Section("compact", "Compact form", (prose(chemistry, *parts),), tuple(found))


def _polynomial(
    chemistry: Chemistry, form: CompactForm, polynomial: Any, coefficients: list[Expr], expand: bool
) -> Section:
    multiplier, degrees = agreement(form, polynomial)
    degree = f"a polynomial of degree {polynomial.degree()} in "
    result = [
        degree,
        polynomial.gen,
        ", in apparent constants" * bool(equations.apparent_constants(chemistry)),
    ]
    if degrees:
        name = form.coupled[0]
        first, second, free = (
            symbols.unused(chemistry, "F"),
            symbols.unused(chemistry, "G"),
            concentration(name),
        )
        found = [
            Equation(chemistry, (first, cleared(form.charge))),
            Equation(chemistry, (second, cleared(form.excess(name)))),
        ]
        power = 0 if multiplier is None else multiplier.as_coeff_exponent(polynomial.gen)[1]
        compact = polynomial.gen**power * RESULTANT(first, second, free)
        parts = ["Cleared of their denominators, the two balances are polynomials ", first, " and ", second]
        parts += [" in ", free, f", of degrees {degrees[0]} and {degrees[1]}. "]
        parts += ["They have a common root only where their resultant, the determinant of "]
        parts += ["their Sylvester matrix, is zero. That eliminates ", free, " and leaves, "]
        parts += [
            "up to a constant factor, "
            if multiplier is not None
            else "once the factors are divided out at which two binding polynomials vanish together, or one "
            "loses its leading term, "
        ]
        parts += [*result, ". At each of its roots, ", Equation(chemistry, (second, sympy.S.Zero)), " gives "]
        parts += [free, ". "]
    else:
        found, compact = [], sympy.Mul(multiplier, cleared(form.charge), evaluate=False)
        parts = ["Cleared of its denominators, the charge balance is ", *result, ". "]
    found.append(Equation(chemistry, (compact, sympy.S.Zero)))
    parts += ["The physical root is the one that makes every concentration positive."]
    terms = sum(len(element) for element in polynomial.rep.to_list())
    if expand or terms <= _MOST_TERMS_SHOWN:
        found += written_out(chemistry, coefficients)
        parts += [" The expansion follows the compact form, and SymPy has checked that they agree."]
    else:
        parts += [
            f" Its expansion has {terms:,} terms and is left out; SymPy has checked it against this form."
        ]
    title = prose(chemistry, "Polynomial in ", polynomial.gen)
    return Section("polynomial", title, (prose(chemistry, *parts),), tuple(found))


def loading_section(chemistry: Chemistry, form: CompactForm) -> Section:
    """The loading of each gas whose pressure is given."""
    found = []
    for gas in (gas for gas in chemistry.gases if symbols.has_loading(chemistry) and gas not in form.totals):
        ratio = symbols.total(gas) / symbols.amine_total(chemistry)
        found.append(Equation(chemistry, (symbols.total(gas), summed(form.held[gas]))))
        found.append(Equation(chemistry, (symbols.loading(chemistry, gas), ratio)))
    return Section("loading", "Loading", equations=tuple(found))
