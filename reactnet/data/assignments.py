"""Quantities on the command line: `T=40C`, `loading=0.1,0.2` and `P_CO2=1..1000kPa:25`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, suggestion, warn
from reactnet.base.range_text import split_range
from reactnet.base.typography import plain
from reactnet.data.checks import refuse_impossible
from reactnet.data.conversion import Context, convert_columns, merge, scaled, tidy_digits
from reactnet.data.headers import understand, understand_together
from reactnet.data.names import interpretations
from reactnet.data.numbers import Number, parse_number
from reactnet.data.quantities import Quantity, with_unit
from reactnet.data.substances import Substances, substances_of
from reactnet.model.chemistry import Chemistry

DEFAULT_POINTS = 10
MOST_STATES = 10_000_000

_EXAMPLES = {"temperature": "40C or 313.15K", "pressure": "15kPa", "composition": "30wt%, 5mol/kg or 2M"}
# These names are labels unless they have a unit that fits.
_EXAMPLES_BY_NAME = {
    "alkalinity": "2meq/kg",
    "duty": "50kJ/kg",
    "fed": "0.5mol/mol",
    "headspace": "5L/kg",
    "inert": "0.1mol/kg",
    "T_feed": "110C",
    "titrant": "0.1M",
    "V_sample": "20mL",
    "V_titrant": "5mL",
}


def parse_assignments(assignments: Iterable[str], chemistry: Chemistry | None = None) -> Any:
    """A DataFrame of every combination of the values in `NAME=VALUES`; the last name varies fastest."""
    substances = substances_of(chemistry)
    axes: dict[str, tuple[str, Quantity, Any]] = {}
    for assignment in _rejoined(assignments):
        name, equals, text = assignment.rpartition("=")
        if not substances.find(name):  # only a SMILES holds an equals sign itself
            name, equals, text = assignment.partition("=")
        if not equals or not name.strip():
            raise InputError(f"'{assignment}' is not of the form NAME=VALUE, as in T=40C.")
        quantity, values = parse_values(name.strip(), text, substances)
        if not quantity.is_numeric or (chemistry is not None and _is_foreign(quantity, chemistry)):
            raise _unknown(name.strip(), chemistry)
        key = quantity.name if quantity.kind == "composition" else quantity.label
        if key in axes:
            raise InputError(f"{quantity.name} is given twice: '{axes[key][0]}' and '{assignment}'.")
        axes[key] = (assignment, quantity, values)
    if not axes:
        raise InputError("No state is given. Write for example T=40C MEA=30wt% P_CO2=15kPa.")
    headers, meanings, lists = zip(*axes.values(), strict=True)
    if (count := math.prod(map(len, lists))) > MOST_STATES:
        raise InputError(f"These values combine to {count:,} states: the limit is {MOST_STATES:,}.")
    context = Context(substances, rows=range(1, count + 1))
    grid = [axis.ravel() for axis in np.meshgrid(*lists, indexing="ij")]
    parts = convert_columns(headers, understand_together(headers, meanings, substances), grid, context)
    try:
        refuse_impossible(parts, context, strict=True)
    except InputError as error:
        raise InputError(
            re.sub(r"^Row \d+(, column|: the columns) | \(\S+ rows .*\)", "", str(error))
        ) from None
    return pd.DataFrame(merge(parts, context))


def parse_quantity(text: str, name: str) -> tuple[float, str]:
    """One value of the quantity `name` in its canonical unit, and that unit: ("40C", "T") is 313.15 K.

    A name that is no known quantity, such as an amine's or `total`, stands for a concentration.
    """
    substances = substances_of(None)
    quantity = understand(name, substances)
    try:
        meant = quantity if quantity.is_numeric else Quantity(name, "composition")
        quantity, values = _values(meant, plain(text).strip(), substances, single=True)
        if quantity.per:
            raise InputError(f"An amount per {quantity.per} cannot be converted here.")
    except InputError as error:
        raise InputError(f"'{name}={text}': {error}") from None
    if quantity.kind == "temperature":
        parse_assignments([f"T={values[0]}K"])
    return float(values[0]), quantity.unit or ""


def parse_values(
    name: str, text: str, substances: Substances, *, single: bool = False
) -> tuple[Quantity, Any]:
    """What a name stands for, and the values in the text in its canonical unit."""
    quantity = understand(name, substances)
    if not quantity.is_numeric and quantity.kind != "text":
        guess = next(interpretations(name, substances), None)
        if guess is None or not (re.fullmatch(r"[\W\d]*\d.*[^\d.]", text.strip()) or split_range(text)):
            return Quantity(name, "other", ""), np.array([_number_or_text(text)])
        quantity = guess
    if quantity.kind == "text":
        return quantity, np.array([text], dtype=object)
    try:
        if quantity.problem or quantity.unclear:
            raise InputError(quantity.problem or f"Say whether this is {' or '.join(quantity.unclear)}.")
        given, values = _values(quantity, plain(text).strip(), substances, single)
    except InputError as error:
        if quantity.tentative and quantity.unit is None and not re.search(r"(?i)%|mol|\d ?m$", text):
            return Quantity(name, "other", ""), np.array([text], dtype=object)
        raise InputError(f"'{name}={text}': {error}") from None
    return replace(given, factor=1.0, offset=0.0, written=given.unit or ""), values


def _values(quantity: Quantity, text: str, substances: Substances, single: bool) -> tuple[Quantity, Any]:
    items = [_item(item) for item in ([text] if single else _items(text))]
    if single and items[0][1]:
        raise InputError("One value is needed, not a range.")
    # A number without a unit takes the next one that is written, as in `1..1000kPa` and `40, 60C`.
    numbers = [number for ends, _ in items for number in ends]
    units = [next((n.unit for n in numbers[place:] if n.unit), "") for place in range(len(numbers))]
    givens = [with_unit(quantity, unit, substances) for unit in units]
    if all(number.value == 0 for number in numbers) and quantity.kind in ("composition", "pressure"):
        usual = "mol/kg" if quantity.kind == "composition" else "kPa"
        givens = [given if given.unit else with_unit(given, usual, substances) for given in givens]
    if any(given.unit is None for given in givens):
        raise InputError(f"The value needs a unit, as in {_EXAMPLES.get(quantity.kind, 'NAME=1kJ/mol')}.")
    if len({(given.label, given.per) for given in givens}) > 1:
        raise InputError("The values are in units that do not convert to each other.")
    converted = iter(float(scaled(np.array(n.value), q)) for n, q in zip(numbers, givens, strict=True))
    geometric = quantity.kind == "pressure"
    spans = [_span([next(converted) for _ in ends], count, geometric) for ends, count in items]
    return givens[0], np.concatenate(spans)


def _ends(text: str) -> list[str]:
    """The text between the marks of all ranges in it."""
    pieces = []
    while written := split_range(text):
        pieces.append(written.low)
        text = written.high
    return [*pieces, text]


def _items(text: str) -> list[str]:
    """The members of a list. Semicolons, or commas and spaces, leave no doubt about decimal commas."""
    if ";" in text:
        return [item for item in text.split(";") if item.strip()] or [""]
    items = text.split(",")
    for piece in _ends(text):
        pair = re.fullmatch(r"\s*[+-]?(\d{1,20}),(\d{1,20})(?![\d.])[^,]*", piece)
        if pair and piece == text and 10 <= int(pair[1]) < int(pair[2]) and pair[2][0] != "0":
            warn(f"'{text}' is read as two values, {pair[1]} and {pair[2]}. For one, use a decimal point.")
        elif pair:
            raise InputError(
                f"'{piece.strip()}' could be one number or two. For one, use a decimal point; "
                "for two, give each its unit or a decimal point, as in 1bar,5bar."
            )
    if any(re.match(r"0\d", item) for item in items[1:]) or (len(items) > 3 and set(items[::2]) == {"0"}):
        raise InputError("These commas could be decimal commas or separators. Use decimal points.")
    return items


def _item(text: str) -> tuple[list[Number], int]:
    """The number, or the two ends of a range, and the range's count of points (0 for a number)."""
    ends, colon, count = text.partition(":")
    numbers = [parse_number(end.strip()) for end in _ends(ends)]
    if any(not math.isfinite(number.value) for number in numbers):
        raise InputError("A finite number is needed.")
    if len(numbers) == 1 and not colon:
        return numbers, 0
    if len(numbers) != 2 or (colon and not re.fullmatch(r"[0-9]{1,7}", count.strip())) or int(count or 2) < 2:
        raise InputError("A range is FIRST..LAST or FIRST..LAST:COUNT, with 2 to 9,999,999 points.")
    return numbers, int(count or DEFAULT_POINTS)


def _span(ends: list[float], count: int, geometric: bool) -> Any:
    if not all(map(math.isfinite, ends)):
        raise InputError("A finite number is needed.")
    if not count:
        return np.array(ends)
    space = np.geomspace if geometric and min(ends) > 0 else np.linspace
    return np.concatenate([ends[:1], tidy_digits(space(ends[0], ends[1], count)[1:-1]), ends[1:]])


def _number_or_text(text: str) -> object:
    try:
        return float(text)
    except ValueError:
        return text


def _rejoined(words: Iterable[str]) -> list[str]:
    """Assignments that the shell cut at their spaces, as in `T = 40 °C`, put together again."""
    joined: list[str] = []
    pieces = [plain(word) for word in words]
    for word, following in zip(pieces, [*pieces[1:], ""], strict=False):
        begins = "=" in word[1:] or following.startswith("=")
        if joined and not begins:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _is_foreign(quantity: Quantity, chemistry: Chemistry) -> bool:
    """Whether a quantity is of a substance that the system lacks."""
    if quantity.kind == "composition":
        substance = quantity.name
    elif quantity.kind in ("pressure", "loading") and quantity.name not in ("P_total", "P_system", "loading"):
        substance = quantity.name.partition("_")[2]
    else:
        return False
    return substance not in chemistry.substances and substance not in chemistry.dormant


def _unknown(name: str, chemistry: Chemistry | None) -> InputError:
    meant = next(interpretations(name, substances_of(chemistry)), None)
    if meant and (example := _EXAMPLES_BY_NAME.get(re.sub(r"\(.*|.* ", "", meant.name))):
        return InputError(f"{name} needs a unit of its kind, as in {name}={example}.")
    known = ["T", "loading", "P_total", "P_system", "pH"]
    if chemistry is not None:
        gases = [*chemistry.gases, *(name for name, role in chemistry.dormant.items() if role == "gas")]
        known += [*chemistry.solvent_components, *chemistry.gases, *chemistry.dormant]
        known += [f"P_{gas}" for gas in gases] + [f"y_{gas}" for gas in gases]
    return InputError(f"Unknown name '{name}'.{suggestion(name, known)} The names are {', '.join(known)}.")
