"""The sections of a derivation that lead up to the polynomial, with nothing abbreviated or rounded."""

from __future__ import annotations

import math
from fractions import Fraction

import sympy

from reactnet.model.chemistry import WATER, Chemistry, Reaction
from reactnet.model.network import build_network, reagent_content
from reactnet.model.vocabulary import SCALE_UNITS
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.document import Equation, Section, Table, latex_array, prose
from reactnet.symbolic.symbols import Expr

_GLOSSARY = {
    "gamma(X)": "is an activity coefficient on the system's scale, 1 at infinite dilution in water "
    "(but for an amine on mole fractions, whose pure liquid has 1)",
    "gamma_infinity(X)": "is that of an amine at infinite dilution, against the pure liquid",
    "a(H2O)": "is the activity of water",
    "f": "takes [X] to the system's scale",
    "V": "is the volume in L that holds 1 kg of initial water",
    "M(H2O)": "is the molar mass of water in kg/mol",
    "rho(H2O)": "is the density of water in kg/L",
    "phi(X)": "is a fugacity coefficient",
    "Poynting(X)": "is the effect of pressure on the Henry constant, 1 without a partial volume",
}


def system_latex(chemistry: Chemistry) -> str:
    """The reactions and balances (or the correlation) as one formula between `$$`, for a notebook."""
    if chemistry.is_correlation:
        return latex_array(list(constants_section(chemistry).equations))
    return latex_array([*_reactions(chemistry), *balances_section(chemistry).equations])


def _labelled(chemistry: Chemistry, found: dict[str, Expr], labels: bool = True) -> tuple[Equation, ...]:
    return tuple(Equation(chemistry, item.args, name * labels) for name, item in found.items())


def _reactions(chemistry: Chemistry) -> tuple[Equation, ...]:
    return tuple(Equation(chemistry, reaction, reaction.name) for reaction in chemistry.reactions)


def network_section(chemistry: Chemistry) -> Section:
    """The reactions, the stoichiometric matrix, and the components in each species."""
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


def constants_section(chemistry: Chemistry) -> Section:
    """Each constant as the file states it, and the parameters' values."""
    notes = {
        r.name: "; ".join(filter(None, (r.scale.replace("_", " "), r.source, chemistry.refitted(r))))
        for r in chemistry.all_reactions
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


def balances_section(chemistry: Chemistry) -> Section:
    """The balances of matter and charge."""
    if chemistry.water_is_inert:
        text = f"[X] is in {SCALE_UNITS[chemistry.scale]}. Water has activity 1 and is not consumed."
    else:
        text = (
            f"[X] is in moles per kilogram of initial water, and {WATER} is balanced like any other species."
        )
    text += " The subscript t marks a total."
    return Section("balances", "Balances", (text,), _labelled(chemistry, equations.balances(chemistry)))


def mass_action_section(chemistry: Chemistry) -> Section:
    """The laws of mass action and Henry's law, with a glossary of their factors."""
    found = equations.mass_action(chemistry)
    if not chemistry.water_is_inert:
        found["f(scale)"] = equations.scale_factor(chemistry)
    used = {
        symbol.name.partition("(")[0]
        for item in found.values()
        for symbol in item.free_symbols
        if "(" in symbol.name
    }
    glossary = [
        part
        for name, meaning in _GLOSSARY.items()
        if name.partition("(")[0] in used
        for part in ("; ", symbols.positive(name), f" {meaning}")
    ]
    paragraphs = (prose(chemistry, "Here ", *glossary[1:], "."),) if glossary else ()
    return Section(
        "mass_action", "Mass action and Henry's law", paragraphs, _labelled(chemistry, found, labels=False)
    )


def apparent_section(chemistry: Chemistry) -> Section:
    """The definitions of the primed constants."""
    found = equations.apparent_constants(chemistry)
    listed = tuple(Equation(chemistry, (*ratio.args, value.rhs)) for ratio, value in found.values())
    text = (
        "A prime marks an apparent constant: the quotient of the concentrations [X] alone. What follows is "
        "in apparent constants. Where they depend on the solution, it holds at their equilibrium values, "
        "which take an iteration to find."
    )
    return Section("apparent_constants", "Apparent constants", (text,) * bool(found), listed)


def species_section(chemistry: Chemistry) -> Section:
    """Each species in terms of the free components, and each free amine in terms of its total."""
    listed = _labelled(chemistry, equations.species_formulas(chemistry), labels=False)
    return Section("species", "Species in terms of the components", equations=listed)


def solids_section(chemistry: Chemistry) -> Section:
    """The reaction and the saturation index of each solid."""
    listed = []
    for name, reaction in chemistry.solids.items():
        listed.append(Equation(chemistry, reaction, reaction.name))
        listed.append(Equation(chemistry, equations.saturation(chemistry, name).args))
    text = (
        "SI(X) is the saturation index of a pure solid. The other equations are those of the liquid alone. A "
        "solid that precipitates has SI(X) = 0, and takes its components out of the totals."
    )
    return Section("solids", "Solids", (text,) * bool(listed), tuple(listed))


def reagents_section(chemistry: Chemistry) -> Section:
    """How the totals and the loadings follow from the reagents that were weighed in."""
    contents, listed = reagent_content(chemistry), []
    if not contents:
        return Section("reagents", "Reagents")

    def added(name: str) -> Expr:
        return symbols.positive(f"[{name}]_0")

    for name, reagent in chemistry.reagents.items():
        equation = Reaction(name, {name: Fraction(-1), **reagent.dissolves_into}, None, chemistry.scale)
        listed.append(Equation(chemistry, equation))
    for name in (*chemistry.named("amine", "solute", "gas"), *[WATER] * (not chemistry.water_is_inert)):
        if parts := [sympy.Rational(held[name]) * added(x) for x, held in contents.items() if name in held]:
            listed.append(Equation(chemistry, (symbols.total(name), sympy.Add(added(name), *parts))))
    absorbents = sympy.Add(*(sympy.nsimplify(n) * added(x) for x, n in chemistry.absorbents.items()))
    for gas in chemistry.gases if chemistry.absorbents else ():
        is_brought = any(gas in held for held in contents.values())
        absorbed = added(gas) if is_brought else symbols.total(gas)
        listed.append(Equation(chemistry, (symbols.loading(chemistry, gas), absorbed / absorbents)))
    text = (
        "A reagent dissolves wholly. The subscript 0 marks what was added as such, or of a gas what was "
        "absorbed. The other equations are in the totals, which include what the reagents brought."
    )
    return Section("reagents", "Reagents", (text,), tuple(listed))


def loading_section(chemistry: Chemistry) -> Section:
    """Each loading in terms of [H+] and the free gases."""
    gases = chemistry.gases if symbols.has_loading(chemistry) and not chemistry.is_correlation else ()
    amines, listed = symbols.amine_total(chemistry), []
    for gas in gases:
        # In two steps, since no line can break inside the numerator of one long fraction.
        formula = equations.loading_formula(chemistry, gas)
        listed.append(Equation(chemistry, (formula.lhs, symbols.total(gas) / amines)))
        listed.append(Equation(chemistry, (symbols.total(gas), formula.rhs * amines)))
    return Section("loading", "Loading", equations=tuple(listed))
