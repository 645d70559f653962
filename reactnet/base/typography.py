"""Text as word processors and PDF files hand it over, and text that is safe to show."""

from __future__ import annotations

import re

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_RAISED_RUN = re.compile(f"\\^?([{_RAISED}]+)")
_ASCII_FOR = {
    "'": "‘’‚‛′",
    '"': "“”„‟″«»",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe58\ufe63",
    " ": "\u00a0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "/": "\u2044\u2215",
    "": "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff",
}
_TABLE = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **{ord(odd): usual for usual, group in _ASCII_FOR.items() for odd in group},
    **{ord(odd): usual for odd, usual in zip(_RAISED + "₀₁₂₃₄₅₆₇₈₉₊₋", "0123456789+-" * 2, strict=True)},
}
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    """The text with ASCII quotes, minus signs, spaces and digits, and without invisible characters.

    A run of superscripts gets a caret, because 10³ is not 103: `10⁻³` becomes `10^-3`, `m³` becomes
    `m^3` and `CO₃²⁻` becomes `CO3^2-`.
    """
    return text if text.isascii() else _RAISED_RUN.sub(r"^\1", text).translate(_TABLE)


def folded(text: object) -> str:
    """The plain text in lower case and with single spaces, to compare names as people type them."""
    return " ".join(plain(str(text)).split()).casefold()


def printable(text: str) -> str:
    """The text with the characters that command a terminal spelt out. Tabs and line feeds stay."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode("ascii"), text)
