"""What the data of a fit cover: the ranges of its record, and whether the liquid is stable there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.inputs import TEMPERATURE
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.properties import find_property
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.model.chemistry import WATER, Chemistry, Range
from reactnet.model.columns import join_column
from reactnet.model.specification import gas_name
from reactnet.model.vocabulary import COMPOSITION_UNITS, SCALE_UNITS
from reactnet.regression.datasets import Block
from reactnet.solvers.arrays import Array
from reactnet.thermo.stability import least_curvature

_DIGITS = 5

# A value of each quantity for each fitted row that has a solution
Survey = dict[str, Array]


def _unit_of(name: str, blocks: Sequence[Block]) -> str:
    """The unit in which the data give a component, or else the system's own."""
    headers = {header for block in blocks for header in block.measurements.table.columns}
    units = [unit for unit in COMPOSITION_UNITS if join_column(name, unit) in headers]
    return units[0] if len(units) == 1 else SCALE_UNITS[blocks[0].measurements.states.phases.basis]


def survey(chemistry: Chemistry, blocks: Sequence[Block]) -> Survey:
    """The composition, loading, pressure and speciation of the fitted rows, and what was measured there."""
    names = [join_column(name, _unit_of(name, blocks)) for name in chemistry.solvent_components]
    for gas in chemistry.gases:
        names += [f"P_{gas}", *[gas_name(chemistry, "loading", gas)] * bool(chemistry.amines)]
    if chemistry.activity != "ideal":
        names += [f"x({name})" for name in chemistry.species]
    properties = tuple(find_property(phases_of(chemistry), name) for name in names)
    parts = []
    for measurements in (block.measurements for block in blocks):
        result = calculate(measurements.states, properties, parameter_column(chemistry))
        part = dict(zip(names, result.values, strict=True)) | {"T": measurements.states.inputs[TEMPERATURE]}
        for name in names:
            is_target = np.array([item.name == name for item in measurements.targets])[measurements.which]
            part[f"measured {name}"] = np.where(is_target, measurements.measured, part[name])
        parts.append({name: cells[result.status.usable] for name, cells in part.items()})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _range(quantity: str, cells: Array, unit: str) -> Iterator[Range]:
    if (cells := cells[np.isfinite(cells)]).any():
        low, high = (
            float(Context(_DIGITS, rounding).create_decimal(f"{end:.12g}"))
            for end, rounding in ((cells.min(), ROUND_FLOOR), (cells.max(), ROUND_CEILING))
        )
        yield Range(quantity, low, high, unit)


def data_ranges(chemistry: Chemistry, blocks: Sequence[Block], found: Survey) -> tuple[Range, ...]:
    """The ranges of T and of each component present. Gas-free rows, often far wider, count only if alone."""
    loaded = np.any([found[f"P_{gas}"] > 0 for gas in chemistry.gases] or [found["T"] > 0], axis=0)
    rows = loaded if loaded.any() else ~loaded
    ranges = list(_range("T", found["T"][rows], "K"))
    for name in chemistry.solvent_components:
        unit = _unit_of(name, blocks)
        cells = found[join_column(name, unit)][rows]
        ranges += _range(name, cells[cells > 0], unit)
    for gas in chemistry.gases:
        quantities = {
            gas_name(chemistry, "loading", gas): (f"loading_{gas}", "mol/mol"),
            f"P_{gas}": (f"P_{gas}", "kPa"),
        }
        for name, (quantity, unit) in quantities.items():
            if name in found:
                cells = np.concatenate([found[name], found[f"measured {name}"]])
                ranges += _range(quantity, cells[cells > 0], unit)
    return tuple(ranges)


def instability(chemistry: Chemistry, found: Survey) -> list[str]:
    """A warning if the liquid would split, at the data's states or between neighbours in water content."""
    if chemistry.activity == "ideal" or not len(found["T"]):
        return []
    order = np.argsort(found[f"x({WATER})"])

    def with_midpoints(cells: Array) -> Array:
        return np.concatenate([cells, (cells[order][1:] + cells[order][:-1]) / 2])

    temperature = with_midpoints(found["T"])
    fractions = {name: with_midpoints(found[f"x({name})"]) for name in chemistry.species}
    unstable = least_curvature(chemistry, temperature, fractions) < 0
    if not unstable.any():
        return []
    kelvins, water = temperature[unstable], fractions[WATER][unstable]
    return [
        f"With these parameters the liquid is unstable inside the range of the data, at "
        f"T = {kelvins.min():.5g} to {kelvins.max():.5g} K and x({WATER}) = {water.min():.3g} to "
        f"{water.max():.3g}: it would split into two phases. Add bounds or priors, or data that fix the "
        "activity coefficients."
    ]
