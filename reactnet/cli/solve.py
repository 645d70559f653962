"""`reactnet solve`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

import reactnet
from reactnet.base.errors import warn
from reactnet.cli import inputs, options, terminal
from reactnet.cli.intervals import with_intervals_text
from reactnet.cli.outputs import TableOutput
from reactnet.cli.plain_text import counted
from reactnet.cli.states import judge, states_text


def _headlines(gases: tuple[str, ...]) -> list[list[str]]:
    """The columns whose intervals a reader is shown: those of the gases, or else the total pressure."""
    loadings = ["loading [mol/mol]", *(f"loading_{gas} [mol/mol]" for gas in gases)]
    return [[*loadings, *(f"P_{gas} [kPa]" for gas in gases)], ["P_total [kPa]"]]


def solve(
    name: options.SystemName,
    assignments: options.Assignments = None,
    *,
    data: options.DataFile = None,
    given: options.Given = None,
    adjust: options.Adjust = None,
    solids: options.Solids = None,
    properties: options.Properties = None,
    backend: options.Backend = "compiled",
    method: Annotated[
        str, Option(metavar="newton|polynomial", help="How the kernels solve them.")
    ] = "newton",
    all_solutions: Annotated[
        bool, Option("--all-solutions", help="Give a row for each solution, where there are several.")
    ] = False,
    interval: options.Interval = None,
    destination: TableOutput,
    reading: options.DataOptions,
) -> None:
    """Solve the equilibrium of some states, or of each row of a table.

    The states are every combination of the values. With --data, each NAME=VALUE holds for all rows.

    \b
    reactnet solve MDEA+PZ T=40C MDEA=40wt% PZ=5wt% P_CO2=1..1000kPa
    reactnet solve my.rxn --data states.csv -o results.xlsx
    reactnet solve MEA MEA=30wt% loading=0.22 P_total=190kPa
    reactnet solve my.rxn T=25C P_CO2=0.042kPa pH=8.2 --adjust Na+
    """
    from reactnet.data import file_rows
    from reactnet.system import joined_for

    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]))
    states = inputs.read_states(system, assignments, data, reading)
    chosen: dict[str, Any] = {
        "given": given,
        "adjust": adjust,
        "solids": solids,
        "all_solutions": all_solutions,
    }
    results = system.solve(
        states,
        properties=options.listed(properties),
        backend=backend,
        method=method,
        interval=interval,
        **chosen,
    )

    def first_rows(count: int, level: float) -> Any:
        return system.solve(states.iloc[:count], interval=level, **chosen)

    def text() -> str:
        numbers = None if data is None else file_rows(states)[results.index]
        gases = joined_for(system, states, adjust).gases
        if gases or interval is not None:
            body = with_intervals_text(
                results, interval, first_rows, _headlines(gases), states.columns, numbers
            )
        else:  # the evidence is that of solubilities
            body = states_text(results, states.columns, numbers)
        return f"{terminal.wrapped(system.title)}\n\n{body}"

    destination.deliver(results, text)
    if not all_solutions and (several := int((results["status"] == "multiple").sum())):
        which = "only one" if adjust else "the one with the highest loading"
        warn(
            f"There are several solutions in {counted(several, 'row')}, and {which} is given. "
            "--all-solutions lists them all."
        )
    judge(results["status"].tolist())
