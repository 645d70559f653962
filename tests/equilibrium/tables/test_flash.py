import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import reactnet
from benchmarks.flashes import closures, random_feeds

pytestmark = pytest.mark.usefixtures("extrapolating")

T, FEED, SYSTEM, HEADSPACE = "T [K]", "T_feed [K]", "P_system [kPa]", "headspace [L/kg]"
LOADING, PRESSURE, VAPOUR, DUTY = "loading [mol/mol]", "P_CO2 [kPa]", "vapour [mol/kg]", "duty [kJ/kg]"
RICH = {"MEA [wt%]": 30, LOADING: 0.5}
R = 8.314462618


def test_a_closed_cell(textbook):
    state = textbook.flash({T: 298.15, "B [mol/kg]": 2, "CO2 [mol/kg]": 2.2, HEADSPACE: 5}).iloc[0]
    assert state[PRESSURE] == pytest.approx(211.2, abs=0.05)
    assert state[LOADING] == pytest.approx(0.887, abs=5e-4)
    assert 2 * state[LOADING] + state[PRESSURE] * 5 / (R * 298.15) == pytest.approx(2.2, rel=1e-9)
    assert state["feed CO2 [mol/kg]"] == 2.2


def test_a_flash_finds_whether_there_is_a_vapour_or_a_liquid(textbook):
    states = textbook.flash({T: 298.15, "B [mol/kg]": 2, LOADING: 0.95, SYSTEM: [50, 500, 1]})
    assert states[LOADING][:2].tolist() == pytest.approx([0.640, 0.95], abs=5e-4)
    assert states.loc[1, [VAPOUR, HEADSPACE]].tolist() == [0, 0]
    assert np.isnan(states["y(CO2)"][1])
    assert states[PRESSURE][1] == pytest.approx(329, abs=0.5)
    assert states["status"][2].startswith("no liquid is left")


def test_the_vapour_vanishes_at_the_bubble_point(mea):
    bubble = mea.solve({**RICH, T: 370})["P_total [kPa]"][0]
    states = mea.flash({**RICH, T: 370, SYSTEM: bubble * np.array([1 - 1e-5, 1 - 1e-7, 1 + 1e-7])})
    assert states[VAPOUR][0] == pytest.approx(100 * states[VAPOUR][1], rel=1e-3)
    assert states[VAPOUR][1] > 0 == states[VAPOUR][2]


def test_the_liquid_is_the_one_that_solve_gives(sour):
    feed = {"MDEA [wt%]": 40, "PZ [wt%]": 5, LOADING: 0.5, "H2S fed [mol/mol]": 0.1, "inert [mol/kg]": 0.2}
    flashed = sour.flash({**feed, T: 370, SYSTEM: [150, 900]})
    again = sour.solve(flashed[[T, "MDEA [wt%]", "PZ [wt%]", LOADING, "loading_H2S [mol/mol]"]])
    pd.testing.assert_frame_equal(flashed[again.columns], again, rtol=1e-9)
    assert flashed.filter(regex=r"^y\(").sum(axis=1).tolist() == pytest.approx([1, 1], abs=1e-11)


@pytest.mark.parametrize(
    "known", [(T, HEADSPACE), (T, FEED), (SYSTEM, HEADSPACE), (SYSTEM, FEED), (HEADSPACE, FEED)]
)
def test_any_two_conditions_give_the_same_split(mea, known):
    feed = {**RICH, "inert [mol/kg]": [0, 0.5], FEED: 350}
    states = mea.flash({**feed, T: 380, SYSTEM: 200}, properties=["duty"])
    del feed[FEED]
    again = mea.flash({**feed, **states[[*known, *[DUTY] * (FEED in known)]]})
    results = [T, SYSTEM, VAPOUR, LOADING]
    pd.testing.assert_frame_equal(again[results], states[results], rtol=1e-9)


def test_water_flashes_as_the_steam_tables_say(mea):
    """IAPWS: at 150 and 100 C the liquid has 632.2 and 419.2 kJ/kg, and the steam at 100 C 2675.6."""
    state = mea.flash({"CO2 [mol/kg]": 0, FEED: 423.15, SYSTEM: 101.42}).iloc[0]
    assert state[T] == pytest.approx(373.15, abs=0.1)
    assert 1 - state["water_left [kg/kg]"] == pytest.approx((632.2 - 419.2) / (2675.6 - 419.2), rel=0.01)
    assert state[HEADSPACE] / (1 - state["water_left [kg/kg]"]) == pytest.approx(1672, rel=0.01)


@pytest.mark.parametrize(("kelvins", "kilojoules"), [(373.15, 2256.4), (403.15, 2173.7), (440, 2059.4)])
def test_the_latent_heat_of_water_is_that_of_the_steam_tables(kelvins, kilojoules):
    """The expected kJ/kg are those of IAPWS-95."""
    feed = {"CO2 [mol/kg]": 0, T: kelvins, FEED: kelvins, HEADSPACE: 50}
    boiled = reactnet.load("MEA").flash(feed, properties=["duty"]).iloc[0]
    assert boiled[DUTY] / (1 - boiled["water_left [kg/kg]"]) == pytest.approx(kilojoules, rel=0.005)


def test_dense_gas_takes_the_room_of_the_redlich_kwong_equation(mea):
    state = mea.flash({T: 313.15, "CO2 [mol/kg]": 10, SYSTEM: 5000}).iloc[0]
    a, b = 0.42748 * 5000 / 7377.3 * (304.13 / 313.15) ** 2.5, 0.08664 * 5000 / 7377.3 * 304.13 / 313.15
    z = np.roots([1, -1, a - b - b * b, -a * b]).real.max()
    assert state[HEADSPACE] * 5000 / (state[VAPOUR] * R * 313.15) == pytest.approx(z, rel=0.005)


@pytest.mark.parametrize("temperature", [T, FEED])
@pytest.mark.parametrize("amines", [("MEA",), ("MDEA", "PZ")])
@pytest.mark.parametrize("edition", ["library 1\n", ""], ids=["first", "newest"])
def test_random_flashes_close_their_balances(edition, amines, temperature):
    system = reactnet.parse(edition + "".join(f"use {name}\n" for name in amines))
    feeds = random_feeds(amines, temperature, 150, seed=1)
    results, mass, energy = closures(system, feeds)
    assert results["status"].str.match("ok|no liquid is left").all()
    assert 0 < (results[VAPOUR] == 0).sum() < (results[VAPOUR] > 0).sum()
    assert max(mass, energy) < 1e-9


@pytest.mark.parametrize("name", ["zhao2023/li_shen", "vivier2012/mdea", "choi2021/dipa_mdea"])
def test_other_kinds_of_system_are_flashed(name):
    if name.startswith("vivier"):
        pytest.importorskip("feos")
    system = reactnet.load(name)
    amines = {f"{amine} [mol/kg]": 1 for amine in system.amines}
    flashed = system.flash({**amines, "CO2 [mol/kg]": 2, T: 320, SYSTEM: 60})
    state = system.solve(flashed[[T, *amines, PRESSURE]], properties=["CO2 [mol/kg]", "P_total"]).iloc[0]
    held = state["CO2 [mol/kg]"] * flashed["water_left [kg/kg]"] + flashed[VAPOUR] * flashed["y(CO2)"]
    assert [held[0], state["P_total [kPa]"]] == pytest.approx([2, 60], rel=1e-8)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({**RICH, T: 350}, r"needs two of T, P_system, headspace and T_feed, and has 1 \(T\)"),
        ({**RICH, T: 350, SYSTEM: 100, FEED: 340}, r"has 3 \(T, P_system, T_feed\)"),
        ({**RICH, T: 350, SYSTEM: 100, DUTY: 5}, "needs the column T_feed"),
        ({T: 350, SYSTEM: 100, PRESSURE: 5}, "needs the amount of CO2 in the feed"),
        ({**RICH, T: 350, SYSTEM: 100, "CO2 [mol/kg]": 1}, "given twice"),
        ({**RICH, T: 350, SYSTEM: 100, "inert": 3}, "'inert' needs a unit that converts to mol/kg"),
        ({**RICH, FEED: 350, SYSTEM: 100, "Duty (kW)": 3}, "needs a unit that converts to kJ/kg"),
        ({**RICH, T: 350, "P_total [kPa]": 100, "inert [mol/kg]": 3}, "a gauge reads P_system"),
    ],
)
def test_a_flash_that_is_not_settled_says_why(mea, table, message):
    with pytest.raises(reactnet.InputError, match=message):
        mea.flash(table)


def test_a_duty_can_boil_everything_away_or_take_more_heat_than_there_is(mea):
    states = mea.flash({**RICH, FEED: 380, SYSTEM: 100, DUTY: [1500, 2500, 1e4, -1e4]})
    assert [text[:10] for text in states["status"]] == ["ok", "no liquid ", "no liquid ", "infeasible"]


def test_there_is_no_heat_per_mole_of_a_gas_that_is_not_fed(mea):
    states = mea.flash({"MEA [wt%]": 30, LOADING: 0, T: 380, SYSTEM: 110}, properties=["dH_integral"])
    assert states[VAPOUR][0] > 0
    assert np.isnan(states["dH_integral [kJ/mol]"][0])


def test_a_cell_whose_liquid_was_analysed_too_is_settled_by_its_headspace(mea):
    cell = {"MEA [wt%]": 30, T: 353, "CO2 fed [mol/mol]": 0.6, HEADSPACE: 5}
    with pytest.warns(reactnet.ReactnetWarning, match="two other conditions settle the flash"):
        score = mea.evaluate({**cell, LOADING: mea.flash(cell)[LOADING], SYSTEM: 1})
    assert score.aard < 1e-8


def test_a_cell_is_fitted_by_laboratories(textbook):
    """Synthetic pressures for a pKa of 8.9, which two laboratories read 1 % high and 1 % low."""
    cell = {T: 298.15, "B [mol/kg]": 2, "CO2 fed [mol/mol]": np.linspace(0.4, 1.1, 8), HEADSPACE: 5}
    pressures = textbook.with_parameters({"pKb": 8.9}).flash(cell)[SYSTEM] * np.tile([1.01, 0.99], 4)
    data = {**cell, "P_total [kPa]": pressures, "source": ["a", "b"] * 4}
    result = reactnet.fit(textbook, data, "P_total", laboratories="source")
    assert result.parameters["pKb"] == pytest.approx(8.9, abs=0.02)


def test_bad_rows_spare_the_rest(mea):
    table = {
        **RICH,
        T: [350, 350, 350, np.nan, 50],
        HEADSPACE: [1, 0, 1, 1, 1],
        "inert [mol/kg]": [0, 0, -1, 0, 0],
    }
    assert [text[:25] for text in mea.flash(table)["status"]] == [
        "ok",
        "headspace is not positive",
        "inert is negative",
        "a flash needs two of T, P",
        "T is outside 200 to 650 K",
    ]
    assert mea.flash({**RICH, T: [], SYSTEM: 100}).empty


@pytest.mark.parametrize("method", ["least_squares", "ipopt"])
def test_a_pka_is_fitted_to_the_raw_readings_of_a_cell(textbook, method):
    """Synthetic readings for a pKa of 8.9, from liquids that `solve` gives and the ideal gas law."""
    liquid = {T: 298.15, "B [mol/kg]": 2, LOADING: np.linspace(0.3, 0.95, 6)}
    states = textbook.with_parameters({"pKb": 8.9}).solve(liquid, properties=["P_total", "P_H2O"])
    per_kilopascal = 5 / (R * 298.15)
    left = 1 - states["P_H2O [kPa]"] * per_kilopascal * 0.018015
    readings = {T: 298.15, "B [mol/kg]": 2 * left, HEADSPACE: 5, "inert [mol/kg]": 10 * per_kilopascal}
    readings["CO2 charged [mol/kg]"] = 2 * left * states[LOADING] + states[PRESSURE] * per_kilopascal
    result = reactnet.fit(textbook, {**readings, SYSTEM: states["P_total [kPa]"] + 10}, "P_system", method)
    assert result.parameters["pKb"] == pytest.approx(8.9, abs=1e-6)


def test_a_calorimeter_gives_no_more_heat_past_saturation(mea):
    heat, fed = "dH_integral [kJ/mol]", np.array([0.3, 1.0, 2.0])
    solvent = {T: 313.15, "MEA [wt%]": 30}
    predicted = mea.evaluate(
        {**solvent, "CO2 fed [mol/mol]": fed, SYSTEM: 2000, heat: -50}, "dH_integral"
    ).table["predicted"]
    below = mea.solve({**solvent, LOADING: 0.3}, properties=[heat]).iloc[0]
    full = mea.solve({**solvent, "P_total [kPa]": 2000}, properties=[heat]).iloc[0]
    assert predicted[0] == pytest.approx(below[heat], rel=1e-10)
    # The little that is missing evaporates water into the spare gas.
    assert (predicted * fed)[1:].tolist() == pytest.approx([full[heat] * full[LOADING]] * 2, rel=0.005)
    assert (predicted * fed)[2] > (predicted * fed)[1]


def test_the_heats_of_arcis_are_predicted_and_fitted_as_recorded(shared):
    pytest.importorskip("feos")
    system = reactnet.load("vivier2012/mdea")
    data = reactnet.read_data(shared / "data/external/mdea_co2_heat_of_absorption.csv", system)
    score = system.evaluate(data, "dH_integral")
    fitted = reactnet.fit(system, data, "dH_integral", parameters="ion_enthalpy")
    print(f"Arcis: AARD {score.aard:.2f} % predicted, {fitted.aard:.2f} % in-sample, {score.points} points")
    assert score.points == len(data)
    assert fitted.converged
    assert fitted.aard < score.aard < 5


@pytest.mark.parametrize(
    ("conditions", "target"),
    [
        ({T: 350, HEADSPACE: 5, SYSTEM: 1}, "P_system"),
        ({FEED: 380, DUTY: 20, SYSTEM: [100, 5000], "pH": 7}, "pH"),
        ({FEED: 380, SYSTEM: 100, T: 300}, "T"),
        ({T: 350, SYSTEM: [100, 5000], "dH_integral [kJ/mol]": -1}, "dH_integral"),
    ],
)
def test_derivatives_pass_through_a_flash(with_model, check_gradients, conditions, target):
    feed = {"MPA [mol/kg]": 1, "MDEA [mol/kg]": 2, "CO2 fed [mol/mol]": 0.7}
    check_gradients(with_model("deshmukh_mather", "redlich_kwong"), feed | conditions, target)


def test_pyomo_has_the_same_flash(mea):
    feed = {**RICH, FEED: 385, SYSTEM: 185}
    model = mea.to_pyomo(feed)
    state = model.state[0]
    state.given["duty"].fix(40)
    assert reactnet.solve_model(model).converged
    expected = mea.flash({**feed, DUTY: 40}).iloc[0]
    found = [state.T.value, *(pyo.value(state.result[name]) for name in ("vapour", "loading"))]
    assert found == pytest.approx(expected[[T, VAPOUR, LOADING]].tolist(), rel=1e-8)
    feeds = {**RICH, T: 370, SYSTEM: [100, 1000]}
    pd.testing.assert_frame_equal(mea.flash(feeds, backend="ipopt"), mea.flash(feeds), rtol=1e-8)


CELL = {"MEA [wt%]": 30, T: 353, "CO2 fed [mol/mol]": 0.6, HEADSPACE: 5, "P_total [kPa]": 200}


def test_a_gauges_reading_is_not_compared_with_a_pressure_that_lacks_the_inert_gas(mea):
    with pytest.raises(reactnet.InputError, match="a gauge reads P_system"):
        mea.evaluate({**CELL, "inert [mol/kg]": 0.1}, "P_total")


def test_a_flash_has_evidence_and_no_interval(mea):
    row = mea.evaluate(CELL, "P_total", interval=0.9).table.iloc[0]
    assert np.isnan([row["low"], row["high"]]).all()
    assert row["evidence"] == "measured"
