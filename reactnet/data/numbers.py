"""Numbers as people type them: `0,73`, `1.2×10^-3`, `0.73 ± 0.04`, `40 °C`."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from reactnet.base.errors import InputError
from reactnet.base.typography import plain

MISSING = ("", "-", "--", "n/a", "na", "n.a.", "nan", "#n/a", "nd", "n.d.", "null", "none", "<na>", "?")

_LONGEST_CELL = 120
_DIGITS = r"\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?(?!\d)|\d+(?:[.,]\d+)*\.?|[.,]\d+"
# Cyrillic and Greek twins of E and 3, which text recognition leaves in tables.
_TWINS = str.maketrans("ЕеΕЗ", "EeE3")
_EXPONENT = r" ?[eEdD][+-]?\d{1,3}(?!\d)| ?[x×*·⋅X] ?10 ?(?:(?:\^|\*\*) ?[({]?[+-]?|-)\d{1,3}[)}]?(?!\d)"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-]?) ?(?P<digits>{_DIGITS})(?P<own>{_EXPONENT})?"
    rf"(?: ?(?:±|\+/?-) ?(?P<spread>{_DIGITS})(?P<spread_own>{_EXPONENT})?(?P<percent> ?%)?"
    rf"|\((?P<last>\d{{1,2}})\))?(?(open)(?(spread)\)|(?!)))(?P<shared>{_EXPONENT})?"
    r"[*†‡]* ?(?P<unit>(?:[^\W\d]|[°%℃℉˚]).*)?",
)
_BARE_POWER = re.compile(r"^([+-]?)(?=10(\^|\*\*))")
_PLAIN = re.compile(r"-?\d+(\.\d+)?([eE][+-]?\d+)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


class Marks(NamedTuple):
    """A file's decimal mark, None if it is not known; `stated` if the user named it."""

    decimal: str | None = "."
    stated: bool = False


POINT = Marks()


class Number(NamedTuple):
    """What a cell holds. An absent value or uncertainty is NaN."""

    value: float
    uncertainty: float = math.nan
    unit: str = ""


def is_missing(text: str) -> bool:
    """Whether a cell says that it has no value. The rules of a typed table count too."""
    cell = plain(text).strip().lower()
    return cell in MISSING or not cell.strip("-=:.…_ ")


def is_plain_number(cell: object) -> bool:
    """Whether a cell is a number and nothing else, with a point if it has a decimal mark. This is quick."""
    return _PLAIN.fullmatch(cell) is not None if isinstance(cell, str) else type(cell) in (int, float)


def looks_numeric(cell: object) -> bool:
    """Whether a cell is a number, with at most a short unit."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    if len(cell) <= _LONGEST_CELL and _PLAIN.fullmatch(cell):
        return True
    match = _match(cell)
    return match is not None and re.fullmatch(r"\S{0,7}", match["unit"] or "") is not None


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a cell proves, which `1,234` and `17` do not."""
    match = _match(text)
    if match is None or (_EITHER.fullmatch(match["digits"]) and not match["own"]):
        return None
    marks = re.findall(r"[.,]", match["digits"].rstrip("."))
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None


def parse_number(text: str, marks: Marks = POINT) -> Number:
    """The number in a cell, or NaN if the cell is marked as missing."""
    if marks.decimal == "." and _PLAIN.fullmatch(text):
        return Number(float(text))
    match = _match(text)
    if match is None:
        if is_missing(text):
            return Number(math.nan)
        raise InputError(f"'{text[:_LONGEST_CELL]}' is not a number.")
    shared = _power(match["shared"])
    digits = _with_point(match["digits"], marks, scientific=bool(match["own"] or match["shared"]))
    power = _power(match["own"]) + shared
    value, spread, unit = float(f"{match['sign']}{digits}e{power}"), math.nan, (match["unit"] or "").strip()
    if match["last"]:
        spread = float(f"{match['last']}e{power - len(digits.partition('.')[2])}")
    elif match["spread"]:
        spread = float(f"{_with_point(match['spread'], marks)}e{_power(match['spread_own']) + shared}")
        if match["percent"]:
            spread *= abs(value) / 100
    return Number(value, spread, unit)


def _match(text: str) -> re.Match[str] | None:
    cell = " ".join(plain(text).translate(_TWINS).split()).removeprefix("'")
    return _NUMBER.fullmatch(_BARE_POWER.sub(r"\g<1>1x", cell)) if len(cell) <= _LONGEST_CELL else None


def _power(exponent: str | None) -> int:
    return int(re.findall(r"[+-]?\d+", exponent)[-1]) if exponent else 0


def _with_point(written: str, marks: Marks, *, scientific: bool = False) -> str:
    """The digits with a decimal point and without thousands separators."""
    digits = re.sub(r"[ ']", "", written).rstrip(".")
    found = re.findall(r"[.,]", digits)
    if not found or found == [marks.decimal]:
        return digits.replace(",", ".")
    grouped = None if scientific else _GROUPED.fullmatch(digits)
    if grouped and len(found) == 1 and not marks.stated:
        raise InputError(
            f"'{written}' could be {digits.replace(',', '.')} or {digits.replace(found[0], '')}. "
            "Name the decimal mark with --decimal . or --decimal , (decimal= in Python)."
        )
    if grouped and not (marks.stated and grouped[2] == marks.decimal):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
    if marks.stated:
        raise InputError(f"'{written}' is not a number with the decimal mark '{marks.decimal}'.")
    if len(found) > 1:
        raise InputError(f"'{written}' is not a number.")
    return digits.replace(",", ".")
