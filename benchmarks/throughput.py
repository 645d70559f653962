"""reactnet's public `solve` beside other programs, on the same states in one run."""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import reactnet
from reactnet.model.expression import value_at
from reactnet.system import chemistry_of

from .peers import PEERS
from .reference import Array, Problem, reference_ph
from .timing import best_time, print_table, threads

STATES = 100_000
TEMPERATURE = 313.15
BLEND = {"MPA": 1.0, "MDEA": 1.0}
# The slower peers get fewer states of the same sweep, to keep each timing near a second.
_PEER_STATES = {"PHREEQC, incremental steps": STATES, "ChemPy": 1_000}
_CHECKED = 100


def blend_table(loadings: Array) -> dict[str, Any]:
    """The benchmark's states as a table for `solve`."""
    amines = {f"{name} [mol/kg]": total for name, total in BLEND.items()}
    return {"T [K]": TEMPERATURE, **amines, "loading [mol/mol]": loadings}


def _problem(count: int) -> Problem:
    chemistry = chemistry_of(reactnet.load("kontos2023/mpa_mdea"))
    species = [item for item in chemistry.species.values() if item.role != "water"]
    return Problem(
        species=[item.name for item in species],
        charges=[item.charge for item in species],
        reactions=[{name: float(n) for name, n in r.coefficients.items()} for r in chemistry.reactions],
        ln_k=[value_at(r.ln_k, TEMPERATURE, chemistry.values) for r in chemistry.reactions if r.ln_k],
        totals=BLEND,
        loadings=np.linspace(0.05, 1, count),
    )


def _accuracy(problem: Problem, ph: Array) -> tuple[int, str]:
    """The failures, and the largest error in pH among evenly spaced states."""
    sample = np.linspace(0, len(ph) - 1, _CHECKED).astype(int)
    exact = reference_ph(replace(problem, loadings=problem.loadings[sample]))
    return int(np.isnan(ph).sum()), f"{np.nanmax(np.abs(ph[sample] - exact)):.0e}"


def _peer_rows() -> Iterator[tuple[str, int, float, int, str]]:
    for name, prepare in PEERS.items():
        problem = _problem(_PEER_STATES.get(name, 20_000))
        run = prepare(problem)
        ph = run()
        yield name, len(ph), len(ph) / best_time(run, 3), *_accuracy(problem, ph)


def _systems() -> dict[str, reactnet.System]:
    """The ideal blend, and the same network on two activity models with their default parameters."""
    models = {"ideal": "ideal", "eNRTL": "enrtl", "UNIQUAC": "uniquac"}
    return {
        label: reactnet.parse(f"use kontos2023/mpa_mdea\nactivity {name}") for label, name in models.items()
    }


def _own_rows() -> Iterator[tuple[str, int, float, int, str]]:
    problem = _problem(STATES)
    order = np.random.default_rng(0).permutation(STATES)
    cases = [(f"reactnet, {label}", system, np.arange(STATES)) for label, system in _systems().items()]
    cases.insert(1, ("reactnet, ideal, states shuffled", cases[0][1], order))
    cases.append(("reactnet, choi2021/dipa_mdea", reactnet.load("choi2021/dipa_mdea"), np.arange(STATES)))
    for label, system, rows in cases:
        table = blend_table(problem.loadings[rows])
        table[f"{system.amines[0]} [mol/kg]"] = table.pop("MPA [mol/kg]")
        ph = system.solve(table)["pH"].to_numpy()[np.argsort(rows)]
        is_ideal = "ideal" in label
        seconds = best_time(lambda s=system, t=table: s.solve(t), 15 if is_ideal else 3)
        failures, error = _accuracy(problem, ph) if is_ideal else (int(np.isnan(ph).sum()), "other model")
        yield label, STATES, STATES / seconds, failures, error


def beside_peers() -> None:
    """States per CPU second on one thread."""
    peers = list(_peer_rows())
    fastest = max(rate for _, _, rate, _, _ in peers)
    print_table(
        "Beside other programs, one thread",
        [
            "Program",
            "States",
            "States per CPU second",
            "Over the fastest peer",
            "Failures",
            "Largest pH error",
        ],
        (
            (name, f"{count:,}", f"{float(f'{rate:.3g}'):,.0f}", f"{rate / fastest:.2f}", failures, error)
            for name, count, rate, failures, error in [*peers, *_own_rows()]
        ),
    )


def on_two_threads() -> None:
    """Elapsed time on one thread over that on two."""
    table = blend_table(np.linspace(0.05, 1, STATES))

    def row(label: str, system: reactnet.System) -> tuple[str, ...]:
        work = partial(system.solve, table)
        seconds = [math.inf, math.inf]
        # In turns, so that both see the same changes in the machine's speed.
        for _, count in itertools.product(range(100 if label == "ideal" else 12), (1, 2)):
            with threads(count):
                seconds[count - 1] = min(seconds[count - 1], best_time(work, 1, time.perf_counter))
        return label, f"{1e3 * seconds[0]:.1f}", f"{1e3 * seconds[1]:.1f}", f"{seconds[0] / seconds[1]:.2f}"

    header = ["Model", "One thread, ms", "Two threads, ms", "Ratio"]
    print_table(f"Threads, {STATES:,} states", header, (row(*item) for item in _systems().items()))
