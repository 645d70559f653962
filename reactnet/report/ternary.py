"""Maps over two amines and water, of the water-rich corner as in Figs. 11 to 13 of Choi et al. 2021."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from mpltern.ternary import TernaryAxes

from reactnet.base.errors import InputError, require_choice
from reactnet.design import arguments
from reactnet.design.conditions import USUAL_CYCLE, Cycle, conditions_of, joined_for_conditions, state_columns
from reactnet.design.cycle import cyclic_capacity
from reactnet.design.measures import COLUMNS, OBJECTIVES, RICH
from reactnet.design.solvent_table import component_named
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import find_property
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.columns import join_column
from reactnet.report import canvas
from reactnet.report.blends import BEST, CAPACITY_LABELS, cycle_label
from reactnet.report.labels import axis_label, is_composition, literal, species_label, state_label
from reactnet.report.notices import warning_once
from reactnet.report.sweeps import canonical, require_solved
from reactnet.system import System, chemistry_of, joined_for

CAPACITY = "cyclic_capacity"
_STEPS = 40
# Towards pure water a loading has no limit and the pH plunges, which would take up the whole colour scale.
_FIRST_STEP = 2


def _pair(chemistry: Chemistry, amines: Sequence[str] | None) -> list[str]:
    pair = [component_named(chemistry, x) or x for x in (chemistry.blendable if amines is None else amines)]
    if len(pair) != 2 or pair[0] == pair[1]:
        raise InputError(
            f"A ternary map needs two amines. Name them, out of {', '.join(chemistry.blendable)}."
        )
    for name in pair:
        require_choice("amine", name, chemistry.blendable)
    return pair


def _triangle(ax: Axes | None) -> Any:
    """Ternary axes in the place of ordinary ones."""
    ax = canvas.axes_or_new(ax)
    if isinstance(ax, TernaryAxes):
        return ax
    figure, place = ax.figure, ax.get_subplotspec()
    if place is None:
        raise InputError("A ternary map needs a subplot, or axes with projection='ternary'.")
    ax.remove()
    return figure.add_subplot(place, projection="ternary", ternary_sum=100.0)


def absorber_state(system: System, cycle: Cycle) -> dict[str, Any]:
    """The temperature and every gas of a cycle's absorber, as `System.solve` takes them."""
    chemistry = chemistry_of(joined_for_conditions(system, conditions := cycle.summary()))
    return (
        state_columns(chemistry, conditions, RICH)
        if chemistry.gases
        else {"T [K]": cycle.absorber_temperature}
    )


def _at_state(system: System, y: str, state: Any, blends: dict[str, Any]) -> tuple[Any, str, str, str]:
    """The results, the column that is drawn, its label and the title."""
    chemistry = chemistry_of(joined_for(system, state))
    column, fixed = find_property(phases_of(chemistry), y).column, canonical(state, chemistry)
    if len(fixed) > 1 or any(is_composition(name, chemistry) and name in blends for name in fixed):
        raise InputError("The state of a ternary map is one row, without the two amines that the map varies.")
    table = system.solve(fixed.iloc[0].to_dict() | blends, properties=[column])
    return table, column, axis_label(column, chemistry), state_label(fixed.iloc[0], chemistry)


@warning_once()
def ternary(
    system: System,
    y: str = CAPACITY,
    state: Any = None,
    *,
    amines: Sequence[str] | None = None,
    total: float | str = 40,
    cycle: Cycle = USUAL_CYCLE,
    objective: str = "per_mol",
    ax: Axes | None = None,
) -> Axes:
    """Map the cyclic capacity, or another property, over the mixtures of two amines and water.

    Args:
        system: The system to solve.
        y: "cyclic_capacity", or the name of a property of `System.solve`.
        state: For a property, one row of inputs without the two amines, such as
            `{"T [K]": 313.15, "loading": 0.4}`. By default, the temperature and pressure of the cycle's
            absorber.
        amines: The names of the two amines. They are needed if the system has more than two.
        total: The highest total concentration of the two, in wt%. The map starts at a twentieth of it.
        cycle: The temperatures (K) and pressures (kPa) of the absorber and the stripper, as a `Cycle`.
        objective: For the cyclic capacity, "per_mol" (mol/mol of amine) or "per_kg" (mol/kg of solvent).
        ax: The subplot to draw in, which is replaced by ternary axes. By default, a new figure.

    Returns:
        The ternary axes.
    """
    chemistry, conditions = chemistry_of(system), conditions_of(cycle)
    require_choice("objective", objective, OBJECTIVES)
    pair, (most, unit) = _pair(chemistry, amines), arguments.quantity("total", total, "wt%")
    if unit != "wt%":
        raise InputError(f"A ternary map is in wt%, not in {unit}.")
    arguments.require_water(most, unit)
    steps = [(part, whole - part) for whole in range(_FIRST_STEP, _STEPS + 1) for part in range(whole + 1)]
    first, second = np.array(steps).T * most / _STEPS
    blends = {join_column(name, unit): x for name, x in zip(pair, (first, second), strict=True)}
    if y == CAPACITY:
        if state is not None:
            raise InputError("The cyclic capacity takes its conditions from the cycle, not from a state.")
        table, column = cyclic_capacity(system, blends, cycle), COLUMNS[objective]
        label, title = CAPACITY_LABELS[objective], cycle_label(conditions)
    else:
        state = absorber_state(system, cycle) if state is None else state
        table, column, label, title = _at_state(system, y, state, blends)
    require_solved(table["status"])
    return _draw(_triangle(ax), pair, first, second, table[column].to_numpy(), label, title, y == CAPACITY)


def _draw(
    ax: Any, pair: list[str], first: Any, second: Any, values: Any, label: str, title: str, starred: bool
) -> Axes:
    scale, most, known = ax.ternary_sum / 100, (first + second).max(), np.isfinite(values)
    points = scale * np.array([100 - first - second, first, second])
    is_logarithmic = not starred and canvas.spans_decades(values)
    values = np.log10(values) if is_logarithmic else values
    levels = MaxNLocator(14).tick_values(values[known].min(), values[known].max())
    # A state without a solution is put below the lowest level, so that it stays blank.
    shown = np.where(known, values, levels[0] - 1e6 * (levels[-1] - levels[0]))
    filled = ax.tricontourf(*points, shown, levels=levels, cmap="viridis")
    ax.tricontour(*points, shown, levels=levels, colors="white", linewidths=0.4, linestyles="solid")
    ax.set_ternary_lim(scale * (100 - most), scale * 100, 0, scale * most, 0, scale * most)
    for axis, name in zip((ax.taxis, ax.laxis, ax.raxis), (WATER, *pair), strict=True):
        axis.set_label_text(literal(join_column(species_label(name, pair), "wt%" if scale == 1 else "kg/kg")))
        axis.set_label_position("tick1")
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.grid(color="black", alpha=0.2, linewidth=0.5)
    ax.set_axisbelow(False)
    numbers = FuncFormatter(lambda power, _: f"{10**power:.2g}") if is_logarithmic else None
    ax.figure.colorbar(filled, cax=ax.inset_axes([1.1, 0.1, 0.045, 0.9]), label=label, format=numbers)
    if starred:
        best = int(np.nanargmax(values))
        ax.plot(*points[:, best], color="white", clip_on=False, zorder=5, **BEST)
        blend = {join_column(name, "wt%"): x[best] for name, x in zip(pair, (first, second), strict=True)}
        title += f"\n★ highest on the grid: {values[best]:.3g} at {state_label(blend)}"
    # Left to find a place for the title, mpltern takes far longer to draw.
    ax.set_title("\n".join(literal(line, 70) for line in title.split("\n")), fontsize="medium", y=1.1)
    drawn: Axes = ax
    return drawn
