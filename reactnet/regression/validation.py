"""Cross-validation: the error on rows that a fit has not seen."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, warn
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.scoring.prediction import Prediction, predict
from reactnet.equilibrium.scoring.score import Score, headline, score_warnings
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.regression.datasets import Block, Dataset, as_datasets, joined_for_all, read_block
from reactnet.regression.fitting import collected_warnings
from reactnet.regression.folds import Stage, finished_estimate, is_light, portable, run_tasks
from reactnet.regression.groups import group_labels
from reactnet.regression.methods import Progress, pose
from reactnet.regression.review import review
from reactnet.regression.scores import Scored, block_score, error_table, plain, pooled, readable_errors
from reactnet.regression.settings import freed_names, split_options, starting_values, with_usual_errors
from reactnet.regression.starting import neutral_value
from reactnet.solvers.arrays import Array
from reactnet.system import System, chemistry_of

_KIND = "cross-validated"
_FAILED = "the fit without this group failed"

_USUAL_FOLDS = 5


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation(Scored):
    """The result of `cross_validate`: each row as predicted by a fit that did not see it.

    Attributes:
        scores: The `Score` of each data set, by its name. Its table also names each row's `group`.
        parameters: A DataFrame with a row for each group, of the values that were fitted without it.
        starts_from: A phrase that says where the fits took their starting values from.
        warnings: The text of each warning about the fits and their predictions.
    """

    scores: dict[str, Score]
    parameters: Any
    starts_from: str
    warnings: list[str] = field(default_factory=list)

    @property
    def groups(self) -> Any:
        """A DataFrame of the held-out errors in %, like `errors`, with `group` in place of `source`."""
        table = error_table(self.scores, dict.fromkeys(self.scores, _KIND), "group")
        order = {"dataset": list(self.scores), "group": list(self.parameters.index)}
        return table.sort_values(
            list(order), key=lambda cells: pd.Index(order[cells.name]).get_indexer(cells), ignore_index=True
        )

    @property
    def errors(self) -> Any:
        """A DataFrame of the held-out errors in %, with the rows and columns of `Fit.errors`."""
        return error_table(self.scores, dict.fromkeys(self.scores, _KIND))

    def summary(self) -> dict[str, Any]:
        """Collect the results as plain values.

        Returns:
            A dict that can be written as JSON, with the figures of `score`, and `starts_from`, `groups`,
            `errors` and `warnings`.
        """
        figures = {name: getattr(self, name) for name in ("starts_from", "groups", "errors", "warnings")}
        return dict(plain({**self.score.summary(), "in_sample": False, **figures}))

    def __repr__(self) -> str:
        head = f"{_KIND} {headline(self.score)}, {self.score.points} points"
        groups = readable_errors(self.groups).drop(columns="kind")
        table = groups.to_string(index=False, float_format="{:.4g}".format)
        lines = [head, f"Each fit starts from {self.starts_from}.", table]
        return "\n".join(lines + [f"warning: {message}" for message in self.warnings])


@dataclass(frozen=True)
class Fold:
    """The fit without one group: its values, and each block's predictions and statuses for that group.

    `untouched` names the parameters that affect those predictions but stayed at their starting values.
    """

    values: dict[str, float]
    predictions: tuple[tuple[Array, Status], ...]
    converged: bool
    untouched: tuple[str, ...]


def _fold(
    chemistry: Chemistry, datasets: Sequence[Dataset], stages: Sequence[Stage], held: dict[str | None, Array]
) -> Fold | None:
    values: dict[str, float] = {}
    converged, before = True, chemistry.values
    for stage in stages:
        own = [dataset for dataset in datasets if dataset.name in stage.datasets]
        try:
            found = finished_estimate(chemistry, own, stage.settings, [1 - held[item.name] for item in own])
        except CalculationError:
            return None
        if found:
            values, converged = values | found.values, converged and found.converged
            chemistry = chemistry.with_values(found.values)
    if np.isnan(list(chemistry.values.values())).any():
        return None
    names = dict.fromkeys(name for stage in stages for name in freed_names(chemistry, stage.settings))
    chemistry = chemistry.with_free(tuple(names))
    unmoved = np.array([chemistry.values[name] == before[name] for name in chemistry.free_parameters])
    predictions, matter = [], np.zeros(len(unmoved), dtype=bool)
    for dataset in datasets:
        rows = read_block(chemistry, dataset).counting(held[dataset.name]).measurements
        prediction = predict(rows, parameter_column(chemistry))
        predictions.append((prediction.values, prediction.status))
        if unmoved.any() and prediction.parts:
            matter |= (np.abs(prediction.jacobian()) > 1e-20).any(axis=0)
    untouched = np.array(chemistry.free_parameters)[unmoved & matter].tolist()
    return Fold(values, tuple(predictions), converged, tuple(untouched))


@dataclass(frozen=True)
class Validation:
    """A cross-validation that is ready to run: `tasks` give the Folds that `finish` puts together."""

    tasks: list[Callable[[], Fold | None]]
    light: bool
    blocks: list[Block]
    labels: list[Any]
    groups: list[str]
    starts_from: str
    from_file: frozenset[str]
    warnings: list[str]

    def _score(self, number: int, folds: Sequence[Fold | None]) -> Score:
        block, labels = self.blocks[number], self.labels[number]
        block = replace(block, measurements=block.measurements.without(labels == "", "in no group"))
        values, status = np.full(len(labels), np.nan), block.measurements.states.status.copy()
        for group, fold in zip(self.groups, folds, strict=True):
            rows = labels == group
            if fold is None:
                status.refuse(rows, _FAILED)
            else:
                predicted, own = fold.predictions[number]
                values[rows], status.codes[rows] = predicted[rows], own.codes[rows]
        score = block_score(block, Prediction(values, status, ()))
        return replace(
            score, table=score.table.rename(columns={"group": "group (input)"}).assign(group=labels)
        )

    def finish(self, folds: Sequence[Fold | None]) -> CrossValidation:
        """Combine the folds into a CrossValidation, whose warnings are stored but not issued."""
        scores = {block.name: self._score(number, folds) for number, block in enumerate(self.blocks)}
        scores = {
            name: score
            for (name, score), own in zip(scores.items(), self.labels, strict=True)
            if (own != "").any()
        }
        done = {group: fold for group, fold in zip(self.groups, folds, strict=True) if fold}
        messages = self.warnings + score_warnings(pooled(scores), "held-out rows")
        if rough := [group for group, fold in done.items() if not fold.converged]:
            messages.append(f"The fits without {', '.join(rough)} did not converge.")
        for group, fold in done.items():
            if names := [name for name in fold.untouched if name in self.from_file]:
                messages.append(
                    f"Without {group}, the fit leaves {', '.join(names)} at the file's values. If those were "
                    "fitted to that group, its error is too low: use start='prior'."
                )
        values = pd.DataFrame([fold.values for fold in done.values()], pd.Index(list(done), name="group"))
        return CrossValidation(scores, values, self.starts_from, messages)


def require_groups(system: System, datasets: Sequence[Dataset], folds: int, by: str | None) -> list[str]:
    """Raise an InputError if the rows cannot be grouped. Return the warnings from reading the data."""
    chemistry = chemistry_of(joined_for_all(system, datasets))
    with collected_warnings() as messages:
        group_labels([read_block(chemistry, dataset) for dataset in datasets], folds, by, 0)
    return messages


def plan_validation(
    chemistry: Chemistry,
    datasets: Sequence[Dataset],
    stages: Sequence[Stage],
    folds: int,
    by: str | None,
    seed: int,
    holding: Collection[str] | None = None,
    restarted: Collection[str] = (),
) -> Validation:
    """Group the rows, and return a Validation with a task for each group.

    Only the data sets named in `holding` have rows held out; by default all do. The parameters in `restarted`
    have been given new starting values, so they start from neither the file nor a prior.
    """
    free = dict.fromkeys(name for stage in stages for name in freed_names(chemistry, stage.settings))
    kept = [chemistry.parameters[name] for name in free if name not in restarted]
    priors = {item.name: neutral_value(item) for item in kept if item.prior}
    reset = {
        name
        for settings in (stage.settings for stage in stages)
        for name in starting_values(chemistry, freed_names(chemistry, settings), settings.start)
    }
    from_file = frozenset(x.name for x in kept if not (x.prior or x.name in reset or np.isnan(x.value)))
    origins = {
        "the means of the priors": bool(priors.keys() - reset),
        "the file's values": bool(from_file),
        "values that owe nothing to the held-out rows": len(from_file | (priors.keys() - reset)) < len(free),
    }
    chemistry = portable(chemistry.with_values(priors))
    with collected_warnings() as messages:
        # Set up the first stage now, so that a mistake in the options is raised here and not in a worker.
        pose(chemistry, [item for item in datasets if item.name in stages[0].datasets], stages[0].settings)
        blocks = [read_block(chemistry, dataset) for dataset in datasets]
    chosen = [block for block in blocks if holding is None or block.name in holding]
    found = dict(zip(chosen, group_labels(chosen, folds, by, seed), strict=True))
    labels = [np.array(found.get(block, [""] * len(block.weights)), dtype=object) for block in blocks]
    groups = list(dict.fromkeys(label for own in labels for label in own if label))
    if by is None:
        groups.sort(key=lambda label: (len(label), label))
    masks = [
        {x.name: 1.0 * (own == group) for x, own in zip(datasets, labels, strict=True)} for group in groups
    ]
    rows = len(groups) * sum(len(block.rows) for block in blocks)
    return Validation(
        [partial(_fold, chemistry, datasets, stages, held) for held in masks],
        is_light(chemistry, [stage.settings for stage in stages], rows),
        blocks,
        labels,
        groups,
        " and ".join(text for text, holds in origins.items() if holds),
        from_file,
        messages,
    )


def run_validation(
    chemistry: Chemistry, plan: Validation, scheduler: str | None, progress: Progress | None
) -> CrossValidation:
    """Run a plan, and issue its warnings."""
    result = plan.finish(run_tasks(chemistry, plan.tasks, scheduler, progress, plan.light))
    if result.parameters.empty:
        raise CalculationError("The fit failed without every one of the groups. Try it on all rows first.")
    for message in result.warnings:
        warn(message)
    return result


def cross_validate(
    system: System,
    data: Any,
    target: str = "loading",
    *,
    folds: int = _USUAL_FOLDS,
    by: str | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> CrossValidation:
    """Measure how well a fit predicts new data, by leaving out and predicting each group of rows in turn.

    Each fit starts from a parameter's prior if it has one, and otherwise from the system's value. Held-out
    rows are always predicted without putting their measured loading into K.

    Args:
        system: The system to fit.
        data: A table of measurements, or `Dataset` objects, as in `fit`.
        target: The measured property, as in `fit`.
        folds: The number of random groups, at least 2. It is not used if `by` is given.
        by: What makes a group: "T" for isotherms, "blend" for compositions, an amine's name for its
            concentrations, or any column, such as "source". By default the groups are random.
        seed: The seed of the random groups and of the fits.
        scheduler: The address of a Dask cluster, as "tcp://host:8786". By default the fits run on this
            computer.
        progress: A function to call with the fits done, their total number and NaN.
        **options: Other arguments of `fit`, such as `method`, `parameters` and `objective`.

    Returns:
        A `CrossValidation`.

    Raises:
        InputError: The rows cannot be divided into such groups, or `fit` would refuse the input.
        CalculationError: Every one of the fits failed.
    """
    defaults, settings = split_options({"seed": seed, **options})
    datasets = as_datasets(data, target, **defaults)
    if by is not None and folds != _USUAL_FOLDS:
        warn(f"'folds' has no effect, since the groups are those of '{by}'.")
    chemistry = chemistry_of(joined_for_all(system, datasets))
    settings = with_usual_errors(settings, chemistry, datasets)
    for message in review(system, datasets, freed_names(chemistry, settings), [settings]):
        warn(message)
    stage = Stage("fit", tuple(str(dataset.name) for dataset in datasets), settings)
    return run_validation(
        chemistry, plan_validation(chemistry, datasets, [stage], folds, by, seed), scheduler, progress
    )
