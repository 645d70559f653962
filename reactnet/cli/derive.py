"""`reactnet derive`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

import reactnet
from reactnet.base.errors import require_choice
from reactnet.base.files import write_atomic
from reactnet.base.typography import printable
from reactnet.cli import inputs, options, outputs, terminal


def derive(
    name: options.SystemName,
    assignments: options.Assignments = None,
    *,
    given: Annotated[
        options.Texts,
        Option(metavar="P_CO2|loading", help="What the polynomial takes as known. By default P_CO2."),
    ] = None,
    format: Annotated[str, Option(metavar="text|latex|json", help="How the equations are written.")] = "text",
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Write to a file instead of printing.")
    ] = None,
    report: options.Report = None,
    force: options.Force = False,
) -> None:
    """Derive the balances and the polynomial in [H+].

    At one state, also list the roots and say which is physical.

    \b
    reactnet derive kontos2023/mpa_mdea --given loading --format latex
    reactnet derive kontos2023/mpa_mdea T=40C MPA=1mol/kg MDEA=1mol/kg loading=0.5
    """
    require_choice("format", format, ("text", "latex", "json"))
    system = reactnet.load(name)
    outputs.require_writable([output, report], inputs.input_files(system), force=force)
    state = inputs.read_states(system, assignments, None, options.DataOptions()) if assignments else None
    derivation = system.derive(given, state)
    if format == "json":
        text = terminal.json_text(derivation.json())
    else:
        text = printable(derivation.latex() if format == "latex" else derivation.text())
    if output is None:
        terminal.emit(text)
    else:
        outputs.save(output, lambda path: write_atomic(path, text))
    outputs.save_report(report, derivation, system)
