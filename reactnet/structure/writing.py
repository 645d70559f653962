"""The text of the system file of a structure, by the template systems/structure/amine.jinja."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, SystemFileError, warn
from reactnet.language import library, parse_text
from reactnet.language.statements import quoted, visible
from reactnet.language.templates import cation_in_name, require_amine_name
from reactnet.structure.forms import Form
from reactnet.structure.molecule import Molecule, read_molecule
from reactnet.structure.priors import Measured, estimate, pure_liquid
from reactnet.structure.rules import FOLDER, Increments, read_increments, rules

_PKA_RANGE = (0, 14)


@dataclass(frozen=True)
class Entry:
    """What a file of the library has besides: the lines that name its amine, and what else its study fits."""

    lines: Sequence[str]
    is_volatile: bool
    has_boiling_points: bool


@cache
def _template() -> Any:
    import jinja2

    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string((FOLDER / "amine.jinja").read_text(encoding="utf-8"))


def _charge_text(charge: int) -> str:
    return {0: "", 1: "+", -1: "-"}.get(charge, f"{charge:+d}")


def _stem(name: str, molecule: Molecule) -> str:
    """Return what the species are named after. For a salt such as KSar, its name without the metal."""
    rest = name.removeprefix((molecule.counter_ion or "").rstrip("+")).lstrip("-_")
    return rest if len(rest) > 2 and rest[0].isupper() else name


def _doubts(molecule: Molecule) -> Iterator[str]:
    if molecule.counter_ion:
        yield (
            f"The amino acid is taken as the salt {molecule.smiles}, and weighed as that. Its carbamate and "
            "interactions are those of neutral amines, so it may be further off than the intervals say"
        )
    if molecule.unfitted:
        yield (
            f"No fitted amine holds {' or '.join(molecule.unfitted)}, so all but the measured pKa may be "
            "further off than the intervals say"
        )
    if molecule.is_too_large:
        yield (
            "The molecule is larger or less polar than any whose solubility of CO2 was fitted. It may not "
            "mix with water, and the model knows no second liquid"
        )


def amine_text(
    molecule: Molecule,
    name: str,
    increments: Increments,
    measured: Mapping[int, Measured],
    used: Sequence[str] = (),
    entry: Entry | None = None,
) -> str:
    """Return the system file of a molecule, beside the library's amines `used`."""
    # A user's pKa's are all used. The library's tables also have those that matter only in strong acid.
    found = estimate(molecule, increments, measured, protons=0 if entry else len(measured))
    kinds = Counter(site.kind for site in molecule.sites)
    text = _template().render(
        name=name,
        stem=_stem(name, molecule),
        title=quoted(" + ".join([name, *used])),
        edition=library.NEWEST_EDITION,
        used=used,
        entry=entry,
        smiles=quoted(molecule.smiles),
        formula=molecule.formula,
        charge=molecule.charge,
        counter_ion=molecule.counter_ion,
        sites=", ".join(f"{count} {kind}" for kind, count in kinds.items()),
        is_lumped=len(molecule.sites) > 1,
        notes=list(map(quoted, _doubts(molecule))),
        liquid=pure_liquid(molecule, increments),
        forms=[Form(0, 0), *(step.form for step in found.steps)],
        left_out=found.left_out,
        negligible=f"{100 * rules('negligible')['share']:g}",
        steps=found.steps,
        interactions=found.interactions,
        quoted=quoted,
        charge_text=_charge_text,
    )
    return str(text)


def _given(pka: float | Sequence[float] | None, molecule: Molecule) -> dict[int, Measured]:
    values: list[Any] = [] if pka is None else np.ravel(np.array(pka, dtype=object)).tolist()
    low, high = _PKA_RANGE
    for value in values:
        if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
            raise InputError(f"A pKa is a number between {low} and {high}, not {value!r}.")
    if len(values) > len(molecule.sites):
        raise InputError(
            f"There are {len(values)} pKa's for {len(molecule.sites)} basic sites. Give those of the "
            "nitrogens only, and none of an acid group."
        )
    if values != sorted(values, reverse=True):
        raise InputError("Give the pKa's in falling order, starting with that of the first proton to bind.")
    deviation = rules("measured")["given"]
    return {step: Measured(float(x), deviation, "a measured pKa") for step, x in enumerate(values, start=1)}


def _library_names(names: Sequence[str]) -> list[str]:
    found = []
    for name in (member for word in names for member in library.blend_members(str(word))):
        if (path := library.find_amine(name)) is None:
            raise InputError(f"'{visible(name)}' is no library amine, so it cannot join the new one.")
        found.append(path.stem)
    return list(dict.fromkeys(found))


def _warn_of_odd_pka(molecule: Molecule, increments: Increments, measured: Mapping[int, Measured]) -> None:
    if measured and not molecule.unfitted:
        expected = estimate(molecule, increments, {}).steps[0].level
        if abs(measured[1].pka - expected.mean) > 4 * expected.deviation:
            warn(
                f"The structure suggests a first pKa of {expected.mean:.1f}, far from the "
                f"{measured[1].pka:g} that is given. That should be the highest pKa of the protonated amine "
                "at 25 degC, not a pKb."
            )


def structure_text(
    smiles: str, name: str, pka: float | Sequence[float] | None = None, blend_with: Sequence[str] = ()
) -> str:
    """Return the system file for what a user gives, and warn where the estimate is in doubt."""
    require_amine_name(name)
    molecule, increments = read_molecule(smiles, cation_in_name(name)), read_increments()
    measured, used = _given(pka, molecule), _library_names(blend_with)
    if molecule.unfitted and not measured:
        raise InputError(
            f"{molecule.smiles} is outside what was fitted: it holds {' and '.join(molecule.unfitted)}, "
            "which can move a pKa by several units. Give a measured one as 'pka' (--pka on the command line)."
        )
    text = amine_text(molecule, name, increments, measured, used)
    try:
        parse_text(text)
    except SystemFileError as error:
        raise InputError(
            f"'{name}' cannot name this amine, since it clashes with another name or reads as a charge. "
            f"Choose another.\n{error}"
        ) from None
    for doubt in _doubts(molecule):
        warn(f"{doubt}.")
    _warn_of_odd_pka(molecule, increments, measured)
    if known := library.find_amine(molecule.smiles):
        warn(f"The library has this amine as {known.stem}. This file is only an estimate from its structure.")
    if (namesake := library.find_amine(name)) and namesake != known:
        warn(f"'{name}' also names the library's {namesake.stem}, of which this file takes nothing.")
    return text
