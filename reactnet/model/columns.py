"""The names of table columns: `name [unit]`."""

from __future__ import annotations

import re

# The values of the column `status` in a row that has a result
SOLVED = ("ok", "multiple")

_COLUMN = re.compile(r"(.*?)\s*\[([^\[\]]*)\]")

# The columns that `suggest` adds to its picks. They are labels when the filled-in table is read again.
SUGGESTION_NOTES = ("expected value", "uncertainty before", "uncertainty after")


def split_column(column: object) -> tuple[str, str]:
    """The name and the unit of a column; the unit is "" where it has none."""
    match = _COLUMN.fullmatch(str(column))
    return (match[1], match[2]) if match else (str(column), "")


def join_column(name: str, unit: str) -> str:
    """The column for a name and a unit, which may be ""."""
    return f"{name} [{unit}]" if unit else name
