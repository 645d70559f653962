"""What a reader is told of a ranking, be it on the terminal or on a page."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from reactnet.base.errors import InputError
from reactnet.design.intervals import TIED, verdict
from reactnet.design.measures import COLUMNS, SATURATED_HEAT
from reactnet.design.ranking.flags import FLAGS, UNKNOWN, YES
from reactnet.design.ranking.order import FAULTS, RANKINGS, UNSOLVED
from reactnet.design.regeneration.loop import AMINE_LOSS, REBOILER, SOLVENT_FLOW
from reactnet.equilibrium.scoring.interval_names import end_columns, level_text
from reactnet.model.columns import SOLVED, join_column, split_column

# The key in the `attrs` of a ranking under which it keeps what it was asked
SETTINGS = "screening"
EQUILIBRIA_ONLY = (
    "These are equilibria. Rates are not modelled, nor viscosity, degradation or corrosion, and a blend that "
    "passes may still fail on any of them."
)

_RESULTS = tuple(COLUMNS[name] for name in ("per_mol", "per_kg", "mean_heat", "heat", "volatility"))
_OF_LOOP = (SOLVENT_FLOW, "lean_loading [mol/mol]", "rich_loading [mol/mol]", REBOILER, AMINE_LOSS)
_OF_FURTHER_GAS = re.compile(r"selectivity_\w+|cyclic_capacity_\w+ \[mol/kg\]")


def _count(number: int, kind: str = "") -> str:
    return f"{number:,} {kind}blend{'s' * (number != 1)}"


class Overview:
    """The result of `screen`, split into the blends that pass and those that are set aside."""

    def __init__(self, table: Any) -> None:
        self.settings: Mapping[str, Any] = table.attrs.get(SETTINGS, {})
        self.column = RANKINGS.get(self.settings.get("rank_by", ""), "")
        if table.empty or not {self.column, "rank", "blend", "passes", "set_aside", *FLAGS} <= set(table):
            raise InputError(
                "The table must be one that reactnet.screen returns, with its columns and a row."
            )
        self.table = table
        self.passing, self.aside = table[table["passes"] == YES], table[table["passes"] != YES]
        self.unit = next(unit for name, unit in map(split_column, table) if name == "total")

    @cached_property
    def with_interval(self) -> str:
        """The column whose interval is shown: the ranked one, or else the capacity."""
        return self.column if end_columns(self.column)[1] in self.table else COLUMNS["per_mol"]

    @property
    def has_flagged(self) -> bool:
        """Whether a flag sets any blend aside."""
        return any(not FLAGS.keys().isdisjoint(text.split("; ")) for text in self.aside["set_aside"])

    def blends(self, rows: Any) -> list[str]:
        """The composition of each row, as in "25 MDEA + 5 PZ"."""
        return [
            " + ".join(f"{row[join_column(name, self.unit)]:.4g} {name}" for name in row["blend"].split("+"))
            for row in rows.to_dict("records")
        ]

    def headline(self) -> str:
        """How many blends there are, and how many pass."""
        ranking = f"{_count(len(self.table))} ranked by {self.column}"
        return f"{ranking}: {len(self.passing):,} pass, {len(self.aside):,} set aside"

    def shown(self, rows: Any) -> Any:
        """The main columns of some rows, with the ranked one first. A missing volatility is "unknown"."""
        leading = [COLUMNS["mean_heat"]] * (self.column == COLUMNS["heat"]) + [self.column]
        limited = [x for x in self.settings["limited"] if x in rows]
        columns: dict[str, Any] = {"rank": rows["rank"], join_column("blend", self.unit): self.blends(rows)}
        usual = [x for x in (_OF_LOOP if SOLVENT_FLOW in rows else _RESULTS) if x in rows]
        of_further_gases = [x for x in rows if _OF_FURTHER_GAS.fullmatch(x)]
        for header in dict.fromkeys([*leading, *usual, *of_further_gases, *limited]):
            cells = columns[header] = rows[header]
            if header in (COLUMNS["volatility"], AMINE_LOSS):
                columns[header] = [UNKNOWN if pd.isna(x) else f"{x:.2g}" for x in cells]
            if header == self.with_interval and "evidence" in rows:
                for side, end in zip(("low", "high"), end_columns(header), strict=True):
                    if self.table[end].notna().any():
                        columns[join_column(side, split_column(header)[1])] = rows[end]
                columns["evidence"] = rows["evidence"]
                if TIED in rows and self.table[TIED].ne("").any():
                    columns["tied with best"] = rows[TIED]
        columns["flags"] = [self._flags(row) for row in rows.to_dict("records")]
        return pd.DataFrame(columns, index=rows.index)

    def _flags(self, row: Mapping[str, Any]) -> str:
        if row["status"] not in SOLVED:
            return str(row["status"])
        raised = [*filter(None, row["set_aside"].split("; ")), *(x for x in FLAGS if row[x] == YES)]
        return ", ".join([*dict.fromkeys(raised), *(f"{x}?" for x in FLAGS if row[x] == UNKNOWN)])

    def meaning(self, reason: str) -> str:
        """What a flag or another reason to set a blend aside means, if its name does not say."""
        if reason in FLAGS:
            return FLAGS[reason][0].format(**self.settings["thresholds"])
        if reason == UNSOLVED:
            return f"most often: {self.table['status'][~self.table['status'].isin(SOLVED)].mode().iloc[0]}"
        return FAULTS[reason][1] if reason in FAULTS else ""

    def reasons(self) -> list[str]:
        """A sentence for each reason to set blends aside, from the commonest. A blend may have several."""
        each = self.aside["set_aside"].reset_index(drop=True).str.split("; ").explode()
        sentences = []
        for reason, count in each.value_counts().items():
            first = self.aside.iloc[each.index[each == reason][:1]]
            example = (
                ""
                if first["rank"].isna().all()
                else f" The best is rank {first['rank'].iloc[0]}, {self.blends(first)[0]}."
            )
            meaning = self.meaning(reason).rstrip(".")
            sentences.append(f"{reason}, {_count(count)}{meaning and ': '}{meaning}.{example}")
        return sentences

    def doubts(self) -> list[str]:
        """A sentence for each flag that is unknown or allowed among the blends that pass, if any do."""
        rows = self.passing if len(self.passing) else self.table[self.table["status"].isin(SOLVED)]
        sentences, among = [], "passing " * bool(len(self.passing))
        for name, (_, why) in FLAGS.items():
            if count := int((rows[name] == UNKNOWN).sum()):
                sentences.append(f"{name}? is unknown for {count:,} of {_count(len(rows), among)}: {why}.")
            if name in self.settings["allow"] and (count := int((rows[name] == YES).sum())):
                sentences.append(f"{name} is allowed, and raised for {_count(count)}: {self.meaning(name)}.")
        return sentences

    def interval(self) -> str:
        """What `low` and `high` are, if there are any."""
        high = end_columns(self.with_interval)[1]
        if high not in self.table or self.table[high].isna().all():
            return ""
        return f"the {level_text(self.settings['level'])} of {self.with_interval}"

    def verdict(self) -> str:
        """Whether the lead of the best blend that passes is real."""
        if TIED not in self.table:
            return (
                "Only capacities and energies have intervals, so it is not known whether this order is real."
            )
        if self.passing.empty:
            return verdict(self.table[TIED][self.table["status"].isin(SOLVED)])
        return verdict(self.passing[TIED], "blends that pass")

    def advice(self) -> str:
        """A warning of a ranking by the heat of the rich solvent, with the best by the mean heat."""
        if self.column != COLUMNS["heat"]:
            return ""
        rows = self.passing if len(self.passing) else self.table
        best = rows.sort_values(COLUMNS["mean_heat"]).iloc[:1]
        among = " among those that pass" * bool(len(self.passing))
        return f"{SATURATED_HEAT} Rank by mean_heat instead: the lowest{among} is {self.blends(best)[0]}."
