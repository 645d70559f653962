import warnings

import pytest

import reactnet


@pytest.fixture(scope="session")
def blends():
    return reactnet.load("kontos2023/blends")


@pytest.fixture
def blend():
    """1 + 1 mol/kg MPA + MDEA at 313.15 K."""
    return {"T [K]": 313.15, "MPA [mol/kg]": 1.0, "MDEA [mol/kg]": 1.0}


@pytest.fixture
def extrapolating():
    """For tests that leave the constants' ranges on purpose."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Extrapolation", reactnet.ReactnetWarning)
        yield


@pytest.fixture(scope="session")
def with_model():
    """MPA + MDEA on an activity model. The pair parameters are synthetic: they only make every term count."""
    pairs = {
        "deshmukh_mather": "pair MDEAH+ HCO3-\n  beta = p - 10/T\npair MDEA MDEA\n  beta = 0.05 - 9/T",
        "enrtl": "pair H2O MDEAH+ HCO3-\n  tau_ij = 8 + p + 30/T\n"
        "pair H2O MDEA\n  tau_ij = 3 - 700/T\n  tau_ji = -400/T",
        "uniquac": "pair H2O MDEAH+\n  tau_ij = 100*p\npair H2O MDEA\n  tau_ij = -90 + 0.1*T\n  tau_ji = 60",
    }
    volatile = (
        "species MDEA\n  log10 vapour_pressure [mmHg] = 10.182 - 3578.6/(T - 8.91)\n  heat_capacity 270"
    )
    heat = "species MPA\n  heat_capacity 200"

    def build(activity, vapour="ideal"):
        if vapour == "pcsaft":
            pytest.importorskip("feos")
        head = f"use kontos2023/mpa_mdea\nactivity {activity}\nvapour {vapour}"
        own = f"{pairs[activity]}\nparameter p = 0.02 fit" if activity in pairs else ""
        return reactnet.parse("\n".join([head, own, volatile, heat]))

    return build
