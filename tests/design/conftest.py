import warnings

import pytest

import reactnet


@pytest.fixture(autouse=True)
def _allow_extrapolation():
    """Kontos's constants end at 333 K, so every stripper is outside their range."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Extrapolation", reactnet.ReactnetWarning)
        yield


@pytest.fixture(scope="session")
def pair():
    return reactnet.load("kontos2023/mpa_mdea")


@pytest.fixture(scope="session")
def triple():
    return reactnet.load("kontos2023/blends")


@pytest.fixture(scope="session")
def volatile(triple):
    """With synthetic vapour pressures for MDEA and AMP, and none for MPA."""
    text = triple.text.replace("amine AMP\n", "amine AMP\n  vapour_pressure = 0.5\n")
    return reactnet.parse(text.replace("amine MDEA\n", "amine MDEA\n  vapour_pressure = 0.01\n"))
