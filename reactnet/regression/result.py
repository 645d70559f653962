"""The result of a fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.files import PathLike
from reactnet.equilibrium.scoring.score import Score, headline
from reactnet.model.specification import Given
from reactnet.regression.bands import bands
from reactnet.regression.bootstrap import Bootstrap, bootstrap
from reactnet.regression.laboratories.findings import laboratory_table
from reactnet.regression.methods import Estimate, Progress
from reactnet.regression.problem import Point, Problem
from reactnet.regression.scores import Scored, error_table, plain
from reactnet.regression.settings import FitSettings
from reactnet.regression.uncertainty import ParameterUncertainty
from reactnet.system import System, chemistry_of

POORLY_DETERMINED = "the standard error exceeds the value"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Scored):
    """A fitted system. All its errors are in-sample; `cross_validate` tells how well it predicts.

    `system` has the values written into the user's text, with a `fitted` block. `scores` has the Score of
    each data set by its name.
    """

    system: System
    scores: dict[str, Score]
    warnings: list[str]
    _problem: Problem
    _point: Point
    _settings: FitSettings
    _estimate: Estimate
    _uncertainty: ParameterUncertainty

    def __getstate__(self) -> dict[str, Any]:
        # The solved states hold compiled equations, which do not pickle. They are solved again on loading.
        return {name: value for name, value in vars(self).items() if name != "_point"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _point=state["_problem"].at(state["_problem"].start))

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter that was free."""
        return dict(self._estimate.values)

    @property
    def method(self) -> str:
        """The name of the method."""
        return self._settings.method

    @property
    def converged(self) -> bool:
        """Whether the method met its convergence criterion."""
        return self._estimate.converged

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the fit, which then holds the best values so far."""
        return self._estimate.interrupted

    @property
    def evaluations(self) -> int:
        """How many times all rows were solved. IPOPT's own iterations are not among them."""
        return self._estimate.evaluations

    @property
    def seconds(self) -> float:
        """The time that the method took."""
        return self._estimate.seconds

    @property
    def errors(self) -> Any:
        """A DataFrame of the errors of each data set, property and source."""
        kind = "in-sample" if self.score.predictive is None else "in-sample correlation"
        table = error_table(self.scores, dict.fromkeys(self.scores, kind))
        if beside := {name: score.predictive for name, score in self.scores.items() if score.predictive}:
            return pd.concat(
                [table, error_table(beside, dict.fromkeys(beside, "in-sample"))], ignore_index=True
            )
        return table

    @property
    def laboratories(self) -> Any:
        """A DataFrame with a row for each laboratory and kind of measurement; empty for an ordinary fit.

        `offset` is how far the laboratory's readings lie above the model at its median point, and `scatter`
        the standard deviation round that, both in `unit`. `outliers` counts the rows that were given less
        weight.
        """
        return laboratory_table(self._problem, self._point)

    @property
    def objective(self) -> float:
        """What was minimised: by default the sum of squared residuals, those of priors included."""
        return self._point.cost

    @property
    def regularisation(self) -> float:
        """The priors' part of the objective."""
        return float(np.sum(self._point.residuals[self._problem.size :] ** 2))

    @property
    def aicc(self) -> float:
        """Akaike's information criterion, corrected for small samples (Hurvich and Tsai 1989).

        It is NaN if a row has no solution, or if there are too few points.
        """
        points, count = self._problem.size, self._uncertainty.rank + 1
        squares = float((self._problem.weights * self._point.residuals**2)[:points].sum())
        if points <= count + 1 or not squares > 0:
            return np.nan
        errors = self._problem.errors
        misfit = (
            squares + sum(x.log_determinant for x in errors.covariances)
            if errors
            else points * np.log(squares / points)
        )
        return float(misfit + 2 * count * points / (points - count - 1))

    @property
    def covariance(self) -> Any:
        """The parameters' covariance matrix as a DataFrame; NaN for one on a bound or not determined."""
        names = pd.Index(self._problem.names, name="parameter")
        return pd.DataFrame(self._uncertainty.covariance, names, self._problem.names)

    @property
    def correlation(self) -> Any:
        """The parameters' correlation matrix as a DataFrame."""
        errors = np.sqrt(np.diag(self._uncertainty.covariance))
        return (self.covariance / np.outer(errors, errors)).clip(-1, 1)

    @property
    def estimates(self) -> Any:
        """A DataFrame of each parameter's value, standard error, 95 % interval and note."""
        values, errors = self._point.values, np.sqrt(np.diag(self._uncertainty.covariance))
        reach = self._uncertainty.quantile(0.95) * errors
        notes = []
        for name, note, error in zip(self._problem.names, self._uncertainty.notes, errors, strict=True):
            parameter = self._problem.chemistry.parameters[name]
            prior = parameter.prior and "prior {:g} +- {:g}".format(*parameter.prior)
            remarks = (note, prior or (POORLY_DETERMINED if error > abs(parameter.value) else ""))
            notes.append("; ".join(filter(None, remarks)))
        columns = {
            "value": values,
            "standard error": errors,
            "95 % low": values - reach,
            "95 % high": values + reach,
        }
        return pd.DataFrame({**columns, "note": notes}, pd.Index(self._problem.names, name="parameter"))

    def save(self, path: PathLike) -> None:
        """Write the fitted system file, whole or not at all."""
        self.system.save(path)

    def latex(self) -> str:
        """The parameters and their standard errors as a LaTeX table, with the forms of their constants."""
        from reactnet.symbolic.constants_table import constants_table

        score = self.score
        remark = f"In-sample {'correlation ' * (score.kind == 'correlation')}{headline(score)}"
        remark += f", {score.points} points." + " The fit did not converge." * (not self.converged)
        return constants_table(chemistry_of(self.system), self.estimates, remark)

    def predict(
        self,
        states: Any,
        target: str | None = None,
        level: float = 0.95,
        *,
        given: Given = None,
        adjust: Given = None,
    ) -> Any:
        """Return a DataFrame of the states with `predicted`, its `standard error`, and two bands.

        The confidence band contains the model's value, and the prediction band a new measurement, each with
        probability `level`. The prediction band is NaN for a property that was not fitted. Both are NaN where
        the prediction depends on a parameter that is not determined. The default target is the first property
        that was fitted. After a fit across laboratories, the prediction band of a pressure or a loading is
        the interval of `System.solve`.
        """
        return bands(self._problem, self._point, self._uncertainty, states, target, level, given, adjust)

    def bootstrap(
        self,
        samples: int = 200,
        seed: int = 0,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Bootstrap:
        """Refit, from the fitted values, to rows drawn with replacement from each data set."""
        return bootstrap(self._problem, self._settings, self._uncertainty, samples, seed, scheduler, progress)

    def summary(self) -> dict[str, Any]:
        """Return the results as a dict that can be written as JSON."""
        names = (
            "method",
            "converged",
            "interrupted",
            "evaluations",
            "seconds",
            "objective",
            "regularisation",
        )
        figures = {name: getattr(self, name) for name in (*names, "aicc", "parameters", "errors", "warnings")}
        matrices = {"estimates": self.estimates.reset_index(), "correlation": self.correlation.to_dict()}
        if self._problem.errors:
            matrices["laboratories"] = self.laboratories
        return dict(plain({**self.score.summary(), "in_sample": True, **figures, **matrices}))

    def __repr__(self) -> str:
        score = self.score
        state = "converged" if self.converged else self._estimate.message
        priors = f", of which priors {self.regularisation:.6g}" if self._problem.with_prior.size else ""
        lines = [
            f"Fit of {self.system.title!r} by {self.method}: {state}, {self.evaluations} evaluations",
            f"objective {self.objective:.6g}{priors}, AICc {self.aicc:.5g}",
            *(
                f"in-sample {'correlation ' * (item.kind == 'correlation')}{headline(item)}, "
                f"{item.points} points of {item.target}"
                + (", solved without the measured loading" if item is score.predictive else "")
                for item in filter(None, (score, score.predictive))
            ),
            self.estimates.to_string(float_format="{:.6g}".format, index_names=False, na_rep="-"),
            *(f"left out, {count}: {reason}" for reason, count in score.left_out.items()),
            *(f"warning: {message}" for message in self.warnings),
        ]
        return "\n".join(line.rstrip() for line in "\n".join(lines).split("\n"))


def solved_problem(fit: Fit) -> tuple[Problem, Point]:
    """Return the problem of a fit and its minimum, for the code that tests it further."""
    return fit._problem, fit._point
