"""How time and memory grow with rows and amines. All systems and data here are synthetic."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reactnet

from .timing import best_time, print_table


def random_states(count: int) -> Any:
    """Unrelated states of MPA + MDEA."""
    rng = np.random.default_rng(0)
    table = {"T [K]": rng.uniform(298, 333, count), "P_CO2 [kPa]": 10 ** rng.uniform(0, 3, count)}
    return pd.DataFrame(table | {f"{name} [wt%]": rng.uniform(2, 12, count) for name in ("MPA", "MDEA")})


def _by_rows(folder: Path) -> Iterator[tuple[str, ...]]:
    system = reactnet.load("kontos2023/mpa_mdea")
    for count in (10_000, 100_000, 1_000_000):
        path = folder / f"{count}.csv"
        random_states(count).to_csv(path, index=False)
        reading = best_time(lambda p=path: reactnet.read_data(p), 3)
        table = reactnet.read_data(path)
        solving = best_time(lambda t=table: system.solve(t), 3)
        tracemalloc.start()
        result = system.solve(reactnet.read_data(path))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield (
            f"{count:,}",
            f"{reading:.3f}",
            f"{solving:.3f}",
            f"{peak / 1e6:.0f}",
            f"{result.memory_usage().sum() / 1e6:.0f}",
        )


def with_rows() -> None:
    """Read a CSV file of unrelated states and solve it."""
    with tempfile.TemporaryDirectory() as folder:
        header = ["Rows", "Read, s", "Solve, s", "Peak memory, MB", "The result alone, MB"]
        print_table("Growth with rows", header, _by_rows(Path(folder)))


def _blend(count: int, activity: str) -> reactnet.System:
    """Amines with pKa 8 to 10, of which every other one forms a carbamate."""
    lines = [f"use carbonate\nactivity {activity}"]
    for number, name in enumerate(f"Am{letter}" for letter in "abcdefghijklmnopqrst"[:count]):
        lines.append(
            f"amine {name}\n  molar_mass 100\nreaction {name}H+ = {name} + H+\n  pK = {8 + number / 10}"
        )
        if number % 2 == 0:
            lines.append(f"reaction {name}COO- + H2O = {name} + HCO3-\n  pK = 1")
    return reactnet.parse("\n".join(lines))


def with_amines() -> None:
    """CPU time a state, for unrelated loadings of a 4 mol/kg blend."""
    loadings = np.random.default_rng(0).uniform(0.05, 1, 10_000)

    def row(count: int) -> list[object]:
        cells: list[object] = [count]
        for activity in ("ideal", "enrtl"):
            system = _blend(count, activity)
            table = {"T [K]": 313.15, "loading": loadings} | {
                f"{a} [mol/kg]": 4 / count for a in system.amines
            }
            failures = (system.solve(table)["status"] != "ok").sum()
            micro = best_time(lambda s=system, t=table: s.solve(t), 2) / len(loadings) * 1e6
            cells.append(f"{micro:.2f}" + (f" ({failures} failed)" if failures else ""))
        return [*cells, len(system.species)]

    header = ["Amines", "Ideal, µs a state", "eNRTL, µs a state", "Species"]
    print_table("Growth with amines", header, map(row, (1, 2, 5, 10, 20)))
