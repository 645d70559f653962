"""Warnings on the inputs of a fit: slips in the system, and columns and options that do nothing."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields
from typing import Any

from reactnet.base.errors import ReactnetWarning
from reactnet.equilibrium.scoring.account import measurements_account, stated_columns
from reactnet.equilibrium.scoring.measurements import Measurements, read_measurements
from reactnet.equilibrium.tables.account import Use, idle_warning
from reactnet.equilibrium.tables.existence import solve_for_boiling
from reactnet.language import likely_slips
from reactnet.regression.datasets import Dataset, chemistry_for, find_column
from reactnet.regression.settings import FitSettings
from reactnet.system import System, chemistry_of, document_of, joined_for

# The options of a global search, with the methods that read them
_METHODS_OF = {
    "polish": ("de", "annealing"),
    "population": ("de",),
    "generations": ("de",),
    "mutation": ("de",),
    "crossover": ("de",),
    "evaluations": ("annealing",),
}


def review(
    system: System,
    datasets: Sequence[Dataset],
    varied: Collection[str] = (),
    settings: Sequence[FitSettings] = (),
) -> list[str]:
    """The warnings on the inputs of a fit that varies these parameters."""
    uses = [*_column_uses(system, datasets), *_idle_options(datasets, settings)]
    return likely_slips(document_of(system), varied) + idle_warning(uses)


def new_slips(before: System, after: System, varied: Collection[str]) -> list[str]:
    """The warnings that only the fitted values bring, such as an implausible pKa."""

    def remark(message: str) -> str:
        return message.partition(": ")[2]  # a fit may move the lines

    known = set(map(remark, likely_slips(document_of(before), varied)))
    return [f"As fitted: {remark(x)}" for x in likely_slips(document_of(after)) if remark(x) not in known]


def warn_of_boiling_rows(fitted: System, datasets: Sequence[Dataset]) -> None:
    """Warn of the rows whose liquid, by the fitted constants, could not exist at the stated pressure."""
    for dataset in datasets:
        found = _measurements(fitted, dataset)
        solve_for_boiling(found.states, stated_columns(found))


def _measurements(system: System, dataset: Dataset) -> Measurements:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReactnetWarning)  # the fit gives these itself
        chemistry = chemistry_for(chemistry_of(joined_for(system, dataset.data, dataset.adjust)), dataset)
        return read_measurements(
            chemistry, dataset.data, dataset.target, dataset.given, adjust=dataset.adjust
        )


def _column_uses(system: System, datasets: Sequence[Dataset]) -> Iterator[tuple[Any, Use]]:
    """The use of each column. One that some data set reads is not idle for those that share its table."""
    accounts = []
    for dataset in datasets:
        found = _measurements(system, dataset)
        weights = find_column(found.table, dataset.weights) if isinstance(dataset.weights, str) else None
        account = measurements_account(found, dataset.given, {weights: "the weights"})
        if "weight" in account and dataset.weights is None and found.table["weight"].nunique() > 1:
            account["weight"] = Use(
                "no effect", "rows are weighted only with weights='weight' (--weights weight)"
            )
        accounts.append(account)
    for account in accounts:
        sharing = [other for other in accounts if other.keys() == account.keys()]
        yield from (
            (x, use) for x, use in account.items() if all(other[x].kind != "used" for other in sharing)
        )


def _idle_options(datasets: Sequence[Dataset], settings: Sequence[FitSettings]) -> Iterator[tuple[str, Use]]:
    for dataset in datasets:
        if dataset.loss_scale is not None and dataset.loss in (None, "squares"):
            yield "loss_scale", Use("no effect", "it needs a robust loss")
    for stage in settings:
        for option in fields(stage):
            methods = _METHODS_OF.get(option.name, (stage.method,))
            if stage.method not in methods and getattr(stage, option.name) != option.default:
                yield option.name, Use("no effect", f"an option of the method {' or '.join(methods)}")
