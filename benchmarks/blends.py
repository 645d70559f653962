"""What a real solvent costs beside an ideal one, on unrelated states."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import reactnet

from .timing import best_time, print_table

STATES = 25_600
_SYSTEMS = {"kontos2023/mpa_mdea": "MPA", "MDEA+PZ": "PZ"}


def _rows() -> Iterator[tuple[object, ...]]:
    rng = np.random.default_rng(0)
    solvent = {"T [K]": rng.uniform(298, 393, STATES), "MDEA [wt%]": rng.uniform(20, 45, STATES)}
    second = rng.uniform(2, 10, STATES)
    gas = {"loading": rng.uniform(0.05, 0.9, STATES), "P_CO2 [kPa]": 10 ** rng.uniform(-1, 3, STATES)}
    for given, values in gas.items():
        solves = [
            partial(reactnet.load(name).solve, solvent | {f"{amine} [wt%]": second, given: values})
            for name, amine in _SYSTEMS.items()
        ]
        failures = sum((solve()["status"] != "ok").sum() for solve in solves)
        ideal = real = math.inf
        for _ in range(5):  # in turns, so that both see the same changes in the machine's speed
            ideal, real = min(ideal, best_time(solves[0], 3)), min(real, best_time(solves[1], 2))
        micro = (f"{seconds / STATES * 1e6:.2f}" for seconds in (ideal, real))
        yield given.split()[0], *micro, f"{real / ideal:.1f}", failures


def beside_an_ideal_blend() -> None:
    """CPU time of the library's MDEA + PZ over that of the ideal MPA + MDEA, for the same table."""
    header = ["Given", "MPA + MDEA, ideal, µs", "MDEA + PZ, µs", "Ratio", "Failures"]
    print_table("A library blend", header, _rows())
