"""`reactnet solve`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

import reactnet
from reactnet.base.errors import InputError, warn
from reactnet.cli import inputs, options, terminal
from reactnet.cli.outputs import TableOutput
from reactnet.cli.plain_text import counted, reasons
from reactnet.cli.states import accuracy_text, judge, states_text


def solve(
    name: options.SystemName,
    assignments: options.Assignments = None,
    *,
    data: options.DataFile = None,
    given: options.Given = None,
    properties: options.Properties = None,
    backend: Annotated[str, Option(metavar="compiled|ipopt", help="What solves the equations.")] = "compiled",
    method: Annotated[
        str, Option(metavar="newton|polynomial", help="How the kernels solve them.")
    ] = "newton",
    all_solutions: Annotated[
        bool, Option("--all-solutions", help="Give a row for each solution, where there are several.")
    ] = False,
    destination: TableOutput,
    reading: options.DataOptions,
) -> None:
    """Solve the equilibrium of some states, or of each row of a table.

    The states are every combination of the values. With --data, each NAME=VALUE holds for all rows.

    \b
    reactnet solve MDEA+PZ T=40C MDEA=40wt% PZ=5wt% P_CO2=1..1000kPa
    reactnet solve my.rxn --data states.csv -o results.xlsx
    """
    from reactnet.data import file_rows

    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]))
    states = inputs.read_states(system, assignments, data, reading)
    if left_out := "; ".join(reasons(states.attrs.get("left_out", {}))):
        if states.empty:
            raise InputError(f"No row is left to solve ({left_out}).")
        terminal.note(f"left out {left_out}")
    results = system.solve(
        states,
        given=given,
        properties=options.listed(properties),
        backend=backend,
        method=method,
        all_solutions=all_solutions,
    )

    def text() -> str:
        numbers = None if data is None else file_rows(states)[results.index]
        body = states_text(results, states.columns, numbers)
        return "\n\n".join([terminal.wrapped(system.title), body, accuracy_text(system, states)])

    destination.deliver(results, text)
    if not all_solutions and (several := int((results["status"] == "multiple").sum())):
        warn(
            f"There are several solutions in {counted(several, 'row')}, and the one with the highest "
            "loading is given. --all-solutions lists them all."
        )
    judge(results["status"].tolist())
