"""`reactnet plot`."""

from __future__ import annotations

import os
from typing import Annotated

from typer import Argument, Option

import reactnet
from reactnet.base.errors import InputError, require_choice
from reactnet.base.files import write_atomic
from reactnet.cli import inputs, options, outputs
from reactnet.cli.plot_kinds import KINDS, PlotOptions, Request

_TITLE_CHARACTERS_PER_INCH = 12


def plot(
    kind: Annotated[str, Argument(metavar="KIND", help=f"One of {', '.join(KINDS)}.")],
    name: options.SystemName,
    words: Annotated[
        options.Texts,
        Argument(
            metavar="[DATA] [NAME=VALUE]...",
            help="Measurements, and values as for solve. A range runs along the lines; a list makes several.",
        ),
    ] = None,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")],
    title: Annotated[str | None, Option(metavar="TEXT", help="A title above the plot.")] = None,
    size: Annotated[
        str | None,
        Option(metavar="WIDTHxHEIGHT", help="The size of the whole figure in mm, cm or in: 8.5x7cm."),
    ] = None,
    dpi: Annotated[float | None, Option(metavar="N", help="Dots per inch of a .png. By default 150.")] = None,
    celsius: Annotated[bool, Option("--celsius", help="Show temperatures in degrees Celsius.")] = False,
    chosen: PlotOptions,
    reading: options.DataOptions,
    force: options.Force = False,
) -> None:
    """Draw isotherms, residuals, speciation, capacity and more.

    \b
    reactnet plot isotherms kontos2023/blends kontos2023/data -o isotherms.png
    reactnet plot speciation MDEA+PZ T=40C MDEA=40wt% PZ=5wt% loading=0..1 -o species.svg
    reactnet plot capacity choi2021/dipa_mdea DIPA=0..30wt% MDEA=rest --total 30wt% -o capacity.pdf
    """
    from reactnet.report import canvas
    from reactnet.report.labels import literal
    from reactnet.report.notices import warning_once
    from reactnet.report.style import style

    require_choice("kind of plot", kind := kind.lower(), KINDS)
    format, system, words = canvas.image_format(output), reactnet.load(name), list(words or ())
    names_data = words and (os.path.lexists(words[0]) or "=" not in words[0])
    data = words.pop(0) if names_data and not "".join(words[1:2]).startswith("=") else None
    KINDS[kind].require_suited(kind, chosen, data, words)
    outputs.require_writable([output], inputs.input_files(system, [data]), force=force)
    table = None
    if data is None:
        reading.require_unused("and none is given")
    else:
        table = inputs.without_suspects(inputs.read_measured(data, system, reading))
        if table.empty:
            raise InputError("No row of the data is left to draw.")
    with style(size, dpi, celsius), warning_once():
        drawings = KINDS[kind].drawings(Request(system, table, words, chosen))
        figure, axes = canvas.panels(len(drawings))
        for draw, ax in zip(drawings, axes, strict=True):
            draw(ax=ax)
        if title:
            figure.suptitle(literal(title, min(70, int(_TITLE_CHARACTERS_PER_INCH * figure.get_figwidth()))))
        content = canvas.rendered(figure, format)
    outputs.save(output, lambda path: write_atomic(path, content))
