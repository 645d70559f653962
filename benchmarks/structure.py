"""Measure what a structure predicts: `python -m benchmarks.structure --data-folder DIR`.

Each amine is left out of all increments and priors in turn. It rewrites the figures of its page in the
manual, and changes no parameter. It takes about three minutes on one core.
"""

import argparse
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.language.library import amine_names, library_amines
from reactnet.regression.structure.acidity import fit_pkas, fit_temperature, protonations
from reactnet.regression.structure.amines import studies
from reactnet.regression.structure.measured_pka import ROOM_TEMPERATURE, measured_pkas, read_table
from reactnet.regression.structure.population import fit_population, fitted_amines
from reactnet.regression.structure.pure_liquids import fit_pure_liquids
from reactnet.structure.molecule import Molecule, read_molecule
from reactnet.structure.rules import Increments
from reactnet.structure.writing import amine_text

from .accuracy import Table, study_of, write_table

COLLECTED = Path("external/collected")
# Solvents with too few rows for the library, and its two amino-acid salts, whose fits the priors do not use
OUTSIDE = ("25DMPZ", "2PE", "BA", "CHAP", "IBA", "SBA", "TEPA", "KSer", "NaGly")
POINTS, DRAWS = 5, 3
PAGE = "how-to/start-from-a-structure"


class LeftOut:
    """The increments as they would be without one molecule."""

    def __init__(self, folder: Path) -> None:
        self.pkas = measured_pkas(folder)
        self.of_pkas = fit_pkas(self.pkas.values())

    def of_pkas_without(self, molecule: Molecule) -> Increments:
        """Those of the pKa's at 298.15 K, refitted from the full fit."""
        return fit_pkas([x for key, x in self.pkas.items() if key != molecule.key], 2, self.of_pkas)

    @cache  # noqa: B019 (there is one such object)
    def _amines(self) -> list[Any]:
        return list(
            fitted_amines(self.pkas, self.of_pkas | fit_temperature(self.pkas.values(), self.of_pkas))
        )

    def system(self, name: str, smiles: str) -> reactnet.System:
        """The amine from its structure alone."""
        molecule = read_molecule(smiles)
        found = self.of_pkas_without(molecule)
        found |= fit_temperature([x for key, x in self.pkas.items() if key != molecule.key], found)
        found |= fit_population([x for x in self._amines() if x.molecule.key != molecule.key], found)
        return reactnet.parse(amine_text(molecule, name, found | fit_pure_liquids(without=name), {}))


def first_pka_errors(left_out: LeftOut, molecules: Sequence[Molecule], measured: Sequence[float]) -> Any:
    """The error of each first pKa."""
    return (
        np.array([protonations(x, left_out.of_pkas_without(x))[1].log_constant for x in molecules]) - measured
    )


def library_pkas(left_out: LeftOut, *, alkanolamines: bool) -> tuple[list[Molecule], list[float]]:
    """The library's amines with a hydroxyl group, or else the others, whose first pKa is in the tables."""
    structures = (amine_names(path)["smiles"] for name, path in library_amines().items() if name != "NH3")
    known = [left_out.pkas[x.key] for x in map(read_molecule, structures) if x.key in left_out.pkas]
    known = [x for x in known if bool(x.molecule.counts["interaction_groups.hydroxyl"]) == alkanolamines]
    return [x.molecule for x in known], [x.steps[1].pka for x in known]


def _pka_table(left_out: LeftOut, folder: Path) -> Table:
    room = read_table(folder, ROOM_TEMPERATURE)
    sets = {
        "Small saturated amines in dwar-iBond": (list(room["molecule"]), list(room["pKa"])),
        "The library's alkanolamines": library_pkas(left_out, alkanolamines=True),
        "The library's other amines": library_pkas(left_out, alkanolamines=False),
    }
    table: Table = [["First pKa of", "Amines", "Rms error", "Largest"]]
    for label, known in sets.items():
        errors = first_pka_errors(left_out, *known)
        table.append([label, len(errors), f"{np.sqrt(np.mean(errors**2)):.2f}", f"{abs(errors).max():.1f}"])
    return table


def usable_rows(tables: Sequence[Any], name: str) -> Any:
    """An amine's loadings at a pressure of CO2, or failing any at a total pressure, without suspect rows."""
    rows = pd.concat(tables, ignore_index=True)
    pressure = "P_CO2 [kPa]" if "P_CO2 [kPa]" in rows else "P_total [kPa]"
    is_suspect = rows.get("note", pd.Series("", rows.index)).astype(str).str.contains("suspect")
    rows = rows[rows[pressure].notna() & (rows["loading [mol/mol]"] > 0) & ~is_suspect]
    columns = [
        "source",
        "T [K]",
        *(x for x in rows if x.startswith(f"{name} [")),
        pressure,
        "loading [mol/mol]",
    ]
    return rows[columns].dropna(axis=1, how="all").reset_index(drop=True)


def library_rows(folder: Path) -> Iterator[tuple[str, str, Any]]:
    """Each library amine with solubilities: its SMILES and the rows of its study, checks included."""
    for name, path in library_amines().items():
        if name in studies():
            study = reactnet.load_study(studies()[name], data_folder=folder)
            datasets = [
                x for x in (*study.datasets, *study.checks) if str(x.name).startswith(("co2", "other"))
            ]
        else:
            datasets = [x for x in study_of(folder).datasets if str(x.name).split(".")[:2] == ["co2", name]]
        if datasets:
            yield name, amine_names(path)["smiles"], usable_rows([x.data for x in datasets], name)


def _outside_rows(folder: Path) -> Iterator[tuple[str, str, Any]]:
    structures = pd.read_csv(folder / COLLECTED / "abbreviations.csv", index_col="amine")["SMILES"]
    for name in OUTSIDE:
        table = pd.read_csv(folder / COLLECTED / f"{name.lower()}_co2_vle.csv")
        yield name, structures[name], usable_rows([table], name)


def figures(system: reactnet.System, rows: Any) -> tuple[float, float, float]:
    """The median error in loading and the share inside the 90 % intervals, in %, and their median width.

    A row without a prediction counts as infinitely wrong.
    """
    table = system.evaluate(rows, interval=0.9).table
    inside = table["measured"].between(table["low"], table["high"])
    error = table["deviation [%]"].abs().fillna(np.inf).median()
    return error, 100 * inside.mean(), (table["high"] / table["low"]).median()


def _after(system: reactnet.System, rows: Any, chosen: Any) -> tuple[float, float, float]:
    return figures(reactnet.fit(system, rows.loc[chosen]).system, rows.drop(index=chosen))


def trials(system: reactnet.System, rows: Any) -> dict[str, Any]:
    """The `figures` of the other rows, from the structure alone and after fits to five of them."""
    candidates, generator = rows.drop(columns=["source", "loading [mol/mol]"]), np.random.default_rng(0)
    found = {"The structure alone": figures(system, rows)}
    for label, options in {"": {}, ', with `predict="loading"`': {"predict": "loading"}}.items():
        chosen = reactnet.suggest(system, candidates, POINTS, target="loading", **options).index
        found[f"Five suggested points{label}"] = _after(system, rows, chosen)
    draws = [_after(system, rows, generator.choice(len(rows), POINTS, replace=False)) for _ in range(DRAWS)]
    found["Five random points"] = np.mean(draws, axis=0)
    return found


def _trial_tables(left_out: LeftOut, folder: Path) -> Iterator[tuple[str, Table]]:
    found, counts = {}, {}
    for name, smiles, rows in library_rows(folder):
        found[name], counts[name] = trials(left_out.system(name, smiles), rows), len(rows)
        print(name, len(rows), *(np.round(x, 1) for x in found[name].values()), flush=True)
    errors, inside, widths = (pd.DataFrame(found).map(lambda x, k=k: x[k]).T for k in range(3))
    table: Table = [
        ["Known", "Error, %", "Quartiles", "Better than random", "Inside, % of points", "High/low"]
    ]
    for label, own in errors.items():
        wins = f"{(own < errors.iloc[:, -1]).sum()} of {len(own)}" if "suggested" in label else ""
        share = f"{np.average(inside[label], weights=list(counts.values())):.0f} ({inside[label].mean():.0f})"
        quartiles = f"{own.quantile(0.25):.1f} to {own.quantile(0.75):.1f}"
        table.append([label, f"{own.median():.1f}", quartiles, wins, share, f"{widths[label].median():.2f}"])
    yield "loadings", table
    worst = errors.iloc[:, 0].nlargest(8)
    shares = inside.iloc[:, 0][worst.index]
    yield (
        "worst",
        [
            ["Amine", *worst.index],
            *([label, *x.round().astype(int)] for label, x in (("Error, %", worst), ("Inside, %", shares))),
        ],
    )


def _outside_table(left_out: LeftOut, folder: Path) -> Table:
    columns = [("Solvent", "Points", "Error, %", "Inside, %")]
    for name, smiles, rows in _outside_rows(folder):
        error, inside, _ = figures(left_out.system(name, smiles), rows)
        columns.append((name, str(len(rows)), f"{error:.0f}", f"{inside:.0f}"))
    return list(zip(*columns, strict=True))


def data_folder(description: str | None) -> Path:
    """The one argument of the command. From here on, reactnet's warnings are not shown."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data-folder", type=Path, required=True)
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    return Path(parser.parse_args().data_folder)


def main() -> None:
    """Write the figures into the manual."""
    folder = data_folder(__doc__)
    left_out = LeftOut(folder)
    write_table(PAGE, "pKa", _pka_table(left_out, folder))
    write_table(PAGE, "outside", _outside_table(left_out, folder))
    for name, table in _trial_tables(left_out, folder):
        write_table(PAGE, name, table)


if __name__ == "__main__":
    main()
