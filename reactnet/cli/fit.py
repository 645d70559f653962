"""`reactnet fit`, of a system to tables or of a whole study."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

import reactnet
from reactnet.base.errors import InputError, require_choice, warn
from reactnet.cli import inputs, options, outputs, scores, terminal


@dataclass(frozen=True)
class Search:
    """What is fitted, and how. A study file states all this itself."""

    targets: Annotated[
        options.Texts,
        Option(
            "--target",
            metavar="NAME",
            help="The measured column, by default loading. Give one for all tables, or one for each.",
        ),
    ] = None
    method: options.Method = "least_squares"
    parameters: options.Parameters = None
    forms: Annotated[
        options.Texts,
        Option("--form", metavar="REACTION=FORM", help="Fit this form of K to a reaction: K1=austgen."),
    ] = None
    start: Annotated[str, Option(metavar="file|prior|zero", help="Where the parameters start from.")] = "file"
    starts: Annotated[int, Option(metavar="N", help="Repeat the search from this many starts.")] = 1
    measured_loading: options.MeasuredLoading = False


@dataclass(frozen=True)
class Checks:
    """How far the fit is to be tested."""

    folds: Annotated[
        int | None, Option(metavar="N", min=2, help="Cross-validate over this many random groups of rows.")
    ] = None
    leave_out: options.LeaveOut = None
    bootstrap: Annotated[
        int | None, Option(metavar="N", min=2, help="Refit to this many resamplings of the rows.")
    ] = None
    seed: options.Seed = 0
    scheduler: options.Scheduler = None

    def require_groups(self, system: reactnet.System, datasets: Sequence[reactnet.Dataset]) -> None:
        """Refuse, before the fit, a cross-validation whose groups the data cannot form."""
        if self.scheduler and not (self.folds or self.leave_out or self.bootstrap):
            warn("--scheduler has no effect without --folds, --leave-out or --bootstrap.")
        if self.folds is not None or self.leave_out is not None:
            from reactnet.regression.validation import require_groups

            require_groups(system, datasets, self.folds or 2, self.leave_out)

    def validation(self, run: Callable[..., reactnet.CrossValidation]) -> reactnet.CrossValidation | None:
        """The cross-validation by this function, if one is wanted."""
        if self.folds is None and self.leave_out is None:
            return None
        groups = {"by": self.leave_out} if self.folds is None else {"folds": self.folds}
        with terminal.progress_bar("cross-validating") as progress:
            return run(**groups, seed=self.seed, scheduler=self.scheduler, progress=progress)


@dataclass(frozen=True)
class Destination:
    """Where a fit goes."""

    format: Annotated[
        str,
        Option(
            "--format", metavar="NAME", help="table, csv, tsv, json, or latex for a table of the constants."
        ),
    ] = "table"
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Write the system file with the fitted values."),
    ] = None
    report: options.Report = None
    force: options.Force = False

    def deliver(
        self,
        result: reactnet.Fit | reactnet.StudyResult,
        test: Callable[[], None],
        show: Callable[[], None],
        found: dict[str, Any],
    ) -> None:
        """Save, test, show and report. Whichever of them fails or is interrupted, the others are done.

        `test` puts its cross-validation and bootstrap into `found`.
        """
        with ExitStack() as steps:
            steps.callback(lambda: outputs.save_report(self.report, result, result.system, **found))
            steps.callback((lambda: terminal.emit(result.latex())) if self.format == "latex" else show)
            if not result.interrupted:
                steps.callback(test)
            if self.output is not None:
                outputs.save(self.output, result.system.save)
        if result.interrupted:
            raise KeyboardInterrupt


def _datasets(
    system: reactnet.System, names: list[str], targets: list[str], reading: options.DataOptions
) -> list[reactnet.Dataset]:
    """A Dataset for each table and its target. One table may have several targets, and the other way."""
    if len(names) > 1 and len(targets) not in (1, len(names)):
        raise InputError(
            f"Give one --target for all {len(names)} tables or one for each, not {len(targets)}."
        )
    tables = {name: inputs.read_measured(name, system, reading) for name in dict.fromkeys(names)}
    count = max(len(names), len(targets))
    names, targets = names * (count // len(names)), targets * (count // len(targets))
    return [
        reactnet.Dataset(tables[name], target, name=f"{name}: {target}" if names.count(name) > 1 else name)
        for name, target in zip(names, targets, strict=True)
    ]


def _with_forms(system: reactnet.System, forms: options.Texts) -> reactnet.System:
    for reaction, form in options.pairs("--form", forms, "K1=austgen", last=True).items():
        system = system.with_form(reaction, form)
    return system


def _summaries(found: dict[str, Any]) -> dict[str, Any]:
    return {name: item.summary() for name, item in found.items() if item is not None}


def _fit_tables(
    system: reactnet.System,
    datasets: list[reactnet.Dataset],
    keywords: dict[str, Any],
    checks: Checks,
    destination: Destination,
) -> None:
    checks.require_groups(
        system, [replace(item, given=keywords["given"], adjust=keywords["adjust"]) for item in datasets]
    )
    with terminal.progress_bar("fitting") as progress:
        result = reactnet.fit(system, datasets, seed=checks.seed, progress=progress, **keywords)
    found: dict[str, Any] = {"cross_validation": None, "bootstrap": None}

    def test() -> None:
        found["cross_validation"] = checks.validation(
            partial(reactnet.cross_validate, system, datasets, **keywords)
        )
        if checks.bootstrap:
            with terminal.progress_bar("bootstrapping") as progress:
                found["bootstrap"] = result.bootstrap(
                    checks.bootstrap, checks.seed, checks.scheduler, progress
                )

    def show() -> None:
        text = partial(scores.fit_text, result, *found.values())
        summary = result.summary() | _summaries(found)
        outputs.show(destination.format, result.estimates.reset_index(), text, summary)

    destination.deliver(result, test, show, found)


def _fit_study(name: str, data_folder: str | None, checks: Checks, destination: Destination) -> None:
    from reactnet.regression.scores import pooled

    study = reactnet.load_study(name, data_folder=data_folder)
    if destination.output is None and study.output is not None:
        destination = replace(destination, output=str(study.output))
    files = inputs.study_files(study, name, data_folder)
    rewritten = study.written_back if destination.output is None else []
    outputs.require_writable(
        [destination.output, destination.report, *rewritten], files, force=destination.force
    )
    checks.require_groups(study.system, study.datasets)
    with terminal.progress_bar("fitting") as progress:
        result = study.run(progress)
    found: dict[str, Any] = {"cross_validation": None}

    def test() -> None:
        found["cross_validation"] = checks.validation(study.cross_validate)

    def show() -> None:
        score = pooled({str(item.name): result.scores[str(item.name)] for item in study.datasets})
        overall = {name: getattr(score, name) for name in ("aard", "smape", "log_error", "log_bias")}
        overall["objective"] = result.stages[-1].objective
        summary = overall | result.summary() | {"output": destination.output} | _summaries(found)
        text = partial(scores.study_text, study.title, result, *found.values())
        outputs.show(destination.format, result.errors, text, summary)

    try:
        if rewritten and result.converged:
            result.save()
            terminal.note(f"wrote the fit back into {len(rewritten)} files")
        elif rewritten:
            terminal.note("the study did not converge, so its files are left as they are")
    finally:
        destination.deliver(result, test, show, found)


def fit(
    name: options.SystemName,
    data: Annotated[options.Texts, Argument(metavar="DATA", help=options.DATA_HELP)] = None,
    *,
    search: Search,
    residuals: options.ResidualOptions,
    checks: Checks,
    data_folder: options.DataFolder = None,
    destination: Destination,
    reading: options.DataOptions,
) -> None:
    """Fit a system's parameters to measurements, or run a study.

    The parameters marked 'fit' vary, unless --parameter names others. A .study file takes the place of
    SYSTEM and DATA. Ctrl-C keeps the best values so far.

    \b
    reactnet fit kontos2023/blends kontos2023/data --folds 5 -o fitted.rxn --report fit.html
    reactnet fit my.study --data-folder data
    """
    require_choice("format", destination.format, (*outputs.FORMATS, "latex"))
    if (
        destination.format == "latex"
        and not destination.report
        and (checks.folds or checks.leave_out or checks.bootstrap)
    ):
        raise InputError(
            "The LaTeX table has no place for a cross-validation or a bootstrap. Add --report FILE."
        )
    if checks.folds and checks.leave_out:
        raise InputError("Cross-validate either with --folds or with --leave-out, not with both.")
    if inputs.names_study(name, bool(data), data_folder):
        idle_seed = checks.seed and not checks.folds
        if (search, residuals) != (Search(), options.ResidualOptions()) or checks.bootstrap or idle_seed:
            raise InputError(
                "A study states its own targets, parameters, objectives, methods and seed, and has no "
                "bootstrap. Change them in its file."
            )
        reading.require_unused("and a study states its own")
        _fit_study(name, data_folder, checks, destination)
        return
    system = reactnet.load(name)
    files = inputs.input_files(system, data or ())
    outputs.require_writable([destination.output, destination.report], files, force=destination.force)
    datasets = _datasets(system, data or [], options.listed(search.targets) or ["loading"], reading)
    formed, parameters = _with_forms(system, search.forms), options.listed(search.parameters)
    if parameters:
        # The coefficients of a --form have no values yet, so they cannot stay fixed.
        parameters += [key for key, value in formed.parameters.items() if math.isnan(value)]
    keywords = residuals.keywords() | {
        "method": search.method,
        "parameters": parameters or None,
        "start": search.start,
        "starts": search.starts,
        "measured_loading": search.measured_loading,
    }
    _fit_tables(formed, datasets, keywords, checks, destination)
