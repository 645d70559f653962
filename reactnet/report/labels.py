"""The words on a plot. Scripts are Unicode characters, so that no label is ever read as a formula."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from reactnet.base.typography import printable
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.species_typesetting import MINUS, split_species
from reactnet.model.vocabulary import COMPOSITION_UNITS
from reactnet.report.style import measure

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_RAISED = str.maketrans(f"0123456789+{MINUS}", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")
_LONGEST = 200

_WORDS = {
    "T": "temperature",
    "P_total": "total pressure",
    "P_system": "pressure of the apparatus",
    "P_sat": "vapour pressure",
    "dH_differential": "differential enthalpy of absorption",
    "dH_integral": "integral enthalpy of absorption",
    "dH_clausius_clapeyron": "Clausius-Clapeyron enthalpy of absorption",
    "H_excess": "excess enthalpy",
    "Cp": "heat capacity",
    "m": "molality",
    "c": "molarity",
    "x": "mole fraction",
    "y": "vapour mole fraction",
    "gamma": "activity coefficient",
    "V_titrant": "volume of titrant",
    "V_sample": "sample",
    "phi": "fugacity coefficient",
}


def literal(text: object, width: int = _LONGEST) -> str:
    """Text that matplotlib draws as it stands, in lines of at most `width` characters."""
    line = " ".join(printable(str(text)).split())
    line = line if len(line) <= _LONGEST else line[:_LONGEST] + "…"
    lines = [""]
    # Breaking between phrases keeps a number with its unit and its amine.
    for phrase in re.split(r"(?<=[,;:.]) |(?<= \+) ", line):
        if len(joined := f"{lines[-1]} {phrase}".strip()) <= width:
            lines[-1] = joined
        else:
            lines += textwrap.wrap(phrase, width)
    # A legend skips a label that starts with an underscore.
    return " " * line.startswith("_") + "\n".join(filter(None, lines)).replace("$", r"\$")


def species_label(name: str, amines: Collection[str] = ()) -> str:
    """`CO3-2` as CO₃²⁻."""
    return " + ".join(
        "".join(
            piece.text + piece.subscript.translate(_LOWERED) + piece.superscript.translate(_RAISED)
            for piece in split_species(member, amines)
        )
        for member in name.split(" + ")
    )


def split_quantity(column: str, chemistry: Chemistry | None = None) -> tuple[str, str, str]:
    """What a column measures, the species or part that it is of ("" for none), and its unit."""
    name, unit = split_column(column)
    amines, gases = (chemistry.amines, chemistry.gases) if chemistry else ((), ())
    if chemistry and name in chemistry.substances:
        return species_label(name, amines), "", unit
    if call := re.fullmatch(r"(\w+)\((.+)\)", name):
        is_species = not call[1].startswith(("d", "ln", "pK"))
        return _WORDS.get(call[1], call[1]), species_label(call[2], amines) if is_species else call[2], unit
    if name in _WORDS:
        return _WORDS[name], "", unit
    if name.startswith("P_"):
        return f"{species_label(name[2:], amines)} partial pressure", "", unit
    if name.partition("_")[0] == "loading":
        gas = name.partition("_")[2] or next(iter(gases), "")
        return f"{species_label(gas)} loading".strip(), "", unit
    return name.replace("_", " "), "", unit


def quantity_label(column: str, chemistry: Chemistry | None = None) -> str:
    """A column in words, with its unit."""
    quantity, subject, unit = split_quantity(column, chemistry)
    return join_column(f"{quantity} of {subject}" if subject else quantity, unit.replace("m3", "m³"))


def sentence(text: str) -> str:
    """The text with a capital, unless its first word is a symbol such as pH."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].islower() else text


def axis_label(column: str, chemistry: Chemistry | None = None, prefix: str = "") -> str:
    """A column as the label of an axis."""
    return literal(sentence(f"{prefix} {quantity_label(column, chemistry)}".strip()), 48)


def is_composition(column: object, chemistry: Chemistry | None = None) -> bool:
    """Whether a column is the amount of an amine or a solute."""
    name, unit = split_column(column)
    if chemistry is not None:
        return name in (*chemistry.solvent_components, *chemistry.dormant) and unit in COMPOSITION_UNITS
    return unit in COMPOSITION_UNITS and not re.match(r"\w+\(|loading|measured ", name)


def state_label(values: Mapping[str, Any], chemistry: Chemistry | None = None) -> str:
    """Inputs in words: "15 wt% DIPA + 15 wt% MDEA, 323.15 K, 15 kPa CO₂". Absent amines are not named."""
    blend, others = [], []
    for column, value in values.items():
        name, unit = split_column(column)
        if pd.isna(value):
            continue
        if isinstance(value, str):
            others.append(value)
        elif is_composition(column, chemistry):
            blend += [f"{value:.4g} {unit} {species_label(name, [name])}"] * bool(value)
        elif name.startswith("titrant("):
            titrant = species_label(name[8:-1], chemistry.amines if chemistry else ())
            others.append(f"titrant {value:.4g} {unit} {titrant}")
        elif name == "T":
            others.append(measure(value, "K"))
        elif name.startswith("P_") and name not in _WORDS:
            others.append(f"{value:.4g} {unit} {species_label(name[2:])}")
        else:
            others.append(f"{split_quantity(column, chemistry)[0]} {measure(value, unit)}".strip())
    return ", ".join(filter(None, [" + ".join(blend), *others]))
