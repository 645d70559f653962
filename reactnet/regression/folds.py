"""Fits to subsets or resamples of the rows, as tasks that can run in other processes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from reactnet.base.errors import CalculationError, ReactnetWarning
from reactnet.equilibrium.formulation.equations import feedback
from reactnet.model.chemistry import Chemistry
from reactnet.regression.datasets import Dataset
from reactnet.regression.methods import Estimate, Progress, estimate, pose
from reactnet.regression.settings import FitSettings
from reactnet.solvers.arrays import Array
from reactnet.solvers.parallel import SchedulerError, map_tasks
from reactnet.thermo.registry import Model, activity_models, find_model, own_models, register_activity_model

Result = TypeVar("Result")

# Starting a worker process takes some seconds. In that time, this process can fit about this many rows of an
# ideal system.
_FEW_ROWS = 20_000


@dataclass(frozen=True)
class Stage:
    """One fit of a sequence: the names of its data sets, and its settings."""

    name: str
    datasets: tuple[str, ...]
    settings: FitSettings


def finished_estimate(
    chemistry: Chemistry,
    datasets: Sequence[Dataset],
    settings: FitSettings,
    counts: Sequence[Array] | None = None,
) -> Estimate | None:
    """Return the Estimate with each row used `counts` times, or None if no row is left.

    Ctrl-C raises KeyboardInterrupt, so that the whole job ends and no unfinished fit is used.
    """
    problem = pose(chemistry, datasets, settings, counts)
    if not problem.blocks:
        return None
    found = estimate(problem, settings)
    if found.interrupted:
        raise KeyboardInterrupt
    return found


def is_light(chemistry: Chemistry, stages: Sequence[FitSettings], rows: int) -> bool:
    """Return whether fits to this total of rows would end before a worker process could start."""
    is_plain = chemistry.activity == chemistry.vapour == "ideal" and not feedback(chemistry)
    is_local = all(settings.method in ("least_squares", "two_step") for settings in stages)
    return is_plain and is_local and rows * sum(settings.starts for settings in stages) < _FEW_ROWS


def portable(chemistry: Chemistry) -> Chemistry:
    """Return a copy of the chemistry without its cached objects, to send to another process."""
    return replace(chemistry)


def _run_quietly(model: Model | None, task: Callable[[], Result]) -> Result:
    """Run a task with reactnet's warnings silenced: reading the same data has already issued them."""
    if model and (model.name not in activity_models() or find_model(model.name) is not model):
        register_activity_model(model.name, model.excess_gibbs, basis=model.basis)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReactnetWarning)
        return task()


def run_tasks(
    chemistry: Chemistry,
    tasks: Sequence[Callable[[], Any]],
    scheduler: str | None,
    progress: Progress | None,
    light: bool = False,
) -> list[Any]:
    """Run the tasks in local processes or on a Dask cluster, and return their results.

    A user's own activity model is sent with them. `light` asks for a single local worker.
    """
    model = find_model(chemistry.activity) if chemistry.activity in own_models() else None
    try:
        return map_tasks(
            partial(_run_quietly, model),
            tasks,
            scheduler=scheduler,
            # A user's function may be one that a fresh process cannot import.
            workers=1 if light or model else None,
            progress=progress and (lambda done, total: progress(done, total, float("nan"))),
        )
    except SchedulerError as error:
        raise CalculationError(f"{error}.") from None
