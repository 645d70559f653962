"""Fit the increments of the carbamates and the interactions to the library's fitted amines.

The parameters of a fit are held partly by their priors, and are strongly correlated. So each fit is first
divided by its priors, which leaves what its data alone say. Those are then the measurements of a linear mixed
model: a parameter is a sum of increments, plus a deviation of its own amine that has the `spread`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reactnet.equilibrium.scoring.propagation import read_covariance
from reactnet.language.library import library_amines
from reactnet.model.chemistry import Chemistry
from reactnet.model.expression import references
from reactnet.regression.structure.least_squares import assumed, design, named, solved
from reactnet.regression.structure.measured_pka import Titrated
from reactnet.solvers.arrays import Array
from reactnet.structure.molecule import Molecule, read_molecule
from reactnet.structure.priors import Measured, estimate
from reactnet.structure.rules import Increments, rules
from reactnet.system import chemistry_of, load

# Data that leave more than this share of a prior's variance say nothing that survives the rounding of a file.
_UNINFORMED = 0.97
# The number of amines that an assumed spread is worth, and Student's degrees of freedom for a whole amine
_SPREAD_PRIOR, _FREEDOM = 3.0, 4.0
_LINEARISATIONS, _ROUNDS = 3, 12


@dataclass(frozen=True)
class FittedAmine:
    """What the data of one amine say: `matrix @ parameters` is `observed`, within independent errors of 1."""

    name: str
    molecule: Molecule
    measured: Mapping[int, Measured]
    parameters: list[str]
    matrix: Array
    observed: Array


def assumed_population() -> Increments:
    """Return these increments and spreads as they are assumed before any data."""
    names = [f"carbamate.{x}" for x in (*rules("carbamate"), "pKa", "beside_proton", "beside_carbamate")]
    names += ["carbamate_T.any", "carbamate_T.zwitterion", "divalent_share.any"]
    names += [
        f"{x}.{term}"
        for x in rules("interactions")
        for term in ("any", *rules("interaction_groups"), "slope")
    ]
    spreads = {name + end: x["width"] for name, x in rules("interactions").items() for end in ("", "_T")}
    means, deviations = np.transpose([assumed(name) for name in names])
    return named(names, means, np.diag(deviations**2), dict(rules("assumed_spread")) | spreads)


def _without_priors(values: Array, root: Array, means: Array, deviations: Array) -> tuple[Array, Array]:
    """Return the `matrix` and the `observed` that, with these priors, give these values and covariance."""
    scaled = root / deviations[:, None]
    left, directions = np.linalg.eigh(scaled @ scaled.T)
    directions, left = directions[:, left < _UNINFORMED].T, left[left < _UNINFORMED]
    errors = np.sqrt(left / (1 - left))
    matrix = directions / deviations / errors[:, None]
    return matrix, matrix @ means + directions @ ((values - means) / deviations) / (1 - left) / errors


def _is_correction(chemistry: Chemistry, name: str) -> bool:
    """Whether the constant of this name is tied to another, so that its own parameters only correct it."""
    constants = [
        x.ln_k for x in chemistry.reactions if x.name == name and x.ln_k and name in chemistry.values
    ]
    return any(not other.startswith(name) for constant in constants for other in references(constant))


def fitted_amines(pkas: Mapping[str, Titrated], of_acidity: Increments) -> Iterator[FittedAmine]:
    """Yield the library's amines whose solubilities were fitted."""
    population = assumed_population()
    for name, path in library_amines().items():
        chemistry = chemistry_of(load(path))
        covariance = read_covariance(chemistry, None)
        if not (covariance and any(name in x.components for fit in chemistry.fits for x in fit.solvents)):
            continue
        molecule = read_molecule(chemistry.species[name].text["smiles"])
        measured = pkas[molecule.key].steps if molecule.key in pkas else {}
        priors = estimate(molecule, of_acidity | population, measured, every_form=True).priors
        own = [x.name for x in priors if x.spread in population.spreads and x.name in covariance.names]
        own = [x for x in own if not _is_correction(chemistry, x.removesuffix("_T"))]
        parts = _without_priors(
            np.array([chemistry.values[x] for x in own]),
            covariance.root[[covariance.names.index(x) for x in own]],
            *np.transpose([chemistry.parameters[x].prior or () for x in own]),
        )
        yield FittedAmine(name, molecule, measured, own, *parts)


@dataclass(frozen=True)
class _Linear:
    """An amine's observations as linear in the increments, and in its own deviations."""

    by_increments: Array
    by_deviations: Array
    observed: Array
    spreads: list[str]

    @classmethod
    def of(cls, amine: FittedAmine, increments: Increments, names: list[str]) -> _Linear:
        found = estimate(amine.molecule, increments, amine.measured, every_form=True)
        by_name = {prior.name: prior for prior in found.priors}
        priors = [by_name[name] for name in amine.parameters]
        counts = design((prior.counts for prior in priors), names)
        fixed = np.array([x.mean for x in priors]) - counts @ [increments.values[name] for name in names]
        return cls(
            amine.matrix @ counts,
            amine.matrix,
            amine.observed - amine.matrix @ fixed,
            [str(x.spread) for x in priors],
        )

    def precision(self, spreads: Mapping[str, float]) -> Array:
        """Return the inverse covariance of the observations, for these spreads of the amine's deviations."""
        scaled = self.by_deviations * [spreads[name] for name in self.spreads]
        return np.asarray(np.linalg.inv(np.eye(len(scaled)) + scaled @ scaled.T))


def _updated(amines: list[_Linear], last: Increments, first: Increments) -> Increments:
    """Return the increments for the last spreads, and the spreads after one update of Fellner and Schall."""
    names = list(first.values)
    values = np.array([last.values[name] for name in names])
    curvature, pull = np.zeros((len(names), len(names))), np.zeros(len(names))
    squares = {name: _SPREAD_PRIOR * spread**2 for name, spread in first.spreads.items()}
    freedom = dict.fromkeys(squares, _SPREAD_PRIOR)
    for amine in amines:
        precision, misses = amine.precision(last.spreads), amine.observed - amine.by_increments @ values
        # An amine far from the others counts for less, as in a fit with Student's t.
        weight = min(1.0, (_FREEDOM + len(misses)) / (_FREEDOM + misses @ precision @ misses))
        weighted = weight * amine.by_increments.T @ precision
        curvature, pull = curvature + weighted @ amine.by_increments, pull + weighted @ amine.observed
        for name, column in zip(amine.spreads, amine.by_deviations.T, strict=True):
            squares[name] += weight * (last.spreads[name] ** 2 * column @ precision @ misses) ** 2
            freedom[name] += last.spreads[name] ** 2 * column @ precision @ column
    spreads = {name: float(np.sqrt(squares[name] / freedom[name])) for name in squares}
    return named(names, *solved(names, curvature, pull), spreads)


def fit_population(amines: Collection[FittedAmine], of_acidity: Increments) -> Increments:
    """Return the increments of the carbamates and the interactions, and the spreads round them."""
    found = first = assumed_population()
    for _ in range(_LINEARISATIONS):
        linear = [_Linear.of(amine, of_acidity | found, list(first.values)) for amine in amines]
        for _ in range(_ROUNDS):
            found = _updated(linear, found, first)
    return found
