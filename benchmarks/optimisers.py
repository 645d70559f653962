"""Vivier's comparison of three optimisers on MDEA + water: `python -m benchmarks.optimisers [SEEDS]`."""

import re
import sys
import time
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import reactnet
from reactnet.system import chemistry_of

from .timing import hardware, print_table

TAUS = ("a_water_amine", "b_water_amine", "a_amine_water", "b_amine_water")
# Differential evolution has the paper's settings by default. No least squares follows a global search.
METHODS: dict[str, dict[str, Any]] = {
    "Differential evolution": {"method": "de", "polish": False},
    "Annealing": {"method": "annealing", "polish": False},
    "Least squares, 1 start": {"method": "least_squares"},
    "Least squares, best of 10": {"method": "least_squares", "starts": 10},
}
_OF_THE_BINARY = re.compile(r"scale|activity|amine|pair H2O MDEA\n|parameter (vapour|a|b)_")
_SEEDS = 10
# A run has found the best minimum if its objective is no more than this factor above it.
_SAME_MINIMUM = 1.001


@dataclass(frozen=True)
class Run:
    """One fit, and the CPU time that it took."""

    fit: reactnet.Fit
    seconds: float


def binary_problem() -> tuple[reactnet.System, list[reactnet.Dataset]]:
    """The molecules of the shipped system under an ideal vapour, and the binary data sets of its study.

    A global search holds PC-SAFT at its tangent, and would so minimise another objective than least squares.
    The traces of ions in the unloaded solvent would take most of the time.
    """
    study = reactnet.load_study("vivier2012/mdea")
    statements = re.split(r"\n(?=\S)", study.system.text)
    system = reactnet.parse("\n".join(["library 1", *filter(_OF_THE_BINARY.match, statements)]))
    return system, [
        replace(dataset, data=dataset.data.drop(columns="loading [mol/mol]", errors="ignore"))
        for dataset in study.datasets
        if str(dataset.name).startswith("binary")
    ]


def run(system: reactnet.System, data: list[reactnet.Dataset], method: str, seed: int) -> Run:
    """Fit from a start drawn evenly within the bounds. A seed gives every method the same start."""
    random, parameters = np.random.default_rng(seed), chemistry_of(system).parameters
    start = {name: random.uniform(parameters[name].lower, parameters[name].upper) for name in TAUS}
    began = time.process_time()
    fit = reactnet.fit(system, data, parameters=TAUS, start=start, seed=seed, **METHODS[method])
    return Run(fit, time.process_time() - began)


def _performance(runs: list[Run], best: float) -> list[str]:
    objectives = np.array([item.fit.objective for item in runs])
    return [
        f"{np.count_nonzero(objectives <= _SAME_MINIMUM * best)} of {len(runs)}",
        *(f"{value:,.2f}" for value in np.percentile(objectives, [0, 50, 100])),
        f"{np.median([item.fit.evaluations for item in runs]):,.0f}",
        f"{np.median([item.seconds for item in runs]):.2f}",
    ]


def _digits(values: Any) -> list[str]:
    return [f"{float(f'{value:.3g}'):g}" for value in values]


def main(seeds: int) -> None:
    """Print the objectives, the work and the spread of the parameters, as Markdown."""
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    system, data = binary_problem()
    # So that no method pays for the imports and the kernels
    reactnet.fit(system, data, parameters=TAUS)
    runs = {method: [run(system, data, method, seed) for seed in range(seeds)] for method in METHODS}
    best = min((item.fit for group in runs.values() for item in group), key=lambda fit: fit.objective)

    print(hardware())
    print_table(
        f"Objective and median work over {seeds} seeds",
        ["Method", "Reach the best minimum", "Lowest", "Median", "Highest", "Evaluations", "CPU seconds"],
        ([method, *_performance(group, best.objective)] for method, group in runs.items()),
    )
    rows = [
        ["Best value", *_digits(best.estimates["value"])],
        ["Its standard error", *_digits(best.estimates["standard error"])],
    ]
    for method, group in runs.items():
        values = [[item.fit.parameters[name] for name in TAUS] for item in group]
        rows.append([method, *_digits(np.std(values, axis=0, ddof=1))])
    print_table("The best fit, and each method's standard deviation over the seeds", ["", *TAUS], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else _SEEDS)
