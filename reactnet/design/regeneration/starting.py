"""Solve columns without a starting guess."""

from __future__ import annotations

import numpy as np

from reactnet.design.regeneration.equations import pack
from reactnet.design.regeneration.liquids import KELVIN_STEP, Liquids
from reactnet.design.regeneration.newton import Column, Profiles
from reactnet.design.regeneration.settings import Settings
from reactnet.design.regeneration.solution import without_traces
from reactnet.solvers.arrays import Array, Indices

# Rough values for the first estimate only: -d ln P / d(1/T) of a loaded solvent in K, and the heats of
# evaporating water and of regenerating a solvent in kJ/mol
_PRESSURE_SLOPE, _LATENT_HEAT, _USUAL_HEAT = 7500.0, 40.0, 180.0
_FIRST_TEMPERATURE, _TEMPERATURES, _BOILING_ROUNDS = 380.0, (275.0, 520.0), 4
# The steps from one target to another, and the least share of the way that one may cover
_MOST_STRIDES, _SHORTEST_STRIDE = 12, 0.05


def _boiling(liquids: Liquids, molalities: Array, pressure: Array) -> tuple[Array, Array]:
    """Return liquids' boiling points in K, roughly, and the mole fractions of their vapours."""
    temperature, state = np.full(len(pressure), _FIRST_TEMPERATURE), None
    for _ in range(_BOILING_ROUNDS):
        batch = liquids.batch(np.vstack([temperature / KELVIN_STEP, np.log(molalities)]), pressure)
        state = liquids.solve(batch, state)
        partial = np.exp(liquids.values(state, batch)[:-2])
        excess = np.nan_to_num(np.log(partial.sum(axis=0) / pressure), nan=3.0)
        temperature = np.clip(1 / (1 / temperature + excess / _PRESSURE_SLOPE), *_TEMPERATURES)
    return temperature, partial / partial.sum(axis=0)


def enriched_amines(liquids: Liquids, settings: Settings, lean: Array) -> dict[str, Indices]:
    """Return, for each volatile amine, a mask of the lean solvents from which it boils off before water."""
    fractions = _boiling(liquids, np.vstack([settings.solvent, lean]), settings.pressure[0])[1]
    in_liquid = settings.solvent[len(liquids.involatile) :] * settings.molar_mass[0]
    is_enriched = fractions[1 : 1 + len(liquids.amines)] / fractions[0] > in_liquid
    return dict(zip(liquids.amines, is_enriched & (without_traces(in_liquid) > 0), strict=True))


def lean_for_duty(settings: Settings) -> Array:
    """A first estimate of the gases left in the lean solvent at a given duty, in mol/kg."""
    mass = 1 + (settings.molar_mass[1:] * np.vstack([settings.solvent, settings.rich])).sum(axis=0)
    share = np.exp(settings.target[0]) * mass / _USUAL_HEAT / settings.rich.sum(axis=0)
    return np.asarray(settings.rich * (1 - np.clip(share, 0.05, 0.7)))


def _estimate(column: Column, settings: Settings, rich: Array, lean: Array) -> Array:
    """Return unknowns to start from, for estimates of the rich and the lean solvent's gases in mol/kg.

    The loading falls evenly from stage to stage, each stage boils, and there is a little more vapour than
    the least that could carry the gas up.
    """
    layout, count = column.layout, rich.shape[1]
    if not count:
        return column.unsolved(0).unknowns
    depth = (np.arange(layout.stages + 1) + 1.0)[:, None] / (layout.stages + 1)
    gases = rich[:, None] + (lean - rich)[:, None] * depth
    solvent = np.repeat(settings.solvent[:, None], len(depth), axis=1)
    molalities = np.concatenate([solvent, gases]).reshape(-1, len(depth) * count)
    temperature, fractions = _boiling(column.liquids, molalities, np.tile(settings.pressure[0], len(depth)))
    fractions = fractions.reshape(-1, len(depth), count)
    carried = (np.concatenate([rich[:, None], gases[:, :-1]], axis=1) - lean[:, None]).sum(axis=0)
    vapour = 1.2 * (carried / fractions[-layout.gases :].sum(axis=0)).max(axis=0)
    rising = np.concatenate([(vapour * fractions)[:, 1:], np.zeros((len(fractions), 1, count))], axis=1)
    water = 1 + rising[0] * settings.molar_mass[0]
    amines = solvent[layout.involatile :] + rising[1 : 1 + layout.amines]
    flows = np.concatenate([water[None], amines, gases * water, np.broadcast_to(vapour, water.shape)[None]])
    stages = np.concatenate([temperature.reshape(1, -1, count) / KELVIN_STEP, np.log(flows)])
    reflux = fractions[1 : 1 + layout.amines, 0] / (fractions[0, 0] * settings.molar_mass[0])
    duty = np.log(_LATENT_HEAT * vapour + _USUAL_HEAT / 2 * carried[0])
    return pack(stages.transpose(1, 0, 2), np.log(reflux), np.log(rich), duty)


def solve_from(column: Column, settings: Settings, known: Profiles) -> Profiles:
    """Solve columns from solutions of the same ones for another target, in shorter steps where need be."""
    result, known = column.unsolved(len(known.solved)), known.take(np.arange(len(known.solved)))
    distance = column.residuals(known, settings)[-1]
    covered, stride = np.zeros(len(distance)), np.ones(len(distance))
    active = np.flatnonzero(np.isfinite(distance))
    for _ in range(_MOST_STRIDES):
        if not active.size:
            break
        aim, part = np.minimum(covered[active] + stride[active], 1), settings.take(active)
        part.target[0] += (1 - aim) * distance[active]
        found = column.solve(part, known.unknowns[:, active], known.take(active))
        known.put(active[found.solved], found.take(found.solved))
        covered[active[found.solved]] = aim[found.solved]
        stride[active] *= np.where(found.solved, 1.5, 1 / 3)
        active = active[(covered[active] < 1) & (stride[active] > _SHORTEST_STRIDE)]
    result.put(covered == 1, known.take(covered == 1))
    return result


def solve_cold(column: Column, settings: Settings, rich: Array, lean: Array) -> Profiles:
    """Solve columns from estimates of the rich and the lean solvent's gases in mol/kg.

    One that fails is approached from a column that strips half of its main gas.
    """
    profiles = column.solve(settings, _estimate(column, settings, rich, lean))
    if (failed := np.flatnonzero(~profiles.solved)).size:
        settings, rich = settings.take(failed), rich[:, failed]
        halfway = settings.aiming_at_lean(rich.argmax(axis=0), rich.max(axis=0) / 2)
        easy = column.solve(halfway, _estimate(column, halfway, rich, rich / 2))
        profiles.put(failed, solve_from(column, settings, easy))
    return profiles
