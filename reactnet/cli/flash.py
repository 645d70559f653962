"""`reactnet flash`."""

from __future__ import annotations

import reactnet
from reactnet.cli import inputs, options, terminal
from reactnet.cli.outputs import TableOutput
from reactnet.cli.states import judge, states_text


def flash(
    name: options.SystemName,
    assignments: options.Assignments = None,
    *,
    data: options.DataFile = None,
    solids: options.Solids = None,
    properties: options.Properties = None,
    backend: options.Backend = "compiled",
    destination: TableOutput,
    reading: options.DataOptions,
) -> None:
    """Split a feed into its liquid and its vapour.

    The solvent, the loading and inert are those of the whole feed, per kg of its water. Give two of T,
    P_system, headspace and T_feed; a duty may go with T_feed.

    \b
    reactnet flash MEA MEA=30wt% loading=0.5 T_feed=110C P_system=185kPa
    reactnet flash MDEA MDEA=30wt% CO2=2mol/kg T=40C headspace=5L/kg
    """
    from reactnet.data import file_rows

    system = reactnet.load(name)
    destination.require_possible(inputs.input_files(system, [data]))
    feeds = inputs.read_states(system, assignments, data, reading)
    results = system.flash(feeds, solids=solids, properties=options.listed(properties), backend=backend)

    def text() -> str:
        given = [f"feed {header}" if f"feed {header}" in results else header for header in feeds]
        numbers = None if data is None else file_rows(feeds)[results.index]
        return f"{terminal.wrapped(system.title)}\n\n{states_text(results, given, numbers)}"

    destination.deliver(results, text)
    judge(results["status"].tolist())
