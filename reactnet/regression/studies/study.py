"""A study: fits in stages to named data sets, which one command reruns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reactnet import language
from reactnet.base.errors import CalculationError, InputError, suggestion, warn
from reactnet.base.files import PathLike
from reactnet.equilibrium.scoring.score import Score, score_warnings
from reactnet.equilibrium.scoring.typical_errors import typical
from reactnet.model.chemistry import FitRecord
from reactnet.regression.coverage import Coverage
from reactnet.regression.datasets import Dataset, read_block
from reactnet.regression.fitting import (
    NO_ROOM,
    collected_warnings,
    fit_quietly,
    method_label,
    record_source,
    varied_so_far,
)
from reactnet.regression.folds import Stage
from reactnet.regression.laboratories.calibration import HoldOuts, calibrated_errors
from reactnet.regression.methods import Progress
from reactnet.regression.result import Fit, solved_problem
from reactnet.regression.review import new_slips, review
from reactnet.regression.scores import dataset_score, error_table, plain, pooled, readable_errors
from reactnet.regression.settings import require_count
from reactnet.regression.studies.write_back import Owner, write_back
from reactnet.regression.validation import CrossValidation, plan_validation, run_validation
from reactnet.system import System, chemistry_of, document_of, joined_for

_STEPS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """The result of running a study: the fitted system, the fit of each stage, and the errors.

    Attributes:
        system: The `System` after the last stage.
        stages: The `Fit` of each stage that ran, in order.
        stage_names: The names of those stages.
        scores: The final system's `Score` on each data set and check, by its name.
        errors: Those scores in %, as a DataFrame like `Fit.errors`. Its `kind` is "in-sample" or "check".
        output: The path on the study's `output` line, or None.
        warnings: The text of each warning that the study gave.
        interrupted: Whether Ctrl-C ended the study early.
        calibration: For a study with `calibrate`, a DataFrame of each `error` of the intervals with its
            `value`, the numbers of `hold-outs` and `points` behind it, and `inside [%]`. Otherwise None.
    """

    system: System
    stages: list[Fit]
    stage_names: list[str]
    scores: dict[str, Score]
    errors: Any
    output: Path | None
    warnings: list[str]
    interrupted: bool
    calibration: Any = None
    _write_back: Callable[[System], None] | None = None

    @property
    def parameters(self) -> dict[str, float]:
        """The final value of each parameter that any stage fitted, by its name."""
        return {name: value for stage in self.stages for name, value in stage.parameters.items()}

    @property
    def converged(self) -> bool:
        """Whether every stage ran and converged."""
        return not self.interrupted and all(stage.converged for stage in self.stages)

    def save(self, path: PathLike | None = None) -> None:
        """Write the fitted system.

        Args:
            path: The system file to write. By default, a study with `write_back` overwrites the files in
                `Study.written_back`, and any other writes to its `output`.

        Raises:
            InputError: There is no path, and the study names none.
            CalculationError: The study would write back, but did not converge.
        """
        if path is None and self._write_back:
            if not self.converged:
                raise CalculationError("The study did not converge, so its files are left as they are.")
            self._write_back(self.system)
            return
        if (path := path or self.output) is None:
            raise InputError("The study has no 'output' line, so give a path to save to.")
        self.system.save(path)

    def latex(self) -> str:
        """Typeset each parameter with its standard error from the last stage that fitted it.

        Returns:
            The LaTeX source of a table.
        """
        from reactnet.symbolic.constants_table import constants_table

        if not self.stages:
            raise CalculationError("No stage of the study has finished, so it has no parameters to list.")
        estimates = pd.concat([stage.estimates for stage in self.stages])
        remark = "Standard errors are those of each parameter's last stage."
        remark += " The study did not converge." * (not self.converged)
        return constants_table(
            chemistry_of(self.system), estimates[~estimates.index.duplicated("last")], remark
        )

    def summary(self) -> dict[str, Any]:
        """Collect the results as plain values.

        Returns:
            A dict that can be written as JSON. `stages` holds the `Fit.summary` of each stage.
        """
        names = ("converged", "interrupted", "parameters", "errors", "calibration", "warnings")
        stages = [
            {"name": name, **fit.summary()} for name, fit in zip(self.stage_names, self.stages, strict=True)
        ]
        output = self.output and str(self.output)
        return dict(
            plain({**{name: getattr(self, name) for name in names}, "output": output, "stages": stages})
        )

    def __repr__(self) -> str:
        lines = [
            f"stage {name}: {len(fit.parameters)} parameters by {fit.method}, objective {fit.objective:.6g}"
            for name, fit in zip(self.stage_names, self.stages, strict=True)
        ]
        lines.append(readable_errors(self.errors).to_string(index=False, float_format="{:.4g}".format))
        if self.calibration is not None:
            lines.append(self.calibration.to_string(index=False, float_format="{:.3g}".format))
        return "\n".join(lines + [f"warning: {message}" for message in self.warnings])


def _merged_covariance(fits: Sequence[Fit]) -> tuple[tuple[str, ...], tuple[tuple[float, ...], ...]]:
    """Return the names and the covariance matrix of the parameters that have a standard error.

    Each parameter's entries come from the last stage that fitted it. Covariances between stages are zero.
    """
    last = {name: fit for fit in fits for name in fit.parameters}
    matrices = {fit: fit.covariance for fit in fits}
    names = tuple(
        name for name, fit in last.items() if fit.converged and np.isfinite(matrices[fit].at[name, name])
    )
    merged = pd.DataFrame(0.0, index=list(names), columns=list(names))
    for fit, matrix in matrices.items():
        own = [name for name in names if last[name] is fit]
        merged.loc[own, own] = matrix.loc[own, own]
    return names, tuple(map(tuple, merged.to_numpy().tolist()))


def _merged_errors(fits: Sequence[Fit]) -> dict[str, float]:
    """Return each `error` of the last stage that estimated it from data, or else the typical one.

    One that a stage leaves unknown stays so, unless later stages have fitted all its parameters again.
    """
    usual, found, unknown = typical("interval"), dict[str, float](), dict[str, float]()
    last = {name: fit for fit in fits for name in fit.parameters}
    for fit in fits:
        errors = chemistry_of(fit.system).fits[-1].errors
        found |= {name: x for name, x in errors.items() if x != usual.get(name) and np.isfinite(x)}
        unknown |= {name: x for name, x in errors.items() if np.isinf(x) and fit in last.values()}
    return {**usual, **found, **unknown}


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A sequence of fits to named data sets, read from a study file by `load_study`.

    Attributes:
        title: The study's title, or else the name of its file.
        system: The `System` before fitting.
        datasets: Each `Dataset` that the stages can fit.
        checks: Each `Dataset` that is only scored, and never fitted.
        output: The path on the study's `output` line, or None.
    """

    title: str
    system: System
    datasets: tuple[Dataset, ...]
    checks: tuple[Dataset, ...]
    output: Path | None
    _stages: tuple[Stage, ...]
    _initial: Mapping[str, float]
    _calibrates: bool = False
    _table: Path | None = None
    _owners: tuple[Owner, ...] = ()

    @property
    def written_back(self) -> list[Path]:
        """The files that `StudyResult.save` overwrites if the study has `write_back`, or else none."""
        return [*(owner.path for owner in self._owners), self._table] if self._table else []

    @property
    def stages(self) -> Any:
        """A DataFrame with the columns `stage`, `method`, `data` and `parameters`, in running order."""
        rows = [
            (x.name, x.settings.method, ", ".join(x.datasets), ", ".join(x.settings.parameters or ()))
            for x in self._stages
        ]
        return pd.DataFrame(rows, columns=["stage", "method", "data", "parameters"])

    def scores(self, system: System | None = None) -> dict[str, Score]:
        """Score a system on each data set and check of the study, without fitting.

        Args:
            system: The system to score. By default, the study's own before fitting.

        Returns:
            A dict of each `Score` by the name of its data set.
        """
        return {
            str(item.name): dataset_score(
                chemistry_of(joined_for(system or self.system, item.data, item.adjust)), item
            )
            for item in (*self.datasets, *self.checks)
        }

    def evaluate(self, system: System | None = None) -> Any:
        """Tabulate the errors of a system on each data set and check of the study, without fitting.

        Args:
            system: The system to score. By default, the study's own before fitting.

        Returns:
            A DataFrame of errors in %, like `StudyResult.errors`.
        """
        for message in review(system or self.system, (*self.datasets, *self.checks)):
            warn(message)
        return self._errors(self.scores(system), self.datasets)

    def _errors(self, scores: Mapping[str, Score], fitted: Iterable[Dataset]) -> Any:
        names = {dataset.name for dataset in fitted}
        return error_table(scores, {name: "in-sample" if name in names else "check" for name in scores})

    def run(self, progress: Progress | None = None) -> StudyResult:
        """Run the fits in order, each from the result of the one before. No file is written.

        Ctrl-C keeps the best values so far, and skips the remaining stages.

        Args:
            progress: A function to call with the work done, the total work and the stage's lowest objective.

        Returns:
            A `StudyResult`.
        """
        system, fits = self.system.with_parameters(self._initial), list[Fit]()

        def report(done: int, total: int, cost: float) -> None:
            if progress:
                progress(len(fits) * _STEPS + _STEPS * done // total, len(self._stages) * _STEPS, cost)

        for stage in self._stages:
            datasets = [dataset for dataset in self.datasets if dataset.name in stage.datasets]
            try:
                fits.append(fit_quietly(system, datasets, stage.settings, report))
            except KeyboardInterrupt:
                if not fits:
                    raise
                break
            system = fits[-1].system
            if fits[-1].interrupted:
                break
        result = self._result(fits)
        for message in result.warnings:
            warn(message)
        return result

    def _result(self, fits: list[Fit]) -> StudyResult:
        stages, system = self._stages[: len(fits)], fits[-1].system
        fitted = [item for item in self.datasets if any(item.name in stage.datasets for stage in stages)]
        chemistry = chemistry_of(system)
        with collected_warnings() as of_reading:
            scores = self.scores(system)
            blocks = [read_block(chemistry, dataset) for dataset in fitted]
        covered = Coverage(chemistry, blocks)
        source = record_source(
            (method_label(fit.method, fit) for fit in fits), (scores[block.name] for block in blocks)
        )
        of_intervals, calibration = _merged_errors(fits), None
        if self._calibrates and fits[-1].converged and len(fits) == len(self._stages):
            of_intervals, calibration = calibrated_errors(
                HoldOuts.of(*solved_problem(fits[-1])), of_intervals
            )
        record = FitRecord(
            source,
            covered.ranges(),
            *_merged_covariance(fits),
            varied_so_far(chemistry),
            covered.solvents(),
            of_intervals,
        )
        system = System(language.with_values(document_of(system), {}, record))

        of_all = [*of_reading, *score_warnings(pooled(scores)), *covered.instability()]
        messages = [
            f"Stage {stage.name}: {message}"
            for stage, fit in zip(stages, fits, strict=True)
            for message in fit.warnings
            if message not in of_all and not (self._table and message == NO_ROOM)
        ]
        varied, settings = varied_so_far(chemistry), [stage.settings for stage in stages]
        messages += review(self.system, (*self.datasets, *self.checks), varied, settings)
        messages += new_slips(self.system, system, varied)
        if skipped := [stage.name for stage in self._stages[len(fits) :]]:
            messages.append(f"The study was interrupted before {', '.join(skipped)}.")
        names, errors = [stage.name for stage in stages], self._errors(scores, fitted)
        interrupted = bool(skipped) or fits[-1].interrupted
        origin = f"Fitted jointly to {sum(len(x.rows) for x in blocks)} points by the study '{self.title}'"
        writer = None
        if self._table:
            writer = partial(
                write_back, record=replace(record, source=origin), owners=self._owners, table=self._table
            )
        return StudyResult(
            system,
            fits,
            names,
            scores,
            errors,
            self.output,
            messages + of_all,
            interrupted,
            calibration,
            writer,
        )

    def cross_validate(
        self,
        *,
        folds: int = 5,
        by: str | None = None,
        data: str | Iterable[str] | None = None,
        method: str | None = None,
        seed: int = 0,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> CrossValidation:
        """Measure how well the study predicts, by rerunning all its stages without each group of rows.

        Args:
            folds: The number of random groups, as in `reactnet.cross_validate`.
            by: What makes a group instead, such as "source" or "T".
            data: The names or patterns of the `data` blocks whose rows are held out. The others are always
                fitted. By default all take part.
            method: A method of `fit` to use in every stage, with one start, where the study's own search is
                too slow to repeat. By default each stage keeps its own.
            seed: The seed of the random groups.
            scheduler: The address of a Dask cluster. By default the fits run on this computer.
            progress: A function to call with the groups done, their total number and NaN.

        Returns:
            A `CrossValidation`.
        """
        require_count("seed", seed, 0)
        names, holding = [str(dataset.name) for dataset in self.datasets], []
        for pattern in ["*"] if data is None else [data] if isinstance(data, str) else data:
            if not (found := [x for x in names if x == pattern or fnmatchcase(x.split(":")[0], pattern)]):
                raise InputError(f"The study fits no data '{pattern}'.{suggestion(pattern, names)}")
            holding += found
        stages = [
            replace(stage, settings=replace(stage.settings, method=method, starts=1)) if method else stage
            for stage in self._stages
        ]
        chemistry = chemistry_of(self.system).with_values(self._initial)
        plan = plan_validation(
            chemistry, self.datasets, stages, folds, by, seed, holding or names, self._initial
        )
        return run_validation(chemistry, plan, scheduler, progress)

    def __repr__(self) -> str:
        stages = ", ".join(stage.name for stage in self._stages)
        counts = f"{len(self.datasets)} data sets, {len(self.checks)} checks"
        return f"<Study {self.title!r}: {counts}, stages {stages}>"
