"""The interval and the evidence of a table of results, in a line or two."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from reactnet.base.errors import InputError
from reactnet.cli.plain_text import counted, facts_text
from reactnet.cli.states import MOST_TRANSPOSED, rows_shown, states_text
from reactnet.equilibrium.scoring.interval_names import MEANINGS, USUAL_LEVEL, end_columns, level_text
from reactnet.model.columns import split_column


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def _span(low: float, high: float, prefix: str = "") -> str:
    return " to ".join(dict.fromkeys(prefix + _rounded(end) for end in (low, high)))


def _ends(table: Any, header: str) -> list[Any]:
    """The low and the high end in each row. They are NaN where there is no value, or no interval."""
    own = table.reindex(columns=[header, *end_columns(header)])
    return [own[column].where(own[header].notna()) for column in end_columns(header)]


def _interval_text(table: Any, header: str) -> str:
    """The ends for each of a few states, or else how wide the intervals are."""
    name, unit = split_column(header)
    low, high = _ends(table, header)
    if len(table) <= MOST_TRANSPOSED:
        spans = (_span(*ends) if ends[0] <= ends[1] else "-" for ends in zip(low, high, strict=True))
        return f"{name} {', '.join(spans)} {unit}"
    if name == "cyclic_capacity":
        reach = (high - low) / 2
        return f"{name} {_span(reach.min(), reach.max(), '+-')} {unit}"
    factors = (high / low) ** 0.5
    return f"{name} within a factor of {_span(factors.min(), factors.max())}"


def evidence_lines(words: Iterable[Any]) -> list[str]:
    """Each kind of evidence with its meaning, and with its number of rows if there are several kinds."""
    counts = Counter(words)
    kinds = [word for word in MEANINGS if word in counts]
    shares = {word: f" in {counted(counts[word], 'row')}" * (len(kinds) > 1) for word in kinds}
    return [f"{word}{shares[word]}: {MEANINGS[word]}" for word in kinds]


def interval_facts(table: Any, level: float, *choices: Sequence[str]) -> dict[str, Any]:
    """The intervals of the first of some lists of headers in which any is above zero, and the evidence."""
    if set(table["evidence"].dropna()) - {""} == {"unknown"}:
        return {"evidence": f"unknown: {MEANINGS['unknown']}, so there is no interval"}
    known = [[header for header in headers if _ends(table, header)[1].fillna(0).any()] for headers in choices]
    lines = [_interval_text(table, header) for header in next(filter(None, known), [])]
    return {level_text(level): lines, "evidence": evidence_lines(table["evidence"])}


def with_intervals_text(
    results: Any,
    level: float | None,
    calculate: Callable[[int, float], Any],
    choices: Sequence[Sequence[str]],
    inputs: Any,
    numbers: Any = None,
) -> str:
    """The `states_text` of some results, and then their `interval_facts`.

    Results that were calculated at a `level` hold their intervals. For others, `calculate` takes a number of
    rows and a level, and gives those first rows with intervals. So a long table costs only the rows shown.
    """
    from reactnet.design.cycle_ends import quietly

    count = rows_shown(len(results))
    if level is not None:
        facts = interval_facts(results.iloc[:count], level, *choices)
        return f"{states_text(results, inputs, numbers)}\n\n{facts_text(facts)}"
    try:
        with quietly():  # the results have had their warnings
            shown = calculate(count, USUAL_LEVEL).iloc[:count]
    except InputError as error:  # a faulty covariance does not cost the results
        facts = {level_text(USUAL_LEVEL): f"unknown: {error}"}
    else:
        facts = interval_facts(shown, USUAL_LEVEL, *choices)
        if len(evidence_lines(shown["evidence"])) > 1 and "evidence" not in results:
            results = results.assign(evidence=[*shown["evidence"], *[""] * (len(results) - count)])
    return f"{states_text(results, inputs, numbers)}\n\n{facts_text(facts)}"
