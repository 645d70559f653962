"""`reactnet stripper` and `reactnet loop`: the energy that regenerates a solvent."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from typer import Argument, Option

import reactnet
from reactnet.base.errors import InputError, suggestion
from reactnet.cli import inputs, options, outputs, terminal
from reactnet.cli.intervals import with_intervals_text
from reactnet.cli.plain_text import table_text
from reactnet.cli.states import MOST_TRANSPOSED, judge
from reactnet.model.columns import join_column, split_column

Stages = Annotated[
    int | None, Option(metavar="N", help="Equilibrium stages above the reboiler; by default 10.")
]
Preset = Annotated[
    str | None,
    Option(
        "--process", metavar="NAME", help="The gas to treat: coal (the default), gas, biogas or sour_gas."
    ),
]
Profiles = Annotated[bool, Option("--profiles", help="Give the liquid and the vapour of each stage too.")]

PROCESS_HELP = (
    "The process's conditions can be changed: gas_pressure, y_CO2, capture, absorber_temperature, "
    "rich_approach, lean_approach, exchanger_approach and stripper_total_pressure."
)

_MEANT_FOR_STRIPPER = re.compile(r"(?i)rich|lean|approach|stripper|stages|reboiler")
_OF_STRIPPER = re.compile(r"(?i)(rich|lean)_loading\w*|(exchanger_)?approach|stripper_(total_)?pressure")
_STRIPPER_INPUTS = ("rich_loading", "P_system", "T_feed", "approach", "lean_loading", "duty")
_DIFFERENCE_OR_SHARE = re.compile(r"(?<=[\d.])\s*(°?[KCF]|(?:mol|vol)?%|ppmv?)")


def _values(name: str, text: str) -> tuple[str, Any]:
    """Return the header and the numbers of a value, list or range that only a stripper or a loop takes."""
    from reactnet.data.assignments import parse_values
    from reactnet.data.substances import substances_of
    from reactnet.design.regeneration.process import EXCHANGER, process_headers, process_value

    is_loading = bool(re.match("(?i)(rich|lean)_loading", name))
    header = join_column(name, "mol/mol") if is_loading else process_headers([name])[0]
    alias = (
        "weight"
        if header == EXCHANGER
        else {"K": "T", "kPa": "P_total", "mol/mol": "loading"}.get(split_column(header)[1], "weight")
    )
    units = set(_DIFFERENCE_OR_SHARE.findall(text)) if alias == "weight" else set()
    if len(units) > 1:
        raise InputError(f"'{name}={text}': Give all values in one unit.")
    plain = _DIFFERENCE_OR_SHARE.sub("", text) if units else text
    try:
        quantity, values = parse_values(alias, plain, substances_of(None))
    except InputError as error:
        reason = str(error).removeprefix(f"'{alias}={plain}': ").replace(alias, name)
        raise InputError(f"'{name}={text}': {reason}") from None
    if quantity.per or not quantity.is_numeric:
        raise InputError(f"'{name}={text}' must be in {split_column(header)[1] or 'plain numbers'}.")
    return header, values if is_loading else [process_value(header, f"{x}{''.join(units)}") for x in values]


def split_words(words: options.Texts, is_own: inputs.IsOwn) -> tuple[dict[str, str], list[str]]:
    """Return the assignments whose names are a stripper's or a loop's own, and the other words."""
    own = [word for word in words or () if "=" in word and is_own(word.partition("=")[0].strip())]
    return options.pairs("A value", own, "approach=10K"), [word for word in words or () if word not in own]


def read_table(
    system: reactnet.System,
    words: options.Texts,
    data: str | None,
    reading: options.DataOptions | None,
    is_loop: bool,
) -> Any:
    """Return the rows that a command line gives for a loop, or for a stripper alone."""
    from reactnet.design.regeneration.capture import is_of_loop

    is_own = is_of_loop if is_loop else _MEANT_FOR_STRIPPER.search
    own, others = split_words(words, is_own)
    for name in () if is_loop else (name for name in own if not _OF_STRIPPER.fullmatch(name)):
        raise InputError(
            f"A stripper has no input '{name}'.{suggestion(name, _STRIPPER_INPUTS)} Beside the solvent and "
            f"--stages, they are {', '.join(_STRIPPER_INPUTS)}."
        )
    if not others and data is None:
        raise InputError("No solvent is given. Write for example MEA=30wt%, or --data FILE.")
    table = inputs.read_states(system, others, data, reading or options.DataOptions(), is_own)
    return inputs.crossed(table, (_values(name, text) for name, text in own.items()))


def process_of(preset: str | None, stages: int | None, conditions: Mapping[str, Any]) -> reactnet.Process:
    """Return the Process of a command line."""
    return reactnet.Process(preset or "coal", **({} if stages is None else {"stages": stages}), **conditions)


def _deliver(
    system: reactnet.System,
    table: Any,
    calculate: Callable[..., Any],
    interval: float | None,
    profiles: bool,
    destination: outputs.TableOutput,
) -> None:
    from reactnet.design.measures import AT_EQUILIBRIUM, ENERGY

    whole = calculate(table, interval=interval, profiles=profiles)
    results = (
        whole[whole["stage"] == 1].loc[:, : whole.columns[whole.columns.get_loc("stage") - 1]]
        if profiles
        else whole
    )

    def text() -> str:
        given = [
            x for x in results.columns[: results.columns.get_loc("status")] if not x.startswith("measured ")
        ]
        body = with_intervals_text(
            results,
            interval,
            lambda count, level: calculate(table.iloc[:count], interval=level),
            [[ENERGY]],
            given,
        )
        paragraphs = [terminal.wrapped(system.title), body]
        if profiles:
            stages, each = whole.loc[:, "stage":], len(whole) // len(results)
            for number in range(min(len(results), MOST_TRANSPOSED)):
                own = table_text(stages.iloc[number * each : (number + 1) * each], 1, 4)
                paragraphs.append(f"The stages of row {number + 1}, from the top to the reboiler\n{own}")
            paragraphs += ["For the other rows' stages, add --format csv."] * (len(results) > MOST_TRANSPOSED)
        return "\n\n".join([*paragraphs, terminal.wrapped(AT_EQUILIBRIUM)])

    destination.deliver(whole, text)
    judge(results["status"].tolist())


def stripper(
    name: options.SystemName,
    assignments: options.Assignments = None,
    *,
    data: options.DataFile = None,
    stages: Stages = None,
    given: Annotated[
        options.Texts,
        Option(metavar="NAME", help="lean_loading or duty, T_feed or approach, where the data have both."),
    ] = None,
    interval: options.Interval = None,
    profiles: Profiles = False,
    destination: outputs.TableOutput,
    reading: options.DataOptions,
) -> None:
    """Calculate the energy that strips a rich solvent.

    Give the solvent, rich_loading, P_system, and T_feed or the exchanger's approach. With lean_loading or
    duty the other follows; with neither, the lean loading is that of least energy.

    \b
    reactnet stripper MEA MEA=30wt% rich_loading=0.5 P_system=185kPa approach=10K
    """
    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]))
    keywords: dict[str, Any] = {"given": given} | ({} if stages is None else {"stages": stages})
    table = read_table(system, assignments, data, reading, False)
    _deliver(
        system,
        table,
        lambda rows, **more: reactnet.stripper(system, rows, **keywords, **more),
        interval,
        profiles,
        destination,
    )


def loop(
    name: options.SystemName,
    assignments: Annotated[
        options.Texts,
        Argument(metavar="NAME=VALUE", help=f"The solvent, as in MEA=20..40wt%:5. {PROCESS_HELP}"),
    ] = None,
    *,
    data: options.DataFile = None,
    preset: Preset = None,
    stages: Stages = None,
    interval: options.Interval = None,
    profiles: Profiles = False,
    destination: outputs.TableOutput,
    reading: options.DataOptions,
) -> None:
    """Calculate the loadings, flow and energy with which a solvent treats a gas.

    The lean loading is that of least energy among those that reach the capture, unless lean_loading is given.

    \b
    reactnet loop AMP+PZ AMP=27wt% PZ=13wt% --process gas capture=95%
    """
    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]))
    table, process = read_loop(system, assignments, data, reading, preset, stages)
    _deliver(
        system,
        table,
        lambda rows, **more: reactnet.capture_loop(system, rows, process, **more),
        interval,
        profiles,
        destination,
    )


def read_loop(
    system: reactnet.System,
    words: options.Texts,
    data: str | None,
    reading: options.DataOptions | None,
    preset: str | None,
    stages: int | None,
) -> tuple[Any, reactnet.Process]:
    """Return the rows and the process of a loop's command line. A gas at zero is taken out of the process."""
    table = read_table(system, words, data, reading, True)
    absent = [header for header in table if str(header).startswith("y_") and table[header].eq(0).all()]
    return table.drop(columns=absent), process_of(preset, stages, dict.fromkeys(absent, 0))
