"""Capacities, optima and rankings of blends as text."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from reactnet.cli import terminal
from reactnet.cli.intervals import interval_facts, with_intervals_text
from reactnet.cli.plain_text import cell_text, facts_text, titled
from reactnet.cli.states import quantities_text, states_text
from reactnet.equilibrium.scoring.interval_names import end_columns
from reactnet.model.columns import join_column, split_column

if TYPE_CHECKING:
    from reactnet import Optimum, System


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

    if COLUMNS["mean_heat"] not in table:
        return table
    order = [header for header in table if header != COLUMNS["mean_heat"]]
    order.insert(order.index(COLUMNS["heat"]), COLUMNS["mean_heat"])
    return table[order]


def _conditions_note(system: System, table: Any) -> str:
    from reactnet.design.conditions import pressures_text
    from reactnet.design.measures import AT_EQUILIBRIUM, ENERGY

    return terminal.wrapped(
        AT_EQUILIBRIUM if ENERGY in table else pressures_text(list(table), system.gases[0])
    )


def capacities_text(
    system: System, table: Any, level: float | None, calculate: Callable[[int, float], Any]
) -> str:
    """The result of `cyclic_capacity`. The last two arguments are those of `with_intervals_text`."""
    capacities = [header for header in table if split_column(header)[0] == "cyclic_capacity"]
    body = with_intervals_text(_mean_heat_first(table), level, calculate, [capacities], _inputs(table))
    return f"{terminal.wrapped(system.title)}\n\n{_conditions_note(system, table)}\n\n{body}"


def front_text(system: System, front: Any, objective: str, against: str, level: float) -> str:
    """The result of `pareto`."""
    from reactnet.design.intervals import TIED, verdict
    from reactnet.design.measures import COLUMNS, ENERGY, SATURATED_HEAT

    column = COLUMNS.get(objective, ENERGY)
    facts = interval_facts(front, level, [column]) | {"verdict": verdict(front[TIED])}
    if against == "heat" and column != ENERGY:
        facts["advice"] = f"{SATURATED_HEAT} For the front against that, add --against mean_heat."
    shown = _with_errors(_mean_heat_first(_without_intervals(front)), front, column)
    return "\n\n".join(
        [
            terminal.wrapped(system.title),
            states_text(shown, _inputs(front)),
            _conditions_note(system, front),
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
    name, unit = split_column(optimum.column)
    facts = {
        "best blend": quantities_text(allowed),
        name.replace("_", " "): f"{cell_text(optimum.table[optimum.column].iloc[0])} {unit}{error}",
        **interval_facts(optimum.table, optimum.level, [optimum.column]),
        "verdict": optimum.verdict,
        "tied with best": _ranges(optimum.ties),
        "limited by": list(optimum.active),
        "95 % intervals": _ranges(optimum.intervals),
        "uncertainty": optimum.uncertainty,
        "starts": f"{optimum.agreeing_starts} of {optimum.starts} reached this optimum",
    }
    details = _mean_heat_first(_without_intervals(optimum.table)).drop(columns=list(optimum.composition))
    head = titled(optimum.system.title, facts_text(facts))
    body = states_text(details, optimum.conditions)
    return f"{head}\n\n{body}\n\n{_conditions_note(optimum.system, details)}"
