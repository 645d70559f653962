"""The shipped UNIQUAC system of DIPA + MDEA: its fit, both back ends, and its behaviour beyond the data."""

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet.system import chemistry_of
from reactnet.thermo.stability import least_curvature

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

FIT = {"target": "P_CO2", "objective": "log", "scale": 0.05}


@pytest.fixture(scope="module")
def system():
    return reactnet.load("choi2021/dipa_mdea")


@pytest.fixture(scope="module")
def data():
    return reactnet.read_data("choi2021/data")


def blends(temperature, total, share, given, values):
    """`share` is DIPA's part of the `total` wt% of amine."""
    return pd.DataFrame(
        {"T [K]": temperature, "DIPA [wt%]": total * share, "MDEA [wt%]": total * (1 - share), given: values}
    )


def test_the_fit_is_closer_than_the_papers(system, data):
    score = system.evaluate(data, "P_CO2")
    assert score.points == 42
    assert score.smape <= 6
    assert len(system.parameters) <= 24


def test_the_data_are_the_papers_table(data, shared):
    pd.testing.assert_frame_equal(data, reactnet.read_data(shared / "data/shippable/choi2021.csv"))


def test_the_corrected_constants_give_known_values(system):
    state = {"T [K]": [298.15, 373.15], "DIPA [wt%]": 0, "MDEA [wt%]": 0, "P_CO2 [kPa]": 1}
    known = {"pK(K1)": 8.863, "pK(K2)": 8.514, "pK(K3)": 6.359, "pK(K4)": 10.333, "pK(K5)": 13.998}
    states = system.solve(state, properties=[*known, "P_sat(H2O)", "m(CO2)"])
    assert states.loc[0, list(known)].to_dict() == pytest.approx(known, abs=1e-3)
    assert states["P_sat(H2O) [kPa]"][1] == pytest.approx(101.325, rel=0.005)
    # Edwards et al. 1978: 28.67 atm kg/mol
    assert 1 / 101.325 / states["m(CO2) [mol/kg]"][0] == pytest.approx(28.67, rel=0.002)


def test_the_study_finds_the_shipped_values_without_starting_from_them(system, tmp_path):
    path = reactnet.language.shipped_path("choi2021/dipa_mdea", ".study")
    for name in (path.name, "data.csv"):
        (tmp_path / name).write_bytes((path.parent / name).read_bytes())
    system.with_parameters(dict.fromkeys(system.parameters, 1e6)).save(tmp_path / "dipa_mdea.rxn")
    result = reactnet.run_study(tmp_path / path.name)
    assert result.converged
    assert result.parameters == pytest.approx(system.parameters, rel=1e-3)


def test_a_simultaneous_ipopt_fit_reaches_the_same_minimum(system, data):
    start = {name: 0.95 * value for name, value in system.parameters.items()}
    fit = reactnet.fit(system, data, method="ipopt", start=start, **FIT)
    assert fit.converged
    assert fit.parameters == pytest.approx(system.parameters, rel=1e-3)


@pytest.mark.parametrize("given", ["loading", "P_CO2"])
def test_scipy_and_ipopt_agree(system, data, given):
    table = data.iloc[::8]
    ours, theirs = (system.solve(table, given=given, backend=backend) for backend in ("scipy", "ipopt"))
    assert set(ours["status"]) == set(theirs["status"]) == {"ok"}
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6, atol=0)


def test_no_state_of_a_hundred_thousand_fails(system):
    states = np.random.default_rng(0).uniform([298, 5, 0, 0], [403, 50, 1, 1.2], (100_000, 4))
    corners = np.reshape(np.meshgrid([298, 403], [5, 50], [0, 0.5, 1], [0, 1.2]), (4, -1)).T
    temperature, total, share, loading = np.vstack([states, corners]).T
    solved = system.solve(blends(temperature, total, share, "loading", loading))
    assert set(solved["status"]) == {"ok"}
    assert np.isfinite(solved["P_CO2 [kPa]"]).all()


def test_up_to_40_wt_percent_the_liquid_is_stable_and_loading_rises_with_pressure(system):
    pressures = np.geomspace(0.01, 1000, 21)
    axes = np.linspace(298, 403, 6), [2, 10, 20, 30, 40], np.linspace(0, 1, 9), pressures
    temperature, total, share, pressure = np.reshape(np.meshgrid(*axes, indexing="ij"), (4, -1))
    states = system.solve(blends(temperature, total, share, "P_CO2 [kPa]", pressure))
    amounts = {name: states[f"x({name})"].to_numpy() for name in system.species}
    assert (least_curvature(chemistry_of(system), temperature, amounts) > 0).all()
    loading = states["loading [mol/mol]"].to_numpy().reshape(6, -1, len(pressures))
    assert (np.diff(loading, axis=2) > 0).all()
    assert (np.diff(loading, axis=0) < 0).all()


def test_the_middle_blend_is_predicted_from_the_other_two(system, data):
    is_middle = data["DIPA [wt%]"] == 15
    fit = reactnet.fit(system, data[~is_middle], start="zero", **FIT)
    # The paper's in-sample error on this blend is 7.70 %.
    assert fit.system.evaluate(data[is_middle], "P_CO2").smape < 7.7
