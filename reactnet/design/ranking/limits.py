"""Constraints on the columns of a screening."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

from reactnet.base.errors import InputError, suggestion
from reactnet.design.measures import PLACES, Inequality, constraint_texts, naming_constraint, read_inequality
from reactnet.model.columns import join_column, split_column

_SHORT_NAMES = {
    "heat": "heat_released",
    "mean_heat": "mean_heat_released",
    "energy": "regeneration_energy",
    "flow": "solvent_flow",
}
# The share of its limit by which a value may miss it through rounding
_ROUNDING = 1e-9


@dataclass(frozen=True)
class ColumnLimit:
    """Columns that must each stay at or above (`sign` 1) or at or below (-1) a limit."""

    text: str
    headers: tuple[str, ...]
    sign: int
    limit: float

    def check(self, table: Any) -> tuple[Any, Any]:
        """Return masks of the rows that miss the limit, and of the others that lack a value."""
        cells = table.reindex(columns=list(self.headers)).astype(float)
        missed = (self.sign * (cells - self.limit) < -_ROUNDING * abs(self.limit)).any(axis=1)
        return missed, cells.isna().any(axis=1) & ~missed


def _headers_named(stated: Inequality, headers: Collection[str]) -> list[str]:
    """Return the column of a name, or else its two columns at the ends. A capacity's unit picks its basis."""
    name = _SHORT_NAMES.get(
        stated.name, f"cyclic_{stated.name}" if stated.name.startswith("capacity") else stated.name
    )
    for names in ([name], [f"{end}_{name}" for end in PLACES]):
        found = [header for header in headers if split_column(header)[0] in names]
        if name.startswith("cyclic_"):
            found = [header for header in found if ("kg" in header) == ("kg" in stated.unit)]
        if len(found) == len(names):
            return found
    return []


def read_limits(
    texts: str | Iterable[str], headers: Collection[str], find_property: Callable[[str], str | None]
) -> tuple[list[ColumnLimit], list[str]]:
    """Return the limits on a table with these numeric columns, and the properties that it must gain for them.

    `find_property` gives the header of a property of `solve`, or None.
    """
    limits, properties = [], []
    for text in dict.fromkeys(constraint_texts(texts)):
        with naming_constraint(text):
            stated = read_inequality(text)
            if not (found := _headers_named(stated, headers)):
                end, _, rest = stated.name.partition("_")
                if (header := find_property(rest if end in PLACES else stated.name)) is None:
                    short = [name for name, long in _SHORT_NAMES.items() if any(long in x for x in headers)]
                    names = ["capacity", *short, *(split_column(header)[0] for header in headers)]
                    raise InputError(
                        f"'{stated.name}' is no column of this ranking, and no property."
                        f"{suggestion(stated.name, names)}"
                    )
                name, unit = split_column(header)
                found = [join_column(f"{x}_{name}", unit) for x in ([end] if end in PLACES else PLACES)]
                properties.append(header)
            limits.append(
                ColumnLimit(text, tuple(found), stated.sign, stated.limit_of(*split_column(found[0])))
            )
    return limits, sorted(set(properties))
