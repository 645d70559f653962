"""A Chemistry as the text of one flat, self-contained system file."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from reactnet.language.conservation import completed
from reactnet.language.limits import FORMAT
from reactnet.language.literals import number_text
from reactnet.language.names import charge_of, neutral_stems
from reactnet.language.parameters import declaration_text
from reactnet.language.quantities import HENRY_UNITS
from reactnet.language.records import range_text, record_lines
from reactnet.language.species import HEAT_CAPACITY_RANGE
from reactnet.language.statements import quoted
from reactnet.model import vocabulary
from reactnet.model.chemistry import Chemistry, Henry, Pair, Reaction, Species
from reactnet.model.elements import formula_text
from reactnet.model.expression import Expression, Number, Operation, Reference
from reactnet.model.network import build_network

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "neg": _SIGN, "^": _POWER}


def _binding(expression: Expression) -> int:
    if isinstance(expression, Number):
        return _SIGN if math.copysign(1, expression.value) < 0 else _ATOM
    return _BINDING.get(expression.operator, _ATOM) if isinstance(expression, Operation) else _ATOM


def _operand(expression: Expression, binding: int) -> str:
    text = expression_text(expression)
    return text if _binding(expression) >= binding else f"({text})"


def expression_text(expression: Expression) -> str:
    """An expression as a system file writes it."""
    if isinstance(expression, Number):
        return number_text(expression.value)
    if isinstance(expression, Reference):
        return expression.name
    if not isinstance(expression, Operation):
        return str(expression)
    operator, first, last = expression.operator, expression.operands[0], expression.operands[-1]
    if operator not in _BINDING:
        return f"{operator}({expression_text(first)})"
    if operator == "neg":
        return f"-{_operand(first, _POWER)}"
    if operator == "^":
        return f"{_operand(first, _ATOM)}^{_operand(last, _ATOM)}"
    binding = _BINDING[operator]
    right = _operand(last, binding + 1)
    right = f"({right})" if right.startswith("-") else right
    return _operand(first, binding) + (f" {operator} " if binding == _SUM else operator) + right


def _data_lines(data: Mapping[str, Expression], units: Mapping[str, str]) -> Iterator[str]:
    for key, expression in data.items():
        yield f"{key}{f' [{units[key]}]' if units.get(key) else ''} = {expression_text(expression)}"


def _henry_lines(constants: Mapping[str, Henry]) -> Iterator[str]:
    for key, henry in constants.items():
        yield f"ln {key} [{HENRY_UNITS[henry.scale]}] = {expression_text(henry.ln_value)}"


def _species_lines(species: Species, chemistry: Chemistry) -> Iterator[str]:
    stems = neutral_stems(chemistry.named("amine", "solute", "gas"))
    if species.role != "reagent" and species.charge != charge_of(species.name, stems):
        yield f"charge {species.charge}"
    if species.formula:
        yield f"formula {formula_text(species.formula)}"
    if species.molar_mass:
        yield f"molar_mass {number_text(species.molar_mass)}"
    yield from (f"{key} {quoted(text)}" for key, text in species.text.items())
    yield from _henry_lines(species.henry)
    if species.ln_pressure:
        yield f"ln P [kPa] = {expression_text(species.ln_pressure)}"
    if species.scale != chemistry.scale:
        yield f"scale {species.scale}"
    yield from _data_lines(species.data, vocabulary.SPECIES_DATA)
    yield from map(range_text, species.valid)
    yield from (range_text(x, HEAT_CAPACITY_RANGE) for x in species.heat_capacity_valid)


def _without_derived(chemistry: Chemistry) -> dict[str, Species]:
    """The species without the formulas and molar masses that reading the file works out again."""
    network = build_network(chemistry)
    kept = dict(chemistry.species)
    for name in (*network.products, *chemistry.named("proton")):
        kept[name] = replace(kept[name], formula=None, molar_mass=None)
    derived = completed(replace(chemistry, species=kept), network)
    return kept if derived == chemistry.species else dict(chemistry.species)


def _coefficient(amount: Fraction) -> str:
    decimal = f"{Decimal(amount.numerator) / amount.denominator:f}"
    return "" if amount == 1 else f"{decimal if Fraction(decimal) == amount else amount} "


def _reaction_lines(reaction: Reaction, chemistry: Chemistry) -> Iterator[str]:
    if reaction.ln_k is None:
        yield "K from species"
    else:
        yield f"ln K = {expression_text(reaction.ln_k)}" + (f"  # {reaction.form}" if reaction.form else "")
    if reaction.scale != chemistry.scale:
        yield f"scale {reaction.scale}"
    if reaction.reference != "aqueous":
        yield f"reference {reaction.reference}"
    if reaction.symbol:
        yield f"symbol {quoted(reaction.symbol)}"
    if reaction.source:
        yield f"source {quoted(reaction.source)}"
    yield from map(range_text, reaction.valid)


def equation_text(coefficients: Mapping[str, Fraction]) -> str:
    """A reaction as a system file writes it, with exact coefficients."""
    terms = coefficients.items()
    sides = ([f"{_coefficient(abs(n))}{name}" for name, n in terms if sign * n > 0] for sign in (-1, 1))
    return " = ".join(" + ".join(side) for side in sides)


def _pair_lines(pair: Pair) -> Iterator[str]:
    yield from _data_lines(pair.data, vocabulary.PAIR_DATA)
    yield from _henry_lines(pair.henry)
    if pair.source:
        yield f"source {quoted(pair.source)}"


def _statement(head: str, *properties: str) -> str:
    return "\n  ".join([head, *properties])


def _paragraphs(chemistry: Chemistry) -> Iterator[str]:
    activity = [f"{key} {word}" for key, word in chemistry.activity_options.items()]
    activity += _data_lines(chemistry.activity_data, vocabulary.ACTIVITY_DATA)
    yield "\n".join(
        [
            f"format {FORMAT}",
            *([f"library {chemistry.edition}"] if chemistry.edition else []),
            *([f"title {quoted(chemistry.title)}"] if chemistry.title else []),
            *(f"source {quoted(source)}" for source in chemistry.sources),
            f"scale {chemistry.scale}",
            _statement(f"activity {chemistry.activity}", *activity),
            f"vapour {chemistry.vapour}",
        ]
    )
    for name, species in _without_derived(chemistry).items():
        lines = list(_species_lines(species, chemistry))
        if species.role in ("amine", "solute", "gas"):
            yield _statement(f"{species.role} {name}", *lines)
        elif lines:
            yield _statement(f"species {name}", *lines)
    for reaction in chemistry.all_reactions:
        yield _statement(
            f"reaction {reaction.name}: {equation_text(reaction.coefficients)}",
            *_reaction_lines(reaction, chemistry),
        )
    for name, reagent in chemistry.reagents.items():
        yield _statement(
            f"reagent {equation_text({name: Fraction(-1), **reagent.dissolves_into})}",
            *_species_lines(reagent, chemistry),
            f"absorbent {'yes' if reagent.loading_weight else 'no'}",
        )
    for pair in chemistry.pairs:
        yield _statement(f"pair {' '.join(pair.members)}", *_pair_lines(pair))
    yield "\n".join(f"parameter {name} {declaration_text(x)}" for name, x in chemistry.parameters.items())
    for record in chemistry.fits:
        yield _statement("fitted", *record_lines(record, chemistry.values))


def to_text(chemistry: Chemistry) -> str:
    """A file that uses no other and means the same. Forms are expanded, and dormant files left out."""
    return "\n\n".join(filter(None, _paragraphs(chemistry))) + "\n"


def optional_text(whole: Chemistry, part: Chemistry) -> str:
    """The species data and the pairs that `whole` has beyond `part`, as `optional` statements."""
    statements = []
    for name, species in part.species.items():
        stated = whole.species.get(name, species).data
        if missing := {key: value for key, value in stated.items() if key not in species.data}:
            lines = _data_lines(missing, vocabulary.SPECIES_DATA)
            statements.append(_statement(f"optional species {name}", *lines))
    known = {pair.members for pair in part.pairs}
    for pair in whole.pairs:
        if pair.members not in known:
            statements.append(_statement(f"optional pair {' '.join(pair.members)}", *_pair_lines(pair)))
    return "".join(f"\n{statement}\n" for statement in statements)
