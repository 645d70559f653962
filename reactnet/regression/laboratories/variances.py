"""Estimate the standard deviations of the laboratories' offsets and scatter from the data.

This is restricted maximum likelihood, by the updates of Fellner and Schall: each variance is multiplied by
the ratio of the squares that it accounts for to their degrees of freedom. Weak priors enter as a few
further observations, and outliers are given a wider variance of their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reactnet.equilibrium.scoring.typical_errors import typical
from reactnet.regression.laboratories.error_model import (
    ENOUGH_LABORATORIES,
    ErrorModel,
    Laboratory,
    Population,
    Precision,
)
from reactnet.regression.laboratories.error_sources import SOLUBILITY, SOLUBILITY_SOURCES
from reactnet.regression.laboratories.linear_model import Explained, LinearModel, Solution
from reactnet.regression.objectives import MEDIAN_MAGNITUDE
from reactnet.solvers.arrays import Array

# A row or a laboratory beyond this many standard deviations counts for less the further out it lies.
OUTLIER_LIMIT = 2.5
# The number of observations that each prior is worth. That of the offsets is next to none if there are enough
# laboratories, because the interval of a fit would otherwise hold only where laboratories differ as usual.
_SCATTER_PRIOR, _OFFSET_PRIOR, _FAINT_OFFSET_PRIOR = 2.0, 8.0, 0.1
_WILDNESS_STEP = 0.3
# A few laboratories can agree by chance, so their spread is taken as at least this share of the typical one.
_LEAST_SPREAD = 0.6
_LEAST_SCATTER = 1e-5
# The estimates have settled when an update changes none by this share. An update gains only a part of what is
# left, so those that the data hardly fix may then still be a few per cent from their limit.
SETTLED = 2e-3
_MOST_UPDATES = 200


def _typical(section: str, kind: str, otherwise: Array) -> Array:
    """Return the library's standard deviations for a kind of measurement, where it has them."""
    names = SOLUBILITY_SOURCES if kind == SOLUBILITY else (kind,)
    known = typical(section)
    return np.array([known[name] for name in names]) if names[0] in known else otherwise


def _size(effects: Array, deviations: Array) -> Array:
    """Return the standard deviation that independent sources of error give each residual."""
    return np.asarray(np.linalg.norm(effects * deviations, axis=1))


def first_guess(
    laboratories: tuple[Laboratory, ...], residuals: Array, earlier: ErrorModel | None = None
) -> ErrorModel:
    """Return an error model to start from: the earlier one's estimates, or else typical ones."""
    populations = dict(earlier.populations if earlier else {})
    for kind in dict.fromkeys(x.kind for x in laboratories if x.kind not in populations):
        misses = [
            residuals[x.places] / x.scatter_effects[:, 0]
            for x in laboratories
            if x.kind == kind != SOLUBILITY
        ]
        present = np.median(np.abs(np.concatenate(misses)), keepdims=True) if misses else np.zeros(1)
        scatter = _typical("scatter", kind, present + _LEAST_SCATTER)
        populations[kind] = Population(_typical("offset", kind, scatter), scatter, 0.0)
    precisions = {}
    for laboratory in laboratories:
        fresh = Precision(populations[laboratory.kind].scatter, np.ones(len(laboratory.places)))
        known = earlier.precisions.get(laboratory.key, fresh) if earlier else fresh
        has_same_rows = len(known.outliers) == len(fresh.outliers)
        precisions[laboratory.key] = known if has_same_rows else replace(known, outliers=fresh.outliers)
    return ErrorModel(laboratories, populations, precisions)


def _updated(deviation: Array, squares: Array, freedom: Array, prior: Array, weight: float) -> Array:
    return np.sqrt((deviation**2 * squares + weight * prior**2) / (freedom + weight))


def _with_scatter(
    laboratory: Laboratory, precision: Precision, found: Explained, population: Population
) -> Precision:
    """Update a laboratory's scatter and its outliers.

    Among the library's sources those that scatter least also lie nearest to the rest, so the expected offset
    is in proportion to the scatter. That is how precise work comes to lead.
    """
    variances = (laboratory.scatter_effects * precision.scatter) ** 2
    shares = variances / variances.sum(axis=1, keepdims=True)
    squares, freedom = found.noise**2 @ shares, found.noise_freedom @ shares
    scatter = _updated(precision.scatter, squares, freedom, population.scatter, _SCATTER_PRIOR)
    scatter = np.maximum(scatter, _LEAST_SCATTER)
    effects = laboratory.scatter_effects
    # Outliers are judged by the new scatter. By the old one, both would grow for the same miss, and swing.
    misses = np.abs(found.noise) * precision.outliers * _size(effects, precision.scatter)
    outliers = np.maximum(misses / _size(effects, scatter) / OUTLIER_LIMIT, 1.0)
    level = np.median(_size(effects, scatter) / _size(effects, population.scatter))
    return replace(precision, scatter=scatter, outliers=outliers, offset_factor=float(level))


def _direction(laboratory: Laboratory) -> Array:
    """Return the sign of each residual when a pressure, or else the measured value, reads too high."""
    return np.where(laboratory.effects[:, 0] < 0, -1.0, 1.0)


def _wildness(
    members: Sequence[tuple[Laboratory, Precision, Explained]], population: Population, usual: Array
) -> Array:
    """Return the factor by which each laboratory's offset is too far from the median to be one of them.

    Offsets are measured in the library's `usual` ones. The fit's own error at a laboratory's rows widens the
    limit. Otherwise the only one to measure something would stay wild once the fit had ceased to follow it.
    """
    if len({laboratory.key[0] for laboratory, *_ in members}) < ENOUGH_LABORATORIES:
        return np.ones(len(members))
    offsets = np.array(
        [np.median(found.residuals / _size(x.effects, usual) * _direction(x)) for x, _, found in members]
    )
    distances = np.abs(offsets - np.median(offsets))
    spread = max(float(np.median(distances)) / MEDIAN_MAGNITUDE, _LEAST_SPREAD)
    of_fit = np.array(
        [np.mean(found.fitted_variance / _size(x.effects, usual) ** 2) for x, _, found in members]
    )
    wanted = np.maximum(distances**2 / (OUTLIER_LIMIT**2 * (spread**2 + of_fit)), 1.0)
    # A laboratory that counts for less moves the median, so a full step could swing to and fro for ever.
    earlier = np.array([precision.wildness for _, precision, _ in members])
    return np.asarray(earlier * (wanted / earlier) ** _WILDNESS_STEP)


def _correlation(members: Sequence[tuple[Laboratory, Precision, Explained]]) -> float:
    """Return the correlation between the scatter of two rows of one isotherm, or 0 if it is negative."""
    products = squares = 0.0
    for laboratory, _, found in members:
        sizes = laboratory.isotherms.sum(axis=0)
        sums, own = found.noise @ laboratory.isotherms, found.noise**2 @ laboratory.isotherms
        products += float(((sums**2 - own) / np.maximum(sizes - 1, 1)).sum())
        squares += float(own[sizes > 1].sum())
    return max(products / squares, 0.0) if squares else 0.0


def _update_kind(errors: ErrorModel, solution: Solution, kind: str) -> tuple[Population, list[Precision]]:
    population, sources = errors.populations[kind], len(errors.populations[kind].offset)
    members = [
        (laboratory, errors.precisions[laboratory.key], found)
        for laboratory, found in zip(errors.laboratories, solution.laboratories, strict=True)
        if laboratory.kind == kind
    ]
    precisions = [_with_scatter(*member, population) for member in members]
    # The population's scatter is the laboratories' geometric mean. If they are few, its sources keep their
    # typical proportions.
    logarithms = np.log([precision.scatter for precision in precisions]).mean(axis=0)
    proportions = np.log(_typical("scatter", kind, population.scatter))
    proportions += (logarithms - proportions).mean()
    scatter = np.exp((len(members) * logarithms + proportions) / (len(members) + 1))

    usual = _typical("offset", kind, scatter)
    has_enough = errors.count(kind) >= ENOUGH_LABORATORIES
    if kind == SOLUBILITY and not has_enough:
        # Many parameters can pass through a few points, which then say nothing of their scatter.
        freedom = sum(found.noise_freedom.sum() for *_, found in members)
        scatter *= (_typical("scatter", kind, scatter) / scatter) ** (1 / (1 + freedom / _SCATTER_PRIOR))
    # With enough laboratories the prior only keeps an idle source of error in proportion to its scatter.
    prior = usual * scatter / _typical("scatter", kind, scatter) if has_enough else usual
    tame = [found for _, precision, found in members if not precision.is_wild]
    offset = _updated(
        population.offset,
        sum((found.offsets**2 for found in tame), np.zeros(sources)),
        sum((found.offset_freedom for found in tame), np.zeros(sources)),
        prior,
        _FAINT_OFFSET_PRIOR if has_enough else _OFFSET_PRIOR,
    )
    wildness = _wildness(members, population, usual).tolist()
    precisions = [replace(precision, wildness=x) for precision, x in zip(precisions, wildness, strict=True)]
    return Population(offset, scatter, _correlation(members)), precisions


def _logarithms(errors: ErrorModel) -> Array:
    offsets = [population.offset for population in errors.populations.values()]
    own = [[*precision.scatter, precision.wildness] for precision in errors.precisions.values()]
    return np.asarray(np.log(np.concatenate([*offsets, *own])))


def estimate_errors(
    model: LinearModel, errors: ErrorModel, tolerance: float = SETTLED
) -> tuple[ErrorModel, Solution]:
    """Return the error model that the data support, starting from a guess, and the solution for it.

    The error model says whether its last update changed every estimate by less than the share `tolerance`.
    """
    solution = model.solve(errors)
    for _ in range(_MOST_UPDATES):
        populations, precisions = dict(errors.populations), dict(errors.precisions)
        for kind in dict.fromkeys(laboratory.kind for laboratory in errors.laboratories):
            populations[kind], updated = _update_kind(errors, solution, kind)
            precisions |= zip((x.key for x in errors.laboratories if x.kind == kind), updated, strict=True)
        before, errors = errors, ErrorModel(errors.laboratories, populations, precisions)
        solution = model.solve(errors)
        if np.abs(_logarithms(errors) - _logarithms(before)).max() < tolerance:
            return errors, solution
    return replace(errors, is_settled=False), solution
