import numpy as np
import pyomo.environ as pyo
import pytest

import reactnet

LOADING, PRESSURE = "loading [mol/mol]", "P_CO2 [kPa]"
MODELS = [
    ("davies", "ideal"),
    ("deshmukh_mather", "redlich_kwong"),
    ("enrtl", "ideal"),
    ("enrtl", "pcsaft"),
    ("uniquac", "redlich_kwong"),
]
pytestmark = pytest.mark.usefixtures("extrapolating")


@pytest.mark.parametrize(("activity", "vapour"), MODELS)
def test_all_back_ends_agree(with_model, blend, activity, vapour):
    system = with_model(activity, vapour)
    table = {**blend, LOADING: [0.3, 0.9, np.nan], PRESSURE: [np.nan, np.nan, 2000]}
    states = system.solve(table).drop(columns="status")
    assert states.notna().all(axis=None)
    for route in ({"backend": "ipopt"}, {"method": "polynomial"}):
        np.testing.assert_allclose(system.solve(table, **route).drop(columns="status"), states, rtol=1e-6)


@pytest.mark.parametrize(("activity", "vapour"), MODELS)
def test_total_pressure_and_ph_are_specifications_too(with_model, blend, activity, vapour):
    system = with_model(activity, vapour)
    states = system.solve({**blend, LOADING: [0.25, 0.5, 1.1]})
    parts = states[[PRESSURE, "P_H2O [kPa]", "P_MDEA [kPa]"]].sum(axis=1)
    np.testing.assert_allclose(parts, states["P_total [kPa]"], rtol=1e-12)
    for given in ("P_total [kPa]", "pH"):
        back = system.solve({**blend, given: states[given]})
        np.testing.assert_allclose(back[LOADING], states[LOADING], rtol=1e-7)


def test_a_total_pressure_that_dips_with_the_first_gas_has_two_solutions(with_model, blend):
    system = with_model("davies")
    table = {**blend, "P_total [kPa]": system.solve({**blend, LOADING: 0.05})["P_total [kPa]"]}
    states = system.solve(table, all_solutions=True)
    assert states["status"].tolist() == ["multiple", "multiple"]
    assert states["solution"].tolist() == [1, 2]
    assert states[LOADING].iloc[1] == pytest.approx(0.05)
    assert system.solve(table)[LOADING][0] == states[LOADING].iloc[0] > 0.06


@pytest.mark.parametrize(("activity", "vapour"), MODELS)
def test_no_state_fails_up_to_a_loading_that_no_plant_reaches(with_model, activity, vapour):
    rng, rows = np.random.default_rng(0), 100 if vapour == "pcsaft" else 5000
    total, share = rng.uniform(5, 50, rows), rng.random(rows)
    table = {
        "T [K]": rng.uniform(298, 403, rows),
        "MPA [wt%]": total * share,
        "MDEA [wt%]": total * (1 - share),
    }
    states = with_model(activity, vapour).solve({**table, LOADING: rng.uniform(0, 1.2, rows)})
    assert states["status"].unique().tolist() == ["ok"]


def test_the_reported_activities_obey_the_files_constants(with_model, blend):
    system = with_model("enrtl")
    state = system.solve({**blend, LOADING: 0.5}, properties=["water_activity"]).iloc[0]
    a = {
        name: state[f"m({name}) [mol/kg]"] * state[f"gamma({name})"]
        for name in system.species
        if name != "H2O"
    }
    quotient = a["MPA"] * a["HCO3-"] / (a["MPACOO-"] * state["water_activity"])
    assert np.log(quotient) == pytest.approx(6.6946 - 3097.68 / 313.15, abs=1e-9)
    assert state["pH"] == pytest.approx(-np.log10(a["H+"]), abs=1e-12)
    assert state["gamma(HCO3-)"] < 0.8


def test_water_is_consumed(with_model, blend):
    state = with_model("davies").solve({**blend, LOADING: 0.9}).iloc[0]
    water = 1 / (state["m(MDEA) [mol/kg]"] + state["m(MDEAH+) [mol/kg]"])  # kg left of 1 kg
    bound = water * state[["m(HCO3-) [mol/kg]", "m(CO3-2) [mol/kg]", "m(OH-) [mol/kg]"]].sum()
    assert water == pytest.approx(1 - 0.01801528 * bound, rel=1e-10)


def test_a_pure_amine_reference_differs_by_gamma_at_infinite_dilution():
    def ph(reference, shift):
        text = f"""activity enrtl
use water
amine MEA
  formula C2H7NO
pair H2O MEA
  tau_ij = 0.1559 + 110.80/T
  tau_ji = 1.5201 - 910.30/T
reaction MEAH+ = MEA + H+
  ln K = -21 + ln({shift})
  reference {reference}
"""
        return reactnet.parse(text).solve({"T [K]": 313.15, "MEA [mol/kg]": 1})["pH"][0]

    # The activity x gamma is that on molality times gamma at infinite dilution and the molar mass of water.
    assert ph("pure", 0.2670 * 0.018015) == pytest.approx(ph("aqueous", 1), abs=1e-4)


def test_a_registered_model_works_in_both_back_ends(blend):
    reactnet.register_activity_model(
        "salting_out", lambda liquid: 0.1 * liquid.amounts["CO2"] * liquid.molality["HCO3-"], basis="molality"
    )
    system = reactnet.parse("use kontos2023/mpa_mdea\nactivity salting_out")
    for backend in ("scipy", "ipopt"):
        state = system.solve({**blend, LOADING: 0.8}, backend=backend).iloc[0]
        assert np.log(state["gamma(CO2)"]) == pytest.approx(0.1 * state["m(HCO3-) [mol/kg]"], rel=1e-9)


def test_constants_from_species_give_the_tabulated_pk():
    text = """reaction Kw: H2O = H+ + OH-
  K from species
solute Na+
species OH-
  gibbs_formation -157.244
  enthalpy_formation -229.994
  heat_capacity -148.5
"""
    names = ["pK(Kw)", "dH_reaction(Kw)", "dCp_reaction(Kw)"]
    state = reactnet.parse(text).solve({"T [K]": 298.15}, properties=names).iloc[0]
    assert 2 * state["pH"] == pytest.approx(13.995, abs=1e-3)
    assert state["dH_reaction(Kw) [kJ/mol]"] == pytest.approx(285.830 - 229.994, abs=1e-6)
    assert state["dCp_reaction(Kw) [J/(mol K)]"] == pytest.approx(-148.5 - 75.291, abs=0.1)


def test_a_pyomo_model_reports_the_heat_that_solve_gives(with_model, blend):
    system, table = with_model("enrtl", "redlich_kwong"), {**blend, LOADING: 0.4}
    model = system.to_pyomo(table, properties=["dH_differential"]).clone()
    expected = system.solve(table, properties=["dH_differential"])["dH_differential [kJ/mol]"][0]
    assert pyo.value(model.state[0].result["dH_differential"]) == pytest.approx(expected, rel=1e-10)
