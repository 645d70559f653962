"""Put the blends of a screening in order, and say which pass and why the others are set aside."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, InputError
from reactnet.design.intervals import TIED, ties
from reactnet.design.measures import COLUMNS, ENERGY, OBJECTIVES
from reactnet.design.ranking import diagnosis
from reactnet.design.ranking.flags import NO, YES, flag_columns
from reactnet.design.ranking.limits import ColumnLimit
from reactnet.design.regeneration.loop import COLD_APPROACH
from reactnet.equilibrium.scoring.interval_names import end_columns
from reactnet.model.columns import SOLVED

RANKINGS = COLUMNS | {"energy": ENERGY}
UNSOLVED = "not solved"
# A result that is negative in these columns describes no plant.
FAULTS = {
    "negative capacity": (
        COLUMNS["per_mol"],
        "the solvent holds more gas in the stripper than in the absorber",
    ),
    "exchanger crosses": (
        COLD_APPROACH,
        "the lean solvent has too little heat for this exchanger_approach, so the energy is too low",
    ),
}

_LAST = (
    diagnosis.TOP_VOLATILITY,
    diagnosis.HIGHEST_SI,
    diagnosis.CARBAMATE,
    diagnosis.BEYOND,
    diagnosis.OVER,
)


def _reasons(table: Any, flags: Mapping[str, Any], limits: Sequence[ColumnLimit]) -> tuple[list[str], Any]:
    """Return why each row is set aside, if it is; and a mask of the rows that fail a constraint."""
    solved, failing = table["status"].isin(SOLVED), np.zeros(len(table), dtype=bool)
    masks = {reason: table[column] < 0 for reason, (column, _) in FAULTS.items() if column in table}
    masks |= {name: cells == YES for name, cells in flags.items()}
    for limit in limits:
        missed, unknown = limit.check(table)
        masks |= {f"misses {limit.text}": missed, f"cannot check {limit.text}": unknown}
        failing |= (missed | unknown).to_numpy()
    names = np.array([UNSOLVED, *masks], dtype=object)
    rows = np.column_stack([~solved, *(solved & mask for mask in masks.values())])
    return ["; ".join(names[row]) for row in rows], failing


def ranked(
    table: Any,
    rank_by: str,
    thresholds: Mapping[str, float],
    allowed: Collection[str],
    limits: Sequence[ColumnLimit],
) -> Any:
    """Return the table from the best, with its ranks, ties and flags.

    Rows without a value, and those that fail a constraint, come last and have no rank.
    """
    if not table["status"].isin(SOLVED).any():
        raise CalculationError(f"No blend could be solved. The first reason is: {table['status'][0]}")
    column = RANKINGS[rank_by]
    if column not in table or (rank_by == "volatility" and table[column].isna().all()):
        raise InputError(f"Ranking by {rank_by} needs amines that state a vapour_pressure.")
    flags = flag_columns(table, thresholds)
    reasons, failing = _reasons(table, {x: flags[x] for x in flags if x not in allowed}, limits)
    # A column that only some blends have would otherwise come after these.
    errors = [x for x in table if x in ("extrapolation", "evidence") or " low [" in x or " high [" in x]
    hidden = [diagnosis.KNOWN_VOLATILITY, diagnosis.SOLIDS_KNOWN, diagnosis.UNSTABLE, diagnosis.IMPLAUSIBLE]
    last, table = (
        table[list(_LAST)],
        table[[x for x in table if x not in (*errors, *hidden, *_LAST)] + errors],
    )
    passes, value = np.array([not text for text in reasons]), table[column].to_numpy()
    order = np.lexsort([-value if rank_by in OBJECTIVES else value, failing | np.isnan(value)])
    added: dict[str, Any] = {}
    if "evidence" in table:
        added["evidence"] = table["evidence"].fillna("")
    if end_columns(column)[1] in table:
        added[TIED] = ties(table, column, best=int(order[passes[order].argmax()]))
    if column != ENERGY and COLUMNS["volatility"] not in table:
        added[COLUMNS["volatility"]] = np.nan
    added |= {"passes": np.where(passes, YES, NO), "set_aside": reasons, **flags, **last}
    table = table.assign(**added).iloc[order].reset_index(drop=True)
    has_rank = ~(failing | np.isnan(value))[order]
    table.insert(0, "rank", pd.Series(table.index + 1, dtype="Int64").where(has_rank))
    return table
