"""The CPU time of ten times the rows, stages or blends, over that of the smaller job."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import reactnet

from .timing import best_time, print_table

Job = Callable[[], Any]

# Two of them make one pair, and all five make ten.
_AMINES = ["MDEA", "PZ", "MEA", "DEA", "AMP"]


def _solve(name: str, amine: str, rows: int) -> Job:
    rng = np.random.default_rng(0)
    table = {"T [K]": rng.uniform(298, 393, rows), "loading": rng.uniform(0.05, 0.9, rows)}
    return partial(reactnet.load(name).solve, table | {"MDEA [wt%]": 40, f"{amine} [wt%]": 5})


def _stripper(rows: int, stages: int) -> Job:
    feeds = {"MEA [wt%]": 30, "rich_loading": 0.5, "P_system [kPa]": 185, "approach [K]": 10}
    table = feeds | {"lean_loading": np.linspace(0.18, 0.3, rows)}
    return partial(reactnet.stripper, reactnet.load("MEA"), table, stages)


def _seconds(prepare: Callable[[int], Job], size: int) -> float:
    job = prepare(size)
    job()  # builds the equations
    return best_time(job, 2)


def _screen_seconds(rank_by: str, pairs: int) -> float:
    """The pairs differ in cost, so the time of one is the mean of all ten, each screened alone."""
    screen = partial(reactnet.screen, total="30wt%", step="15wt%", rank_by=rank_by, workers=1)
    groups = [_AMINES] if pairs > 1 else list(itertools.combinations(_AMINES, 2))
    return best_time(lambda: [screen(list(amines)) for amines in groups], 2) / len(groups)


def _row(label: str, size: int, seconds: Callable[[int], float]) -> tuple[str, ...]:
    small, large = seconds(size), seconds(10 * size)
    return label, f"{size:,}", f"{small:.3f}", f"{large:.3f}", f"{large / small:.1f}"


def ten_times_the_work() -> None:
    """One thread and one process, after a first call."""
    jobs: list[tuple[str, int, Callable[[int], float]]] = [
        ("Rows of `solve`, ideal", 100_000, partial(_seconds, partial(_solve, "kontos2023/mpa_mdea", "MPA"))),
        ("Rows of `solve`, MDEA + PZ", 10_000, partial(_seconds, partial(_solve, "MDEA+PZ", "PZ"))),
        ("Rows of `stripper`, MEA, 10 stages", 50, partial(_seconds, partial(_stripper, stages=10))),
        ("Stages of `stripper`, MEA, 20 rows", 10, partial(_seconds, partial(_stripper, 20))),
        ("Pairs of `screen`, by capacity", 1, partial(_screen_seconds, "per_mol")),
        ("Pairs of `screen`, by energy", 1, partial(_screen_seconds, "energy")),
    ]
    header = ["What grows", "From", "Time, s", "Ten times as many, s", "Ratio"]
    print_table("Ten times the work", header, itertools.starmap(_row, jobs))
