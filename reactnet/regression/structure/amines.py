"""Build library amines from their structures, and fit each by its study in systems/amine_fits."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from reactnet.base.errors import InputError, suggestion
from reactnet.base.files import write_atomic
from reactnet.equilibrium.scoring.score import headline
from reactnet.language import library
from reactnet.regression.scores import pooled
from reactnet.regression.structure.measured_pka import Titrated, measured_pkas
from reactnet.regression.studies.loading import SUFFIX, run_study
from reactnet.structure.molecule import read_molecule
from reactnet.structure.rules import Increments, read_increments
from reactnet.structure.writing import Entry, amine_text

# The lines of an amine that no structure gives stand above its SMILES.
_KEPT_LINES = re.compile(r"(?m)^amine .*\n((?:  .*\n)*?)  smiles ")

_FITTED_LINES = re.compile(r"(?m)(?<=^stage solubility\n  data co2\*\n)(?:  parameters .*\n)*")
_OF_SOLUTION = re.compile(r"(?m)^parameter (?!vapour|dilute)(\w+)")


def studies() -> dict[str, Path]:
    """Return the study of each library amine that is built from its structure."""
    return {path.stem: path for path in sorted((library.SYSTEMS / "amine_fits").glob(f"*{SUFFIX}"))}


def unfitted_text(name: str, increments: Increments, pkas: Mapping[str, Titrated]) -> str:
    """Return the file of such an amine at its priors. Its names and its SMILES are those that it has now."""
    path, study = library.library_amines()[name], studies()[name].read_text(encoding="utf-8")
    molecule = read_molecule(library.amine_names(path)["smiles"])
    lines = [x.strip() for x in "".join(_KEPT_LINES.findall(path.read_text(encoding="utf-8"))).splitlines()]
    entry = Entry(lines, "\ndata pure\n" in study, "\ndata boiling\n" in study)
    measured = pkas[molecule.key].steps if molecule.key in pkas else {}
    return amine_text(molecule, name, increments, measured, entry=entry)


def _with_parameters(study: str, system: str) -> str:
    """Return a study that fits the solubilities by this file's parameters, which follow from its species."""
    lines = textwrap.wrap(" ".join(_OF_SOLUTION.findall(system)), 100)
    return _FITTED_LINES.sub("".join(f"  parameters {line}\n" for line in lines), study)


def rebuild_amines(data_folder: Path, names: Sequence[str] = ()) -> Iterator[tuple[str, str]]:
    """Refit these amines, or all, and yield each name with its error. One that fails stays as it was."""
    known = studies()
    if wrong := [name for name in names if name not in known]:
        raise InputError(
            f"'{wrong[0]}' is no amine that is built from its structure.{suggestion(wrong[0], known)}"
        )
    increments, pkas = read_increments(), measured_pkas(data_folder)
    for name in names or known:
        path = library.library_amines()[name]
        before = {file: file.read_text(encoding="utf-8") for file in (path, known[name])}
        try:
            write_atomic(path, text := unfitted_text(name, increments, pkas))
            write_atomic(known[name], _with_parameters(before[known[name]], text))
            result = run_study(known[name], data_folder=data_folder)
            result.save()
        except BaseException:
            for file, text in before.items():
                write_atomic(file, text)
            raise
        score = pooled({key: x for key, x in result.scores.items() if key.startswith("co2")})
        yield name, f"{score.points} points, in-sample {headline(score)}"
