import warnings

import numpy as np
import pytest

import reactnet
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.scoring.measurements import read_measurements
from reactnet.equilibrium.scoring.prediction import predict
from reactnet.system import chemistry_of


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


TEXTBOOK = """
reaction Kw: H2O = H+ + OH-
  pK = 14
gas CO2
  formula CO2
  H [kPa kg/mol] = 3000
reaction CO2 + H2O = H+ + HCO3-
  pK = 6.35
reaction HCO3- = H+ + CO3-2
  pK = 10.33
amine B
  formula C4H11NO
reaction Kb: BH+ = B + H+
  pK = pKb
solute HA
  molar_mass 122
reaction Ka: HA = A- + H+
  pK = 4.2
solute Na+
  formula Na
parameter pKb = 8.5 fit
"""


@pytest.fixture(scope="session")
def textbook():
    """An ideal system with round constants: CO2, a base B, an acid HA and Na+."""
    return reactnet.parse(TEXTBOOK)


@pytest.fixture(scope="session")
def mea():
    """MEA of the library's first edition."""
    return reactnet.parse("library 1\nuse MEA")


@pytest.fixture(scope="session")
def sour():
    """MDEA + PZ of the library's first edition, which H2S joins when a table mentions it."""
    return reactnet.parse("library 1\nuse MDEA\nuse PZ")


@pytest.fixture(scope="session")
def check_gradients():
    """Hold the exact derivatives of a target by the free parameters against central differences."""

    def check(system, table, target, adjust=None, step=1e-5):
        chemistry = chemistry_of(system)
        measurements = read_measurements(chemistry, table, target, adjust=adjust)
        values = parameter_column(chemistry)[:, 0]
        exact = predict(measurements, values).jacobian()
        assert np.abs(exact).max() > 0
        for column, change in zip(exact.T, np.diag(step * np.maximum(np.abs(values), 1e-2)), strict=True):
            above, below = (predict(measurements, values + sign * change).values for sign in (1, -1))
            rough = (above - below) / (2 * change.sum())
            np.testing.assert_allclose(
                column, rough, rtol=1e-5, atol=1e-7 * np.abs(above).max(), equal_nan=False
            )

    return check
