"""Seeded simulations: nominal 90 % intervals must hold 85 to 95 %."""

import warnings

import numpy as np
import pandas as pd
import pytest

import reactnet

TRUE = {"a": -5.0, "b": -4500.0}
NORMAL_90 = 1.645


def simulate(system, laboratory, offsets, target, repeats, seed=0):
    """The shares of the true parameters, and of new laboratories' points, that the intervals hold."""
    random, of_parameters, of_points = np.random.default_rng(seed), [], []

    def measured(name, points):
        return laboratory(random, name, points, offsets * random.normal(size=2))

    for repeat in range(repeats):
        data = pd.concat([measured(f"laboratory {n}", random.integers(8, 40)) for n in range(3 + repeat % 6)])
        fit = reactnet.fit(system, data, target, laboratories="source")
        assert fit.converged
        # The level at the middle of the data is what an offset moves; a and b apart mostly tell the slope.
        weights = np.array([[1, 0], [0, 1], [1, 1 / 335]])
        misses = weights @ [fit.parameters[name] - value for name, value in TRUE.items()]
        errors = np.sqrt(np.diag(weights @ fit.covariance.to_numpy() @ weights.T))
        of_parameters.append(np.abs(misses) <= NORMAL_90 * errors)
        new = pd.concat([measured("new", 5) for _ in range(6)])
        name, unit = ("P_CO2", "[kPa]") if target == "P_CO2" else ("loading", "[mol/mol]")
        bands = fit.system.solve(new.drop(columns=f"{name} {unit}"), interval=0.9)
        cells = new[f"{name} {unit}"].to_numpy()
        of_points.append((bands[f"{name} low {unit}"] <= cells) & (cells <= bands[f"{name} high {unit}"]))
    return np.mean(of_parameters, axis=0), np.mean(of_points)


@pytest.mark.parametrize(("offsets", "target"), [((0.15, 0.02), "P_CO2"), ((0.05, 0.03), "loading")])
def test_intervals_hold_the_truth_and_a_new_laboratory(amine, laboratory, offsets, target):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", reactnet.ReactnetWarning)
        of_parameters, of_points = simulate(amine(), laboratory, np.array(offsets), target, 60)
    assert 0.85 <= of_parameters.mean() <= 0.95
    assert 0.85 <= of_points <= 0.95
