"""Numbers, words and names as a system file spells them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from reactnet.base.errors import suggestion
from reactnet.language.statements import Span

MANTISSA = r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)"
UNSIGNED = rf"{MANTISSA}(?:[eE][+-]?[0-9]+| ?[×x] ?10(?:\^|\*\*)(?:[+-]?[0-9]+|\([+-]?[0-9]+\))(?![0-9.]))?"
NUMBER = rf"[+-]? ?(?:{MANTISSA} ?\* ?10(?:\^|\*\*)[+-]?[0-9]+|{UNSIGNED})"
BOUND = rf"(?:{NUMBER}|[+-]?(?i:inf(?:inity)?|∞))"
NAME = r"(?:[0-9]*[^\W0-9]\w*\.)*[^\W0-9]\w*"


def to_float(text: str) -> float:
    """The value of a text that matches BOUND."""
    text = re.sub(r"[×x*]10(?:\^|\*\*)", "e", re.sub("[ ()]", "", text))
    return float(text.replace("∞", "inf"))


def number(span: Span) -> float:
    """The value of a finite number."""
    if not re.fullmatch(NUMBER, span.text):
        comma = " Write decimals with a point." if "," in span.text else ""
        raise span.error(f"Expected a number here.{comma}")
    if not math.isfinite(value := to_float(span.text)):
        raise span.error("This number is too large.")
    return value


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")


def identifier(name: str) -> str:
    """A name as the first part of a dotted parameter name: `2-MPZ` gives `2_MPZ`."""
    parts = (re.sub(r"\W", "_", part) for part in name.split("."))
    return ".".join(part if re.search("[^0-9]", part) else f"_{part}" for part in parts)


def choice(what: str, span: Span, known: Iterable[str]) -> str:
    """One of the known words, which may be written in any letter case and with a space or hyphen for `_`."""
    choices = {word.casefold(): word for word in known}
    written = span.text.strip("\"'").casefold()
    for spelling in (written, re.sub("[ -]", "_", written)):
        if spelling in choices:
            return choices[spelling]
    raise span.error(
        f"Unknown {what} '{span.text[:100]}'.{suggestion(written, choices.values())} "
        f"The choices are {', '.join(choices.values())}."
    )
