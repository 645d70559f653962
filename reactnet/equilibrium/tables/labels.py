"""Whether a column that was not understood is plainly a label, or may have been meant as an input."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from reactnet.data.amine_names import concentration_of
from reactnet.data.headers import states_a_unit
from reactnet.data.names import is_abbreviation
from reactnet.data.substances import Substances
from reactnet.language.library import find_amine
from reactnet.model.elements import parse_formula

_CONDITIONS = re.compile(r"(?i)alkalinity|pressure|temp(erature)?|loading|ph|ionic.?strength|[pt]_\w+")
_COUNTING = re.compile(
    r"(?i)(?<![a-z])(id|no|nr|number|index|run|exp(eriment)?|test|trial|rep(licate|eat)?|sample|point|row|case"
    r"|(data)?set|batch|group|block|fold|lab(oratory)?|label|ref(erence)?|table|fig(ure)?|page|year|date|day)(?![a-z])"
)


def looks_physical(header: Any, cells: Any, substances: Substances, is_property: bool) -> bool:
    """Whether a column that was not understood has a unit, or names a species, a property or a condition."""
    text = str(header)
    if cells.dtype.kind not in "fiu":
        first_cells = pd.Series(cells[:100]).dropna().astype(str)
        if not first_cells.str.match(r"\s*[-+<>~]?\s*\.?\d").any():
            return False
    words = re.split(r"[\s_,:/()\[\]]+", text[:200])
    return (
        is_property
        or states_a_unit(header)
        or _is_formula(text)
        or any(substances.find(word) or _CONDITIONS.fullmatch(word) for word in (text, *words) if word)
    )


def _is_formula(text: str) -> bool:
    """Whether a header is an ion or a compound, such as `Na+` or `NaOH`. `NO` and `C` may well be labels."""
    stem = re.sub(r"[+-]\d?$", "", text)
    formula = parse_formula(stem)
    return formula is not None and (stem != text or (len(formula) > 1 and not re.fullmatch("[A-Z]{2}", stem)))


def doubt_of_label(header: Any, cells: Any, substances: Substances) -> str:
    """Why a column with no unit and an unknown name had no effect, or "" if it is plainly a label."""
    if cells.dtype.kind not in "fiu" or not isinstance(header, str) or _COUNTING.search(header):
        return ""
    if re.fullmatch(r"column \d+", header):
        return "it has no header"
    if is_abbreviation(header) or (len(header) > 1 and find_amine(header)):
        return "it has no unit, and is no amine or solute of this system"
    if concentration_of(header, substances):
        return "it does not say of which amine"
    numbers = np.asarray(cells, dtype=float)
    return "not understood as an input" if (np.floor(numbers) < numbers).any() else ""
