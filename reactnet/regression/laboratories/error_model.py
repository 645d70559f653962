"""The covariance of the residuals of a fit across laboratories.

The error of a row has two parts: its laboratory's systematic offset, and its own scatter. Each is normal with
a mean of zero, so this is a linear mixed model. Real scatter is not independent, since a whole isotherm may
lie to one side, and the model's own error is smooth. So far as the residuals show that, a laboratory's many
points count as fewer.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reactnet.solvers.arrays import Array, Indices

# What one laboratory measured of one kind: (name, kind, subject, solvent)
Key = tuple[str, str, str, str]

# With fewer laboratories than this, the data cannot say how far laboratories differ.
ENOUGH_LABORATORIES = 3
# The points of one laboratory count as about this many if their scatter is wholly correlated. From 2 to 12,
# the error on the amine library's held-out laboratories moves by about 1 %.
_INDEPENDENT_TRENDS = 4
_WILD = 2.5  # about four standard deviations from the median laboratory


@dataclass(frozen=True)
class Laboratory:
    """The rows of one laboratory and one kind of measurement.

    `places` indexes the residuals of the fit. `effects` (rows, sources) says how far each source of error
    moves each residual, and `scatter_effects` the same for the random errors, with any stated weights and
    uncertainties. `isotherms` (rows, isotherms) marks the rows that share a temperature and a solvent.
    `targets` names what was measured. `scale` is the effect of an error in that value alone, which is a
    relative one unless it has a `unit`. `repeats` is above 1 if a bootstrap drew the laboratory again.
    """

    key: Key
    places: Indices
    effects: Array
    scatter_effects: Array
    isotherms: Array
    targets: str
    scale: Array
    unit: str | None
    repeats: float = 1.0

    @property
    def kind(self) -> str:
        """The kind of measurement, within which laboratories are compared."""
        return self.key[1]


@dataclass(frozen=True)
class Population:
    """The standard deviations that describe all laboratories of one kind, for each source of error.

    `correlation` is that between the scatter of two rows of one isotherm.
    """

    offset: Array
    scatter: Array
    correlation: float


@dataclass(frozen=True)
class Precision:
    """One laboratory's standard deviations of scatter, for each source of error.

    Its offset is expected to be `offset_factor` times that of its population. `wildness` is above 1 if the
    offset lies so far from the others that it says little of the truth, and multiplies it again. `outliers`
    does the same for the scatter of each row.
    """

    scatter: Array
    outliers: Array
    offset_factor: float = 1.0
    wildness: float = 1.0

    @property
    def is_wild(self) -> bool:
        """Whether the laboratory is so far from the others that it says nothing of how they differ."""
        return self.wildness > _WILD


@dataclass(frozen=True)
class Covariances:
    """One laboratory's residuals are `deviation * (noise + shared @ offsets)`, for standard normal both.

    `shared` has a column for each source of error. `deviation` is the scatter times `design_factor`, which
    allows for its being correlated.
    """

    deviation: Array
    shared: Array
    design_factor: float

    @classmethod
    def of(cls, laboratory: Laboratory, population: Population, precision: Precision) -> Covariances:
        """Put them together from the standard deviations."""
        scatter = np.linalg.norm(laboratory.scatter_effects * precision.scatter, axis=1)
        offsets = laboratory.effects * population.offset * precision.offset_factor * precision.wildness
        design_factor = float(np.sqrt(1 + population.correlation * (len(scatter) - 1) / _INDEPENDENT_TRENDS))
        deviation = scatter * precision.outliers * design_factor
        return cls(deviation, offsets / deviation[:, None], design_factor)

    @cached_property
    def _decomposition(self) -> tuple[Array, Array]:
        directions, sizes, _ = np.linalg.svd(self.shared, full_matrices=False)
        return directions, np.sqrt(1 + sizes**2)

    def whiten(self, residuals: Array) -> Array:
        """Return independent residuals of variance 1. The rows are on the last axis."""
        directions, spreads = self._decomposition
        scaled = residuals / self.deviation
        whitened: Array = scaled - ((scaled @ directions) * (1 - 1 / spreads)) @ directions.T
        return whitened

    def offsets(self, scaled: Array) -> Array:
        """Return the likeliest offsets, for residuals that are divided by their `deviation`."""
        shared = self.shared
        return np.asarray(np.linalg.solve(np.eye(shared.shape[1]) + shared.T @ shared, shared.T @ scaled))

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant of the covariance matrix."""
        return 2 * float(np.log(self.deviation).sum() + np.log(self._decomposition[1]).sum())


@dataclass(frozen=True)
class ErrorModel:
    """The laboratories of a fit, with their estimated standard deviations."""

    laboratories: tuple[Laboratory, ...]
    populations: Mapping[str, Population]
    precisions: Mapping[Key, Precision]
    is_settled: bool = True

    @cached_property
    def covariances(self) -> list[Covariances]:
        """The covariance of each laboratory's residuals, as the fit takes it.

        A lone laboratory's offset could be told from the model only by the shape of the isotherms, which
        would trust the model too far. So it is taken as zero here, and counted in `unfitted_offsets`.
        """
        found = [
            Covariances.of(x, self.populations[x.kind], self.precisions[x.key]) for x in self.laboratories
        ]
        return [replace(x, shared=0 * x.shared) for x in found] if self._is_of_one_laboratory else found

    @property
    def _is_of_one_laboratory(self) -> bool:
        return len({laboratory.key[0] for laboratory in self.laboratories}) == 1

    def unfitted_offsets(self, count: int) -> Array:
        """Return, in columns, how `count` whitened residuals move with each offset that the fit left out."""
        columns = [np.zeros((count, 0))]
        for laboratory in self.laboratories if self._is_of_one_laboratory else ():
            columns.append(np.zeros((count, laboratory.effects.shape[1])))
            columns[-1][laboratory.places] = laboratory.effects * self.populations[laboratory.kind].offset
        return self.whiten(np.hstack(columns).T).T

    def count(self, kind: str) -> int:
        """Return the number of laboratories with a kind of measurement, on however many solvents."""
        return len({x.key[0] for x in self.laboratories if x.kind == kind})

    def without(self, held: Indices) -> ErrorModel:
        """Return the same standard deviations for the rows that a mask over the residuals does not mark."""
        laboratories, precisions = [], dict(self.precisions)
        for laboratory in self.laboratories:
            if (kept := ~held[laboratory.places]).any():
                arrays = ("places", "effects", "scatter_effects", "isotherms", "scale")
                laboratories.append(replace(laboratory, **{x: getattr(laboratory, x)[kept] for x in arrays}))
                precision = precisions[laboratory.key]
                precisions[laboratory.key] = replace(precision, outliers=precision.outliers[kept])
        return ErrorModel(tuple(laboratories), self.populations, precisions)

    def whiten(self, residuals: Array) -> Array:
        """Return residuals (last axis) whose plain sum of squares is the generalised one. NaN stays NaN."""
        result = residuals.copy()
        for laboratory, covariance in zip(self.laboratories, self.covariances, strict=True):
            own = residuals[..., laboratory.places]
            whitened = np.sqrt(laboratory.repeats) * covariance.whiten(np.nan_to_num(own))
            result[..., laboratory.places] = np.where(np.isnan(own), np.nan, whitened)
        return result

    def widened(self) -> ErrorModel:
        """Return the model with offsets that allow for being estimated from few laboratories.

        They grow by the ratio of Student's t to the normal quantile at 90 %, so that the usual normal
        interval of that level holds. The ratio is 1.8 for three laboratories and 1.15 for eight.
        """
        from scipy import special

        populations = dict(self.populations)
        for kind, population in self.populations.items():
            if (count := self.count(kind)) >= ENOUGH_LABORATORIES:
                ratio = special.stdtrit(count - 1, 0.95) / special.ndtri(0.95)
                populations[kind] = replace(population, offset=ratio * population.offset)
        return replace(self, populations=populations)
