"""Calculated properties against an input: speciation, pH, heat, activity coefficients and any other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reactnet.base.errors import InputError, require_choice, warn
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import find_property, result_properties
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.equilibrium.scoring.intervals import has_interval
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.columns import join_column, split_column
from reactnet.model.specification import Given
from reactnet.report import canvas
from reactnet.report.bands import Bands, band_level
from reactnet.report.labels import axis_label, literal, quantity_label, sentence, split_quantity
from reactnet.report.notices import warning_once
from reactnet.report.sweeps import canonical, read_sweep, require_solved
from reactnet.system import System, chemistry_of, joined_for

Names = str | Sequence[str]

_LETTERS = {"molality": "m", "molarity": "c", "mole_fraction": "x"}
# A species that never reaches this share of the most abundant one is a line on the axis.
_VISIBLE = 0.005
_DECADES = 12


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _columns(chemistry: Chemistry, names: Names) -> list[str]:
    phases, found = phases_of(chemistry), list[str]()
    for name in _listed(names):
        if name == "dH_shares":
            found += [x.column for x in result_properties(phases, (name,)) if x.name.startswith("dH_")]
        else:
            found.append(find_property(phases, name).column)
    if not found:
        raise InputError("Name at least one property to draw.")
    if len({split_column(column)[1] for column in found}) > 1:
        raise InputError(f"One axis cannot show different units: {', '.join(found)}.")
    return list(dict.fromkeys(found))


def _names(chemistry: Chemistry, columns: Sequence[str]) -> tuple[str, list[str]]:
    """The label of the y axis, and what tells each of its properties from the others."""
    if len(columns) == 1:
        return axis_label(columns[0], chemistry), [""]
    quantities, subjects, units = zip(*(split_quantity(column, chemistry) for column in columns), strict=True)
    if len(set(quantities)) == 1:
        return literal(sentence(join_column(quantities[0], units[0])), 48), [x or "total" for x in subjects]
    return literal(join_column("Value", units[0])), [
        split_column(quantity_label(x, chemistry))[0] for x in columns
    ]


@warning_once()
def _draw(
    system: System,
    states: Any,
    y: Names,
    x: str | None,
    log: bool | None,
    adjust: Given,
    ax: Axes | None,
    least: float = -1,
    interval: float | None = None,
) -> Axes:
    """Draw the properties that somewhere exceed the share `least` of the largest."""
    chemistry = chemistry_of(joined_for(system, states, adjust))
    sweep, columns = read_sweep(canonical(states, chemistry), chemistry, x), _columns(chemistry, y)
    asked = x and x not in (sweep.along, split_column(sweep.along)[0])
    across = _columns(chemistry, x)[0] if x and asked else sweep.along
    level = band_level(chemistry, interval)
    if not all(has_interval(find_property(phases_of(chemistry), column)) for column in columns):
        level = None
    properties = [*columns, *[across] * bool(asked)]
    table = system.solve(sweep.inputs, adjust=adjust, properties=properties, interval=level)
    require_solved(table["status"])
    sizes = table[columns].abs().max()
    columns = [column for column in columns if not sizes[column] <= least * sizes.max()] or columns
    lines, (label, names) = sweep.lines(), _names(chemistry, columns)
    canvas.require_few(len(lines) * len(columns))

    ax, entries = canvas.axes_or_new(ax), []
    bands = Bands(ax, level, len(lines) * len(columns))
    for place, (column, name) in enumerate(zip(columns, names, strict=True)):
        for number, (state, rows) in enumerate(lines):
            # No markers, which would pass for measurements. The lines of one property share its colour.
            style = canvas.line_style(place * len(lines) + number)
            if len(columns) > 1:
                style["color"] = canvas.line_style(place)["color"]
            text = ", ".join(filter(None, (name, state)))
            (line,) = ax.plot(table.loc[rows, across], table.loc[rows, column], label=literal(text), **style)
            bands.draw(table.loc[rows], across, column, style["color"])
            entries.append((line, text))
    ax.margins(x=0)
    if split_column(across)[1] == "kPa" and canvas.spans_decades(table[across]):
        canvas.use_log(ax, "x")
    values = table[columns].to_numpy(dtype=float)
    if log or (log is None and canvas.spans_decades(values)):
        if not (values > 0).any():
            raise InputError("A logarithmic axis needs positive values, and there are none.")
        canvas.use_log(ax, "y")
        if np.nanmin(values[values > 0]) < (floor := np.nanmax(values) / 10**_DECADES):
            ax.set_ylim(floor, 3 * np.nanmax(values))
    return canvas.finish(ax, sweep.axis_label(across), label, sweep.title(), entries + bands.entries())


def curves(
    system: System,
    states: Any,
    y: Names,
    *,
    x: str | None = None,
    log: bool | None = None,
    interval: float | None = USUAL_LEVEL,
    adjust: Given = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot any calculated properties against an input, such as the loading or the temperature.

    Args:
        system: The system to solve.
        states: A table as `System.solve` takes it, with the units in its headers. The lines run along the
            input with the most values, and each combination of the other inputs gets its own line.
        y: The name of a property of `System.solve`, or several that share a unit, or "dH_shares".
        x: The input or property on the horizontal axis. By default, the input that the lines run along.
        log: Whether the vertical axis is logarithmic. By default it is if the values are positive and span
            more than a factor of 30.
        interval: The probability, between 0 and 1, of the band round a pressure or a loading, as in
            `System.solve`. None draws no band.
        adjust: Inputs to solve for, as in `System.solve`.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.

    Raises:
        InputError: No input has several values, the properties differ in unit, or there are too many lines.
        CalculationError: None of the states could be solved.
    """
    return _draw(system, states, y, x, log, adjust, ax, interval=interval)


def _species(chemistry: Chemistry, species: Names | None, *others: str) -> list[str]:
    if chemistry.is_correlation:
        raise InputError("This system is a correlation of the pressure, and has no species to draw.")
    for lump in _listed(species or ()):
        for name in lump.split(" + "):
            require_choice("species", name, chemistry.species)
    return _listed(species or [*(name for name in chemistry.species if name != WATER), *others])


def speciation(
    system: System,
    states: Any,
    species: Names | None = None,
    *,
    x: str | None = None,
    scale: str | None = None,
    log: bool = False,
    adjust: Given = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the concentrations of the species against an input, such as the loading.

    Args:
        system: The system to solve.
        states: A table of states with the units in its headers, as in `curves`.
        species: The species to draw, or sums such as "A + B". By default a linear axis shows those that reach
            0.5 % of the most abundant solute, and a logarithmic one all that are present.
        x: The input or property on the horizontal axis. By default, the input with the most values.
        scale: "molality" (mol/kg of water), "molarity" (mol/L) or "mole_fraction". By default, the system's.
        log: Whether the vertical axis is logarithmic.
        adjust: Inputs to solve for, as in `System.solve`.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    chemistry = chemistry_of(joined_for(system, states, adjust))
    require_choice("scale", scale or chemistry.scale, _LETTERS)
    names = [f"{_LETTERS[scale or chemistry.scale]}({name})" for name in _species(chemistry, species)]
    ax = _draw(system, states, names, x, log, adjust, ax, -1 if species else 0 if log else _VISIBLE)
    if not log:
        ax.set_ylim(bottom=0)
    return ax


def ph(
    system: System, states: Any, *, x: str | None = None, adjust: Given = None, ax: Axes | None = None
) -> Axes:
    """Plot the pH against an input, such as the loading.

    Args:
        system: The system to solve.
        states: A table of states with the units in its headers, as in `curves`.
        x: The input or property on the horizontal axis. By default, the input with the most values.
        adjust: Inputs to solve for, as in `System.solve`.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    if not chemistry_of(system).proton:
        raise InputError("This system has no ions, and so no pH.")
    return _draw(system, states, "pH", x, False, adjust, ax)


def heat(
    system: System,
    states: Any,
    *,
    x: str | None = None,
    integral: bool = False,
    adjust: Given = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the enthalpy of absorption, in kJ per mol of gas, against an input such as the loading.

    It is negative if exothermic. The axis is inverted, so that more heat released is drawn higher.

    Args:
        system: The system to solve.
        states: A table of states with the units in its headers, as in `curves`.
        x: The input or property on the horizontal axis. By default, the input with the most values.
        integral: Draw the integral enthalpy, from the gas-free solvent, in place of the differential one.
        adjust: Inputs to solve for, as in `System.solve`.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    ax = _draw(system, states, "dH_integral" if integral else "dH_differential", x, False, adjust, ax)
    ax.yaxis.set_inverted(True)
    return ax


def activity_coefficients(
    system: System,
    states: Any,
    species: Names | None = None,
    *,
    x: str | None = None,
    log: bool | None = None,
    adjust: Given = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot activity coefficients, on the system's concentration scale, against an input.

    Args:
        system: The system to solve.
        states: A table of states with the units in its headers, as in `curves`.
        species: The species to draw. By default all, with water, whose coefficient is on mole fractions.
        x: The input or property on the horizontal axis. By default, the input with the most values.
        log: Whether the vertical axis is logarithmic. By default it is if the values span a factor above 30.
        adjust: Inputs to solve for, as in `System.solve`.
        ax: The matplotlib axes to draw on. By default, a new figure.

    Returns:
        The axes.
    """
    chemistry = chemistry_of(joined_for(system, states, adjust))
    if chemistry.activity == "ideal":
        warn("The system is ideal, so every activity coefficient is 1.")
    return _draw(
        system, states, [f"gamma({name})" for name in _species(chemistry, species, WATER)], x, log, adjust, ax
    )
