"""`reactnet screen`: rank blends, and lead with those that pass."""

from __future__ import annotations

import os
from typing import Annotated, Any

from typer import Argument, Option

import reactnet
from reactnet.base.errors import InputError
from reactnet.cli import inputs, options, outputs, terminal
from reactnet.cli.blends import CYCLE_HELP, split_conditions
from reactnet.cli.intervals import evidence_lines
from reactnet.cli.plain_text import facts_text, table_text, titled
from reactnet.cli.regeneration import PROCESS_HELP, Preset, Stages, process_of, split_words
from reactnet.cli.states import judge, more_rows, quantities_text
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL

# From this many chunks, a screening takes more than a minute or so.
_LONG_RUN = 200


def ranking_text(ranking: Any, top: int) -> str:
    """The first rows of the result of `screen`: those that pass, and if they are too few the others."""
    from reactnet.design.ranking.overview import EQUILIBRIA_ONLY, Overview

    overview = Overview(ranking)
    passing = overview.passing.iloc[:top]
    aside = overview.aside.iloc[: top - len(passing)]
    facts = {
        "set aside": overview.reasons(),
        "not ruled out": overview.doubts(),
        "low, high": overview.interval(),
        "evidence": evidence_lines([*passing["evidence"], *aside["evidence"]]),
        "verdict": overview.verdict(),
        "conditions": overview.settings["remark"],
        "limits": EQUILIBRIA_ONLY,
        "rows": more_rows(len(passing) + len(aside), len(ranking)),
    }
    paragraphs = [
        titled(overview.headline(), quantities_text(overview.settings["conditions"])),
        terminal.wrapped(overview.advice()),
        table_text(overview.shown(passing), 2, 4)
        or "No blend passes." + " --allow and --threshold relax the flags." * overview.has_flagged,
        titled("Set aside", table_text(overview.shown(aside), 2, 4)),
        facts_text(facts),
    ]
    return "\n\n".join(filter(None, paragraphs))


def _candidates(words: list[str]) -> reactnet.System | list[str]:
    """One system, or library amines: those named, or else all."""
    from reactnet.language import library

    if len(words) == 1 and (
        os.path.lexists(words[0]) or "/" in words[0] or words[0].endswith(library.SUFFIX)
    ):
        return reactnet.load(words[0])
    names = [name for word in words for name in library.blend_members(word)]
    # A comma may be part of an amine's full name.
    whole = all(map(library.find_amine, names))
    return (names if whole else options.listed(names)) or list(library.library_amines())


def _conditions(
    words: options.Texts, rank_by: str, preset: str | None, stages: int | None
) -> tuple[dict[str, Any], list[str]]:
    """Return the cycle or the process of a command line as an argument of `screen`, and the other words."""
    from reactnet.design.regeneration.capture import is_of_loop

    if rank_by == "energy":
        conditions, others = split_words(words, is_of_loop)
        return {"process": process_of(preset, stages, conditions)}, others
    if preset is not None or stages is not None:
        raise InputError("--process and --stages describe a whole loop, so they need --rank-by energy.")
    conditions, others = split_conditions(words)
    return {"cycle": reactnet.Cycle(**conditions)}, others


def screen(
    amines: Annotated[
        options.Texts,
        Argument(
            metavar="AMINE",
            help=f"Library amines (by default all), or one system. {CYCLE_HELP} For energy: {PROCESS_HELP}",
        ),
    ] = None,
    *,
    sizes: Annotated[
        list[int] | None,
        Option("--size", metavar="N", help="Amines in a blend, by default 2. May be repeated."),
    ] = None,
    totals: Annotated[
        options.Texts,
        Option("--total", metavar="AMOUNT", help="All amines together, by default 30wt%. May be repeated."),
    ] = None,
    step: Annotated[
        str | None, Option(metavar="AMOUNT", help="The grid's step, by default a sixth of the total.")
    ] = None,
    rank_by: Annotated[
        str, Option(metavar="NAME", help="energy, per_mol, per_kg, mean_heat, heat or volatility.")
    ] = "per_mol",
    preset: Preset = None,
    stages: Stages = None,
    constraints: Annotated[
        options.Texts,
        Option(
            "--constraint", metavar="LIMIT", help='On a column or a property: "mean_heat<=75kJ/mol", "pH>=8".'
        ),
    ] = None,
    thresholds: Annotated[
        options.Texts,
        Option(
            "--threshold",
            metavar="NAME=VALUE",
            help="Of a flag: volatility=0.1kPa, cold_temperature=20C, carbamate_share=0.15, "
            "temperature_beyond_data=40K, concentration_over_data=2.",
        ),
    ] = None,
    allow: Annotated[
        options.Texts,
        Option(metavar="FLAG", help="Let blends pass with a flag, such as volatile, slow or far_from_data."),
    ] = None,
    interval: options.Level = USUAL_LEVEL,
    top: Annotated[int, Option(metavar="N", min=1, help="The rows that the readable table shows.")] = 20,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes, by default one a core.")
    ] = None,
    scheduler: options.Scheduler = None,
    store: Annotated[
        str | None, Option(metavar="DIR", help="Keep finished chunks here, so that a second run resumes.")
    ] = None,
    destination: outputs.TableOutput,
    report: options.Report = None,
) -> None:
    """Rank all pairs or triples of some amines, and flag those that a plant could not use.

    These are equilibria: rates are not modelled.

    \b
    reactnet screen MEA MDEA AMP PZ --size 2 --size 3 --total 40wt% --step 5wt% --store screening
    reactnet screen MEA MDEA AMP PZ --rank-by energy --process gas --constraint "solvent_flow<=25"
    """
    conditions, words = _conditions(amines, rank_by, preset, stages)
    candidates = _candidates(words)
    system = None if isinstance(candidates, list) else candidates
    destination.require_possible([] if system is None else inputs.input_files(system), report)
    try:
        with terminal.progress_bar("screening") as advance:

            def progress(done: int, total: int, best: float | None) -> None:
                if not done and total >= _LONG_RUN and store is None:
                    terminal.note(
                        f"Screening {total:,} sets of blends takes minutes. Name fewer amines for a quick "
                        "look, or add --store DIR to be able to resume."
                    )
                if advance:
                    advance(done, total, best)

            ranking = reactnet.screen(
                candidates,
                size=sizes or 2,
                total=totals or "30wt%",
                step=step,
                rank_by=rank_by,
                constraints=constraints or (),
                thresholds=options.pairs("--threshold", thresholds, "volatility=50Pa"),
                allow=allow or (),
                interval=interval,
                scheduler=scheduler,
                workers=workers,
                store=store,
                progress=progress,
                **conditions,
            )
    except KeyboardInterrupt:
        if store is not None:
            terminal.note(f"Finished chunks are in '{store}': run the same command again to resume.")
        raise
    try:
        destination.deliver(ranking, lambda: ranking_text(ranking, top))
    finally:
        outputs.save_report(report, ranking, system)
    judge(ranking["status"].tolist())
