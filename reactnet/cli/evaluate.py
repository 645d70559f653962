"""`reactnet evaluate`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Argument, Option

import reactnet
from reactnet.base.errors import InputError
from reactnet.cli import inputs, options
from reactnet.cli.intervals import evidence_lines
from reactnet.cli.outputs import TableOutput
from reactnet.cli.plain_text import counted, facts_text, reasons, table_text, titled
from reactnet.cli.scores import ERROR_DIGITS, errors_text, score_facts
from reactnet.equilibrium.scoring.interval_names import level_text


def _by(score: reactnet.Score, column: str) -> Any:
    """The predictive errors of each group, with those of a correlation beside them."""
    groups = (score.predictive or score).by(column)
    if score.predictive is None:
        return groups
    key, headers = groups.columns[0], ["AARD [%]", "log error [%]"]
    beside = score.by(column)[[key, *headers]].rename(columns={x: f"correlation {x}" for x in headers})
    return groups.merge(beside, on=key, how="outer")


def _rows(score: reactnet.Score) -> Any:
    if score.predictive is None:
        return score.table
    beside = {f"correlation {name}": score.table[name] for name in ("predicted", "deviation [%]", "status")}
    return score.predictive.table.assign(**beside)


def _inside(score: reactnet.Score, groups: Any) -> dict[str, Any]:
    """How many rows fell inside their intervals, and what those rest on."""
    if score.interval is None:
        return {}
    lines = ["no row has one"]
    if total := score.with_interval:
        lines = [f"holds {score.inside:,} of {counted(total, 'row')} ({100 * score.inside / total:.1f} %)"]
        if groups is not None and len(shares := groups["inside [%]"].dropna()) > 1:
            lines.append(f"{shares.mean():.1f} % as a mean over the {len(shares)} groups below")
        if lacking := score.points - total:
            lines.append(f"none is known for {counted(lacking, 'more row')}")
    scored = score.table["evidence"][score.table["deviation [%]"].notna()]
    return {level_text(score.interval): lines, "evidence": evidence_lines(scored)}


def _evaluate_study(name: str, data_folder: str | None, destination: TableOutput) -> None:
    study = reactnet.load_study(name, data_folder=data_folder)
    destination.require_possible(inputs.study_files(study, name, data_folder))
    errors = study.evaluate()
    title = f"{study.title}, as the system's file stands"
    destination.deliver(errors, lambda: titled(title, errors_text(errors)), {"errors": errors})


def evaluate(
    name: options.SystemName,
    data: Annotated[str | None, Argument(metavar="DATA", help=options.DATA_HELP)] = None,
    *,
    target: options.Target = "loading",
    given: options.Given = None,
    adjust: options.Adjust = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Also give the errors for each source, T, ...")
    ] = None,
    measured_loading: options.MeasuredLoading = False,
    interval: Annotated[
        float | None,
        Option(metavar="LEVEL", help="Count the rows inside the interval of this level, such as 0.9."),
    ] = None,
    data_folder: options.DataFolder = None,
    destination: TableOutput,
    reading: options.DataOptions,
) -> None:
    """Score a system's predictions against measurements.

    Rows whose note says suspect are left out, as in a fit. CSV and -o give every row with its prediction.
    A .study file in place of SYSTEM and DATA scores its system on all its data, without fitting.

    \b
    reactnet evaluate kontos2023/blends kontos2023/data --by T
    """
    if inputs.names_study(name, data is not None, data_folder):
        if (target, given, adjust, by, measured_loading) != ("loading", None, None, None, False):
            raise InputError("A study names its own targets: drop --target, --given, --by and the like.")
        if interval is not None:
            raise InputError("--interval needs a system and a table, not a study.")
        reading.require_unused("and a study states its own")
        _evaluate_study(name, data_folder, destination)
        return
    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]))
    table = inputs.without_suspects(inputs.read_measured(str(data), system, reading))
    if table.empty:
        raise InputError(f"No row is left ({'; '.join(reasons(table.attrs['left_out']))}).")
    score = system.evaluate(
        table, target, given=given, adjust=adjust, measured_loading=measured_loading, interval=interval
    )
    if by is None and interval is not None and "source" in score.table:
        by = "source"
    groups = None if by is None else _by(score, by)

    def text() -> str:
        from reactnet.regression.scores import readable_errors

        caution = {"note": "these errors are in-sample for any rows that the constants were fitted to"}
        if score.with_interval:
            caution["note"] += ". Such rows also flatter the interval, which is for a laboratory in no fit"
        facts = facts_text(
            {"data": data} | score_facts(score, "prediction") | _inside(score, groups) | caution
        )
        grouped = "" if groups is None else table_text(readable_errors(groups, target), digits=ERROR_DIGITS)
        return f"{titled(system.title, facts)}\n\n{grouped}"

    destination.deliver(_rows(score), text, score.summary() | ({} if groups is None else {"groups": groups}))
