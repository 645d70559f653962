"""Scores of one or several data sets, and the table of their errors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.scoring.prediction import Prediction, predict
from reactnet.equilibrium.scoring.score import COLUMNS, LOG_FIGURES, Score, is_pressure, score_predictions
from reactnet.equilibrium.tables.status import reason_of
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import SOLVED
from reactnet.regression.datasets import Block, Dataset, find_column, read_block

_LOG_COLUMNS = [f"{name} [%]" for name in LOG_FIGURES]
_FIGURES = ["points", *(x for x in COLUMNS if x not in _LOG_COLUMNS), "RMS error", "unsolved", *_LOG_COLUMNS]


def block_score(block: Block, prediction: Prediction) -> Score:
    """The score of a block's predictions."""
    return score_predictions(block.measurements, prediction.values, prediction.status)


def dataset_score(chemistry: Chemistry, dataset: Dataset) -> Score:
    """Return the Score of a system's present parameter values, on the rows that a fit would use."""
    block = read_block(chemistry, dataset)
    return block_score(block, predict(block.measurements, parameter_column(chemistry)))


def pooled(scores: Mapping[str, Score]) -> Score:
    """One score over the rows of all data sets."""
    parts = list(scores.values())
    if len(parts) == 1:
        return parts[0]
    table = pd.concat([score.table.assign(dataset=name) for name, score in scores.items()], ignore_index=True)
    beside = {name: score.predictive for name, score in scores.items() if score.predictive}
    return Score(
        ", ".join(dict.fromkeys(score.target for score in parts)),
        table[["dataset", *table.columns.drop("dataset")]],
        dict(sum((Counter(score.left_out) for score in parts), Counter())),
        dict(sum((Counter(score.unsolved) for score in parts), Counter())),
        parts[0].kind,
        pooled(beside) if beside else None,
        next((score.echo for score in parts if score.echo is not None), None),
        on_isotherms=all(score.on_isotherms for score in parts),
    )


class Scored:
    """A base class that gives overall statistics to a result with a Score per data set in `scores`."""

    scores: dict[str, Score]

    @cached_property
    def score(self) -> Score:
        """The `Score` over the rows of all data sets together."""
        return pooled(self.scores)

    @property
    def aard(self) -> float:
        """The average absolute relative deviation over all data sets, in %. See `Score.aard`."""
        return self.score.aard

    @property
    def smape(self) -> float:
        """The symmetric mean absolute percentage error over all data sets, in %. See `Score.smape`."""
        return self.score.smape

    @property
    def log_error(self) -> float:
        """The typical error as a factor, over all data sets, in %. See `Score.log_error`."""
        return self.score.log_error

    @property
    def log_bias(self) -> float:
        """The typical bias as a factor, over all data sets, in %. See `Score.log_bias`."""
        return self.score.log_bias

    @property
    def table(self) -> Any:
        """A DataFrame of every row with its measured and predicted value. See `Score.table`."""
        return self.score.table


def source_column(table: Any) -> Any:
    """The header that says where each row comes from, or None."""
    return find_column(table, "source") or find_column(table, "series")


def used_rows(score: Score) -> Any:
    """The rows of a score's table that were not left out."""
    table = score.table
    return table[table["status"].map(reason_of).isin([*SOLVED, *score.unsolved])]


def error_table(scores: Mapping[str, Score], kinds: Mapping[str, str], by: str | None = None) -> Any:
    """Return a DataFrame of error statistics, with a row for each data set, property and source.

    `by` names a column to group by instead of the source. `kinds` labels each data set, as in "in-sample".
    """
    lines = []
    for name, score in scores.items():
        table = used_rows(score)
        header = by or source_column(table)
        properties = table["property"] if "property" in table else pd.Series(score.target, table.index)
        sources = pd.Series("", table.index) if header is None else table[header].astype(object).fillna("")
        for keys, rows in table.groupby([properties.to_numpy(), sources.to_numpy()], sort=False):
            part, misses = Score(score.target, rows), rows["predicted"] - rows["measured"]
            figures = {header: getattr(part, attribute) for header, attribute in COLUMNS.items()} | {
                "points": part.points,
                "RMS error": np.sqrt((misses**2).mean()),
                "unsolved": int(misses.isna().sum()),
            }
            lines.append((name, *keys, kinds[name], *(figures[x] for x in _FIGURES)))
    return pd.DataFrame(lines, columns=["dataset", "property", by or "source", "kind", *_FIGURES])


def readable_errors(errors: Any, target: str = "") -> Any:
    """Return a table of errors as a reader sees it, with each bias named in full.

    The log error and the log bias come first if `target`, or any row's `property`, is a pressure.
    """
    leads = any(map(is_pressure, [target] if target else errors["property"]))
    headers = [header for header in errors if header not in _LOG_COLUMNS]
    place = headers.index("points" if leads else "bias [%]") + 1
    headers[place:place] = _LOG_COLUMNS
    return errors[headers].rename(columns={"bias [%]": "mean bias [%]"})


def plain(value: Any) -> Any:
    """Convert a value for JSON: a DataFrame becomes a list of rows, and NaN or infinity becomes None."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value
