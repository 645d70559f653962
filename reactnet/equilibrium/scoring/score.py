"""How well a system's predictions match a table of measurements."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, InputError, suggestion, warn
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.inputs import MEASURED_LOADING
from reactnet.equilibrium.scoring.account import measurements_account, stated_columns
from reactnet.equilibrium.scoring.interval_names import level_text
from reactnet.equilibrium.scoring.interval_scores import are_inside, require_interval, with_intervals
from reactnet.equilibrium.scoring.measurements import Measurements, read_measurements, uses_loading
from reactnet.equilibrium.scoring.prediction import predict
from reactnet.equilibrium.tables.account import idle_warning
from reactnet.equilibrium.tables.results import calculate_and_review
from reactnet.equilibrium.tables.status import Status, counted
from reactnet.model.chemistry import Chemistry
from reactnet.model.specification import Given
from reactnet.solvers.arrays import Array

# Warn if the calculated loading follows more than this share of a change in the loading supplied to K.
_ECHO_THRESHOLD = 0.5

# The attribute of a Score that holds each figure, by the name under which a reader sees it
FIGURES = {
    "AARD": "aard",
    "SMAPE": "smape",
    "median": "median",
    "mean bias": "bias",
    "log error": "log_error",
    "log bias": "log_bias",
}
LOG_FIGURES = ("log error", "log bias")
# The same attributes by their headers in a DataFrame
COLUMNS = {f"{name.removeprefix('mean ')} [%]": attribute for name, attribute in FIGURES.items()}


def is_pressure(target: str) -> bool:
    """Whether a target is a pressure. Its errors are factors, so the log error and the log bias lead."""
    return target.strip().casefold().startswith(("p_", "pressure"))


@dataclass(frozen=True)
class Score:
    """How well predictions match measurements, as `System.evaluate` returns it.

    The errors are in %, over the rows that have a prediction.

    Attributes:
        target: The name of the measured property.
        table: A DataFrame of every row with `measured` and `predicted` (in the unit in which `System.solve`
            gives the target), `deviation [%]` and `status`. An `interval` adds `low`, `high` and `evidence`.
        left_out: The number of rows that were not used, by reason.
        unsolved: The number of rows for which no equilibrium was found, by reason.
        kind: "prediction", or "correlation" if the measured loading was put into K.
        predictive: For a correlation, the `Score` without the measured loading in K. Otherwise None.
        echo: If K depends on the loading and that is the target, the median derivative of the calculated
            loading by the loading put into K. Near 1, the model only repeats what it is given. Otherwise
            None.
        interval: The probability of the intervals, such as 0.9, or None.
        on_isotherms: False if the rows are flashes or titrations, or their T or solvent was solved for.
    """

    target: str
    table: Any = field(repr=False)
    left_out: dict[str, int] = field(default_factory=dict)
    unsolved: dict[str, int] = field(default_factory=dict)
    kind: str = "prediction"
    predictive: Score | None = None
    echo: float | None = None
    interval: float | None = None
    on_isotherms: bool = field(default=True, repr=False)

    @property
    def _deviations(self) -> Any:
        return self.table["deviation [%]"].dropna()

    @property
    def points(self) -> int:
        """The number of rows that the errors are taken over. A measured zero has no relative error."""
        return len(self._deviations)

    @property
    def aard(self) -> float:
        """The average absolute relative deviation, the mean of `|predicted / measured - 1|`, in %."""
        return float(self._deviations.abs().mean())

    @property
    def median(self) -> float:
        """The median of `|predicted / measured - 1|`, in %."""
        return float(self._deviations.abs().median())

    @property
    def bias(self) -> float:
        """The mean bias, the mean of `(predicted - measured) / |measured|`, in %."""
        return float(self._deviations.mean())

    @property
    def log_ratios(self) -> Any:
        """A Series of `ln(predicted / measured)`, with -inf for a prediction of 0 or of the wrong sign."""
        rows = self.table[self.table["deviation [%]"].notna()]
        with np.errstate(divide="ignore"):
            return np.log((rows["predicted"] / rows["measured"]).clip(lower=0))

    @property
    def log_error(self) -> float:
        """The typical error as a factor, `exp(median |ln(predicted / measured)|) - 1`, in %.

        A factor of two is 100 % in either direction, which suits pressures. A prediction of the wrong sign
        counts as infinitely wrong.
        """
        return float(100 * np.expm1(self.log_ratios.abs().median()))

    @property
    def log_bias(self) -> float:
        """The typical bias as a factor, `exp(median ln(predicted / measured)) - 1`, in %.

        It is positive if the predictions are too large in magnitude, also for a negative heat.
        """
        return float(100 * np.expm1(self.log_ratios.median()))

    @property
    def is_of_pressure(self) -> bool:
        """Whether every target is a pressure, which is best judged by `log_error` and `log_bias`."""
        return all(map(is_pressure, self.target.split(", ")))

    @property
    def smape(self) -> float:
        """The symmetric mean absolute percentage error, in % (Choi et al. 2021, Eq. 46).

        It is the mean of `2 |predicted - measured| / (|predicted| + |measured|)`.
        """
        rows = self.table[self.table["deviation [%]"].notna()]
        predicted, measured = rows["predicted"], rows["measured"]
        return float((200 * (predicted - measured).abs() / (predicted.abs() + measured.abs())).mean())

    @property
    def multiple(self) -> int:
        """The number of rows with several solutions. Each is scored by the one with the highest loading."""
        return int((self.table["status"] == "multiple").sum())

    @property
    def inside(self) -> int:
        """The number of rows whose measurement lies inside its interval, out of `with_interval`."""
        return int(are_inside(self.table).sum()) if self.interval else 0

    @property
    def with_interval(self) -> int:
        """The number of scored rows that have an interval."""
        return len(are_inside(self.table)) if self.interval else 0

    def by(self, column: str) -> Any:
        """Break the errors down by the values of one column.

        Args:
            column: The name of a column of `table`, with or without its unit, such as "source" or "T".

        Returns:
            A DataFrame with a row for each value, and the columns `points`, `AARD [%]`, `SMAPE [%]`,
            `median [%]`, `bias [%]`, `log error [%]` and `log bias [%]`. An `interval` adds `inside [%]`.
        """
        header = next((c for c in self.table.columns if column in (c, str(c).split(" [")[0])), None)
        if header is None:
            known = [str(c) for c in self.table.columns]
            raise InputError(f"The data have no column '{column}'.{suggestion(column, known)}")
        groups = (
            (key, Score(self.target, rows))
            for key, rows in self.table.groupby(header, sort=False, dropna=False)
        )
        scored = [(key, score) for key, score in groups if score.points]
        table = pd.DataFrame(
            [(key, s.points, *(getattr(s, x) for x in COLUMNS.values())) for key, s in scored],
            columns=[header, "points", *COLUMNS],
        )
        if self.interval:
            table["inside [%]"] = [100 * are_inside(score.table).mean() for _, score in scored]
        return table

    def summary(self) -> dict[str, Any]:
        """Collect the errors and the counts of rows as plain values.

        Returns:
            A dict of them under their names in this class, with the errors in %.
        """
        names = ("target", "kind", "points", *FIGURES.values(), "multiple", "left_out", "unsolved")
        summary = {name: getattr(self, name) for name in names}
        if self.interval:
            summary |= {name: getattr(self, name) for name in ("interval", "inside", "with_interval")}
        if self.echo is not None:
            summary["echo"] = self.echo
        if self.predictive is not None:
            summary["predictive"] = self.predictive.summary()
        return summary

    def __repr__(self) -> str:
        text = f"{self.kind} of {self.target}: {headline(self)}, {self.points} points"
        if self.interval:
            text += f", {self.inside} of {self.with_interval} inside the {level_text(self.interval)}"
        return f"Score({text})" if self.predictive is None else f"Score({text}; beside {self.predictive!r})"


def figures_text(score: Score, names: Iterable[str], form: str = ".4g") -> str:
    """Return some of the `FIGURES` of a score, as in "AARD 3.1 %, log error 2.5 %"."""
    return ", ".join(f"{x} {format(getattr(score, FIGURES[x]), form).rstrip('.')} %" for x in names)


def headline(score: Score, relative: Iterable[str] = ("AARD", "SMAPE"), form: str = ".4g") -> str:
    """Return the `relative` figures and the logarithmic ones as text. The latter lead for a pressure."""
    names = (*LOG_FIGURES, *relative) if score.is_of_pressure else (*relative, *LOG_FIGURES)
    return figures_text(score, names, form)


def score_predictions(measurements: Measurements, predicted: Array, status: Status) -> Score:
    """The score of given predictions, without warnings."""
    measured, before = measurements.measured, measurements.states.status
    with np.errstate(all="ignore"):
        deviation = np.where(measured == 0, np.nan, 100 * (predicted - measured) / np.abs(measured))
    added = {
        "measured": measured,
        "predicted": predicted,
        "deviation [%]": deviation,
        "status": status.column(),
    }
    if len(measurements.targets) > 1:
        added = {
            "property": np.array([item.name for item in measurements.targets])[measurements.which],
            **added,
        }
    left_out = measurements.left_out_earlier | before.failures()
    if zeros := np.count_nonzero(before.usable & (measured == 0)):
        left_out["the measured value is 0, which has no relative error"] = int(zeros)
    unsolved = Status(status.codes[before.usable], status.texts).failures()
    table = measurements.table.rename(columns={name: f"{name} (input)" for name in added}).assign(**added)
    return Score(
        measurements.target,
        table,
        left_out,
        unsolved,
        "correlation" if measurements.states.fed else "prediction",
        on_isotherms=measurements.states.has_stated_solvent,
    )


def _score(measurements: Measurements) -> Score:
    result = calculate_and_review(measurements.states, stated_columns(measurements), measurements.targets)
    predicted = result.values[measurements.which, np.arange(len(measurements.which))]
    return score_predictions(measurements, predicted, result.status)


def loading_echo(measurements: Measurements, parameters: Array) -> float:
    """Return the median derivative of the calculated loading by the loading supplied to K.

    It is taken at the measured loadings. A value of 1 means that the model only repeats what it is given.
    """
    fed = replace(measurements, states=measurements.states.feeding(measurements.measured))
    slopes = predict(fed, parameters).slopes(MEASURED_LOADING)
    return float(np.nanmedian(slopes)) if np.isfinite(slopes).any() else np.nan


def echo_warning(echo: float) -> str:
    """Return a warning if the model mostly repeats the loading supplied to K, or else an empty string."""
    if not echo > _ECHO_THRESHOLD:
        return ""
    return (
        f"The model mostly echoes the loading that it is given (d calculated / d supplied = {echo:.2f}), "
        "so a score with the measured loading in K says little about its predictions."
    )


def score_warnings(score: Score, what: str = "rows") -> list[str]:
    """Return warnings about the rows that have no solution, or several."""
    messages = []
    if score.unsolved:
        messages.append(
            f"{sum(score.unsolved.values())} {what} have no prediction, and are not in the errors "
            f"({counted(score.unsolved)})."
        )
    if score.multiple:
        messages.append(
            f"{score.multiple} {what} have several solutions; the one with the highest loading is scored."
        )
    return messages


def evaluate(
    chemistry: Chemistry,
    data: Any,
    target: str = "loading",
    given: Given = None,
    measured_loading: bool = False,
    adjust: Given = None,
    interval: float | None = None,
) -> Score:
    """See `System.evaluate`."""
    measurements = read_measurements(chemistry, data, target, given, adjust=adjust)
    if interval is not None:
        require_interval(measurements, interval, measured_loading)
    if not measurements.states.status.usable.any():
        raise InputError(f"No row can be used ({counted(measurements.states.status.failures())}).")
    predictive = score = _score(measurements)
    if measured_loading:
        score = _score(read_measurements(chemistry, data, target, given, True, adjust))
    if score.unsolved and not score.points:
        raise CalculationError(f"No row could be solved ({counted(score.unsolved)}).")
    for message in idle_warning(measurements_account(measurements, given).items()) + score_warnings(
        predictive
    ):
        warn(message)

    if interval is not None:
        score = replace(score, table=with_intervals(score.table, measurements, interval), interval=interval)
    echo = None
    if uses_loading(chemistry) and measurements.targets[0].name == "loading":
        echo = loading_echo(measurements, parameter_column(chemistry))
        if echoing := echo_warning(echo):
            warn(echoing)
    return replace(score, predictive=predictive if measured_loading else None, echo=echo)
