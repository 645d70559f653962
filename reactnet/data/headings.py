"""The values that a heading states for the rows below it: `T = 313.15 K`, `30 wt% MEA at 40 °C`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.amine_names import concentration_of, is_amine_name
from reactnet.data.options import Renaming
from reactnet.data.quantities import Quantity, with_unit

_LONGEST_HEADING = 300
_DIGITS = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][+-]?\d+| ?[x×] ?10\^[+-]?\d)?"
_DEGREES = r"[°º˚] ?[CFR]|deg ?[CF]|℃|K|C"
_AMOUNT = (
    r"(?i:(?:wt|mass|weight|mole?|w)\.? ?-?%|% ?(?:w/w|wt|\(w/w\))|%|mola[lr]"
    r"|[km]?mol ?/ ?(?:kg|L|d?m\^?3)|[km]?mol[ ·.]?(?:kg|L|d?m)\^?-\d)|m?M|m"
)
_VALUE = re.compile(
    rf"(?<![A-Za-z\d.^])(?P<number>(?:(?<!\w)-)?{_DIGITS}(?: ?± ?{_DIGITS})?)"
    rf"(?P<more>(?: ?(?:-|\.\.|to|and|or|,|/) ?{_DIGITS})*)"
    rf"(?: ?(?:(?P<degrees>{_DEGREES})|(?P<amount>{_AMOUNT})|(?P<other>[hkM]?Pa|m?bar|atm|psia?|mmHg|[Tt]orr"
    r"|[A-Za-z]+/[\w^]+))(?![A-Za-z\d]| ?=)|(?![A-Za-z\d]|[.,]\d))"
)
# In `2 M MDEA-1 M PZ` the hyphen ends the name.
_NAME = rf"(?:\d[\d,]*-?)?[A-Za-z][A-Za-z\d]*(?:-(?!{_DIGITS} ?(?:{_AMOUNT})[ _])[A-Za-z\d]+)*(?:\+(?! ?\d))?"
_NAME_BEFORE = re.compile(rf"({_NAME})[ _:=(-]*$")
_NAME_AFTER = re.compile(rf"[ _]*(?:(?:aqueous|aq\.?|of) )*({_NAME})")
_FILLER = re.compile(r"(?i)\b(?:and|at|in|with|for|aqueous|aq|solutions?|water|H2O|continued)\b|[\W_]")


@dataclass(frozen=True)
class StatedValue:
    """One value, as the header and the cell that would hold it in a column."""

    header: str
    cell: str
    quantity: Quantity
    has_unit: bool = True

    @property
    def is_amount(self) -> bool:
        """Whether it is the concentration of a named substance."""
        return self.quantity.kind == "composition"


@dataclass(frozen=True)
class Heading:
    """The `statements` in a text, and the `rest` of it."""

    text: str
    statements: tuple[StatedValue, ...]
    rest: str

    @property
    def is_exact(self) -> bool:
        """Whether it says nothing but its statements, unlike a sentence that mentions a value."""
        return bool(self.statements) and not _FILLER.sub("", self.rest)


def read_heading(written: str, renaming: Renaming) -> Heading:
    """The values in a text. A range or a list, as in `313 to 353 K`, is no value."""
    text = " ".join(plain(written[: _LONGEST_HEADING + 1]).split()).lstrip("#/% ")
    text = re.sub(rf"\(({_DIGITS} ?± ?{_DIGITS})\)", r"\1", text)
    statements, rest, end = [], "", 0
    for value in _VALUE.finditer(text) if len(written) <= _LONGEST_HEADING else ():
        if value.start() < end or value["more"]:
            continue
        before, after = text[end : value.start()], text[value.end() :]
        if found := _named(before, value, renaming) or _implied(before, value, after, renaming):
            header, used_before, used_after = found
            statement = _statement(header, value, renaming)
            if not statement.quantity.uncertainty and (
                statement.has_unit or not statement.quantity.tentative
            ):
                statements.append(statement)
                rest += before[: len(before) - used_before] + " "
                end = value.end() + used_after
    return Heading(text, tuple(statements), rest + text[end:])


def _statement(header: str, value: re.Match[str], renaming: Renaming) -> StatedValue:
    quantity, unit = renaming.meaning(header), value["degrees"] or value["amount"] or value["other"] or ""
    try:
        has_unit = with_unit(quantity, unit, renaming.substances).unit is not None
    except InputError:
        has_unit = False
    return StatedValue(
        header, f"{value['number']} {unit}".strip(), quantity, has_unit and not quantity.unclear
    )


def _named(before: str, value: re.Match[str], renaming: Renaming) -> tuple[str, int, int] | None:
    """The header in `T = 313 K` or `T/K 313`, and how many characters it takes before and after the value."""
    has_sign = before.rstrip().endswith(("=", ":"))
    starts = [word.start() for word in re.finditer(r"(?<![^ ,;(])[^ ,;(]", before)]
    for start in starts[-4:] if has_sign else starts[:1]:
        name = before[start:].rstrip(" =:")
        if (free := re.fullmatch(r"([xmc])\((\w+)\)(.*)", name)) and is_amine_name(
            free[2], renaming.substances
        ):
            name = (
                f"{free[1]}_{free[2]}{free[3]}"  # over a block, m(MEA) is all of the amine, not the free part
            )
        quantity = renaming.meaning(name)
        is_amount = quantity.kind == "composition"
        if has_sign and is_amount and (quantity.is_numeric or is_amine_name(name, renaming.substances)):
            return name, len(before) - start, 0
        if (
            quantity.is_numeric
            and not quantity.tentative
            and (has_sign or quantity.written or value["degrees"])
        ):
            return name, len(before) - start, 0
    return None


def _implied(
    before: str, value: re.Match[str], after: str, renaming: Renaming
) -> tuple[str, int, int] | None:
    """The same for a value whose unit tells what it is: `313 K`, `30 wt% MEA`, `MEA (30 wt%)`, `w = 0.3`."""
    label = re.search(r"([^ ,;][^,;=:]*?) ?[=:] ?$", before)
    if value["degrees"]:
        return None if label else ("T", 0, 0)  # `ambient: 22 °C` is another temperature
    label = label if label and concentration_of(label[1], renaming.substances) else None
    used = len(label[0]) if label else 0
    if value["amount"]:
        if (name := _NAME_BEFORE.search(before)) and is_amine_name(name[1], renaming.substances):
            return name[1], len(name[0]), 0
        if (name := _NAME_AFTER.match(after)) and is_amine_name(name[1], renaming.substances):
            return name[1], used, len(name[0])
    if label:
        return label[1], used, 0
    return ("concentration", 0, 0) if value["amount"] and value["amount"] != "%" else None
