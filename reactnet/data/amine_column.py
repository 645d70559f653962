"""A column that names each row's amine, beside a column of concentrations, as a column for each amine."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.base.typography import plain
from reactnet.data.amine_names import concentration_of, names_amines
from reactnet.data.conversion import Context, convert_columns
from reactnet.data.explanation import Log, some_of
from reactnet.data.headers import understand
from reactnet.data.headings import read_heading
from reactnet.data.limits import require_size
from reactnet.data.numbers import is_missing
from reactnet.data.options import FileOptions, Renaming
from reactnet.data.quantities import Quantity
from reactnet.data.substances import Substances
from reactnet.data.tidying import Cells

_NO_AMINE = ("water", "h2o", "none")

# The concentrations of each amine in each unit.
Amounts = dict[tuple[str, str], Any]


def spread_amines(cells: Cells, options: FileOptions, context: Context, log: Log) -> Cells:
    """The table with a column for each amine in place of the one concentration. The names stay as a label."""
    amounts: Amounts = {}
    unknown, spent = np.zeros(len(cells.rows), dtype=bool), set[int | None]()
    given = options.constants | {q.name for q in cells.meanings if q.kind == "composition" and q.is_numeric}
    for names, place, quantity in _pairs(cells, options.renaming, log):
        codes, labels = pd.factorize(np.asarray(cells.columns[names], dtype=object))
        if place is None:
            blends, shares = _solvents(cells.headers[names], labels, codes, options.renaming, log)
        else:
            blends = [_members(str(label), context.substances) for label in labels]
        members = list(dict.fromkeys(name for blend in blends for name in blend))
        if not members or given & set(members):
            continue
        require_size("With a column for each amine, the table", len(codes), len(members) + len(cells.headers))
        if odd := [name for name in members if not _is_name(name, context.substances)]:
            log.warnings.append(
                f"Column '{cells.headers[names]}' is only a label, and gives no concentrations, since "
                f"'{odd[0].removesuffix(' [wt%]')[:60]}' is not the name of an amine. Write its abbreviation."
            )
            continue
        if place is not None:
            shares = [
                _shares(cells.columns[place], codes, blends, n, context) for n in range(max(map(len, blends)))
            ]
        headers = [cells.headers[column] for column in (names, place) if column is not None]
        for position, share in enumerate(shares):
            in_units = _in_units(headers[-1], quantity, share, context)
            unknown |= _add(amounts, in_units, codes, [blend[position : position + 1] for blend in blends])
        if not spent:  # a further column may be blank where there is no second amine
            unnamed = [is_missing(str(label)) and str(label).lower() not in _NO_AMINE for label in labels]
            unknown |= np.array([*unnamed, True])[codes]
        spent.add(place)
        log.steps.append(
            f"{some_of(members, 8)} from {' and '.join(map(repr, headers))}, each zero in the rows of others"
        )
    if not spent:
        return cells
    kept = [place for place in range(len(cells.headers)) if place not in spent]
    spread = [Quantity(name, "composition", unit, written=unit) for name, unit in amounts]
    return replace(
        cells,
        headers=[cells.headers[place] for place in kept] + [f"{q.name} ({q.unit})" for q in spread],
        meanings=[cells.meanings[place] for place in kept] + spread,
        columns=[cells.columns[place] for place in kept] + _with_zeros(amounts, unknown),
    )


def _pairs(cells: Cells, renaming: Renaming, log: Log) -> list[tuple[int, int | None, Quantity]]:
    """The place of each column of names, and the place and meaning of its concentrations if it has any."""
    names, amounts = [], []
    for place, (header, quantity) in enumerate(zip(cells.headers, cells.meanings, strict=True)):
        renamed = renaming.new_name(header)
        if renamed == "" or (quantity.is_numeric and not quantity.tentative):
            continue
        if names_amines(renamed or header):
            names += [place] if cells.columns[place].dtype.kind not in "fiub" else []
        elif amount := concentration_of(renamed or header, renaming.substances):
            amounts.append((place, amount))
    if len(names) == len(amounts):
        return [(place, *amount) for place, amount in zip(names, amounts, strict=True)]
    if not amounts:
        return [(place, None, Quantity(cells.headers[place], "composition")) for place in names]
    if names:
        headers = [repr(cells.headers[place]) for place in sorted([*names, *dict(amounts)])]
        log.warnings.append(
            f"The columns {some_of(headers, 6)} are not used, since it is unclear which concentration "
            'belongs to which amine. Drop those that are not needed with --column "NAME=".'
        )
    return []


def _solvents(
    header: str, labels: Sequence[Any], codes: Any, renaming: Renaming, log: Log
) -> tuple[list[list[str]], list[Any]]:
    """The amines of labels such as `40 wt% MDEA + 5 wt% PZ`, and a column of cells for each of them."""
    headings = [read_heading(str(label), renaming) for label in labels]
    solvents = [
        heading.statements
        if heading.is_exact and all(s.is_amount and s.has_unit for s in heading.statements)
        else ()
        for heading in headings
    ]
    unread = [
        h.text
        for h, s in zip(headings, solvents, strict=True)
        if not s and _members(h.text, renaming.substances)
    ]
    if unread and any(solvents):
        log.warnings.append(
            f"Column '{header}' is only a label, since '{unread[0]}' is not like '30 wt% MEA'."
        )
    if unread or not any(solvents):
        return [], []
    cells = [[s[n].cell if n < len(s) else None for s in solvents] for n in range(max(map(len, solvents)))]
    shares = [np.array([*column, None], dtype=object)[codes] for column in cells]
    return [[statement.quantity.name for statement in solvent] for solvent in solvents], shares


def _members(label: str, substances: Substances) -> list[str]:
    """The amines of a cell such as `MEA` or `MDEA + PZ`."""
    label = " ".join(re.sub(r"(?i)\baqueous\b|\(aq\.?\)", " ", plain(label)).split())
    words = [label] if substances.find(label) else re.split(r" \+ |\+(?=\w)| ?/ ?", label)
    words = [word for word in words if word.lower() not in _NO_AMINE and not is_missing(word)]
    return [substances.find(word) or understand(f"{word} [wt%]", substances).name for word in words]


def _is_name(name: str, substances: Substances) -> bool:
    """Whether a header with this name would be understood as the amount of a substance."""
    return understand(f"{name} [wt%]", substances).kind == "composition"


def _shares(column: Any, codes: Any, blends: list[list[str]], position: int, context: Context) -> Any:
    """The concentration of the amine at this position in each row's blend: 5 for PZ in `MDEA+PZ`, `30+5`."""
    if max(map(len, blends)) == 1:
        return column
    shares = np.full(len(column), None, dtype=object)
    for row, (code, cell) in enumerate(zip(codes, column, strict=True)):
        if code < 0 or position >= len(blends[code]) or pd.isna(cell):
            continue
        numbers = re.split(r"(?<![eE]) ?[+/] ?(?=\d)", cell) if isinstance(cell, str) else [cell]
        if len(numbers) != len(blends[code]):
            raise InputError(
                f"{context.row(row)} names {' + '.join(blends[code])}, but its concentration is '{cell}'. "
                "Give one for each amine, as in 30+5."
            )
        shares[row] = numbers[position]
    return shares


def _in_units(header: str, quantity: Quantity, column: Any, context: Context) -> dict[str, Any]:
    """The concentrations by their canonical unit, of which cells that state their own may have several."""
    cells = np.asarray(column)
    if quantity.unit is None and any(re.fullmatch(r"[\d.,]+ ?%?", str(cell)) for cell in pd.unique(cells)):
        raise InputError(
            f"Column '{header}' has no unit. Say what it holds, for example --column \"{header}=wt%\" "
            "(columns= in Python)."
        )
    found: dict[str, Any] = {}
    for part in convert_columns([header], [quantity], [cells], context):
        if not part.quantity.uncertainty:
            unit = str(part.quantity.unit)
            found[unit] = np.fmax(found.get(unit, np.nan), part.values)
    return found


def _add(amounts: Amounts, in_units: dict[str, Any], codes: Any, names: list[list[str]]) -> Any:
    """Add the concentrations to those of the amines named, and give the rows in which one is missing."""
    missing = np.zeros(len(codes), dtype=bool)
    for code, named in enumerate(names):
        for name in named:
            lacking = codes == code
            for unit, values in in_units.items():
                rows = (codes == code) & ~np.isnan(values)
                if rows.any() or len(in_units) == 1:
                    column = amounts.setdefault((name, unit), np.full(len(codes), np.nan))
                    column[rows] = np.nan_to_num(column[rows]) + values[rows]
                lacking &= ~rows
            missing |= lacking
    return missing


def _with_zeros(amounts: Amounts, unknown: Any) -> list[Any]:
    """An amine is zero in the rows that name others, but stays missing where a row's solvent is unknown."""
    for name in dict.fromkeys(name for name, _ in amounts):
        columns = [column for (other, _), column in amounts.items() if other == name]
        columns[0][np.isnan(columns).all(axis=0) & ~unknown] = 0.0
    return list(amounts.values())
