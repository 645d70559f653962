"""How the name of a species is typeset, in any medium."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

MINUS = "\N{MINUS SIGN}"

_FORMULA = re.compile(r"(?:[CHNOS]\d*)+")
_MARKS = r"(?P<count>(?<=[^\W\d_]|\))\d+)|(?P<signs>\++|-+)(?P<size>\d*)"


class Piece(NamedTuple):
    """A run of text with the subscript and the superscript that follow it, each of which may be ""."""

    text: str
    subscript: str = ""
    superscript: str = ""


def split_species(name: str, amines: Iterable[str] = ()) -> tuple[Piece, ...]:
    """The pieces of a name: `CO3-2` is CO with subscript 3 and superscript 2− (a true minus sign).

    The digits and hyphens of an amine's name (`2-MPZ`) stay on the line, unless it is a formula (`NH3`).
    """
    stems = sorted((amine for amine in amines if not _FORMULA.fullmatch(amine)), key=len, reverse=True)
    pieces = [Piece("")]
    for match in re.finditer("|".join([*map(re.escape, stems), _MARKS, "."]), name, re.DOTALL):
        last = pieces[-1]
        if match["count"]:
            pieces[-1] = last._replace(subscript=match["count"])
        elif match["signs"] and last.text:
            size = match["size"] or str(len(match["signs"]))
            sign = "+" if match["signs"][0] == "+" else MINUS
            pieces[-1] = last._replace(superscript=last.superscript + ("" if size == "1" else size) + sign)
        elif last.subscript or last.superscript:
            pieces.append(Piece(match[0]))
        else:
            pieces[-1] = Piece(last.text + match[0])
    return tuple(pieces)
