"""One value for each pKa of each molecule, from the tables of the data folder."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.structure.forms import LN_10
from reactnet.structure.molecule import Molecule, read_molecule
from reactnet.structure.priors import Measured
from reactnet.structure.rules import rules

COMPILATION = "external/collected/amine_pka_iupac.csv"
ROOM_TEMPERATURE = "external/collected/amine_pka_room_temperature.csv"

_ASSESSMENTS = ("Reliable", "Approximate")
# A series must have a value this near to 298.15 K, and span the other two to give a slope and a curvature.
_NEAR, _SLOPE_SPAN, _CURVATURE_SPAN = 10.5, 19.0, 35.0
# The pKa of an acid group is lower than this, and that of an amino acid's nitrogen nearly always higher.
_ACID_LIMIT = 6.0


@dataclass(frozen=True)
class Titrated:
    """A molecule with its pKa's by the number of protons, their curvatures, and any rough slopes."""

    molecule: Molecule
    steps: dict[int, Measured] = field(default_factory=dict)
    curvatures: dict[int, float] = field(default_factory=dict)
    rough_slopes: dict[int, float] = field(default_factory=dict)


def read_table(folder: Path, name: str) -> Any:
    """Return a table of the data folder, with each row's `molecule`, and without unfitted structures."""
    if not (folder / name).is_file():
        raise InputError(f"The data folder '{folder}' has no table {name}.")
    table, molecules = pd.read_csv(folder / name), {}
    for smiles in table["SMILES"].unique():
        with suppress(InputError):
            if not (molecule := read_molecule(smiles)).unfitted:
                molecules[smiles] = molecule
    table = table[table["SMILES"].isin(list(molecules))]
    return table.assign(molecule=table["SMILES"].map(molecules.get))


def _series(table: Any) -> Iterator[dict[str, Any]]:
    """Yield the pKa at 298.15 K of each source's series for one step, and its change with temperature."""
    for (_, source, step), rows in table.groupby(["SMILES", "source", "step"]):
        molecule, kelvin, pka = rows["molecule"].iloc[0], rows["T [K]"].to_numpy(), rows["pKa"].to_numpy()
        if molecule.charge:  # the table counts an amino acid's steps from the most acidic
            step = len(molecule.sites) - molecule.charge + 1 - step
        is_of_acid = molecule.charge and pka.min() < _ACID_LIMIT
        if (
            is_of_acid
            or not 0 < step <= len(molecule.sites)
            or abs(kelvin - REFERENCE_TEMPERATURE).min() > _NEAR
        ):
            continue
        ratio, span = REFERENCE_TEMPERATURE / kelvin, np.ptp(kelvin)
        terms = [np.ones(len(pka)), 1000 / kelvin - 1000 / REFERENCE_TEMPERATURE, ratio - 1 - np.log(ratio)]
        count = 3 if span >= _CURVATURE_SPAN and len(set(kelvin)) > 4 else 2 if span >= _SLOPE_SPAN else 1
        if count == 1:  # Perrin's rule carries it over the last few kelvins
            pka = 0.9 + (pka - 0.9) / ratio
        found = [*np.linalg.lstsq(np.transpose(terms[:count]), -LN_10 * pka, rcond=None)[0], np.nan, np.nan]
        assessment = rows["assessment"].iloc[0]
        yield {
            "key": molecule.key,
            "step": step,
            "molecule": molecule,
            "source": source,
            "rank": _ASSESSMENTS.index(assessment) if assessment in _ASSESSMENTS else len(_ASSESSMENTS),
            "pKa": -found[0] / LN_10,
            "slope": found[1],
            "curvature": found[2],
        }


def _best(series: Any, column: str) -> Any:
    """Return the middle one of the best assessed series that have a value in this column, or None."""
    known = series.dropna(subset=column)
    best = known[known["rank"] == known["rank"].min()].sort_values([column, "source"])
    return best.iloc[(len(best) - 1) // 2] if len(best) else None


def measured_pkas(folder: Path) -> dict[str, Titrated]:
    """Return each molecule by its `key`. The assessed compilation goes before the other table."""
    found: dict[str, Titrated] = {}
    deviations = rules("measured")
    for (key, step), series in pd.DataFrame(_series(read_table(folder, COMPILATION))).groupby(
        ["key", "step"]
    ):
        level, slope, curved = (_best(series, column) for column in ("pKa", "slope", "curvature"))
        quality = "reliable" if level["rank"] == 0 else "first" if step == 1 else "later"
        known = found.setdefault(key, Titrated(level["molecule"]))
        if slope is not None and slope["rank"] > 0:
            known.rough_slopes[int(step)], slope = float(slope["slope"]), None
        source = f"the pKa of {level['source']}"
        source += "" if slope is None else f", with the slope of {slope['source']}"
        known.steps[int(step)] = Measured(
            float(level["pKa"]), deviations[quality], source, None if slope is None else float(slope["slope"])
        )
        if curved is not None and curved["rank"] == 0:
            known.curvatures[int(step)] = float(curved["curvature"])
    for row in read_table(folder, ROOM_TEMPERATURE).itertuples():
        first = Measured(row.pKa, deviations["room_temperature"], f"the pKa in {row.source}")
        found.setdefault(row.molecule.key, Titrated(row.molecule)).steps.setdefault(1, first)
    return found
