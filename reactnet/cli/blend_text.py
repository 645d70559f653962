"""Capacities, optima and rankings of blends as text."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

from reactnet.cli import terminal
from reactnet.cli.intervals import evidence_lines, interval_facts, with_intervals_text
from reactnet.cli.plain_text import cell_text, counted, facts_text, table_text, titled
from reactnet.cli.states import marking_ranges, more_rows, quantities_text, states_text
from reactnet.equilibrium.scoring.interval_names import end_columns, level_text
from reactnet.model.columns import join_column, split_column

if TYPE_CHECKING:
    from reactnet import Cycle, Optimum, System

SATURATED_HEAT = (
    "heat_released is taken at the rich end, and is low wherever a solvent is saturated. A stripper "
    "must supply mean_heat_released, the mean over the swing."
)


def _inputs(table: Any) -> Any:
    return table.columns[: table.columns.get_loc("status")]


def _without_intervals(table: Any) -> Any:
    """The released columns of a table of cycles."""
    return table.loc[:, :"extrapolation"]


def _with_errors(shown: Any, table: Any, column: str) -> Any:
    """The `shown` columns of a table, with the interval, the evidence and the ties after one capacity."""
    from reactnet.design.intervals import TIED

    low, high = end_columns(column)
    if table[high].isna().all():
        return shown
    unit = split_column(column)[1]
    ends = {join_column("low", unit): table[low], join_column("high", unit): table[high]}
    added = ends | {"evidence": table["evidence"], "tied with best": table[TIED]}
    order, place = list(shown), shown.columns.get_loc(column) + 1
    return shown.assign(**added)[[*order[:place], *added, *order[place:]]]


def _mean_heat_first(table: Any) -> Any:
    from reactnet.design.measures import COLUMNS

    order = [header for header in table if header != COLUMNS["mean_heat"]]
    order.insert(order.index(COLUMNS["heat"]), COLUMNS["mean_heat"])
    return table[order]


def pressures_text(headers: Collection[str], gas: str) -> str:
    """Say what the pressures of a cycle are pressures of."""
    from reactnet.design.conditions import TOTAL_PRESSURE

    if TOTAL_PRESSURE in headers:
        return f"absorber_pressure is the partial pressure of {gas}; the stripper's total includes the steam."
    return (
        f"Both pressures are partial pressures of {gas}. With the steam, the stripper is at lean_P_total; "
        "to set that, give stripper_total_pressure."
    )


def _pressures_note(system: System, table: Any) -> str:
    return terminal.wrapped(pressures_text(list(table), system.gases[0]))


def capacities_text(
    system: System, table: Any, level: float | None, calculate: Callable[[int, float], Any]
) -> str:
    """The result of `cyclic_capacity`. The last two arguments are those of `with_intervals_text`."""
    capacities = [header for header in table if split_column(header)[0] == "cyclic_capacity"]
    body = with_intervals_text(_mean_heat_first(table), level, calculate, [capacities], _inputs(table))
    return f"{terminal.wrapped(system.title)}\n\n{_pressures_note(system, table)}\n\n{body}"


def front_text(system: System, front: Any, objective: str, against: str, level: float) -> str:
    """The result of `pareto`."""
    from reactnet.design.intervals import TIED, verdict
    from reactnet.design.measures import COLUMNS

    facts = interval_facts(front, level, [COLUMNS[objective]]) | {"verdict": verdict(front[TIED])}
    if against == "heat":
        facts["advice"] = f"{SATURATED_HEAT} For the front against that, add --against mean_heat."
    shown = _with_errors(_mean_heat_first(_without_intervals(front)), front, COLUMNS[objective])
    return "\n\n".join(
        [
            terminal.wrapped(system.title),
            states_text(shown, _inputs(front)),
            _pressures_note(system, front),
            facts_text(facts),
        ]
    )


def _ranges(ranges: Mapping[str, tuple[float, float]]) -> list[str]:
    return [
        f"{split_column(header)[0]}: {cell_text(low, 4)} to {cell_text(high, 4)} {split_column(header)[1]}"
        for header, (low, high) in ranges.items()
    ]


def optimum_text(optimum: Optimum) -> str:
    """The result of `optimize`."""
    error = "" if optimum.standard_error is None else f", standard error {optimum.standard_error:.2g}"
    allowed = {name: amount for name, amount in optimum.composition.items() if optimum.bounds[name][1] > 0}
    facts = {
        "best blend": quantities_text(allowed),
        "cyclic capacity": f"{cell_text(optimum.capacity)} {optimum.unit}{error}",
        **interval_facts(optimum.table, optimum.level, [join_column("cyclic_capacity", optimum.unit)]),
        "verdict": optimum.verdict,
        "tied with best": _ranges(optimum.ties),
        "limited by": list(optimum.active),
        "95 % intervals": _ranges(optimum.intervals),
        "uncertainty": optimum.uncertainty,
        "starts": f"{optimum.agreeing_starts} of {optimum.starts} reached this optimum",
    }
    details = _mean_heat_first(_without_intervals(optimum.table)).drop(columns=list(optimum.composition))
    head = titled(optimum.system.title, facts_text(facts))
    body = states_text(details, optimum.cycle.summary())
    return f"{head}\n\n{body}\n\n{_pressures_note(optimum.system, details)}"


def ranking_text(ranking: Any, cycle: Cycle, top: int, rank_by: str, level: float) -> str:
    """The first rows of the result of `screen`."""
    from reactnet.design.intervals import TIED, verdict
    from reactnet.design.measures import COLUMNS

    shown = ranking.iloc[:top]
    unit = next(split_column(header)[1] for header in shown if split_column(header)[0] == "total")
    shares = [
        " + ".join(f"{row[join_column(name, unit)]:.4g} {name}" for name in row["blend"].split("+"))
        for row in shown.to_dict("records")
    ]
    results = [header for header in shown if header in COLUMNS.values()]
    table = marking_ranges(shown[["rank", *results, "extrapolation"]].dropna(axis="columns", how="all"))
    table.insert(1, join_column("blend", unit), shares)
    facts: dict[str, Any] = {"evidence": evidence_lines(shown["evidence"])}
    if TIED in ranking:
        table = _with_errors(table, shown, COLUMNS[rank_by])
        meaning = {"low, high": f"the {level_text(level)} of the capacity"} if "evidence" in table else {}
        facts = meaning | facts | {"verdict": verdict(ranking[TIED])}
    else:
        table["evidence"] = shown["evidence"]
        facts["verdict"] = "Only capacities have intervals, so it is not known whether this order is real."
    head = titled(counted(len(ranking), "blend"), quantities_text(cycle.summary()))
    paragraphs = [head, table_text(table, 2, 5), facts_text(facts), more_rows(len(shown), len(ranking))]
    return "\n\n".join(paragraphs)
