"""The parts of a page on a fit, a study or a comparison of forms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from reactnet.base.errors import InputError
from reactnet.equilibrium.scoring.score import Score
from reactnet.regression.comparison import Comparison
from reactnet.regression.correlation import strongly_correlated
from reactnet.regression.result import Fit
from reactnet.regression.scores import used_rows
from reactnet.regression.studies.study import StudyResult
from reactnet.report import deviations, forms
from reactnet.report.isotherms import by_blend, isotherms
from reactnet.report.parts import Part, Picture, cell, frame_table, picture, table
from reactnet.system import System

_MOST_PAIRS = 20
_MOST_BLENDS = 6
_IN_SAMPLE = (
    "In-sample errors are those of the rows that were fitted, and understate the error of a prediction. "
    "AARD is the mean of |calculated − measured| / |measured|; SMAPE divides by the mean of both instead."
)


def _outcome(fit: Fit) -> str:
    state = "was interrupted" if fit.interrupted else "converged" if fit.converged else "did not converge"
    return (
        f"The fit of {len(fit.parameters)} parameters to {fit.score.points} points by {fit.method} {state}. "
        f"Its objective is {fit.objective:.6g}."
    )


def _parameters(fit: Fit, title: str = "Parameters", *paragraphs: str) -> Part:
    rows = (
        (name, cell(value, 7), cell(error, 3), cell(low, 5), cell(high, 5), note)
        for name, value, error, low, high, note in fit.estimates.itertuples()
    )
    tables = [table(["parameter", *fit.estimates.columns], rows)]
    if close := strongly_correlated(fit.correlation):
        tables.append(table(["parameter", "strongly correlated with", "correlation"], close[:_MOST_PAIRS], 5))
    text = "Standard errors and intervals are linearised at the optimum, and take the errors as independent."
    return Part(title, [*paragraphs, text], tables=tables)


def _blends(system: System, score: Score) -> Iterator[tuple[Any, str | None]]:
    """The rows of each blend that lie on isotherms, with the pressure that they were fitted by."""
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


def fit_parts(fit: Fit) -> list[Part]:
    """The outcome, the parameters, the errors and the plots."""
    kind = "in-sample correlation" if fit.score.kind == "correlation" else "in-sample"
    summary = [_outcome(fit), f"The {kind} AARD is {fit.aard:.3g} %, and the SMAPE {fit.smape:.3g} %."]
    if beside := fit.score.predictive:
        summary.append(
            "A correlation puts the measured loading into K. Solved without it, as the isotherms are, "
            f"the model has an in-sample AARD of {beside.aard:.3g} %."
        )
    return [
        Part("Result", summary),
        _parameters(fit),
        Part("Errors", [_IN_SAMPLE], _left_out(fit.scores), [frame_table(fit.errors)]),
        _plots(fit.system, fit.scores, dict.fromkeys(fit.scores, kind)),
    ]


def study_parts(study: StudyResult) -> list[Part]:
    """The final errors, each stage's parameters, and the plots of every data set."""
    kinds = dict.fromkeys(study.scores, "check") | dict(study.errors[["dataset", "kind"]].to_numpy())
    text = "These errors are those after the last stage. Data of the kind 'check' were not fitted."
    stages = zip(study.stage_names, study.stages, strict=True)
    return [
        Part("Errors", [text, _IN_SAMPLE], _left_out(study.scores), [frame_table(study.errors)]),
        *(_parameters(fit, f"Stage {name}", _outcome(fit)) for name, fit in stages),
        _plots(study.system, study.scores, kinds),
    ]


def comparison_parts(result: Comparison) -> list[Part]:
    """The ranking, the contributions, and the best form."""
    form, fit = next(iter(result.fits.items()))
    text = (
        f"Each form of {result.reaction} was fitted to the same data. They are ranked by cross-validated "
        "AARD, the error on rows that a fit has not seen. A correlation AARD puts the measured loading into "
        "K, and is no prediction: an echo near 1 means that the form hands that loading back."
    )
    skipped = [f"{name} was skipped: {why}" for name, why in result.skipped.items()]
    pictures = [
        picture("The errors of each form.", forms.comparison, result),
        picture("The distribution of the cross-validated errors.", forms.comparison_residuals, result),
        picture("The contribution of each variable.", forms.contributions, result),
        picture(f"Parity of {form}, cross-validated.", deviations.parity, result.validations[form]),
    ]
    return [
        Part("Ranking", [text], skipped, [frame_table(result.table)], pictures),
        Part("Contributions", tables=[frame_table(result.contributions)] * (len(result.contributions) > 0)),
        _parameters(
            fit, f"The best form, {form}", _outcome(fit), "The plots, equations and file below are its."
        ),
        _plots(fit.system, fit.scores, dict.fromkeys(fit.scores, f"{form}, in-sample")),
    ]
