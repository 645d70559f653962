"""`reactnet suggest`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

import reactnet
from reactnet.cli import inputs, options, terminal
from reactnet.cli.blends import split_conditions
from reactnet.cli.outputs import TableOutput
from reactnet.cli.plain_text import counted, facts_text, table_text, titled
from reactnet.cli.states import quantities_text
from reactnet.model.columns import split_column

_MOST_PARAMETERS = 8


def _parameters_text(before: dict[str, float], after: dict[str, float]) -> str:
    import pandas as pd

    names = sorted((x for x in before if before[x]), key=lambda x: after[x] / before[x])[:_MOST_PARAMETERS]
    rows = [(name, before[name], after[name]) for name in names]
    title = "Standard errors" + " that fall most" * (len(names) < len(before))
    return titled(title, table_text(pd.DataFrame(rows, columns=["parameter", "before", "after"]), digits=3))


def _text(picks: Any, predict: str | None, flags: str) -> str:
    found, (before, after) = picks.attrs, picks.columns[-2:]
    target, unit = split_column(found["target"])[0], split_column(after)[1]
    fitted, others = len(found["fitted"]), len(found["before"]) - len(found["fitted"])
    bases = [f"the saved fit of {counted(fitted, 'parameter')}"] * bool(fitted)
    bases += [f"the priors of {counted(others, 'parameter')}"] * bool(others)
    of = f"the standard error of {split_column(predict)[0]}" if predict else "the parameters' mean error"
    facts = {
        "measure": target + ", in a laboratory that was not in the fit" * bool(fitted),
        "uncertainty": f"{of}, from {' and '.join(bases)}",
        "falls": f"from {picks[before].iloc[0]:.3g} to {picks[after].iloc[-1]:.3g} {unit}",
        "then fit": f"with --target '{target}'{flags} --laboratories source"
        + ", beside the measurements of the saved fit" * bool(fitted),
    }
    shown = picks.dropna(axis="columns", how="all")
    constant = [header for header in shown.columns[:-3] if shown[header].nunique(dropna=False) == 1]
    shown = shown.drop(columns=constant)
    shown.insert(0, "pick", range(1, len(shown) + 1), allow_duplicates=True)
    rounded = {header: [float(f"{x:.3g}") for x in shown[header]] for header in shown.columns[-3:]}
    paragraphs = [
        facts_text(facts),
        quantities_text(picks[constant].iloc[0].to_dict()),
        table_text(shown.assign(**rounded)),
        "" if predict else _parameters_text(found["before"], found["after"]),
    ]
    return "\n\n".join(filter(None, paragraphs))


def suggest(
    name: options.SystemName,
    assignments: options.Assignments = None,
    *,
    data: options.DataFile = None,
    count: Annotated[int, Option(metavar="N", help="How many measurements to pick.")] = 5,
    target: Annotated[
        str | None,
        Option(metavar="NAME", help="What is measured: by default loading at a pressure, and the other way."),
    ] = None,
    predict: Annotated[
        str | None,
        Option(metavar="NAME", help="Sharpen cyclic_capacity or a property, instead of the parameters."),
    ] = None,
    at: Annotated[
        options.Texts,
        Option(metavar="NAME=VALUE|FILE", help="Where it is predicted, by default at the candidates."),
    ] = None,
    earlier: Annotated[
        str | None, Option(metavar="FILE", help="What the same laboratory has measured already.")
    ] = None,
    scatter: Annotated[
        float | None, Option(metavar="X", help="The scatter of what is measured, such as 0.02 for 2 %.")
    ] = None,
    parameters: options.Parameters = None,
    given: options.Given = None,
    adjust: options.Adjust = None,
    destination: TableOutput,
    reading: options.DataOptions,
) -> None:
    """Pick the measurements that would most reduce the uncertainty.

    The candidates are every combination of the values, or the rows of --data. -o writes the picks as a
    table to fill in and fit. A cycle's conditions are given as for capacity.

    \b
    reactnet suggest my.rxn T=40..120C:5 EAE=30wt% P_CO2=1..100kPa:5 -o plan.csv
    reactnet suggest my.rxn --data states.csv --predict cyclic_capacity --at EAE=40wt%
    """
    system, plain = reactnet.load(name), options.DataOptions()
    at_file = at[0] if at and len(at) == 1 and "=" not in at[0] else None
    destination.require_possible(inputs.input_files(system, [data, earlier, at_file]))
    conditions, words = split_conditions(assignments)
    picks = reactnet.suggest(
        system,
        inputs.read_states(system, words, data, reading),
        count,
        target=target,
        predict=predict,
        at=inputs.read_states(system, [], at_file, plain) if at_file else " ".join(at or ()) or None,
        cycle=reactnet.Cycle(**conditions),
        earlier=None if earlier is None else inputs.read_measured(earlier, system, plain),
        scatter=scatter,
        parameters=options.listed(parameters) or None,
        given=given,
        adjust=adjust,
    )
    named = {"given": given, "adjust": adjust, "parameter": parameters}
    flags = "".join(f" --{flag} '{value}'" for flag, values in named.items() for value in values or ())
    summary = {"picks": picks, **picks.attrs}
    destination.deliver(
        picks, lambda: f"{terminal.wrapped(system.title)}\n{_text(picks, predict, flags)}", summary
    )
