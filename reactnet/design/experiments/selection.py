"""Pick the rows after which a linearised fit leaves the least uncertainty.

Everything is in standard units: the parameters, a laboratory's offsets and each row's scatter have unit
variance beforehand. Adding a row is then one step of recursive least squares, for all candidates at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactnet.solvers.arrays import Array

_RANDOM_STARTS = 4
_LEAST_GAIN = 1e-9


@dataclass(frozen=True)
class Knowledge:
    """What is known of the parameters and then the offsets, after some rows.

    `assumed` is the covariance by which a fit weighs a new row, and `actual` that of the errors which it
    then makes. They differ where the fit takes the offsets as zero, as it does for a lone laboratory.
    """

    assumed: Array
    actual: Array
    size: int  # the number of parameters

    @classmethod
    def before(cls, size: int, offsets: int, *, fits_offsets: bool) -> Knowledge:
        """Before any row is measured."""
        return cls(np.diag([1.0] * size + [float(fits_offsets)] * offsets), np.eye(size + offsets), size)

    @property
    def covariance(self) -> Array:
        """That of the parameters' errors."""
        return self.actual[: self.size, : self.size]

    def _steps(self, rows: Array) -> tuple[Array, Array, Array]:
        """For each row: the fit's gain, the covariance of the errors with its residual, and its variance."""
        pull, shared = rows @ self.assumed, rows @ self.actual
        return pull / (1 + _dot(pull, rows))[:, None], shared, 1 + _dot(shared, rows)

    def after(self, rows: Array) -> Knowledge:
        """After these rows, which hold the slopes of a residual in the parameters and the offsets."""
        known = self
        for row in rows:
            (gain,), *_ = known._steps(row[None])
            # Joseph's form, which holds for any gain and stays positive in spite of rounding
            kept, noise = np.eye(len(row)) - np.outer(gain, row), np.outer(gain, gain)
            assumed, actual = (kept @ matrix @ kept.T + noise for matrix in (known.assumed, known.actual))
            known = replace(known, assumed=assumed, actual=actual)
        return known

    def uncertainty(self, goal: Array | None) -> float:
        """The root of the summed variances of the quantities whose gradients are the rows of `goal`.

        Without a goal it is the geometric mean of the parameters' standard errors along their principal axes.
        """
        if goal is None:
            return float(np.exp(np.linalg.slogdet(self.covariance)[1] / (2 * self.size)))
        return float(np.sqrt(_dot(goal @ self.covariance, goal).sum()))

    def ranking(self, rows: Array, goal: Array | None) -> Array:
        """For each row, a number that rises with the uncertainty that would be left after it alone."""
        gain, shared, variance = self._steps(rows)
        gain, shared = gain[:, : self.size], shared[:, : self.size]
        if goal is not None:
            gain, shared = gain @ goal.T, shared @ goal.T
            return variance * _dot(gain, gain) - 2 * _dot(gain, shared)
        # The factor by which the determinant changes, for a change of rank two
        inverse = np.linalg.inv(self.covariance)
        weighted = gain @ inverse
        unexplained = np.maximum(variance - _dot(shared @ inverse, shared), 1.0)
        return (1 - _dot(weighted, shared)) ** 2 + _dot(weighted, gain) * unexplained


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _extended(
    start: Knowledge, rows: Array, goal: Array | None, picks: Sequence[int], count: int
) -> list[int]:
    """Add the best further row, until there are `count`."""
    picks, known = list(picks), start.after(rows[list(picks)])
    while len(picks) < count:
        ranking = known.ranking(rows, goal)
        ranking[picks] = np.inf
        picks.append(int(ranking.argmin()))
        known = known.after(rows[picks[-1:]])
    return picks


def _exchanged(
    start: Knowledge, rows: Array, goal: Array | None, picks: list[int]
) -> tuple[float, list[int]]:
    """Replace each pick in turn by the best row beside the others, until that gains nothing."""
    left, unchanged = start.after(rows[picks]).uncertainty(goal), 0
    while unchanged < len(picks):
        trial = _extended(start, rows, goal, picks[1:], len(picks))
        after = left if trial[-1] == picks[0] else start.after(rows[trial]).uncertainty(goal)
        if after < left * (1 - _LEAST_GAIN):
            left, picks, unchanged = after, trial, 0
        else:
            picks, unchanged = [*picks[1:], picks[0]], unchanged + 1
    return left, picks


def best_rows(start: Knowledge, rows: Array, goal: Array | None, count: int) -> list[int]:
    """The places of the best `count` different rows that are found, with the most telling first.

    Exchanges start from the rows that are best one after the other, and from a few seeded random sets.
    """
    random = np.random.default_rng(0)
    starts = [_extended(start, rows, goal, [], count)]
    starts += [random.choice(len(rows), count, replace=False).tolist() for _ in range(_RANDOM_STARTS)]
    picks = sorted(min(_exchanged(start, rows, goal, picks) for picks in starts)[1])
    return [picks[place] for place in _extended(start, rows[picks], goal, [], count)]
