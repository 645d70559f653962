"""Fit several forms of one equilibrium constant to the same data, and rank them by prediction error."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from reactnet import language
from reactnet.base.errors import CalculationError, InputError, require_choice, warn
from reactnet.equilibrium.scoring.measurements import uses_loading
from reactnet.equilibrium.tables.status import counted
from reactnet.language.edits import find_reaction
from reactnet.model.chemistry import Chemistry
from reactnet.model.expression import Expression, Operation, references, variables
from reactnet.model.parameter_patterns import matching
from reactnet.regression.datasets import Dataset, as_datasets, joined_for_all
from reactnet.regression.fitting import fit_quietly
from reactnet.regression.folds import Stage, finished_estimate, portable, run_tasks
from reactnet.regression.methods import Estimate, Progress
from reactnet.regression.ranking import (
    SIGNIFICANCE,
    TIED,
    charged_error,
    charged_rows,
    form_row,
    ranked_table,
)
from reactnet.regression.result import Fit
from reactnet.regression.review import review
from reactnet.regression.scores import dataset_score, plain, pooled
from reactnet.regression.settings import FitSettings, split_options
from reactnet.regression.stand_in import Constant, with_expression
from reactnet.regression.validation import CrossValidation, Validation, plan_validation, require_groups
from reactnet.system import System, chemistry_of, document_of


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`: the forms of one equilibrium constant, ranked by how well they predict.

    Attributes:
        reaction: The name of the reaction.
        table: A DataFrame with a row for each `form`, the best first. Its main columns are the number of
            `coefficients`, `in-sample AARD [%]`, `cross-validated AARD [%]`, the same two for the log error,
            `AICc`, and the `p-value` and `within noise of the best` from a test against the first.
        contributions: A DataFrame of each `form` refitted without one `variable`, with
            `in-sample AARD without [%]` and its `increase [%]` in percentage points.
        skipped: The reason why a form could not be fitted, by its name.
        fits: The `Fit` of each form to all rows, by its name.
        validations: The `CrossValidation` of each form, by its name.
    """

    reaction: str
    table: Any
    contributions: Any
    skipped: dict[str, str]
    fits: dict[str, Fit]
    validations: dict[str, CrossValidation]

    @property
    def ranked_by(self) -> str:
        """The cross-validated error that ranks the forms, "log error" for a pressure and otherwise "AARD"."""
        return _measure(self.fits)

    @property
    def tied(self) -> list[str]:
        """The names of the best form and of those that the data cannot tell from it, at the 5 % level."""
        return list(self.table["form"][self.table[TIED]])

    @property
    def verdict(self) -> str:
        """A sentence on whether the best form can be told from the others."""
        best, *others = self.tied
        count = self.validations[best].groups["group"].nunique()
        test = f"paired test over {count} held-out groups, at the {100 * SIGNIFICANCE:g} % level"
        if others:
            return f"These data cannot tell {', '.join(others)} from the best form, {best} ({test})."
        if len(self.table) == 1:
            return f"Only {best} was fitted."
        return f"The best form, {best}, leads every other by more than the noise ({test})."

    def summary(self) -> dict[str, Any]:
        """Collect the results as plain values.

        Returns:
            A dict that can be written as JSON, with the tables as lists of rows, the verdict, and each form's
            parameters and warnings under `fits`.
        """
        names = ("reaction", "table", "contributions", "skipped", "ranked_by", "tied", "verdict")
        figures = {name: getattr(self, name) for name in names}
        fits = {form: {"parameters": x.parameters, "warnings": x.warnings} for form, x in self.fits.items()}
        return dict(plain({**figures, "fits": fits}))

    def __repr__(self) -> str:
        table = readable_ranking(self).to_string(index=False, float_format="{:.4g}".format, na_rep="-")
        skipped = [f"skipped {form}: {reason}" for form, reason in self.skipped.items()]
        return "\n".join([f"Forms of {self.reaction}", table, self.verdict, *skipped])


def readable_ranking(result: Comparison) -> Any:
    """Return the table of a comparison as a reader sees it, with the errors that rank it first."""
    table = result.table.assign(**{TIED: np.where(result.table[TIED], "yes", "no")})
    table.loc[0, TIED] = "best"
    leading = [x for x in table if ("AARD" if result.ranked_by == "AARD" else " log ") in x]
    return table[list(dict.fromkeys(["form", "coefficients", *leading, TIED, "p-value", *table]))]


def _measure(fits: dict[str, Fit]) -> str:
    return "log error" if all(fit.score.is_of_pressure for fit in fits.values()) else "AARD"


@dataclass(frozen=True)
class _Candidate:
    """One form of K and the fits to run for it.

    `tasks` holds, in order: the fit to all rows, the folds, a fit without each variable in `omitted`, and, if
    the system depends on the loading, the fit with the measured loading in K.
    """

    system: System
    settings: FitSettings
    validation: Validation
    omitted: list[str]
    tasks: list[Callable[[], Any]]


def _default_reaction(chemistry: Chemistry) -> str:
    free = set(chemistry.free_parameters)
    fitted = [x for x in chemistry.all_reactions if x.ln_k and free.intersection(references(x.ln_k))]
    of_amines = [x for x in chemistry.reactions if set(chemistry.amines).intersection(x.coefficients)]
    choices = fitted or of_amines or chemistry.reactions
    if len(choices) != 1:
        listed = "; ".join(f"{item.name} ({item.equation})" for item in choices)
        raise InputError(
            f"Name the reaction whose forms are to be compared. The choices are {listed or 'none'}."
        )
    return choices[0].name


def _attempt(
    chemistry: Chemistry, datasets: Sequence[Dataset], settings: FitSettings
) -> Estimate | str | None:
    try:
        return finished_estimate(chemistry, datasets, settings)
    except (CalculationError, InputError) as error:
        return str(error)


def _aard_after_fit(chemistry: Chemistry, datasets: Sequence[Dataset], settings: FitSettings) -> float:
    if not isinstance(found := _attempt(chemistry, datasets, settings), Estimate):
        return np.nan
    fitted = chemistry.with_values(found.values)
    score = pooled({str(x.name): dataset_score(fitted, x) for x in datasets})
    return charged_error(charged_rows(score), "AARD")


def _terms(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, Operation) and expression.operator in ("+", "-"):
        first, second = expression.operands
        yield from _terms(first)
        yield from (x if expression.operator == "+" else Operation("neg", (x,)) for x in _terms(second))
    else:
        yield expression


def _omissions(chemistry: Chemistry, constant: Constant) -> Iterator[tuple[str, Chemistry]]:
    """Yield each variable of a form, and the system without the terms that contain it.

    This follows Zhao et al. 2023, Fig. 15.
    """
    for variable in variables(constant.expression):
        if kept := [term for term in _terms(constant.expression) if variable not in variables(term)]:
            shorter = reduce(lambda left, right: Operation("+", (left, right)), kept)
            gone = set(references(constant.expression)) - set(references(shorter))
            parameters = {name: item for name, item in chemistry.parameters.items() if name not in gone}
            yield str(variable), replace(with_expression(chemistry, constant, shorter), parameters=parameters)


def _candidate(
    system: System,
    reaction: str,
    datasets: Sequence[Dataset],
    settings: FitSettings,
    folds: int,
    by: str | None,
) -> _Candidate:
    chemistry = chemistry_of(system)
    ln_k = next(item.ln_k for item in chemistry.all_reactions if item.name == reaction)
    assert ln_k is not None
    names = (*references(ln_k), *matching(chemistry, settings.parameters or ()))
    chemistry, settings = portable(chemistry.with_free(names)), replace(settings, parameters=None)
    stage = Stage("fit", tuple(str(dataset.name) for dataset in datasets), settings)
    validation = plan_validation(chemistry, datasets, [stage], folds, by, settings.seed)
    omissions = dict(_omissions(chemistry, Constant("K", reaction, ln_k)))
    tasks: list[Callable[[], Any]] = [partial(_attempt, chemistry, datasets, settings), *validation.tasks]
    tasks += [partial(_aard_after_fit, shorter, datasets, settings) for shorter in omissions.values()]
    if uses_loading(chemistry):
        tasks.append(partial(_attempt, chemistry, datasets, replace(settings, measured_loading=True)))
    return _Candidate(system, replace(settings, parameters=names), validation, list(omissions), tasks)


def _incomplete(candidates: dict[str, _Candidate]) -> Iterator[tuple[str, str]]:
    """Yield each form that cannot be evaluated on rows where another form can, with the reason."""
    reasons = {
        form: sum(
            (Counter(x.measurements.states.status.failures()) for x in item.validation.blocks), Counter()
        )
        for form, item in candidates.items()
    }
    for form, own in reasons.items():
        if further := own - min(reasons.values(), key=Counter.total):
            yield form, f"It cannot be scored on the same rows as the others ({counted(further)})."


def _ranked(
    reaction: str,
    candidates: dict[str, _Candidate],
    datasets: Sequence[Dataset],
    results: Iterator[Any],
    skipped: dict[str, str],
) -> Comparison:
    fits, validations, rows, contributions = {}, {}, [], []
    for form, candidate in candidates.items():
        found, *rest = (next(results) for _ in candidate.tasks)
        if not isinstance(found, Estimate):
            skipped[form] = found
            continue
        folds = len(candidate.validation.tasks)
        assembled = partial(fit_quietly, candidate.system, datasets)
        fits[form], validations[form] = (
            assembled(candidate.settings, found=found),
            candidate.validation.finish(rest[:folds]),
        )
        if not all(x is None or x.converged for x in (found, *rest[:folds])):
            warn(f"Not all fits of {form} converged, so its place in the ranking is uncertain.")
        correlation = None
        if isinstance(rest[-1], Estimate):
            correlation = assembled(replace(candidate.settings, measured_loading=True), found=rest[-1])
        rows.append({"form": form, **form_row(fits[form], validations[form], correlation)})
        whole = rows[-1]["in-sample AARD [%]"]
        contributions += [
            (form, name, x, x - whole) for name, x in zip(candidate.omitted, rest[folds:], strict=False)
        ]
    if not rows:
        raise CalculationError(
            "No form could be fitted. " + " ".join(f"{x}: {why}" for x, why in skipped.items())
        )
    table = ranked_table(rows, validations, _measure(fits))
    columns = ["form", "variable", "in-sample AARD without [%]", "increase [%]"]
    ordered = {form: fits[form] for form in table["form"]}
    return Comparison(
        reaction, table, pd.DataFrame(contributions, columns=columns), skipped, ordered, validations
    )


def compare(
    system: System,
    data: Any,
    reaction: str | None = None,
    forms: str | Iterable[str] | None = None,
    target: str = "loading",
    *,
    folds: int = 5,
    by: str | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Comparison:
    """Fit several forms of one equilibrium constant to the same data, and rank them by cross-validation.

    The ranking is by the log error if the target is a pressure, and otherwise by the AARD. Only each form's
    coefficients are fitted, unless `parameters` names more. They need no starting values.

    Args:
        system: The system that has the reaction.
        data: A table of measurements, or `Dataset` objects, as in `fit`.
        reaction: The reaction's name or equation. By default it is the only one whose constant is marked
            `fit`, or, if none is, the only reaction of an amine.
        forms: The names of the forms, such as `["vant_hoff", "austgen"]`. By default, all that ship.
        target: The measured property, as in `fit`.
        folds: The number of random groups, as in `cross_validate`.
        by: What makes a group instead, as in `cross_validate`.
        seed: The seed of the random groups and of the fits.
        scheduler: The address of a Dask cluster. By default the fits run on this computer.
        progress: A function to call with the fits done, their total number and NaN.
        **options: Other arguments of `fit`, except `start` and `measured_loading`.

    Returns:
        A `Comparison`.

    Raises:
        InputError: No reaction is named, and there are several to choose from.
        CalculationError: No form could be fitted.
    """
    defaults, settings = split_options({"seed": seed, **options})
    if settings.measured_loading or settings.start != "file":
        raise InputError("compare finds its own starts, and fits both with and without the measured loading.")
    datasets = as_datasets(data, target, **defaults)
    system = joined_for_all(system, datasets)
    chemistry, assembly = chemistry_of(system), document_of(system).assembly()
    reaction = _default_reaction(chemistry) if reaction is None else find_reaction(assembly, reaction).name
    settings = replace(settings, parameters=matching(chemistry, settings.parameters or ()))
    names = forms.replace(",", " ").split() if isinstance(forms, str) else list(forms or ())
    for form in names:
        require_choice("form", form, assembly.scope.forms.names)
    own = next(item.ln_k for item in chemistry.all_reactions if item.name == reaction)
    varied = {*(references(own) if own else ()), *(settings.parameters or ())}
    for message in require_groups(system, datasets, folds, by) + review(system, datasets, varied, [settings]):
        warn(message)
    if held := [name for name in chemistry.free_parameters if name not in varied]:
        warn(
            f"Only the coefficients of {reaction} are fitted. {', '.join(held)} stay at the file's values, "
            "although they are marked 'fit'. To fit them with each form, name them in 'parameters' "
            "(--parameter)."
        )

    candidates, skipped = {}, {}
    for form in names or language.shipped_forms():
        try:
            candidates[form] = _candidate(
                system.with_form(reaction, form), reaction, datasets, settings, folds, by
            )
        except InputError as error:
            skipped[form] = getattr(error, "message", str(error))
    skipped |= _incomplete(candidates)
    candidates = {form: candidate for form, candidate in candidates.items() if form not in skipped}
    tasks = [task for candidate in candidates.values() for task in candidate.tasks]
    light = all(candidate.validation.light for candidate in candidates.values())
    return _ranked(
        reaction, candidates, datasets, iter(run_tasks(chemistry, tasks, scheduler, progress, light)), skipped
    )
