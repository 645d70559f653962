"""The whole derivation of a system, section by section."""

from __future__ import annotations

import math
import string
from typing import Any

import sympy

from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.network import build_network
from reactnet.model.specification import Given
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.document import Derivation, Equation, Section, Table, latex_array
from reactnet.symbolic.numeric import NumericState, Root, Roots, roots_at
from reactnet.symbolic.polynomials import polynomial
from reactnet.symbolic.reduction import NoPolynomialError, specifications
from reactnet.symbolic.symbols import Expr

_GLOSSARY = {
    "gamma": "gamma(X) is an activity coefficient on the system's scale, 1 at infinite dilution in water "
    "(but for an amine on mole fractions, whose pure liquid has 1)",
    "gamma_infinity": "gamma_infinity(X) is that of an amine at infinite dilution, against the pure liquid",
    "a": "a(H2O) is the activity of water",
    "f": "f takes [X] to the system's scale",
    "V": "V is the volume in L that holds 1 kg of initial water",
    "M": "M(H2O) is the molar mass of water in kg/mol",
    "rho": "rho(H2O) is the density of water in kg/L",
    "phi": "phi(X) is a fugacity coefficient",
    "Poynting": "Poynting(X) is the effect of pressure on the Henry constant, 1 without a partial volume",
}


def derive(chemistry: Chemistry, given: Given = None, state: NumericState | None = None) -> Derivation:
    """Derive the equations, with `given` as for `polynomial`, and find the roots at a state if there is one.

    Without `given`, each gas's pressure is given, unless the state holds its total.
    """
    if given is None and state is not None:
        prefix = "loading_" if chemistry.amines else ""
        given = [prefix + gas for gas in chemistry.gases if gas in state.totals]
    facts: dict[str, Any] = {}
    sections = [_constants(chemistry)]
    if not chemistry.is_correlation:
        sections = [_network(chemistry), *sections, _balances(chemistry), _mass_action(chemistry)]
        sections += [_apparent(chemistry), _species(chemistry)]
    section, facts["polynomial"] = _polynomial(chemistry, given)
    sections += [section, _loading(chemistry)]
    if state is not None:
        section, facts["state"] = _at_state(chemistry, state)
        sections.append(section)
    filled = tuple(section for section in sections if section.paragraphs or section.equations)
    return Derivation(chemistry.title or "Derivation", filled, facts)


def system_latex(chemistry: Chemistry) -> str:
    """The reactions and balances (or the correlation) as one formula between `$$`, for a notebook."""
    if chemistry.is_correlation:
        return latex_array(list(_constants(chemistry).equations))
    return latex_array([*_reactions(chemistry), *_balances(chemistry).equations])


def _labelled(chemistry: Chemistry, found: dict[str, Expr], labels: bool = True) -> tuple[Equation, ...]:
    return tuple(Equation(chemistry, item.args, name * labels) for name, item in found.items())


def _reactions(chemistry: Chemistry) -> tuple[Equation, ...]:
    return tuple(Equation(chemistry, reaction, reaction.name) for reaction in chemistry.reactions)


def _network(chemistry: Chemistry) -> Section:
    network = build_network(chemistry)
    names = [reaction.name for reaction in chemistry.reactions]
    matrix = Table(
        ("Species", *names),
        tuple((s, *(str(r.coefficients.get(s, 0)) for r in chemistry.reactions)) for s in network.content),
    )
    content = Table(
        ("Species", *network.components),
        tuple(
            (s, *(str(network.content[s].get(c, 0)) for c in network.components)) for s in network.products
        ),
    )
    text = f"The components are {', '.join(network.components)}."
    if not names:
        return Section("components", "Components", (text,))
    text += (
        " The first table is the stoichiometric matrix, with products positive. Eliminating it gives the "
        "second: how much of each component every other species holds."
    )
    return Section(
        "components", "Reactions and components", (text,), _reactions(chemistry), (matrix, content)
    )


def _constants(chemistry: Chemistry) -> Section:
    notes = {
        r.name: "; ".join(filter(None, (r.scale.replace("_", " "), r.source, chemistry.refitted(r))))
        for r in chemistry.reactions
    }
    for gas in chemistry.gases:
        if henry := chemistry.species[gas].henry.get("H"):
            notes[symbols.henry(gas).name] = f"kPa per {SCALE_UNITS[henry.scale]}"
    found = equations.constants(chemistry)
    listed = [Equation(chemistry, item.args, note=notes.get(name, "")) for name, item in found.items()]
    paragraphs = ["T is in K and pressures are in kPa."] * bool(found)
    if any(variable.kind in ("free", "total", "ionic_strength") for variable in chemistry.variables):
        paragraphs.append("A concentration inside a constant is on that constant's own scale.")
    if derived := [reaction.name for reaction in chemistry.reactions if reaction.ln_k is None]:
        paragraphs.append(
            f"From the standard states of the species, as ln K = -dG/(RT): {', '.join(derived)}."
        )
    used = set().union(*(item.rhs.free_symbols for item in found.values()))
    values = {name: value for name, value in chemistry.values.items() if symbols.parameter(name) in used}
    if unfitted := [name for name, value in values.items() if math.isnan(value)]:
        paragraphs.append(f"Not fitted yet: {', '.join(unfitted)}.")
    listed += [
        Equation(chemistry, (symbols.parameter(name), sympy.Float(value)))
        for name, value in values.items()
        if name not in unfitted
    ]
    return Section("constants", "Constants", tuple(paragraphs), tuple(listed))


def _balances(chemistry: Chemistry) -> Section:
    if chemistry.water_is_inert:
        text = f"[X] is in {SCALE_UNITS[chemistry.scale]}. Water has activity 1 and is not consumed."
    else:
        text = (
            f"[X] is in moles per kilogram of initial water, and {WATER} is balanced like any other species."
        )
    text += " The subscript t marks a total."
    return Section("balances", "Balances", (text,), _labelled(chemistry, equations.balances(chemistry)))


def _mass_action(chemistry: Chemistry) -> Section:
    found = equations.mass_action(chemistry)
    if not chemistry.water_is_inert:
        found["f(scale)"] = equations.scale_factor(chemistry)
    used = {
        symbol.name.partition("(")[0]
        for item in found.values()
        for symbol in item.free_symbols
        if "(" in symbol.name
    }
    glossary = "; ".join(meaning for name, meaning in _GLOSSARY.items() if name in used)
    paragraphs = (f"Here {glossary}.",) if glossary else ()
    return Section(
        "mass_action", "Mass action and Henry's law", paragraphs, _labelled(chemistry, found, labels=False)
    )


def _apparent(chemistry: Chemistry) -> Section:
    found = equations.apparent_constants(chemistry)
    listed = tuple(Equation(chemistry, (*ratio.args, value.rhs)) for ratio, value in found.values())
    text = (
        "A prime marks an apparent constant: the quotient of the concentrations [X] alone. What follows is "
        "in apparent constants. Where they depend on the solution, it holds at their equilibrium values, "
        "which take an iteration to find."
    )
    return Section("apparent_constants", "Apparent constants", (text,) * bool(found), listed)


def _species(chemistry: Chemistry) -> Section:
    listed = _labelled(chemistry, equations.species_formulas(chemistry), labels=False)
    return Section("species", "Species in terms of the components", equations=listed)


def _loading(chemistry: Chemistry) -> Section:
    gases = chemistry.gases if chemistry.amines and not chemistry.is_correlation else ()
    amines, listed = symbols.amine_total(chemistry), []
    for gas in gases:
        # In two steps, since no line can break inside the numerator of one long fraction.
        formula = equations.loading_formula(chemistry, gas)
        listed.append(Equation(chemistry, (formula.lhs, symbols.total(gas) / amines)))
        listed.append(Equation(chemistry, (symbols.total(gas), formula.rhs * amines)))
    return Section("loading", "Loading", equations=tuple(listed))


def _coefficient_names(chemistry: Chemistry, degree: int) -> list[Expr]:
    """A, B, C and so on, as in the papers, unless they run out or the system has taken one of them."""
    letters = string.ascii_uppercase[: degree + 1]
    taken = {*chemistry.parameters, *(reaction.name for reaction in chemistry.reactions)}
    if degree < string.ascii_uppercase.index("T") and taken.isdisjoint(letters):
        return [sympy.Symbol(letter) for letter in letters]
    return [sympy.Symbol(f"c_{power}") for power in range(degree, -1, -1)]


def _written_out(chemistry: Chemistry, coefficients: list[Expr]) -> tuple[Equation, ...]:
    """A polynomial in [H+] with named coefficients, and then each of them."""
    proton, degree = symbols.concentration(chemistry.proton or ""), len(coefficients) - 1
    names = _coefficient_names(chemistry, degree)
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


def _polynomial(chemistry: Chemistry, given: Given) -> tuple[Section, dict[str, Any]]:
    try:
        kinds = specifications(chemistry, given)
        result = polynomial(chemistry, given)
    except NoPolynomialError as error:
        facts: dict[str, Any] = {"degree": None, "coefficients": None, "reason": str(error)}
        return Section("polynomial", "Polynomial", (str(error),)), facts
    listed = _written_out(chemistry, [_expanded(element) for element in result.rep.to_list()])
    conditions = " and ".join(f"the {kind} of {gas}" for gas, kind in kinds.items())
    text = f"Given {conditions}, the" if kinds else "The"
    text += f" balances reduce to a polynomial of degree {result.degree()}"
    text += " in apparent constants." if equations.apparent_constants(chemistry) else "."
    if fixed := [f"[{gas}]" for gas, kind in kinds.items() if kind == "pressure"]:
        text += f" Henry's law gives {' and '.join(fixed)}."
    text += " The physical root is the one that makes every concentration positive."
    coefficients = [item.text.partition(" = ")[2] for item in listed[1:]]
    facts = {"degree": result.degree(), "coefficients": coefficients, "reason": None}
    return Section("polynomial", f"Polynomial in [{chemistry.proton}]", (text,), listed), facts


def _rounded(value: Any) -> Expr:
    return sympy.Float(value, 7)


def _at_state(chemistry: Chemistry, state: NumericState) -> tuple[Section, dict[str, Any]]:
    parts = {"constants": state.constants, "totals": state.totals, "free": state.free}
    facts: dict[str, Any] = {key: {name: float(x) for name, x in part.items()} for key, part in parts.items()}
    try:
        found = roots_at(chemistry, state)
    except NoPolynomialError as error:
        facts |= {"coefficients": None, "roots": None, "reason": str(error)}
        return Section("state", "At the state", (str(error),)), facts
    numbers = {symbols.quotient(chemistry, r): state.constants[r.name] for r in chemistry.reactions}
    numbers |= {symbols.total(name): value for name, value in state.totals.items()}
    numbers |= {symbols.concentration(name): value for name, value in state.free.items()}
    listed = tuple(Equation(chemistry, (symbol, _rounded(value))) for symbol, value in numbers.items())
    listed += _written_out(chemistry, [_rounded(value) for value in found.coefficients])
    text = "With these numbers the polynomial, divided by its first coefficient, has the roots below."
    if not chemistry.water_is_inert:
        text += f" The pH here is -log10 [{chemistry.proton}], not that of the activity."
    facts |= {
        "coefficients": [float(value) for value in found.coefficients],
        "roots": [_root_facts(root) for root in found.roots],
        "reason": None,
    }
    return Section("state", "At the state", (text,), listed, _root_tables(chemistry, found)), facts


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
