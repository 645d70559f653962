"""The parts of a page on a fit, a study or a comparison of forms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from reactnet.base.errors import InputError
from reactnet.equilibrium.scoring.score import Score, headline
from reactnet.equilibrium.tables.titration_columns import V_TITRANT
from reactnet.regression.bootstrap import Bootstrap
from reactnet.regression.comparison import Comparison, readable_ranking
from reactnet.regression.correlation import strongly_correlated
from reactnet.regression.result import Fit
from reactnet.regression.scores import readable_errors, used_rows
from reactnet.regression.studies.study import StudyResult
from reactnet.regression.validation import CrossValidation
from reactnet.report import deviations, forms
from reactnet.report.isotherms import by_blend, isotherms
from reactnet.report.parts import Part, Picture, cell, frame_table, picture, table
from reactnet.report.titrations import titration
from reactnet.symbolic.document import Table
from reactnet.system import System

_MOST_PAIRS = 20
_MOST_BLENDS = 6
_IN_SAMPLE = (
    "In-sample errors are those of the rows that were fitted, and understate the error of a prediction. "
    "AARD is the mean of |calculated − measured| / |measured|; SMAPE divides by the mean of both instead, "
    "and the mean bias keeps the sign. The log error is exp(median |ln(calculated / measured)|) − 1, so a "
    "factor of two is 100 % in either direction; the log bias keeps the sign of the logarithm."
)
_ACROSS_LABORATORIES = (
    "allow for each laboratory's offset, which all its points share, and for its own scatter. So many "
    "points from one laboratory count for less than as many from several"
)
_LABORATORIES = (
    "The offset is how far a laboratory's readings lie above the model at its median point, and the scatter "
    "is their standard deviation round that. Both are estimated in the fit. Outliers are rows that were "
    "given less weight."
)
_CALIBRATION = (
    "Each value is the standard deviation of one part of an interval. It was chosen so that the 90 % "
    "intervals hold rows that were held out of the linearised fit. The share inside is of those same rows, "
    "so it is no independent test. A part that is not listed had too few hold-outs, and was not calibrated."
)


def _outcome(fit: Fit) -> str:
    state = "was interrupted" if fit.interrupted else "converged" if fit.converged else "did not converge"
    return (
        f"The fit of {len(fit.parameters)} parameters to {fit.score.points} points by {fit.method} {state}. "
        f"Its objective is {fit.objective:.6g}."
    )


def _estimates(estimates: Any) -> Table:
    rows = (
        (name, cell(value, 7), cell(error, 3), cell(low, 5), cell(high, 5), note)
        for name, value, error, low, high, note in estimates.itertuples()
    )
    return table(["parameter", *estimates.columns], rows)


def _errors(errors: Any) -> Table:
    return frame_table(readable_errors(errors))


def _figures(kind: str, score: Score) -> str:
    """A sentence with the errors of a score, the leading one first."""
    leading = "log error" if score.is_of_pressure else "AARD"
    first, _, others = headline(score, form=".3g").removeprefix(leading).partition(", ")
    return f"The {kind} {leading} is{first} ({others})."


def _parameters(fit: Fit, title: str = "Parameters", *paragraphs: str) -> Part:
    tables = [_estimates(fit.estimates)]
    if close := strongly_correlated(fit.correlation):
        tables.append(table(["parameter", "strongly correlated with", "correlation"], close[:_MOST_PAIRS], 5))
    basis = "take the errors as independent" if fit.laboratories.empty else _ACROSS_LABORATORIES
    text = f"Standard errors and intervals are linearised at the optimum, and {basis}."
    return Part(title, [*paragraphs, text], tables=tables)


def _laboratories(fit: Fit, title: str = "Laboratories") -> Sequence[Part]:
    found = fit.laboratories
    return [] if found.empty else [Part(title, [_LABORATORIES], tables=[frame_table(found, 3)])]


def _calibration(study: StudyResult) -> Sequence[Part]:
    if study.calibration is None:
        return []
    if study.calibration.empty:
        return [Part("Calibration of the intervals", ["The data offer too few hold-outs to calibrate on."])]
    return [Part("Calibration of the intervals", [_CALIBRATION], tables=[frame_table(study.calibration, 3)])]


def _blends(system: System, score: Score) -> Iterator[tuple[Any, str | None]]:
    """The rows of each blend that lie on isotherms, with the pressure that they were fitted by."""
    if not score.on_isotherms:
        return
    rows = used_rows(score)
    for target, part in rows.groupby("property") if "property" in rows else [(score.target, rows)]:
        pressure = "P_total" if target == "P_total" else None
        if target.startswith(("loading", "P_", "pressure")):
            # Data without a gas have no isotherms.
            with suppress(InputError):
                yield from ((blend, pressure) for blend in by_blend(system, part, pressure))


def _pictures(system: System, score: Score, name: str) -> Iterator[Picture]:
    """`name` says which data these are, and whether they were fitted."""
    blends = sorted(_blends(system, score), key=lambda item: -len(item[0]))
    some = f" One of the {_MOST_BLENDS} largest of {len(blends)} blends." * (len(blends) > _MOST_BLENDS)
    for rows, pressure in blends[:_MOST_BLENDS]:
        yield picture(f"Isotherms, {name}.{some}", isotherms, system, rows, pressure=pressure)
    if V_TITRANT in score.table and not score.on_isotherms:
        yield picture(f"Titration, {name}.", titration, system, used_rows(score))
    yield picture(f"Parity, {name}.", deviations.parity, score)
    yield picture(f"Residuals, {name}.", deviations.residuals, score)
    if blends:
        yield picture(f"Distribution of the residuals, {name}.", deviations.residual_distribution, score)


def _plots(system: System, scores: Mapping[str, Score], kinds: Mapping[str, str]) -> Part:
    names = {name: f"{name} ({kinds[name]})" if len(scores) > 1 else kinds[name] for name in scores}
    return Part(
        "Plots", pictures=[x for name in scores for x in _pictures(system, scores[name], names[name])]
    )


def _left_out(scores: Mapping[str, Score]) -> list[str]:
    return [
        f"{name}: {count} rows are not in the errors ({why})."
        for name, score in scores.items()
        for why, count in (score.left_out | score.unsolved).items()
    ]


def _validation(result: CrossValidation | None) -> Sequence[Part]:
    if result is None:
        return []
    text = (
        f"Each of {result.groups['group'].nunique()} groups of rows was left out in turn, and predicted by a "
        f"fit to the others. Each fit starts from {result.starts_from}."
    )
    names = {name: f"{name}, " * (len(result.scores) > 1) for name in result.scores}
    pictures = [
        picture(
            f"Parity, {names[name]}cross-validated.", deviations.parity, replace(result, scores={name: x})
        )
        for name, x in result.scores.items()
    ]
    tables = [_errors(result.errors), _errors(result.groups)]
    return [Part("Cross-validation", [text], tables=tables, pictures=pictures)]


def _bootstrap(fit: Fit, result: Bootstrap | None) -> Sequence[Part]:
    if result is None:
        return []
    drawn = "rows" if fit.laboratories.empty else "laboratories"
    text = (
        f"These standard errors and percentile intervals come from {len(result.samples)} refits to {drawn} "
        f"drawn with replacement. They need no linearisation, but also take the {drawn} as independent."
    )
    return [Part("Bootstrap", [text], tables=[_estimates(result.estimates)])]


def fit_parts(fit: Fit, validation: CrossValidation | None, bootstrap: Bootstrap | None) -> list[Part]:
    """The outcome, the parameters, the errors, any cross-validation and bootstrap, and the plots."""
    kind = "in-sample correlation" if fit.score.kind == "correlation" else "in-sample"
    summary = [_outcome(fit), _figures(kind, fit.score)]
    if beside := fit.score.predictive:
        summary.append(
            "A correlation puts the measured loading into K. Solved without it, as the isotherms are, "
            f"the model has these in-sample errors: {headline(beside, form='.3g')}."
        )
    if validation is not None:
        summary.append(_figures("cross-validated", validation.score))
    return [
        Part("Result", summary),
        _parameters(fit),
        *_bootstrap(fit, bootstrap),
        *_laboratories(fit),
        Part("Errors", [_IN_SAMPLE], _left_out(fit.scores), [_errors(fit.errors)]),
        *_validation(validation),
        _plots(fit.system, fit.scores, dict.fromkeys(fit.scores, kind)),
    ]


def study_parts(study: StudyResult, validation: CrossValidation | None) -> list[Part]:
    """The final errors, any cross-validation, each stage's parameters, and the plots of every data set."""
    kinds = dict.fromkeys(study.scores, "check") | dict(study.errors[["dataset", "kind"]].to_numpy())
    text = "These errors are those after the last stage. Data of the kind 'check' were not fitted."
    stages = list[Part]()
    for name, fit in zip(study.stage_names, study.stages, strict=True):
        stages.append(_parameters(fit, f"Stage {name}", _outcome(fit)))
        stages += _laboratories(fit, f"Laboratories of stage {name}")
    return [
        Part("Errors", [text, _IN_SAMPLE], _left_out(study.scores), [_errors(study.errors)]),
        *_validation(validation),
        *stages,
        *_calibration(study),
        _plots(study.system, study.scores, kinds),
    ]


def comparison_parts(result: Comparison) -> list[Part]:
    """The ranking, the contributions, and the best form."""
    form, fit = next(iter(result.fits.items()))
    text = (
        f"Each form of {result.reaction} was fitted to the same data. They are ranked by cross-validated "
        f"{result.ranked_by}, the error on rows that a fit has not seen. A correlation puts the measured "
        "loading into K, and is no prediction: an echo near 1 means that the form hands that loading back."
    )
    skipped = [f"{name} was skipped: {why}" for name, why in result.skipped.items()]
    pictures = [
        picture("The errors of each form.", forms.comparison, result),
        picture("The distribution of the cross-validated errors.", forms.comparison_residuals, result),
        picture("The contribution of each variable.", forms.contributions, result),
        picture(f"Parity of {form}, cross-validated.", deviations.parity, result.validations[form]),
    ]
    return [
        Part("Ranking", [text, result.verdict], skipped, [frame_table(readable_ranking(result))], pictures),
        Part("Contributions", tables=[frame_table(result.contributions)] * (len(result.contributions) > 0)),
        _parameters(
            fit, f"The best form, {form}", _outcome(fit), "The plots, equations and file below are its."
        ),
        _plots(fit.system, fit.scores, dict.fromkeys(fit.scores, f"{form}, in-sample")),
    ]
