"""Data sets: tables of measurements, with the objective, weights and loss by which they enter a fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError, require_choice, suggestion, warn
from reactnet.equilibrium.scoring.measurements import Measurements, read_measurements
from reactnet.equilibrium.tables.states import read_columns
from reactnet.equilibrium.tables.status import counted
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import Given, given_names, is_mentioned
from reactnet.model.subsystem import subsystem
from reactnet.regression import objectives
from reactnet.solvers.arrays import Array, Indices
from reactnet.system import System, joined_for


@dataclass(frozen=True, eq=False)
class Dataset:
    """One measured property of one table, with its weight in a fit to several tables or properties.

    Where `objective`, `given`, `adjust`, `scale`, `loss`, `loss_scale` or `weights` is None, the argument of
    `fit` with that name applies. `fit` describes them in full.

    Attributes:
        data: The table of measurements, as a DataFrame or a dict of columns.
        target: The measured property, as in `System.evaluate`.
        weight: A positive factor on the cost of all the rows.
        objective: The kind of residual, such as "relative", "log" or "absolute".
        given: The column that specifies a gas.
        name: The name of the data set in results. By default it is the target, numbered if that is taken.
        adjust: Inputs to solve for.
        scale: The typical error, in the target's unit for "absolute" and as a fraction for "relative" and
            "log".
        loss: "squares", or "soft_l1", "huber" or "cauchy" to limit the pull of outliers.
        loss_scale: The residual, after division by `scale`, at which such a loss departs from the square.
        weights: A column's name, or a number for each row, that multiplies the row's cost.
        solvent: The only amines in the table, such as "MDEA+PZ", or "H2O" for none. The rows are then solved
            without the system's other amines, which is much quicker.
    """

    data: Any = field(repr=False)
    target: str = "loading"
    weight: float = 1.0
    objective: str | None = None
    given: Given = None
    name: str | None = None
    _: KW_ONLY
    adjust: Given = None
    scale: float | None = None
    loss: str | None = None
    loss_scale: float | None = None
    weights: Any = field(default=None, repr=False)
    solvent: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.target, str):
            raise InputError("A target is the name of one column. For several, give a Dataset for each.")
        for name in ("weight", "scale", "loss_scale"):
            value = getattr(self, name)
            if (value is not None or name == "weight") and not (
                isinstance(value, Real) and 0 < float(value) < math.inf
            ):
                raise InputError(f"The {name} must be a positive number, not {value!r}.")
        if self.objective is not None:
            require_choice("objective", self.objective, objectives.OBJECTIVES)
        if self.loss is not None:
            require_choice("loss", self.loss, objectives.LOSSES)
            if self.objective in objectives.MAGNITUDE_OBJECTIVES:
                raise InputError(f"The objective {self.objective} is robust already, and takes no loss.")


def as_datasets(data: Any, target: str, **options: Any) -> tuple[Dataset, ...]:
    """Return a table or several Datasets as Datasets with distinct names.

    `options` are defaults for the fields that a Dataset leaves as None.
    """
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError("The data are a table, not a file's name. Read the file with reactnet.read_data.")
    listed = data if isinstance(data, Sequence) else [data]
    if not any(isinstance(item, Dataset) for item in listed):
        listed = [Dataset(data, target)]
    elif not all(isinstance(item, Dataset) for item in listed):
        raise InputError("To fit several tables, make each a reactnet.Dataset(table, target).")
    elif target not in (Dataset.target, *(item.target for item in listed)):
        warn(f"The target '{target}' has no effect, since each Dataset has its own. Give it to the Dataset.")
    named: dict[str, Dataset] = {}
    for number, dataset in enumerate(listed, start=1):
        if dataset.name in named:
            raise InputError(f"Two data sets are named '{dataset.name}'.")
        name = dataset.name or (f"{dataset.target} {number}" if dataset.target in named else dataset.target)
        unset = {key: value for key, value in options.items() if getattr(dataset, key) is None}
        named[name] = replace(dataset, name=name, **unset)
    return tuple(named.values())


def joined_for_all(system: System, datasets: Sequence[Dataset]) -> System:
    """The system with the optional components that any of the tables mentions."""
    for dataset in datasets:
        system = joined_for(system, dataset.data, dataset.adjust)
    return system


def find_column(table: Any, name: str) -> Any:
    """Return the header that matches a name, with or without its unit and in any case, or None."""
    for same in (str, str.casefold):
        for header in table.columns:
            if same(name) in (same(str(header)), same(split_column(header)[0])):
                return header
    return None


@dataclass(frozen=True, eq=False)
class Block:
    """A Dataset read for one system. The arrays have an entry for each row of the table.

    `divisor` scales each residual. `counts` says how many times each row is used, as in a bootstrap resample;
    `weights` already includes that factor.
    """

    dataset: Dataset
    measurements: Measurements
    objective: str
    weights: Array
    divisor: Array
    counts: Array

    @property
    def name(self) -> str:
        """The data set's name."""
        return self.dataset.name or self.dataset.target

    @property
    def loss(self) -> str:
        """The name of the loss."""
        if self.objective in objectives.MAGNITUDE_OBJECTIVES:
            return objectives.MAGNITUDE
        return self.dataset.loss or "squares"

    @property
    def is_standardised(self) -> bool:
        """Whether the residuals are in units of their errors."""
        return self.objective == "uncertainty" or self.dataset.scale is not None

    @property
    def loss_scale(self) -> float:
        """The size of residual at which a robust loss departs from least squares."""
        return self.dataset.loss_scale or (1.0 if self.is_standardised else 0.1)

    @cached_property
    def rows(self) -> Indices:
        """The indices of the rows that are fitted."""
        return np.flatnonzero(self.measurements.states.status.usable)

    def residuals(self, predicted: Array) -> Array:
        """The residuals of the fitted rows, from predictions whose last axis is the whole table."""
        measured, divisor = self.measurements.measured[self.rows], self.divisor[self.rows]
        values = objectives.residual(self.objective, predicted[..., self.rows], measured, divisor)
        return np.where(np.isfinite(values), values, np.nan)

    def slopes(self, predicted: Array) -> Array:
        """Return the derivative of each fitted row's residual with respect to its prediction."""
        rows, measured = self.rows, self.measurements.measured
        return objectives.residual_slope(self.objective, predicted[rows], measured[rows], self.divisor[rows])

    def counting(self, counts: Array) -> Block:
        """Return a copy in which each row is used `counts` times. A count of 0 holds the row out."""
        kept = self.measurements.without(counts == 0, "held out")
        return replace(self, measurements=kept, weights=self.weights * counts, counts=self.counts * counts)


def _row_weights(dataset: Dataset, table: Any) -> Array:
    given = dataset.weights
    if given is None:
        return np.ones(len(table))
    if isinstance(given, str):
        if (header := find_column(table, given)) is None:
            hint = suggestion(given, map(str, table.columns))
            raise InputError(f"The data have no column '{given}' to take weights from.{hint}")
        given = table[header]
    if np.shape(given) != (len(table),):
        raise InputError(f"The weights must be a column's name, or one number for each of {len(table)} rows.")
    weights = np.asarray(pd.to_numeric(pd.Series(given), errors="coerce"), dtype=float)
    if (weights < 0).any() or np.isinf(weights).any():
        raise InputError("The weights must be finite and not negative.")
    return weights


def _without_unfit(measurements: Measurements, objective: str, weights: Array) -> Measurements:
    table, states = measurements.table, measurements.states
    if (note := find_column(table, "note")) is not None:
        suspect = np.array(["suspect" in str(cell).casefold() for cell in table[note]], dtype=bool)
        measurements = measurements.without(suspect, "the note says suspect")
    measurements = measurements.without(~(weights > 0), "the weight is zero or missing")
    if objective == "uncertainty":
        measurements = measurements.without(~(measurements.uncertainty > 0), "the uncertainty is missing")
    elif objective != "absolute":
        reason = "the measured value is 0, which has no relative error"
        measurements = measurements.without(measurements.measured == 0, reason)
    for number, target in enumerate(measurements.targets):
        for name in sorted(target.needs):
            absent = states.exhausted(name) & (measurements.which == number)
            measurements = measurements.without(absent, f"{target.name} is 0 by definition without {name}")
    return measurements


def chemistry_for(chemistry: Chemistry, dataset: Dataset) -> Chemistry:
    """Return the part of the system that a data set is solved with: all of it, unless it names a solvent."""
    if dataset.solvent is None:
        return chemistry
    amines = [name.strip() for name in str(dataset.solvent).split("+")]
    for name in amines:
        require_choice("amine", name, (*chemistry.amines, WATER))
    columns = read_columns(dataset.data, chemistry)[0]
    names = {split_column(header)[0] for header, cells in columns.items() if pd.Series(cells).notna().any()}
    for header, cells in columns.items():
        name = split_column(header)[0]
        if name in chemistry.amines and name not in amines and (cells > 0).any():
            raise InputError(f"The data hold {name}, which is not in their solvent {dataset.solvent}.")
    names.update(given_names(dataset.adjust))
    gases = [gas for gas in chemistry.gases if is_mentioned(gas, names)]
    return subsystem(chemistry, [*amines, *gases])


def read_block(chemistry: Chemistry, dataset: Dataset, measured_loading: bool = False) -> Block:
    """Read a data set, and leave out the rows that cannot be fitted, each with its reason."""
    found = read_measurements(
        chemistry_for(chemistry, dataset),
        dataset.data,
        dataset.target,
        dataset.given,
        measured_loading,
        dataset.adjust,
    )
    objective = dataset.objective or objectives.default_objective(found.targets[0])
    if objective == "uncertainty" and not (found.uncertainty > 0).any():
        raise InputError(f"The objective 'uncertainty' needs a column u({found.targets[0].name}).")
    weights = dataset.weight * _row_weights(dataset, found.table)
    sizes = {"relative": np.abs(found.measured), "aard": np.abs(found.measured)}
    divisor = (sizes | {"uncertainty": found.uncertainty}).get(objective, np.ones(len(weights)))
    measurements = _without_unfit(found, objective, weights)
    block = Block(
        dataset, measurements, objective, weights, divisor * (dataset.scale or 1.0), np.ones(len(weights))
    )
    if not block.rows.size:
        reasons = counted(measurements.states.status.failures())
        raise InputError(f"No row of the data '{block.name}' can be used ({reasons}).")
    return block
