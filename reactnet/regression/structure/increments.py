"""Fit all the increments of systems/structure, and write their file."""

from __future__ import annotations

from pathlib import Path

from reactnet.base.files import write_atomic
from reactnet.regression.structure.acidity import fit_pkas, fit_temperature
from reactnet.regression.structure.measured_pka import measured_pkas
from reactnet.regression.structure.population import fit_population, fitted_amines
from reactnet.regression.structure.pure_liquids import fit_pure_liquids
from reactnet.structure.rules import INCREMENTS_FILE, Increments, increments_text, rules


def fit_increments(data_folder: Path) -> tuple[Increments, dict[str, str]]:
    """Return the increments, from the folder's pKa's and the library as it stands, and their sources."""
    pkas = measured_pkas(data_folder)
    found = fit_pkas(pkas.values())
    found |= fit_temperature(pkas.values(), found)
    amines = list(fitted_amines(pkas, found))
    steps = [step for known in pkas.values() for step in known.steps.values()]
    sources = {
        "pKa": f"Fitted, with [repulsion], to {len(steps)} pKa's of {len(pkas)} amines and amino acids "
        "in the IUPAC's\ndigitised dissociation constants (version 1.0) and in dwar-iBond of Uni-pKa",
        "slope": "The coefficient of 1000/T in ln K, fitted to "
        f"{sum(x.slope is not None for x in steps)} reliable and "
        f"{sum(len(x.rough_slopes) for x in pkas.values())} rough series of the IUPAC's.\n"
        "'pKa' counts the pKa less 9.5.",
        "curvature": "The heat capacity of dissociation over R, fitted to "
        f"{sum(len(x.curvatures) for x in pkas.values())} series that the IUPAC calls reliable",
        "molar_volume": f"cm^3/mol at 298.15 K, fitted to {', '.join(rules('molar_volume')['known'])}",
        "heat_capacity": f"J/(mol K) at 333.15 K, fitted to {', '.join(rules('heat_capacity')['known'])}",
        "carbamate": f"This and all below are fitted to the fits of {len(amines)} amines of the library",
        "spread": "The standard deviation of single amines round an estimate; relative for the pure liquid",
    }
    return found | fit_pure_liquids() | fit_population(amines, found), sources


def rebuild_increments(data_folder: Path) -> Path:
    """Refit the increments, and return the file that they have overwritten."""
    increments, sources = fit_increments(data_folder)
    write_atomic(INCREMENTS_FILE, increments_text(increments, sources))
    return INCREMENTS_FILE
