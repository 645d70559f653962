"""The cost of a state that is given by a condition, over that of the same state given by its loading."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import reactnet

from .timing import best_time, print_table

STATES = 20_000
_T, _LOADING, _TOTAL = "T [K]", "loading [mol/mol]", "P_total [kPa]"
# The system's text, its solvent, T, and the highest loading of the sweep
_CASES = {
    "MPA + MDEA, ideal": ("use kontos2023/mpa_mdea", {"MPA [mol/kg]": 1, "MDEA [mol/kg]": 1}, 313.15, 1.0),
    "MEA, cold": ("library 1\nuse MEA", {"MEA [wt%]": 30}, 313.15, 0.55),
    "MEA, hot": ("library 1\nuse MEA", {"MEA [wt%]": 30}, 393.15, 0.5),
    "MDEA + PZ": ("library 1\nuse MDEA\nuse PZ", {"MDEA [wt%]": 40, "PZ [wt%]": 5}, 313.15, 0.8),
}


def _rows() -> Iterator[Sequence[object]]:
    for label, (text, solvent, temperature, highest) in _CASES.items():
        system = reactnet.parse(text)
        states = system.solve(
            {**solvent, _T: temperature, _LOADING: np.linspace(0.05, highest, STATES)}, properties=[_TOTAL]
        )
        seconds, failures = [], 0
        for given in ([_T, _LOADING], [_T, "pH"], [_T, _TOTAL], [_LOADING, _TOTAL]):
            work = partial(system.solve, {**solvent, **{name: states[name].to_numpy() for name in given}})
            failures += int((~work()["status"].isin(["ok", "multiple"])).sum())
            seconds.append(best_time(work))
        ratios = (f"{time / seconds[0]:.1f}" for time in seconds[1:])
        yield label, temperature, f"{1e6 * seconds[0] / STATES:.1f}", *ratios, failures


def beside_loadings() -> None:
    """CPU time on one thread."""
    header = ["System", "T, K", "By loading, µs", "By pH", "By P_total", "Boiling point", "Failures"]
    print_table(f"Conditions, {STATES:,} states", header, _rows())
