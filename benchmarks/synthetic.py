"""Synthetic points from the papers' own models, for the solvents whose measurements are not at hand."""

from itertools import product
from typing import Any

import pandas as pd

import reactnet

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
