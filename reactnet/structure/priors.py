"""The priors of an amine's constants and interactions, and the estimates of its pure liquid."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from reactnet.structure.forms import (
    LN_10,
    TYPICAL_PKA,
    Form,
    Lump,
    arrangements,
    combined,
    difference,
    lump,
    notable_forms,
)
from reactnet.structure.molecule import Molecule
from reactnet.structure.rules import Counts, Increments, rules

_ORDINALS = ("", "second_", "third_", "fourth_", "fifth_")
_MULTIPLES = ("", "di", "tri", "tetra", "penta")
_AMINE, _CATION, _CARBAMATE = Form(0, 0), Form(0, 1), Form(1, 0)


@dataclass(frozen=True)
class Measured:
    """A measured pKa at 298.15 K with its standard deviation, and perhaps ln K's slope by 1000/T."""

    pka: float
    deviation: float
    source: str
    slope: float | None = None


@dataclass(frozen=True)
class Prior:
    """A parameter's mean and standard deviation.

    `counts` has the derivatives of the mean by the increments, and `spread` names the scatter of amines round
    it. A measured value has neither.
    """

    name: str
    mean: float
    deviation: float
    counts: Counts = field(default_factory=dict)
    spread: str | None = None

    @property
    def text(self) -> tuple[str, str]:
        """The two numbers, to the second digit of the deviation."""
        digits = 1 - math.floor(math.log10(self.deviation))
        return f"{round(self.mean, digits) + 0.0:g}", f"{round(self.deviation, digits):g}"


@dataclass(frozen=True)
class Step:
    """The reaction by which a form gives its parent: the priors of its constant, and a fixed curvature."""

    name: str
    form: Form
    parent: Form
    level: Prior
    slope: Prior
    curvature: float = 0.0
    source: str | None = None


@dataclass(frozen=True)
class Estimate:
    """All that a structure says of an amine in solution."""

    steps: tuple[Step, ...]
    interactions: tuple[Prior, ...]
    left_out: tuple[Form, ...]

    @property
    def priors(self) -> list[Prior]:
        """The prior of every parameter."""
        return [*(prior for step in self.steps for prior in (step.level, step.slope)), *self.interactions]


def temperature_counts(step: Lump, pka: float) -> tuple[Counts, Counts]:
    """Return the counts of the slope and of the curvature of a pKa, from the groups at the proton's sites."""
    slope, curvature = (
        {f"{part}.{group}": step.counts.get(f"pKa.{group}", 0.0) for group in rules("temperature")[part]}
        for part in ("slope", "curvature")
    )
    return slope | {"slope.pKa": pka - TYPICAL_PKA}, curvature


def _estimated(
    name: str, counts: Counts, spread: str, increments: Increments, mean: float | None = None
) -> Prior:
    mean = increments.total(counts) if mean is None else mean
    return Prior(name, mean, increments.deviation(counts, spread), counts, spread)


def _protonation(form: Form, step: Lump, known: Measured | None, increments: Increments) -> Step:
    carbamate = f"{_MULTIPLES[form.carbamates - 1]}carbamate" if form.carbamates else ""
    name = "_".join(filter(None, [carbamate, f"{_ORDINALS[form.protons - 1]}protonation"]))
    level_name = "_".join(filter(None, [f"pKa{form.protons}", carbamate]))
    spread = "zwitterion_pKa" if carbamate else "first_pKa" if form == _CATION else "later_pKa"
    level = _estimated(level_name, step.counts, spread, increments, step.log_constant)
    if known:
        level = Prior(level_name, known.pka, known.deviation)
    of_slope, of_curvature = temperature_counts(step, level.mean)
    of_slope = combined((1, of_slope), (1, {"carbamate_T.zwitterion": 1} if carbamate else {}))
    slope = _estimated(f"{name}_T", of_slope, "zwitterion_T" if carbamate else "slope", increments)
    if known and known.slope is not None:
        slope = Prior(slope.name, known.slope, rules("measured")["slope"])
    curvature, source = increments.total(of_curvature), known.source if known else None
    return Step(name, form, form.parents[0], level, slope, curvature, source)


def _hydrolysis(form: Form, step: Lump, increments: Increments) -> Step:
    name = f"{_MULTIPLES[form.carbamates - 1]}carbamate" + f"_H{form.protons}" * bool(form.protons)
    level = _estimated(
        name, combined((-LN_10, step.counts)), "carbamate", increments, -LN_10 * step.log_constant
    )
    slope = _estimated(f"{name}_T", {"carbamate_T.any": 1}, "carbamate_T", increments)
    return Step(name, form, form.parents[-1], level, slope)


def _interactions(molecule: Molecule, forms: list[Form], increments: Increments) -> Iterator[Prior]:
    kinds = {"amine", *(kind for form in forms for kind in form.parts)}
    groups = {name: molecule.counts[f"interaction_groups.{name}"] for name in rules("interaction_groups")}
    for name in (name for name, rule in rules("interactions").items() if rule["of"] in kinds):
        yield _estimated(name, {f"{name}.{x}": n for x, n in ({"any": 1} | groups).items()}, name, increments)
        yield _estimated(f"{name}_T", {f"{name}.slope": 1}, f"{name}_T", increments)
    if any(form.like_pairs for form in forms):
        yield _estimated("divalent_share", {"divalent_share.any": 1}, "divalent_share", increments)


def _kept_forms(lumps: Mapping[Form, Lump], protons: int) -> set[Form]:
    # The first carbamate stays however weak it seems, since data may say otherwise.
    kept = {_AMINE, _CATION, _CARBAMATE, Form(0, protons)}
    kept.update(notable_forms({form: x.log_constant for form, x in lumps.items()}))
    for form in reversed(list(lumps)):
        if form in kept and kept.isdisjoint(form.parents):
            kept.update(form.parents[:1])
    return kept


def estimate(
    molecule: Molecule,
    increments: Increments,
    measured: Mapping[int, Measured],
    *,
    every_form: bool = False,
    protons: int = 0,
) -> Estimate:
    """Return the priors of an amine. `measured` has pKa's by the number of protons.

    What a measured first pKa differs by from its estimate is added to the pKa of every site. The forms
    with up to `protons` protons are kept even if they are negligible.
    """
    shift = 0.0
    if 1 in measured:
        shift = measured[1].pka - lump(arrangements(molecule)[_CATION], increments).log_constant
    lumps = {}
    for form, members in arrangements(molecule, increments, shift).items():
        log_constant, counts = lump(members, increments)
        lumps[form] = Lump(log_constant + shift * form.protons, counts)
    wanted = set(lumps) if every_form else _kept_forms(lumps, protons)
    forms = [form for form in lumps if form in wanted and form != _AMINE]
    steps = []
    for form in forms:
        parent = next(parent for parent in form.parents if parent in wanted)
        step, known = (
            difference(lumps[form], lumps[parent]),
            None if form.carbamates else measured.get(form.protons),
        )
        if parent.protons < form.protons:
            steps.append(_protonation(form, step, known, increments))
        else:
            steps.append(_hydrolysis(form, step, increments))
    left_out = tuple(form for form in lumps if form not in wanted)
    return Estimate(tuple(steps), tuple(_interactions(molecule, forms, increments)), left_out)


def liquid_counts(molecule: Molecule, section: str) -> Counts:
    """Return the counts of the pure liquid's "molar_volume" or "heat_capacity"."""
    return {name: count for name, count in molecule.counts.items() if name.startswith(f"{section}.")}


def pure_liquid(molecule: Molecule, increments: Increments) -> dict[str, str]:
    """Return the density (kg/m^3), the heat capacity at 333.15 K (J/(mol K)), and their errors in %."""
    volume, capacity = (
        increments.total(liquid_counts(molecule, x)) for x in ("molar_volume", "heat_capacity")
    )
    return {
        "density": f"{1000 * molecule.molar_mass / volume:.0f}",
        "density_error": f"{100 * increments.spreads['molar_volume']:.0f}",
        "heat_capacity": f"{capacity:.0f}",
        "heat_capacity_slope": f"{capacity * increments.values['heat_capacity.per_kelvin']:.2f}",
        "heat_capacity_error": f"{100 * increments.spreads['heat_capacity']:.0f}",
    }
