"""Inputs that are solved for. Expected values are worked out here, or come from forward solves."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import reactnet

pytestmark = pytest.mark.usefixtures("extrapolating")

ROOM = {"T [K]": 298.15}
T, LOADING, PRESSURE, TOTAL = "T [K]", "loading [mol/mol]", "P_CO2 [kPa]", "P_total [kPa]"
SODIUM, CARBON = "Na+ [mol/kg]", "CO2 [mol/kg]"


def carbonate_ratios(ph):
    """CO2, HCO3- and CO3-2 over CO2."""
    return np.array([1, 10 ** (ph - 6.35), 10 ** (2 * ph - 6.35 - 10.33)])


def test_base_is_added_to_hold_a_ph_under_air(textbook):
    state = textbook.solve({**ROOM, "pH": 8.2, PRESSURE: 0.042}, adjust=["Na+"], properties=["CO2"]).iloc[0]
    species = 0.042 / 3000 * carbonate_ratios(8.2)
    assert state[CARBON] == pytest.approx(1.0125e-3, rel=5e-5)
    assert state[CARBON] == pytest.approx(species.sum(), rel=1e-11)
    assert state[SODIUM] == pytest.approx(species @ [0, 1, 2] + 10**-5.8 - 10**-8.2, rel=1e-11)


def test_base_is_added_to_hold_a_ph_in_a_closed_bottle(textbook):
    state = textbook.solve({**ROOM, "pH": 9, CARBON: 2e-3}, adjust="Na+").iloc[0]
    assert state["m(HCO3-) [mol/kg]"] == pytest.approx(1.9066e-3, rel=5e-5)


def test_an_acid_is_half_neutralised_at_its_pka(textbook):
    state = textbook.solve({**ROOM, "HA [mol/kg]": 0.05, "pH": 4.2, CARBON: 0}, adjust="Na+").iloc[0]
    assert state["m(A-) [mol/kg]"] == pytest.approx(0.025, rel=1e-11)


def test_ph_and_alkalinity_give_the_carbon(textbook):
    table = {**ROOM, "pH": 8.2, "alkalinity [meq/kg]": 2.3}
    state = textbook.solve(table, adjust="Na+", properties=["CO2"]).iloc[0]
    ratios = carbonate_ratios(8.2)
    expected = (2.3e-3 - 10**-5.8 + 10**-8.2) * ratios.sum() / (ratios @ [0, 1, 2])
    assert state[[SODIUM, CARBON]].tolist() == pytest.approx([2.3e-3, expected], rel=1e-10)


def test_alkalinity_counts_every_nitrogen_less_the_strong_acid(sour):
    table = {**ROOM, "MDEA [mol/kg]": 2, "PZ [mol/kg]": 0.5, LOADING: 0.2}
    assert sour.solve(table, properties=["alkalinity"])["alkalinity [mol/kg]"][0] == pytest.approx(3)


def test_a_row_without_a_temperature_boils(mea):
    states = mea.solve({T: [np.nan, 313.15], "MEA [wt%]": 30, LOADING: 0.22, TOTAL: [190, np.nan]})
    assert states[T].tolist() == pytest.approx([393.73, 313.15], abs=0.005)
    assert states[TOTAL][0] == 190
    assert states[TOTAL][1] < 7


def test_water_boils_at_its_normal_boiling_point(textbook):
    assert textbook.solve({TOTAL: 101.325, CARBON: 0})[T][0] == pytest.approx(373.15, abs=0.03)


def test_a_gas_fraction_alone_is_a_condition_on_the_liquids_own_vapour(textbook):
    state = textbook.solve(
        {**ROOM, "B [mol/kg]": 2, "y(CO2)": 0.75}, adjust="CO2", properties=["P_H2O"]
    ).iloc[0]
    assert state[PRESSURE] == pytest.approx(3 * state["P_H2O [kPa]"], rel=1e-10)


def test_an_impossible_row_says_what_can_be_reached(textbook):
    table = {**ROOM, "HA [mol/kg]": 0.05, CARBON: 0}
    states = textbook.solve({**table, "pH": [2, 5]}, adjust="Na+")
    lowest = textbook.solve(table)["pH"][0]
    assert states["status"][0].startswith(
        f"infeasible: a condition cannot be met; pH can be {lowest:.5g} to "
    )
    assert np.isnan(states[SODIUM][0])
    assert states["status"][1] == "ok"


def test_a_condition_that_holds_without_the_adjusted_solute_gives_none_of_it(textbook):
    table = {**ROOM, "HA [mol/kg]": 0.05, CARBON: 0}
    state = textbook.solve({**table, "pH": textbook.solve(table)["pH"]}, adjust="Na+").iloc[0]
    assert state["status"] == "ok"
    assert state[SODIUM] < 1e-12


def test_a_condition_that_does_not_depend_on_the_unknown_is_not_solved(textbook):
    table = {SODIUM: 0.01, CARBON: 0.01, "alkalinity [mol/kg]": [0.01, 0.02]}
    assert textbook.solve(table, adjust="T")["status"].str.split(":").str[0].tolist() == [
        "undetermined",
        "infeasible",
    ]


def test_both_solutions_are_found_up_to_the_very_top_of_a_maximum(textbook):
    """At a fixed carbon, bicarbonate peaks midway between the two pK's."""
    peak = (6.35 + 10.33) / 2
    highest = 0.1 * carbonate_ratios(peak)[1] / carbonate_ratios(peak).sum()
    table = {**ROOM, CARBON: 0.1, "m(HCO3-) [mol/kg]": highest * np.array([0.5, 1 - 1e-4, 1.01])}
    states = textbook.solve(table, adjust="Na+", all_solutions=True)
    assert states["solution"].tolist() == [1, 2, 1, 2, 1]
    assert states["pH"][:4].groupby(level=0).mean().tolist() == pytest.approx([peak] * 2, abs=1e-7)
    assert states[SODIUM].iloc[0] < states[SODIUM].iloc[1]
    assert float(states["status"].iloc[4].split(" to ")[1].split()[0]) == pytest.approx(highest, rel=1e-4)


def test_a_total_pressure_in_the_dip_has_two_solutions(mea):
    solvent = {T: 313.15, "MEA [wt%]": 30}
    pressure = mea.solve({**solvent, LOADING: 0.06})[TOTAL]
    states = mea.solve({**solvent, TOTAL: pressure}, all_solutions=True)
    assert states["status"].tolist() == ["multiple"] * 2
    assert states[LOADING].iloc[0] == pytest.approx(0.06, rel=1e-6)
    again = mea.solve({**solvent, LOADING: states[LOADING].to_numpy()})
    assert again[TOTAL].tolist() == pytest.approx([pressure[0]] * 2, rel=1e-11)


def test_a_total_pressure_on_the_hump_before_the_dip_has_three(mea):
    solvent = {T: 313.15, "MEA [wt%]": 30}
    pressure = mea.solve({**solvent, LOADING: 0.0005})[TOTAL]
    assert pressure[0] > mea.solve({**solvent, LOADING: 0})[TOTAL][0]
    states = mea.solve({**solvent, TOTAL: pressure}, all_solutions=True)
    assert len(states) == 3
    assert states[LOADING].iloc[-1] == pytest.approx(0.0005, rel=1e-5)


TWO_GASES, SOUR = "use kontos2023/mpa_mdea\nuse sulfide", {"loading_H2S [mol/mol]": (0.01, 0.3)}
CASES = {
    "ideal": ("use kontos2023/mpa_mdea", {"MPA [wt%]": (3, 15), "MDEA [wt%]": (5, 30)}),
    "ideal, two gases": (TWO_GASES, {"MPA [mol/kg]": (0.5, 2), "MDEA [mol/kg]": (1, 3), **SOUR}),
    "library": ("library 1\nuse MEA", {"MEA [wt%]": (10, 40)}),
    "newest library": ("use MEA", {"MEA [wt%]": (10, 40)}),
    "newest library, two gases": ("use MDEA\nuse PZ", {"MDEA [wt%]": (20, 45), "PZ [wt%]": (1, 8), **SOUR}),
    "library, two gases": (
        "library 1\nuse MDEA\nuse PZ",
        {"MDEA [wt%]": (20, 45), "PZ [wt%]": (1, 8), **SOUR},
    ),
}


def random_states(case, count):
    text, ranges = CASES[case]
    random, system = np.random.default_rng(16), reactnet.parse(text)
    ranges = {T: (295, 400), LOADING: (0.02, 0.5), **ranges}
    inputs = pd.DataFrame({header: random.uniform(*ends, count) for header, ends in ranges.items()})
    return system, inputs, system.solve(inputs, properties=["P_total"])


def recovery_error(system, inputs, results, unknown, conditions):
    """The largest relative error of the solution nearest to the truth, over all rows and unknowns."""
    names = [{LOADING: "CO2", "loading_H2S [mol/mol]": "H2S"}.get(header, header) for header in unknown]
    table = inputs.drop(columns=unknown).join(results[conditions])
    found = system.solve(table, adjust=names, all_solutions=True)
    errors = (found[unknown] / inputs[unknown].loc[found.index] - 1).abs().max(axis=1, skipna=False)
    return errors.groupby(level=0).min().max(skipna=False)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("condition", ["pH", TOTAL, PRESSURE])
def test_each_input_is_recovered_from_a_result(case, condition):
    system, inputs, results = random_states(case, 300)
    errors = {x: recovery_error(system, inputs, results, [x], [condition]) for x in inputs}
    assert all(error < 1e-7 for error in errors.values()), errors


@pytest.mark.parametrize("case", ["ideal, two gases", "library, two gases"])
def test_several_inputs_are_recovered_at_once(case):
    system, inputs, results = random_states(case, 8)
    gases, amine = [LOADING, "loading_H2S [mol/mol]"], inputs.columns[2]
    assert recovery_error(system, inputs, results, gases, ["pH", "m(HS-) [mol/kg]"]) < 1e-7
    assert recovery_error(system, inputs, results, [T, amine], [PRESSURE, TOTAL]) < 1e-7
    assert recovery_error(system, inputs, results, [T, *gases], ["pH", "m(HS-) [mol/kg]", TOTAL]) < 1e-7


def test_a_heat_can_be_the_condition(mea):
    solvent, heat = {T: 313.15, "MEA [wt%]": 30}, "dH_differential [kJ/mol]"
    known = mea.solve({**solvent, LOADING: 0.52}, properties=[heat])
    found = mea.solve({**solvent, heat: known[heat]}, adjust="CO2", all_solutions=True)
    assert np.abs(found[LOADING] - 0.52).min() < 1e-8


@pytest.mark.parametrize("name", ["zhao2023/li_shen", "vivier2012/mdea"])
def test_a_boiling_point_needs_neither_plain_constants_nor_a_plain_vapour(name):
    if name.startswith("vivier"):
        pytest.importorskip("feos")
    system = reactnet.load(name)
    table = {f"{amine} [mol/kg]": 1 for amine in system.amines} | {PRESSURE: 30}
    known = system.solve({**table, T: 330}, properties=["P_total"])
    assert system.solve({**table, TOTAL: known[TOTAL]})[T][0] == pytest.approx(330, abs=1e-7)


@pytest.mark.parametrize("route", [{"backend": "ipopt"}, {"method": "polynomial"}])
def test_every_route_finds_the_same_unknown(textbook, route):
    table = {**ROOM, "B [wt%]": 5, LOADING: 0.5, "pH": [9, 10]}
    found = [textbook.solve(table, adjust="Na+", **options)[SODIUM] for options in ({}, route)]
    np.testing.assert_allclose(*found, rtol=1e-8, equal_nan=False)


@pytest.mark.parametrize(
    ("table", "target", "adjust"),
    [
        ({**ROOM, "B [wt%]": 5, LOADING: 0.5, "pH": [9, 10], SODIUM: 1}, "Na+", None),
        ({**ROOM, LOADING: 0.5, PRESSURE: [5, 20], "pH": 1}, "pH", "B"),
        ({"B [mol/kg]": 2, LOADING: 0.5, TOTAL: [100, 200], T: 300}, "T", None),
        ({**ROOM, "B [mol/kg]": 1, "pH": 9, "alkalinity [mol/kg]": 1.2, PRESSURE: 1}, "P_CO2", "Na+"),
    ],
)
def test_derivatives_pass_through_the_unknowns(textbook, check_gradients, table, target, adjust):
    check_gradients(textbook, table, target, adjust)


def test_an_interval_is_given_only_where_the_row_is_posed_as_a_solubility(mea):
    table = {T: [np.nan, 393.15], "MEA [wt%]": 30, LOADING: 0.22, TOTAL: [190, np.nan]}
    states = mea.solve(table, interval=0.9)
    assert states["P_CO2 low [kPa]"].isna().tolist() == [True, False]
    assert states["evidence"][0] == states["evidence"][1]


def test_in_pyomo_the_unknown_is_free_and_the_condition_fixed(textbook):
    table = {**ROOM, "B [wt%]": 5, LOADING: 0.5}
    model = textbook.to_pyomo({**table, "pH": 9}, adjust="Na+")
    state = model.state[0]
    assert (state.total["Na+"].fixed, state.given["pH"].fixed) == (False, True)
    assert state.total["Na+"].value == pytest.approx(
        textbook.solve({**table, "pH": 9}, adjust="Na+")[SODIUM][0]
    )
    state.given["pH"].fix(9.5)
    assert reactnet.solve_model(model).converged
    expected = textbook.solve({**table, "pH": 9.5}, adjust="Na+", properties=["B"]).iloc[0]
    assert [state.total[x].value for x in ("Na+", "B")] == pytest.approx(
        expected[[SODIUM, "B [mol/kg]"]].tolist()
    )


def test_in_pyomo_a_boiling_point_follows_its_pressure(mea):
    model = mea.to_pyomo({"MEA [wt%]": 30, LOADING: 0.22, TOTAL: 50})
    state = model.state[0]
    state.given["P_total"].fix(190)
    for settle in (reactnet.solve_model, reactnet.initialise_model):
        state.T.value = 360
        settle(model)
        assert [state.T.value, pyo.value(state.result["T"])] == pytest.approx([393.73] * 2, abs=0.005)


def test_a_ph_and_a_boiling_point_together_can_have_two_solutions(mea):
    """At a fixed pH, the total pressure over MEA falls with T before it rises."""
    solvent = {"MEA [wt%]": 30, "pH": 7.5}
    pressure = mea.solve({**solvent, T: 310})[TOTAL]
    states = mea.solve({**solvent, TOTAL: pressure}, all_solutions=True)
    assert states["status"].tolist() == ["multiple"] * 2
    assert states[T].min() == pytest.approx(310)
    assert states[T].max() > 370


@pytest.mark.parametrize("case", CASES)
def test_t_and_the_loading_are_recovered_from_a_ph_and_a_boiling_point(case):
    assert recovery_error(*random_states(case, 40), [T, LOADING], ["pH", TOTAL]) < 1e-7


def test_a_pressure_of_zero_fixes_no_solvent(mea):
    state = mea.solve({T: 313, LOADING: 0, PRESSURE: 0}, adjust="MEA").iloc[0]
    assert state["status"] == "P_CO2 is not positive"


def test_an_impossible_row_with_three_unknowns_says_what_was_reached(textbook):
    known = textbook.solve({**ROOM, "B [mol/kg]": 1, SODIUM: 0.1, PRESSURE: 5}, properties=["P_total"])
    table = {"pH": [known["pH"][0], 19], TOTAL: known[TOTAL][0], PRESSURE: 5, "ionic_strength [mol/kg]": 1e-9}
    statuses = textbook.solve(table, adjust="T,Na+,B")["status"]
    assert statuses.str.match("infeasible: a condition cannot be met; .* can be ").tolist() == [True, True]
