"""The first sections of a derivation as a paper has them: a table of symbols, and constants in numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import sympy

from reactnet.model.chemistry import Chemistry, Reaction
from reactnet.model.constant_symbols import constant_symbols
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.expression import Expression, value_at
from reactnet.model.network import build_network
from reactnet.model.species_typesetting import MINUS, Piece
from reactnet.symbolic import equations, symbols
from reactnet.symbolic.document import SYMBOL_AND_NAME, Equation, Section, Table, prose
from reactnet.symbolic.numbers import LARGEST_SHIFT, rounded, with_values
from reactnet.symbolic.symbols import Expr


def listed(chemistry: Chemistry, items: Iterable[str | Equation | Expr]) -> str:
    """Formulas with commas between them, and `and` before the last."""
    parts = [part for item in items for part in (", ", item)][1:]
    if len(parts) > 1:
        parts[-2] = " and "
    return prose(chemistry, *parts)


def species_list(chemistry: Chemistry, names: Iterable[str]) -> str:
    """The names of some species, typeset in a sentence."""
    return listed(chemistry, (Equation(chemistry, name) for name in names))


def in_order_of_symbols(chemistry: Chemistry) -> Chemistry:
    """The system with its reactions sorted as a reader looks them up: K1, K2, K10, Kw."""
    pieces = constant_symbols(chemistry)

    def place(reaction: Reaction) -> tuple[str, str]:
        letter, subscript, _ = pieces[reaction.name]
        return letter, re.sub(r"\d+", lambda digits: digits[0].zfill(4), subscript)

    return replace(chemistry, reactions=tuple(sorted(chemistry.reactions, key=place)))


def reactions_section(chemistry: Chemistry) -> Section:
    """The components, and the table of the constants' symbols and reactions."""
    if chemistry.is_correlation:
        return Section("components", "Reactions")
    text = prose(
        chemistry, "The components are ", species_list(chemistry, build_network(chemistry).components), "."
    )
    rows = []
    for reaction in chemistry.reactions:
        ln_k = value_at(reaction.ln_k, REFERENCE_TEMPERATURE, chemistry.values) if reaction.ln_k else math.nan
        rows.append(
            (
                prose(chemistry, symbols.positive(reaction.name)),
                reaction.name,
                prose(chemistry, Equation(chemistry, reaction)),
                reaction.scale.replace("_", " ") + ", pure amine" * (reaction.reference == "pure"),
                f"{-ln_k / math.log(10):z.2f}".replace("-", MINUS) if math.isfinite(ln_k) else "",
            )
        )
    header = (*SYMBOL_AND_NAME, "Reaction", "Scale", f"pK at {REFERENCE_TEMPERATURE} K")
    table = Table(header, tuple(rows))
    if all(piece == Piece("K", name[1:]) for name, piece in constant_symbols(chemistry).items()):
        table = Table(("Constant", *header[2:]), tuple((row[0], *row[2:]) for row in rows))
    return Section("components", "Reactions", (text,), tables=(table,) * bool(rows))


def constants_section(chemistry: Chemistry, stated: Section) -> Section:
    """The `stated` section of the constants, with numbers in place of the parameters."""
    cut = []

    def short(expression: Expression) -> Expression:
        exact = with_values(expression, chemistry.values)
        cut.append((found := rounded(exact)) != exact)
        return found

    notes = {
        r.name: "; ".join(filter(None, (r.source, chemistry.refitted(r)))) for r in chemistry.all_reactions
    }
    found = tuple(
        Equation(chemistry, item.args, note=notes.get(name, record.note and f"H in {record.note}"))
        for (name, item), record in zip(
            equations.constants(chemistry, short).items(), stated.equations, strict=False
        )
    )
    rounding = [f"Long numbers are rounded, which moves a logarithm by less than {LARGEST_SHIFT:g}."]
    text = " ".join([*stated.paragraphs, *rounding * any(cut)])
    return replace(stated, paragraphs=(text,) * bool(text), equations=found)


def balances_section(chemistry: Chemistry, stated: Section) -> Section:
    """The `stated` section of the balances, with the species in the order of the reactions."""
    order = [symbols.concentration(name) for name in build_network(chemistry).content]

    def in_order(side: Expr) -> Expr:
        if not side.is_Add:
            return side
        terms = sorted(side.args, key=lambda term: order.index(term.as_coeff_Mul()[1]))
        return sympy.Add(*terms, evaluate=False)

    found = tuple(
        Equation(
            chemistry,
            tuple(map(in_order, item.args)),
            prose(chemistry, Equation(chemistry, name)) if name in chemistry.species else name,
        )
        for name, item in equations.balances(chemistry).items()
    )
    gases = chemistry.gases if symbols.has_loading(chemistry) else ()
    loadings = (
        prose(
            chemistry,
            " Here ",
            symbols.loading(chemistry, gas),
            " stands for the moles of ",
            Equation(chemistry, gas),
            " per mole of amine.",
        )
        for gas in gases
    )
    return replace(stated, paragraphs=(prose(chemistry, *stated.paragraphs, *loadings),), equations=found)


def species_section(chemistry: Chemistry) -> Section:
    """Each product in terms of the free components."""
    network = build_network(chemistry)
    formed = equations.formed(chemistry, network)
    found = (Equation(chemistry, (symbols.concentration(name), formed[name])) for name in network.products)
    return Section("species", "Species in terms of the components", equations=tuple(found))
