"""What a fit found out about its laboratories, and about the error of a new measurement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.scoring.intervals import CALIBRATED_LEVEL, half_width
from reactnet.equilibrium.scoring.typical_errors import typical
from reactnet.regression.laboratories.error_model import ENOUGH_LABORATORIES, ErrorModel, Laboratory
from reactnet.regression.laboratories.error_sources import SOLUBILITY, SOLUBILITY_SOURCES, SOLVENT_PRESSURE
from reactnet.regression.laboratories.grouping import laboratories_at
from reactnet.regression.problem import Point, Problem
from reactnet.solvers.arrays import Array

WILD = "far from the others, so its offset counts for little"
_NOTABLY_WILD = 1.2
_COLUMNS = ["laboratory", "solvent", "measured", "points", "offset", "scatter", "unit", "outliers", "note"]


def laboratory_table(problem: Problem, point: Point) -> Any:
    """Return the table of `Fit.laboratories`, which is empty unless the fit was across laboratories."""
    lines = []
    residuals, errors = problem.plain_residuals(point), problem.errors
    for laboratory, covariance in zip(errors.laboratories, errors.covariances, strict=True) if errors else ():
        assert errors is not None
        name, _, _, solvent = laboratory.key
        precision = errors.precisions[laboratory.key]
        own = np.nan_to_num(residuals[laboratory.places])
        offsets = covariance.offsets(own / covariance.deviation)
        shift = covariance.deviation * (covariance.shared @ offsets)
        offset = float(np.median(shift / laboratory.scale))
        scatter = np.median(covariance.deviation / precision.outliers / np.abs(laboratory.scale))
        scatter /= covariance.design_factor
        unit = laboratory.unit
        if unit is None:
            offset, scatter, unit = 100 * np.expm1(offset), 100 * scatter, "%"
        outliers = np.count_nonzero(precision.outliers > 1)
        note = WILD if precision.wildness > _NOTABLY_WILD else ""
        lines.append((name, solvent, laboratory.targets, len(own), offset, scatter, unit, outliers, note))
    return pd.DataFrame(lines, columns=_COLUMNS)


def laboratory_warnings(errors: ErrorModel | None) -> list[str]:
    """Return the warnings of a fit across laboratories, and none for any other."""
    return [*_few_laboratories(errors), *_wild_laboratories(errors)] if errors else []


def _wild_laboratories(errors: ErrorModel) -> list[str]:
    """Return a warning if the intervals disregard more laboratories than their level allows for."""
    members = [x for x in errors.laboratories if x.kind == SOLUBILITY]
    wild = [x for x in members if errors.precisions[x.key].is_wild]
    if len(wild) <= (1 - CALIBRATED_LEVEL) * len(members):
        return []
    names = ", ".join(dict.fromkeys(x.key[0] for x in wild))
    points, total = (sum(len(x.places) for x in group) for group in (wild, members))
    return [
        f"Neither the fit nor its intervals follow {names} ({points} of {total} points), far from the other "
        "laboratories. If the others did not measure under the same conditions, the model may be at fault "
        "instead, and its intervals there are too narrow."
    ]


def _few_laboratories(errors: ErrorModel) -> list[str]:
    """Return a warning if the offset between laboratories had to be assumed for the solubilities."""
    kinds = list(dict.fromkeys(laboratory.kind for laboratory in errors.laboratories))
    messages = []
    for kind in [SOLUBILITY] if SOLUBILITY in kinds else kinds:
        if (count := errors.count(kind)) < ENOUGH_LABORATORIES:
            usual = typical("offset")
            names = SOLUBILITY_SOURCES if kind == SOLUBILITY else [kind] * (kind in usual)
            sizes = " and ".join(f"{100 * usual[name]:.2g} % in {name}" for name in names)
            messages.append(
                f"{'One laboratory' if count == 1 else 'Two laboratories'} cannot show how far laboratories "
                "differ, so the errors assume "
                + (
                    f"the typical offset behind the amine library: {sizes}."
                    if sizes
                    else "an offset as large as the scatter."
                )
            )
    return messages


def _recorded_name(laboratory: Laboratory) -> str | None:
    """Return the solvent's partial pressure whose error these rows tell of, or None."""
    if laboratory.kind == SOLVENT_PRESSURE:
        return "P_H2O"
    subject = laboratory.key[2]
    if laboratory.kind == "volatility":
        return f"P_{subject[2:-1]}" if subject.startswith("y(") else subject
    return None


def _across_laboratories(errors: ErrorModel, members: Sequence[Laboratory]) -> Array:
    """Return the standard deviations whose interval holds the points of the laboratories that are not wild.

    Some laboratories scatter far more than others, so this is the quantile of a mixture of normal
    distributions. It is well below their root mean square.
    """
    from scipy import optimize, special

    population = errors.populations[members[0].kind]
    members = [x for x in members if not errors.precisions[x.key].is_wild] or members
    precisions = [errors.precisions[laboratory.key] for laboratory in members]
    variances = [(population.offset * item.offset_factor) ** 2 + item.scatter**2 for item in precisions]
    usual = np.sqrt(np.median(variances, axis=0))
    sizes = np.sqrt(
        [
            np.median(x.effects**2 @ own / (x.effects**2 @ usual**2))
            for x, own in zip(members, variances, strict=True)
        ]
    )
    reach = special.ndtri((1 + CALIBRATED_LEVEL) / 2)

    def excess(factor: float) -> float:
        return float(special.erf(factor * reach / sizes / np.sqrt(2)).mean()) - CALIBRATED_LEVEL

    return np.asarray(usual * optimize.brentq(excess, sizes.min() / 2, sizes.max() * 2))


def _as_one_population(members: Sequence[Laboratory], residuals: Array, inflation: float) -> Array:
    """Return the same for an ordinary fit, from its residuals and the typical offset between laboratories.

    The residuals lack the offset that the fit took up, and the parameters' covariance lacks it too. Of n
    laboratories that is 1/n of its variance, each time.
    """
    kind = members[0].kind
    names = SOLUBILITY_SOURCES if kind == SOLUBILITY else (kind,)
    scatter, offset = (np.array([typical(part)[name] for name in names]) for part in ("scatter", "offset"))
    sizes = [residuals[x.places] / np.linalg.norm(x.effects * scatter, axis=1) for x in members]
    level = inflation * np.mean(np.concatenate(sizes) ** 2)
    return np.asarray(np.sqrt(level * scatter**2 + 2 * offset**2 / len(members)))


def measurement_errors(problem: Problem, point: Point, freedom: float) -> dict[str, float]:
    """Return the `error` lines of a fit: what an interval adds to the errors of the parameters.

    `freedom` is the degrees of freedom of the residuals. What the data cannot tell is the library's typical
    value, which is saved too, so that the file gives the same intervals with any later library.
    """
    errors = problem.errors and problem.errors.widened()
    if any(block.measurements.states.fed for block in problem.blocks):
        # A new state has no measured loading, and a correlation misses by far less than a prediction.
        blocks = [replace(block, measurements=block.measurements.unfed()) for block in problem.blocks]
        problem, errors = Problem(problem.chemistry, blocks), None
        point = problem.at(point.values)
    groups: dict[tuple[str, ...], list[Laboratory]] = {}
    for laboratory in errors.laboratories if errors else laboratories_at(problem, point, "source"):
        if laboratory.kind == SOLUBILITY:
            groups.setdefault(SOLUBILITY_SOURCES, []).append(laboratory)
        elif name := _recorded_name(laboratory):
            groups.setdefault((name,), []).append(laboratory)
    found, residuals = dict(typical("interval")), problem.plain_residuals(point)
    for names, members in groups.items() if freedom > 0.5 else ():
        if errors:
            deviations = _across_laboratories(errors, members)
        else:
            deviations = _as_one_population(members, residuals, max(problem.size / freedom, 1.0))
        found |= {name: float(f"{x:.3g}") for name, x in zip(names, deviations, strict=True)}
    least = _least_errors(problem, point, groups.get(SOLUBILITY_SOURCES, [])).tolist()
    return found | {
        x: max(found[x], float(f"{y:.3g}")) for x, y in zip(SOLUBILITY_SOURCES, least, strict=True)
    }


def _least_errors(problem: Problem, point: Point, members: Sequence[Laboratory]) -> Array:
    """Return the least errors of a fit on top of the library to the solubilities of one or two laboratories.

    So few cannot show that laboratories agree better than the library's did, and they may themselves be as
    far off as a new one. Of two that disagree neither can be called wild, so the interval must reach both.
    """
    shared = problem.chemistry.library_errors
    count = len({laboratory.key[0] for laboratory in members})
    if not (shared and 0 < count < ENOUGH_LABORATORIES):
        return np.zeros(len(SOLUBILITY_SOURCES))
    least = np.array([shared.get(name, 0.0) for name in SOLUBILITY_SOURCES]) * np.sqrt(1 + 1 / count)
    if count > 1:
        with np.errstate(all="ignore"):
            pairs = zip(problem.blocks, point.predictions, strict=True)
            misses = np.concatenate([np.log(x.values / b.measurements.measured)[b.rows] for b, x in pairs])
        sizes = [abs(misses[x.places] * x.scale) / np.linalg.norm(x.effects * least, axis=1) for x in members]
        reach = max(np.nanquantile(own, CALIBRATED_LEVEL) for own in sizes) / half_width(CALIBRATED_LEVEL)
        least *= max(reach, 1.0)
    return np.asarray(least)
