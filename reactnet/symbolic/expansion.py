"""The sections that write the polynomial out: with symbols, and with the numbers of a state."""

from __future__ import annotations

import string
from collections.abc import Mapping
from typing import Any

import sympy

from reactnet.model.chemistry import WATER, Chemistry
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.document import Equation, Section, Table
from reactnet.symbolic.numeric import NumericState, Root, Roots, roots_at
from reactnet.symbolic.reduction import GivenAs, NoPolynomialError
from reactnet.symbolic.symbols import Expr


def _coefficient_names(chemistry: Chemistry, degree: int, lettered: bool) -> list[Expr]:
    """c_n for the nth power. The JSON has A, B, C and so on, unless they run out or the system has one."""
    letters = string.ascii_uppercase[: degree + 1]
    taken = {*chemistry.parameters, *(reaction.name for reaction in chemistry.reactions)}
    if lettered and degree < string.ascii_uppercase.index("T") and taken.isdisjoint(letters):
        return [sympy.Symbol(letter) for letter in letters]
    return [symbols.unused(chemistry, f"c_{power}") for power in range(degree, -1, -1)]


def written_out(
    chemistry: Chemistry, coefficients: list[Expr], lettered: bool = False
) -> tuple[Equation, ...]:
    """A polynomial in [H+] with named coefficients, and then each of them."""
    proton, degree = symbols.concentration(chemistry.proton or ""), len(coefficients) - 1
    names = _coefficient_names(chemistry, degree, lettered)
    terms = (name * proton ** (degree - place) for place, name in enumerate(names))
    statement = Equation(chemistry, (sympy.Add(*terms, evaluate=False), sympy.S.Zero))
    return statement, *(Equation(chemistry, pair) for pair in zip(names, coefficients, strict=True))


def _expanded(element: Any) -> Expr:
    """A coefficient as a sum in the ring's order. It is left unevaluated, which is many times quicker."""
    terms = []
    for powers, number in element.terms():
        factors = [symbol**n for symbol, n in zip(element.ring.symbols, powers, strict=True) if n]
        terms.append(sympy.Mul(sympy.Integer(number), *factors, evaluate=False))
    return sympy.Add(*terms, evaluate=False)


def coefficients_of(polynomial: Any) -> list[Expr]:
    """The expanded coefficients of a `sympy.Poly`, highest power first."""
    return [_expanded(element) for element in polynomial.rep.to_list()]


def polynomial_section(
    chemistry: Chemistry, kinds: Mapping[str, GivenAs], coefficients: list[Expr]
) -> tuple[Section, dict[str, Any]]:
    """The expanded polynomial as the JSON has it: as a section, and as facts."""
    listed, degree = written_out(chemistry, coefficients, lettered=True), len(coefficients) - 1
    conditions = " and ".join(f"the {kind} of {gas}" for gas, kind in kinds.items())
    text = f"Given {conditions}, the" if kinds else "The"
    text += f" balances reduce to a polynomial of degree {degree}"
    text += " in apparent constants." if equations.apparent_constants(chemistry) else "."
    if fixed := [f"[{gas}]" for gas, kind in kinds.items() if kind == "pressure"]:
        text += f" Henry's law gives {' and '.join(fixed)}."
    text += " The physical root is the one that makes every concentration positive."
    texts = [item.text.partition(" = ")[2] for item in listed[1:]]
    facts = {"degree": degree, "coefficients": texts, "reason": None}
    return Section("polynomial", f"Polynomial in [{chemistry.proton}]", (text,), listed), facts


def _rounded(value: Any) -> Expr:
    return sympy.Float(value, 7)


def state_sections(chemistry: Chemistry, state: NumericState) -> tuple[Section, Section, dict[str, Any]]:
    """The polynomial and its roots at a state: for a reader, for the JSON, and as facts."""
    parts = {"constants": state.constants, "totals": state.totals, "free": state.free}
    facts: dict[str, Any] = {key: {name: float(x) for name, x in part.items()} for key, part in parts.items()}
    try:
        found = roots_at(chemistry, state)
    except NoPolynomialError as error:
        facts |= {"coefficients": None, "roots": None, "reason": str(error)}
        refusal = Section("state", "At the state", (str(error),))
        return refusal, refusal, facts
    numbers = {symbols.quotient(chemistry, r): state.constants[r.name] for r in chemistry.reactions}
    numbers |= {symbols.total(name): value for name, value in state.totals.items()}
    numbers |= {symbols.concentration(name): value for name, value in state.free.items()}
    listed = tuple(Equation(chemistry, (symbol, _rounded(value))) for symbol, value in numbers.items())
    coefficients, tables = list(map(_rounded, found.coefficients)), _root_tables(chemistry, found)
    text = "With these numbers the polynomial, divided by its first coefficient, has the roots below."
    if not chemistry.water_is_inert:
        text += f" The pH here is -log10 [{chemistry.proton}], not that of the activity."
    facts |= {
        "coefficients": [float(value) for value in found.coefficients],
        "roots": [_root_facts(root) for root in found.roots],
        "reason": None,
    }
    shown, record = (
        Section(
            "state", "At the state", (text,), listed + written_out(chemistry, coefficients, lettered), tables
        )
        for lettered in (False, True)
    )
    return shown, record, facts


def _root_facts(root: Root) -> dict[str, Any]:
    return {
        "real": root.value.real,
        "imaginary": root.value.imag,
        "pH": root.pH,
        "physical": root.physical,
        "reason": root.reason,
        "concentrations": root.concentrations,
    }


def _root_tables(chemistry: Chemistry, found: Roots) -> tuple[Table, ...]:
    rows = tuple(
        (
            f"{root.value:.3e}".replace("j", "i") if root.value.imag else f"{root.value.real:.6e}",
            "" if root.pH is None else f"{root.pH:.6f}",
            "yes" if root.physical else "no",
            root.reason,
        )
        for root in found.roots
    )
    columns = {r.pH: r.concentrations for r in found.roots if r.pH is not None and r.concentrations}
    species = Table(
        ("Species", *(f"at pH {ph:.6f}" for ph in columns)),
        tuple((s, *(f"{each[s]:.6e}" for each in columns.values())) for s in chemistry.species if s != WATER),
    )
    return Table((f"[{chemistry.proton}]", "pH", "Physical", "Why"), rows), species
