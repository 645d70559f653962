"""The symbol with which each equilibrium constant is typeset."""

from __future__ import annotations

import re
import unicodedata
from itertools import count

from reactnet.model.chemistry import Chemistry
from reactnet.model.species_typesetting import MINUS, Piece

# The derived equations use these for temperature, pressure, loading, named factors and so on.
RESERVED_LETTERS = "DFGHIMNPTVZacfαγρφ"

_SCRIPT = r"[A-Za-z0-9α-ω,.*+-]{1,30}"
_SYMBOL = re.compile(rf"([A-Za-z]+|[α-ω])(?:_\{{?({_SCRIPT})\}}?)?(?:\^\{{?({_SCRIPT})\}}?)?")
# K, K11, Kw, Ka2, K_MPA, Kc_MEA and MDEA.K1 read as symbols already; Kontos does not.
_NAME_AS_SYMBOL = re.compile(r"(?:(.+)\.)?K([a-z]{0,2}\d*(?:_\w+)?)")


def parse_symbol(text: str) -> Piece | None:
    """A Latin or Greek letter with its scripts, as in `K_a,1` or `beta_2^*`; None for anything else."""
    if (match := _SYMBOL.fullmatch(text)) is None:
        return None
    letter, *scripts = match.groups("")
    if len(letter) > 1:
        try:
            letter = unicodedata.lookup(f"GREEK SMALL LETTER {letter.upper().replace('LAMBDA', 'LAMDA')}")
        except KeyError:
            return None
    if not (letter.isascii() or "α" <= letter <= "ω"):
        return None
    return Piece(letter, *(script.replace("-", MINUS) for script in scripts))


def subscript(*parts: str | None) -> str:
    """The parts of a name as one subscript, with commas in place of underscores."""
    return ",".join(word for part in parts if part for word in part.split("_") if word)


def constant_symbols(chemistry: Chemistry) -> dict[str, Piece]:
    """A different symbol for each reaction's constant, by the reaction's name.

    It is the `symbol` that the file states; or else the name, if that reads as a symbol; or else K with the
    first number that is free. Reactions that state the same symbol are numbered behind it.
    """
    stated = {
        r.name: piece for r in chemistry.all_reactions if r.symbol and (piece := parse_symbol(r.symbol))
    }
    found = {name: piece for name, piece in stated.items() if list(stated.values()).count(piece) == 1}
    for name in (reaction.name for reaction in chemistry.all_reactions if reaction.name not in stated):
        match = _NAME_AS_SYMBOL.fullmatch(name)
        if match and (own := Piece("K", subscript(match[2], match[1]))) not in found.values():
            found[name] = own
    for name in (reaction.name for reaction in chemistry.all_reactions if reaction.name not in found):
        stem = stated.get(name, Piece("K"))
        numbered = (stem._replace(subscript=subscript(stem.subscript, str(n))) for n in count(1))
        found[name] = next(x for x in numbered if x not in found.values())
    return found
