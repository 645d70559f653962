"""What an interval costs, beside a plain solve of the same states."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import reactnet

from .timing import best_time, print_table

_STATES = 20_000


def _rows() -> Iterator[list[Any]]:
    random = np.random.default_rng(0)
    fitted = reactnet.fit(reactnet.load("kontos2023/blends"), reactnet.read_data("kontos2023/data")).system
    solvents = {
        "MEA": (reactnet.load("MEA"), {"MEA [wt%]": 30}),
        "MDEA+PZ": (reactnet.load("MDEA+PZ"), {"MDEA [wt%]": 40, "PZ [wt%]": 8}),
        "kontos2023/blends, fitted": (fitted, {"MPA [wt%]": 7.5, "MDEA [wt%]": 12}),
    }
    gases = {
        "loading [mol/mol]": random.uniform(0.05, 0.6, _STATES),
        "P_CO2 [kPa]": 10 ** random.uniform(-1, 3, _STATES),
    }
    for name, (system, solvent) in solvents.items():
        for header, cells in gases.items():
            solve = partial(
                system.solve, {"T [K]": random.uniform(303, 393, _STATES), **solvent, header: cells}
            )
            plain, with_interval = best_time(solve, 4), best_time(partial(solve, interval=0.9), 4)
            yield [name, header.split()[0], f"{1e6 * plain / _STATES:.2f}", f"{with_interval / plain:.1f}"]


def beside_plain_solves() -> None:
    """Print the ratio for library solvents and for an ideal fit."""
    print_table(
        "Intervals", ["System", "Given", "Plain solve, µs a state", "With intervals, times that"], _rows()
    )
