"""`reactnet compare`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

import reactnet
from reactnet.cli import inputs, options, outputs, terminal
from reactnet.cli.plain_text import facts_text, reasons, table_text, titled
from reactnet.cli.scores import ERROR_DIGITS


def _text(comparison: reactnet.Comparison, groups: str) -> str:
    from reactnet.regression.comparison import readable_ranking

    table = readable_ranking(comparison).dropna(axis="columns", how="all")
    best = next(iter(comparison.fits.values()))
    idle = [header for header in ("several solutions", "no solution") if not table[header].any()]
    facts = {
        "target": f"{best.score.target}, {best.score.points} points",
        "left out": reasons(best.score.left_out),
        "ranked by": f"the cross-validated {comparison.ranked_by}, {groups}",
        "verdict": comparison.verdict,
        "correlation": "has the measured loading in K, so it is not a prediction" * ("echo" in table),
        "skipped": [f"{form}: {reason}" for form, reason in comparison.skipped.items()],
    }
    contributions = table_text(comparison.contributions, 2, ERROR_DIGITS)
    paragraphs = [
        titled(f"Forms of {comparison.reaction}", facts_text(facts)),
        table_text(table.drop(columns=idle), 1, ERROR_DIGITS),
        titled("Each form refitted without one of its variables", contributions),
    ]
    return "\n\n".join(paragraphs)


def compare(
    name: options.SystemName,
    data: options.DataName,
    *,
    reaction: Annotated[
        str | None, Option(metavar="NAME", help="The reaction whose K takes each form, if there is a choice.")
    ] = None,
    forms: Annotated[
        options.Texts,
        Option(
            "--form", "--forms", metavar="NAME", help="A form to try; by default all. Repeat, or use commas."
        ),
    ] = None,
    target: options.Target = "loading",
    method: options.Method = "least_squares",
    parameters: options.Parameters = None,
    residuals: options.ResidualOptions,
    folds: Annotated[int, Option(metavar="N", help="The random groups of the cross-validation.")] = 5,
    leave_out: options.LeaveOut = None,
    seed: options.Seed = 0,
    scheduler: options.Scheduler = None,
    destination: outputs.TableOutput,
    report: options.Report = None,
    reading: options.DataOptions,
) -> None:
    """Fit many forms of one K, and rank them by how well they predict.

    \b
    reactnet compare my.rxn data.csv --reaction K1 --forms vant_hoff,austgen,li_shen
    """
    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]), report)
    table = inputs.read_measured(data, system, reading)
    with terminal.progress_bar("comparing") as progress:
        comparison = reactnet.compare(
            system,
            table,
            reaction,
            options.listed(forms),
            target,
            folds=folds,
            by=leave_out,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
            method=method,
            parameters=options.listed(parameters),
            **residuals.keywords(),
        )
    groups = f"leaving out each {leave_out}" if leave_out else f"over {folds} folds"
    try:
        destination.deliver(comparison.table, lambda: _text(comparison, groups), comparison.summary())
    finally:
        outputs.save_report(report, comparison, system)
