"""Fit the increments of the pKa's, and of their change with temperature."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from reactnet.regression.structure.least_squares import assumed, design, robust_fit
from reactnet.regression.structure.measured_pka import Titrated
from reactnet.structure.forms import Lump, arrangements, difference, lump
from reactnet.structure.molecule import Molecule
from reactnet.structure.priors import temperature_counts
from reactnet.structure.rules import Increments, rules

# A pKa is linear in the increments but for the shares of its sites, so a few linear fits settle it.
_ROUNDS = 6


def protonations(molecule: Molecule, increments: Increments) -> dict[int, Lump]:
    """Return each pKa of a molecule, by the number of protons."""
    lumps = [lump(members, increments) for members in arrangements(molecule).values()]
    return {step: difference(lumps[step], lumps[step - 1]) for step in range(1, len(lumps))}


def _measured_steps(
    molecules: Collection[Titrated], increments: Increments
) -> list[tuple[Titrated, int, Lump]]:
    estimates = ((known, protonations(known.molecule, increments)) for known in molecules)
    return [(known, step, found[step]) for known, found in estimates for step in known.steps]


def fit_pkas(
    molecules: Collection[Titrated], rounds: int = _ROUNDS, start: Increments | None = None
) -> Increments:
    """Return the increments of the pKa's at 298.15 K. From a `start` that is near, one round will do."""
    names = [f"{section}.{name}" for section in ("pKa", "repulsion") for name in rules(section)]
    found = start or Increments({name: assumed(name)[0] for name in names}, {}, {})
    for _ in range(rounds):
        rows = _measured_steps(molecules, found)
        linear = [x.steps[step].pka - own.log_constant + found.total(own.counts) for x, step, own in rows]
        kinds = ["first_pKa" if step == 1 else "later_pKa" for _, step, _ in rows]
        found = robust_fit(names, design((own.counts for *_, own in rows), names), np.array(linear), kinds)
    return found


def fit_temperature(molecules: Collection[Titrated], of_pkas: Increments) -> Increments:
    """Return the increments of the slopes and the curvatures of the pKa's."""
    slopes, curvatures = [], []
    for known, step, own in _measured_steps(molecules, of_pkas):
        of_slope, of_curvature = temperature_counts(own, known.steps[step].pka)
        slopes += [(of_slope, known.steps[step].slope, "slope")]
        slopes += [(of_slope, known.rough_slopes.get(step), "rough_slope")]
        curvatures += [(of_curvature, known.curvatures.get(step), "curvature")]
    found = Increments({}, {}, {})
    for rows in (slopes, curvatures):
        counts, values, kinds = zip(*(row for row in rows if row[1] is not None), strict=True)
        found |= robust_fit(list(counts[0]), design(counts, list(counts[0])), np.array(values), kinds)
    return found
