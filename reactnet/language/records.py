"""The `fitted` block, in which a fit leaves the range of its data and the covariance of its parameters."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Collection

from reactnet.language.files import Item
from reactnet.language.literals import NAME, number, number_text
from reactnet.language.properties import by_key, joined_text, properties
from reactnet.language.quantities import valid_ranges
from reactnet.language.scope import Scope
from reactnet.language.statements import quoted
from reactnet.model.chemistry import FitRecord, Range


def read_record(item: Item, scope: Scope, parameters: Collection[str], dormant: Collection[str]) -> FitRecord:
    """A `fitted` block, without the coefficients that an override has since replaced."""
    if item.subject.text:
        raise item.subject.error("'fitted' stands alone on its line, with its properties indented under it.")
    lines = by_key(properties(item, ("source", "valid", "varied", "covariance")))
    rows = lines.get("covariance", [])
    names: list[str | None] = []
    matrix = []
    for row in (line.bare() for line in rows):
        match = re.fullmatch(rf"({NAME}) ?=(.*)", row.text)
        if match is None:
            raise row.error("A row is written as in 'covariance a = 0.04 -1.2', with a number for each row.")
        name = scope.parameters.find_current(item.file, match[1], row)
        if name and name in names:
            raise row.error(f"The covariance has two rows for '{match[1]}'.")
        names.append(name)
        matrix.append([number(cell) for cell in row.group(match, 2).split(", ?| ")])
        if len(matrix[-1]) != len(rows):
            raise row.error(f"The covariance has {len(rows)} rows, so each needs {len(rows)} numbers.")
        if matrix[-1][len(matrix) - 1] < 0:
            raise row.error(f"The variance of '{match[1]}' is negative.")
    kept = {name: index for index, name in enumerate(names) if name and name in parameters}
    # A name that has since gone is no mistake: this line is history.
    words = [word for line in lines.get("varied", ()) for word in line.bare().split(", ?| ")]
    known = [word for word in words if scope.parameters.find(item.file, word.text)]
    varied = (scope.parameters.find_current(item.file, word.text, word) for word in known)
    return FitRecord(
        joined_text(lines.get("source", ())) or None,
        valid_ranges(lines.get("valid", ()), scope.roster, dormant),
        tuple(kept),
        tuple(tuple(matrix[i][j] for j in kept.values()) for i in kept.values()),
        tuple(name for name in varied if name and name in parameters),
    )


def range_text(valid: Range) -> str:
    """The `valid` line of a range."""
    quantity = "" if valid.quantity == "T" else f"{valid.quantity} "
    return f"valid {quantity}{number_text(valid.low)} .. {number_text(valid.high)} {valid.unit}".rstrip()


def record_lines(record: FitRecord) -> list[str]:
    """The properties of a `fitted` block."""
    rows = zip(record.parameters, record.covariance, strict=True) if record.covariance else ()
    return [
        *([f"source {quoted(record.source)}"] if record.source else []),
        *(f"varied {names}" for names in textwrap.wrap(" ".join(record.varied), 100, break_long_words=False)),
        *(range_text(valid) for valid in record.valid),
        *(f"covariance {name} = {' '.join(map(number_text, row))}" for name, row in rows),
    ]
