"""The spread of a fit's parameters over refits to resampled rows (Efron 1979)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, warn
from reactnet.model.chemistry import Chemistry
from reactnet.regression.datasets import Block, Dataset
from reactnet.regression.folds import finished_estimate, is_light, portable, run_tasks
from reactnet.regression.methods import Progress
from reactnet.regression.problem import Problem
from reactnet.regression.scores import plain
from reactnet.regression.settings import Settings, require_count
from reactnet.regression.uncertainty import UNDETERMINED, Uncertainty
from reactnet.solvers.lanes import Array


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """`samples` has a row of values for each refit that converged, and `estimates` their percentiles."""

    samples: Any = field(repr=False)
    estimates: Any
    failed: int

    def summary(self) -> dict[str, Any]:
        """The figures, as plain values."""
        figures = {
            "samples": len(self.samples),
            "failed": self.failed,
            "estimates": self.estimates.reset_index(),
        }
        return dict(plain(figures))


def _counts(block: Block, random: np.random.Generator) -> Array:
    drawn = random.choice(block.rows, len(block.rows))
    return np.bincount(drawn, minlength=len(block.weights)).astype(float)


def _refit(
    chemistry: Chemistry, datasets: Sequence[Dataset], settings: Settings, counts: Sequence[Array]
) -> dict[str, float] | None:
    try:
        found = finished_estimate(chemistry, datasets, settings, counts)
    except CalculationError:
        return None
    return found.values if found and found.converged else None


def bootstrap(
    fitted: Problem,
    settings: Settings,
    uncertainty: Uncertainty,
    samples: int,
    seed: int,
    scheduler: str | None,
    progress: Progress | None,
) -> Bootstrap:
    """See `Fit.bootstrap`. The problem starts at the fitted values."""
    require_count("samples", samples, 2)
    require_count("seed", seed, 0)
    method = "two_step" if settings.method == "two_step" else "least_squares"
    settings = replace(settings, method=method, parameters=None, start="file", starts=1)
    chemistry, random = portable(fitted.chemistry), np.random.default_rng(seed)
    refit = partial(_refit, chemistry, [block.dataset for block in fitted.blocks], settings)
    tasks = [partial(refit, [_counts(block, random) for block in fitted.blocks]) for _ in range(samples)]
    light = is_light(chemistry, [settings], samples * fitted.size)
    found = [values for values in run_tasks(chemistry, tasks, scheduler, progress, light) if values]
    if len(found) < 2:
        raise CalculationError(f"Only {len(found)} of {samples} refits converged.")
    if failed := samples - len(found):
        warn(f"{failed} of {samples} refits did not converge, and are left out.")
    table = pd.DataFrame(found)
    spread = {
        "standard error": table.std(),
        "95 % low": table.quantile(0.025),
        "95 % high": table.quantile(0.975),
    }
    estimates = pd.DataFrame({"value": pd.Series(fitted.start, fitted.names), **spread})
    # Such a parameter stays at its start in every refit, which is no sign that it is known.
    estimates.loc[np.array(uncertainty.notes) == UNDETERMINED, list(spread)] = np.nan
    return Bootstrap(table, estimates.assign(note=uncertainty.notes).rename_axis("parameter"), failed)
