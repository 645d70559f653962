import numpy as np
import pytest
from scipy.integrate import simpson

import reactnet

LOADING = "loading [mol/mol]"
DIFFERENTIAL, INTEGRAL = "dH_differential [kJ/mol]", "dH_integral [kJ/mol]"
MODELS = ["ideal", "deshmukh_mather", "enrtl", "uniquac"]


@pytest.mark.parametrize("activity", MODELS)
def test_the_enthalpy_balance_agrees_with_clausius_clapeyron(with_model, blend, activity):
    system, table = with_model(activity), {**blend, LOADING: [0, 0.1, 0.3, 0.6]}
    states = system.solve(table, properties=["dH_differential", "dH_clausius_clapeyron"])
    np.testing.assert_allclose(states[DIFFERENTIAL], states["dH_clausius_clapeyron [kJ/mol]"], rtol=1e-3)
    hot, cold = (system.solve({**table, "T [K]": 313.15 + h})["P_CO2 [kPa]"][1:] for h in (0.01, -0.01))
    slope = -8.314462618e-3 * 313.15**2 * np.log(hot / cold) / 0.02
    np.testing.assert_allclose(states["dH_clausius_clapeyron [kJ/mol]"][1:], slope, rtol=1e-6)


@pytest.mark.parametrize("activity", MODELS)
def test_the_integral_heat_is_the_integral_of_the_differential_one(with_model, blend, activity):
    root = np.linspace(0, np.sqrt(0.7), 401)
    states = with_model(activity).solve(
        {**blend, LOADING: root**2}, properties=["dH_differential", "dH_integral"]
    )
    area = simpson(2 * root * states[DIFFERENTIAL], x=root)
    assert states[INTEGRAL].iloc[-1] == pytest.approx(area / 0.7, rel=1e-7)
    assert states[INTEGRAL][0] == pytest.approx(states[DIFFERENTIAL][0], rel=1e-4)


def test_each_reactions_share_is_its_heat_times_its_advance(with_model, blend):
    table = {**blend, LOADING: [0.4 - 1e-5, 0.4, 0.4 + 1e-5]}
    states = with_model("ideal").solve(table, properties=["dH_differential", "dH_shares"])
    shares = states.filter(like="dH_differential(")
    np.testing.assert_allclose(shares.sum(axis=1), states[DIFFERENTIAL], rtol=1e-10)
    protonated = states["m(MDEAH+) [mol/kg]"]
    expected = -8.314462618e-3 * 5366.71 * (protonated[2] - protonated[0]) / 4e-5
    assert shares["dH_differential(K12) [kJ/mol]"][1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("activity", ["ideal", "enrtl"])
def test_the_heat_capacity_is_the_slope_of_the_enthalpy(with_model, blend, activity):
    table = {**blend, "T [K]": [313.14, 313.15, 313.16], LOADING: 0.4}
    states = with_model(activity).solve(table, properties=["H_liquid", "Cp"])
    enthalpy = states["H_liquid [kJ/kg]"]
    assert states["Cp [J/(g K)]"][1] == pytest.approx((enthalpy[2] - enthalpy[0]) / 0.02, rel=1e-6)


def test_pure_water_has_its_heat_capacity(with_model):
    states = with_model("enrtl").solve({"T [K]": 298.15, LOADING: 0}, properties=["Cp"])
    assert states["Cp [J/(g K)]"][0] == pytest.approx(75.291 / 18.01528, rel=1e-3)


def test_the_excess_enthalpy_matches_nrtl_by_the_thermo_package():
    pair = "pair H2O MEA\n  tau_ij = 0.1559 + 110.80/T\n  tau_ji = 1.5201 - 910.30/T"
    system = reactnet.parse(f"activity enrtl\namine MEA\n  formula C2H7NO\n{pair}")
    states = system.solve({"T [K]": 313.15, "MEA [mol/mol]": 0.1}, properties=["H_excess"])
    assert states["H_excess [kJ/mol]"][0] == pytest.approx(-1.00066302, rel=1e-6)


def test_a_constant_that_depends_on_the_solution_has_a_differential_heat_only():
    system, table = reactnet.load("yu2024/nmm_hu_chakma"), {"NMM [mol/L]": 1, LOADING: 0.3}
    states = system.solve({**table, "T [K]": [313.14, 313.15, 313.16]}, properties=["dH_differential"])
    pressure = states["P_CO2 [kPa]"]
    slope = -8.314462618e-3 * 313.15**2 * np.log(pressure[2] / pressure[0]) / 0.02
    assert states[DIFFERENTIAL][1] == pytest.approx(slope, rel=1e-6)
    with pytest.raises(reactnet.InputError, match="no enthalpy"):
        system.solve({**table, "T [K]": 313.15}, properties=["dH_integral"])
