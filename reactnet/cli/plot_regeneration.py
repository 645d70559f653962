"""The panels of `reactnet plot energy` and `reactnet plot stages`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import reactnet
from reactnet.base.errors import InputError
from reactnet.base.range_text import split_range
from reactnet.cli import options
from reactnet.cli.regeneration import read_loop, read_table
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL

if TYPE_CHECKING:
    from reactnet.cli.plot_kinds import Drawings, Request

_POINTS = 41


def _calculation(request: Request) -> tuple[Any, Callable[..., Any]]:
    """Return the rows, and what solves them: a stripper if a rich loading is given, or else the loop."""
    system, chosen = request.system, request.chosen
    words = [f"{word}:{_POINTS}" if split_range(word) and ":" not in word else word for word in request.words]
    if not any(word.lower().startswith("rich_loading") for word in words):
        table, process = read_loop(system, words, None, None, chosen.process, chosen.stages)
        return table, partial(reactnet.capture_loop, system, process=process)
    if chosen.process:
        raise InputError("A process sets the rich loading, so give --process or rich_loading.")
    return read_table(system, words, None, None, False), partial(
        reactnet.stripper, system, **request.keywords("stages")
    )


def energy(request: Request) -> Drawings:
    """Without a range of lean loadings or duties, the curve runs round the least energy."""

    from reactnet.design.cycle_ends import quietly
    from reactnet.report.regeneration import round_lean_loading
    from reactnet.report.sweeps import require_solved

    table, calculate = _calculation(request)
    level = request.keywords("interval").get("interval", USUAL_LEVEL)
    if len(table) > 1 or any(str(header).startswith(("lean_loading", "duty")) for header in table):
        results = calculate(table, interval=level)
    else:
        with quietly():
            best = calculate(table)
        require_solved(best["status"])
        results = round_lean_loading(calculate, table, best, level)
    return [partial(reactnet.plot.regeneration_energy, results)]


def stages(request: Request) -> Drawings:
    """A panel for each quantity."""
    table, calculate = _calculation(request)
    results = calculate(table, profiles=True)
    loadings = [header for header in results if str(header).startswith("loading")]
    names = options.listed(request.chosen.y) or ["T", *loadings, "vapour", "y(H2O)"]
    return [partial(reactnet.plot.stages, results, name) for name in names]
