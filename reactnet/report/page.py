"""A result as one HTML page that needs no network and no scripts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2

from reactnet.base.errors import InputError, warn
from reactnet.base.files import PathLike, write_atomic
from reactnet.base.typography import printable
from reactnet.design.optimum import Optimum
from reactnet.design.ranking.overview import SETTINGS, Overview
from reactnet.equilibrium.scoring.score import Score
from reactnet.regression.bootstrap import Bootstrap
from reactnet.regression.comparison import Comparison
from reactnet.regression.fitting import collected_warnings
from reactnet.regression.result import Fit
from reactnet.regression.studies.study import StudyResult
from reactnet.regression.validation import CrossValidation
from reactnet.report import provenance
from reactnet.report.notices import warning_once, without_repeats
from reactnet.report.parts import Part, reason
from reactnet.symbolic import Derivation
from reactnet.symbolic.document import Table
from reactnet.system import System, chemistry_of

Result = Derivation | Fit | StudyResult | Comparison | Optimum | Overview

_NUMBER = re.compile(r"[-−]?[\d.]+(e[-−+]?\d+)?|–|")


@dataclass(frozen=True)
class _Content:
    kind: str
    system: System | None
    parts: Sequence[Part]
    warnings: Sequence[str] = ()
    scores: Iterable[Score] = ()
    labels: Sequence[str] = ()  # the stages or forms whose names may start a warning
    title: str = ""  # for a result without a system


def _require_checks_of(result: Result, validation: object, bootstrap: object) -> None:
    """Refuse a cross-validation or a bootstrap that cannot belong to the result."""
    if validation is not None:
        if not (isinstance(validation, CrossValidation) and isinstance(result, Fit | StudyResult)):
            raise InputError(
                "cross_validation takes a CrossValidation, to report with a Fit or a StudyResult."
            )
        if not set(validation.parameters.columns) <= set(result.parameters):
            raise InputError("The cross-validation is of another fit: it varies other parameters.")
    if bootstrap is not None:
        if not (isinstance(bootstrap, Bootstrap) and isinstance(result, Fit)):
            raise InputError("bootstrap takes the result of Fit.bootstrap, to report with that Fit.")
        if bootstrap.estimates["value"].to_dict() != result.parameters:
            raise InputError("The bootstrap is of another fit: its parameters or their values differ.")


def _content(result: Result, validation: CrossValidation | None, bootstrap: Bootstrap | None) -> _Content:
    if isinstance(result, Derivation):
        return _Content("Derivation", None, [Part("Equations", sections=result.sections)], title=result.title)
    # Only these results have plots, and need matplotlib.
    from reactnet.report import fits, optima, rankings

    if isinstance(result, Overview):
        return _Content("Screening", None, rankings.ranking_parts(result), title=result.settings["title"])
    if isinstance(result, Optimum):
        return _Content("Optimal blend", result.system, optima.optimum_parts(result), result.warnings)
    if isinstance(result, Fit):
        parts = fits.fit_parts(result, validation, bootstrap)
        return _Content("Fit", result.system, parts, result.warnings, result.scores.values())
    if isinstance(result, StudyResult):
        parts, stages = fits.study_parts(result, validation), [f"Stage {x}" for x in result.stage_names]
        return _Content("Study", result.system, parts, result.warnings, result.scores.values(), stages)
    best = next(iter(result.fits.values()))
    messages = [
        f"{form}: {message}"
        for form, fit in result.fits.items()
        for message in (*fit.warnings, *result.validations[form].warnings)
    ]
    parts = fits.comparison_parts(result)
    return _Content(
        "Comparison of forms", best.system, parts, messages, best.scores.values(), list(result.fits)
    )


def _equations(system: System) -> Part:
    try:
        return Part("Equations", sections=system.derive().sections)
    except Exception as error:
        return Part("Equations", [f"The equations could not be derived: {reason(error)}"])


def _numeric_columns(table: Table) -> list[bool]:
    return [all(_NUMBER.fullmatch(row[place]) for row in table.rows) for place in range(len(table.header))]


def _shown(value: Any) -> Any:
    """Plain text without characters that reorder or hide it. Markup is a subclass, and passes."""
    return printable(value) if type(value) is str else value


def write_report(
    result: Result | Any,
    path: PathLike,
    *,
    system: System | None = None,
    warnings: Iterable[str] = (),
    cross_validation: CrossValidation | None = None,
    bootstrap: Bootstrap | None = None,
) -> None:
    """Write a result as one HTML page, with its tables, plots and sources, that needs no network.

    A plot that fails is replaced by the reason, with a warning.

    Args:
        result: A `Derivation`, `Fit`, `StudyResult`, `Comparison` or `Optimum`, or the table from `screen`.
        path: The file to write. An existing one is replaced only once the new one is complete.
        system: For a `Derivation` or a table, the system whose file and sources to add. The other results use
            their own.
        warnings: Further warnings to show beside those of the result.
        cross_validation: A `CrossValidation` of the same fit or study, to add as a chapter.
        bootstrap: The result of `Fit.bootstrap` for the same fit, to add as a chapter.

    Raises:
        InputError: The result is of another kind, or the cross-validation or bootstrap is of another fit.
    """
    if SETTINGS in getattr(result, "attrs", ()):
        result = Overview(result)
    if not isinstance(result, Result):
        raise InputError(
            "A report is of a Derivation, Fit, StudyResult, Comparison, Optimum or table of screen, "
            f"not of a {type(result).__name__}."
        )
    _require_checks_of(result, cross_validation, bootstrap)
    with collected_warnings() as of_plots, warning_once():
        content = _content(result, cross_validation, bootstrap)
    system = content.system or system
    chemistry = None if system is None else chemistry_of(system)
    title = content.title
    parts = list(content.parts)
    if content.system:
        parts.append(_equations(content.system))
    if system:
        title = system.title
        parts.append(Part("System file", listing=system.text))
    parts += [provenance.sources(chemistry, content.scores), provenance.versions()]

    given = [warnings] if isinstance(warnings, str) else list(map(str, warnings))
    held_out = cross_validation.warnings if cross_validation else []
    failures = [item.caption for part in parts for item in part.pictures if not item.uri]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reactnet.report", "."),
        autoescape=True,
        finalize=_shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(
        kind=content.kind,
        title=title,
        warnings=without_repeats([*content.warnings, *held_out, *given, *of_plots], content.labels),
        parts=[part for part in parts if any(x for name, x in vars(part).items() if name != "title")],
        numeric_columns=_numeric_columns,
    )
    write_atomic(path, page)
    for failure in failures:
        warn(f"The report lacks a plot. {failure}")
