"""Refit the amine library from its priors: `python -m benchmarks.refit --data-folder DIR`.

The shared terms are fitted to the data of five amines together. Then each amine's study is run with them.
"""

import argparse
import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import reactnet
from reactnet.language.library import SYSTEMS, find_used

LIBRARY = SYSTEMS / "amines"
WELL_FOUNDED = ("MEA", "DEA", "MDEA", "AMP", "PZ")
STUDIES = (*WELL_FOUNDED, "DIPA", "MPA", "DEEA+HMDA")

_YU = (298.15, 303.15, 313.15, 323.15), (7.5, 15, 30, 60, 100)
# For each table: the published model, its source, and solvents, temperatures and pressures within its range.
SYNTHETIC = {
    "MPA": (
        "kontos2023/mpa_mdea",
        "Kontos 2023",
        [{"MPA [mol/L]": 2}],
        (298.15, 313.15, 323.15, 333.15),
        (15, 30, 100, 300, 700),
    ),
    "DEEA+HMDA": (
        "zhao2023/empirical",
        "Zhao 2023",
        [{"DEEA [mol/L]": share, "HMDA [mol/L]": 3 - share} for share in (1, 1.5, 2)],
        (298.15, 313.15, 323.15, 333.15),
        (8, 15, 30, 60, 100),
    ),
    "NMM": ("yu2024/nmm_austgen", "Yu 2024", [{"NMM [mol/L]": total} for total in (1, 2)], *_YU),
    "NEM": ("yu2024/nem_austgen", "Yu 2024", [{"NEM [mol/L]": total} for total in (1, 2)], *_YU),
}


def synthetic_points(name: str) -> Any:
    """Loadings from a paper's own model, which stand in for measurements that are not at hand."""
    model, source, *grid = SYNTHETIC[name]
    states = pd.DataFrame([{"T [K]": T, **solvent, "P_CO2 [kPa]": P} for solvent, T, P in product(*grid)])
    states["loading [mol/mol]"] = reactnet.load(model).solve(states)["loading [mol/mol]"].round(4)
    states.insert(0, "source", f"{source} (synthetic)")
    return states


def _write_values(values: Mapping[str, float]) -> None:
    """Put each value, named as in `MDEA.a`, into the file that declares it."""
    by_file: dict[str, dict[str, float]] = {}
    for name, value in values.items():
        file, own = name.split(".", 1)
        by_file.setdefault(file, {})[own] = float(f"{value:.4g}")
    for file, own_values in by_file.items():
        path = find_used(file)
        reactnet.load(path).with_parameters(own_values).save(path)


def _shared_terms(folder: Path) -> dict[str, float]:
    datasets = [
        replace(dataset, name=f"{amine} {dataset.name}")
        for amine in WELL_FOUNDED
        for dataset in reactnet.load_study(f"amines/{amine}", data_folder=folder).datasets
    ]
    fit = reactnet.fit(reactnet.load("+".join(WELL_FOUNDED)), datasets, parameters="*", start="prior")
    if not fit.converged:
        raise SystemExit(f"The fit of the shared terms did not converge.\n{fit}")
    return {name: value for name, value in fit.parameters.items() if name.startswith("aqueous_amine.")}


def main() -> None:
    """Rewrite the numbers in the library's files."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-folder", type=Path, required=True)
    folder = parser.parse_args().data_folder
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    _write_values(_shared_terms(folder))
    for name in STUDIES:
        if name in SYNTHETIC:
            synthetic_points(name).to_csv(LIBRARY / f"{name}_synthetic.csv", index=False, lineterminator="\n")
        result = reactnet.run_study(f"amines/{name}", data_folder=folder)
        print(f"{name}\n{result}\n", flush=True)
        if not result.converged:
            raise SystemExit(f"The study of {name} did not converge.")
        if result.output:
            result.save()
        else:
            _write_values(result.parameters)


if __name__ == "__main__":
    main()
