"""`reactnet capacity` and `optimize`: choosing a solvent by its cyclic capacity."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Argument, Option

import reactnet
from reactnet.base.errors import InputError
from reactnet.cli import inputs, options, outputs, terminal
from reactnet.cli.blend_text import capacities_text, front_text, optimum_text
from reactnet.cli.regeneration import Preset, Stages, process_of
from reactnet.cli.states import judge
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.model.columns import split_column

CYCLE_HELP = (
    "The cycle is absorber_temperature=50C absorber_pressure=15kPa stripper_temperature=110C "
    "stripper_pressure=100kPa unless these are given. The pressures are the gas's own; "
    "stripper_total_pressure includes the steam."
)


def split_conditions(words: options.Texts) -> tuple[dict[str, str], list[str]]:
    """The assignments of the cycle's conditions, and the other words."""
    from reactnet.design.conditions import condition_header

    named, others = [], []
    for word in words or ():
        name, equals, value = word.partition("=")
        if equals and name.lower().startswith(("absorber", "stripper")):
            name = split_column(condition_header(name.strip().replace("-", "_")))[0]
            named.append(f"{name}={value}")
        else:
            others.append(word)
    return options.pairs("A condition", named, "absorber_temperature=40C"), others


def over_conditions(table: Any, conditions: dict[str, str]) -> Any:
    """Each row of the table at every combination of the conditions' values."""
    from reactnet.data.assignments import parse_assignments
    from reactnet.design.conditions import condition_header

    for name, text in conditions.items():
        header = condition_header(name)
        alias = {"K": "T", "kPa": "P_total", "mol/mol": "loading"}[split_column(header)[1]]
        try:
            values = parse_assignments([f"{alias}={text}"])
        except InputError as error:
            raise InputError(str(error).replace(f"'{alias}=", f"'{name}=")) from None
        table = inputs.crossed(table, [(header, values.iloc[:, 0])])
    return table


def read_bounds_and_process(
    words: options.Texts, objective: str | None, preset: str | None, stages: int | None
) -> dict[str, Any]:
    """Return the arguments `bounds` and `process` of `optimize` and `pareto`."""
    is_energy = objective == "energy"
    if not is_energy and (preset or stages is not None):
        raise InputError("--process and --stages need --objective energy.")
    conditions, others = ({}, words) if is_energy else split_conditions(words)
    return {
        "bounds": options.pairs("A bound", others, "PZ=0..8wt%") | conditions,
        "process": process_of(preset, stages, {}) if is_energy else None,
    }


def capacity(
    name: options.SystemName,
    assignments: Annotated[
        options.Texts,
        Argument(metavar="NAME=VALUE", help=f"Values, lists or ranges: MDEA=20..40wt%:5. {CYCLE_HELP}"),
    ] = None,
    *,
    data: options.DataFile = None,
    properties: options.Properties = None,
    interval: options.Interval = None,
    destination: outputs.TableOutput,
    reading: options.DataOptions,
) -> None:
    """Calculate the cyclic capacity and heat of some solvents.

    Each --property, which may be 'speciation', is added for the rich and the lean end.

    \b
    reactnet capacity MDEA+PZ MDEA=30..45wt%:4 PZ=5wt% absorber_temperature=40C
    """
    from reactnet.design.conditions import is_condition

    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]))
    conditions, words = split_conditions(assignments)
    if not words and data is None:
        raise InputError("No solvent is given. Write for example MEA=30wt%, or --data FILE.")
    table = over_conditions(inputs.read_states(system, words, data, reading, is_condition), conditions)
    results = reactnet.cyclic_capacity(
        system, table, properties=options.listed(properties), interval=interval
    )

    def first_rows(count: int, level: float) -> Any:
        return reactnet.cyclic_capacity(system, table.iloc[:count], interval=level)

    destination.deliver(results, lambda: capacities_text(system, results, interval, first_rows))
    judge(results["status"].tolist())


def optimize(
    name: options.SystemName,
    bounds: Annotated[
        options.Texts,
        Argument(
            metavar="NAME=RANGE",
            help=f"A range or one value for an amine or a condition: PZ=0..8wt%. {CYCLE_HELP}",
        ),
    ] = None,
    *,
    total: Annotated[
        str | None,
        Option(metavar="RANGE", help="All amines together: 20..45wt%. It is 30wt% unless all have bounds."),
    ] = None,
    constraints: Annotated[
        options.Texts,
        Option(
            "--constraint",
            metavar="LIMIT",
            help='Such as "mean_heat<=70kJ/mol", "pH>=8" or "volatility<=1Pa".',
        ),
    ] = None,
    objective: Annotated[
        str,
        Option(
            metavar="per_mol|per_kg|energy",
            help="Capacity per mol of amines or per kg of solvent, or the regeneration energy.",
        ),
    ] = "per_mol",
    preset: Preset = None,
    stages: Stages = None,
    pareto: Annotated[
        int | None,
        Option(metavar="N", help="Give N points of a front: capacity and heat, or energy and flow."),
    ] = None,
    against: Annotated[
        str | None,
        Option(
            metavar="heat|mean_heat",
            help="The heat of a front: of the rich solvent (the default), or its mean over the swing.",
        ),
    ] = None,
    starts: Annotated[
        int | None,
        Option(metavar="N", help="Starts of the optimiser: 8, or 3 for energy, or 2 a point of a front."),
    ] = None,
    seed: options.Seed = 0,
    interval: options.Level = USUAL_LEVEL,
    destination: outputs.TableOutput,
    report: options.Report = None,
) -> None:
    """Find the blend with the highest cyclic capacity, or the least regeneration energy.

    For the energy, the conditions are those of `loop`, and the lean loading is chosen too.

    \b
    reactnet optimize MDEA+PZ PZ=0..8wt% --total 45wt% --objective per_kg --constraint "mean_heat<=65"
    reactnet optimize AMP+PZ stripper_pressure=1..5bar --objective energy --constraint "T_reboiler<=125C"
    """
    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system), report)
    problem: dict[str, Any] = {
        **read_bounds_and_process(bounds, objective, preset, stages),
        "total": total,
        "constraints": constraints or (),
        "objective": objective,
        "seed": seed,
        "interval": interval,
    } | ({} if starts is None else {"starts": starts})
    if pareto is not None:
        if report is not None:
            raise InputError("--report describes one optimum, so it cannot go with --pareto.")
        with terminal.progress_bar("optimising") as progress:
            front = reactnet.pareto(system, pareto, progress=progress, against=against or "heat", **problem)
        destination.deliver(front, lambda: front_text(system, front, objective, against or "heat", interval))
        return
    if against is not None:
        raise InputError("--against names the heat of a front, so it needs --pareto.")
    with terminal.progress_bar("optimising") as progress:
        optimum = reactnet.optimize(system, progress=progress, **problem)
    try:
        destination.deliver(optimum.table, lambda: optimum_text(optimum), optimum.summary())
    finally:
        outputs.save_report(report, optimum, system)
