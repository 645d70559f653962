"""The elements, and chemical formulas."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

# Standard atomic weights in g/mol (IUPAC 2005), of the elements that aqueous chemistry meets.
_TABLE = """
H 1.00794 He 4.002602 Li 6.941 Be 9.012182 B 10.811 C 12.0107 N 14.0067 O 15.9994 F 18.9984032 Ne 20.1797
Na 22.98976928 Mg 24.3050 Al 26.9815386 Si 28.0855 P 30.973762 S 32.065 Cl 35.453 Ar 39.948 K 39.0983
Ca 40.078 Ti 47.867 V 50.9415 Cr 51.9961 Mn 54.938045 Fe 55.845 Co 58.933195 Ni 58.6934 Cu 63.546 Zn 65.409
As 74.92160 Se 78.96 Br 79.904 Kr 83.798 Rb 85.4678 Sr 87.62 Mo 95.94 Ag 107.8682 Cd 112.411 Sn 118.710
Sb 121.760 I 126.90447 Xe 131.293 Cs 132.9054519 Ba 137.327 Hg 200.59 Pb 207.2
"""
ATOMIC_WEIGHTS = {symbol: float(weight) for symbol, weight in re.findall(r"(\w+) ([\d.]+)", _TABLE)}

_PART = re.compile(r"(\()|(?:(\))|([A-Z][a-z]?))([1-9][0-9]{0,2})?")
_LONGEST_FORMULA = 100


def parse_formula(text: str) -> dict[str, int] | None:
    """The atoms of `C3H9NO` or `CH3N(C2H4OH)2`; None if the text is no formula."""
    if len(text) > _LONGEST_FORMULA or _PART.sub("", text):
        return None
    groups: list[Counter[str]] = [Counter()]
    for opening, closing, symbol, count in _PART.findall(text):
        if opening:
            groups.append(Counter())
        elif symbol in ATOMIC_WEIGHTS or (closing and len(groups) > 1):
            inner = {symbol: 1} if symbol else groups.pop()
            groups[-1].update({element: n * int(count or 1) for element, n in inner.items()})
        else:
            return None
    return dict(groups[0]) if len(groups) == 1 and groups[0] else None


def formula_text(formula: Mapping[str, int]) -> str:
    """A formula in Hill order: carbon, hydrogen, then the rest by the alphabet."""
    first = ("C", "H") if "C" in formula else ()
    symbols = sorted(formula, key=lambda symbol: (symbol not in first, symbol))
    return "".join(symbol + (str(formula[symbol]) if formula[symbol] > 1 else "") for symbol in symbols)


def molar_mass(formula: Mapping[str, int]) -> float:
    """The molar mass in g/mol."""
    return round(sum(ATOMIC_WEIGHTS[symbol] * count for symbol, count in formula.items()), 8)
