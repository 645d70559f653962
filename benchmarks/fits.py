"""What a fit by IPOPT costs beside one by SciPy.

The points are synthetic. `python -m benchmarks.fits FILE` fits PZ to a table of measured pressures instead.
"""

import multiprocessing
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import reactnet

from .growth import random_states
from .timing import best_time, print_table

# A case makes its system and its data, and returns `reactnet.fit` with all but the method given.
Case = Callable[[], Callable[..., Any]]

_PZ_PARAMETERS = [
    f"PZ.{name}{slope}"
    for name in (
        *("carbamate", "dicarbamate", "zwitterion"),
        *("cation_charge", "carbamate_charge", "dicarbamate_charge", "zwitterion_charge"),
    )
    for slope in ("", "_T")
]


def _ideal(count: int) -> Callable[..., Any]:
    """Six constants of MPA + MDEA, and synthetic loadings with 2 % noise."""
    system, data = reactnet.load("kontos2023/mpa_mdea"), random_states(count)
    noise = np.random.default_rng(1).normal(1, 0.02, count)
    data["loading [mol/mol]"] = system.solve(data)["loading [mol/mol]"] * noise
    return partial(reactnet.fit, system, data)


def _synthetic_pressures(system: reactnet.System) -> Any:
    """95 partial pressures at low loadings and 65 total pressures at high ones, with 15 % noise."""
    rng, tables = np.random.default_rng(0), []
    for name, count, loadings, most in (("P_CO2", 95, (0.1, 0.8), 8), ("P_total", 65, (0.7, 1.1), 4)):
        ranges = {"T [K]": (313, 393), "PZ [mol/kg]": (1, most), "loading [mol/mol]": loadings}
        table = pd.DataFrame({header: rng.uniform(*ends, count) for header, ends in ranges.items()})
        table[f"{name} [kPa]"] = system.solve(table)[f"{name} [kPa]"] * rng.lognormal(0, 0.15, count)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _piperazine(path: str | None) -> Callable[..., Any]:
    """PZ's constants and the interactions of its ions, fitted from their priors as in its study."""
    system = reactnet.parse("library 1\nuse PZ")
    data = reactnet.read_data(path, exclude=["P_total>=8MPa"]) if path else _synthetic_pressures(system)
    options: dict[str, Any] = {"scale": 0.15, "loss": "soft_l1", "start": "prior"}
    return partial(reactnet.fit, system, data, "pressure", parameters=_PZ_PARAMETERS, **options)


def _timed(case: Case, method: str) -> tuple[float, float, float, int]:
    """The CPU time of a first fit and of a further one, the objective and the number of points."""
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    fit, results = case(), []
    first, further = (best_time(lambda: results.append(fit(method=method)), count) for count in (1, 2))
    if not results[0].converged:
        raise RuntimeError(f"The fit by {method} did not converge.")
    return first, further, results[0].objective, len(results[0].table)


def _row(name: str, case: Case) -> list[str]:
    # Each method gets a new process, so that neither finds equations that the other has built.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        scipy, ipopt = (pool.submit(_timed, case, method).result() for method in ("least_squares", "ipopt"))
    times = [f"{x:.2f}" for x in (scipy[1], ipopt[1])]
    ratios = [f"{ipopt[which] / scipy[which]:.1f}" for which in (1, 0)]
    return [name, f"{scipy[3]:,}", *times, *ratios, f"{abs(ipopt[2] / scipy[2] - 1):.0e}"]


def _print_fits(cases: list[tuple[str, Case]]) -> None:
    header = ["Fit", "Points", "least_squares, s", "ipopt, s", "Ratio", "Ratio, first fit"]
    print_table("Fits by IPOPT", [*header, "Difference in the objective"], (_row(*x) for x in cases))


def beside_least_squares() -> None:
    """Fit an ideal system to ever more points, and PZ with its activity model."""
    ideal = [("MPA + MDEA, ideal, synthetic", partial(_ideal, count)) for count in (100, 1_000, 10_000)]
    _print_fits([*ideal, ("PZ, synthetic", partial(_piperazine, None))])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    _print_fits([("PZ, measured", partial(_piperazine, sys.argv[1]))])
