"""Scores and fits as text. Every error is labelled in-sample, cross-validated or a correlation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from reactnet.cli.plain_text import counted, facts_text, reasons, table_text, titled
from reactnet.regression.correlation import STRONG_CORRELATION, strongly_correlated

if TYPE_CHECKING:
    from reactnet import CrossValidation, Fit, Score, StudyResult

ERROR_DIGITS = 4

_MOST_CORRELATIONS = 10
_FEWEST_TO_SPLIT = 10  # points


def _errors(score: Score) -> list[str]:
    """A line of relative errors and one of logarithmic errors. The latter comes first for a pressure."""
    from reactnet.equilibrium.scoring.score import FIGURES, LOG_FIGURES, figures_text

    relative = tuple(name for name in FIGURES if name not in LOG_FIGURES)
    lines = (LOG_FIGURES, relative) if score.is_of_pressure else (relative, LOG_FIGURES)
    first, second = (figures_text(score, names, f"#.{ERROR_DIGITS}g") for names in lines)
    return [f"{first} ({counted(score.points, 'point')})", second]


def score_facts(score: Score, label: str) -> dict[str, Any]:
    """The lines of a score. A correlation never stands without the prediction beside it."""
    predictive = score.predictive or score
    facts: dict[str, Any] = {"target": score.target, label: _errors(predictive)}
    if score.predictive:
        facts["correlation"] = [*_errors(score), "with the measured loading in K, so not a prediction"]
    if score.echo is not None:
        facts["echo"] = f"{score.echo:.3g} (d calculated / d supplied loading)"
    return facts | {"left out": reasons(score.left_out), "not solved": reasons(predictive.unsolved)}


def errors_text(errors: Any) -> str:
    """A table of errors, without the columns that are the same throughout and so tell no rows apart."""
    from reactnet.regression.scores import readable_errors

    errors = readable_errors(errors)
    labels = [header for header in errors if errors[header].dtype.kind not in "fiu"]
    idle = [header for header in labels if errors[header].nunique() == 1 and header != "kind"]
    idle += ["unsolved"] * ("unsolved" in errors and not errors["unsolved"].any())
    shown = errors.drop(columns=[*idle, "RMS error"], errors="ignore")
    keys = [header for header in labels if header not in (*idle, "kind")]
    return table_text(shown, len(keys), ERROR_DIGITS)


def estimates_text(estimates: Any) -> str:
    """Each parameter with its uncertainty, and a column of notes if there are any."""
    table = estimates.reset_index()
    return table_text(table if table["note"].any() else table.drop(columns="note"))


def _correlations(fit: Fit) -> str:
    strong = strongly_correlated(fit.correlation)
    title = f"Correlations beyond {STRONG_CORRELATION}"
    if len(strong) > _MOST_CORRELATIONS:
        title += f", the strongest {_MOST_CORRELATIONS} of {len(strong)}"
    return titled(title, facts_text({f"{a}, {b}": f"{x:+.4f}" for a, b, x in strong[:_MOST_CORRELATIONS]}))


def _course(fit: Fit) -> dict[str, str]:
    state = "interrupted" if fit.interrupted else "converged" if fit.converged else "not converged"
    priors = f", of which priors {fit.regularisation:.6g}" if fit.regularisation else ""
    work = f"{counted(fit.evaluations, 'evaluation')} in {fit.seconds:.2f} s"
    return {
        "method": f"{fit.method}, {state} after {work}",
        "objective": f"{fit.objective:.6g}{priors}",
    }


def _validation_facts(validation: CrossValidation | None, fits: Iterable[Fit]) -> dict[str, Any]:
    if validation is None:
        how = "add --folds 5 or --leave-out COLUMN"
        if sum(score.points for fit in fits for score in fit.scores.values()) < _FEWEST_TO_SPLIT:
            how = "the points are too few to split. Run 'reactnet evaluate' on others"
        return {"cross-validated": f"not done: {how} to see how well it predicts"}
    return {
        "cross-validated": [*_errors(validation.score), f"each fit starts from {validation.starts_from}"],
        "held out, not solved": reasons(validation.score.unsolved),
    }


def _groups(validation: CrossValidation | None) -> str:
    return titled("Errors of each held-out group", errors_text(validation.groups)) if validation else ""


def _laboratories(fit: Fit) -> str:
    table = fit.laboratories
    if table.empty:
        return ""
    idle = [header for header in ("solvent", "outliers", "note") if not table[header].astype(bool).any()]
    title = "Laboratories: how far each reads above the model, and its scatter round that"
    return titled(title, table_text(table.drop(columns=idle), 1, 3))


def fit_text(fit: Fit, validation: CrossValidation | None, bootstrap: Any) -> str:
    """The report of one fit."""
    facts = _course(fit) | {"AICc": fit.aicc} | score_facts(fit.score, "in-sample")
    paragraphs = [
        titled(f"Fit of {fit.system.title}", facts_text(facts | _validation_facts(validation, [fit]))),
        estimates_text(fit.estimates),
        _correlations(fit),
        errors_text(fit.errors) if fit.errors["kind"].duplicated().any() else "",
        _laboratories(fit),
        _groups(validation),
    ]
    if bootstrap is not None:
        title = f"Bootstrap over {counted(len(bootstrap.samples), 'refit')}"
        paragraphs.append(titled(title, estimates_text(bootstrap.estimates)))
    return "\n\n".join(filter(None, paragraphs))


def study_text(title: str, result: StudyResult, validation: CrossValidation | None) -> str:
    """The report of a study: each stage, then the errors of the final system."""
    paragraphs = [f"Study: {title}"]
    for name, fit in zip(result.stage_names, result.stages, strict=True):
        left_out = [
            f"{data}, {line}" for data, score in fit.scores.items() for line in reasons(score.left_out)
        ]
        facts = _course(fit) | {"left out": left_out}
        paragraphs += [titled(f"Stage {name}", facts_text(facts)), estimates_text(fit.estimates)]
        paragraphs.append(_laboratories(fit))
    if result.calibration is not None:
        paragraphs.append(titled("Errors of an interval, from held-out rows", table_text(result.calibration)))
    validated = _validation_facts(validation, result.stages)
    paragraphs += [errors_text(result.errors), facts_text(validated), _groups(validation)]
    return "\n\n".join(filter(None, paragraphs))
