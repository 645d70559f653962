"""The parts of a page on an optimal blend."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reactnet.design.cycle_ends import quietly
from reactnet.design.measures import AT_EQUILIBRIUM
from reactnet.design.optimum import Optimum
from reactnet.design.regeneration.capture import capture_loop
from reactnet.equilibrium.scoring.interval_names import MEANINGS, end_columns, level_text
from reactnet.model.columns import split_column
from reactnet.report import canvas
from reactnet.report.blends import CAPACITY_LABELS, ENERGY_LABEL, capacity, cycle_label
from reactnet.report.curves import speciation
from reactnet.report.labels import quantity_label, state_label
from reactnet.report.parts import Part, Picture, cell, picture, table
from reactnet.report.regeneration import (
    main_lean_loading,
    regeneration_energy,
    round_lean_loading,
    stages,
)
from reactnet.report.ternary import absorber_state, ternary
from reactnet.system import chemistry_of

_POINTS = 61


def _leading(optimum: Optimum) -> list[str]:
    """The columns of the two amines that the optimum holds most of, out of those that it may hold."""
    allowed = [name for name in optimum.composition if optimum.bounds[name][1] > 0]
    amines = [name for name in allowed if split_column(name)[0] in chemistry_of(optimum.system).blendable]
    return sorted(amines, key=lambda name: -optimum.composition[name])[:2]


def _section(optimum: Optimum) -> dict[str, Any]:
    """Compositions on a line through the optimum: the ratio of two amines, or the amount of the only one."""
    first, *second = _leading(optimum)
    if second:
        total = optimum.composition[first] + optimum.composition[second[0]]
        line = {first: np.linspace(0, total, _POINTS), second[0]: np.linspace(total, 0, _POINTS)}
    else:
        line = {first: np.linspace(optimum.bounds[first][1] / _POINTS, optimum.bounds[first][1], _POINTS)}
    return line | {name: x for name, x in optimum.composition.items() if name not in line}


def _capacity(optimum: Optimum, ax: Axes) -> None:
    options: dict[str, Any] = {"objective": optimum.objective, "interval": optimum.level}
    assert optimum.cycle is not None
    capacity(optimum.system, _section(optimum), optimum.cycle, ax=ax, **options)
    first = _leading(optimum)[0]
    ax.scatter(
        optimum.composition[first], optimum.capacity, 260, "none", edgecolors=canvas.COLOURS[1], clip_on=False
    )
    if first in optimum.intervals:
        ax.axvspan(*optimum.intervals[first], color=canvas.COLOURS[1], alpha=0.12, linewidth=0)


def _energy_pictures(optimum: Optimum) -> Iterator[Picture]:
    assert optimum.process is not None
    calculate = partial(capture_loop, optimum.system, process=optimum.process)
    blend = optimum.table[[*optimum.composition, main_lean_loading(optimum.table)]]
    curve = round_lean_loading(calculate, blend, optimum.table, optimum.level)
    yield picture(
        "The energy of this blend at other lean loadings, without limits.", regeneration_energy, curve
    )
    with quietly():
        profiles = calculate(blend, profiles=True)
    yield picture("The temperatures in the stripper.", stages, profiles)


def _pictures(optimum: Optimum) -> Iterator[Picture]:
    system, cycle, leading = optimum.system, optimum.cycle, _leading(optimum)
    if cycle is None:
        yield from _energy_pictures(optimum)
        return
    band = ", and the upright band its 95 % interval" * (leading[0] in optimum.intervals)
    caption = f"A section through the optimum. The ring is the optimum{band}; the star ignores all limits."
    yield picture(caption, _capacity, optimum)
    (first, unit), held = split_column(leading[0]), {name for name, x in optimum.composition.items() if x}
    if len(leading) == 2 and unit == "wt%" and held <= set(leading):
        options = {"total": max(40, optimum.bounds["total [wt%]"][1]), "objective": optimum.objective}
        amines = [first, split_column(leading[1])[0]]
        caption = "The capacity over both amines and water, without limits."
        yield picture(caption, ternary, system, amines=amines, cycle=cycle, **options)
    if not chemistry_of(system).is_correlation:
        absorber = absorber_state(system, cycle)
        yield picture("The species in the absorber.", speciation, system, _section(optimum) | absorber)


def _span(ends: Iterable[float]) -> str:
    return " to ".join(dict.fromkeys(cell(end, 5) for end in ends))


def _interval(optimum: Optimum, unit: str) -> str:
    row, noun = optimum.table.iloc[0], "energy" if optimum.process else "capacity"
    low, high = (row[header] for header in end_columns(optimum.column))
    ends = f"The {noun}'s {level_text(optimum.level)} is {low:.3g} to {high:.3g} {unit}. " * bool(low <= high)
    return f"{ends}The evidence is '{row['evidence']}': {MEANINGS[row['evidence']]}."


def optimum_parts(optimum: Optimum) -> list[Part]:
    """The blend, how sure it is, its properties and the plots."""
    chemistry = chemistry_of(optimum.system)
    name, unit = split_column(CAPACITY_LABELS.get(optimum.objective, ENERGY_LABEL))
    where = f"the process '{optimum.process.preset}'" if optimum.process else cycle_label(optimum.conditions)
    error = f" and a standard error of {optimum.standard_error:.2g}" if optimum.standard_error else ""
    paragraphs = [
        f"The best blend is {state_label(optimum.composition, chemistry)}, with a {name.lower()} of "
        f"{optimum.energy or optimum.capacity:.4g} {unit}{error} ({where}).",
        f"{optimum.agreeing_starts} of {optimum.starts} starts reached it.",
        *filter(None, (_interval(optimum, unit), optimum.verdict)),
        optimum.uncertainty,
        *[AT_EQUILIBRIUM] * bool(optimum.process),
    ]
    limits = [f"Constraint: {text}" for text in optimum.constraints]
    limits += [f"The optimum lies on {text}" for text in optimum.active]
    values = optimum.composition | optimum.conditions
    rows = [
        (quantity_label(name, chemistry), value, *optimum.intervals.get(name, (None, None)))
        + (_span(optimum.ties.get(name, ())), _span(optimum.bounds[name]))
        for name, value in values.items()
    ]
    results = optimum.summary()["results"].items()
    ends = {header for name, _ in results for header in end_columns(name)}
    properties = [
        (quantity_label(name, chemistry), x)
        for name, x in results
        if isinstance(x, float) and name not in ends
    ]
    return [
        Part(
            "Result",
            paragraphs,
            limits,
            [table(["variable", "value", "95 % low", "95 % high", "tied with best", "bounds"], rows, 5)],
        ),
        Part("At the optimum", tables=[table(["property", "value"], properties)]),
        Part("Plots", pictures=list(_pictures(optimum))),
    ]
