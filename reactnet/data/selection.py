"""Selecting rows by conditions such as `T<350K` or `source=Jou 1982|Jou 1995`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reactnet.base.errors import InputError, suggestion
from reactnet.base.typography import folded, plain
from reactnet.data.headers import understand
from reactnet.data.names import interpretations
from reactnet.data.numbers import parse_number
from reactnet.data.quantities import Quantity, with_unit
from reactnet.data.substances import WITHOUT_SYSTEM, spelling
from reactnet.model.columns import split_column

Mask = NDArray[np.bool_]

_CONDITION = re.compile(r"([^<>=!~≤≥≠]+)(<=|>=|!=|!~|==|[<>=~≤≥≠])(.*)", re.S)
_OPERATORS = {"==": "=", "≤": "<=", "≥": ">=", "≠": "!="}


def select_rows(
    frame: Any, where: Iterable[str] = (), exclude: Iterable[str] = ()
) -> tuple[Any, dict[str, int]]:
    """The rows that meet every `where` and no `exclude`, with their index, and the others' count by reason.

    A row is counted under the first condition that removes it. An empty cell meets no condition.
    """
    keep, left_out = np.ones(len(frame), dtype=bool), {}
    for word, conditions in (("where", where), ("exclude", exclude)):
        for condition in [conditions] if isinstance(conditions, str) else conditions or ():
            removed = keep & (_matches(frame, condition) == (word == "exclude"))
            if removed.any():
                left_out[f"{word} {condition}"] = int(removed.sum())
                keep &= ~removed
    if left_out and not keep.any():
        counts = "; ".join(f"'{reason}' removes {count}" for reason, count in left_out.items())
        raise InputError(f"No row is left: {counts}.")
    return frame[keep] if left_out else frame, left_out


def _matches(frame: Any, condition: str) -> Mask:
    """Each alternative is a condition of its own, or one more value for the condition before it."""
    clauses: list[tuple[str, str, list[str]]] = []
    for alternative in plain(condition).split("|"):
        match = _CONDITION.fullmatch(alternative)
        if match and (not clauses or _columns(frame, match[1].strip())):
            clauses.append((match[1].strip(), _OPERATORS.get(match[2], match[2]), [match[3]]))
        elif clauses:
            clauses[-1][2].append(alternative)
        else:
            raise InputError(
                f"'{condition}' is not a condition. Write a column, one of = != < <= > >= ~ !~, and a value, "
                "as in 'T<350K' or 'note~suspect'."
            )
    try:
        return np.asarray(np.any([_clause(frame, *clause) for clause in clauses], axis=0))
    except InputError as error:
        raise InputError(f"In the condition '{condition}': {error}") from None


def _clause(frame: Any, name: str, operator: str, values: list[str]) -> Mask:
    columns = _columns(frame, name)
    if not columns:
        known = [split_column(column)[0] for column in frame.columns]
        raise InputError(
            f"There is no column '{name}'.{suggestion(name, known)} The columns are {', '.join(known)}."
        )
    texts = [re.sub(r"""^(["'])(.*)\1$""", r"\2", value.strip()) for value in values]
    if not all(texts):
        raise InputError("A value is missing.")
    found = np.any([_compare(frame, columns, name, operator.lstrip("!"), text) for text in texts], axis=0)
    filled = frame[columns].notna().any(axis=1).to_numpy()
    result: Mask = filled & (~found if operator.startswith("!") else found)
    return result


def _columns(frame: Any, name: str) -> list[Any]:
    """The columns that a name stands for: several where an amine is given in several units."""
    meant = [understand(name, WITHOUT_SYSTEM), *interpretations(name, WITHOUT_SYSTEM)][:2]
    for spelt in (name, *(split_column(quantity.label)[0] for quantity in meant)):
        for same in (str, spelling):
            found = [c for c in frame.columns if same(spelt) in (same(str(c)), same(split_column(c)[0]))]
            if found:
                return found
    return []


def _compare(frame: Any, columns: list[Any], name: str, operator: str, text: str) -> Mask:
    is_text = frame[columns[0]].dtype.kind not in "fiu"
    if operator == "~" or (is_text and operator == "="):
        return _compare_text(frame[columns[0]], operator, text)
    if is_text:  # only its numbers can be ordered
        frame = frame[columns].apply(pd.to_numeric, errors="coerce")
        if frame.isna().all(axis=None):
            raise InputError(f"Column '{columns[0]}' holds text, so use =, !=, ~ or !~.")
    value, _, unit = parse_number(text)
    if np.isnan(value):
        raise InputError(f"'{text}' is not a number.")
    named = understand(name, WITHOUT_SYSTEM)
    unit = unit or (named.written if named.is_numeric else "")
    limits = {column: _limit(understand(str(column), WITHOUT_SYSTEM), value, unit) for column in columns}
    masks = [_order(frame[c], operator, limit) for c, limit in limits.items() if limit is not None]
    if not masks:
        raise InputError(f"'{unit}' does not convert to the unit of {' or '.join(map(repr, columns))}.")
    return np.asarray(np.any(masks, axis=0))


def _limit(quantity: Quantity, value: float, unit: str) -> float | None:
    """The value in the column's unit, or None if it cannot be had in that."""
    if not quantity.is_numeric:
        return value if unit in ("", split_column(quantity.name)[1]) else None
    if not unit:
        plain_number = quantity.unit in ("", None) or quantity.label.startswith(
            ("x(", "loading", "u(loading")
        )
        if plain_number or (value == 0 and quantity.kind != "temperature"):
            return value
        raise InputError(f"The value needs a unit, as in {value:g}{quantity.unit}.")
    given = with_unit(quantity, unit, WITHOUT_SYSTEM)
    if given.unit != quantity.unit or given.per:
        return None
    return (value * given.factor + given.offset - quantity.offset) / quantity.factor


def _order(column: Any, operator: str, limit: float) -> Mask:
    """A comparison in which values that differ only by the rounding of a conversion are equal."""
    values = column.to_numpy(dtype=float, na_value=np.nan)
    equal = np.isclose(values, limit, rtol=1e-12, atol=0)
    beyond = (values < limit) if "<" in operator else (values > limit) & (">" in operator)
    result: Mask = beyond | equal if "=" in operator else beyond & ~equal
    return result


def _compare_text(column: Any, operator: str, text: str) -> Mask:
    codes, distinct = pd.factorize(column)
    cells, wanted = [folded(cell) for cell in distinct], folded(text)
    hits = [cell == wanted if operator == "=" else wanted in cell for cell in cells]
    result: Mask = np.array([*hits, False])[codes]
    return result
