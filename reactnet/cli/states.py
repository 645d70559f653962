"""A table of solved states, arranged for reading: what is constant, the main results, then the species."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

from reactnet.base.errors import CalculationError, warn
from reactnet.cli import terminal
from reactnet.cli.layout import cell_text, counted, facts_text, one_line, reasons, table_text
from reactnet.model.columns import split_column

if TYPE_CHECKING:
    from reactnet import System

SOLVED = ("ok", "multiple")

_MOST_ROWS, _FIRST_ROWS = 200, 20
_MOST_TRANSPOSED = 3
_MOST_KEYS = 3
_GROUPS = (("m(", "c(", "x("), ("gamma(",))


def quantity_text(header: object, value: Any) -> str:
    """As in "T = 313.15 K"."""
    name, unit = split_column(header)
    return f"{one_line(name)} = {cell_text(value)} {unit}".rstrip()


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
    if len(frame) <= _MOST_TRANSPOSED:
        groups = [[header for header in frame if _group(header) == number] for number in range(3)]
        return [_transposed(frame[group]) for group in groups if group]
    keys = varying
    if numbers is not None or not 0 < len(varying) <= _MOST_KEYS:
        keys = ["row" if "row" not in frame else "(row)"]
        frame = frame.assign(**{keys[0]: range(1, len(frame) + 1) if numbers is None else numbers})
    rest = [header for header in frame if header not in keys]
    groups = [[header for header in rest if _group(header) == number] for number in range(3)]
    return [table_text(frame[keys + group], len(keys)) for group in groups if group]


def states_text(results: Any, inputs: Collection[Any], numbers: Any = None) -> str:
    """The rows of a result whose columns include `inputs`. `numbers` are their places in a file."""
    shown = results if len(results) <= _MOST_ROWS else results.iloc[:_FIRST_ROWS]
    given = [header for header in results if header in inputs]
    constant = [header for header in given if results[header].nunique(dropna=False) == 1]
    solved = shown[shown["status"].isin(SOLVED)]
    absent = [h for h in shown if _group(h) and h not in given and len(solved) and (solved[h] == 0).all()]
    silent = [header for header in ("status", "extrapolation") if header in shown]
    silent = [header for header in silent if shown[header].isin(["ok", ""]).all()]
    stated = shown[constant].dropna(axis="columns")
    varying = [header for header in given if header not in constant] + ["solution"] * ("solution" in shown)
    paragraphs = [
        terminal.wrapped(", ".join(quantity_text(header, stated[header].iloc[0]) for header in stated)),
        *_tables(
            shown.drop(columns=[*constant, *absent, *silent]),
            varying,
            None if numbers is None else numbers[: len(shown)],
        ),
    ]
    if absent:
        paragraphs.append(terminal.wrapped(f"Exactly 0: {', '.join(split_column(h)[0] for h in absent)}"))
    return "\n\n".join(filter(None, [*paragraphs, more_rows(len(shown), len(results))]))


def more_rows(shown: int, total: int) -> str:
    """A sentence on how to get the rows that are not shown, if there are any."""
    if shown == total:
        return ""
    return f"These are the first {shown} of {total:,} rows. For all, add --format csv or -o FILE."


def accuracy_text(system: System, table: Any) -> str:
    """What the system file says of the accuracy of each amine that the table holds."""
    from reactnet.system import chemistry_of

    species = chemistry_of(system).species
    present = {split_column(header)[0] for header in table if (table[header] != 0).any()}
    stated = {name: species[name].text.get("accuracy") for name in system.amines if name in present}
    return facts_text({f"Accuracy of {name}": text for name, text in stated.items()})


def judge(statuses: Iterable[str]) -> None:
    """Count the rows without a solution in a warning, or in an error if that is all of them."""
    counts = Counter(statuses)
    failed = {status: count for status, count in counts.items() if status not in SOLVED}
    why = "; ".join(reasons(failed))
    if failed and len(failed) == len(counts):
        raise CalculationError(f"No row could be solved ({why}).")
    if failed:
        warn(f"{sum(failed.values()):,} of {counted(counts.total(), 'row')} could not be solved ({why}).")
