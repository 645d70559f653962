"""`reactnet derive`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

import reactnet
from reactnet.base.errors import InputError, require_choice
from reactnet.base.files import write_atomic
from reactnet.base.typography import printable
from reactnet.cli import inputs, options, outputs, terminal

_FORMAT_OF_SUFFIX = {".tex": "latex", ".json": "json", ".py": "python", ".m": "matlab", ".c": "c"}


def _fraction(text: str | None) -> float | None:
    if text is None:
        return None
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"--tolerance takes a relative error such as 1% or 0.01, not '{text}'.") from None


def derive(
    name: options.SystemName,
    assignments: options.Assignments = None,
    *,
    given: Annotated[
        options.Texts,
        Option(metavar="P_CO2|loading", help="What the polynomial takes as known. By default P_CO2."),
    ] = None,
    format: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="text, latex or json; or a program in python, matlab or c. By default that of the output's "
            "ending, or else text.",
        ),
    ] = None,
    expand: Annotated[
        bool, Option("--expand", help="Write out the matrices, the parameters and every coefficient.")
    ] = False,
    drop: Annotated[
        options.Texts,
        Option(metavar="SPECIES", help="Leave a species out, and give the error. Repeat it, or use commas."),
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(metavar="ERROR", help="Leave out what moves the result by less: 1% or 0.01. 0 only ranks."),
    ] = None,
    data: options.DataFile = None,
    reading: options.DataOptions,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Write to a file instead of printing.")
    ] = None,
    report: options.Report = None,
    force: options.Force = False,
) -> None:
    """Derive the balances and the polynomial in [H+].

    At one state, also list the roots and say which is physical. With --drop or --tolerance, rank the
    species over a range of states, and derive the shorter polynomial.

    \b
    reactnet derive kontos2023/mpa_mdea --given loading --format latex
    reactnet derive kontos2023/mpa_mdea T=40C MPA=1mol/kg MDEA=1mol/kg loading=0.5
    reactnet derive kontos2023/mpa_mdea T=40C MPA=1mol/kg MDEA=1mol/kg P_CO2=1..100kPa --tolerance 1%
    reactnet derive kontos2023/mpa_mdea --format python -o equilibrium.py
    """
    from reactnet.symbolic.languages import LANGUAGES

    if format is None:
        format = _FORMAT_OF_SUFFIX.get(Path(output or "").suffix.lower(), "text")
    require_choice("format", format, ("text", "latex", "json", *LANGUAGES))
    system = reactnet.load(name)
    outputs.require_writable([output, report], inputs.input_files(system, [data]), force=force)
    if data is None:
        reading.require_unused("which --data names")
    states = inputs.read_states(system, assignments, data, reading) if assignments or data else None
    derivation = system.derive(
        given, states, expand=expand, drop=options.listed(drop), tolerance=_fraction(tolerance)
    )
    if format in LANGUAGES:
        text = derivation.code(format)
    elif format == "json":
        text = terminal.json_text(derivation.json())
    else:
        text = printable(derivation.latex() if format == "latex" else derivation.text())
    if output is None:
        terminal.emit(text)
    else:
        outputs.save(output, lambda path: write_atomic(path, text))
    outputs.save_report(report, derivation, system)
