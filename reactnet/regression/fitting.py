"""Fit a system to measurements."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from reactnet import language
from reactnet.base.errors import ReactnetWarning, warn
from reactnet.equilibrium.scoring.measurements import uses_loading
from reactnet.equilibrium.scoring.score import Score, echo_warning, headline, loading_echo, score_warnings
from reactnet.language import limits
from reactnet.model.chemistry import Chemistry, FitRecord
from reactnet.model.specification import Given
from reactnet.regression.coverage import Coverage
from reactnet.regression.datasets import Dataset, as_datasets, joined_for_all
from reactnet.regression.laboratories.findings import laboratory_warnings, measurement_errors
from reactnet.regression.methods import Estimate, Progress, estimate, pose
from reactnet.regression.problem import Point, Problem
from reactnet.regression.result import POORLY_DETERMINED, Fit
from reactnet.regression.review import new_slips, review, warn_of_boiling_rows
from reactnet.regression.scores import (
    block_score,
    dataset_score,
    pooled,
    source_column,
    used_rows,
)
from reactnet.regression.settings import FitSettings, Start, freed_names, split_options, with_usual_errors
from reactnet.regression.uncertainty import (
    NO_FREEDOM,
    ON_BOUND,
    UNDETERMINED,
    ParameterUncertainty,
    uncertainty_of,
)
from reactnet.system import System, chemistry_of, document_of

_NAMED_SOURCES = 20
NO_ROOM = (
    f"A file holds the covariance of at most {limits.COVARIANCE_ROWS} parameters, so the saved one has none, "
    "and its intervals will be too narrow. A study with 'write_back' keeps it in a table."
)
# A parameter without a covariance may be wrong by any amount, which shows only outside the data.
_UNKNOWN_OUTSIDE = dict.fromkeys(
    ("temperature_extrapolation", "concentration_extrapolation", "loading_extrapolation", "unfitted_blend"),
    np.inf,
)
_ADVICE = {
    UNDETERMINED: "The data cannot determine {}: other values fit as well, so no standard error is given. "
    "Fix some of them, give them priors, or add data.",
    ON_BOUND: "{} ended on a bound, so no standard error is given.",
    NO_FREEDOM: "There are no more points than parameters, so no standard error is given for {}.",
    POORLY_DETERMINED: "The data determine {} poorly: the standard error exceeds the value.",
}


def fit(
    system: System,
    data: Any,
    target: str = "loading",
    method: str = "least_squares",
    *,
    given: Given = None,
    adjust: Given = None,
    objective: str | None = None,
    scale: float | None = None,
    loss: str | None = None,
    loss_scale: float | None = None,
    weights: Any = None,
    parameters: str | Iterable[str] | None = None,
    start: Start = "file",
    measured_loading: bool = False,
    laboratories: str | None = None,
    seed: int = 0,
    starts: int = 1,
    progress: Progress | None = None,
    **search: Any,
) -> Fit:
    """Fit the parameters of a system to measurements.

    Ctrl-C ends the fit early and returns the best values so far.

    Args:
        system: The system to fit. It is not changed.
        data: A table of measurements, as `System.evaluate` takes it, or one or several `Dataset` objects.
            Rows whose `note` says "suspect" are left out.
        target: The measured property, as in `System.evaluate`. A `Dataset` has its own target instead.
        method: "least_squares" (trust region), "ipopt" (all equilibria and parameters solved together),
            "de" (differential evolution), "annealing" (simulated annealing) or "two_step" (K from each point,
            then a regression of ln K).
        given: The column that specifies a gas, as in `System.evaluate`. This and the next six arguments also
            apply to each `Dataset` that does not set its own.
        adjust: Inputs to solve for, as in `System.solve`.
        objective: The residual of a prediction p against a measurement m. "relative" is (p - m)/m, "log" is
            ln(p/m), "absolute" is p - m, and "uncertainty" is (p - m)/u, with u from a column such as
            `u(loading)`; their squares are summed. "aard" and "smape" minimise those errors of a `Score`. The
            default is "log" for a pressure, "absolute" for pH, pK, ln K, a saturation index or a titrant's
            volume, and otherwise "relative".
        scale: The typical error, by which each residual is divided. It is in the target's unit for
            "absolute", and a fraction (0.05 for 5 %) for "relative" and "log". By default nothing is divided.
        loss: "soft_l1", "huber" or "cauchy" limits the pull of outliers. The default is "squares".
        loss_scale: The residual, after division by `scale`, at which such a loss departs from the square. The
            default is 0.1, or 1 with a `scale` or the objective "uncertainty".
        weights: A column's name, or a number for each row, that multiplies the row's cost. By default all
            rows count equally.
        parameters: The names or patterns ("a_*") of the parameters to fit. By default, those marked `fit`.
        start: "file" starts from the system's values, "zero" from zero, and "prior" from the means of the
            priors, using none of the file's values. A dict gives starting values by name or pattern.
        measured_loading: Put the measured loading into a K that depends on the loading. The score is then
            that of a correlation, not of a prediction.
        laboratories: The column that names each row's laboratory, such as "source". The fit then estimates an
            offset and a scatter for each. This is the default if the system uses the amine library, every
            fitted parameter has a prior, and no `objective`, `scale`, `loss` or `loss_scale` is given.
        seed: The seed of the random numbers for `starts`, "de" and "annealing".
        starts: How many times to run the method, each from another start. The best result is kept.
        progress: A function to call with the work done, the total work and the lowest objective so far.
        **search: Options of the global methods, which the others ignore. `polish` (True) ends with least
            squares. "de" takes `population` (10 for each parameter, at least 20), `generations` (300),
            `mutation` (0.8, or a range as a pair) and `crossover` (0.9). "annealing" takes `evaluations`
            (3000).

    Returns:
        A `Fit`, with the fitted system, the standard errors and the in-sample errors. A fit that does not
        converge is returned too, with a warning.

    Raises:
        InputError: There is no parameter to fit, no row can be used, or an option is not valid.
    """
    chosen = {"parameters": parameters, "start": start, "measured_loading": measured_loading}
    chosen |= {"laboratories": laboratories}
    _, settings = split_options({"method": method, "seed": seed, "starts": starts, **chosen, **search})
    options = {"objective": objective, "scale": scale, "loss": loss, "loss_scale": loss_scale}
    datasets = as_datasets(data, target, given=given, adjust=adjust, weights=weights, **options)
    system = joined_for_all(system, datasets)
    settings = with_usual_errors(settings, chemistry_of(system), datasets)
    varied = freed_names(chemistry_of(system), settings)
    # These come first, since a slip may be the reason why the fit fails.
    for message in (of_inputs := review(system, datasets, varied, [settings])):
        warn(message)
    result = fit_quietly(system, datasets, settings, progress)
    with collected_warnings() as boiling:
        warn_of_boiling_rows(result.system, datasets)
    result.warnings.extend([*new_slips(system, result.system, varied), *boiling])
    for message in result.warnings:
        warn(message)
    result.warnings[:0] = of_inputs
    return result


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect reactnet's warnings, without repeats, in a list that is filled when `with` exits."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReactnetWarning)
        yield messages
    messages += dict.fromkeys(str(item.message) for item in caught if item.category is ReactnetWarning)
    for item in caught:
        if item.category is not ReactnetWarning:
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)


def fit_quietly(
    system: System,
    datasets: Sequence[Dataset],
    settings: FitSettings,
    progress: Progress | None = None,
    found: Estimate | None = None,
) -> Fit:
    """Return a Fit whose warnings are stored but not issued.

    If `found` is given, the Fit is built from that estimate and no minimisation is run.
    """
    with collected_warnings() as messages:
        problem = pose(chemistry_of(system), datasets, settings)
    result = _assembled(system, problem, settings, found or estimate(problem, settings, progress))
    return replace(result, warnings=messages + result.warnings)


def _scores(problem: Problem, point: Point) -> Iterator[tuple[str, Score]]:
    for block, prediction in zip(problem.blocks, point.predictions, strict=True):
        score = block_score(block, prediction)
        if uses_loading(problem.chemistry) and block.measurements.targets[0].name == "loading":
            score = replace(score, echo=loading_echo(block.measurements, point.values))
        if block.measurements.states.fed:
            with collected_warnings():
                score = replace(score, predictive=dataset_score(problem.chemistry, block.dataset))
        yield block.name, score


def method_label(method: str, outcome: Estimate | Fit) -> str:
    """Return a method's name, with a remark if it did not reach a minimum."""
    if outcome.interrupted:
        return f"{method} (interrupted)"
    return method if outcome.converged else f"{method} (not converged)"


def record_source(methods: Iterable[str], scores: Iterable[Score]) -> str:
    """Return the provenance text of a `fitted` block: methods, points, errors and data sources."""
    parts, sources = [], dict[str, None]()
    for score in scores:
        label = "correlation with the measured loading in K" if score.predictive else "in-sample"
        parts.append(f"{score.points} points of {score.target} ({label} {headline(score, ['AARD'], '.3g')})")
        if header := source_column(score.table):
            sources |= dict.fromkeys(str(name)[:100] for name in used_rows(score)[header].dropna())
    named = ", ".join(list(sources)[:_NAMED_SOURCES]) + " and others" * (len(sources) > _NAMED_SOURCES)
    return f"Fitted by {', '.join(dict.fromkeys(methods))} to {', '.join(parts)}" + (
        named and f". Data: {named}"
    )


def varied_so_far(chemistry: Chemistry, names: Iterable[str] = ()) -> tuple[str, ...]:
    """Return these parameters' names and those varied by earlier fits.

    The earlier names are carried over because a new `fitted` block may replace the one that lists them.
    """
    varied = {*names, *(name for record in chemistry.fits for name in (*record.parameters, *record.varied))}
    return tuple(name for name in chemistry.parameters if name in varied)


def _assembled(system: System, posed: Problem, settings: FitSettings, found: Estimate) -> Fit:
    problem = Problem(posed.chemistry.with_values(found.values), posed.blocks, found.errors)
    point = problem.at(problem.start)
    uncertainty, scores = uncertainty_of(problem, point, found.linear), dict(_scores(problem, point))
    covered, known = Coverage(problem.chemistry, problem.blocks), uncertainty.has_error & found.converged
    is_complete = found.converged and set(uncertainty.notes) <= {"", ON_BOUND}
    record = FitRecord(
        record_source([method_label(settings.method, found)], scores.values()),
        covered.ranges(),
        tuple(np.array(problem.names)[known].tolist()),
        tuple(map(tuple, uncertainty.covariance[np.ix_(known, known)].tolist())),
        varied_so_far(problem.chemistry, problem.names),
        covered.solvents(),
        measurement_errors(problem, point, uncertainty.freedom) | ({} if is_complete else _UNKNOWN_OUTSIDE),
    )
    fitted = System(language.with_values(document_of(system), found.values, record))
    problem = Problem(
        replace(problem.chemistry, fits=chemistry_of(fitted).fits), problem.blocks, found.errors
    )
    messages = list(_run_away(posed, point, uncertainty))
    messages += [NO_ROOM] * (len(record.parameters) > limits.COVARIANCE_ROWS)
    result = Fit(fitted, scores, messages, problem, point, settings, found, uncertainty)
    result.warnings.extend(
        [*_warnings(result, found, problem.size), *covered.instability(), *laboratory_warnings(found.errors)]
    )
    return result


def _run_away(posed: Problem, point: Point, uncertainty: ParameterUncertainty) -> Iterator[str]:
    has_moved = point.values != np.nan_to_num(posed.start)
    if names := np.array(posed.names)[has_moved & ~uncertainty.is_seen].tolist():
        yield (
            f"{', '.join(names)} ended where they have no effect on the predictions, as when the best K is "
            "zero or infinite. Their values mean nothing: give them bounds or priors."
        )


def _warnings(result: Fit, found: Estimate, rows: int) -> Iterator[str]:
    if found.interrupted:
        yield "The fit was interrupted. These are the best values so far."
    elif not found.converged:
        yield f"The fit did not converge: {found.message}. These are the best values found."
    if found.linear is not None and len(found.linear[0]) < rows:
        yield f"{rows - len(found.linear[0])} of {rows} points give no value of K, and are not in its fit."
    score, notes = pooled(result.scores), result.estimates["note"]
    for note, advice in _ADVICE.items():
        if names := [name for name, text in notes.items() if note in text]:
            yield advice.format(", ".join(names))
    yield from score_warnings(score)
    if score.predictive:
        yield from score_warnings(score.predictive, "rows solved without the measured loading")
    if score.echo is not None and (message := echo_warning(score.echo)):
        yield message
