"""A table of solved states, arranged for reading: what is constant, the main results, then the species."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from reactnet.base.errors import CalculationError, warn
from reactnet.cli import terminal
from reactnet.cli.plain_text import cell_text, counted, facts_text, one_line, reasons, table_text
from reactnet.model.columns import SOLVED, split_column

_MOST_ROWS, _FIRST_ROWS = 200, 20
MOST_TRANSPOSED = 3
_MOST_KEYS = 3
_GROUPS = (("m(", "c(", "x("), ("gamma(",))


def quantities_text(values: Mapping[Any, Any]) -> str:
    """As in "T = 313.15 K, MEA = 30 wt%", broken only between the quantities."""
    lines: list[str] = []
    for header, value in values.items():
        name, unit = split_column(header)
        text = f"{one_line(name)} = {cell_text(value)} {unit}".rstrip()
        if lines and len(f"{lines[-1]}, {text},") <= terminal.width():
            lines[-1] += f", {text}"
        else:
            lines.append(text)
    return ",\n".join(lines)


def marking_ranges(table: Any) -> Any:
    """The table with a short column `in range` for the sentences of `extrapolation`, if there are any."""
    if "extrapolation" not in table:
        return table
    marks, rest = (
        ["no" if text else "yes" for text in table["extrapolation"]],
        table.drop(columns="extrapolation"),
    )
    return rest.assign(**{"in range": marks}) if "no" in marks else rest


def _group(header: object) -> int:
    name = str(header).removeprefix("rich_").removeprefix("lean_")
    return next((number for number, starts in enumerate(_GROUPS, start=1) if name.startswith(starts)), 0)


def _transposed(frame: Any) -> str:
    import pandas as pd

    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    if len(frame) == 1:
        return facts_text({str(header): cell_text(x) for header, x in zip(frame, cells[0], strict=True)})
    columns = {f"state {number}": list(map(cell_text, row)) for number, row in enumerate(cells, start=1)}
    return table_text(pd.DataFrame({"": list(map(str, frame)), **columns}))


def _tables(frame: Any, varying: list[Any], numbers: Any) -> list[str]:
    if len(frame) <= MOST_TRANSPOSED:
        groups = [[header for header in frame if _group(header) == number] for number in range(3)]
        return [_transposed(frame[group]) for group in groups if group]
    keys = varying
    if numbers is not None or not 0 < len(varying) <= _MOST_KEYS:
        keys = ["row" if "row" not in frame else "(row)"]
        frame = frame.assign(**{keys[0]: range(1, len(frame) + 1) if numbers is None else numbers})
    rest = [header for header in frame if header not in keys]
    groups = [[header for header in rest if _group(header) == number] for number in range(3)]
    return [table_text(frame[keys + group], len(keys)) for group in groups if group]


def _beside_measured(results: Any) -> tuple[Any, list[Any]]:
    """The results with each calculated column that displaced an input moved to that input; and those."""
    moved = [header for header in results if f"measured {header}" in results and header != "status"]
    order = [header for header in results if header not in moved]
    for header in moved:
        order.insert(order.index(f"measured {header}"), header)
    return results[order], moved


def rows_shown(total: int) -> int:
    """How many rows of a table `states_text` shows."""
    return total if total <= _MOST_ROWS else _FIRST_ROWS


def states_text(results: Any, inputs: Collection[Any], numbers: Any = None) -> str:
    """The rows of a result whose columns include `inputs`. `numbers` are their places in a file."""
    shown, calculated = _beside_measured(results.iloc[: rows_shown(len(results))])
    given = [header for header in shown if header in inputs and header not in calculated]
    constant = [header for header in given if results[header].nunique(dropna=False) == 1]
    varying = [header for header in given if header not in constant] + ["solution"] * ("solution" in shown)
    solved = shown[shown["status"].isin(SOLVED)]
    # Where no row is solved, this holds of every species.
    absent = [
        header for header in shown if _group(header) and header not in given and (solved[header] == 0).all()
    ]
    hidden = [*constant, *absent, *["status"] * bool((shown["status"] == "ok").all())]
    paragraphs = [
        quantities_text({header: shown[header].iloc[0] for header in shown[constant].dropna(axis="columns")}),
        *_tables(
            marking_ranges(shown.drop(columns=hidden)),
            varying,
            None if numbers is None else numbers[: len(shown)],
        ),
    ]
    if absent and len(solved):
        paragraphs.append(terminal.wrapped(f"Exactly 0: {', '.join(split_column(x)[0] for x in absent)}"))
    return "\n\n".join(filter(None, [*paragraphs, more_rows(len(shown), len(results))]))


def more_rows(shown: int, total: int) -> str:
    """A sentence on how to get the rows that are not shown, if there are any."""
    if shown == total:
        return ""
    return f"These are the first {shown} of {total:,} rows. For all, add --format csv or -o FILE."


def judge(statuses: Iterable[str]) -> None:
    """Count the rows without a solution in a warning, or in an error if that is all of them."""
    from reactnet.equilibrium.tables.status import reason_of

    counts = Counter(map(reason_of, statuses))
    failed = {status: count for status, count in counts.items() if status not in SOLVED}
    why = "; ".join(reasons(failed))
    if failed and len(failed) == len(counts):
        raise CalculationError(f"No row could be solved ({why}).")
    if failed:
        warn(f"{sum(failed.values()):,} of {counted(counts.total(), 'row')} could not be solved ({why}).")
