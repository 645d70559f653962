"""Reaction statements: which of them hold, the species that they bring, and their constants."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from reactnet.base.errors import suggestion
from reactnet.language import limits
from reactnet.language.files import Item, Sources
from reactnet.language.literals import choice
from reactnet.language.names import Roster, Term, identity, parse_equation
from reactnet.language.overrides import require_single, winner
from reactnet.language.properties import PropertyLine, by_key, joined_text, only, properties, read_property
from reactnet.language.quantities import logarithm, valid_ranges
from reactnet.language.scope import Amines, Scope
from reactnet.language.settings import FileSettings, read_scale
from reactnet.language.statements import Span
from reactnet.model.chemistry import HYDRON, HYDRONIUM, SOLID, WATER, Reaction
from reactnet.model.constant_symbols import RESERVED_LETTERS, parse_symbol

EquationKey = frozenset[tuple[str, Fraction]]

_CONSTANT = re.compile(r"(?i)p?K(?:a|b|w|eq)?")
_KEYS = ("K", "pK", "scale", "reference", "source", "valid", "symbol")


@dataclass(frozen=True)
class WrittenReaction:
    """A reaction statement, with the name that it has in the whole system."""

    item: Item
    name: str
    terms: list[Term]

    @property
    def line(self) -> Span:
        """The first line of the statement."""
        return self.item.statement.head


def _net(terms: Iterable[tuple[str, Fraction]]) -> dict[str, Fraction]:
    net: dict[str, Fraction] = {}
    for name, coefficient in terms:
        net[name] = net.get(name, 0) + coefficient
    return {name: coefficient for name, coefficient in net.items() if coefficient}


def equation_key(terms: list[Term]) -> EquationKey:
    """What all ways to write one reaction share: either direction, any multiple, either proton."""
    names = [identity(term.name).replace(HYDRONIUM, HYDRON) for term in terms]
    net = _net((name, term.coefficient) for name, term in zip(names, terms, strict=True) if name != WATER)
    if not net:
        raise terms[0].span.error("This reaction changes nothing but water, or the spelling of the proton.")
    return frozenset((name, coefficient / net[min(net)]) for name, coefficient in net.items())


def _overridden(
    override: WrittenReaction, stated: Mapping[EquationKey, list[WrittenReaction]]
) -> EquationKey:
    if (key := equation_key(override.terms)) in stated:
        return key
    item = override.item
    originals = {key: claims[0] for key, claims in stated.items()}
    matches = [key for key, x in originals.items() if item.name in (x.name, x.item.file.prefix + x.item.name)]
    matches = matches or [key for key, x in originals.items() if x.item.named and x.item.name == item.name]
    if len(matches) == 1 and item.named:
        return matches[0]
    hint = suggestion(item.name, [original.name for original in originals.values()]) if item.named else ""
    raise item.subject.error(
        f"No single reaction has this equation or this name, so none is overridden.{hint}"
    )


def written_reactions(sources: Sources) -> list[WrittenReaction]:
    """The reactions that hold after all overrides."""
    items = sources.stated("reaction")
    if len(items) > 2 * limits.SPECIES:
        raise items[-1].subject.error(f"The system has more than the limit of {limits.SPECIES} species.")
    first: dict[tuple[object, str], Item] = {}
    for item in items:
        if (other := first.setdefault((item.file, item.name), item)) is not item:
            message = f"Two reactions of this file are named {item.name}."
            raise item.statement.head.error(message, other.statement.head)

    uses = Counter(item.name for item in items if not item.override)
    stated: dict[EquationKey, list[WrittenReaction]] = {}
    for item in (item for item in items if not item.override):
        name = item.name if uses[item.name] == 1 else item.file.prefix + item.name
        reaction = WrittenReaction(item, name, parse_equation(item.subject))
        claims = stated.setdefault(equation_key(reaction.terms), [])
        claims.append(reaction)
        require_single("This reaction", claims)
    for item in (item for item in items if item.override):
        reaction = WrittenReaction(item, item.name, parse_equation(item.subject))
        claims = stated[_overridden(reaction, stated)]
        if not item.named or item.name == claims[0].item.name:
            reaction = replace(reaction, name=claims[0].name)
        claims.append(reaction)

    reactions: dict[str, WrittenReaction] = {}
    winners = [winner("This reaction", claims) for claims in stated.values()]
    uses = Counter(reaction.name for reaction in winners)
    for reaction in winners:
        if uses[reaction.name] > 1:
            reaction = replace(reaction, name=reaction.item.file.prefix + reaction.item.name)
        if (namesake := reactions.setdefault(reaction.name, reaction)) is not reaction:
            raise reaction.line.error(f"Two reactions are named {reaction.name}.", namesake.line)
    return list(reactions.values())


def coefficients_of(written: Iterable[Term], roster: Roster) -> dict[str, Fraction]:
    """The net coefficient of each species. Where the proton is H+, H3O+ stands for H+ + H2O."""
    terms = []
    for term in written:
        name = term.name if term.name.endswith(SOLID) else roster.require(term.span)
        terms.append((name, term.coefficient))
        if name == HYDRON and identity(term.name) == HYDRONIUM:
            terms.append((WATER, term.coefficient))
    return _net(terms)


def skeleton(written: WrittenReaction, roster: Roster, settings: FileSettings) -> Reaction:
    """The reaction without its constant."""
    lines = by_key(reaction_properties(written.item))
    scale = read_scale(only(lines["scale"]).bare()) if "scale" in lines else settings.scale(written.item.file)
    net = coefficients_of(written.terms, roster)
    if len({coefficient > 0 for coefficient in net.values()}) < 2:
        raise written.item.subject.error("Once equal terms cancel, one side of this reaction is empty.")
    return Reaction(written.name, net, None, scale, position=written.item.subject.position)


def reaction_properties(item: Item) -> list[PropertyLine]:
    """The properties of a reaction; that of its constant has the key `K` or `pK`."""
    written = [read_property(item, line).key for line in item.statement.properties]
    spellings = [key for key in written if _CONSTANT.fullmatch(key) or key in (item.name, f"p{item.name}")]
    lines = properties(item, [*spellings, *_KEYS])
    negated = [key for key in spellings if key[0] in "pP" and key != item.name]
    # Under a reaction that is itself named `symbol`, that key gives the constant.
    keys = [key for key in _KEYS if not key == item.name == "symbol"]
    return [x if x.key in keys else replace(x, key="pK" if x.key in negated else "K") for x in lines]


def constant_line(item: Item) -> PropertyLine:
    """The property that gives K."""
    lines = [line for line in reaction_properties(item) if line.key in ("K", "pK")]
    if not lines:
        raise item.subject.error(
            "This reaction needs its constant: indent a line such as 'ln K = ...' under it."
        )
    line = only(lines)
    if line.unit or (line.key == "pK" and line.logarithm):
        raise line.line.error("Write 'K =', 'ln K =', 'log10 K =' or 'pK ='. The scale gives the unit of K.")
    return line


def with_constant(
    reaction: Reaction, item: Item, scope: Scope, amines: Amines, dormant: Collection[str]
) -> Reaction:
    """The skeleton with its constant and its other properties."""
    line, lines = constant_line(item), by_key(reaction_properties(item))
    if line.value.text.lower() != "from species":
        if unit := line.numeric().unit:
            raise unit.error("The scale gives the unit of K. Write '=' before an expression.")
        ln_k, form = logarithm(line, scope, amines)
        reaction = replace(reaction, ln_k=ln_k, form=form)
    reference: Literal["aqueous", "pure"] = "aqueous"
    if "reference" in lines:
        word = choice("reference state", only(lines["reference"]).bare(), ("aqueous", "pure"))
        reference = "pure" if word == "pure" else "aqueous"
    source = joined_text(lines.get("source", ())) or None
    valid = valid_ranges(lines.get("valid", ()), scope.roster, dormant)
    symbol = _symbol(only(lines["symbol"]).bare()) if "symbol" in lines else None
    return replace(reaction, reference=reference, source=source, valid=valid, symbol=symbol)


def _symbol(written: Span) -> str:
    piece = parse_symbol(text := written.string())
    if piece is None:
        raise written.error(
            "A symbol is one Latin or Greek letter, perhaps with a subscript and a superscript of letters, "
            "digits and commas: K_a,1 or beta_2^*. It holds no LaTeX commands."
        )
    if piece.text in RESERVED_LETTERS:
        raise written.error(
            f"The derived equations use the letters {', '.join(RESERVED_LETTERS)} themselves. Choose another."
        )
    return text
