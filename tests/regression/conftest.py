import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import reactnet

AMINE = """
scale molality
{settings}
use carbonate
amine MDEA
  formula C5H13NO2
reaction K1: MDEAH+ = MDEA + H+
  ln K = {constant}  # the amine's own
{rest}
"""
FREE = "parameter a = -4 fit\nparameter b = -4800 fit"


@pytest.fixture(scope="session")
def amine():
    """Makes a system of one tertiary amine."""

    def make(constant="a + b/T", rest=None, settings=""):
        rest = (FREE if constant == "a + b/T" else "") if rest is None else rest
        return reactnet.parse(AMINE.format(constant=constant, rest=rest, settings=settings))

    return make


@pytest.fixture(scope="session")
def synthetic():
    """Makes synthetic measurements of one column from a system, with seeded relative noise."""

    def make(system, target="loading [mol/mol]", noise=0.0, seed=0, temperatures=(303, 323, 343), **grid):
        grid = {"T [K]": temperatures} | (grid or {"MDEA [mol/kg]": (1, 4), "P_CO2 [kPa]": (2, 10, 40, 150)})
        states = pd.DataFrame(itertools.product(*grid.values()), columns=list(grid), dtype=float)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", reactnet.ReactnetWarning)
            values = system.solve(states, properties=[target])[target]
        return states.assign(
            **{target: values * (1 + noise * np.random.default_rng(seed).normal(size=len(values)))}
        )

    return make


@pytest.fixture(scope="session")
def truth(amine):
    return amine("-5 - 4500/T")


@pytest.fixture
def exact(truth, synthetic):
    return synthetic(truth)


@pytest.fixture
def noisy(truth, synthetic):
    return synthetic(truth, noise=0.02)


@pytest.fixture(scope="session")
def kontos():
    return reactnet.load("kontos2023/blends"), reactnet.read_data("kontos2023/data")
