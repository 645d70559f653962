"""The spread of a fit's parameters over refits to resampled rows (Efron 1979)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, InputError, warn
from reactnet.model.chemistry import Chemistry
from reactnet.regression.datasets import Block, Dataset
from reactnet.regression.folds import finished_estimate, is_light, portable, run_tasks
from reactnet.regression.groups import source_labels
from reactnet.regression.laboratories.error_model import ENOUGH_LABORATORIES
from reactnet.regression.methods import Progress, pose
from reactnet.regression.problem import Problem
from reactnet.regression.scores import plain
from reactnet.regression.settings import FitSettings, require_count
from reactnet.regression.uncertainty import UNDETERMINED, ParameterUncertainty, uncertainty_of
from reactnet.solvers.arrays import Array

# The fraction of the refits in each tail of the 95 % interval
_TAIL = 0.025
_FRAGILE = "not determined by some resamplings"


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The result of `Fit.bootstrap`: the spread of the parameters over refits to resampled data.

    Attributes:
        samples: A DataFrame with a column for each parameter and a row for each refit that converged.
        estimates: A DataFrame like `Fit.estimates`. `standard error` is the standard deviation over the
            refits, and `95 % low` and `95 % high` are their percentiles, in each parameter's own unit.
        failed: The number of refits that did not converge.
    """

    samples: Any = field(repr=False)
    estimates: Any
    failed: int

    def summary(self) -> dict[str, Any]:
        """Collect the results as plain values.

        Returns:
            A dict that can be written as JSON, with the numbers of `samples` and of `failed` refits, and the
            rows of `estimates`.
        """
        figures = {
            "samples": len(self.samples),
            "failed": self.failed,
            "estimates": self.estimates.reset_index(),
        }
        return dict(plain(figures))


def _counts(block: Block, random: np.random.Generator) -> Array:
    drawn = random.choice(block.rows, len(block.rows))
    return np.bincount(drawn, minlength=len(block.weights)).astype(float)


def _laboratory_counts(blocks: Sequence[Block], column: str, random: np.random.Generator) -> list[Array]:
    """Draw whole laboratories with replacement, and return how often each row of each block is drawn."""
    labels = [source_labels(block, column) for block in blocks]
    names = list(dict.fromkeys(name for own in labels for name in own))
    if len(names) < ENOUGH_LABORATORIES:
        raise InputError(
            f"The bootstrap of a fit across laboratories draws whole laboratories, so it needs at least "
            f"{ENOUGH_LABORATORIES}, and there are {len(names)}."
        )
    times = Counter(random.choice(names, len(names)).tolist())
    counts = [np.zeros(len(block.weights)) for block in blocks]
    for cells, block, own in zip(counts, blocks, labels, strict=True):
        cells[block.rows] = [times[name] for name in own]
    return counts


def _refit(
    chemistry: Chemistry, datasets: Sequence[Dataset], settings: FitSettings, counts: Sequence[Array]
) -> dict[str, float] | None:
    """Return the values fitted to one resample, or None if the fit fails or does not converge.

    A parameter that these rows do not determine is NaN, since it would only repeat its starting value.
    """
    try:
        found = finished_estimate(chemistry, datasets, settings, counts)
    except CalculationError:
        return None
    if not (found and found.converged):
        return None
    if all(value != chemistry.values[name] for name, value in found.values.items()):
        return found.values
    problem = pose(chemistry.with_values(found.values), datasets, settings, counts)
    notes = uncertainty_of(problem, problem.at(problem.start), found.linear).notes
    return found.values | {
        x: np.nan for x, note in zip(problem.names, notes, strict=True) if note == UNDETERMINED
    }


def bootstrap(
    fitted: Problem,
    settings: FitSettings,
    uncertainty: ParameterUncertainty,
    samples: int,
    seed: int,
    scheduler: str | None,
    progress: Progress | None,
) -> Bootstrap:
    """Run the refits of `Fit.bootstrap`. `fitted.start` must hold the fitted values."""
    require_count("samples", samples, 2)
    require_count("seed", seed, 0)
    method = "two_step" if settings.method == "two_step" else "least_squares"
    settings = replace(settings, method=method, parameters=None, start="file", starts=1)
    chemistry, random = portable(fitted.chemistry), np.random.default_rng(seed)
    refit = partial(_refit, chemistry, [block.dataset for block in fitted.blocks], settings)

    def drawn() -> list[Array]:
        if settings.laboratories:
            return _laboratory_counts(fitted.blocks, settings.laboratories, random)
        return [_counts(block, random) for block in fitted.blocks]

    tasks = [partial(refit, drawn()) for _ in range(samples)]
    light = is_light(chemistry, [settings], samples * fitted.size)
    found = [values for values in run_tasks(chemistry, tasks, scheduler, progress, light) if values]
    if len(found) < 2:
        raise CalculationError(f"Only {len(found)} of {samples} refits converged.")
    if failed := samples - len(found):
        warn(f"{failed} of {samples} refits did not converge, and are left out.")
    table = pd.DataFrame(found)
    spread = {
        "standard error": table.std(),
        "95 % low": table.quantile(_TAIL),
        "95 % high": table.quantile(1 - _TAIL),
    }
    estimates = pd.DataFrame({"value": pd.Series(fitted.start, fitted.names), **spread})
    is_unknown = np.array(uncertainty.notes) == UNDETERMINED
    is_fragile = (table.isna().mean() > _TAIL).to_numpy() & ~is_unknown
    if is_fragile.any():
        warn(
            f"{', '.join(table.columns[is_fragile])} rest on so few rows that some resamplings cannot "
            "determine them, so the bootstrap gives them no error."
        )
    estimates.loc[is_unknown | is_fragile, list(spread)] = np.nan
    notes = np.where(is_fragile, _FRAGILE, uncertainty.notes)
    return Bootstrap(table, estimates.assign(note=notes).rename_axis("parameter"), failed)
