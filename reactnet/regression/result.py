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
    """The result of `fit`: the fitted system, its parameters with their uncertainty, and its errors.

    All these errors are in-sample. `cross_validate` tells how well the system predicts new data.

    Attributes:
        system: The fitted `System`. Its text has the new values, and a `fitted` block with their covariance
            and the ranges of the data.
        scores: The `Score` of each data set, by its name.
        warnings: The text of each warning that the fit gave.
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
        """The value of each fitted parameter by its name, in the unit that the system file uses."""
        return dict(self._estimate.values)

    @property
    def method(self) -> str:
        """The name of the fitting method, such as "least_squares"."""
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
        """The time that the method took, in s."""
        return self._estimate.seconds

    @property
    def errors(self) -> Any:
        """A DataFrame of the in-sample errors, with a row for each `dataset`, `property` and `source`.

        Its other columns are `kind`, `points`, `AARD [%]`, `SMAPE [%]`, `median [%]`, `bias [%]`, `RMS error`
        (in the property's unit), `unsolved` (a count of rows), `log error [%]` and `log bias [%]`. `Score`
        defines the errors.
        """
        kind = "in-sample" if self.score.predictive is None else "in-sample correlation"
        table = error_table(self.scores, dict.fromkeys(self.scores, kind))
        if beside := {name: score.predictive for name, score in self.scores.items() if score.predictive}:
            return pd.concat(
                [table, error_table(beside, dict.fromkeys(beside, "in-sample"))], ignore_index=True
            )
        return table

    @property
    def laboratories(self) -> Any:
        """A DataFrame of each laboratory's offset and scatter, after a fit with `laboratories`.

        It has a row for each `laboratory`, `solvent` and kind of quantity `measured`, and is empty after any
        other fit. `offset` is how far the readings lie above the model at their median point, and `scatter`
        is their standard deviation about that, both in `unit`. `outliers` counts those of the `points` that
        were given less weight.
        """
        return laboratory_table(self._problem, self._point)

    @property
    def objective(self) -> float:
        """The minimised cost, by default the sum of the squared residuals of the data and the priors."""
        return self._point.cost

    @property
    def regularisation(self) -> float:
        """The part of `objective` that comes from the priors of the parameters."""
        return float(np.sum(self._point.residuals[self._problem.size :] ** 2))

    @property
    def aicc(self) -> float:
        """Akaike's information criterion, corrected for small samples (Hurvich and Tsai 1989).

        Of two fits to the same data with the same objective, the lower is the better. It is NaN if a row has
        no solution, or if there are too few points.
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
        """The covariance matrix of the parameters, as a DataFrame with their names on both axes.

        The entries are NaN for a parameter that is on a bound, or that the data do not determine.
        """
        names = pd.Index(self._problem.names, name="parameter")
        return pd.DataFrame(self._uncertainty.covariance, names, self._problem.names)

    @property
    def correlation(self) -> Any:
        """The correlation coefficients of the parameters, from -1 to 1, laid out like `covariance`."""
        errors = np.sqrt(np.diag(self._uncertainty.covariance))
        return (self.covariance / np.outer(errors, errors)).clip(-1, 1)

    @property
    def estimates(self) -> Any:
        """A DataFrame of the fitted parameters and their uncertainty, indexed by name.

        `value`, `standard error`, `95 % low` and `95 % high` are in each parameter's own unit. `note` says if
        a parameter has a prior, is on a bound, or is determined poorly or not at all.
        """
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
        """Write the fitted system file.

        Args:
            path: The file to write. An existing one is replaced only once the new one is complete.
        """
        self.system.save(path)

    def latex(self) -> str:
        """Typeset the parameters and their standard errors, with the forms of their constants.

        Returns:
            The LaTeX source of a table.
        """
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
        """Predict a property with the fitted system, with confidence and prediction bands.

        Args:
            states: A table of states, as `System.solve` takes it.
            target: The property to predict. By default, the first that was fitted.
            level: The probability that each band covers, between 0 and 1.
            given: The column that specifies a gas, as in `System.evaluate`.
            adjust: Inputs to solve for, as in `System.solve`.

        Returns:
            A DataFrame of the states with `status` and, in the unit in which `System.solve` gives the target,
            `predicted`, `standard error`, `confidence low`, `confidence high`, `prediction low` and
            `prediction high`. The confidence band is for the model's value. The prediction band is for a new
            measurement, and is NaN for a property that was not fitted. Both are NaN where the prediction
            depends on an undetermined parameter. After a fit across laboratories, the prediction band of a
            pressure or a loading is the interval of `System.solve`.
        """
        return bands(self._problem, self._point, self._uncertainty, states, target, level, given, adjust)

    def bootstrap(
        self,
        samples: int = 200,
        seed: int = 0,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Bootstrap:
        """Estimate the uncertainty of the parameters by refitting to resampled data.

        Rows are drawn with replacement from each data set, or whole laboratories after a fit across
        laboratories. Each refit starts from the fitted values.

        Args:
            samples: The number of refits, at least 2.
            seed: The seed of the random draws.
            scheduler: The address of a Dask cluster. By default the refits run on this computer.
            progress: A function to call with the refits done, their total number and NaN.

        Returns:
            A `Bootstrap`.

        Raises:
            CalculationError: Fewer than two refits converged.
        """
        return bootstrap(self._problem, self._settings, self._uncertainty, samples, seed, scheduler, progress)

    def summary(self) -> dict[str, Any]:
        """Collect the results as plain values.

        Returns:
            A dict that can be written as JSON, with the figures of `score` and most of the properties of this
            fit under their own names. A table is a list of rows, and NaN is None.
        """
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
