"""How long a user waits for small jobs."""

import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np

import reactnet

from .throughput import blend_table
from .timing import best_time, print_table

_COMMANDS = [
    "--help",
    "solve kontos2023/blends T=40C MPA=7.46wt% MDEA=11.83wt% P_CO2=1..1000kPa",
    "solve MDEA+PZ T=40C MDEA=40wt% PZ=5wt% P_CO2=12kPa",
    "fit kontos2023/blends kontos2023/data",
    "fit kontos2023/blends kontos2023/data --method ipopt",
]


def _rows() -> Iterator[tuple[str, float]]:
    table = blend_table(np.array([0.5]))
    for activity in ("ideal", "enrtl"):
        system = reactnet.parse(f"use kontos2023/mpa_mdea\nactivity {activity}")
        yield f"One state, {activity}", best_time(lambda s=system: s.solve(table), 200, time.perf_counter)
    texts = iter(f"use kontos2023/mpa_mdea\nactivity enrtl\n  closest_approach = {14 + i}" for i in range(3))
    new = best_time(lambda: reactnet.parse(next(texts)).solve(table), 3, time.perf_counter)
    yield "A new eNRTL system, from its text to the first result", new
    blends, data = reactnet.load("kontos2023/blends"), reactnet.read_data("kontos2023/data")
    for method in ("least_squares", "ipopt"):
        seconds = best_time(lambda m=method: reactnet.fit(blends, data, method=m), 3, time.perf_counter)
        yield f"`fit` of Kontos's 100 points in Python, {method}", seconds
    for command in _COMMANDS:
        words = [sys.executable, "-m", "reactnet", *command.split()]
        seconds = best_time(
            lambda w=words: subprocess.run(w, check=True, capture_output=True), 3, time.perf_counter
        )
        yield f"`reactnet {command}`", seconds


def small_jobs() -> None:
    """Elapsed time, with the kernels already in their disk cache."""
    print_table("Small jobs", ["Job", "ms"], ((job, f"{float(f'{1e3 * t:.3g}'):,g}") for job, t in _rows()))
