"""The errors by which forms of K are ranked, and a test of whether two forms differ by more than noise."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.scoring.score import Score
from reactnet.regression.result import Fit
from reactnet.regression.scores import used_rows
from reactnet.regression.validation import CrossValidation
from reactnet.solvers.arrays import Array

SIGNIFICANCE = 0.05
TIED = "within noise of the best"
_CLOSE = 15.0  # per cent, as in Zhao et al. 2023
# Errors are raised to this, in per cent, before their ratio is taken. A smaller one is the solver's rounding.
_SMALLEST_ERROR = 1e-6
# Forms whose errors agree to this fraction are the same fit, reached along different paths.
_SAME_ERROR = 1e-4


def charged_rows(score: Score) -> Any:
    """Return each row's absolute `deviation` in per cent, its absolute `log_ratio`, and its `group` if any.

    An unsolved row counts as the largest error of the others, and as at least 100 %.
    """
    rows = used_rows(score)
    rows = rows[rows["deviation [%]"].notna() | rows["predicted"].isna()]
    solved = rows["predicted"].notna().to_numpy()
    deviation, log_ratio = np.abs(rows["deviation [%]"].to_numpy()), np.zeros(len(rows))
    log_ratio[solved] = np.abs(Score(score.target, rows).log_ratios)
    deviation[~solved] = deviation[solved].max(initial=100)
    log_ratio[~solved] = log_ratio[solved].max(initial=np.log(2))
    groups = rows["group"].to_numpy() if "group" in rows else ""
    return pd.DataFrame({"deviation": deviation, "log_ratio": log_ratio, "group": groups})


def charged_error(rows: Any, measure: str) -> float:
    """Return the "AARD" or the "log error" of some `charged_rows`, in per cent."""
    if measure == "AARD":
        return float(rows["deviation"].mean())
    return float(100 * np.expm1(rows["log_ratio"].median()))


def group_errors(score: Score, measure: str) -> Any:
    """Return a Series of the error of each held-out group of a cross-validation."""
    groups = charged_rows(score).groupby("group")
    return pd.Series({group: charged_error(rows, measure) for group, rows in groups})


def p_value(errors: Array, best: Array) -> float:
    """Return the probability that noise alone puts a form this far behind the best one.

    The arguments are the errors of the two forms on the same held-out groups. Rows of one group share a fit,
    and often a systematic error, so each group is one observation: the logarithm of the ratio of its errors.
    This is a paired t test, with the variance widened because the fits share most of their rows (Nadeau and
    Bengio 2003). It is two-sided, since the best form was chosen after the errors were seen.
    """
    from scipy import special

    own, reference = (np.log(np.clip(x, _SMALLEST_ERROR, np.finfo(float).max)) for x in (errors, best))
    differences, count = own - reference, len(own)
    if differences.mean() < _SAME_ERROR:
        return 1.0
    standard_error = differences.std(ddof=1) * np.sqrt(1 / count + 1 / (count - 1))
    with np.errstate(divide="ignore"):
        return float(2 * special.stdtr(count - 1, -differences.mean() / standard_error))


def form_row(fit: Fit, validation: CrossValidation, correlation: Fit | None) -> dict[str, Any]:
    """Return the figures of one form, by their headers in the ranking."""
    results = {"in-sample": fit, "cross-validated": validation, "correlation": correlation}
    rows = {kind: charged_rows(result.score) for kind, result in results.items() if result}

    def errors(measure: str) -> dict[str, float]:
        return {
            f"{x} {measure} [%]": charged_error(rows[x], measure) if x in rows else np.nan for x in results
        }

    return {
        "coefficients": len(fit.parameters),
        **errors("AARD"),
        "echo": np.nan if correlation is None or correlation.score.echo is None else correlation.score.echo,
        "AICc": fit.aicc,
        f"within {_CLOSE:g} % [%]": 100 * (rows["cross-validated"]["deviation"] <= _CLOSE).mean(),
        "several solutions": validation.score.multiple,
        "no solution": sum(validation.score.unsolved.values()),
        **errors("log error"),
        "cross-validated log bias [%]": validation.log_bias,
    }


def ranked_table(rows: list[dict[str, Any]], validations: dict[str, CrossValidation], measure: str) -> Any:
    """Return the forms' rows in order of their held-out error, each tested against the first."""
    # Forms that are the same but for the order of their terms keep the order in which they were given.
    table = pd.DataFrame(rows).sort_values(
        f"cross-validated {measure} [%]", key=lambda x: x.round(6), kind="stable", ignore_index=True
    )
    errors = [group_errors(validations[form].score, measure).to_numpy() for form in table["form"]]
    chances = np.array([np.nan, *(p_value(own, errors[0]) for own in errors[1:])])
    return table.assign(**{"p-value": chances, TIED: ~(chances < SIGNIFICANCE)})
